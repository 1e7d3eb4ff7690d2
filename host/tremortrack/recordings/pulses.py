"""The trigger's columns in a recording: the order in force on every row, and each pulse on the row that reported it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tremortrack.logs import Log
from tremortrack.logs.recorded import TIME_COLUMN
from tremortrack.output.csv_text import Column
from tremortrack.recordings.annotations import annotated_rows, number_in
from tremortrack.settings import Settings
from tremortrack.wire.messages import Order, Sample
from tremortrack.wire.schema import Mode

_ORDER_DECIMALS = {"trigger_mode": 0, "trigger_phase_deg": 2, "trigger_block": 0}
_PULSE_DECIMALS = {
    **{"pulse_s": 6, "pulse_phase_deg": 2, "pulse_sham": 0},
    **{"pulse_x": 2, "pulse_y": 2, "pulse_z": 2, "pulses_lost": 0},
}


@dataclass(frozen=True)
class RecordedPulse:
    time_s: float
    phase_deg: float
    is_sham: bool
    direction: tuple[float, float, float]
    lost_before: int


@dataclass
class Block:
    """A run of rows with one order."""

    order: Order
    start_s: float
    end_s: float


def trigger_names(settings: Settings) -> list[str]:
    return [*_ORDER_DECIMALS, *_PULSE_DECIMALS] if settings.trigger else []


def trigger_columns(samples: Sequence[Sample], start_s: float = 0) -> list[Column]:
    """Those that `trigger_names` names. Times count from `start_s`."""
    rows = []
    for sample in samples:
        if order := sample.order:
            cells: Sequence[float] = [math.nan] * len(_PULSE_DECIMALS)
            if pulse := sample.pulse:
                time_s = sample.time_s + pulse.offset_s - start_s
                cells = (time_s, pulse.phase_deg, pulse.is_sham, *pulse.direction, pulse.lost_before)
            rows.append((order.mode, order.phase_deg, order.block, *cells))
    return list(zip(np.array(rows, float).T, (_ORDER_DECIMALS | _PULSE_DECIMALS).values(), strict=False))


def read_trigger(log: Log) -> tuple[list[Block], list[RecordedPulse]]:
    """Empty for a log that has no trigger's columns. A damaged row is passed over."""
    blocks: list[Block] = []
    pulses = []
    for row in annotated_rows(log.path, log.text, tuple(_ORDER_DECIMALS)) if log.settings.trigger else ():
        if cells := _numbers(row, TIME_COLUMN, *_ORDER_DECIMALS):
            time_s, mode, phase_deg, block = cells
            order = Order(Mode(round(mode)), phase_deg, round(block))
            if not blocks or blocks[-1].order != order:
                blocks.append(Block(order, time_s, time_s))
            blocks[-1].end_s = time_s + 1 / log.rate_hz
        if cells := _numbers(row, *_PULSE_DECIMALS):
            time_s, phase_deg, sham, x, y, z, lost = cells
            pulses.append(RecordedPulse(time_s, phase_deg, bool(sham), (x, y, z), round(lost)))
    return blocks, pulses


def _numbers(row: dict[str, str], *names: str) -> list[float]:
    """Empty unless every one is there."""
    values = [value for name in names if (value := number_in(row.get(name, ""))) is not None]
    return values if len(values) == len(names) else []
