"""Built-in and derived fields, and the records of highest values and of integrals over time."""

import numpy as np
import pytest
from cases import attempt, compute, fields_of
from program import only_error, read_table

EXTRAS = ["mach", "temperature", "schlieren", "vorticity"]
# A wave of density, which the stream carries once through the box.
WAVE = {"mesh.cells": [24], "igr.alpha": 0, "time": {"end": 1, "steps": 400},
        "initial": {"density": "2 + sin(2*pi*x)", "velocity": [1], "pressure": 1},
        "output.highest.densest": "rho", "output.integrated.moment": "t*rho",
        "output.derived.lag": "rho - sin(2*pi*(x - t))"}
# A blast in a fast stream, so that cells are split ahead of it and merged behind it.
BLAST = {"parameters.A": 3, "mesh": {"cells": [12, 2], "size": [3, 0.5]}, "boundary.y": "wall",
         "initial": {"density": 1, "velocity": [12, 0],
                     "pressure": "1 + A*exp(-((x - 0.75)^2 + y^2)/0.2^2)"},
         "time.end": 0.08, "elliptic.tolerance": 1e-12, "objective.running.total": "p",
         "refine": {"levels": 1, "every": 3, "threshold": 0.003},
         "output.highest": {"peak": "p", "early": "t < 0.001 and x + y < 0.7"},
         "output.integrated": {"impulse": "p", "ramp": "t*(x + y^2)"}}


def positions_of(fields):
    """x, y and z at the points of Fields.values()."""
    return [fields.values(name) for name in "XYZ"[:fields.dimension]]


def named_positions(dimension):
    return {f"output.derived.{axis.upper()}": axis for axis in "xyz"[:dimension]}


@pytest.mark.parametrize("dimension, shape", [
    (2, {"size": [1, 2]}), (3, {"size": [1, 2, 1.5]}),
    (2, {"map": ["xi + 0.3*xi*eta", "0.2*xi - eta"]}),
    (3, {"map": ["xi + 0.3*zeta", "eta + 0.2*xi*zeta", "2*zeta"]})])
def test_built_in_fields_of_a_polynomial_flow(tmp_path, dimension, shape):
    depth = "z" if dimension == 3 else "0"
    compute(tmp_path / "out", named_positions(dimension) | {
        "mesh": {"cells": [3, 2, 2][:dimension]} | shape,
        "boundary": dict.fromkeys("xyz"[:dimension], "outflow"), "time.end": 1e-3,
        "gas": {"gamma": 3, "p_inf": 2}, "output.fields": EXTRAS,
        "initial": {"density": f"2 + 0.3*x + 0.4*y + 1.2*{depth}", "pressure": 5, "smoothing": 0,
                    "velocity": [f"y^2 + {depth}", "3*x", "x*y"][:dimension]}},
            ranks=2, warns=True)
    fields = fields_of(tmp_path / "out", 0)
    x, y, z = (positions_of(fields) + [0])[:3]
    assert "density" not in fields.names
    np.testing.assert_allclose(fields.values("schlieren"), 1.3 if dimension == 3 else 0.5)
    curl = ({"vorticity_x": x, "vorticity_y": 1 - y, "vorticity_z": 3 - 2*y} if dimension == 3
            else {"vorticity": 3 - 2*y})
    for name, exact in curl.items():
        np.testing.assert_allclose(fields.values(name), exact, atol=1e-12)
    # A cell's corners are nodes, so nothing is interpolated there.
    corners = (slice(None),) + (slice(None, None, 3),) * dimension
    temperature = 7 / (2 + 0.3*x + 0.4*y + 1.2*z)
    speed = np.sqrt((y**2 + z)**2 + 9*x**2 + (x*y)**2 * (dimension == 3))
    for name, exact in {"temperature": temperature, "mach": speed / np.sqrt(3*temperature)}.items():
        np.testing.assert_allclose(fields.values(name)[corners], exact[corners], atol=1e-12)


def test_records_of_a_travelling_wave(tmp_path):
    compute(tmp_path / "out", WAVE)
    table = read_table(tmp_path / "out/flow/flow_000400.csv")
    assert not set(EXTRAS) & set(table.dtype.names) and "pressure" in table.dtype.names
    np.testing.assert_allclose(table["lag"], 2, atol=1e-4)
    np.testing.assert_allclose(table["densest"], 3, atol=1e-4)
    np.testing.assert_allclose(table["moment"], 1 + np.cos(2*np.pi*table["x"]) / (2*np.pi),
                               atol=1e-5)


def test_records_survive_refinement_resumes_and_recomputation(tmp_path):
    keys = BLAST | named_positions(2)
    steps = compute(tmp_path / "whole", keys, warns=True)["steps"]
    changes = np.diff(read_table(tmp_path / "whole/history.csv")["cells"])
    assert changes.min() < 0 < changes.max()
    whole = fields_of(tmp_path / "whole")
    x, y = positions_of(whole)
    np.testing.assert_allclose(whole.values("ramp"), 0.08**2 / 2 * (x + y**2), atol=1e-14)
    early = whole.values("early")[:, ::3, ::3]
    assert early.min() == 0 and early.max() == 1
    assert whole.sample("peak", [0.75, 0]) == pytest.approx(4, rel=0.01)
    assert whole.sample("pressure", [0.75, 0]) < 1.1

    for ranks in (2, 3, 1):
        parts = compute(tmp_path / "parts", keys | {"checkpoint.slots": 9}, "gradient", "--resume",
                        "--stop-after", 3 * steps if ranks == 1 else steps // 3, ranks=ranks,
                        warns=True)
    assert parts["status"] == "completed" and parts["checkpoint"]["forward_steps"] > steps
    for name in ("peak", "early", "impulse", "ramp"):
        np.testing.assert_allclose(fields_of(tmp_path / "parts").values(name), whole.values(name),
                                   atol=1e-9)


def test_a_record_that_changes_on_resuming_starts_again(tmp_path):
    kept = {"output.integrated.kept": "2*t", "output.integrated.changed": "1"}
    compute(tmp_path / "out", WAVE | kept, "run", "--stop-after", 100)
    later = WAVE | {"output.integrated": {"kept": "2 * t", "changed": "4"},
                    "output.integrated.moment": None, "output.highest.added": "-t"}
    for options in (["--stop-after", 100], []):
        process = attempt(tmp_path / "out", later, "run", "--resume", *options)
        warnings = [line for line in process.stderr.splitlines() if "before t = 0.25." in line]
        assert process.returncode == 0 and len(warnings) == 2, process.stderr
        assert "output.highest.added" in warnings[0] and "output.integrated.changed" in warnings[1]
    table = read_table(tmp_path / "out/flow/flow_000400.csv")
    for name, exact in {"kept": 1, "changed": 3, "added": -0.25}.items():
        np.testing.assert_allclose(table[name], exact)


def test_mach_yields_to_a_parameter_and_has_a_derivative_at_rest(tmp_path):
    keys = {"mesh.cells": [4], "time.end": 0.01, "parameters.U": 0, "output.fields": ["mach"],
            "initial": {"density": 1.4, "velocity": ["U"], "pressure": 4},
            "objective.terminal.J": "mach^2 + u", "output.derived.own": "mach"}
    assert compute(tmp_path / "rest", keys, "gradient")["gradient"]["U"] == pytest.approx(1)
    compute(tmp_path / "named", keys | {"parameters.U": 1, "parameters.mach": 7})
    fields = fields_of(tmp_path / "named")
    np.testing.assert_allclose(fields.values("mach"), 0.5)
    np.testing.assert_allclose(fields.values("own"), 7)


@pytest.mark.parametrize("keys, words", [
    ({"output.derived.pressure": "p"}, "built-in field"),
    ({"output.highest.velocity_x": "u"}, "has a meaning in field files"),
    ({'output.integrated."a/b"': "p"}, "ASCII letters"),
    ({"output.integrated.densest": "p"}, "another field"),
    ({"output.derived.load": "traction"}, "over a surface"),
    ({"output.fields": ["shlieren"]}, "did you mean 'schlieren'"),
    ({"gas.gamma": "mach"}, "add it to [parameters]")])
def test_refusals(tmp_path, keys, words):
    assert words in only_error(attempt(tmp_path / "out", WAVE | keys), 2)
