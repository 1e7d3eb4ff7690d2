"""Writes what a board sends as a recording: plain CSV, whose first row also says how it was made."""

import json
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

import numpy as np

from tremortrack.errors import UserError
from tremortrack.estimator import Floats
from tremortrack.logs.recorded import FORMAT_VERSION, GAP_COLUMN, GYRO_COLUMNS, INFO_COLUMN, TIME_COLUMN
from tremortrack.output import check_outputs
from tremortrack.output.csv_text import Column, format_rows
from tremortrack.output.estimates_csv import (
    TIME_DECIMALS,
    estimate_columns,
    estimate_names,
    readout_columns,
    readout_names,
)
from tremortrack.recordings.annotations import MARKER_COLUMN, RATE_COLUMN, RATE_UNCERTAINTY_COLUMN
from tremortrack.recordings.pulses import trigger_columns, trigger_names
from tremortrack.settings import Settings
from tremortrack.wire.clock_rate import RateFit
from tremortrack.wire.messages import Description, Sample, estimates_of, gyro_counts
from tremortrack.wire.schema import Health

ESTIMATOR_PREFIXES = ("", "second_")


def check_recording_path(path: Path, overwrite: bool = False) -> None:
    """Refuse a path that `RecordingWriter` would, before waiting for a board."""
    check_outputs([path], overwrite=True)
    if path.is_file() and not overwrite:
        raise UserError(f"{path} exists; name a new file, or pass --overwrite")


def channel_names(settings: Settings) -> list[str]:
    names = [*estimate_names(settings.tones), "clipped", "valid", "source"]
    return [prefix + name for prefix in ESTIMATOR_PREFIXES[: settings.estimators] for name in names]


def channel_columns(samples: Sequence[Sample], settings: Settings) -> list[Column]:
    """The columns that `channel_names` names. An estimate that the board does not vouch for is left empty."""
    columns: list[Column] = []
    for index in range(settings.estimators):
        estimates = estimates_of(samples, settings, index)
        valid = np.array([sample.channels[index].valid for sample in samples])
        *values, _ = estimate_columns(estimates)
        columns += [(np.where(valid, column, np.nan), decimals) for column, decimals in values]
        source = [sample.channels[index].source for sample in samples]
        columns += [(estimates.present & valid, 0), (estimates.clipped, 0), (valid, 0), (source, 0)]
    return columns


def channel_readout_names(settings: Settings) -> list[str]:
    """Those that the settings ask for. They follow a table's other figures, so that asking for them moves none."""
    names = readout_names(settings.tones, settings.readouts)
    return [prefix + name for prefix in ESTIMATOR_PREFIXES[: settings.estimators] for name in names]


def channel_readout_columns(samples: Sequence[Sample], settings: Settings) -> list[Column]:
    columns: list[Column] = []
    for index in range(settings.estimators if settings.readouts else 0):
        valid = np.array([sample.channels[index].valid for sample in samples])
        readouts = readout_columns(estimates_of(samples, settings, index), settings.readouts)
        columns += [(np.where(valid, column, np.nan), decimals) for column, decimals in readouts]
    return columns


def setpoint_names(sample: Sample) -> list[str]:
    return [f"setpoint{number}_{unit}" for number in range(1, len(sample.setpoints) + 1) for unit in ("duty", "hz")]


def setpoint_columns(samples: Sequence[Sample]) -> list[Column]:
    columns: list[Column] = []
    for setpoints in zip(*(sample.setpoints for sample in samples), strict=True):
        columns += [([point.duty for point in setpoints], 5), ([point.frequency_hz for point in setpoints], 3)]
    return columns


def gyros_dps(samples: Sequence[Sample], settings: Settings) -> Floats:
    """Shaped (samples, 6), and NaN while a sensor is out."""
    works = np.array([[gyro.health == Health.OK for gyro in sample.gyros] for sample in samples])
    return np.where(works[..., None], gyro_counts(samples) * settings.dps_per_count, np.nan).reshape(-1, 6)


class RecordingWriter:
    """Hands every `write` straight to the system, so a kill or a full disk loses at most that one."""

    def __init__(self, path: Path, description: Description, overwrite: bool = False, label: str | None = None) -> None:
        check_recording_path(path, overwrite)
        self.path = path
        self.rows = 0
        self._description = description
        self._label = label
        self._markers: dict[int, int] = {}
        self._fit: RateFit | None = None
        self._replaces = overwrite or (path.exists() and not path.is_file())
        # An older file keeps its content until there is something to put in its place.
        self._file = path.open("ab" if self._replaces else "xb", buffering=0)
        self._whole_bytes = 0
        self._start_s = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """A new file that never got a sample is removed."""
        self._file.close()
        if not self.rows and not self._replaces:
            self.path.unlink(missing_ok=True)

    def mark(self, index: int, number: int) -> None:
        """Call before the sample with this index is written."""
        self._markers[index] = number

    def note_rate(self, fit: RateFit) -> None:
        """It goes into the last row of the next `write`."""
        self._fit = fit

    def write(self, samples: Sequence[Sample]) -> None:
        """Samples share one time line, and the first after a replug is flagged `rebooted`."""
        if not samples:
            return
        if not self.rows:
            self._start_s = samples[0].time_s
        text = format_rows(self._columns(samples)).replace(b"\n", b",\n")
        if not self.rows:
            text = self._header(samples[0]) + text.replace(b"\n", self._info_cell() + b"\n", 1)
            self._truncate(0)
        self._append(text)
        self.rows += len(samples)

    def _header(self, sample: Sample) -> bytes:
        names = [TIME_COLUMN, *GYRO_COLUMNS, *channel_names(self._description.settings)]
        names += setpoint_names(sample)
        names += ["health1", "health2", "status", "cpu_load", "lost_before", "missed_before", GAP_COLUMN]
        names += [MARKER_COLUMN, RATE_COLUMN, RATE_UNCERTAINTY_COLUMN]
        names += channel_readout_names(self._description.settings)
        names += [*trigger_names(self._description.settings), INFO_COLUMN]
        return ",".join(names).encode() + b"\n"

    def _info_cell(self) -> bytes:
        started = datetime.now(UTC).isoformat(timespec="seconds")
        info = {"version": FORMAT_VERSION, "started": started, **json.loads(self._description.to_json())}
        if self._label:
            info["label"] = self._label
        return b'"' + json.dumps(info, separators=(",", ":")).replace('"', '""').encode() + b'"'

    def _columns(self, samples: Sequence[Sample]) -> list[Column]:
        settings = self._description.settings
        time_s = [sample.time_s - self._start_s for sample in samples]
        after_gap = [bool(sample.lost_before or sample.missed_before or sample.rebooted) for sample in samples]
        after_gap[0] &= self.rows > 0
        health = np.array([[gyro.health for gyro in sample.gyros] for sample in samples])
        rates = np.full((2, len(samples)), np.nan)
        if self._fit:
            rates[:, -1], self._fit = (self._fit.rate_hz, self._fit.uncertainty_ppm), None
        exact_decimals = len(str(settings.dps_per_count).partition(".")[2])
        columns: list[Column] = [
            (time_s, TIME_DECIMALS),
            *((dps, exact_decimals) for dps in gyros_dps(samples, settings).T),
        ]
        columns += channel_columns(samples, settings) + setpoint_columns(samples)
        return [
            *columns,
            *((codes, 0) for codes in health.T),
            ([sample.status for sample in samples], 0),
            ([sample.cpu_load for sample in samples], 3),
            ([sample.lost_before for sample in samples], 0),
            ([sample.missed_before for sample in samples], 0),
            (after_gap, 0),
            ([self._markers.pop(sample.index, np.nan) for sample in samples], 0),
            (rates[0], 4),
            (rates[1], 0),
            *channel_readout_columns(samples, settings),
            *trigger_columns(samples, self._start_s),
        ]

    def _append(self, text: bytes) -> None:
        written = 0
        try:
            while written < len(text):
                written += self._file.write(text[written:])
        except OSError as error:
            self._truncate(self._whole_bytes + text.rfind(b"\n", 0, written) + 1)
            raise UserError(
                f"cannot write {self.path}: {error.strerror}; the rows so far are kept, so free some space and "
                "record to a new file"
            ) from None
        self._whole_bytes += written

    def _truncate(self, size_bytes: int) -> None:
        with suppress(OSError):  # a pipe or a device cannot be cut
            self._file.truncate(size_bytes)
