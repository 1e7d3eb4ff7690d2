"""What the verdict's network learns from: moments with and without tremor, each with its weight."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from tremortrack.estimator import Floats
from tremortrack.people.cohort import Cohort, Marked
from tremortrack.people.folder import RATE_HZ
from tremortrack.people.hindsight import LEAST_DPS, WARM_UP_SAMPLES
from tremortrack.people.reel import Reel
from tremortrack.people.scores import SLOW_HZ, WEAK_DPS
from tremortrack_hil.tune.channels import Channels
from tremortrack_hil.tune.simulated import irregular_tone
from tremortrack_hil.tune.sweep import sweep

_TIME_S = np.arange(6 * RATE_HZ) / RATE_HZ
_SIMULATED_SIGNALS = 200  # of each kind
_SWEPT_SIGNALS = 60


@dataclass(frozen=True)
class Lesson:
    """Positive weights teach tremor, and negative ones its absence."""

    reel: Reel
    positions: NDArray[np.intp]
    weights: Floats
    settings: dict[str, Any] = field(default_factory=dict)
    # If given, only the moments count at which the lead is on this frequency: a flag for another tone helps nobody.
    frequency_hz: Floats | None = None


def lessons(cohort: Cohort, channels: Channels, seed: int) -> list[Lesson]:
    """The weights say what each mistake costs. A false alarm in daily life is the dearest, as it lasts all day."""
    random = np.random.default_rng(seed)
    found = [*_with_tremor(cohort), *_without_tremor(cohort, random), *_simulated(random)]
    found += [
        _lesson(channels.reel, channels.moments(row), weight) for row, weight in (("detected", 0.1), ("quiet", -4))
    ]
    return [lesson for lesson in found if len(lesson.positions)]


def _lesson(reel: Reel, positions: NDArray[np.intp], weight: float, **settings: Any) -> Lesson:
    """Each person weighs the same, unless they have few moments."""
    _, person, moments = np.unique(reel.people[reel.recording_of(positions)], return_inverse=True, return_counts=True)
    shares = 1 / np.maximum(moments[person], 20)
    return Lesson(reel, positions, weight * shares / (shares.sum() or 1), settings)


def _with_tremor(cohort: Cohort) -> Iterator[Lesson]:
    patients, at = cohort.patients, cohort.patients.positions
    yield _lesson(patients.reel, at, 2)
    yield _lesson(patients.reel, at[patients.amplitude_dps < WEAK_DPS], 0.25)
    yield _lesson(patients.reel, at[patients.frequency_hz < SLOW_HZ], 0.4)
    yield _lesson(patients.reel, at[patients.is_moving], 0.7)
    weaker = Marked(cohort.sources, [source.wrist.dps / 2 for source in cohort.sources])
    yield _lesson(weaker.reel, at[patients.amplitude_dps / 2 > LEAST_DPS], 0.3)
    # Daily life may have been recorded slowly. Tremor recorded so keeps the network from telling them apart by that.
    slowly = Marked(cohort.sources, [_recorded_slowly(source.wrist.dps) for source in cohort.sources])
    yield _lesson(slowly.reel, at[::2], 0.2)
    yield _lesson(cohort.irregular.reel, cohort.irregular.positions, 1)
    yield replace(_lesson(cohort.busy.reel, cohort.busy.positions, 3.4), frequency_hz=cohort.busy.frequency_hz)
    yield _lesson(cohort.moving.reel, cohort.moving.positions[::20], 0.3)
    yield _lesson(cohort.onsets, cohort.onsets.span(WARM_UP_SAMPLES + 70, WARM_UP_SAMPLES + 130, 10), 0.45)


def _without_tremor(cohort: Cohort, random: np.random.Generator) -> Iterator[Lesson]:
    for reel, weight in ((cohort.healthy, -3.5), (cohort.daily, -9.5), (cohort.rhythmic, -2.2)):
        yield _lesson(reel, reel.span(10, None, 40), weight)
        # Many logs have a single axis, and so hide the motion across it.
        axes = [reel.dps[start:end, random.integers(3)] for start, end in pairwise(reel.bounds)]
        one_axis = Reel(axes, reel.people.tolist())
        yield _lesson(one_axis, one_axis.span(10, None, 90), weight / 10)
    yield _lesson(cohort.daily, cohort.daily.span(10, None, 90), -1, band_hz=(2, 14))


def _recorded_slowly(dps: Floats) -> Floats:
    slow_dps: Floats = signal.resample_poly(signal.resample_poly(dps, 1, 5, padtype="line"), 5, 1, padtype="line")
    return slow_dps[: len(dps)]


def _simulated(random: np.random.Generator) -> Iterator[Lesson]:
    """People shake at few frequencies and sizes, and a test rig at any."""

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def tones(frequencies_hz: Any, shares: Any = 1) -> Floats:
        turns = np.outer(_TIME_S, frequencies_hz) + random.random(np.size(frequencies_hz))
        waves: Floats = (np.sin(2 * np.pi * turns) * shares).sum(axis=1)
        return waves

    def worn(wave: Floats, most_noise: float = 0.25) -> Floats:
        swing = random.integers(2) * random.uniform(0, 4) * tones(random.uniform(0.3, 0.8))
        return between(4, 1600) * (wave + swing + random.normal(0, between(0.003, most_noise), len(wave)))

    def across() -> Floats:
        swing = between(1, 20) * tones(random.uniform(0.3, 1))
        axes = np.column_stack([tones(between(4, 12)), swing, 0 * swing])
        return between(4, 100) * (axes + random.normal(0, between(0.003, 0.1), axes.shape))

    def pair() -> Floats:
        low_hz = between(3.3, 13)
        return worn(tones([low_hz, low_hz + between(0.15, 2.5)], [1, between(0.5, 2)]), 0.2)

    def many() -> Floats:
        count = random.integers(3, 7)
        return worn(tones([between(3.8, 19) for _ in range(count)], random.uniform(0.25, 1, count)), 0.1)

    def stop() -> Floats:
        wave = tones([low_hz := between(3.5, 10), low_hz + 0.6], [1, random.integers(2)]) * (_TIME_S < 3)
        return between(10, 500) * (wave + random.normal(0, between(0.003, 0.1), len(wave)))

    def ebb() -> Floats:
        wave = tones([low_hz := between(3.5, 10), low_hz + between(0.4, 1)], [1, random.integers(2) * between(0.4, 1)])
        left = np.where(_TIME_S < 2.5, between(2, 60), 1)
        return between(5, 30) * (left * wave + random.normal(0, between(0.05, 0.6), len(wave)))

    def knocks() -> Floats:
        knock = np.exp(-np.arange(30) / between(0.5, 5)) * np.cos(np.arange(30) * random.uniform(0, 2))
        blows = np.zeros(len(_TIME_S))
        blows[random.integers(30, 150) :: random.integers(45, 150)] = between(20, 2000)
        return np.convolve(blows, knock)[: len(blows)] + random.normal(0, between(0.1, 2), len(blows))

    def swing() -> Floats:
        return worn(random.integers(2) * tones(random.uniform(0.3, 2.2)) / 4, 1)

    def reel(make: Any) -> Reel:
        return Reel([make() for _ in range(_SIMULATED_SIGNALS)])

    crowds, pairs = reel(many), reel(pair)
    with_tremor: Sequence[Reel] = (
        reel(lambda: worn(tones(between(3, 20)))),
        reel(lambda: worn(tones(between(3, 3.6)), 0.03)),
        reel(lambda: irregular_tone(random, 6, between(4, 10), between(5, 300)).samples_dps),
        pairs,
        crowds,
    )
    for each in with_tremor:
        yield _lesson(each, each.span(140, None, 20), 0.15)
    swinging = reel(across)
    yield _lesson(swinging, swinging.span(200, None, 20), 0.25)
    yield _lesson(pairs, pairs.span(115, 150, 5), 0.45)
    yield _lesson(crowds, crowds.span(200, None, 20), 0.2, tones=6)
    slow = reel(lambda: between(10, 1000) * (tones(between(1.1, 3)) + random.normal(0, 0.02, len(_TIME_S))))
    yield _lesson(slow, slow.span(300, None, 20), 0.4, band_hz=(1, 8))
    slow_pairs = reel(
        lambda: worn(tones([low_hz := between(2.2, 3), low_hz + between(0.5, 4)], [1, between(0.4, 2.5)]), 0.05)
    )
    yield _lesson(slow_pairs, slow_pairs.span(280, None, 20), 0.2, band_hz=(2, 14))
    for draws in sweep(int(random.integers(2**31)), _SWEPT_SIGNALS):
        # A promise is mostly broken at its very start.
        yield _lesson(draws.reel, draws.judged_positions[::7], 0.04, **draws.promise.settings)
        yield _lesson(draws.reel, draws.first_positions, 0.04, **draws.promise.settings)
    for each in (reel(swing), reel(knocks), reel(knocks)):
        yield _lesson(each, each.span(0, None, 15), -0.6)
        yield _lesson(each, each.span(0, None, 30), -0.3, tones=6)
    ebbs, stops = reel(ebb), reel(stop)
    yield _lesson(ebbs, ebbs.span(400, None, 10), 0.2)
    yield _lesson(stops, stops.span(360, None, 10), -0.6)
