"""The least-mean-squares Fourier combiners that most of the published methods are built from.

Both give their fit after learning from the sample. The papers give it before, which costs little at 1 kHz but at
100 Hz would make these methods, alone, predict 10 ms ahead.
"""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from tremortrack.estimator import Floats
from tremortrack.methods.published import Reading, first_guess_hz, share_per_sample
from tremortrack.settings import Settings

POWER_MEMORY_S = 1.0
ENVELOPE_MEMORY_S = 0.5
# Under this the input is silent, and has no frequency.
POWER_FLOOR_DPS2 = 1e-12


class RunningPower:
    """The recent mean square, unbiased from the first sample."""

    def __init__(self, memory_s: float, rate_hz: float) -> None:
        self._step = share_per_sample(1 / memory_s, rate_hz)
        self._power_dps2 = self._weight = 0.0

    def update(self, sample_dps: float) -> float:
        self._weight += self._step * (1 - self._weight)
        self._power_dps2 += self._step * (sample_dps**2 - self._power_dps2)
        return self._power_dps2 / self._weight


class FixedCombiner:
    """Sines and cosines of fixed frequencies, with a bias weight (Sunde 2018, eq. 5.16 to 5.21 and 5.31).

    Each pair of weights is kept as one turning phasor whose real part is a sin + b cos: the same recursion, with no
    trigonometry per sample. `gain_per_s` is 2 mu times the number of frequencies, per second. The bias and the bins
    at `voluntary_hz` make the voluntary motion.
    """

    def __init__(
        self,
        tremor_hz: Sequence[float],
        rate_hz: float,
        gain_per_s: float,
        bias_per_s: float = 0.0,
        leak_per_s: float = 0.0,
        voluntary_hz: Sequence[float] = (),
    ) -> None:
        self._tremor_hz = np.array(tremor_hz)
        self._turns = np.exp(2j * np.pi * np.array([*tremor_hz, *voluntary_hz]) / rate_hz)
        self._phasors_dps = np.zeros_like(self._turns)
        self._bias_dps = 0.0
        self._keep = math.exp(-leak_per_s / rate_hz)
        step_s = _stable_step_s(gain_per_s + bias_per_s, rate_hz)
        self._weight_step, self._bias_step = step_s * gain_per_s / len(self._turns), step_s * bias_per_s
        self._tremor_power = RunningPower(ENVELOPE_MEMORY_S, rate_hz)

    def update(self, sample_dps: float) -> Reading:
        """The one tone is the power-weighted mean frequency (eq. 5.2), with the amplitude of the whole fit."""
        predicted_dps = self._phasors_dps * self._turns
        error_dps = sample_dps - float(predicted_dps.real.sum()) - self._bias_dps
        self._phasors_dps = self._keep * predicted_dps + self._weight_step * error_dps
        self._bias_dps += self._bias_step * error_dps

        bins = len(self._tremor_hz)
        tremor_dps = float(self._phasors_dps[:bins].real.sum())
        voluntary_dps = self._bias_dps + float(self._phasors_dps[bins:].real.sum())
        amplitude_dps = math.sqrt(2 * self._tremor_power.update(tremor_dps))
        powers_dps2 = self.spectrum_dps() ** 2
        total_dps2 = float(powers_dps2.sum())
        found = total_dps2 > POWER_FLOOR_DPS2
        tones = [(float(powers_dps2 @ self._tremor_hz) / total_dps2, amplitude_dps)] if found else []
        return Reading(tones, tremor_dps, voluntary_dps)

    def spectrum_dps(self) -> Floats:
        magnitudes_dps: Floats = np.abs(self._phasors_dps[: len(self._tremor_hz)])
        return magnitudes_dps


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
        step_s = _stable_step_s(gain_per_s + bias_per_s, rate_hz)
        self._weight_step, self._bias_step = step_s * gain_per_s, step_s * bias_per_s
        self._frequency_step_hz = loop_rad_per_s**2 * step_s / (2 * math.pi)
        self._input_power = RunningPower(POWER_MEMORY_S, rate_hz)

    def update(self, sample_dps: float) -> float:
        """Take a sample and return the fit y, without the bias."""
        self.turn = cmath.exp(2j * math.pi * self.frequency_hz / self._settings.rate_hz)
        self.phasor_dps *= self.turn
        error_dps = sample_dps - self.phasor_dps.real - self.bias_dps
        power_dps2 = self._input_power.update(sample_dps) + POWER_FLOOR_DPS2
        change_hz = self._frequency_step_hz * error_dps * -self.phasor_dps.imag / power_dps2
        low_hz, high_hz = self._settings.band_hz
        self.frequency_hz = min(max(self.frequency_hz + change_hz, low_hz), high_hz)
        self.phasor_dps += self._weight_step * error_dps
        self.bias_dps += self._bias_step * error_dps
        return self.phasor_dps.real


def _stable_step_s(total_gain_per_s: float, rate_hz: float) -> float:
    """The sample period, shortened so that all the gains together take a step under 1: stable at any rate."""
    return share_per_sample(total_gain_per_s, rate_hz) / total_gain_per_s
