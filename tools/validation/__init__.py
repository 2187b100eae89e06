"""The studies that tools/validate runs."""

import common  # noqa: F401
