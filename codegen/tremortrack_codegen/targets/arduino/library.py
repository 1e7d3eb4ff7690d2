"""The estimator, the gyro driver and the whole firmware as a library for the Arduino IDE and PlatformIO."""

import io
import json
import re
import zipfile
from collections.abc import Mapping
from importlib.metadata import version

from tremortrack.errors import UserError
from tremortrack.settings import Settings
from tremortrack.wire.schema import BAUD
from tremortrack_codegen.app import board_period, unchecked_app_sources
from tremortrack_codegen.app.gyro_filter import with_kernel_renamed
from tremortrack_codegen.c_text import defines, guarded_header
from tremortrack_codegen.kernel import kernel_sources
from tremortrack_codegen.sources import read_folder

NAME = "Tremortrack"
EXAMPLES = ("Firmware", "Lsm6ds3Plotter", "SimulatedTremor")
_SENTENCE = "Finds the frequencies in hand tremor, live, from a gyroscope."
_UNIX, _PLAIN_FILE_MODE = 3, 0o100644
# A sketch shares one namespace with its core, and TinyUSB for one has a board_init.
_APP_FUNCTIONS = re.compile(r"\b(?=(?:app|board|channel|frame|gyro|outputs|plotter|resampler|stream|trigger)_\w+\()")


def library_files(settings: Settings) -> dict[str, str | bytes]:
    """The library's folder, and the same as a zip file, by relative path. The same settings give the same bytes."""
    files = library_sources(settings)
    return {**files, f"{NAME}.zip": _zipped(files)}


def library_sources(settings: Settings) -> dict[str, str]:
    """No settings are too large, because the core that will build it is not known."""
    if settings.absorbers:
        raise UserError(
            "the Arduino library has no set-point outputs; use --board uno or pico, or remove the absorbers"
        )
    if settings.trigger:
        raise UserError("the Arduino library has no trigger output; use --board uno or pico, or remove [trigger]")
    folders = {
        "": read_folder("arduino") | {"library.properties": _properties(settings), "library.json": _manifest(settings)},
        "src/": read_folder("arduino/src") | {f"{NAME}Config.h": _config_header(settings)},
        # Apart, because on Windows and macOS tremortrack.h and Tremortrack.h are one name.
        "src/kernel/": kernel_sources(settings.replace(fifo_hz=None)),
        "src/firmware/": _firmware(settings),
        **{f"examples/{example}/": read_folder(f"arduino/examples/{example}") for example in EXAMPLES},
    }
    return {f"{NAME}/{folder}{name}": text for folder, texts in folders.items() for name, text in texts.items()}


def _firmware(settings: Settings) -> dict[str, str]:
    app = with_kernel_renamed(unchecked_app_sources(settings, "arduino"), "filtered")
    del app["main.c"]
    files = app | read_folder("boards/arduino")
    return {name: _APP_FUNCTIONS.sub("tremortrack_", text) for name, text in files.items()}


def _config_header(settings: Settings) -> str:
    period_us, period_fraction = board_period(settings)
    constants = {
        "BAUD": f"{BAUD}ul",
        "PERIOD_US": f"{period_us}ul /* by the board's own clock */",
        "PERIOD_FRACTION": f"{period_fraction}ul /* of a microsecond, in 1/65536 */",
    }
    return guarded_header("TREMORTRACK_ARDUINO_CONFIG_H", defines("TREMORTRACK", constants))


def _manifest(settings: Settings) -> str:
    fields = {
        "name": NAME,
        "version": version("tremortrack"),
        "description": f"{_SENTENCE} {_paragraph(settings)}",
        "keywords": ["tremor", "gyroscope", "lsm6ds3", "frequency"],
        "frameworks": "arduino",
        "platforms": "*",
        "headers": [f"{NAME}.h", f"{NAME}Gyro.h", f"{NAME}Firmware.h"],
    }
    return json.dumps(fields, indent=2) + "\n"


def _paragraph(settings: Settings) -> str:
    low_hz, high_hz = settings.band_hz
    return (
        f"Generated for {settings.tones} tones from {low_hz:g} to {high_hz:g} Hz in steps of "
        f"{settings.resolution_hz:g} Hz, at {settings.rate_hz:g} samples a second and up to "
        f"{settings.gyro_range_dps} deg/s. A research tool, not a medical device."
    )


def _properties(settings: Settings) -> str:
    fields = {
        "name": NAME,
        "version": version("tremortrack"),
        "author": "The tremortrack project",
        "maintainer": "The tremortrack project",
        "sentence": _SENTENCE,
        "paragraph": _paragraph(settings),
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
