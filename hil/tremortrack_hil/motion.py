"""What the two emulated gyros feel."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tremortrack.estimator import Floats, as_three_axes, to_counts
from tremortrack.settings import Settings
from tremortrack.signals import Recipe
from tremortrack.wire.schema import FROZEN_AFTER_S

SENSOR_NOISE_DPS = 0.2
# Unless told otherwise, the second gyro feels this share of the first's motion, as on the forearm behind a hand.
SECOND_GYRO_SHARE = 0.25


@dataclass(frozen=True)
class Motion:
    """Angular rates shaped (samples, 2 gyros, 3 axes). An emulator plays them in a loop."""

    samples_dps: Floats
    rate_hz: float

    def __len__(self) -> int:
        return len(self.samples_dps)

    def counts(self, settings: Settings) -> NDArray[np.int16]:
        return to_counts(self.samples_dps, settings)

    @staticmethod
    def from_samples(settings: Settings, first_dps: ArrayLike, second_dps: ArrayLike | None = None) -> "Motion":
        """Samples at the board's rate, shaped (n,) or (n, 3), which the board will read count for count.

        With only one signal, that signal is what the first estimator gets, even from a difference of two gyros.
        """
        first = to_counts(_on_axes(first_dps, settings), settings).astype(float) * settings.dps_per_count
        if second_dps is not None:
            second = _on_axes(second_dps, settings)
        elif settings.gyros == "difference":
            second = to_counts(-SECOND_GYRO_SHARE * first, settings).astype(float) * settings.dps_per_count
            first = first + second
        else:
            second = SECOND_GYRO_SHARE * first
        counts = [_never_still(to_counts(gyro, settings), settings.rate_hz) for gyro in (first, second)]
        return Motion(np.stack(counts, axis=1).astype(float) * settings.dps_per_count, settings.rate_hz)

    @staticmethod
    def from_recipe(settings: Settings, recipe: Recipe, seed: int = 0, oversampling: int = 1) -> "Motion":
        """A simulated tremor, with each sensor's own noise on all its axes."""
        rate_hz = settings.rate_hz * oversampling
        first = _on_axes(recipe.simulate(rate_hz, seed).samples_dps, settings)
        both = np.stack([first, SECOND_GYRO_SHARE * first], axis=1)
        noisy = both + np.random.default_rng([seed, 1]).normal(0, SENSOR_NOISE_DPS, both.shape)
        return Motion(to_counts(noisy, settings).astype(float) * settings.dps_per_count, rate_hz)


def _on_axes(samples_dps: ArrayLike, settings: Settings) -> Floats:
    """Three axes stay whole, because choosing among them is the board's job."""
    samples = np.asarray(samples_dps, dtype=float)
    return as_three_axes(samples, settings.replace(axis="auto") if samples.shape[1:] == (3,) else settings)


def _never_still(counts: NDArray[np.int16], rate_hz: float) -> NDArray[np.int16]:
    """Adds a count of noise to long runs of one value, which only a frozen sensor would give."""
    positions = np.arange(len(counts))
    changed = np.append(True, (counts[1:] != counts[:-1]).any(axis=1))
    repeats = positions - np.maximum.accumulate(np.where(changed, positions, 0))
    longest_run = int(FROZEN_AFTER_S * rate_hz) - 1
    lively = counts.copy()
    lively[repeats % longest_run == longest_run - 1, 2] ^= 1
    return lively
