"""A Pico that runs MicroPython: the real interpreter on rp2040js, given its files by the real mpremote."""

import json
import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from tremortrack.settings import Settings
from tremortrack_codegen.targets import Image
from tremortrack_codegen.targets.micropython.flash import flash
from tremortrack_codegen.toolchain import cached_build
from tremortrack_hil.emulators.board_as_port import EmulatedBoard
from tremortrack_hil.emulators.micropython.interpreter import interpreter as built_interpreter
from tremortrack_hil.emulators.motion import Motion
from tremortrack_hil.emulators.pico import sensor_addon
from tremortrack_hil.emulators.rp2040.node import node_command
from tremortrack_hil.emulators.stepping import HarnessProcess

INAPPLICABLE_FAULTS = {"trigger-*": "MicroPython has no trigger output"}

_HARNESS = Path(__file__).resolve().parent / "harness.js"


class MicroPythonMachine(HarnessProcess):
    """An image whose path is a folder is a drive, used in place. There is no bootloader to start in."""

    def __init__(self, image: Image, motion_file: Path, motion_rate_hz: float, bootloader: bool) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        self.drive = image.path
        if not image.path.is_dir():
            self.drive = shutil.copytree(_deployed(image), Path(self._scratch.name, "drive"))
        setup = {
            "flashFile": str(built_interpreter()),
            "drive": str(self.drive),
            "sensorModel": str(sensor_addon()),
            "motionFile": str(motion_file),
            "motionRateHz": motion_rate_hz,
            "sampleRateHz": image.settings.rate_hz,
        }
        super().__init__(node_command(_HARNESS, json.dumps(setup)))

    def set_host_reading(self, is_reading: bool) -> None:
        """While the computer takes nothing from the USB port, the board's send buffer fills."""
        self.ask(f"reading {is_reading:d}")

    def set_host_connected(self, is_connected: bool) -> None:
        """While no program has the USB port open, the board keeps only the newest that it sent."""
        self.ask(f"connected {is_connected:d}")

    def set_host_asleep(self, is_asleep: bool) -> None:
        """A sleeping computer suspends the bus, with the port still open."""
        self.ask(f"asleep {is_asleep:d}")

    def close(self) -> None:
        super().close()
        self._scratch.cleanup()


start = MicroPythonMachine


def board_with_drive(folder: Path, motion: Motion | None = None) -> EmulatedBoard:
    """A board whose files are those in `folder`. With no main.py there, it waits at its REPL."""
    settings = Settings()
    at_rest = Motion.from_samples(settings, np.zeros(round(settings.rate_hz)))
    return EmulatedBoard(Image("micropython", settings, folder, ()), motion or at_rest)


def _deployed(image: Image) -> Path:
    """The drive of a blank board once `image` has been flashed to it."""
    inputs = [str(built_interpreter()), *(path.name + path.read_bytes().hex() for path in image.files)]
    return cached_build("micropython-drive", inputs, partial(_deploy, image))


def _deploy(image: Image, folder: Path) -> None:
    with board_with_drive(folder) as board:
        flash(image, board.serve())
