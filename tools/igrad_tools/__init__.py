"""The part of the package `igrad` that reads results, under its earlier names."""

import sys
from pathlib import Path

# Relative to the folder above this one. Installing changes it.
PACKAGE_FOLDER = "../src/python"
sys.path.append(str(Path(__file__).resolve().parents[1] / PACKAGE_FOLDER))

import igrad  # noqa: E402
import numpy as np  # noqa: E402
from igrad import BadRequest, Fields, FileError, Results, Series  # noqa: E402
from igrad import errors, fields, results, sampling  # noqa: E402

ResultError = igrad.Error
vars(errors).update(ResultError=ResultError)
vars(fields).update(
    BLOCK=sampling.BLOCK, lattice_keys=sampling.lattice_keys,
    lagrange_basis=lambda degree, x: sampling.lagrange_basis(np.linspace(0, 1, degree + 1), x))
sys.modules.update({f"{__name__}.errors": errors, f"{__name__}.fields": fields,
                    f"{__name__}.results": results})
# The modules that draw are found there when they are asked for, since they need Matplotlib.
__path__.extend(igrad.__path__)

__all__ = ["BadRequest", "Fields", "FileError", "ResultError", "Results", "Series"]
