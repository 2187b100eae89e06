"""Lets the test scripts import their helpers, the built package and the tools."""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
BUILD = Path(os.environ.get("IGRAD_BUILD", ROOT / "build"))
sys.path[:0] = map(str, [ROOT / "tests/support", BUILD / "python", ROOT / "tools"])
