"""The sliding FFT of Wang et al. 2016, written from the paper's prose."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from tremortrack.estimator import Floats
from tremortrack.methods.published import OneAxisMethod, Reading, first_guess_hz

# The window is padded with zeros to this many times its length.
PADDING = 4
FIT_DEGREE = 5
SHORTEST_BLACKMAN = 4


def convolved_blackman(length: int, order: int) -> Floats:
    """`order` Blackman windows convolved together, and filled out with zeros to a multiple of `order`."""
    blackman = np.blackman(max(round(length / order), SHORTEST_BLACKMAN)).astype(float)
    window = reduce(np.convolve, [blackman] * order)
    return np.pad(window / window.sum(), (0, order - 1))


@dataclass(eq=False)
class Sfft(OneAxisMethod):
    """The strongest peak of the latest window, placed between two lines; the tremor is the band around it."""

    window_s: float = 2.0
    order: int = 2
    half_band_hz: float = 2.5

    def _start(self) -> None:
        settings = self.settings
        self._window = convolved_blackman(round(self.window_s * settings.rate_hz), self.order)
        self._newest_first_dps = np.zeros(len(self._window))
        self._size = PADDING * len(self._window)
        self._lines_hz = np.fft.rfftfreq(self._size, 1 / settings.rate_hz)
        low_hz, high_hz = settings.band_hz
        reach_hz = self._lines_hz[1] / 2
        lines = np.flatnonzero((self._lines_hz >= low_hz - reach_hz) & (self._lines_hz <= high_hz + reach_hz))
        self._lines = lines[(lines > 0) & (lines < len(self._lines_hz) - 1)]
        self._fit_interpolation()
        self._frequency_hz = first_guess_hz(settings)

    def _fit_interpolation(self) -> None:
        """Polynomials for a tone's offset from midway between two lines, and for its amplitude."""
        offsets = np.linspace(-0.5, 0.5, 41)
        phases = -2j * np.pi * np.arange(len(self._window)) / self._size
        lower, upper = (np.abs(np.exp(np.outer(offsets + side, phases)) @ self._window) for side in (0.5, -0.5))
        self._offset_fit = np.polyfit((upper - lower) / (upper + lower), offsets, FIT_DEGREE)
        self._amplitude_fit = np.polyfit(offsets, 2 / (upper + lower), FIT_DEGREE)

    def _update(self, sample_dps: float) -> Reading:
        self._newest_first_dps[1:] = self._newest_first_dps[:-1]
        self._newest_first_dps[0] = sample_dps
        amplitude_dps = self._follow_peak(np.abs(np.fft.rfft(self._window * self._newest_first_dps, self._size)))
        tremor_dps = self._extract()
        return Reading([(self._frequency_hz, amplitude_dps)], tremor_dps, sample_dps - tremor_dps)

    def _follow_peak(self, magnitudes: Floats) -> float:
        """Move to the strongest peak in the band and return its amplitude."""
        lines = self._lines
        peaks = lines[(magnitudes[lines] > magnitudes[lines - 1]) & (magnitudes[lines] >= magnitudes[lines + 1])]
        if not len(peaks):
            return 0.0
        peak = peaks[magnitudes[peaks].argmax()]
        line = peak if magnitudes[peak + 1] > magnitudes[peak - 1] else peak - 1
        lower, upper = magnitudes[line : line + 2]
        offset = min(max(float(np.polyval(self._offset_fit, (upper - lower) / (upper + lower))), -0.5), 0.5)
        low_hz, high_hz = self.settings.band_hz
        self._frequency_hz = min(max(float((line + 0.5 + offset) * self._lines_hz[1]), low_hz), high_hz)
        return float((lower + upper) * np.polyval(self._amplitude_fit, offset))

    def _extract(self) -> float:
        """The newest sample of the inverse FFT of the band.

        The window is zero there, so this uses the plain samples. They are mirrored about the newest one, whose value
        the edge against the padding would otherwise halve.
        """
        mirrored = 2 * np.fft.rfft(self._newest_first_dps, self._size).real - self._newest_first_dps[0]
        in_band = np.abs(self._lines_hz - self._frequency_hz) <= self.half_band_hz
        in_band[0] = False
        return float(2 * mirrored[in_band].sum() / self._size)
