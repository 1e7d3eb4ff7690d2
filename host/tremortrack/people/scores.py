"""A method's scores on a cohort. Each is a mean over people, so that a few strong tremors cannot carry it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tremortrack.estimator import Estimates, Flags
from tremortrack.people.cohort import Cohort, Marked, Waveforms
from tremortrack.people.folder import RATE_HZ
from tremortrack.people.hindsight import HOP_SAMPLES, WARM_UP_SAMPLES
from tremortrack.people.reel import Reel, Run
from tremortrack.signals.fundamental import wrapped_deg

NEAR_HZ = 0.25
LEAP_HZ = 0.4
WEAK_DPS = 6
SLOW_HZ = 4.2
LEAD_S = 0.05
# A person with under two seconds of clear tremor says too little.
LEAST_MOMENTS = 2 * RATE_HZ // HOP_SAMPLES

MEANINGS = {
    "tracked": "Clear tremor flagged, with f1 within 0.25 Hz",
    "tracked_weak": "The same, under 6 deg/s",
    "tracked_slow": "The same, under 4.2 Hz",
    "tracked_moving": "The same, while the arm moves",
    "tracked_daily": "The same, added to daily activities",
    "detected": "Clear tremor flagged",
    "leaps_per_minute": "Leaps of f1 over 0.4 Hz, a minute",
    "onset_s": "From onset until flagged, median, s",
    "alarm_healthy": "Flagged in healthy people",
    "alarm_daily": "Flagged in daily activities",
    "alarm_rhythmic": "Flagged in brushing teeth, clapping, writing",
    "waveform_still": "1 - relative waveform error, still hand",
    "waveform_moving": "The same, with movement added",
    "phase_deg": "Mean phase error with that movement, degrees",
    "phase_ahead_deg": "The same, 50 ms ahead",
}


@dataclass(frozen=True)
class Score:
    """One value for each person who counts."""

    name: str
    by_person: tuple[float, ...]

    @property
    def value(self) -> float:
        average = np.median if self.name == "onset_s" else np.mean
        return float(average(self.by_person)) if self.by_person else np.nan


def pooled(parts: Iterable[dict[str, Score]]) -> dict[str, Score]:
    """Of cohorts that share no people."""
    values: dict[str, list[float]] = {}
    for part in parts:
        for name, score in part.items():
            values.setdefault(name, []).extend(score.by_person)
    return {name: Score(name, tuple(by_person)) for name, by_person in values.items()}


def score_cohort(cohort: Cohort, run: Run) -> dict[str, Score]:
    scores = {score.name: score for score in (*tracking_scores(cohort, run), *_presence_scores(cohort, run))}
    return {name: scores[name] for name in MEANINGS}


def tracking_scores(cohort: Cohort, run: Run, with_lead: bool = True) -> Iterator[Score]:
    """Those that need tremor to be there."""
    patients, at = cohort.patients, cohort.patients.positions
    estimates = run(patients.reel)
    tracked, f1_hz = _is_tracked(estimates, patients), estimates.frequency_hz[:, 0]
    leaps = estimates.present[at - HOP_SAMPLES] & (abs(f1_hz[at] - f1_hz[at - HOP_SAMPLES]) > LEAP_HZ)
    always = np.ones(len(at), dtype=bool)
    for name, values, counts in (
        ("tracked", tracked, always),
        ("tracked_weak", tracked, patients.amplitude_dps < WEAK_DPS),
        ("tracked_slow", tracked, patients.frequency_hz < SLOW_HZ),
        ("tracked_moving", tracked, patients.is_moving),
        ("detected", estimates.present[at], always),
        ("leaps_per_minute", leaps * 60 * RATE_HZ / HOP_SAMPLES, always),
    ):
        yield over_moments(name, patients.reel, at[counts], values[counts], LEAST_MOMENTS)
    busy = cohort.busy
    yield over_moments("tracked_daily", busy.reel, busy.positions, _is_tracked(run(busy.reel), busy))

    yield _waveform("waveform_still", cohort.still, run(cohort.still.reel))
    estimates = run(cohort.moving.reel)
    yield _waveform("waveform_moving", cohort.moving, estimates)
    yield _phase("phase_deg", cohort.moving, estimates, 0)
    if with_lead:
        ahead = run(cohort.moving.reel, lead_s=LEAD_S) if np.isfinite(estimates.phase_deg).any() else estimates
        yield _phase("phase_ahead_deg", cohort.moving, ahead, LEAD_S)


def _presence_scores(cohort: Cohort, run: Run) -> Iterator[Score]:
    present = run(cohort.onsets).present
    after = (present[start + WARM_UP_SAMPLES : end] for start, end in pairwise(cohort.onsets.bounds))
    waits_s = [(flags.argmax() if flags.any() else len(flags)) / RATE_HZ for flags in after]
    yield over_moments("onset_s", cohort.onsets, cohort.onsets.bounds[:-1], waits_s)
    for name, reel in (("healthy", cohort.healthy), ("daily", cohort.daily), ("rhythmic", cohort.rhythmic)):
        positions = reel.span(WARM_UP_SAMPLES)
        yield over_moments(f"alarm_{name}", reel, positions, run(reel).present[positions])


def _is_tracked(estimates: Estimates, marked: Marked) -> Flags:
    is_near = abs(estimates.frequency_hz[marked.positions, 0] - marked.frequency_hz) < NEAR_HZ
    tracked: Flags = is_near & estimates.present[marked.positions]
    return tracked


def _waveform(name: str, truth: Waveforms, estimates: Estimates) -> Score:
    at, reel = truth.positions, truth.reel
    error, whole = (
        np.bincount(reel.recording_of(at), dps[at] ** 2, len(reel))
        for dps in (estimates.tremor_dps - truth.tremor_dps, truth.tremor_dps)
    )
    return over_moments(name, reel, reel.bounds[:-1], np.maximum(1 - np.sqrt(error / whole), 0))


def _phase(name: str, truth: Waveforms, estimates: Estimates, lead_s: float) -> Score:
    """A missing phase is as wrong as a random one. A method that never gives one has no score."""
    at = truth.positions
    error_deg = abs(wrapped_deg(estimates.phase_deg[at, 0] - truth.phase_deg[at + round(lead_s * RATE_HZ)]))
    if np.isnan(error_deg).all():
        return Score(name, ())
    return over_moments(name, truth.reel, at, np.where(np.isnan(error_deg), 90, error_deg))


def over_moments(name: str, reel: Reel, positions: NDArray[np.intp], values: ArrayLike, least: int = 1) -> Score:
    person = np.unique(reel.people, return_inverse=True)[1][reel.recording_of(positions)]
    moments, sums = np.bincount(person), np.bincount(person, np.asarray(values, dtype=float))
    return Score(name, tuple((sums[moments >= least] / moments[moments >= least]).tolist()))
