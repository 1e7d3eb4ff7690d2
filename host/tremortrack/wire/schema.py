"""The one definition of the protocol. The firmware's protocol.h is generated from it.

A version may gain message kinds, flags and health codes, and fields at the end of a message. Nothing else changes.
"""

import struct
from collections.abc import Mapping
from enum import IntEnum, IntFlag

VERSION = 1
BAUD = 500_000
CRC_START = 0xFFFF
GYRO_ADDRESSES = (0x6A, 0x6B)
# Near the end of its range, so that the counter wraps seconds into every run.
BOOT_SEQUENCE = 0xFE00
# What a board queues from the host, and how many injected samples therefore fit.
RECEIVE_BYTES = 63
INJECTION_WINDOW = 3
# After this long without a command, a board returns to its sensors and its own stream setting.
HOST_TIMEOUT_S = 2.0
# A trigger that the host has taken over goes quiet unless its order is repeated within this time.
TRIGGER_LEASE_S = 1.0
# A gyro that repeats itself on all three axes for this long is frozen.
FROZEN_AFTER_S = 0.25


class Kind(IntEnum):
    SAMPLE = 0x01
    SPECTRUM = 0x02
    DESCRIPTION = 0x03
    DESCRIBE = 0x81
    RESTART = 0x82
    START_INJECTION = 0x83
    INJECT = 0x84
    STOP_INJECTION = 0x85
    KEEP_ALIVE = 0x86
    SET_TRIGGER = 0x87


class Status(IntFlag):
    INJECTING = 1  # the counts come from the host
    JUST_BOOTED = 2  # for the first second
    WATCHDOG_RESET = 4  # the last reset was the watchdog's
    OUTPUTS_SAFE = 8  # the set-points are at their safe duty


class Health(IntEnum):
    OK = 0
    STARTING = 1
    ABSENT = 2
    UNKNOWN_IDENTITY = 3
    BUS_STUCK = 4
    LOST_SETUP = 5
    FROZEN = 6
    OTHER_FAULT = 255

    @classmethod
    def _missing_(cls, value: object) -> "Health":
        return cls.OTHER_FAULT


class Source(IntEnum):
    """What an estimator was fed. With NONE it did not run, and its estimate is all zeros."""

    NONE = 0
    FIRST = 1
    SECOND = 2
    DIFFERENCE = 3
    OTHER = 255

    @classmethod
    def _missing_(cls, value: object) -> "Source":
        return cls.OTHER


class Quality(IntFlag):
    VALID = 1
    RESTARTED = 2  # the estimator forgot everything just before this sample
    FALLBACK = 4  # the source is not the one in the settings, because a gyro is out
    SATURATED = 8  # a gyro behind a difference is at full scale


class Mode(IntEnum):
    """The trigger's."""

    OFF = 0
    LIVE = 1
    SHAM = 2  # pulses are timed and reported, and the pin stays low

    @classmethod
    def _missing_(cls, value: object) -> "Mode":
        return cls.OFF


def to_phase_q16(phase_deg: float) -> int:
    return round(phase_deg / 360 * 2**16) % 2**16


class Record:
    """Little-endian fields, as `struct` codes. Each sits on its natural boundary, so C adds no padding."""

    def __init__(self, name: str, **fields: str) -> None:
        self.name = name
        self.fields: Mapping[str, str] = fields
        self.layout = struct.Struct("<" + "".join(fields.values()))
        self.size = self.layout.size


HEADER = Record("header", version="B", kind="B", sequence="H")
# A sample is this, two GYROs, `estimators` times a CHANNEL and the kernel's output, then `setpoints` SETPOINTs.
# Then come, each with the setting of its name and for one estimator after another: a PHASE for each tone, a CONFIDENCE,
# and a DIRECTION for each tone. With a trigger, the ORDER in force and the latest PULSE come last.
SAMPLE = Record(
    "sample",
    time_us="I",
    missed_deadlines="H",
    rejected_commands="B",
    injected="B",
    status="B",
    load_half_percent="B",
    tones="B",
    estimators_and_setpoints="B",
)
GYRO = Record("gyro", health="B", identity="B", counts="3h")
CHANNEL = Record("channel", source="B", quality="B")
SETPOINT = Record("setpoint", duty="H", frequency_mhz="H")
PHASE = Record("phase", turns_q16="H")
CONFIDENCE = Record("confidence", share_q16="H")
DIRECTION = Record("direction", unit_q15="3h")
# It is also the body of SET_TRIGGER. `block` is a label of the host's own.
ORDER = Record("order", phase_q16="H", block="H", mode="H")
# Every sample repeats it, so that a lost frame loses no pulse. The time is split, as a sample has no 4-byte alignment.
PULSE = Record("pulse", time_halves_us="2H", phase_q16="H", count="H", direction_q7="3b", mode="B")
# Followed by `count` 16-bit amplitudes, in counts.
SPECTRUM = Record("spectrum", first_bin="H", estimator="B", count="B")
# Followed by `count` bytes of a JSON text.
DESCRIPTION = Record("description", offset="H", is_last="B", count="B")
# The header's sequence numbers the injected samples from 0.
INJECT = Record("inject", first_counts="3h", second_counts="3h")

RECORDS = (
    *(HEADER, SAMPLE, GYRO, CHANNEL, SETPOINT, PHASE, CONFIDENCE, DIRECTION, ORDER, PULSE),
    *(SPECTRUM, DESCRIPTION, INJECT),
)
ENUMS = (Kind, Status, Health, Source, Quality, Mode)
