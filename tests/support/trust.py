"""What the tests of trustworthy derivatives share."""

import pytest
from cases import compute
from program import ROOT, launch, read_summary

CASES = ROOT / "tests/trust/cases"


def outcome(command, name, folder, settings=None, *options, **keywords):
    """The summary of a case in CASES, and its warnings."""
    process = launch(command, CASES / f"{name}.toml", folder, "--force", *options,
                     settings=settings, **keywords)
    assert process.returncode == 0, process.stdout + process.stderr
    return read_summary(folder), [line for line in process.stderr.splitlines() if "warning" in line]


def quiet(*arguments, **keywords):
    """Likewise, of a case that must draw no warning."""
    summary, warnings = outcome(*arguments, **keywords)
    assert warnings == []
    return summary


def assert_exact_derivatives(folder, keys, ranks=1):
    """The adjoint on so many ranks meets the tangent on one, and differences."""
    keys = keys | {"elliptic.tolerance": 1e-12, "output.fields": []}
    adjoint = compute(folder, keys, "gradient", "--force", ranks=ranks, warns=True)["gradient"]
    rows = compute(folder, keys, "verify", "--force", warns=True)["verify"]
    assert {row["verdict"] for row in rows.values()} == {"ok"}
    assert adjoint == pytest.approx({name: row["discrete_tangent"] for name, row in rows.items()},
                                    rel=1e-7)
