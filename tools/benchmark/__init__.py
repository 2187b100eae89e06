"""The modules of tools/bench and tools/scaling. Only the plot needs more than Python 3.11."""

import common  # noqa: F401
