"""What the plug-in does for this package."""

from typing import Protocol


class Host(Protocol):
    def agree(self, failure: str) -> str:
        """The failure of the lowest rank that has one, or else "". Collective."""

    def warn(self, message: str) -> None:
        """To be called on all ranks alike."""

    def take_error(self) -> str:
        """The first error that ParaView has logged on this rank since the last call, or ""."""
