"""The internal-model identifier of Dong 2021, chapter 3, in its form with a second-order low-pass filter."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tremortrack.estimator import Floats
from tremortrack.methods.published import PublishedMethod, Reading, first_guess_hz
from tremortrack.settings import USABLE_RATE_SHARE

LOW_PASS_HZ = 25.0
START_UP_S = 0.25
# The thesis leaves these four open.
CONFIRM_PRESENT_S = 0.5
CONFIRM_ABSENT_S = 0.1
ABSENT_GAIN_SHARE = 0.1
SUBSTITUTE_RESET_S = 2.0

Complexes = NDArray[np.complex128]


class InternalModels:
    """An integrator and an oscillator per harmonic, on each of three axes, in one feedback loop (fig. 3.1).

    The thesis integrates a continuous loop. This one is discrete, with the same closed-loop poles: a Butterworth pair,
    and a notch of damping `notch_width` at each harmonic. Its gains come the same way, by evaluating the wanted
    denominator at each model's own pole (eq. 3.5).
    """

    def __init__(self, rate_hz: float, harmonics: int, notch_width: float) -> None:
        self.phasors_dps = np.zeros((harmonics, 3), dtype=complex)
        self.slow_dps = np.zeros(3)
        self._rate_hz = rate_hz
        self._error_dps = np.zeros(3)
        self._notch_pole = complex(-notch_width, math.sqrt(1 - notch_width**2))
        low_pass_rad = 2 * math.pi * min(LOW_PASS_HZ / rate_hz, 0.25)
        self._low_pass_pole = np.exp(low_pass_rad * complex(-1, 1) / math.sqrt(2))

    def update(self, sample_dps: Floats, frequency_hz: float) -> Floats:
        """Take a sample. Return how much faster than `frequency_hz` the fundamental turned on each axis, in Hz."""
        count = max(1, min(len(self.phasors_dps), int(USABLE_RATE_SHARE * self._rate_hz / frequency_hz)))
        angles_rad = 2 * math.pi * frequency_hz / self._rate_hz * np.arange(1, count + 1)
        turns = np.exp(1j * angles_rad)
        filter_pole, gains = self._design(turns, np.exp(self._notch_pole * angles_rad))

        predicted_dps = self.phasors_dps[:count] * turns[:, np.newaxis]
        residual_dps = sample_dps - self.slow_dps - predicted_dps.real.sum(axis=0)
        self._error_dps = filter_pole * self._error_dps + residual_dps
        self.slow_dps = self.slow_dps + gains[0].real * self._error_dps
        self.phasors_dps[:count] = predicted_dps + 2 * np.outer(gains[1:], self._error_dps)
        self.phasors_dps[count:] = 0
        slip_rad: Floats = np.angle(self.phasors_dps[0] * predicted_dps[0].conj())
        return slip_rad * self._rate_hz / (2 * math.pi)

    def _design(self, turns: Complexes, notch_poles: Complexes) -> tuple[float, Complexes]:
        """The pole of the tuning function G, and the gain of the integrator and of each oscillator."""
        upper_poles = np.append(notch_poles, self._low_pass_pole)
        poles = np.concatenate((upper_poles, upper_poles.conj()))
        modes = np.concatenate(([1.0], turns, turns.conj()))
        own = modes[: len(turns) + 1, np.newaxis]
        others = own - modes + np.eye(len(own), len(modes))
        gains = (own - poles).prod(axis=1) / (others.prod(axis=1) * own[:, 0] ** 2)
        return float(poles.prod().real), gains


@dataclass(eq=False)
class Imp(PublishedMethod):
    """Harmonics of one frequency on three axes. The frequency adapts only while tremor is confirmed."""

    harmonics: int = 4
    adaptation_per_s: float = 2.0
    notch_width: float = 0.3
    threshold_dps2: float = 12.0
    suppress_artefacts: bool = True

    def _start(self) -> None:
        self.models = InternalModels(self.settings.rate_hz, self.harmonics, self.notch_width)
        self._frequency_hz = self._substitute_hz = first_guess_hz(self.settings)
        self._live_axes = np.zeros(3, dtype=bool)
        self._present = self._found = False
        self._samples = self._dissenting_samples = self._absent_samples = 0

    def _read(self, samples_dps: Floats, directions: Floats) -> Iterable[Reading]:
        return map(self._update, samples_dps, directions)

    def _update(self, sample_dps: Floats, direction: Floats) -> Reading:
        models = self.models
        # An axis that has only ever read zero is not recorded, and has no vote.
        self._live_axes |= sample_dps != 0
        slips_hz = models.update(sample_dps, self._substitute_hz)[self._live_axes]
        powers_dps2 = np.abs(models.phasors_dps) ** 2
        self._confirm(2 * int((powers_dps2[0] > self.threshold_dps2).sum()) >= max(len(slips_hz), 1))
        self._samples += 1
        if len(slips_hz) and self._samples > START_UP_S * self.settings.rate_hz:
            self._adapt(float(slips_hz.mean()))

        self._found |= self._present
        amplitudes_dps = np.sqrt(powers_dps2.sum(axis=1)) * self._present
        tones = [(order * self._frequency_hz, size) for order, size in enumerate(amplitudes_dps.tolist(), start=1)]
        tones = [tone for tone in tones if self._found and tone[0] <= self.settings.band_hz[1]]
        tremor_dps = float(models.phasors_dps.real.sum(axis=0) @ direction)
        return Reading(tones, tremor_dps, float(models.slow_dps @ direction), self._present)

    def _confirm(self, over_threshold: bool) -> None:
        """Change state only once the other has lasted (fig. 3.11), so that a spike does not count as tremor."""
        self._dissenting_samples = self._dissenting_samples + 1 if over_threshold != self._present else 0
        needed_s = (CONFIRM_ABSENT_S if self._present else CONFIRM_PRESENT_S) * self.suppress_artefacts
        if self._dissenting_samples > needed_s * self.settings.rate_hz:
            self._present, self._dissenting_samples = over_threshold, 0

    def _adapt(self, slip_hz: float) -> None:
        """Intermittent control (fig. 3.10): without tremor the estimate holds, and a substitute drifts in its place."""
        rate_hz = self.settings.rate_hz
        low_hz, high_hz = self.settings.band_hz
        step_hz = self.adaptation_per_s * slip_hz / rate_hz
        self._absent_samples = 0 if self._present else self._absent_samples + 1
        if self._present:
            self._frequency_hz = self._substitute_hz = min(max(self._frequency_hz + step_hz, low_hz), high_hz)
        elif self._absent_samples % round(SUBSTITUTE_RESET_S * rate_hz) == 0:
            self._substitute_hz = self._frequency_hz
        else:
            self._substitute_hz = min(max(self._substitute_hz + ABSENT_GAIN_SHARE * step_hz, low_hz), high_hz)
