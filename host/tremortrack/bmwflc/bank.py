"""The bank of fixed-frequency bins. It searches what the tones leave unexplained for the next tone."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from tremortrack.bmwflc.tuning import DRIVE_LIMIT, Tuning
from tremortrack.bmwflc.vector import along, unit

SHUNNED_SHARE = 7 / 8
LEAST_BITS = 1.2  # a board finds no direction in its lowest bit alone


class Bank:
    """It listens along the direction in which the residual is largest. Drives and weights are in residual levels."""

    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._radians_per_sample = 2j * np.pi * np.array(tuning.bank_frequencies_hz) / tuning.rate_hz
        self._references = tuning.bank_gain * np.exp(np.outer(self._radians_per_sample, range(tuning.block_samples)))
        self.correlation_dps = [0.0] * 3
        self.direction = [0.0] * 3
        self.is_aimed = False
        self.weights = np.zeros(tuning.bank_bins, dtype=complex)
        self.peak = 0  # the best bin, from 1; 0 for none
        # The bins learn one block late, because a board spreads that work over the next block.
        self.waiting = [0.0] * tuning.block_samples
        self.arriving = [0.0] * tuning.block_samples
        self.time = 0  # of the waiting block's first sample; every bin has turned whole turns when it wraps

    def add(self, position: int, residual_dps: Sequence[float], level_dps: float) -> float:
        """Returns the residual along the bank's direction."""
        searched_dps = self._tuning.saturated(along(residual_dps, self.direction))
        drive = max(-DRIVE_LIMIT, min(searched_dps / level_dps, DRIVE_LIMIT))
        self.arriving[position] = drive
        # A little more than the drive, so that a residual at right angles to the direction is found too.
        weight, correlation = drive + 1 / self._tuning.drive_per_level, self.correlation_dps
        correlation[0] += weight * residual_dps[0]
        correlation[1] += weight * residual_dps[1]
        correlation[2] += weight * residual_dps[2]
        return searched_dps

    def aim(self) -> None:
        if (length_dps := math.hypot(*self.correlation_dps)) > LEAST_BITS * self._tuning.correlation_bit_dps:
            self.direction, self.is_aimed = [part / length_dps for part in self.correlation_dps], True
        self.correlation_dps = [(1 - self._tuning.aim_decay) * part for part in self.correlation_dps]

    def turn_from(self, direction: Sequence[float]) -> None:
        """Listens less along a direction, so that a big movement there does not hide a tremor across it."""
        share = SHUNNED_SHARE * along(self.direction, direction)
        parts = zip(self.direction, direction, strict=True)
        self.direction = unit([own - share * other for own, other in parts]) or self.direction

    def learn(self, taken_hz: Sequence[float]) -> None:
        """And finds the largest local maximum that is not already a tone's."""
        tuning = self._tuning
        correlations = np.exp(self._radians_per_sample * self.time) * (self._references * self.waiting).sum(axis=1)
        self.weights = (1 - tuning.bank_decay) * self.weights + correlations
        sizes, best_size = [0.0, *np.abs(self.weights).tolist(), 0.0], tuning.birth_levels
        taken_q16 = [int(65536 * hz / tuning.rate_hz + 1e-6) for hz in taken_hz]
        for number in range(1, tuning.bank_bins + 1):
            size, step_q16 = sizes[number], tuning.first_bin_q16 + (number - 1) * tuning.bin_step_q16
            is_peak = size > best_size and sizes[number - 1] < size >= sizes[number + 1]
            if is_peak and all(abs(step_q16 - taken) >= tuning.taken_q16 for taken in taken_q16):
                self.peak, best_size = number, size

    def peak_line(self, position: int) -> tuple[float, float, float]:
        """The peak's frequency, size, and phase in turns at this sample of the block."""
        tuning, weight = self._tuning, complex(self.weights[self.peak - 1])
        frequency_hz, now = tuning.bank_frequencies_hz[self.peak - 1], self.time + tuning.block_samples + position
        return frequency_hz, abs(weight), (frequency_hz * now / tuning.rate_hz - cmath.phase(weight) / math.tau) % 1

    def start_block(self) -> None:
        self.waiting, self.arriving = self.arriving, self.waiting
        self.time = (self.time + self._tuning.block_samples) % 65536
        self.peak = 0
