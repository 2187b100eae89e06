"""The settings with which a weak scaling study grows its case."""

import math
import re
import tomllib
from pathlib import Path
from typing import Any

from igrad import BadRequest
from igrad.case_text import assignments

# Rounding a count to a multiple of up to 1/16 of itself changes it by at most 3%.
LEAST_TREES_PER_EDGE = 16


def case_value(case: Path, overrides: list[str], table: str, key: str) -> Any:
    """Reads a key as igrad does: the last override wins, and text that is not TOML is a string."""
    try:
        documents = [tomllib.loads(case.read_text(encoding="utf-8-sig", errors="replace"))]
        for override in overrides:
            try:
                documents.append(tomllib.loads(override))
            except tomllib.TOMLDecodeError:
                name, _, text = override.partition("=")
                documents.append(tomllib.loads(assignments({name: text})[0]))
    except tomllib.TOMLDecodeError as error:
        raise BadRequest(f"cannot read {case} or a --set: {error}. Try igrad check") from error
    tables = [document.get(table) for document in reversed(documents)]
    return next((found[key] for found in tables if isinstance(found, dict) and key in found), None)


def weak_cells(cells: list[int], factor: float) -> list[int]:
    """About `factor` times the cells, in the same proportions.

    The counts share a power of two. That keeps p4est's trees few, and every rank stores them all.
    """
    wanted = [count * factor**(1 / len(cells)) for count in cells]
    unit = 2**max(0, int(math.log2(min(wanted) / LEAST_TREES_PER_EDGE))) if len(cells) > 1 else 1
    result: list[int] = []
    # Each axis makes up for the rounding of those before it.
    for axis, count in enumerate(wanted):
        missing = math.prod(wanted[:axis]) / math.prod(result)
        result.append(unit * max(1, round(count * missing**(1 / (len(cells) - axis)) / unit)))
    return result


def scaled_storage(size: object, factor: float) -> object:
    if isinstance(size, (int, float)) and math.isfinite(size):
        return round(size * factor)
    match = re.fullmatch(r"\s*(\d*\.?\d+(?:[eE][-+]?\d+)?)\s*([a-zA-Z]*)\s*", str(size))
    if match is None:
        raise BadRequest(f"cannot scale the checkpoint storage '{size}'. Write it like \"4 GB\"")
    return f"{float(match[1]) * factor:.6f} {match[2]}"


def weak_overrides(case: Path, overrides: list[str], factor: float) -> list[str]:
    """Refines the mesh, and shortens the run so that its steps and CFL number stay the same."""
    cells = case_value(case, overrides, "mesh", "cells")
    end = case_value(case, overrides, "time", "end")
    if not (isinstance(cells, list) and cells
            and all(isinstance(count, int) and count > 0 for count in cells)):
        raise BadRequest(f"{case}: a weak study needs mesh.cells as a list of positive integers")
    if not isinstance(end, (int, float, str)):
        raise BadRequest(f"{case}: a weak study needs time.end")
    if factor == 1:
        return []
    finer = weak_cells(cells, factor)
    growth = math.prod(finer) / math.prod(cells)
    refinement = max(new / old for new, old in zip(finer, cells))
    settings = {"mesh.cells": finer,
                "time.end": f"({end})/{refinement}" if isinstance(end, str) else end / refinement}
    for key in ("memory", "disk"):
        size = case_value(case, overrides, "checkpoint", key)
        if size is not None:
            settings[f"checkpoint.{key}"] = scaled_storage(size, growth)
    return assignments(settings)
