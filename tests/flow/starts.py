"""Writes small cases, and reads back the states that they start from."""

import json

import numpy as np
from program import launch, solve

from igrad import Results

INSTANT = {"time.end": 1e-9, "time.steps": 1}


def write_case(folder, keys):
    """One step of no length, unless the keys say otherwise."""
    keys = {"mesh.degree": 2, **INSTANT, **keys}
    path = folder.with_suffix(".toml")
    path.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()))
    return path


def attempt(folder, keys, command="run", *options, ranks=1):
    return launch(command, write_case(folder, keys), folder, *options, ranks=ranks)


def start(folder, keys, ranks=1):
    """The fields and the totals at time 0."""
    summary = solve("run", write_case(folder, keys), folder, ranks=ranks)
    return Results(folder).series()[0], totals_of(summary, "initial")


def totals_of(summary, when):
    totals = summary["totals"][when]
    return np.array([totals["mass"], *totals["momentum"], totals["energy"]])


def assert_exact_derivatives(folder, keys, ranks):
    """The adjoint and the tangent against each other, and against central differences."""
    keys = {"time.end": 0.01, "time.steps": 3, "igr.alpha": 0, "output.fields": [], **keys}
    case = write_case(folder, keys)
    adjoint = solve("gradient", case, folder, ranks=ranks)["gradient"]
    tangent = solve("tangent", case, folder, "--force")["gradient"]
    assert adjoint.keys() == tangent.keys() != set()
    for name, derivative in adjoint.items():
        assert abs(derivative) > 1e-6, name
        np.testing.assert_allclose(tangent[name], derivative, rtol=1e-10, err_msg=name)
    solve("verify", case, folder, "--force")
