"""Compares runs with the values in tests/reference."""

import json

from pytest import approx

from program import REFERENCE, solve

NAMES = sorted(path.stem for path in REFERENCE.glob("*.toml"))
assert NAMES


def solve_and_compare(command, name, folder, ranks, tight):
    """Gives the summary of a run that meets the tolerances in the folder's README."""
    settings = {"output.fields": []} | ({"elliptic.tolerance": 1e-12} if tight else {})
    summary = solve(command, REFERENCE / f"{name}.toml", folder, ranks=ranks, settings=settings)
    expected = json.loads((REFERENCE / f"{name}.json").read_text())
    assert summary["ranks"] == ranks
    assert summary["objective"] == approx(expected["objective"], rel=1e-9 if tight else 1e-5, abs=0)
    assert summary["gradient"] == approx(expected["gradient"], rel=1e-7 if tight else 1e-3, abs=0)
    return summary
