"""The experiments behind tools/reproduce and docs/results.md.

Each is a function of a runner and of the flag --full, and is listed in __main__.py. It returns its
figures by name, and its numbers.
"""

from typing import Any

from common import Json

Outcome = tuple[dict[str, Any], Json]
PAGE_WIDTH = 12  # In inches.
