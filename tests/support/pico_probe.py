"""The Pico's board layer on the emulator, under firmware/pico_probe.c in place of the application."""

from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from tremortrack.settings import Settings
from tremortrack.wire.schema import BAUD
from tremortrack_codegen.sources import read_folder
from tremortrack_codegen.targets import pico
from tremortrack_hil.emulators import load_emulator

BOOT_US = 50_000


def build_probe(file=None, old=None, new=""):
    """The probe's image, with `old` replaced by `new` in one file."""
    files = read_folder("boards/pico") | {
        "board.h": read_folder("app")["board.h"],
        "protocol.h": f"#define PROTOCOL_BAUD {BAUD}u\n#define PROTOCOL_RECEIVE_BYTES 128u\n",
        "app_config.h": "#define APP_TRIGGER 0\n",
        "probe.c": (Path(__file__).parents[1] / "firmware" / "pico_probe.c").read_text(),
    }
    if file:
        assert old in files[file]
        files[file] = files[file].replace(old, new)
    return pico.build(Settings(), files)


class Probe:
    def __init__(self, machine):
        self.machine = machine
        self.time_us = 0

    def run(self, duration_us, received=b""):
        self.time_us += duration_us
        return self.machine.run(self.time_us, received)

    def ask(self, letter, first=0, second=0, third=0, wait_us=3000):
        return self.run(wait_us, bytes([ord(letter), first, second, third])).sent

    def set_duty(self, output, duty):
        self.ask("p", output, duty & 0xFF, duty >> 8)
        return self.run(3000).duty


@contextmanager
def booted(image, folder):
    motion_file = folder / "motion.f32"
    np.zeros((1, 2, 3), "<f4").tofile(motion_file)
    with closing(load_emulator("pico").start(image, motion_file, 100.0, False)) as machine:
        probe = Probe(machine)
        probe.run(BOOT_US)
        yield probe
