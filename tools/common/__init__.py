"""What the Python tools share. Importing it puts this checkout's package `igrad` on the path, and
that package need not be built."""

import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "src" / "python"))

Json = dict[str, Any]
Settings = dict[str, object]  # Values for a case's dotted keys, as --set gives them.
