"""The boards. Each is a module here, and its uploader a second one named NAME_flash; both load on first use."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

from tremortrack.errors import UserError
from tremortrack.settings import Settings

BOARD_NAMES = ("uno", "pico", "micropython")


@dataclass(frozen=True)
class Image:
    """Built firmware, in the cache. A size that does not apply to the board is None."""

    board: str
    settings: Settings
    path: Path  # what is flashed
    files: tuple[Path, ...]  # all that `build -o` hands over, `path` included
    elf: Path | None = None
    flash_bytes: int | None = None
    static_ram_bytes: int | None = None


class Board(Protocol):
    def sources(self, settings: Settings) -> dict[str, str]:
        """The text of every file that the firmware is built from, by name. Refuses settings that do not fit."""

    def build(self, settings: Settings, files: Mapping[str, str] | None = None) -> Image:
        """Compile `files`, which are `sources(settings)` unless given."""


class Flasher(Protocol):
    def flash(self, image: Image, port: str | None) -> None:
        """Upload the image. The caller confirms it by handshake."""


def board_name(name: str) -> str:
    if name.lower() not in BOARD_NAMES:
        raise UserError(f"there is no board {name!r}; choose from {', '.join(BOARD_NAMES)}")
    return name.lower()


def load_board(name: str) -> Board:
    return cast(Board, import_module(f"{__name__}.{board_name(name)}"))


def load_flasher(name: str) -> Flasher:
    return cast(Flasher, import_module(f"{__name__}.{board_name(name)}_flash"))
