"""The four Fourier linear combiners of Sunde 2018, section 5.1, which gives no gains: these are tuned."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import signal

from tremortrack.estimator import Floats
from tremortrack.methods.combiner import FixedCombiner, WeightedCombiner
from tremortrack.methods.published import OneAxisMethod, Reading, first_guess_hz


@dataclass(eq=False)
class Flc(OneAxisMethod):
    """Amplitude and phase at one preset frequency and its harmonics. A narrow band presets it: see `first_guess_hz`."""

    harmonics: int = 2
    gain_per_s: float = 40.0
    bias_per_s: float = 20.0

    def _start(self) -> None:
        harmonics_hz = first_guess_hz(self.settings) * np.arange(1, self.harmonics + 1)
        in_band_hz = harmonics_hz[harmonics_hz <= self.settings.band_hz[1]]
        self._combiner = FixedCombiner(in_band_hz, self.settings.rate_hz, self.gain_per_s, self.bias_per_s)

    def _update(self, sample_dps: float) -> Reading:
        combiner = self._combiner
        tremor_dps = combiner.update(sample_dps)
        tones = zip(combiner.frequencies_hz.tolist(), np.abs(combiner.phasors_dps).tolist(), strict=True)
        return Reading(list(tones), tremor_dps, combiner.bias_dps)


@dataclass(eq=False)
class Wflc(OneAxisMethod):
    """A WFLC finds the frequency behind a band-pass filter; an FLC at that frequency fits the unfiltered signal."""

    gain_per_s: float = 20.0
    loop_rad_per_s: float = 4.0
    fit_gain_per_s: float = 20.0
    bias_per_s: float = 20.0

    def _start(self) -> None:
        rate_hz = self.settings.rate_hz
        self._band_pass = signal.butter(2, self.settings.band_hz, "bandpass", fs=rate_hz)
        self._band_pass_state = np.zeros(4)
        self._finder = WeightedCombiner(self.settings, self.gain_per_s, self.loop_rad_per_s)
        self._fitter = WeightedCombiner(self.settings, self.fit_gain_per_s, 0.0, self.bias_per_s)

    def _update(self, sample_dps: float) -> Reading:
        filtered_dps, self._band_pass_state = signal.lfilter(*self._band_pass, [sample_dps], zi=self._band_pass_state)
        self._finder.update(float(filtered_dps[0]))
        fitter = self._fitter
        fitter.frequency_hz, voluntary_dps = self._finder.frequency_hz, fitter.bias_dps
        tremor_dps = fitter.update(sample_dps)
        return Reading([(fitter.frequency_hz, abs(fitter.phasor_dps))], tremor_dps, voluntary_dps)


@dataclass(eq=False)
class Bmflc(OneAxisMethod):
    """An FLC at every bin of the band. It never forgets."""

    gain_per_s: float = 100.0
    bias_per_s: float = 20.0

    def _start(self) -> None:
        settings = self.settings
        self._bank = FixedCombiner(settings.bin_frequencies_hz, settings.rate_hz, self.gain_per_s, self.bias_per_s)

    def _update(self, sample_dps: float) -> Reading:
        tremor_dps = self._bank.update(sample_dps)
        return Reading(self._bank.mean_tone(), tremor_dps, self._bank.bias_dps)

    def spectrum_dps(self) -> Floats:
        return np.abs(self._bank.phasors_dps)


@dataclass(eq=False)
class EnhancedBmflc(OneAxisMethod):
    """A forgetful BMFLC that reaches down to 0 Hz. The bins under the band make the voluntary motion."""

    gain_per_s: float = 100.0
    leak_per_s: float = 1.0

    def _start(self) -> None:
        settings = self.settings
        self._first_tremor_bin = math.floor(settings.band_hz[0] / settings.resolution_hz + 1e-6)
        bins_hz = settings.band_hz[0] + settings.resolution_hz * np.arange(-self._first_tremor_bin, settings.bins)
        self._bank = FixedCombiner(bins_hz, settings.rate_hz, self.gain_per_s, leak_per_s=self.leak_per_s)

    def _update(self, sample_dps: float) -> Reading:
        motion_dps = self._bank.update(sample_dps)
        voluntary_dps = float(self._bank.phasors_dps[: self._first_tremor_bin].real.sum())
        tones = self._bank.mean_tone(slice(self._first_tremor_bin, None))
        return Reading(tones, motion_dps - voluntary_dps, voluntary_dps)

    def spectrum_dps(self) -> Floats:
        return np.abs(self._bank.phasors_dps[self._first_tremor_bin :])
