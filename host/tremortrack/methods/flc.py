"""The four Fourier linear combiners of Sunde 2018, section 5.1, which gives no gains: these are tuned."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from tremortrack.estimator import Floats
from tremortrack.methods.combiner import FixedCombiner, WeightedCombiner
from tremortrack.methods.published import OneAxisMethod, Reading, first_guess_hz


@dataclass(eq=False)
class Flc(OneAxisMethod):
    """Amplitude and phase at one preset frequency. A narrow band presets it: see `first_guess_hz`."""

    gain_per_s: float = 180.0
    bias_per_s: float = 40.0

    def _start(self) -> None:
        preset_hz = [first_guess_hz(self.settings)]
        self._combiner = FixedCombiner(preset_hz, self.settings.rate_hz, self.gain_per_s, self.bias_per_s)

    def _update(self, sample_dps: float) -> Reading:
        return self._combiner.update(sample_dps)


@dataclass(eq=False)
class Wflc(OneAxisMethod):
    """A WFLC finds the frequency behind a band-pass filter; an FLC at that frequency fits the unfiltered signal."""

    gain_per_s: float = 10.0
    loop_rad_per_s: float = 4.0
    fit_gain_per_s: float = 120.0
    bias_per_s: float = 30.0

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
        fitter.frequency_hz = self._finder.frequency_hz
        tremor_dps = fitter.update(sample_dps)
        return Reading([(fitter.frequency_hz, abs(self._finder.phasor_dps))], tremor_dps, fitter.bias_dps)


class BankMethod(OneAxisMethod):
    """A method that ends in an FLC at every bin of the band."""

    _bank: FixedCombiner

    def _update(self, sample_dps: float) -> Reading:
        return self._bank.update(sample_dps)

    def spectrum_dps(self) -> Floats:
        return self._bank.spectrum_dps()


@dataclass(eq=False)
class Bmflc(BankMethod):
    """The plain bank, which never forgets."""

    gain_per_s: float = 500.0
    bias_per_s: float = 50.0

    def _start(self) -> None:
        settings = self.settings
        self._bank = FixedCombiner(settings.bin_frequencies_hz, settings.rate_hz, self.gain_per_s, self.bias_per_s)


@dataclass(eq=False)
class EnhancedBmflc(BankMethod):
    """A forgetful bank that reaches down to 0 Hz. The bins under the band make the voluntary motion."""

    gain_per_s: float = 200.0
    leak_per_s: float = 0.2  # the thesis's alpha of 0.67 over 2 s

    def _start(self) -> None:
        settings = self.settings
        step_hz = settings.resolution_hz
        self._bank = FixedCombiner(
            settings.bin_frequencies_hz,
            settings.rate_hz,
            self.gain_per_s,
            leak_per_s=self.leak_per_s,
            voluntary_hz=np.arange(0, settings.band_hz[0] - step_hz / 2, step_hz).tolist(),
        )
