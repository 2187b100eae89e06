"""The module `selection` under its earlier name."""

from .figures import PanelGrid as Sheet
from .selection import (MOST_FRAMES, Choice, default_fields, files_to_show,
                        make_panel_grid as make_sheet)

__all__ = ["MOST_FRAMES", "Choice", "Sheet", "default_fields", "files_to_show", "make_sheet"]
