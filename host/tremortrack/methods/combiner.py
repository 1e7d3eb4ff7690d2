"""The least-mean-squares Fourier combiners that most of the published methods are built from."""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

from tremortrack.estimator import Floats
from tremortrack.methods.published import first_guess_hz, share_per_sample
from tremortrack.settings import Settings

POWER_MEMORY_S = 1.0
# Keeps the frequency step finite on a silent input.
POWER_FLOOR_DPS2 = 1e-6


class FixedCombiner:
    """Sines and cosines of fixed frequencies, with a bias weight (Sunde 2018, eq. 5.16 to 5.21 and 5.31).

    Each pair of weights is kept as one turning phasor whose real part is a sin + b cos: the same recursion, with no
    trigonometry per sample. `gain_per_s` is 2 mu times the number of frequencies, per second.
    """

    def __init__(
        self,
        frequencies_hz: ArrayLike,
        rate_hz: float,
        gain_per_s: float,
        bias_per_s: float = 0.0,
        leak_per_s: float = 0.0,
    ) -> None:
        self.frequencies_hz: Floats = np.asarray(frequencies_hz, dtype=float)
        self.phasors_dps = np.zeros(len(self.frequencies_hz), dtype=complex)
        self.bias_dps = 0.0
        self._turn = np.exp(2j * np.pi * self.frequencies_hz / rate_hz)
        self._keep = math.exp(-leak_per_s / rate_hz)
        # The weights and the bias share one step under 1, which is stable at any rate.
        step_s = share_per_sample(gain_per_s + bias_per_s, rate_hz) / (gain_per_s + bias_per_s)
        self._weight_step = step_s * gain_per_s / len(self.frequencies_hz)
        self._bias_step = step_s * bias_per_s
        self._error_dps = 0.0

    def update(self, sample_dps: float) -> float:
        """Return the fit y. As published, it and the weights are what was known before this sample."""
        self.phasors_dps = (self._keep * self.phasors_dps + self._weight_step * self._error_dps) * self._turn
        self.bias_dps += self._bias_step * self._error_dps
        fit_dps = float(self.phasors_dps.real.sum())
        self._error_dps = sample_dps - fit_dps - self.bias_dps
        return fit_dps

    def mean_tone(self, bins: slice = slice(None)) -> list[tuple[float, float]]:
        """The power-weighted mean frequency (eq. 5.2) and the envelope of these bins; nothing while all are zero."""
        phasors_dps = self.phasors_dps[bins]
        power = np.abs(phasors_dps) ** 2
        total = float(power.sum())
        if total < POWER_FLOOR_DPS2**2:
            return []
        return [(float(power @ self.frequencies_hz[bins]) / total, float(abs(phasors_dps.sum())))]


class WeightedCombiner:
    """The WFLC with one harmonic and a running phase (Gallego 2010, Sensors, eq. 14 to 17).

    The published frequency step grows with the square of the signal, so one gain suits one size of tremor. Here it is
    divided by the input's recent power, which makes the loop a second-order one of natural frequency `loop_rad_per_s`
    at every size. The frequency stays in the band.
    """

    def __init__(self, settings: Settings, gain_per_s: float, loop_rad_per_s: float, bias_per_s: float = 0.0) -> None:
        rate_hz = settings.rate_hz
        self.frequency_hz = first_guess_hz(settings)
        self.phasor_dps = 0j
        self.bias_dps = 0.0
        self.turn = 1 + 0j
        self._settings = settings
        step_s = share_per_sample(gain_per_s + bias_per_s, rate_hz) / (gain_per_s + bias_per_s)
        self._weight_step, self._bias_step = step_s * gain_per_s, step_s * bias_per_s
        self._frequency_step_hz = loop_rad_per_s**2 * step_s / (2 * math.pi)
        self._power_step = share_per_sample(1 / POWER_MEMORY_S, rate_hz)
        self._power_dps2 = self._power_weight = 0.0

    def update(self, sample_dps: float) -> float:
        """Return the fit y, which is what was known before this sample."""
        self.turn = cmath.exp(2j * math.pi * self.frequency_hz / self._settings.rate_hz)
        self.phasor_dps *= self.turn
        fit_dps = self.phasor_dps.real
        error_dps = sample_dps - fit_dps - self.bias_dps
        self._power_weight += self._power_step * (1 - self._power_weight)
        self._power_dps2 += self._power_step * (sample_dps**2 - self._power_dps2)
        power_dps2 = self._power_dps2 / self._power_weight + POWER_FLOOR_DPS2
        change_hz = self._frequency_step_hz * error_dps * -self.phasor_dps.imag / power_dps2
        low_hz, high_hz = self._settings.band_hz
        self.frequency_hz = min(max(self.frequency_hz + change_hz, low_hz), high_hz)
        self.phasor_dps += self._weight_step * error_dps
        self.bias_dps += self._bias_step * error_dps
        return fit_dps
