"""How a log's samples are spaced in time: the rate, and whether its timestamps can be taken at their word."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tremortrack.estimator import Floats

# A longer hole is a gap. Across a shorter one, at most a third of a tremor cycle is interpolated.
SHORTEST_GAP_S = 0.065
SHORTEST_GAP_SAMPLES = 2.5
# How long late samples get to catch up before they count as lost.
_CATCH_UP_S = 0.5
_MAX_WINDOW_ROWS = 4096
_SHORTEST_STEP_S = 0.0004


@dataclass(frozen=True)
class Cadence:
    """Samples are "even" in time, "uneven", or evenly taken but stamped on arrival, in "bursts"."""

    rate_hz: float
    kind: Literal["even", "uneven", "bursts"] = "even"
    # How far off a step between timestamps may be with nothing amiss: the rounding, or the time between bursts.
    slack_s: float = 0.0

    @property
    def step_s(self) -> float:
        return 1 / self.rate_hz

    @property
    def gap_s(self) -> float:
        if self.kind == "bursts":
            return max(SHORTEST_GAP_S, 0.6 * self.slack_s)
        return max(SHORTEST_GAP_S, SHORTEST_GAP_SAMPLES * self.step_s)

    @property
    def window_rows(self) -> int:
        """How many rows on each side `find_gaps` looks at."""
        rows = round(max(_CATCH_UP_S, 3 * self.slack_s) * self.rate_hz) if self.kind == "bursts" else 1
        return min(max(rows, 1), _MAX_WINDOW_ROWS)

    def at_rate(self, rate_hz: float) -> "Cadence":
        """The cadence once time is stretched to give this rate."""
        return replace(self, rate_hz=rate_hz, slack_s=self.slack_s * self.rate_hz / rate_hz)

    def find_gaps(self, stamps_s: Floats) -> list[int]:
        """The rows that follow a gap, or a jump back in time."""
        steps_s = np.diff(stamps_s)
        suspects = np.flatnonzero(np.abs(steps_s) > self.gap_s) + 1
        if self.kind != "bursts" or not len(suspects):
            return [int(row) for row in suspects]
        # A pause after which the samples catch up lost nothing; a gap leaves all later samples behind for good.
        window = self.window_rows
        lateness_s = stamps_s - np.arange(len(stamps_s)) * self.step_s
        least_s = sliding_window_view(np.pad(lateness_s, window, constant_values=np.inf), window)
        before_s, after_s = least_s[suspects].min(axis=1), least_s[suspects + window].min(axis=1)
        # At the end of the log, late samples had no chance to catch up.
        after_s -= np.where(suspects + window > len(stamps_s), 2 * self.slack_s, 0)
        is_jump_back = steps_s[suspects - 1] < 0
        gaps = [0]
        for row, late_s in zip(suspects, np.where(is_jump_back, np.inf, after_s), strict=True):
            row_before_s = before_s[np.searchsorted(suspects, row)]
            if row - window < gaps[-1]:
                row_before_s = lateness_s[gaps[-1] : row].min()
            if late_s - row_before_s > self.gap_s:
                gaps.append(int(row))
        return gaps[1:]


def usual_step(stamps: Floats, shortest: float = 0.0) -> float:
    """The mean time from one sample to the next, in the stamps' own unit and without gaps. 0 if time stands still.

    Steps under `shortest` are too quick for a sensor, so they are suspected of being bursts.
    """
    steps = _forward_steps(stamps)
    if not steps.any():
        return 0.0
    return float(steps[steps <= 4 * _pause(steps, shortest)].mean())


def measure_cadence(stamps_s: Floats, samples: Floats) -> Cadence:
    """`usual_step(stamps_s)` must not be 0."""
    steps_s = _forward_steps(stamps_s)
    rough = Cadence(1 / usual_step(stamps_s, _SHORTEST_STEP_S))
    in_bursts = np.mean(steps_s < 0.3 * rough.step_s) > 0.15
    regular_s = steps_s[steps_s <= rough.gap_s]
    if regular_s.any():
        even = _as_even(stamps_s, regular_s, rough)
        if even is not None and even.rate_hz < 1.5 * rough.rate_hz:
            return even
    # The signal itself is smoother against the clock that really spaced it.
    by_row, by_stamp = _roughness(stamps_s, samples)
    if by_row < 0.6 * by_stamp or not regular_s.any() or (in_bursts and by_stamp >= 0.6 * by_row):
        return _as_bursts(stamps_s, replace(rough, kind="bursts", slack_s=_pause(steps_s, _SHORTEST_STEP_S)))
    return Cadence(_tidy(1 / regular_s.mean(), 0), "uneven")


def _forward_steps(stamps: Floats) -> Floats:
    steps = np.diff(stamps)
    # Within a burst, stamps may be slightly out of order.
    slack = max(steps.mean(), 0) / 4 if len(steps) else 0
    return np.maximum(steps[steps >= -slack], 0)


def _pause(steps: Floats, shortest: float) -> float:
    """The usual step, or in a log of bursts the usual step between two of them."""
    median = float(np.median(steps))
    mean_without_gaps = np.minimum(steps, np.percentile(steps, 99, method="lower")).mean()
    is_long = steps > max(3 * median, mean_without_gaps)
    long = steps[is_long]
    if not len(long):
        return median
    pause = float(np.median(long))
    time_in_pauses = np.minimum(long, 3 * pause).sum()
    are_bursts = (
        len(long) >= max(3, len(steps) / 64 if median >= shortest else 0) and time_in_pauses > steps[~is_long].sum()
    )
    return pause if are_bursts or median == 0 else median


def _as_even(stamps_s: Floats, regular_s: Floats, rough: Cadence) -> Cadence | None:
    """Even but for rounding, or but for whole samples that are missing or doubled."""
    rounding_s = _rounding(regular_s)
    step_s, worst_miss_s = _fit_line(stamps_s, np.arange(len(stamps_s)), rough.find_gaps(stamps_s))
    uncertainty = rounding_s / regular_s.sum() / 2
    if step_s > 0 and worst_miss_s <= max(0.6 * rounding_s, 0.05 * step_s) and rounding_s < 2 * step_s:
        return Cadence(_tidy(1 / step_s, uncertainty), slack_s=rounding_s)
    median_s = float(np.median(regular_s[regular_s > 0]))
    multiples = np.rint(regular_s / median_s)
    step_s = regular_s.sum() / multiples.sum()
    tolerance_s = max(0.05 * step_s, 1.5 * rounding_s if rounding_s < 0.22 * step_s else 0)
    if np.mean(np.abs(regular_s - multiples * step_s) <= tolerance_s) > 0.98 and np.mean(multiples == 0) < 0.03:
        return Cadence(_tidy(1 / step_s, uncertainty))
    return None


def _as_bursts(stamps_s: Floats, rough: Cadence) -> Cadence:
    # The last sample of a burst is the one stamped soonest after it was taken.
    ends = np.flatnonzero(np.diff(stamps_s) > rough.slack_s / 2)
    apart = min(max(len(ends) // 8, 1), 16)
    if len(ends) < 2:
        return replace(rough, rate_hz=_tidy(rough.rate_hz, 0))
    spans_s = (stamps_s[ends[apart:]] - stamps_s[ends[:-apart]]) / (ends[apart:] - ends[:-apart])
    if np.median(spans_s) > 0:
        rough = replace(rough, rate_hz=1 / float(np.median(spans_s)))
    step_s, _ = _fit_line(stamps_s, ends, rough.find_gaps(stamps_s))
    return replace(rough, rate_hz=_tidy(1 / step_s if step_s > 0 else rough.rate_hz, 0))


def _fit_line(stamps_s: Floats, rows: np.ndarray, gaps: list[int]) -> tuple[float, float]:
    """The time per row that best fits these rows between the gaps, and the worst miss."""
    stretch = np.searchsorted(gaps, rows, side="right")
    sizes = np.maximum(np.bincount(stretch), 1)
    x, y = (values - (np.bincount(stretch, values) / sizes)[stretch] for values in (rows, stamps_s[rows]))
    slope = float((x * y).sum() / (x * x).sum()) if x.any() else 0.0
    return slope, float(np.abs(y - slope * x).max())


def _rounding(steps_s: Floats) -> float:
    """The last decimal place that the timestamps use, down to a microsecond."""
    for place_s in (1.0, 0.1, 0.01, 1e-3, 1e-4, 1e-5):
        if np.abs(steps_s - place_s * np.rint(steps_s / place_s)).max() < 6e-7:
            return place_s
    return 1e-6


def _roughness(stamps_s: Floats, samples: Floats) -> tuple[float, float]:
    """How badly each sample is foretold by its neighbours, if they are evenly spaced and if they are as stamped."""
    spans_s = stamps_s[2:] - stamps_s[:-2]
    shares = np.divide(stamps_s[1:-1] - stamps_s[:-2], spans_s, out=np.full(len(spans_s), 0.5), where=spans_s > 0)
    rise, climb = samples[2:] - samples[:-2], samples[1:-1] - samples[:-2]
    return float(np.sum((climb - rise / 2) ** 2)), float(np.sum((climb - rise * shares.clip(0, 1)[:, None]) ** 2))


def _tidy(rate_hz: float, uncertainty: float) -> float:
    """A whole number where the stamps cannot tell the difference, otherwise five figures."""
    is_whole = abs(rate_hz - round(rate_hz)) <= rate_hz * min(max(uncertainty, 1e-4), 2e-3)
    return float(round(rate_hz)) if is_whole else float(f"{rate_hz:.5g}")
