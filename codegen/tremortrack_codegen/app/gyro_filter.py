"""Sets up the firmware's filter against vibration, and says where it is weak."""

import math
import re
from collections.abc import Mapping
from functools import partial

from tremortrack.settings import Settings
from tremortrack.signals.sensor_filter import VIBRATION_HZ, leak

# The vibration that must not pass for tremor.
VIBRATION_DPS = 15.0
_RATE_CODES = {104: 4, 208: 5, 416: 6}
_UNFILTERED_RATE_CODE = 8
_TAPS = 5
# The sensor's first four readings are unsettled, and the filter then needs its five.
_WARM_UP_READINGS = 4 + _TAPS
_WARM_UP_S = 0.02
# At 1666 Hz, an LSM6DS3TR-C's first 135 readings are unsettled.
_UNFILTERED_WARM_UP_S = 0.08
_SLOWEST_SENSOR = 0.95
# The loop that follows the sensor's clock ends up this slow.
_CLOCK_MEMORY_S = 2.56


def filter_constants(settings: Settings) -> dict[str, object]:
    fifo_hz = settings.fifo_hz or 0
    readings_a_period = fifo_hz / settings.rate_hz
    # If every period surely brings a reading, the oldest of the window need not be kept until then.
    kept = 1 if not fifo_hz else _TAPS - (readings_a_period > 1.9)
    return {
        "GYRO_RATE_CODE": _RATE_CODES.get(fifo_hz, _UNFILTERED_RATE_CODE),
        "FIFO_HZ": fifo_hz,
        "FIFO_STEP_Q24": f"INT32_C({round(2**24 * readings_a_period)}) /* readings a period */",
        "FIFO_PER_US_Q24": f"{round(2**24 * fifo_hz / 1e6)}u",
        "FIFO_LAST_GEAR": round(math.log2(_CLOCK_MEMORY_S * settings.rate_hz)),
        "KEPT_READINGS": kept,
        "WARM_UP_PERIODS": warm_up_periods(settings),
    }


def warm_up_periods(settings: Settings) -> int:
    """For how many periods a gyro is read before its first sample counts."""
    if not settings.fifo_hz:
        return math.ceil(settings.rate_hz * _UNFILTERED_WARM_UP_S)
    return math.ceil(settings.rate_hz * (_WARM_UP_S + _WARM_UP_READINGS / (_SLOWEST_SENSOR * settings.fifo_hz)))


def with_kernel_renamed(files: Mapping[str, str], prefix: str) -> dict[str, str]:
    """So that one program can hold two kernels: one that makes up for the filter, and one for any other gyro."""
    rename = partial(re.compile(r"\btremortrack(?=_|\.[ch]\b)").sub, f"{prefix}_tremortrack")
    return {rename(name): rename(text) for name, text in files.items()}


def protection_note(given: Settings, built: Settings) -> str | None:
    """What to tell the user, if vibration could pass for tremor with the settings that firmware is `built` with."""
    if not built.fifo_hz:
        why = "fifo_hz is 0" if given.fifo_hz == 0 else "the board has no time or RAM left for its filter"
        fix = "" if given.fifo_hz == 0 else "; use a lower --rate, a narrower --band or fewer --tones"
        return f"note: in the firmware vibration can pass for tremor, because {why}{fix}"
    leaked_dps = VIBRATION_DPS * leak(built)
    if leaked_dps < Settings().floor_dps:
        return None
    vibration = f"{VIBRATION_DPS:g} deg/s of vibration above {VIBRATION_HZ[0]:g} Hz"
    fix = "use a narrower --band" if given.fifo_hz is None else "leave out fifo_hz, or use a narrower --band"
    return f"note: {vibration} can read as a tremor of {leaked_dps:.1f} deg/s; {fix}"
