"""Loads the fastest build of the package's compiled part that this CPU can run."""

from __future__ import annotations

import importlib
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

LEVELS = ("x86-64-v4", "x86-64-v3")


def lacking_for(folder: Path) -> set[str]:
    """The instruction sets that the folder's build uses and that the CPU is known to lack."""
    try:
        flags = re.search(r"^flags\s*:(.*)", Path("/proc/cpuinfo").read_text(), re.M)
        needs = set((folder / "instructions.txt").read_text().split())
    except OSError:
        return set()
    return needs - set(flags[1].split()) if flags else set()


def load() -> Any:
    package = Path(__file__).parent
    highest = os.environ.get("IGRAD_KERNELS") or LEVELS[0]
    for level in LEVELS:
        name = level.replace("-", "_")
        if level <= highest and (package / name).is_dir() and not lacking_for(package / name):
            return importlib.import_module(f".{name}._core", __package__)
    if lacking := lacking_for(package):
        raise ImportError(f"this CPU lacks the instructions {', '.join(sorted(lacking))}, which "
                          "igrad was built with. Build it on a node of this kind, or for any with "
                          "AVX2 by -DIGRAD_ARCH=x86-64-v3")
    try:
        return importlib.import_module("._core", __package__)
    except ImportError as failure:
        raise ImportError(f"igrad's compiled part cannot be loaded ({failure}). Install the "
                          "package with pip for this Python, or run tools/build and put "
                          "build/python on PYTHONPATH") from failure


if TYPE_CHECKING:
    from . import _core as core
else:
    core = load()

__all__ = ["core"]
