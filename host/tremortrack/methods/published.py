"""What the published methods share: the sample loop, and gains that do not depend on the rate."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tremortrack.bmwflc.reference import LARGEST_DPS
from tremortrack.estimator import Estimates, Estimator, Flags, Floats, to_counts
from tremortrack.methods.principal_axis import PrincipalAxis
from tremortrack.settings import Settings

# Puts the first guess at 5 Hz, a common tremor, in the default band.
FIRST_GUESS_ABOVE_BAND_HZ = 2.0
CLIP_MEMORY_S = 0.5


class Reading(NamedTuple):
    """One sample's result. Each tone is (frequency in Hz, amplitude in deg/s), in any order."""

    tones: Sequence[tuple[float, float]]
    tremor_dps: float
    voluntary_dps: float
    present: bool = True  # most papers have no presence test


@dataclass(eq=False)
class PublishedMethod(Estimator):
    """Gathers a method's readings into `Estimates`. A subclass's own fields are its tuning."""

    settings: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        super().__init__(self.settings)

    def reset(self) -> None:
        self._axis = PrincipalAxis(self.settings)
        self._samples_since_clip = math.inf
        self._start()

    @abstractmethod
    def _start(self) -> None:
        """Set the method's own state as it is before the first sample."""

    @abstractmethod
    def _read(self, samples_dps: Floats, directions: Floats) -> Iterable[Reading]:
        """A reading for each sample, with waveforms taken along that sample's unit direction."""

    def _process(self, samples_dps: Floats) -> Estimates:
        samples_dps = np.clip(samples_dps, -LARGEST_DPS, LARGEST_DPS)
        count, slots = len(samples_dps), self.settings.tones
        tones = np.full((count, slots, 2), np.nan)
        tremor_dps, voluntary_dps = np.zeros((2, count))
        present = np.zeros(count, dtype=bool)
        for index, reading in enumerate(self._read(samples_dps, self._axis.follow(samples_dps))):
            found, tremor_dps[index], voluntary_dps[index], present[index] = reading
            # A starting guess that has fitted nothing yet is not a finding.
            found = [tone for tone in found if tone[1] > 0 or not reading.present]
            for slot, tone in enumerate(sorted(found, key=lambda tone: -tone[1])[:slots]):
                tones[index, slot] = tone
        return Estimates(tones[..., 0], tones[..., 1], tremor_dps, voluntary_dps, present, self._clipped(samples_dps))

    def _clipped(self, samples_dps: Floats) -> Flags:
        counts = to_counts(samples_dps, self.settings)
        limits = np.iinfo(counts.dtype)
        clipped = np.zeros(len(counts), dtype=bool)
        for index, at_limit in enumerate(((counts <= -limits.max) | (counts == limits.max)).any(axis=1).tolist()):
            self._samples_since_clip = 0 if at_limit else self._samples_since_clip + 1
            clipped[index] = self._samples_since_clip < CLIP_MEMORY_S * self.settings.rate_hz
        return clipped


class OneAxisMethod(PublishedMethod):
    """A method published for one axis. Given three, it runs along the one on which they shake most."""

    @abstractmethod
    def _update(self, sample_dps: float) -> Reading:
        """Take one sample."""

    def _read(self, samples_dps: Floats, directions: Floats) -> Iterable[Reading]:
        return map(self._update, (samples_dps * directions).sum(axis=1).tolist())


def share_per_sample(rate_per_s: float, rate_hz: float) -> float:
    """The share of an error to remove each sample so that it decays as exp(-rate_per_s * t). Always under 1."""
    return -math.expm1(-rate_per_s / rate_hz)


def first_guess_hz(settings: Settings) -> float:
    """Where a method that needs a starting frequency begins: the middle of a narrow band, low in a wide one."""
    low_hz, high_hz = settings.band_hz
    return low_hz + min(FIRST_GUESS_ABOVE_BAND_HZ, (high_hz - low_hz) / 2)
