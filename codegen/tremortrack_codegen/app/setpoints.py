"""Compiles the absorbers' ranges and calibration tables into the firmware."""

import math
from itertools import pairwise

from tremortrack.bmwflc.tuning import Tuning
from tremortrack.settings import Settings
from tremortrack.settings.absorbers import Absorber
from tremortrack_codegen.c_text import defines, guarded_header
from tremortrack_codegen.kernel.fixed_point import OCTAVE, fixed

FULL_DUTY = 65535
LINE_MEMORY_S = 0.22  # the springs' own lag does most of the smoothing
# How far above its range, and below it, a tone is still worth an absorber.
REACH_ABOVE, REACH_BELOW = 1.02, 0.875
# Nothing reads these. They stay because every name of the first release must still import.
CLAIM_MEMORY_S, IDLE_CLAIM_MEMORY_S, CREEP_HZ_PER_S = 100.0, 8.0, 0.08


def setpoint_sources(settings: Settings) -> dict[str, str]:
    constants: dict[str, object] = {"COUNT": len(settings.absorbers)}
    absorbers: list[list[int]] = []
    segments: list[list[int]] = []
    for absorber in settings.absorbers:
        first_segment = len(segments)
        segments += _segments(absorber)
        limits_mhz = [round(1000 * limit_hz) for limit_hz in absorber.limits_hz]
        # Rounded down: the limit is a promise.
        slew_q8 = int(256 * FULL_DUTY * min(1.0, absorber.slew_duty_per_s / settings.rate_hz))
        absorbers.append(
            [*limits_mhz, round(FULL_DUTY * absorber.safe_duty), first_segment, len(segments) - 1, slew_q8]
        )
    if absorbers:
        limits_hz = [absorber.limits_hz for absorber in settings.absorbers]
        lower = min(range(len(limits_hz)), key=lambda output: sum(limits_hz[output]))
        constants |= {
            "FORGET_LOG": round(OCTAVE * Tuning(settings).block_s / LINE_MEMORY_S / math.log(4)),
            "LOWER_OUTPUT": lower,
            "HIGHEST_MHZ": f"{round(1000 * REACH_ABOVE * max(high_hz for _, high_hz in limits_hz))}u",
            "LOWER_REACH_MHZ": round(1000 * REACH_ABOVE * limits_hz[lower][1]),
            "UPPER_REACH_MHZ": round(1000 * REACH_BELOW * limits_hz[lower - 1][0]),
            "ABSORBERS": _rows(absorbers),
            "SEGMENTS": _rows(segments),
        }
    return {"setpoints_config.h": guarded_header("SETPOINTS_CONFIG_H", defines("SETPOINT", constants))}


def _segments(absorber: Absorber) -> list[list[int]]:
    points = [(round(1000 * frequency_hz), round(FULL_DUTY * duty)) for frequency_hz, duty in absorber.calibration]
    return [
        [from_mhz, from_duty, fixed((to_duty - from_duty) / (to_mhz - from_mhz), 16, "int32_t")]
        for (from_mhz, from_duty), (to_mhz, to_duty) in pairwise(points)
    ]


def _rows(rows: list[list[int]]) -> str:
    return ",".join(f" \\\n    {{{', '.join(map(str, row))}}}" for row in rows)
