# script-version: 2.0
"""Draws each series of a 2D case as catalyst/SERIES_STEP.png. Needs a display."""

from typing import Any

from paraview import catalyst, servermanager, simple

from live_data import global_bounds, global_range, series_of

FIELD = "density"

source = simple.TrivialProducer(registrationName="every_series")
series = series_of(source)
signed = series != "flow"

view = simple.CreateView("RenderView", ViewSize=[780, 600], OrientationAxesVisibility=0,
                         UseColorPaletteForBackground=0, Background=[1, 1, 1],
                         InteractionMode="2D", CameraParallelProjection=1)
left, right, bottom, top, _, _ = global_bounds(source)
half_height = 0.55 * max(top - bottom, right - left)
# The box stands left of the centre, to leave room for the colour bar.
centre = [(left + right) / 2 + 0.3 * half_height, (bottom + top) / 2]
view.CameraFocalPoint = centre + [0]
view.CameraPosition = centre + [4 * half_height]
view.CameraParallelScale = half_height

colours = simple.GetColorTransferFunction(f"{series}_{FIELD}")
presets = servermanager.vtkSMTransferFunctionPresets.GetInstance()
# ParaView 6.1 shortened the name.
viridis = "Viridis" if presets.HasPreset("Viridis") else "Viridis (matplotlib)"
colours.ApplyPreset("Cool to Warm" if signed else viridis, True)
colours.AutomaticRescaleRangeMode = "Never"
simple.Show(source, view, ColorArrayName=["POINTS", FIELD], LookupTable=colours,
            NonlinearSubdivisionLevel=2, Ambient=1, Diffuse=0)
bar = simple.GetScalarBar(colours, view)
bar.Title, bar.ComponentTitle = f"{series}: {FIELD}", ""
bar.TitleColor = bar.LabelColor = [0, 0, 0]
bar.WindowLocation, bar.Position, bar.ScalarBarLength = "Any Location", [0.79, 0.1], 0.8
bar.RangeLabelFormat = "%.3g"
bar.Visibility = 1

extractor = simple.CreateExtractor("PNG", view)
extractor.Writer.FileName = series + "_{timestep:06d}.png"
extractor.Writer.ImageResolution = view.ViewSize

options = catalyst.Options()
options.ExtractsOutputDirectory = "catalyst"


def catalyst_execute(info: Any) -> None:
    source.UpdatePipeline(info.time)
    low, high = global_range(source, FIELD)
    largest = max(-low, high) or 1
    colours.RescaleTransferFunction(*((-largest, largest) if signed else (low, high)))
