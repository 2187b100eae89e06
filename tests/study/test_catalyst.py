"""What Catalyst scripts are given, and what they write."""

import shutil
import subprocess

import h5py
import numpy as np
import pytest
from PIL import Image
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPPolyDataReader

from cases import compute
from catalyst import SHIPPED, STEPS, XVFB, complete, write_script
from program import BUILD, read_summary
from steady_cases import RAMP

RECORDER = """
    import numpy
    from vtkmodules.util.numpy_support import vtk_to_numpy

    def catalyst_execute(info):
        source.UpdatePipeline(info.time)
        grid = source.GetClientSideObject().GetOutputDataObject(0)
        series = grid.GetFieldData().GetAbstractArray("series").GetValue(0)
        arrays = {"Points": grid.GetPoints().GetData(), "Types": grid.GetCellTypesArray(),
                  "CellData/cell_index": grid.GetCellData().GetArray("cell_index")}
        for i in range(grid.GetPointData().GetNumberOfArrays()):
            array = grid.GetPointData().GetArray(i)
            arrays["PointData/" + array.GetName()] = array
        with open(f"{series}_{info.timestep}_{rank}.npz", "xb") as file:
            numpy.savez(file, **{name: vtk_to_numpy(array) for name, array in arrays.items()})
        if rank == 0:
            with open("calls", "a") as file:
                print(series, info.timestep, info.time, file=file)
"""

# The function that the GUI's Save Catalyst State calls, on what a user would set up there.
EXPORT = """
from paraview import catalyst, simple
from paraview.detail.catalyst_export import save_catalyst_state
reader = simple.OpenDataFile("my results/adjoint.hdf.series")
simple.RenameSource("adjoint.hdf.series", reader)
view = simple.CreateRenderView()
simple.ColorBy(simple.Show(reader, view), ("POINTS", "pressure"))
picture = simple.CreateExtractor("PNG", view)
picture.Writer.FileName = "view_{timestep}.png"
picture.Trigger = "TimeValue"
picture.Trigger.Length = 0.0035
surface = simple.CreateExtractor("VTP", simple.ExtractSurface(Input=reader))
surface.Writer.FileName = "surface_{timestep}.pvtp"
surface.Trigger.Frequency = 3
save_catalyst_state("exported.py", catalyst.Options())
"""


def calls(results):
    rows = [line.split() for line in (results / "calls").read_text().splitlines()]
    for _, step, time in rows:
        assert float(time) == pytest.approx(0.001 * int(step), abs=1e-15)
    return [(series, int(step)) for series, step, _ in rows]


def assert_same_as_field_files(results, ranks):
    for series, step in calls(results):
        parts = [np.load(results / f"{series}_{step}_{rank}.npz") for rank in range(ranks)]
        with h5py.File(results / series / f"{series}_{step:06}.hdf") as file:
            fields = {"PointData/" + name for name in file["VTKHDF/PointData"]}
            assert all(fields <= set(part) for part in parts)
            for name in parts[0]:
                joined = np.concatenate([part[name] for part in parts])
                np.testing.assert_array_equal(joined, file["VTKHDF"][name])


def read_surface(path, field):
    reader = vtkXMLPPolyDataReader()
    reader.SetFileName(str(path))
    reader.Update()
    surface = reader.GetOutput()
    assert surface.GetNumberOfCells() > 0
    return (vtk_to_numpy(surface.GetPoints().GetData()),
            vtk_to_numpy(surface.GetPointData().GetArray(field)))


def test_a_steady_flow_is_shown_by_its_iterations(tmp_path):
    script = write_script(tmp_path, "all.py", "every_series", RECORDER)
    results = tmp_path / "out"
    keys = RAMP | {"catalyst": {"scripts": [str(script)], "every": 5}}
    steps = compute(results, keys, "gradient", ranks=2)["steps"]
    rows = [line.split() for line in (results / "calls").read_text().splitlines()]
    assert [(series, int(step), float(time)) for series, step, time in rows] == [
        *(("flow", step, step) for step in (*range(0, steps, 5), steps)), ("adjoint", steps, steps)]


def test_a_solid_is_left_out(tmp_path):
    settings = {"output.every": 1, "mesh.solid": "x > 2/3 and y < 0.5", "boundary.y": "wall"}
    script = write_script(tmp_path, "random.py", "every_series", RECORDER)
    results, warnings = complete("gradient", tmp_path, [3, 2], [script], 2, settings)
    assert warnings == [] and read_summary(results)["cells"] == 5
    assert_same_as_field_files(results, 2)


def test_gases_and_tracers_are_shown(tmp_path):
    settings = {"output.every": 1, "gases.light.gamma": 1.6, "initial.gases.light": "x*(1 - x)",
                "initial.tracers.dye": "x*(1 - x)"}
    script = write_script(tmp_path, "all.py", "every_series", RECORDER)
    results, warnings = complete("gradient", tmp_path, [3, 2], [script], 2, settings)
    assert warnings == [] and np.load(results / "flow_6_0.npz")["PointData/light"].max() > 0.1
    assert_same_as_field_files(results, 2)


def test_a_slice_of_a_left_handed_map_lies_in_space(tmp_path):
    settings = {"mesh.map": ["2 - xi", "eta + xi^2/4", "zeta + xi/4"], "initial.density": "1 + x*y",
                "initial.pressure": 1, "initial.smoothing": 0,
                **{f"boundary.{axis}": "outflow" for axis in "xyz"}}
    results, warnings = complete("run", tmp_path, [2, 1, 1], [SHIPPED / "slice_and_contour_3d.py"],
                                 1, settings)
    assert warnings == []
    points, density = read_surface(results / "catalyst/flow_slice_000000.pvtp", "density")
    np.testing.assert_allclose(points.min(axis=0), [1, 0, 0.625], atol=1e-5)
    np.testing.assert_allclose(points.max(axis=0), [2, 1.25, 0.625], atol=1e-5)
    np.testing.assert_allclose(density, 1 + points[:, 0] * points[:, 1], atol=0.01)


def test_flow_and_adjoint_come_once_per_step_and_change_nothing(tmp_path):
    settings = {"output.every": 1, "checkpoint.slots": 2}
    plain = read_summary(complete("gradient", tmp_path, [3, 2], [], 2, settings)[0])
    script = write_script(tmp_path, "random.py", "every_series", RECORDER)
    results, warnings = complete("gradient", tmp_path, [3, 2], [script], 2, settings)
    assert warnings == []
    steps = list(range(STEPS + 1))
    assert calls(results) == ([("flow", step) for step in steps]
                              + [("adjoint", step) for step in reversed(steps)])
    assert_same_as_field_files(results, 2)
    summary = read_summary(results)
    assert summary["checkpoint"]["forward_steps"] > 2 * STEPS
    assert (summary["objective"], summary["gradient"]) == (plain["objective"], plain["gradient"])


def test_scripts_follow_an_adaptive_mesh(tmp_path):
    settings = {"output.every": 1, "checkpoint.slots": 2, "refine.levels": 1, "refine.every": 2,
                "refine.threshold": 2e-4, "initial.density": 1, "initial.velocity": [0, 0],
                "initial.pressure": 1, "forcing.energy": "300*A*exp(-20*sin(pi*x)^2)"}
    script = write_script(tmp_path, "recorder.py", "every_series", RECORDER)
    results, warnings = complete("gradient", tmp_path, [8, 2], [script], 2, settings)
    assert warnings == []
    assert read_summary(results)["cells"] > 16
    assert_same_as_field_files(results, 2)


def test_tangents_in_1d_with_an_empty_rank(tmp_path):
    recorder = write_script(tmp_path, "recorder.py", "every_series", RECORDER)
    both = write_script(tmp_path, "both.py", "input", """
        tangent = simple.VTKHDFReader(registrationName="renamed",
                                      FileName=["elsewhere/tangent_A_000004.hdf"])
        def catalyst_execute(info):
            grids = [item.GetClientSideObject().GetOutputDataObject(0).GetFieldData()
                     for item in (source, tangent)]
            with open(f"both_{rank}", "a") as file:
                for grid in grids:
                    print(grid.GetAbstractArray("series").GetValue(0),
                          round(1000 * grid.GetArray("TimeValue").GetValue(0)), file=file)
        def catalyst_finalize():
            open(f"finalized_{rank}", "x").close()
    """)
    results, warnings = complete("tangent", tmp_path, [2], [recorder, both], 3,
                                 {"output.every": 1, "catalyst.every": 4})
    assert warnings == []
    expected = [(series, step) for step in (0, 4, STEPS) for series in ("flow", "tangent_A")]
    assert calls(results) == expected
    assert_same_as_field_files(results, 3)
    assert sorted(len(np.load(path)["Types"]) for path in results.glob("flow_0_*")) == [0, 1, 1]
    for rank in range(3):
        lines = (results / f"both_{rank}").read_text().splitlines()
        assert lines == [f"{series} {step}" for series, step in expected]
        assert (results / f"finalized_{rank}").exists()


def test_installed_slice_and_contour_with_an_empty_rank(tmp_path):
    subprocess.run(["cmake", "--install", BUILD, "--prefix", tmp_path / "first"], check=True)
    prefix = shutil.move(tmp_path / "first", tmp_path / "moved prefix")
    where = write_script(tmp_path, "where.py", "flow", "open('maps', 'a').write("
                         "open('/proc/self/maps').read() + __import__('igrad_catalyst').__file__)")
    scripts = [prefix / "share/igrad/catalyst/slice_and_contour_3d.py", where]
    results, warnings = complete("gradient", tmp_path, [2, 1, 1], scripts, 3,
                                 {"catalyst.every": STEPS}, program=prefix / "bin/igrad")
    assert warnings == []
    loaded = [line for line in (results / "maps").read_text().splitlines()
              if "igrad_catalyst" in line]
    assert loaded and all(str(prefix) in line for line in loaded)

    points, density = read_surface(results / "catalyst/flow_slice_000000.pvtp", "density")
    x, _, z = points.T
    np.testing.assert_allclose(z, 0.5, atol=1e-5)
    assert (x.min(), x.max()) == (0, 1)
    # ParaView cuts between the points, 1/6 apart, along straight lines: h^2/8 of the curvature.
    chord_error = 1.6 / 6**2 / 8 + 1e-6
    np.testing.assert_allclose(density, 1 + 0.8 * x * (1 - x), atol=chord_error, rtol=0)
    points, density = read_surface(results / "catalyst/flow_contour_000000.pvtp", "density")
    x = points[:, 0]
    np.testing.assert_allclose(density, 1.1)
    np.testing.assert_allclose(1 + 0.8 * x * (1 - x), 1.1, atol=chord_error, rtol=0)
    assert x.min() < 0.5 < x.max()
    assert read_surface(results / "catalyst/adjoint_contour_000000.pvtp", "density")[1].any()


def test_pictures_and_an_exported_script_with_an_empty_rank(tmp_path):
    complete("gradient", tmp_path, [2, 1], [])
    (tmp_path / "export.py").write_text(EXPORT)
    subprocess.run([*XVFB, "pvpython", "--no-mpi", "export.py"], cwd=tmp_path,
                   check=True)
    scripts = [SHIPPED / "picture_2d.py", tmp_path / "exported.py"]
    results, warnings = complete("gradient", tmp_path, [2, 1], scripts, 3,
                                 {"output.every": 1, "catalyst.every": 2},
                                 prefix=XVFB)
    assert warnings == []
    extracts = results / "datasets"
    assert {path.name for path in extracts.glob("*.*")} == {
        "view_6.png", "view_2.png", "surface_6.pvtp", "surface_0.pvtp"}
    for step in (0, STEPS):
        pressure = read_surface(extracts / f"surface_{step}.pvtp", "pressure")[1]
        with h5py.File(results / f"adjoint/adjoint_{step:06}.hdf") as file:
            np.testing.assert_allclose(np.ptp(pressure), np.ptp(file["VTKHDF/PointData/pressure"]))

    # The density is lowest at the sides of the box and highest in its middle. Both ranks' cells
    # must show, in viridis: dark violet, then yellow, then dark violet.
    row = np.asarray(Image.open(results / "catalyst/flow_000000.png"), int)[300, :600, :3]
    inside = row[row.min(axis=1) < 200]
    assert len(inside) > 500
    for place, colour in ((1, (68, 1, 84)), (len(inside) // 2, (253, 231, 37)), (-2, (68, 1, 84))):
        np.testing.assert_allclose(inside[place], colour, atol=12)
    first, last = (Image.open(results / f"catalyst/adjoint_{step:06}.png").crop((50, 50, 550, 550))
                   for step in (0, STEPS))
    assert first.tobytes() != last.tobytes()


def test_memory_stays_flat_and_signal_handlers_stay_ours(tmp_path):
    script = write_script(tmp_path, "watch.py", "flow", """
        import ctypes, signal
        signal.signal(signal.SIGUSR1, lambda *_: None)
        contour = simple.Contour(Input=source, ContourBy=["POINTS", "density"], Isosurfaces=[1.1])
        simple.CreateExtractor("VTP", contour).Writer.FileName = "contour.pvtp"

        def catalyst_execute(info):
            with open("pages", "a") as file:
                print(open("/proc/self/statm").read().split()[1], file=file)

        def catalyst_finalize():
            libc = ctypes.CDLL(None)
            with open("handlers", "w") as file:
                for number in range(1, 32):
                    action, about = (ctypes.c_void_p * 32)(), (ctypes.c_char_p * 4)()
                    libc.sigaction(number, None, action)
                    found = libc.dladdr(ctypes.c_void_p(action[0]), about)
                    print(number, about[0].decode() if found else "none", file=file)
    """)
    results, warnings = complete("run", tmp_path, [8, 8], [script], settings={"time.steps": 300})
    assert warnings == []
    kilobytes = 4 * np.loadtxt(results / "pages")
    assert len(kilobytes) == 301
    # One grid has 120 kB, and its smallest field 8 kB.
    assert kilobytes[-1] - kilobytes[50] < 250 * 4
    handlers = (results / "handlers").read_text()
    assert len(handlers.splitlines()) == 31
    assert "libvtk" not in handlers and "libpython" not in handlers
