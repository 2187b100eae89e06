"""What the preconditioner and the extrapolated guesses achieve on a real flow."""

from program import ROOT, solve


def test_triple_blast_needs_at_most_two_iterations_per_solve(tmp_path):
    settings = {"mesh.cells": [80, 80], "time.steps": 564, "output.fields": [],
                "igr.scheme": "paper"}
    elliptic = solve("run", ROOT / "input" / "triple_blast.toml", tmp_path,
                     settings=settings)["elliptic"]
    assert elliptic["solves"] == 3 * 564
    assert elliptic["iterations"] <= 2 * elliptic["solves"]
