"""The direction in which three axes shake most, for methods that were published for one."""

import math

import numpy as np
from scipy import signal

from tremortrack.estimator import Floats, as_three_axes
from tremortrack.settings import Settings

MEMORY_S = 2.0
# Decides the direction only while every axis is silent.
TIE_BREAK_DPS2 = 1e-20


class PrincipalAxis:
    """Follows the main eigenvector of the recent covariance above the foot of the band, causally."""

    def __init__(self, settings: Settings) -> None:
        self._high_pass = signal.butter(2, settings.band_hz[0], "highpass", fs=settings.rate_hz)
        self._keep = math.exp(-1 / (MEMORY_S * settings.rate_hz))
        self._high_pass_state = np.zeros((2, 3))
        self._covariance_state = np.zeros((1, 3, 3))
        self._direction = as_three_axes([1.0], settings)[0]
        self._tie_break = TIE_BREAK_DPS2 * np.diag(self._direction)

    def follow(self, samples_dps: Floats) -> Floats:
        """A unit vector for each sample, shaped (n, 3)."""
        if not len(samples_dps):
            return samples_dps
        shake, self._high_pass_state = signal.lfilter(*self._high_pass, samples_dps, axis=0, zi=self._high_pass_state)
        products = shake[:, :, np.newaxis] * shake[:, np.newaxis, :]
        covariance, self._covariance_state = signal.lfilter(
            [1.0], [1.0, -self._keep], products, axis=0, zi=self._covariance_state
        )
        directions: Floats = np.linalg.eigh(covariance + self._tie_break).eigenvectors[:, :, -1]
        # An eigenvector's sign is arbitrary, and a flip would look like a jump in phase.
        for direction in directions:
            agreement = direction @ self._direction or direction.sum()
            self._direction = np.negative(direction, out=direction) if agreement < 0 else direction
        return directions
