"""Finds the hand-written C, and writes sets of source files."""

from collections.abc import Mapping
from pathlib import Path

_CHECKOUT_COPY = Path(__file__).resolve().parents[2] / "firmware"
_WHEEL_COPY = Path(__file__).resolve().parent / "firmware"
FIRMWARE_DIR = _WHEEL_COPY if _WHEEL_COPY.is_dir() else _CHECKOUT_COPY


def read_folder(name: str) -> dict[str, str]:
    """The text of each file in firmware/`name`, by file name."""
    paths = sorted(path for path in (FIRMWARE_DIR / name).iterdir() if path.is_file())
    return {path.name: path.read_text(encoding="utf-8") for path in paths}


def write_sources(sources: Mapping[str, str], folder: Path) -> None:
    for name, text in sources.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8", newline="\n")
