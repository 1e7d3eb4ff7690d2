"""What the terminal view, the CSV and the window have in common."""

from collections.abc import Sequence
from typing import Protocol

from tremortrack.monitor.status import Snapshot
from tremortrack.wire.decoder import Message


class ViewClosed(Exception):
    """Nobody is watching any more: the window was closed, or the pipe."""


class View(Protocol):
    def show(self, messages: Sequence[Message], snapshot: Snapshot) -> None:
        """Take what has arrived since the last call, and the state that it leaves."""
