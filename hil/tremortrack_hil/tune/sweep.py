"""Looks for holes: draws tremors at random from all that the manual promises, and judges each in every way at once."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from tremortrack.estimator import Flags, Floats
from tremortrack.people.reel import Reel, Run
from tremortrack.settings import Settings

Range = tuple[float, float]
JUDGED_S = 6
SIZE_TOLERANCE = 0.07
INVENTED_SHARE = 0.2  # of the first tone: a tone this large that is near no true one is a fault
BUSY_S = 4
PAUSE_S = 4


@dataclass(frozen=True)
class Promise:
    """A kind of signal. Sizes are drawn evenly in their logarithm, and the rest evenly.

    From `within_s` on, tremor must be flagged, each tone found at its frequency and size, and none invented.
    """

    meaning: str
    least_share: float = 0.95  # of the signals, that must be right
    within_s: float = 3
    first_hz: Range = (3.2, 11)
    size_dps: Range = (15, 500)
    gap_hz: Range | None = None  # to a second tone
    second_share: Range = (0.4, 1)  # of the larger of the two
    harmonic_share: Range | None = None
    noise_share: Range = (1 / 30, 1 / 30)  # on each axis, over a quiet gyro's own
    swing_share: float = 0  # of a slow voluntary movement in any direction
    shape: str = "line"  # or "apart" for a direction each, "ellipse" or "turning"
    wanders: bool = False  # by 0.05 Hz and 15 %; then a tenth of the time may be wrong, and sizes are not judged
    follows_motion: bool = False  # a busy arm comes first, so that the estimator does not start fresh
    resumes: bool = False  # the same tremor came before, and paused
    is_knocked: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)


_ANY_GAP = (0.5, 4.0)
PROMISES = (
    Promise("One tone", 0.98, 2.5, (3.05, 19.9), (5, 1500)),
    Promise("One tone of 2 to 5 deg/s", 0.98, 2.5, (3.4, 13), (2, 5)),
    Promise("One large, clean tone at the band's low edge", 0.98, 2.5, (3, 3.6), (200, 1500), noise_share=(0, 0.01)),
    Promise("One tone in noise of up to a fifth its size", 0.9, 2.5, noise_share=(0.1, 0.2)),
    Promise("One tone under a swing of 3 times its size", 0.95, 2.5, (3.4, 13), (5, 200), swing_share=3),
    Promise("One tone under a swing of 10 times its size", 0.9, 3, (4, 12), (10, 100), swing_share=10),
    Promise("One tone whose direction turns by up to 45 degrees a second", 0.9, 2.5, shape="turning"),
    Promise("One tone after other motion", 0.98, 2.5, size_dps=(5, 500), follows_motion=True),
    Promise("One tone with knocks", 0.9, 2.5, (4, 9), (40, 100), is_knocked=True),
    Promise("A tone and its harmonic", 0.98, first_hz=(3.2, 7.5), harmonic_share=(0.2, 1.5)),
    Promise(
        "A tone and its harmonic, each on an ellipse", first_hz=(3.2, 7.5), harmonic_share=(0.3, 1), shape="ellipse"
    ),
    Promise("Two tones 0.2 to 0.3 Hz apart", 0.9, 6, gap_hz=(0.2, 0.3)),
    Promise("Two tones 0.3 to 0.5 Hz apart", within_s=5, gap_hz=(0.3, 0.5)),
    Promise("Two tones 0.5 to 1.3 Hz apart", gap_hz=(0.5, 1.3)),
    Promise("Two tones 1.3 to 2.2 Hz apart", gap_hz=(1.3, 2.2)),
    Promise("Two tones 2.2 to 3.5 Hz apart", gap_hz=(2.2, 3.5)),
    Promise("Two tones 3.5 to 8.5 Hz apart", gap_hz=(3.5, 8.5)),
    Promise(
        "Two clean tones 2 Hz apart", 0.99, 2, (4, 6), gap_hz=(1.9, 2.1), second_share=(0.7, 1), noise_share=(0, 0.01)
    ),
    Promise("Two tones, one 0.2 to 0.4 of the other", 0.9, 4, gap_hz=_ANY_GAP, second_share=(0.2, 0.4)),
    Promise("Two tones under a swing of twice their size", 0.9, size_dps=(15, 400), gap_hz=_ANY_GAP, swing_share=2),
    Promise("Two tones after other motion", gap_hz=_ANY_GAP, follows_motion=True),
    Promise("Two tones that wander", 0.9, gap_hz=(0.5, 3), second_share=(0.5, 1), wanders=True),
    Promise("Two tones, each in its own direction", 0.9, gap_hz=_ANY_GAP, second_share=(0.5, 1), shape="apart"),
    Promise("Two tones, each on an ellipse", 0.8, 4, gap_hz=_ANY_GAP, second_share=(0.5, 1), shape="ellipse"),
    Promise(
        "A close pair and a harmonic, with `--tones 3`",
        0.9,
        4,
        (3.8, 6.5),
        gap_hz=(0.5, 1.3),
        second_share=(0.6, 1),
        harmonic_share=(0.25, 0.5),
        settings={"tones": 3},
    ),
    Promise("Two tones with `--tones 4`", 0.9, gap_hz=_ANY_GAP, settings={"tones": 4}),
    Promise("Two tones at 50 Hz", gap_hz=_ANY_GAP, settings={"rate_hz": 50}),
    Promise("Two tones at 208 Hz", gap_hz=_ANY_GAP, settings={"rate_hz": 208}),
    Promise("Two tones in a band of 2 to 16 Hz", first_hz=(2.3, 11), gap_hz=_ANY_GAP, settings={"band_hz": (2, 16)}),
    Promise("One tone in a band of 1 to 8 Hz", within_s=4, first_hz=(1.4, 4), settings={"band_hz": (1, 8)}),
    Promise("One tone that resumes after a pause", 0.98, 2, size_dps=(5, 500), noise_share=(0, 0.02), resumes=True),
    Promise("Two tones 1 to 4 Hz apart, with `--tones 6`", 0.8, 4, gap_hz=(1, 4), settings={"tones": 6}),
)


class Draws:
    """Signals of one promise, with their truth."""

    def __init__(self, promise: Promise, count: int, random: np.random.Generator) -> None:
        self.promise, self._random = promise, random
        self._rate_hz = Settings(**promise.settings).rate_hz
        self._time_s = np.arange(round((promise.within_s + JUDGED_S) * self._rate_hz)) / self._rate_hz
        signals_dps, frequencies_hz, sizes_dps = zip(*(self._draw() for _ in range(count)), strict=True)
        self.reel = Reel(signals_dps)
        self._judged = slice(-round(JUDGED_S * self._rate_hz), None, round(self._rate_hz / 10))
        self._frequency_hz = np.array([each[self._judged] for each in frequencies_hz])
        self._sizes_dps = np.array(sizes_dps)

    @property
    def judged_positions(self) -> NDArray[np.intp]:
        return self.reel.span(self._judged.start, None, self._judged.step)

    @property
    def first_positions(self) -> NDArray[np.intp]:
        """The three blocks before the judging starts."""
        return self.reel.span(self._judged.start - 3 * self._judged.step, self._judged.start, self._judged.step)

    def faults(self, run: Run) -> dict[str, Flags]:
        """For each way of being wrong, the signals that are."""
        estimates, wanders = run(self.reel, **self.promise.settings), self.promise.wanders
        near_hz, spare_share = (0.2, 0.1) if wanders else (0.1, 0)
        present = estimates.present.reshape(len(self.reel), -1)[:, self._judged]
        found_hz, found_dps = (
            np.nan_to_num(values.reshape(len(self.reel), -1, values.shape[1])[:, self._judged])
            for values in (estimates.frequency_hz, estimates.amplitude_dps)
        )
        misses_hz = abs(found_hz[:, :, np.newaxis] - self._frequency_hz[..., np.newaxis])  # by true tone, then found
        is_invented = (misses_hz.min(axis=2) > 2 * near_hz) & (found_dps > INVENTED_SHARE * found_dps[..., :1])
        sizes_dps = np.median(np.take_along_axis(found_dps, misses_hz.argmin(axis=3), axis=2), axis=1)
        return {
            "flag": (~present).mean(axis=1) > spare_share,
            "frequency": (misses_hz.min(axis=3).max(axis=2) > near_hz).mean(axis=1) > spare_share,
            "invented": is_invented.any(axis=2).mean(axis=1) > spare_share,
            "size": (abs(sizes_dps / self._sizes_dps - 1).max(axis=1) > SIZE_TOLERANCE) & (not wanders),
        }

    def right_share(self, run: Run) -> float:
        return 1 - float(np.any(list(self.faults(run).values()), axis=0).mean())

    def _draw(self) -> tuple[Floats, Floats, list[float]]:
        """The samples, each tone's frequency over time, and each tone's size."""
        promise, random, time_s = self.promise, self._random, self._time_s
        first_hz, size_dps = random.uniform(*promise.first_hz), float(np.exp(random.uniform(*np.log(promise.size_dps))))
        tones = [(first_hz, size_dps)]
        if promise.gap_hz:
            sizes_dps = random.permutation([size_dps, size_dps * random.uniform(*promise.second_share)])
            tones = [(first_hz, sizes_dps[0]), (first_hz + random.uniform(*promise.gap_hz), sizes_dps[1])]
        if promise.harmonic_share:
            tones.append((2 * first_hz, size_dps * random.uniform(*promise.harmonic_share)))
        largest_dps, shared = max(dps for _, dps in tones), self._axes()
        noise_dps = 0.1 + largest_dps * random.uniform(*promise.noise_share)
        dps = random.normal(0, noise_dps, (len(time_s), 3))
        swing = np.sin(2 * np.pi * (random.uniform(0.2, 0.8) * time_s + random.random()))
        dps += np.outer(promise.swing_share * largest_dps * swing, self._axes()[0])
        tracks_hz = []
        for hz, tone_dps in tones:
            drift, swell = self._slow_noise(0.3, (2, len(time_s))) if promise.wanders else np.zeros((2, len(time_s)))
            tracks_hz.append(hz + 0.05 * drift)
            wave_dps = tone_dps * np.exp(
                0.15 * swell + 2j * np.pi * (tracks_hz[-1].cumsum() / self._rate_hz + random.random())
            )
            long_axis, short_axis, _ = shared if promise.shape == "line" else self._axes()
            roundness = random.uniform(0, 0.7) if promise.shape == "ellipse" else 0
            if promise.shape == "turning":
                angle = np.radians(random.uniform(0, 45)) * time_s
                wave_dps, roundness = wave_dps.real * np.exp(1j * angle), 1
            dps += np.outer(wave_dps.real, long_axis) + np.outer(roundness * wave_dps.imag, short_axis)
        if promise.is_knocked:
            dps += np.outer(self._knocks_dps(), self._axes()[0])
        if promise.follows_motion:
            dps = np.concatenate([self._busy_arm_dps(), dps])
        if promise.resumes:
            pause_dps = random.normal(0, noise_dps, (round(PAUSE_S * self._rate_hz), 3))
            dps = np.concatenate([dps[-len(pause_dps) :], pause_dps, dps])
        return dps + random.uniform(-5, 5, 3), np.column_stack(tracks_hz), [dps for _, dps in tones]

    def _axes(self) -> Floats:
        """Three directions at right angles."""
        axes: Floats = np.linalg.qr(self._random.normal(size=(3, 3)))[0].T
        return axes

    def _slow_noise(self, corner_hz: float, shape: tuple[int, int]) -> Floats:
        """Of unit size. It is filtered for 20 s more, and their start dropped."""
        white = self._random.normal(size=(shape[0], shape[1] + round(20 * self._rate_hz)))
        smooth = signal.sosfilt(signal.butter(2, corner_hz, fs=self._rate_hz, output="sos"), white)
        noise: Floats = smooth[:, -shape[1] :] / smooth.std(axis=1, keepdims=True)
        return noise

    def _busy_arm_dps(self) -> Floats:
        samples = round(BUSY_S * self._rate_hz)
        fade = np.interp(np.arange(samples) / self._rate_hz, (BUSY_S - 0.5, BUSY_S), (1, 0))
        size_dps = np.exp(self._random.uniform(np.log(3), np.log(200)))
        busy_dps: Floats = (size_dps * fade * self._slow_noise(self._random.uniform(1, 5), (3, samples))).T
        return busy_dps

    def _knocks_dps(self) -> Floats:
        random, since_s = self._random, (self._time_s - self._random.uniform(1, 2.7)) % 1.7
        ringing = np.exp(-since_s / random.uniform(0.01, 0.04)) * np.cos(2 * np.pi * random.uniform(12, 30) * since_s)
        knocks_dps: Floats = random.uniform(300, 1000) * ringing * (self._time_s > 1)
        return knocks_dps


def sweep(seed: int, count: int) -> list[Draws]:
    """`count` signals of each promise."""
    return [Draws(promise, count, np.random.default_rng([seed, index])) for index, promise in enumerate(PROMISES)]
