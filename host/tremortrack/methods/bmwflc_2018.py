"""BMWFLC as published (Sunde 2018, section 5.2), faults included: the baseline for the default method."""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from tremortrack.errors import UserError
from tremortrack.estimator import Floats
from tremortrack.methods.published import OneAxisMethod, Reading

# The settings behind the thesis's results, under its own symbols. Time is in seconds.
PUBLISHED_RATE_HZ = 100.0
KAPPA_DPS = 0.01
PEAK_WINDOW_S = 2.0
H = 1e-4
ALPHA = 0.67
MEMORY_WINDOW_S = 2.0
BETA = 50.0
LAMBDA_PER_S = 0.2
ETA_DPS = 0.4
# A tiny first sample makes a burst that dies away. This is far past such a burst, and far short of overflow.
DIVERGED_DPS = 1e12


class DivergedError(UserError):
    """The published recursion blew up on this signal."""

    def __init__(self, time_s: float, stable_above_dps: float) -> None:
        self.summary = f"diverged at {time_s:.2f} s"
        super().__init__(
            f"bmwflc-2018 {self.summary}: as published, it is unstable while the signal peaks under "
            f"{stable_above_dps:.2g} deg/s; use --method bmwflc"
        )


class Bmwflc2018(OneAxisMethod):
    """A leaky bank whose strongest magnitude peaks adapt their frequencies. The band, step and tones are settable."""

    def _start(self) -> None:
        settings = self.settings
        self._home_rad_per_s = 2 * np.pi * np.array(settings.bin_frequencies_hz)
        self._omega_rad_per_s = self._home_rad_per_s.copy()
        self._weights_dps = np.zeros(settings.bins, dtype=complex)  # b - ja
        self._recent_dps: deque[float] = deque(maxlen=round(PEAK_WINDOW_S * settings.rate_hz))
        self._rho = ALPHA ** (1 / (MEMORY_WINDOW_S * settings.rate_hz))
        self._kappa_dps = KAPPA_DPS * PUBLISHED_RATE_HZ / settings.rate_hz
        self._peak_since_s: dict[int, float] = {}
        self._samples = 0

    def _update(self, sample_dps: float) -> Reading:
        time_s = self._samples / self.settings.rate_hz
        self._samples += 1
        self._recent_dps.append(abs(sample_dps))
        peak_dps = max(self._recent_dps)
        mu = self._kappa_dps / peak_dps if peak_dps else 0.0

        reference = np.exp(1j * self._omega_rad_per_s * time_s)
        phasors_dps = self._weights_dps * reference
        fit_dps = float(phasors_dps.real.sum())
        error_dps = sample_dps - fit_dps
        if not abs(error_dps) < DIVERGED_DPS:
            raise DivergedError(time_s, self._kappa_dps * self.settings.bins)
        self._weights_dps = self._rho * self._weights_dps + 2 * mu * error_dps * reference.conj()

        magnitudes_dps = self.spectrum_dps()
        peaks = _peaks(magnitudes_dps)[: self.settings.tones].tolist()
        self._peak_since_s = {peak: self._peak_since_s.get(peak, time_s) for peak in peaks}
        for peak, since_s in self._peak_since_s.items():
            frequency_mu = mu * H * (1 + BETA * math.exp(-LAMBDA_PER_S * (time_s - since_s)))
            self._omega_rad_per_s[peak] += 2 * error_dps * frequency_mu * (peak + 1) * -phasors_dps[peak].imag
        tones = [(self._omega_rad_per_s[peak] / (2 * math.pi), magnitudes_dps[peak]) for peak in peaks]
        np.copyto(self._omega_rad_per_s, self._home_rad_per_s, where=magnitudes_dps < ETA_DPS)
        return Reading(tones, fit_dps, error_dps)

    def spectrum_dps(self) -> Floats:
        return np.abs(self._weights_dps)


def _peaks(magnitudes: Floats) -> NDArray[np.intp]:
    """The bins larger than both neighbours, largest first (algorithm 2)."""
    padded = np.concatenate(([0.0], magnitudes, [0.0]))
    peaks = np.flatnonzero((magnitudes > padded[:-2]) & (magnitudes > padded[2:]))
    return peaks[np.argsort(-magnitudes[peaks])]
