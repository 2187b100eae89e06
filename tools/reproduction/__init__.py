"""The experiments behind tools/reproduce and docs/results.md.

Each is a module with a function `reproduce(runner, full)` that returns an Outcome, and is listed
in __main__.py.
"""

import checkout  # noqa: F401
