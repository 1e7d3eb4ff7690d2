"""Compiles the trigger's settings into the firmware."""

import math

from tremortrack.settings import Settings
from tremortrack.wire.schema import TRIGGER_LEASE_S, to_phase_q16

# What a board's timer may add to one pulse and not to the next.
_TIMER_DOUBT_US = 100


def trigger_constants(settings: Settings) -> dict[str, object]:
    if not (trigger := settings.trigger):
        return {"TRIGGER": 0}
    us_per_s = 1e6 + settings.clock_ppm
    return {
        "TRIGGER": 1,
        "TRIGGER_FIRST_MODE": f"PROTOCOL_MODE_{'OFF' if trigger.wait_for_host else 'LIVE'}",
        "TRIGGER_PHASE_Q16": f"{to_phase_q16(trigger.phase_deg)}u",
        "TRIGGER_PULSE_US": f"UINT32_C({round(trigger.pulse_ms / 1000 * us_per_s)})",
        "TRIGGER_LEAST_INTERVAL_US": f"UINT32_C({math.ceil(us_per_s / trigger.max_rate_hz) + _TIMER_DOUBT_US})",
        "TRIGGER_LEAST_COUNTS": f"{max(1, math.ceil(trigger.least_dps / settings.dps_per_count))}u",
        "TRIGGER_LEAST_CONFIDENCE_Q16": f"{max(1, math.ceil(trigger.least_confidence * 2**16))}u",
        "TRIGGER_LEASE_PERIODS": round(TRIGGER_LEASE_S * settings.rate_hz),
    }
