"""Checks on the trigger that hold in every run: at the emulated pin, and against what the stream says of it."""

import math
from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from tremortrack.estimator import Floats
from tremortrack.settings import Settings
from tremortrack.wire.messages import Sample, estimates_of
from tremortrack.wire.schema import BOOT_SEQUENCE, Mode, Quality, Status
from tremortrack_hil.checks import Check, none_of, wanted_source
from tremortrack_hil.rig import Take

TIMER_TOLERANCE_S = 100e-6
# A pulse just before a reset or the end of a take has had no frame in which to be reported.
_UNREPORTED_PERIODS = 3


class Pin:
    """The trigger's pulses in a take, with times by the rig's clock."""

    def __init__(self, take: Take, settings: Settings) -> None:
        self._take, self._period_s = take, 1 / settings.rate_hz
        edges = [edge for reading in take.pins for edge in reading.edges]
        self.rises_s: Floats = np.array([time_s for time_s, rose in edges if rose])
        falls_s = [time_s for time_s, rose in edges if not rose] + [reading.time_s for reading in take.pins[-1:]]
        self.widths_s = np.array(
            [
                falls_s[bisect_left(falls_s, rise_s)] - rise_s
                for rise_s in self.rises_s.clip(max=falls_s[-1] if falls_s else 0)
            ]
        )
        self._slice_ends_s = [reading.time_s for reading in take.pins]

    def due_s(self, sample: Sample) -> float:
        """When the board began the sample's period."""
        reading = self._take.pins[
            min(bisect_left(self._slice_ends_s, sample.arrival_s - 1e-9), len(self._slice_ends_s) - 1)
        ]
        periods, began_s = reading.period
        since = (BOOT_SEQUENCE + periods - 1 - sample.sequence) % 2**16
        return began_s - since * self._period_s if since < periods else math.nan  # unless a reset came between


def pulse_checks(take: Take, settings: Settings) -> Iterator[Check]:
    if not settings.trigger:
        return
    trigger, period_s = settings.trigger, 1 / settings.rate_hz
    # A period that may not pulse calls off what was planned, so the next can have none to report.
    steps = zip(take.sent, take.sent[1:], _may_pulse(take.sent, settings), strict=False)
    unplanned = [now for last, now, allowed in steps if now.pulse and not allowed and now.index == last.index + 1]
    yield none_of("quiet_trigger", unplanned, "pulses came with no sound tremor", "no pulse without a sound tremor")
    if not take.pins:
        return

    pin = Pin(take, settings)
    widest_s, closest_s = pin.widths_s.max(initial=0), np.diff(pin.rises_s).min(initial=math.inf)
    is_bounded = widest_s <= trigger.pulse_ms / 1000 + TIMER_TOLERANCE_S and closest_s >= 1 / trigger.max_rate_hz
    yield Check(
        "pulse_bounds", bool(is_bounded), f"at most {1000 * widest_s:.2f} ms wide and {1 / closest_s:.1f} a second"
    )

    due_s = np.array([pin.due_s(sample) for sample in take.sent])
    live = [(row, sample.pulse) for row, sample in enumerate(take.sent) if sample.pulse and not sample.pulse.is_sham]
    told_s = np.array([due_s[row] + pulse.offset_s for row, pulse in live])
    told_s = told_s[told_s > take.pins[0].time_s]
    # Those that the stream had the chance to report: frames followed them without a break.
    known_s = due_s[np.isfinite(due_s)]
    later = np.searchsorted(known_s, pin.rises_s + (_UNREPORTED_PERIODS + 0.5) * period_s) - np.searchsorted(
        known_s, pin.rises_s
    )
    misses_s = np.concatenate(
        [_nearest(told_s, pin.rises_s), _nearest(pin.rises_s[later >= _UNREPORTED_PERIODS], told_s)]
    )
    worst_s = misses_s.max(initial=0)
    agreement = f"within {1e6 * worst_s:.0f} us of the stream's times" if worst_s < math.inf else "unlike the stream"
    detail = f"{len(pin.rises_s):,} at the pin, {agreement} (limit {1e6 * TIMER_TOLERANCE_S:.0f} us)"
    yield Check("pulse_times", bool(worst_s <= TIMER_TOLERANCE_S), detail)


def _may_pulse(samples: list[Sample], settings: Settings) -> list[bool]:
    assert settings.trigger
    estimates = estimates_of(samples, settings)
    is_tremor = (
        estimates.present & ~estimates.clipped & (estimates.amplitude_dps[:, 0] >= settings.trigger.least_dps - 1e-9)
    )
    if settings.confidence:
        is_tremor &= estimates.confidence >= settings.trigger.least_confidence
    return [
        has_tremor
        and sample.channels[0].quality == Quality.VALID
        and sample.channels[0].source is wanted_source(settings, 0)
        and Status.INJECTING not in sample.status
        and bool(sample.order and sample.order.mode is not Mode.OFF)
        for sample, has_tremor in zip(samples, is_tremor.tolist(), strict=True)
    ]


def _nearest(times_s: Floats, among_s: Floats) -> Floats:
    """How far each time is from the nearest of the others, which are in order."""
    padded_s = np.concatenate([[-np.inf], among_s, [np.inf]])
    after = np.searchsorted(padded_s, times_s)
    distances_s: Floats = np.minimum(padded_s[after] - times_s, times_s - padded_s[after - 1])
    return distances_s
