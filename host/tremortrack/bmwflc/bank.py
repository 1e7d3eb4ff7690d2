"""The bank of fixed-frequency bins. It searches what the tones leave unexplained for the next tone."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tremortrack.bmwflc import tuning as constants
from tremortrack.bmwflc.tuning import Tuning
from tremortrack.estimator import Floats
from tremortrack.settings import Settings


class Peak(NamedTuple):
    """Sizes are in residual levels."""

    frequency_hz: float
    phase_turns: float
    size: float
    weighted_size: float


class Bank:
    def __init__(self, settings: Settings, tuning: Tuning) -> None:
        self._tuning = tuning
        self._resolution_hz = settings.resolution_hz
        self._frequencies_hz = settings.bin_frequencies_hz
        ages = np.arange(tuning.block_samples, 0, -1)
        turned = np.exp(2j * np.pi * np.outer(self._frequencies_hz, ages) / settings.rate_hz)
        self._block_turn = turned[:, 0]
        self._references = tuning.bank_gain * turned
        self._weights = np.zeros(settings.bins, dtype=complex)
        # The bins learn one block late, because a board spreads that work over the next block.
        self._waiting = [0.0] * tuning.block_samples
        self._arriving: list[float] = []

    @property
    def sizes(self) -> Floats:
        return np.abs(self._weights)

    def add(self, residual_dps: float, level_dps: float) -> None:
        drive = residual_dps / (level_dps + constants.QUIET_DPS)
        self._arriving.append(max(-constants.DRIVE_LIMIT, min(drive, constants.DRIVE_LIMIT)))

    def close_block(self) -> None:
        kept = (1 - self._tuning.bank_decay) * self._block_turn * self._weights
        self._weights = kept + (self._references * self._waiting).sum(axis=1)
        self._waiting, self._arriving = self._arriving, []

    def best_peak(self, taken_hz: Sequence[float]) -> Peak | None:
        """The largest local maximum that stands out of the noise and is not already a tone's."""
        sizes = np.concatenate(([0.0], self.sizes, [0.0]))
        inner = sizes[1:-1]
        is_peak = (inner > constants.BIRTH_PEAK) & (inner > sizes[:-2]) & (inner >= sizes[2:])
        best, best_size = None, constants.BIRTH_PEAK
        for index in np.flatnonzero(is_peak).tolist():
            weighted_size = float(inner[index]) * _weight(self._frequencies_hz[index], taken_hz)
            if weighted_size > best_size:
                best, best_size = index, weighted_size
        return None if best is None else self._locate(best, best_size)

    def _locate(self, index: int, weighted_size: float) -> Peak | None:
        """At the top of a parabola through the peak and its flanks: on a flat peak the top bin itself says little."""
        powers = self.sizes**2
        for flank in (self._tuning.flank_bins, self._tuning.wide_flank_bins):
            # At the band's edge one flank stands for both.
            sides = [side for side in (index - flank, index + flank) if 0 <= side < len(powers)]
            below, top, above = powers[[sides[0], index, sides[-1]]].tolist()
            curvature = 2 * top - below - above
            if curvature > constants.FLAT_CURVATURE * top:
                break
        if curvature <= 0:
            return None  # only a ripple on a slope
        position = index + flank * max(-1, min((above - below) / curvature, 1)) / 2
        nearest = round(position)
        phase_turns = cmath.phase(self._weights[nearest]) / math.tau + 0.25
        phase_turns += self._frequencies_hz[nearest] * self._tuning.block_s
        frequency_hz = self._frequencies_hz[0] + position * self._resolution_hz
        return Peak(frequency_hz, phase_turns, math.sqrt(top), weighted_size)


def _weight(frequency_hz: float, taken_hz: Sequence[float]) -> float:
    distance_hz = min((abs(frequency_hz - taken) for taken in taken_hz), default=math.inf)
    if distance_hz < constants.TAKEN_HZ:
        return 0.0
    # A tone that wobbles leaves sidebands, which should not outrank a harmonic.
    return constants.SIDEBAND_WEIGHT if distance_hz < constants.SIDEBAND_HZ else 1.0
