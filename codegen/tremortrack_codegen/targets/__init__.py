"""The boards: a folder each, which gives its sources and builds them, with an uploader named flash. Loaded on use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

from tremortrack.errors import UserError
from tremortrack.output import open_output
from tremortrack.settings import Settings

BOARD_NAMES = ("uno", "pico", "micropython", "arduino")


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

    def summary(self) -> str:
        sizes = ((self.flash_bytes, "bytes of flash"), (self.static_ram_bytes, "bytes of RAM before the stack"))
        return ", ".join(
            [
                f"{self.board}: {self.settings.summary}",
                *(f"{size:,} {unit}" for size, unit in sizes if size is not None),
            ]
        )


class Board(Protocol):
    def sources(self, settings: Settings) -> dict[str, str]:
        """The text of every file that the firmware is built from, by name. Refuses settings that do not fit."""

    def build(self, settings: Settings, files: Mapping[str, str] | None = None) -> Image:
        """Compile `files`, which are `sources(settings)` unless given."""


class Flasher(Protocol):
    def flash(self, image: Image, port: str | None) -> Sequence[str] | None:
        """Upload the image, and return any remarks for the user. The caller confirms it by handshake."""


def board_name(name: str) -> str:
    if name.lower() not in BOARD_NAMES:
        raise UserError(f"there is no board {name!r}; choose from {', '.join(BOARD_NAMES)}")
    return name.lower()


def load_board(name: str) -> Board:
    return cast(Board, import_module(f"{__name__}.{board_name(name)}"))


def load_flasher(name: str) -> Flasher:
    return cast(Flasher, import_module(f"{__name__}.{board_name(name)}.flash"))


def export_image(image: Image, folder: Path) -> list[Path]:
    """Copy the image's files out of the cache, and return the copies."""
    if folder.exists() and not folder.is_dir():
        raise UserError(f"{folder} is a file; give -o a folder")
    folder.mkdir(parents=True, exist_ok=True)
    for path in image.files:
        with open_output(folder / path.name) as copy:
            copy.write(path.read_bytes())
    return [folder / path.name for path in image.files]
