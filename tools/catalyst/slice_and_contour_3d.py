# script-version: 2.0
"""Saves the middle slice and a contour of each series of a 3D case, as
catalyst/SERIES_slice_STEP.pvtp and catalyst/SERIES_contour_STEP.pvtp. Needs no display."""

from typing import Any

from paraview import catalyst, simple

from live_data import global_bounds, global_range, series_of

FIELD = "density"

source = simple.TrivialProducer(registrationName="every_series")
series = series_of(source)
bounds = global_bounds(source)

plane = simple.Slice(Input=source)
# A plane that lies exactly on faces would cut the cells on both sides, or on neither.
plane.SliceType.Origin = [low + (0.5 + 1e-6) * (high - low)
                          for low, high in zip(bounds[::2], bounds[1::2])]
plane.SliceType.Normal = [0, 0, 1]
contour = simple.Contour(Input=source, ContourBy=["POINTS", FIELD], ComputeScalars=1)

for name, surface in (("slice", plane), ("contour", contour)):
    extractor = simple.CreateExtractor("VTP", surface)
    extractor.Writer.FileName = f"{series}_{name}_{{timestep:06d}}.pvtp"

options = catalyst.Options()
options.ExtractsOutputDirectory = "catalyst"


def catalyst_execute(info: Any) -> None:
    source.UpdatePipeline(info.time)
    contour.Isosurfaces = [sum(global_range(source, FIELD)) / 2]
