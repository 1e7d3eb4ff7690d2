"""The interface that every method and engine shares, and what it returns."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tremortrack.errors import UserError
from tremortrack.settings import Settings

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Estimate:
    """What is known after one sample. Tones come strongest first; one not found is NaN."""

    frequency_hz: tuple[float, ...]
    amplitude_dps: tuple[float, ...]
    tremor_dps: float
    voluntary_dps: float
    present: bool
    clipped: bool
    phase_deg: tuple[float, ...] = ()
    direction: tuple[tuple[float, ...], ...] = ()
    confidence: float = math.nan


@dataclass(frozen=True)
class Estimates:
    """An `Estimate` for each sample, as arrays: (samples, tones) for each tone's values, (samples,) for the rest.

    `phase_deg` is 0 at a tone's positive peak and rises to 360. `direction`, shaped (samples, tones, 3), is the unit
    vector along which that peak points. `confidence` runs from 0 to 1. Each of these three is all NaN from a source
    that does not give it.
    """

    frequency_hz: Floats
    amplitude_dps: Floats
    tremor_dps: Floats
    voluntary_dps: Floats
    present: Flags
    clipped: Flags
    phase_deg: Floats = field(default_factory=lambda: np.empty(0))
    direction: Floats = field(default_factory=lambda: np.empty(0))
    confidence: Floats = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        by_tone = np.shape(self.frequency_hz)
        for name, shape in (("phase_deg", by_tone), ("direction", (*by_tone, 3)), ("confidence", by_tone[:1])):
            if not getattr(self, name).size:
                object.__setattr__(self, name, np.full(shape, np.nan))

    def __len__(self) -> int:
        return len(self.present)

    def row(self, index: int) -> Estimate:
        return Estimate(
            tuple(self.frequency_hz[index].tolist()),
            tuple(self.amplitude_dps[index].tolist()),
            float(self.tremor_dps[index]),
            float(self.voluntary_dps[index]),
            bool(self.present[index]),
            bool(self.clipped[index]),
            tuple(self.phase_deg[index].tolist()),
            tuple(map(tuple, self.direction[index].tolist())),
            float(self.confidence[index]),
        )

    @staticmethod
    def join(parts: Sequence["Estimates"]) -> "Estimates":
        return Estimates(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Estimates)))


class Estimator(ABC):
    """Causal and stateful: a signal gives the same estimates whole, in pieces or a sample at a time."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or Settings()
        self.reset()

    @abstractmethod
    def reset(self) -> None:
        """Forget every sample so far."""

    def process(self, samples_dps: ArrayLike) -> Estimates:
        """Take the next samples, shaped (n,) for one axis or (n, 3) for x, y and z."""
        return self._process(as_three_axes(samples_dps, self.settings))

    def step(self, sample_dps: ArrayLike) -> Estimate:
        """Take the next sample: one number, or x, y and z."""
        return self.process(np.asarray(sample_dps, dtype=float)[np.newaxis]).row(0)

    def spectrum_dps(self) -> Floats | None:
        """The amplitude now at each of `settings.bin_frequencies_hz`, or None for a method without a bank."""
        return None

    @abstractmethod
    def _process(self, samples_dps: Floats) -> Estimates:
        """Take finite samples shaped (n, 3). Axes that the settings exclude are zero."""


def as_three_axes(samples_dps: ArrayLike, settings: Settings) -> Floats:
    """Samples shaped (n, 3). One axis lands on the chosen axis (x for "auto"); excluded axes are zero."""
    samples = np.asarray(samples_dps, dtype=float)
    if samples.ndim == 1:
        samples = samples[:, np.newaxis]
    if samples.ndim != 2 or samples.shape[1] not in (1, 3):
        raise UserError(f"samples are shaped {samples.shape}; pass (n,) for one axis or (n, 3) for three")
    if not np.isfinite(samples).all():
        raise UserError("samples hold NaN or infinity; drop them, and reset the estimator at each gap")
    if samples.shape[1] == 3 and settings.axis == "auto":
        return samples
    axis = settings.first_axis
    axes = np.zeros((len(samples), 3))
    axes[:, axis] = samples[:, axis if samples.shape[1] == 3 else 0]
    return axes


def to_counts(samples_dps: Floats, settings: Settings) -> NDArray[np.int16]:
    """What the gyro would read: rounded, and clipped at its full scale."""
    return np.clip(np.rint(samples_dps / settings.dps_per_count), -32768, 32767).astype(np.int16)
