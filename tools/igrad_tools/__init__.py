"""Reads igrad's result folders with numpy and h5py.

    results = Results("triple_blast.out")
    fields = results.series("flow").at_time(0.05)
    (x, y), density = fields.grid("density", 400)
"""

from .errors import BadRequest, FileError, ResultError
from .fields import Fields
from .results import Results, Series

__all__ = ["BadRequest", "Fields", "FileError", "ResultError", "Results", "Series"]
