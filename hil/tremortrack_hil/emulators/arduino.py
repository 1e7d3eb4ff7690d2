"""The firmware on the Arduino core, on the emulated Uno."""

from tremortrack_hil.emulators.uno import UnoMachine

INAPPLICABLE_FAULTS = {
    "hang": "the Arduino API has no watchdog",
    "trigger-*": "the Arduino library has no trigger output",
}

start = UnoMachine
