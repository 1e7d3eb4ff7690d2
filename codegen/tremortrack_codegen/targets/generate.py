"""Hands generated sources over to the user."""

from collections.abc import Mapping
from pathlib import Path

from tremortrack.errors import UserError
from tremortrack.output import open_output
from tremortrack.settings import Settings
from tremortrack.signals.sensor_filter import best_fifo_hz
from tremortrack_codegen.app.gyro_filter import protection_note
from tremortrack_codegen.kernel import kernel_sources
from tremortrack_codegen.kernel.fit import for_firmware, require_fit
from tremortrack_codegen.kernel.forecast import Forecast, forecast, kernel_forecast
from tremortrack_codegen.targets import BOARD_NAMES, load_board
from tremortrack_codegen.targets.arduino.library import library_files

ARDUINO_LIBRARY = "arduino-library"
GENERATED_KINDS = (*BOARD_NAMES, ARDUINO_LIBRARY)
_LIBRARY_KINDS = ("arduino", ARDUINO_LIBRARY)
MANIFEST = "generated-files.txt"


def generated_files(settings: Settings, kind: str, whole_firmware: bool = False) -> Mapping[str, str | bytes]:
    """By relative path. For a C board that is the kernel alone, unless the whole firmware is asked for."""
    if kind in _LIBRARY_KINDS:
        return library_files(settings)
    if _is_kernel_alone(kind, whole_firmware):
        require_fit(settings, kind)
        return kernel_sources(settings)
    return load_board(kind).sources(settings)


def _is_kernel_alone(kind: str, whole_firmware: bool) -> bool:
    return not whole_firmware and kind not in (*_LIBRARY_KINDS, "micropython")


def forecasts(settings: Settings, kind: str, whole_firmware: bool = True) -> list[Forecast]:
    """For what `generated_files` gives. The library runs on any core, so it gets a forecast for each that is known."""
    if _is_kernel_alone(kind, whole_firmware):
        return [kernel_forecast(settings, kind)]
    boards = ("arduino", "pico") if kind in _LIBRARY_KINDS else (kind,)
    return [forecast(for_firmware(settings, boards[0]), board) for board in boards]


def vibration_note(settings: Settings, kind: str) -> str | None:
    built = for_firmware(settings, "arduino" if kind in _LIBRARY_KINDS else kind)
    note = protection_note(settings, built)
    if kind in _LIBRARY_KINDS and built.fifo_hz == 0 and settings.fifo_hz is None:
        return f"{note}; on a board faster than an Uno, add --fifo {best_fifo_hz(settings)}"
    return note


def write_generated(files: Mapping[str, str | bytes], folder: Path) -> None:
    """Replaces the files of an earlier run, and nobody else's."""
    if folder.exists() and not folder.is_dir():
        raise UserError(f"{folder} is a file; give -o a folder")
    manifest = folder / MANIFEST
    ours = set(manifest.read_text(errors="replace").splitlines()) if manifest.exists() else set()
    if theirs := [folder / name for name in files if name not in ours and (folder / name).exists()]:
        raise UserError(f"{theirs[0]} exists and was not generated; move it, or give -o another folder")
    listing = "".join(f"{name}\n" for name in sorted(ours | set(files)))
    for name, content in {MANIFEST: listing, **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with open_output(folder / name) as file:
            file.write(content.encode() if isinstance(content, str) else content)
