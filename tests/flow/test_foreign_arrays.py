"""Arrays as netCDF, MATLAB and h5py's dimension scales describe them."""

import h5py
import netCDF4
import numpy as np
import pytest
from cases import attempt, compute, fields_of
from program import only_error

KEYS = {"mesh": {"cells": [6, 3], "size": [2, 1], "origin": [1, 0]}, "time.end": 1e-9,
        "boundary": {"x": "wall", "y": "wall"}, "initial.file": "arrays", "initial.pressure": 1}
X, Y = 1 + np.arange(24) / 12, np.arange(12) / 12
POINTS = np.random.default_rng(1).random((50, 2)) * [2, 0.6] + [1, 0.4]


def flow(x, y):
    """Density and velocity, with the first index along x."""
    return 1 + x * y**2, np.array([x - y, x * y])


def grid(x=X, y=Y):
    return flow(*np.meshgrid(x, y, indexing="ij"))


def assert_arrives(folder, tolerance=1e-12, ranks=1, **keys):
    compute(folder / "out", KEYS | keys, ranks=ranks)
    fields = fields_of(folder / "out", 0)
    density, velocity = flow(*POINTS.T)
    assert fields.sample("density", POINTS) == pytest.approx(density, abs=tolerance)
    assert fields.sample("velocity_y", POINTS) == pytest.approx(velocity[1], abs=tolerance)


def write_netcdf(path, x, y, with_values=True, hole=None, **packing):
    density, velocity = grid(x, y)
    with netCDF4.Dataset(path, "w") as file:
        for name, count in (("time", None), ("y", len(y)), ("x", len(x)), ("component", 2)):
            file.createDimension(name, count)
        for name, values in (("x", x), ("y", y)) if with_values else ():
            file.createVariable(name, "f4", name)[:] = values
        variable = file.createVariable("density", "i4" if packing else "f8", ("time", "y", "x"),
                                       zlib=True)
        variable.setncatts(packing)
        variable[0] = np.ma.masked_where(hole(*np.meshgrid(x, y)) if hole else False, density.T)
        file.createVariable("velocity", "f8", ("component", "x", "y"))[:] = velocity


@pytest.mark.parametrize("x, y, with_values", [
    (X, Y, False), (X + 1 / 24, np.linspace(1, 0, 24), True)])
def test_netcdf_gives_order_places_and_direction(tmp_path, x, y, with_values):
    write_netcdf(tmp_path / "arrays", x, y, with_values)
    assert_arrives(tmp_path, ranks=2)


def test_packed_numbers_and_fill_values(tmp_path):
    write_netcdf(tmp_path / "arrays", X, Y, hole=lambda x, y: (x > 2.01) & (y < 0.33),
                 scale_factor=1e-8, add_offset=2.0)
    assert_arrives(tmp_path, 1e-6, mesh=KEYS["mesh"] | {"solid": "x > 2 and y < 1/3"})
    error = only_error(attempt(tmp_path / "all", KEYS), 2)
    assert "the fill value -2147483647 in density[0, 0, 13]" in error


def test_coordinates_of_another_box_draw_a_warning(tmp_path):
    write_netcdf(tmp_path / "arrays", X**2, Y)
    assert "do not cover the box" in attempt(tmp_path / "out", KEYS).stderr


def test_classic_netcdf_is_named(tmp_path):
    netCDF4.Dataset(tmp_path / "arrays", "w", format="NETCDF3_CLASSIC").close()
    assert "nccopy" in only_error(attempt(tmp_path / "out", KEYS), 2)


def write_transposed(path, **options):
    file = h5py.File(path, "w", **options)
    file["density"], file["velocity"] = (array.T for array in grid())
    return file


def test_matlab_counts_from_the_other_end(tmp_path):
    with write_transposed(tmp_path / "arrays", userblock_size=512) as file:
        for array in file.values():
            array.attrs["MATLAB_class"] = np.bytes_("double")
    with open(tmp_path / "arrays", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert_arrives(tmp_path)


@pytest.mark.parametrize("by_label", [False, True])
def test_one_named_axis_settles_all(tmp_path, by_label):
    with write_transposed(tmp_path / "arrays") as file:
        if by_label:
            file["density"].dims[0].label = "Y"
        else:
            file["grid/along"] = X
            file["grid/along"].make_scale("x (m)")
            file["density"].dims[1].attach_scale(file["grid/along"])
    assert_arrives(tmp_path)
    assert 'in the order "yx"' in only_error(
        attempt(tmp_path / "other", KEYS | {"initial.axes": "xy"}), 2)


def test_a_key_states_the_order_and_a_telling_shape_draws_a_warning(tmp_path):
    write_transposed(tmp_path / "arrays").close()
    assert "only when transposed" in attempt(tmp_path / "guess", KEYS).stderr
    assert_arrives(tmp_path, **{"initial.axes": "yx"})
    summary = compute(tmp_path / "seen", KEYS | {
        "initial.axes": "yx", "data": {"observed": "arrays", "axes": "yx"},
        "objective.terminal.misfit": "(rho - observed_rho)^2"})
    assert summary["objective"] < 1e-12


def test_a_missing_filter_is_named(tmp_path):
    with h5py.File(tmp_path / "arrays", "w") as file:
        file.create_dataset("density", data=np.ones((24, 12)), compression="lzf")
        file["velocity"] = grid()[1]
    assert "the filter lzf" in only_error(attempt(tmp_path / "out", KEYS), 2)


def write_named(path, names):
    with write_transposed(path) as file:
        for dimension, name in zip(file["density"].dims, names):
            dimension.label = name


@pytest.mark.parametrize("names", [("x2", "x1"), ("nx2", "nx1"), ("x_1", "x_0"), ("x3v", "x1v"),
                                   ("y1", "x2")])
def test_numbered_axes(tmp_path, names):
    write_named(tmp_path / "arrays", names)
    assert_arrives(tmp_path)


def test_names_for_one_axis_are_settled_by_the_key(tmp_path):
    write_named(tmp_path / "arrays", ("x", "r"))
    assert 'axes = "yx"' in only_error(attempt(tmp_path / "refused", KEYS), 2)
    assert_arrives(tmp_path, **{"initial.axes": "yx"})


def write_unsigned(path, **attributes):
    density, velocity = grid()
    with h5py.File(path, "w") as file:
        file["density"] = np.rint(density / 6e-5).astype(np.uint16).view(np.int16)
        file["velocity"] = velocity
        file["density"].attrs.update({"_Unsigned": "true", "scale_factor": 6e-5} | attributes)


@pytest.mark.parametrize("limits", [{}, {"valid_range": np.array([1, -2], np.int16)},
                                    {"valid_min": 1.0, "valid_max": 3.6}])
def test_unsigned_numbers_within_their_range(tmp_path, limits):
    write_unsigned(tmp_path / "arrays", **limits)
    assert_arrives(tmp_path, 2e-3)


@pytest.mark.parametrize("limits", [{"valid_range": np.array([1, -20000], np.int16)},
                                    {"valid_min": 1.1}])
def test_numbers_outside_their_range_are_missing(tmp_path, limits):
    write_unsigned(tmp_path / "arrays", **limits)
    assert "outside its valid_range" in only_error(attempt(tmp_path / "out", KEYS), 2)
