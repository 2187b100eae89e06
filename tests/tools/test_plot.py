"""tools/plot and the package that reads results."""

import itertools
import os
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest
from PIL import Image

from program import BUILD, ROOT, solve

from igrad import sampling
from igrad_tools import Fields, Results
from igrad_tools.panels import Panel, take_view
from igrad_tools.plot_command import main

ORIGIN, SIZE = np.array([-1, 0.5, 2]), np.array([2, 1, 1.5])
DENSITY = ["3 + A*x**2", "3 + A*x**2 + x*y**2/4", "3 + A*x**2 + x*y**2/4 + y*z/8"]


def density(points):
    x, y, z, *_ = [*np.moveaxis(points, -1, 0), 0, 0]
    return 3 + x**2 / 2 + x * y**2 / 4 + y * z / 8


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """By dimension. The 1D one has tangents, and the others adjoints."""
    top = tmp_path_factory.mktemp("results")
    for dimension in (1, 2, 3):
        case = top / "case.toml"
        case.write_text(f"""
            parameters.A = 0.5
            mesh.cells = {[4, 3, 2][:dimension]}
            mesh.degree = 2
            mesh.origin = {ORIGIN[:dimension].tolist()}
            mesh.size = {SIZE[:dimension].tolist()}
            igr.alpha = 0.1
            time = {{end = 0.003, steps = 3}}
            output.every = 1
            initial.density = "{DENSITY[dimension - 1]}"
            initial.velocity = {[0.3, -0.4, 1.2][:dimension]}
            initial.pressure = 1
            objective.terminal.kinetic = "rho*u^2"
        """)
        solve("tangent" if dimension == 1 else "gradient", case, top / f"{dimension} d")
    return {dimension: top / f"{dimension} d" for dimension in (1, 2, 3)}


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_samples_match_the_polynomial(folders, dimension, monkeypatch):
    monkeypatch.setattr(sampling, "BLOCK", 60)
    fields = Results(folders[dimension]).series("flow").at_time(0.0004)
    origin, size = ORIGIN[:dimension], SIZE[:dimension]
    fractions = np.random.default_rng(1).random((100, dimension))
    fractions[:2] = [[0], [1]]
    points = origin + size * fractions
    np.testing.assert_allclose(fields.sample("density", points), density(points), rtol=1e-13)
    np.testing.assert_allclose(fields.sample("density", points[2:] - 2 * size),
                               density(points[2:]), rtol=1e-13)
    np.testing.assert_allclose(fields.sample("velocity", points), [0.3, 0.5, 1.3][dimension - 1])
    np.testing.assert_allclose(fields.values("velocity_" + "xyz"[dimension - 1]),
                               [0.3, -0.4, 1.2][dimension - 1])


def test_slices_profiles_and_history(folders):
    (x, z), values = Results(folders[3]).series()[0].grid("density", [5, 3], {"y": 0.7})
    np.testing.assert_allclose(z, [2.25, 2.75, 3.25])
    points = np.stack(np.broadcast_arrays(x[:, None], 0.7, z), axis=-1)
    np.testing.assert_allclose(values, density(points))
    results = Results(folders[1])
    x, values = results.series("tangent_A")[0].profile("density")
    assert (x[0], x[-1]) == (-1, 1) and np.diff(x).min() >= 0
    np.testing.assert_allclose(values, x**2, atol=1e-14)
    assert results.history()["time"][-1] == results.summary()["time"] == 0.003


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_cells_of_several_sizes(folders, dimension, tmp_path):
    """Each cell holds its own number, so a sample tells which cell was found."""
    random = np.random.default_rng(dimension)
    cells = [(ORIGIN[:dimension], SIZE[:dimension])]
    for _ in range(8):
        corner, width = cells.pop(random.integers(len(cells)))
        cells += [(corner + width / 2 * child, width / 2)
                  for child in itertools.product((0, 1), repeat=dimension)]
    corners, widths = np.array(cells).swapaxes(0, 1)
    local = np.array(list(itertools.product((0, 0.5, 1), repeat=dimension)))[:, ::-1]
    path = shutil.copy(Results(folders[dimension]).series().paths[0], tmp_path)
    with h5py.File(path, "r+") as file:
        del file["VTKHDF"]
        points = (corners[:, None] + widths[:, None] * local).reshape(-1, dimension)
        file["VTKHDF/Points"] = np.pad(points, ((0, 0), (0, 3 - dimension)))
        file["VTKHDF/PointData/number"] = np.repeat(np.arange(len(cells), dtype=float), len(local))
    inside = corners + widths * random.random(corners.shape)
    np.testing.assert_allclose(Fields(path).sample("number", inside), np.arange(len(cells)),
                               atol=1e-12)


def test_colour_scales(folders):
    def panel(series, name):
        views = [take_view(fields, name, {}) for fields in Results(folders[2]).series(series)]
        return Panel(series, name, views, name == "velocity")

    for series, name in (("adjoint", "density"), ("flow", "velocity_x")):
        signed = panel(series, name)
        assert signed.signed and signed.limits[0] == -signed.limits[1] < 0
    assert not panel("adjoint", "velocity").signed
    positive = panel("flow", "density")
    assert not positive.signed and positive.limits[0] > 2


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_without_options(folders, dimension, capsys):
    assert main([str(folders[dimension]), "--dpi", "40"]) == 0
    paths = [folders[dimension] / "plots" / name for name in ("overview.png", "history.png")]
    assert capsys.readouterr().out.splitlines() == list(map(str, paths))
    for path in paths:
        assert np.ptp(np.asarray(Image.open(path).convert("RGB")), axis=-1).max() > 80


def test_a_map_is_the_right_way_up(folders, tmp_path):
    """The density is highest at the top right."""
    path = tmp_path / "new" / "map.png"
    assert main([str(folders[2]), "--series", "flow", "--field", "density", "--time", "0",
                 "-o", str(path)]) == 0
    pixels = np.asarray(Image.open(path).convert("RGB"), int)
    coloured = np.ptp(pixels, axis=-1) > 40
    columns = np.flatnonzero(coloured.any(axis=0))
    right = columns[np.argmax(np.diff(columns) > 1)]
    top, bottom = np.flatnonzero(coloured[:, right - 1])[[1, -2]]
    np.testing.assert_allclose(pixels[top, right - 1], (253, 231, 37), atol=25)
    assert pixels[bottom, right - 1, 0] < 100


@pytest.mark.parametrize("dimension, options", [
    (1, []), (2, ["--slice", "y=1.5"]), (3, ["--slice", "x"])])
def test_animation_and_mesh(folders, dimension, options, tmp_path):
    words = [str(folders[dimension]), "--dpi", "40", *options, "-o"]
    assert main(words + [str(tmp_path / "mesh.gif"), "--mesh"]) == 0
    assert main(words + [str(tmp_path / "plain.gif")]) == 0
    mesh, plain = (Image.open(tmp_path / name) for name in ("mesh.gif", "plain.gif"))
    assert mesh.n_frames == plain.n_frames == 4
    assert np.mean(mesh.convert("L")) < np.mean(plain.convert("L"))


@pytest.mark.parametrize("options, status, words", [
    ("--series tangent_A", 2, "It has flow, adjoint"),
    ("--field velocity_z", 2, "no field 'velocity_z'"),
    ("--time 1", 2, "from 0 to 0.003"),
    ("--time nan", 2, "--time"),
    ("--slice z=0", 2, "does not fit 2D"),
    ("--slice x=0,y=1", 2, "leave one free"),
    ("--slice y=0", 2, "from 0.5 to 1.5"),
    ("--slice 0.5", 2, "like z=0.5"),
    ("-o picture.doc", 2, "must end in .png"),
    ("--animate -o picture.png", 2, "must end in .gif"),
    ("--history --mesh", 2, "--history goes only"),
    ("--history -o case.toml/picture.png", 4, "cannot write case.toml/picture.png"),
])
def test_bad_options(folders, options, status, words, capsys, monkeypatch):
    monkeypatch.chdir(folders[2])
    assert main([".", *options.split()]) == status
    message, = capsys.readouterr().err.splitlines()
    assert message.startswith("igrad-plot: error: ") and words in message


@pytest.mark.parametrize("name", ["flow.hdf.series", "flow/flow_000003.hdf", "history.csv"])
def test_damaged_files(folders, name, tmp_path, capsys):
    folder = shutil.copytree(folders[1], tmp_path / "copy")
    os.truncate(folder / name, 20)
    assert main([str(folder), *(["--history"] if name == "history.csv" else [])]) == 4
    assert f"cannot read {folder / name}" in capsys.readouterr().err


def test_folders_without_fields(folders, tmp_path, capsys):
    assert main([str(tmp_path / "absent")]) == main([str(tmp_path)]) == 4
    # That of a running job, whose last row is half written.
    (tmp_path / "history.csv").write_bytes((folders[1] / "history.csv").read_bytes()[:-9])
    assert main([str(tmp_path), "--animate"]) == 4
    assert main([str(tmp_path), "--dpi", "40"]) == 0
    assert capsys.readouterr().out == f"{tmp_path}/plots/history.png\n"
    assert Results(tmp_path).history()["step"].tolist() == [0, 1, 2]


@pytest.mark.parametrize("installed", [False, True])
def test_the_program_finds_its_package_and_a_python_with_the_modules(folders, installed, tmp_path):
    program = ROOT / "tools" / "plot"
    if installed:
        subprocess.run(["cmake", "--install", BUILD, "--prefix", tmp_path / "first"], check=True)
        program = shutil.move(tmp_path / "first", tmp_path / "moved prefix") / "bin/igrad-plot"
        assert str(ROOT) not in program.read_text()
    bare = tmp_path / "python3"
    bare.write_text(f'#!/bin/sh\nexec {sys.executable} -S "$@"\n')
    bare.chmod(0o755)
    path = os.pathsep.join([str(tmp_path), os.path.dirname(sys.executable)])
    process = subprocess.run([program, folders[1], "--history", "-o", "history.svg"], cwd=tmp_path,
                             env={**os.environ, "PATH": path, "DISPLAY": ""}, text=True,
                             capture_output=True)
    assert (process.returncode, process.stdout) == (0, "history.svg\n"), process.stderr
    assert b"<svg" in (tmp_path / "history.svg").read_bytes()


def test_names_of_earlier_releases_can_be_imported():
    from igrad import figures, plot_command, selection, sheets
    from igrad_tools import results
    assert plot_command.make_sheet is sheets.make_sheet is selection.make_panel_grid
    assert plot_command.files_to_show is selection.files_to_show
    assert sheets.Sheet is figures.Sheet is figures.PanelGrid
    assert results.Fields is Fields
