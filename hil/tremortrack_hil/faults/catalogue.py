"""Every fault that the bench can inject, and what a board must make of it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from fnmatch import fnmatchcase
from operator import methodcaller

from tremortrack.errors import UserError
from tremortrack.settings import DPS_PER_COUNT
from tremortrack.wire.schema import Health
from tremortrack_hil.emulators.sensor_model import Knob, Phase
from tremortrack_hil.emulators.stepping import Machine
from tremortrack_hil.faults.trigger import TRIALS
from tremortrack_hil.rig.serial_line import Disturbance, Harm

FLAG_WITHIN_S = 0.1
RELOCK_WITHIN_S = 2.5

Action = Callable[[Machine], None]


@dataclass(frozen=True)
class Fault:
    name: str
    begin: tuple[Action, ...] = ()
    end: tuple[Action, ...] = ()
    disturbance: Disturbance | None = None
    duration_s: float = 0.5
    at_boot: bool = False  # otherwise it begins once the board has locked
    settings: Mapping[str, object] = field(default_factory=dict)  # changes that need another build

    # What must follow. A fault with no health, reboot or disturbance must pass unnoticed.
    health: Health | None = None
    gyros: tuple[int, ...] = (0,)  # those that report the health; the others carry on
    identities: tuple[int, int] | None = None
    reboots: bool = False
    by_watchdog: bool = False
    wraps_counters: bool = False
    flag_within_s: float = FLAG_WITHIN_S
    bends_time: bool = False  # so the frequencies are compared with what ideal sensors would give
    needs_filter: bool = False
    vibrates: bool = False  # it has a motion and checks of its own

    @property
    def is_harmless(self) -> bool:
        return self.health is None and not self.reboots and self.disturbance is None


def _set(knob: Knob, value: int, gyros: Iterable[int] = (0,)) -> tuple[Action, ...]:
    return tuple(methodcaller("set_sensor", gyro, knob, value) for gyro in gyros)


_BOTH = (0, 1)
_RESET: tuple[Action, ...] = (methodcaller("reset"),)
_BROWN_OUT = _set(Knob.BROWN_OUT, 1)
_LSM6DS3, _LSM6DS3TR_C, _LSM6DSO = 0x69, 0x6A, 0x6C


def _unplugged(name: str, gyros: tuple[int, ...], at_boot: bool = False) -> Fault:
    unplug, plug = _set(Knob.UNPLUGGED, 1, gyros), _set(Knob.UNPLUGGED, 0, gyros)
    return Fault(name, unplug, plug, at_boot=at_boot, health=Health.ABSENT, gyros=gyros)


def _bus_fault(kind: str, knob: Knob, phase: Phase, health: Health) -> Fault:
    # A board writes to a sensor only when setting it up, which a brown-out makes it do.
    begin = _set(knob, phase) + (_BROWN_OUT if phase is Phase.WRITE_DATA else ())
    name = f"{kind}-{phase.name.lower().replace('_', '-')}"
    return Fault(name, begin, _set(knob, Phase.NONE), health=health, gyros=_BOTH if phase is Phase.START else (0,))


def _clock_error(name: str, ppm: int) -> Fault:
    return Fault(name, _set(Knob.CLOCK_ERROR_PPM, ppm, _BOTH), at_boot=True, duration_s=2.5, bends_time=True)


def _variants(name: str, identities: tuple[int, int]) -> Fault:
    begin = _set(Knob.IDENTITY, identities[0]) + _set(Knob.IDENTITY, identities[1], (1,))
    return Fault(name, begin, at_boot=True, duration_s=0, identities=identities)


_SENSOR_FAULTS = (
    _unplugged("absent-at-boot", (0,), at_boot=True),
    _unplugged("unplugged", (0,)),
    _unplugged("unplugged-second", (1,)),
    _unplugged("unplugged-both", _BOTH),
    Fault(
        "unplugged-mid-read",
        _set(Knob.NACK_AT, Phase.READ_DATA),
        _set(Knob.NACK_AT, Phase.NONE),
        health=Health.LOST_SETUP,
    ),
    Fault("brown-out", _BROWN_OUT, duration_s=0, health=Health.LOST_SETUP),
    Fault("frozen", _set(Knob.FROZEN, 1), _set(Knob.FROZEN, 0), duration_s=1, health=Health.FROZEN, flag_within_s=0.5),
    Fault(
        "unknown-identity",
        _set(Knob.IDENTITY, _LSM6DSO) + _BROWN_OUT,
        _set(Knob.IDENTITY, _LSM6DS3),
        health=Health.UNKNOWN_IDENTITY,
    ),
    _variants("tr-c", (_LSM6DS3TR_C, _LSM6DS3TR_C)),
    _variants("mixed-pair", (_LSM6DS3, _LSM6DS3TR_C)),
    *(Fault(f"range-{dps}", at_boot=True, duration_s=0, settings={"gyro_range_dps": dps}) for dps in DPS_PER_COUNT),
    _clock_error("clock-fast", 50_000),
    _clock_error("clock-slow", -50_000),
    Fault("fifo-slip", _set(Knob.LOSE_FIFO_WORD, 1), duration_s=0, health=Health.LOST_SETUP, needs_filter=True),
    Fault("vibration", at_boot=True, vibrates=True),
)
_BUS_FAULTS = (
    *(
        _bus_fault("nack", Knob.NACK_AT, phase, Health.ABSENT)
        for phase in (Phase.WRITE_ADDRESS, Phase.REGISTER, Phase.WRITE_DATA, Phase.READ_ADDRESS)
    ),
    *(_bus_fault("stall", Knob.STALL_AT, phase, Health.BUS_STUCK) for phase in Phase if phase is not Phase.NONE),
    Fault("sda-held", _set(Knob.HOLD_SDA, 8) + _RESET, duration_s=0, reboots=True),
)
_SERIAL_FAULTS = (
    *(
        Fault(f"{harm.name.lower()}-to-{end}", disturbance=Disturbance(harm, to_board=end == "board"))
        for harm in (Harm.DROP, Harm.FLIP, Harm.INSERT)
        for end in ("host", "board")
    ),
    Fault("host-stalls", disturbance=Disturbance(Harm.STALL), duration_s=1.5),
    Fault("host-floods", disturbance=Disturbance(Harm.FLOOD, to_board=True)),
)
_BOARD_FAULTS = (
    Fault("hang", (methodcaller("hang"),), duration_s=0, reboots=True, by_watchdog=True),
    Fault("reset", _RESET, duration_s=0, reboots=True),
    Fault("wrap", at_boot=True, duration_s=0, wraps_counters=True),
)
# These have a build, a motion and checks of their own.
_TRIGGER_FAULTS = tuple(Fault(name, at_boot=True) for name in TRIALS)
FAULTS = {
    fault.name: fault for fault in (*_SENSOR_FAULTS, *_BUS_FAULTS, *_SERIAL_FAULTS, *_BOARD_FAULTS, *_TRIGGER_FAULTS)
}


def choose_faults(patterns: Iterable[str]) -> list[Fault]:
    """The faults named: "all", or names and patterns such as "stall-*", with or without commas between."""
    chosen: set[str] = set()
    for pattern in (part for text in patterns for part in text.lower().replace("_", "-").replace(",", " ").split()):
        matches = {name for name in FAULTS if pattern == "all" or fnmatchcase(name, pattern)}
        if not matches:
            close = get_close_matches(pattern, FAULTS, n=1)
            fix = f"did you mean {close[0]}?" if close else f"choose all, or from {', '.join(FAULTS)}"
            raise UserError(f"there is no fault {pattern!r:.60}; {fix}")
        chosen |= matches
    return [fault for fault in FAULTS.values() if fault.name in chosen]
