"""The phase and size of a tremor's fundamental, in hindsight. It is the reference that pulses are judged against."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage, signal

from tremortrack.estimator import Flags, Floats
from tremortrack.settings import Settings
from tremortrack.signals.offline import slow_motion

SPECTRUM_WINDOW_S = 2.0
HOP_S = 0.25
PHASE_WINDOW_S = 0.7  # it passes about 1 Hz to either side
LEAST_FUNDAMENTAL_SHARE = 0.3  # of the highest peak, for a peak at half its frequency to be the fundamental
# Tremor is steady if, for a second to either side, all of these hold.
LEAST_DPS = 2.0
LEAST_POWER_SHARE = 0.65  # in the fundamental and its harmonic
MOST_WANDER_HZ = 0.4
LEAST_SIZE_RATIO = 0.5
NEAR_DEG = 30
_LINE_WIDTH_HZ = 0.8
_PADDING = 4


@dataclass(frozen=True)
class Fundamental:
    """For each sample."""

    rate_hz: float
    carrier_turns: Floats
    envelope_dps: NDArray[np.complex128]  # on each axis: the signal is its real part, once turned by the carrier
    is_steady: Flags

    @property
    def size_dps(self) -> Floats:
        size_dps: Floats = np.linalg.norm(self.envelope_dps, axis=1)
        return size_dps

    @property
    def frequency_hz(self) -> Floats:
        frequency_hz: Floats = self.rate_hz * np.diff(self.carrier_turns, prepend=0)
        return frequency_hz

    def rows(self, time_s: ArrayLike) -> NDArray[np.intp]:
        nearest: NDArray[np.intp] = np.rint(np.asarray(time_s) * self.rate_hz).astype(np.intp)
        return nearest.clip(0, len(self.is_steady) - 1)

    def turns(self, time_s: ArrayLike) -> Floats:
        """A count of cycles, from no phase in particular."""
        turns: Floats = np.interp(np.asarray(time_s) * self.rate_hz, np.arange(len(self.is_steady)), self.carrier_turns)
        return turns

    def phase_deg(self, time_s: ArrayLike, directions: ArrayLike) -> Floats:
        """Since the positive peak along each time's direction."""
        along = (self.envelope_dps[self.rows(time_s)] * np.reshape(directions, (-1, 3))).sum(axis=1)
        phase_deg: Floats = (360 * self.turns(time_s) + np.degrees(np.angle(along))) % 360
        return phase_deg


def shortest_samples(settings: Settings) -> int:
    return round(SPECTRUM_WINDOW_S * settings.rate_hz)


def find_fundamental(axes_dps: Floats, settings: Settings) -> Fundamental:
    """For an unbroken stretch shaped (n, 3), of at least `shortest_samples`."""
    rate_hz, rows = settings.rate_hz, np.arange(len(axes_dps))
    shake_dps = axes_dps - slow_motion(axes_dps, settings)
    centres = rows[:: round(HOP_S * rate_hz)]
    peaks_hz, shares = np.transpose([_peak(shake_dps, centre, settings) for centre in centres])
    frequency_hz = np.interp(rows, centres, peaks_hz)
    carrier_turns = frequency_hz.cumsum() / rate_hz
    window = signal.windows.hann(2 * round(PHASE_WINDOW_S * rate_hz / 2) + 1)
    turned_back = shake_dps * np.exp(-2j * np.pi * carrier_turns)[:, np.newaxis]
    covered = signal.oaconvolve(np.ones(len(rows)), window, "same")  # less at either end
    envelope_dps = 2 * signal.oaconvolve(turned_back, window[:, np.newaxis], "same", axes=0) / covered[:, np.newaxis]

    def extremes(values: Floats) -> tuple[Floats, Floats]:
        width = 2 * round(rate_hz) + 1
        return ndimage.minimum_filter1d(values, width), ndimage.maximum_filter1d(values, width)

    (least_dps, most_dps), (lowest_hz, highest_hz) = map(extremes, (np.linalg.norm(envelope_dps, axis=1), frequency_hz))
    is_steady = (least_dps > np.maximum(LEAST_DPS, LEAST_SIZE_RATIO * most_dps)) & (
        highest_hz - lowest_hz < MOST_WANDER_HZ
    )
    is_steady &= extremes(np.interp(rows, centres, shares))[0] > LEAST_POWER_SHARE
    is_steady &= np.minimum(rows, rows[::-1]) > PHASE_WINDOW_S * rate_hz
    return Fundamental(rate_hz, carrier_turns, envelope_dps, is_steady)


def _peak(shake_dps: Floats, centre: int, settings: Settings) -> tuple[float, float]:
    """The fundamental's frequency around a sample, and the share of the power that it and its harmonic hold."""
    width = shortest_samples(settings)
    start = min(max(centre - width // 2, 0), len(shake_dps) - width)
    frame = shake_dps[start : start + width] * np.hanning(width)[:, np.newaxis]
    power = (abs(np.fft.rfft(frame, _PADDING * width, axis=0)) ** 2).sum(axis=1) + 1e-30
    lines_hz = np.fft.rfftfreq(_PADDING * width, 1 / settings.rate_hz)
    in_band = (lines_hz >= settings.band_hz[0]) & (lines_hz <= settings.band_hz[1])
    line = int(np.argmax(power * in_band))
    half = line // 2
    is_peak = power[half] > 4 * max(power[max(half - 2 * _PADDING, 0)], power[half + 2 * _PADDING])
    if in_band[half] and is_peak and power[half] > LEAST_FUNDAMENTAL_SHARE**2 * power[line]:
        line = half - 1 + int(np.argmax(power[half - 1 : half + 3]))
    is_own = np.minimum(abs(lines_hz - lines_hz[line]), abs(lines_hz - 2 * lines_hz[line])) < _LINE_WIDTH_HZ
    return float(lines_hz[line]), float(power[is_own].sum() / power.sum())


def wrapped_deg(angle_deg: ArrayLike) -> Floats:
    """From -180 to 180."""
    wrapped: Floats = (np.asarray(angle_deg, dtype=float) + 180) % 360 - 180
    return wrapped


def phase_accuracy(errors_deg: Floats) -> tuple[float, float, float] | tuple[None, None, None]:
    """The errors' mean size, their mean direction, and the share within NEAR_DEG. None if there are none."""
    if not len(errors_deg):
        return None, None, None
    bias_deg = np.angle(np.exp(1j * np.radians(errors_deg)).sum(), deg=True)
    return float(abs(errors_deg).mean()), float(bias_deg), float((abs(errors_deg) <= NEAR_DEG).mean())
