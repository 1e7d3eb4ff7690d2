"""The figures of merit that the papers use, and their values for one method on one case."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from tremortrack.comparison.cases import Case
from tremortrack.estimator import Estimates, Flags, Floats

# An offline ridge is itself only good to about a quarter of a hertz.
LOCKED_TO_TRUTH_HZ = 0.1
LOCKED_TO_REFERENCE_HZ = 0.25
LOCK_HOLD_S = 1.0
DELAY_BLOCK_S = 1.0
# A quarter of a 5 Hz cycle either way, in steps of 1 ms.
DELAYS_S = np.linspace(-0.05, 0.05, 101)


@dataclass(frozen=True)
class Measure:
    key: str
    heading: str
    unit: str
    decimals: int
    higher_is_better: bool = False


MEASURES = (
    Measure("frequency_error_hz", "freq error", "Hz", 3),
    Measure("on_target_percent", "on target", "%", 0, higher_is_better=True),
    Measure("lock_s", "lock f1", "s", 2),
    Measure("lock_all_s", "lock all", "s", 2),
    Measure("kte_dps", "KTE", "deg/s", 1),
    Measure("fmsed_dps", "FMSEd", "deg/s", 1),
    Measure("nrmse_percent", "NRMSE", "%", 1),
    Measure("signal_accuracy_percent", "signal acc.", "%", 0, higher_is_better=True),
    Measure("power_accuracy_percent", "power acc.", "%", 0, higher_is_better=True),
    Measure("cost_us", "cost", "us", 0),
)


def score(case: Case, estimates: Estimates) -> dict[str, float]:
    """Every measure but the cost. Infinity means never; NaN, that the case cannot tell."""
    rate_hz, scored = case.settings.rate_hz, case.scored
    found_hz = np.nan_to_num(estimates.frequency_hz, nan=math.inf)
    miss_hz = np.abs(found_hz[:, 0] - case.frequency_hz[:, 0])
    judged_hz = miss_hz[scored & ~np.isnan(miss_hz)]
    if case.is_truth:
        tolerance_hz = LOCKED_TO_TRUTH_HZ
        lock_s = slowest_lock_s(miss_hz <= tolerance_hz, case.changes, rate_hz)
        lock_all_s = slowest_lock_s(worst_miss_hz(estimates, case.frequency_hz) <= tolerance_hz, case.changes, rate_hz)
    else:
        tolerance_hz = LOCKED_TO_REFERENCE_HZ
        lock_s, lock_all_s = first_lock_s(miss_hz <= tolerance_hz, rate_hz), math.nan
    tremor_dps, estimated_dps = case.tremor_dps[scored], estimates.tremor_dps[scored]
    return {
        "frequency_error_hz": float(np.median(judged_hz)) if len(judged_hz) else math.nan,
        "on_target_percent": 100 * float(np.mean(judged_hz <= tolerance_hz)) if len(judged_hz) else math.nan,
        "lock_s": lock_s,
        "lock_all_s": lock_all_s,
        "kte_dps": kinematic_tracking_error(case.voluntary_dps[scored], estimates.voluntary_dps[scored]),
        "fmsed_dps": delay_corrected_error(tremor_dps, estimated_dps, rate_hz),
        "nrmse_percent": _percent(rms(estimated_dps - tremor_dps), float(np.ptp(tremor_dps))),
        "signal_accuracy_percent": accuracy_percent(tremor_dps, estimated_dps),
        "power_accuracy_percent": power_accuracy_percent(tremor_dps, estimated_dps, rate_hz, case.settings.band_hz),
    }


def worst_miss_hz(estimates: Estimates, true_hz: ArrayLike) -> Floats:
    """For each sample, how far the worst-served true tone is from its nearest estimate; infinite with none found."""
    found_hz = np.nan_to_num(estimates.frequency_hz, nan=math.inf)
    miss_hz: Floats = np.abs(found_hz[:, np.newaxis] - np.atleast_2d(true_hz)[..., np.newaxis]).min(axis=2).max(axis=1)
    return miss_hz


def slowest_lock_s(right: Flags, changes: Sequence[int], rate_hz: float) -> float:
    """The longest wait, after any change, to be right until the next. A lock must hold for a second to count."""
    waits = []
    for start, end in pairwise([*changes, len(right)]):
        wait = int(np.flatnonzero(~right[start:end]).max(initial=-1)) + 1
        waits.append(wait / rate_hz if end - start - wait >= LOCK_HOLD_S * rate_hz else math.inf)
    return max(waits)


def first_lock_s(right: Flags, rate_hz: float) -> float:
    """When the first whole second of being right begins."""
    held = np.lib.stride_tricks.sliding_window_view(right, round(LOCK_HOLD_S * rate_hz)).all(axis=1)
    return int(held.argmax()) / rate_hz if held.any() else math.inf


def rms(values: Floats) -> float:
    return math.sqrt(np.mean(values**2))


def kinematic_tracking_error(reference: Floats, estimate: Floats) -> float:
    """KTE (Gallego 2010, Sensors, eq. 24). The root of the absolute error's squared mean plus variance is its RMS."""
    return rms(estimate - reference)


def delay_corrected_error(reference: Floats, estimate: Floats, rate_hz: float) -> float:
    """FMSEd (eq. 25): the RMS error once the estimate is shifted by the delay that suits each second best."""
    time_s = np.arange(len(reference)) / rate_hz
    shifted = CubicSpline(time_s, estimate)
    blocks = np.arange(0, len(reference), round(DELAY_BLOCK_S * rate_hz))
    errors = (shifted(np.clip(time_s + delay_s, 0, time_s[-1])) - reference for delay_s in DELAYS_S)
    least = np.min([np.add.reduceat(error**2, blocks) for error in errors], axis=0)
    return math.sqrt(least.sum() / len(reference))


def accuracy_percent(reference: Floats, estimate: Floats) -> float:
    """Dong 2021, eq. 4.2: 100 for a perfect estimate, 0 for an estimate of zero."""
    return 100 - _percent(rms(estimate - reference), rms(reference))


def power_accuracy_percent(reference: Floats, estimate: Floats, rate_hz: float, band_hz: tuple[float, float]) -> float:
    """100 less the error of the power in the band, as a percentage (Dong 2021, section 4.3.1)."""
    lines_hz = np.fft.rfftfreq(len(reference), 1 / rate_hz)
    in_band = (lines_hz >= band_hz[0]) & (lines_hz <= band_hz[1])
    wanted, got = (np.abs(np.fft.rfft([reference, estimate])[:, in_band]) ** 2).sum(axis=1).tolist()
    return 100 - _percent(abs(got - wanted), wanted)


def _percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else math.nan
