"""Pictures of mapped meshes, of surface tables and of gauges."""

import shutil

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.quiver import Quiver

from maps import density, mapped, write_case
from program import solve

import igrad
from igrad.figures import gauges_figure
from igrad.plot_command import main
from igrad.views import take_view


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """By dimension. The ring in 2D has a solid in its upper left."""
    top = tmp_path_factory.mktemp("results")
    for dimension in (2, 3):
        solid = {"mesh.solid": "xi < -0.5 and eta > 1.17"} if dimension == 2 else {}
        solve("run", write_case(top, dimension), top / str(dimension), settings=solid)
    return {dimension: igrad.open(top / str(dimension)) for dimension in (2, 3)}


def colours_at(figure, points):
    figure.canvas.draw()
    pixels = np.asarray(figure.canvas.buffer_rgba())[::-1, :, :3] / 255
    columns, rows = figure.axes[0].transData.transform(points).astype(int).T
    return pixels[rows, columns]


@pytest.mark.parametrize("zoom", [{}, {"x": (-1.9, 1), "y": (-1.2, 1.9)}])
def test_the_body_and_the_field_are_where_they_belong(results, zoom):
    gas = mapped(np.array([[-0.9, 0.7], [-0.4, 1.2], [0.8, 1.3]]))
    elsewhere = [[0, 0], [0.9, 0], [0, 1], [-1.8, 1.8], mapped(np.array([-0.75, 1.35]))]
    figure = results[2].plot("density", zoom=zoom)
    np.testing.assert_allclose(colours_at(figure, elsewhere), 0.75, atol=0.01)
    scale = figure.axes[0].collections[0].norm
    np.testing.assert_allclose(colours_at(figure, gas),
                               colormaps["viridis"](scale(density(gas)))[:, :3], atol=0.04)


def test_the_mesh_follows_the_map(results):
    lines, = results[2].plot("mesh").axes[0].collections[1:]
    points = np.concatenate(lines.get_segments())
    on_body = np.abs(np.hypot(points[:, 0], points[:, 1] / 1.1) - 1) < 1e-3
    angles = np.sort(np.arctan2(*points[on_body].T))
    assert len(lines.get_segments()) == 4 * 33 and np.diff(angles).max() < 0.1


def test_slices_in_space_and_along_the_mesh(results):
    ring, block = (results[dimension].series()[0] for dimension in (2, 3))
    line = take_view(ring, "density", {"y": 0})
    is_gas = np.abs(line.x) > 1
    np.testing.assert_allclose(line.values[is_gas], 2 + np.sin(line.x[is_gas]) / 2, atol=1e-3)
    assert np.isnan(line.values[np.abs(line.x) < 0.99]).all()
    wall = take_view(ring, "density", {"eta": 0.5})
    points = np.stack([wall.x, 1.1 * np.sqrt(np.abs(1 - wall.x**2))], axis=-1)
    np.testing.assert_allclose(wall.values, density(points), atol=1e-3)
    # The solid's face is part of the slice, with the gas below it.
    assert len(take_view(ring, "density", {"eta": 0.5 + 2 / 3}).edges) == 12

    top = take_view(block, "density", {"zeta": 3.5})
    assert top.axes == "xyz" and len(top.patches) == 6
    np.testing.assert_allclose(top.values, density(top.patches), atol=1e-3)
    (x, y), values = block.grid("density", 20, {"z": 3})
    points = np.stack(np.broadcast_arrays(x[:, None], y, 3), axis=-1)
    assert 0.4 < np.isfinite(values).mean() < 0.7
    assert np.nanmax(np.abs(values - density(points))) < 2e-3


@pytest.mark.parametrize("cut", ["z", "eta=0.5"])
def test_pictures_in_3d(results, cut, tmp_path):
    assert main([str(results[3].folder), "--field", "density", "--slice", cut, "--mesh",
                 "--dpi", "30", "-o", str(tmp_path / "picture.png")]) == 0


@pytest.mark.parametrize("options, words", [
    ("--slice x=3", "from -2 to 2"), ("--slice eta=0", "from 0.5 to 1.5"),
    ("--slice x=0,eta=1", "but not both"), ("--zoom x=5:6", "overlaps -2:2"),
    ("--zoom z=0:1", "does not fit 2D"), ("--zoom x=1", "like x=-1:2"),
    ("--zoom x=-0.1:0.1,y=0:0.1", "no gas"), ("--surfaces --time 0", "--surfaces goes only")])
def test_bad_options(results, options, words, capsys):
    assert main([str(results[2].folder), *options.split()]) == 2
    assert words in capsys.readouterr().err


def test_arrows_show_the_sensitivity_along_the_normal(results, tmp_path):
    folder = shutil.copytree(results[2].folder, tmp_path / "copy")
    angles = (np.arange(8)[:, None] + np.linspace(0, 1, 4)).ravel() * np.pi / 4
    x, y = np.cos(angles), np.sin(angles)
    np.savetxt(folder / "surface_y_low.csv", np.transpose([x, y, -x, -y, 1 + 0 * x, 2 - x, x]),
               delimiter=",", header="x,y,nx,ny,area,pressure,smoothed_sensitivity", comments="")
    figure = igrad.open(folder).plot_surfaces()
    np.testing.assert_allclose(figure.axes[0].lines[0].get_xydata(), np.transpose([x, 2 - x]))
    arrows, = figure.findobj(Quiver)
    inwards = -(arrows.U * arrows.X + arrows.V * arrows.Y)
    assert len(inwards) == 8 and np.corrcoef(inwards, arrows.X)[0, 1] > 0.999


def test_a_gauge_with_a_value_has_its_own_chart():
    names = ["time", "a_density", "a_velocity_x", "a_pressure", "drag", "nose_pressure"]
    figure = gauges_figure({name: np.full(3, i) for i, name in enumerate(names)}, 30)
    assert [(axes.get_ylabel(), [line.get_ydata()[0] for line in axes.lines])
            for axes in figure.axes] == [("density", [1]), ("velocity_x", [2]), ("pressure", [3]),
                                         ("drag", [4]), ("nose_pressure", [5])]


def test_the_spike_of_an_impulsive_start_does_not_flatten_a_chart():
    time = np.linspace(0, 1, 101)
    table = {"time": time, "drag": 2 + time + 200 * (time == 0), "peak": 2 + 200 * (time == 0.5)}
    drag, peak = gauges_figure(table, 30).axes
    assert 3 < drag.get_ylim()[1] < 4 and "202" in drag.get_title("left")
    assert peak.get_ylim()[1] > 202
