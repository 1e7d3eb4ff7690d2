"""Where a recording's tremor is beyond doubt, and at what frequency. Nobody labelled these: this model does."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from tremortrack.estimator import Flags, Floats
from tremortrack.people.folder import RATE_HZ

WINDOW_SAMPLES = 2 * RATE_HZ
HOP_SAMPLES = RATE_HZ // 10
WARM_UP_SAMPLES = 3 * RATE_HZ
BAND_HZ = (3, 12)
LEAST_DPS = 2
PROMINENT_DPS = 8
_LINES = 512


@dataclass(frozen=True)
class Labels:
    """One of each for every `HOP_SAMPLES`."""

    samples: NDArray[np.intp]
    frequency_hz: Floats
    amplitude_dps: Floats
    is_clear: Flags
    is_prominent: Flags  # a large peak that stands above both sides, however irregular


def label(dps: Floats) -> Labels:
    """By the highest peak of a centred window's spectrum, summed over the axes.

    It is clear if it is large enough, holds most of the power along with its harmonic, is no mere shoulder of the slow
    motion, and stays put; and all that for a second before and after.
    """
    overlap = WINDOW_SAMPLES - HOP_SAMPLES
    lines_hz, _, squares = signal.spectrogram(
        dps.T, RATE_HZ, "hann", WINDOW_SAMPLES, overlap, _LINES, scaling="spectrum"
    )
    lines_hz = lines_hz[lines_hz < 25, np.newaxis]
    squares = squares.sum(axis=0)[: len(lines_hz)] + 1e-12
    peak_line = np.argmax(squares * (lines_hz >= BAND_HZ[0]) * (lines_hz <= BAND_HZ[1]), axis=0)

    def near_peak(lines: int) -> Floats:
        found: Floats = np.take_along_axis(squares, peak_line[np.newaxis] + lines, axis=0)[0]
        return found

    rise, fall = np.log(near_peak(0) / near_peak(-1)), np.log(near_peak(0) / near_peak(1))
    between = np.clip((rise - fall) / np.maximum(rise + fall, 1e-6), -1, 1) / 2
    frequency_hz = (peak_line + between) * RATE_HZ / _LINES
    amplitude_dps = np.sqrt(2 * near_peak(0))
    is_own = np.minimum(abs(lines_hz - frequency_hz), abs(lines_hz - 2 * frequency_hz)) < 0.8
    passes = (
        (amplitude_dps > LEAST_DPS)
        & (squares.sum(axis=0, where=is_own) > 0.65 * squares.sum(axis=0, where=lines_hz > 2))
        & (near_peak(0) > 8 * near_peak(-6))
        & (abs(np.ediff1d(frequency_hz, to_begin=0)) < 0.2)
    )
    samples = np.arange(len(passes)) * HOP_SAMPLES + WINDOW_SAMPLES // 2
    lasts = ndimage.binary_erosion(passes, np.ones(WINDOW_SAMPLES // HOP_SAMPLES + 1), border_value=1)
    is_prominent = (amplitude_dps > PROMINENT_DPS) & (near_peak(0) > 4 * np.maximum(near_peak(-6), near_peak(6)))
    return Labels(samples, frequency_hz, amplitude_dps, lasts & (samples >= WARM_UP_SAMPLES), is_prominent)
