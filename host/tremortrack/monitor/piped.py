"""The stream as CSV, a row per sample, for a pipe or a file."""

from collections.abc import Callable, Sequence
from typing import BinaryIO

import numpy as np

from tremortrack.monitor.status import Snapshot
from tremortrack.monitor.view import ViewClosed
from tremortrack.output import is_closed_pipe, silence
from tremortrack.output.csv_text import Column, format_rows
from tremortrack.output.estimates_csv import TIME_DECIMALS
from tremortrack.recordings.pulses import trigger_columns, trigger_names
from tremortrack.recordings.recorder import (
    channel_columns,
    channel_names,
    channel_readout_columns,
    channel_readout_names,
    setpoint_columns,
    setpoint_names,
)
from tremortrack.settings import Settings
from tremortrack.wire.decoder import Message
from tremortrack.wire.messages import Sample
from tremortrack.wire.schema import Health

_STATE_NAMES = ("health1", "health2", "cpu_load", "lost_before", "after_gap")


class CsvView:
    """A change in a gyro's health is also put into words, through `say`."""

    def __init__(self, file: BinaryIO, settings: Settings, say: Callable[[str], None]) -> None:
        self._file = file
        self._settings = settings
        self._say = say
        self._last_index = -1
        self._health = [Health.OK, Health.OK]

    def show(self, messages: Sequence[Message], snapshot: Snapshot) -> None:
        samples = [message for message in messages if isinstance(message, Sample)]
        if not samples:
            return
        names = ["time_s", *channel_names(self._settings), *_STATE_NAMES, *setpoint_names(samples[0])]
        names += channel_readout_names(self._settings) + trigger_names(self._settings)
        header = ",".join(names).encode() + b"\n" if self._last_index < 0 else b""
        try:
            self._file.write(header + format_rows(self._columns(samples)))
            self._file.flush()
        except OSError as error:
            if not is_closed_pipe(error):
                raise
            silence(self._file)
            raise ViewClosed from None
        first = samples[0]
        dropped = first.index - self._last_index - 1 - first.lost_before - first.missed_before
        if dropped and not first.rebooted:
            self._say(f"{dropped:,} rows were not read in time and are left out; --record keeps every row")
        self._last_index = samples[-1].index
        for gyro in (gyro for sample in samples for gyro in sample.gyros):
            if gyro.health not in (Health.STARTING, self._health[gyro.position]):
                self._health[gyro.position] = gyro.health
                self._say(gyro.describe())

    def _columns(self, samples: Sequence[Sample]) -> list[Column]:
        steps = np.diff([sample.index for sample in samples], prepend=self._last_index)
        return [
            ([sample.time_s for sample in samples], TIME_DECIMALS),
            *channel_columns(samples, self._settings),
            *(([sample.gyros[position].health for sample in samples], 0) for position in range(2)),
            ([sample.cpu_load for sample in samples], 3),
            ([sample.lost_before for sample in samples], 0),
            ((steps != 1) | [sample.rebooted for sample in samples], 0),
            *setpoint_columns(samples),
            *channel_readout_columns(samples, self._settings),
            *trigger_columns(samples),
        ]
