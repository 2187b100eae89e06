"""The studies that tools/validate runs."""

import checkout  # noqa: F401
