"""Judges the pulses at the emulated pin against the offline phase of the signal that was played."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tremortrack.estimator import Floats, as_three_axes
from tremortrack.settings import Settings
from tremortrack.signals.fundamental import NEAR_DEG, find_fundamental, phase_accuracy, shortest_samples, wrapped_deg
from tremortrack.wire.schema import Source
from tremortrack_hil.checks import Check
from tremortrack_hil.checks.pulses import Pin
from tremortrack_hil.emulators.motion import Motion
from tremortrack_hil.rig import Take

SETTLING_S = 2.5
LEAST_CYCLES = 10
# One recording cannot be held to the targets of a whole cohort: these only tell a working trigger from a broken one.
MOST_BIAS_DEG = 20
MOST_MEAN_ERROR_DEG = 30
LEAST_PULSED_SHARE = 0.5
_ACCURACY_FIGURES = ("pulse_error_deg", "pulse_bias_deg", "pulse_near_share")


@dataclass(frozen=True)
class Timing:
    """The pulses of one unbroken stretch."""

    pulses_s: Floats  # from its first sample
    errors_deg: Floats  # of those in steady tremor; positive for late
    per_cycle: NDArray[np.intp]  # how many fell in each cycle of steady tremor in which one was due


def time_pulses(take: Take, motion: Motion, settings: Settings) -> Timing:
    assert settings.trigger
    trigger, pin = settings.trigger, Pin(take, settings)
    played = [sample for sample in take.sent if sample.channels[0].source is not Source.NONE]
    pulses_s = pin.rises_s - (pin.due_s(played[0]) if played else np.inf)
    pulses_s = pulses_s[(pulses_s >= 0) & (pulses_s < len(motion) / motion.rate_hz)]
    if len(motion) < shortest_samples(settings):
        return Timing(pulses_s, np.empty(0), np.empty(0, np.intp))

    first_dps, second_dps = motion.samples_dps.swapaxes(0, 1)
    fed_dps = first_dps - second_dps if settings.gyros == "difference" else first_dps
    found = find_fundamental(as_three_axes(fed_dps, settings), settings)
    is_judged = found.is_steady & (np.arange(len(motion)) > SETTLING_S * settings.rate_hz)
    effects_s = pulses_s + settings.lead_s
    # Which way is positive is the board's to say, and it says so with each pulse.
    told = [(sample.time_s - played[0].time_s, sample.pulse.direction) for sample in played if sample.pulse]
    told_s, directions = zip(*told or [(0.0, (1.0, 0.0, 0.0))], strict=True)
    own = np.array(directions)[np.searchsorted(told_s, pulses_s - 1 / settings.rate_hz).clip(max=len(told_s) - 1)]
    errors_deg = wrapped_deg(found.phase_deg(effects_s, own) - trigger.phase_deg)

    # A cycle runs from half a turn before the intended phase to half a turn after it.
    time_s = np.arange(len(motion)) / settings.rate_hz
    along = np.array(directions)[np.searchsorted(told_s, time_s).clip(max=len(told_s) - 1)]
    turns = np.unwrap(found.phase_deg(time_s, along) - trigger.phase_deg, period=360) / 360
    cycles = np.rint(turns - np.rint(turns.min())).astype(np.intp)
    is_due = is_judged & (found.size_dps > 1.25 * trigger.least_dps) & (found.frequency_hz < 0.9 * trigger.max_rate_hz)
    is_whole = (np.bincount(cycles, ~is_due) == 0) & (np.bincount(cycles) > 0)
    per_cycle = np.bincount(cycles[found.rows(effects_s)], minlength=len(is_whole))[is_whole]
    return Timing(pulses_s, errors_deg[is_judged[found.rows(effects_s)]], per_cycle)


def figures_of(timings: Sequence[Timing]) -> dict[str, float | None]:
    errors_deg = np.concatenate([timing.errors_deg for timing in timings])
    per_cycle = np.concatenate([timing.per_cycle for timing in timings])
    accuracy = zip(_ACCURACY_FIGURES, phase_accuracy(errors_deg), strict=True)
    return {name: None if figure is None else round(figure, 3) for name, figure in accuracy} | {
        "steady_cycles": len(per_cycle),
        "pulsed_share": round(float((per_cycle > 0).mean()), 3) if len(per_cycle) else None,
        "doubled_cycles": int((per_cycle > 1).sum()),
    }


def phase_check(figures: dict[str, float | None], settings: Settings) -> Check | None:
    """None if there was too little steady tremor to judge by, or the trigger was waiting for a host."""
    cycles, pulsed = figures["steady_cycles"] or 0, figures["pulsed_share"] or 0
    if cycles < LEAST_CYCLES or not settings.trigger or settings.trigger.wait_for_host:
        return None
    error_deg, bias_deg, near = (figures[name] or 0 for name in _ACCURACY_FIGURES)
    passed = error_deg <= MOST_MEAN_ERROR_DEG and abs(bias_deg) <= MOST_BIAS_DEG
    passed &= pulsed >= LEAST_PULSED_SHARE and not figures["doubled_cycles"]
    return Check(
        "pulse_phase",
        passed,
        f"a pulse in {pulsed:.0%} of {cycles} steady cycles, and two in {figures['doubled_cycles']}; mean error "
        f"{error_deg:.1f} degrees, {bias_deg:+.1f} late, {near:.0%} within {NEAR_DEG}",
    )
