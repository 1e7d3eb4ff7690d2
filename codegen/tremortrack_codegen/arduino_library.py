"""The estimator as an Arduino library, for people's own sketches."""

import io
import zipfile
from collections.abc import Mapping
from importlib.metadata import version

from tremortrack.errors import UserError
from tremortrack.settings import Settings
from tremortrack_codegen.kernel import kernel_sources
from tremortrack_codegen.sources import read_folder

NAME = "Tremortrack"
EXAMPLES = ("Lsm6ds3Plotter", "SimulatedTremor")
_UNIX, _PLAIN_FILE_MODE = 3, 0o100644


def library_files(settings: Settings) -> dict[str, str | bytes]:
    """The library's folder, and the same as a zip file, by relative path. The same settings give the same bytes."""
    if settings.absorbers:
        raise UserError(
            "the Arduino library has no set-point outputs; use --board uno or pico, or remove the absorbers"
        )
    folders = {
        "": read_folder("arduino") | {"library.properties": _properties(settings)},
        "src/": read_folder("arduino/src"),
        # Apart, because on Windows and macOS tremortrack.h and Tremortrack.h are one name.
        "src/kernel/": kernel_sources(settings),
        **{f"examples/{example}/": read_folder(f"arduino/examples/{example}") for example in EXAMPLES},
    }
    files = {f"{NAME}/{folder}{name}": text for folder, texts in folders.items() for name, text in texts.items()}
    return {**files, f"{NAME}.zip": _zipped(files)}


def _properties(settings: Settings) -> str:
    low_hz, high_hz = settings.band_hz
    fields = {
        "name": NAME,
        "version": version("tremortrack"),
        "author": "The tremortrack project",
        "maintainer": "The tremortrack project",
        "sentence": "Finds the frequencies in hand tremor, live, from a gyroscope.",
        "paragraph": (
            f"Generated for {settings.tones} tones from {low_hz:g} to {high_hz:g} Hz in steps of "
            f"{settings.resolution_hz:g} Hz, at {settings.rate_hz:g} samples a second and up to "
            f"{settings.gyro_range_dps} deg/s. A research tool, not a medical device."
        ),
        "category": "Data Processing",
        "url": "",
        "architectures": "*",
        "includes": f"{NAME}.h",
    }
    return "".join(f"{name}={value}\n" for name, value in fields.items())


def _zipped(files: Mapping[str, str]) -> bytes:
    """Undated and uncompressed, because compressors differ between computers."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path, text in sorted(files.items()):
            entry = zipfile.ZipInfo(path)
            entry.create_system, entry.external_attr = _UNIX, _PLAIN_FILE_MODE << 16
            archive.writestr(entry, text)
    return content.getvalue()
