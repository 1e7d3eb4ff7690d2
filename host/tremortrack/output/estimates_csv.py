"""Estimates as CSV, a row per sample."""

from collections.abc import Sequence
from typing import BinaryIO

import numpy as np

from tremortrack.estimator import Estimates, Floats
from tremortrack.output.csv_text import Column, format_rows

TIME_DECIMALS = 6
FREQUENCY_DECIMALS = 4
DPS_DECIMALS = 3
PHASE_DECIMALS = 2
SHARE_DECIMALS = 4


def estimate_names(tones: int) -> list[str]:
    tone_names = [name for tone in range(1, tones + 1) for name in (f"f{tone}_hz", f"a{tone}_dps")]
    return [*tone_names, "tremor_dps", "voluntary_dps", "present"]


def estimate_columns(estimates: Estimates) -> list[Column]:
    """The columns that `estimate_names` names."""
    columns: list[Column] = []
    for frequency_hz, amplitude_dps in zip(estimates.frequency_hz.T, estimates.amplitude_dps.T, strict=True):
        columns += [(frequency_hz, FREQUENCY_DECIMALS), (amplitude_dps, DPS_DECIMALS)]
    waveforms = [(estimates.tremor_dps, DPS_DECIMALS), (estimates.voluntary_dps, DPS_DECIMALS)]
    return [*columns, *waveforms, (estimates.present, 0)]


def readout_names(tones: int, readouts: Sequence[str]) -> list[str]:
    """The columns for these of `settings.READOUTS`."""
    numbers = range(1, tones + 1)
    names = {
        "phase": [f"p{tone}_deg" for tone in numbers],
        "confidence": ["confidence"],
        "direction": [f"d{tone}_{axis}" for tone in numbers for axis in "xyz"],
    }
    return [name for readout in readouts for name in names[readout]]


def readout_columns(estimates: Estimates, readouts: Sequence[str]) -> list[Column]:
    """The columns that `readout_names` names. A phase that rounds to a whole turn is written as 0."""
    columns: list[Column] = []
    if "phase" in readouts:
        columns += [(phase_deg.round(PHASE_DECIMALS) % 360, PHASE_DECIMALS) for phase_deg in estimates.phase_deg.T]
    if "confidence" in readouts:
        columns.append((estimates.confidence, SHARE_DECIMALS))
    if "direction" in readouts:
        columns += [(axis, SHARE_DECIMALS) for tone in estimates.direction.transpose(1, 2, 0) for axis in tone]
    return columns


class EstimatesWriter:
    """Writes the header at once. After the usual columns, `flags` adds two, and `readouts` their own."""

    def __init__(self, file: BinaryIO, tones: int, flags: bool = False, readouts: Sequence[str] = ()) -> None:
        self._file = file
        self._flags = flags
        self._readouts = readouts
        names = ["time_s", *estimate_names(tones), *(["clipped", "after_gap"] if flags else [])]
        names += readout_names(tones, readouts)
        file.write(",".join(names).encode() + b"\n")

    def write(self, time_s: Floats, estimates: Estimates, after_gap: bool = False) -> None:
        columns = [(time_s, TIME_DECIMALS), *estimate_columns(estimates)]
        if self._flags:
            columns += [(estimates.clipped, 0), (after_gap & (np.arange(len(estimates)) == 0), 0)]
        columns += readout_columns(estimates, self._readouts)
        self._file.write(format_rows(columns))
