"""Where a recording's pulses fell against the offline phase, and how large the tremor was in each block."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from tremortrack.estimator import Floats, as_three_axes
from tremortrack.logs import Log
from tremortrack.recordings.pulses import Block, RecordedPulse, read_trigger
from tremortrack.signals.fundamental import find_fundamental, phase_accuracy, shortest_samples, wrapped_deg
from tremortrack.signals.sensor_filter import delay_s, gain
from tremortrack.wire.schema import Mode

MAX_SAMPLES = 1_500_000
SHAM = "sham"


@dataclass(frozen=True)
class Row:
    """A block, or all the blocks of one condition. A figure with nothing to rest on is None."""

    condition: str
    block: int | None
    start_s: float | None
    duration_s: float
    pulses: int
    mean_error_deg: float | None  # of its size
    bias_deg: float | None  # positive for late
    near_share: float | None
    size_dps: float | None  # the fundamental's mean amplitude


@dataclass(frozen=True)
class PulseFindings:
    blocks: list[Row]
    conditions: list[Row]
    phases_deg: dict[str, Floats]  # the offline phase at each pulse, by condition
    intended_deg: dict[str, float]
    pulses_lost: int

    def change_percent(self, row: Row) -> float | None:
        """Of the tremor's size, against the sham blocks'."""
        sham_dps = next((each.size_dps for each in self.conditions if each.condition == SHAM), None)
        return 100 * (row.size_dps / sham_dps - 1) if sham_dps and row.size_dps is not None else None

    def as_json(self) -> dict[str, Any]:
        tables = {"blocks": self.blocks, "conditions": self.conditions}
        rows = {
            name: [asdict(row) | {"change_percent": self.change_percent(row)} for row in table]
            for name, table in tables.items()
        }
        return rows | {"pulses_lost": self.pulses_lost}

    def as_text(self) -> str:
        lines = [
            "Pulses against the offline phase, and the tremor's size:",
            "block  condition  from (s)  pulses  error (deg)  late (deg)  within 30 (%)  size (deg/s)  vs sham (%)",
        ]
        for row in [*self.blocks, *self.conditions]:
            near_percent = None if row.near_share is None else 100 * row.near_share
            figures = (row.mean_error_deg, row.bias_deg, near_percent, row.size_dps, self.change_percent(row))
            start, *cells = ("-" if each is None else f"{each:z.1f}" for each in (row.start_s, *figures))
            name = "all" if row.block is None else str(row.block or "-")
            rest = "".join(map(str.rjust, cells, (13, 12, 15, 14, 13)))
            lines.append(f"{name:>5}  {row.condition:<9}{start:>10}{row.pulses:>8}{rest}")
        if self.pulses_lost:
            lines.append(f"{self.pulses_lost:,} more pulses fell in gaps of the stream, and their times are not known.")
        return "\n".join(lines)


def condition_of(block: Block) -> str:
    return SHAM if block.order.mode is Mode.SHAM else f"{round(block.order.phase_deg, 1):g} deg"


def find_pulses(log: Log) -> PulseFindings | None:
    """None unless the log is a recording in which a trigger was on. It must have at most MAX_SAMPLES."""
    blocks, pulses = read_trigger(log)
    if not (blocks := [block for block in blocks if block.order.mode is not Mode.OFF]):
        return None
    time_s, size_dps, phases_deg = _offline(log, pulses)
    pulses_s = np.array([pulse.time_s for pulse in pulses])
    errors_deg = wrapped_deg(phases_deg - [pulse.phase_deg for pulse in pulses])

    def within(times_s: Floats, chosen: Sequence[Block]) -> Any:
        edges_s = [edge_s for block in chosen for edge_s in (block.start_s, block.end_s)]
        return np.searchsorted(np.maximum.accumulate(edges_s), times_s, "right") % 2 == 1

    def row(chosen: Sequence[Block], is_one: bool) -> Row:
        own_deg, own_dps = errors_deg[within(pulses_s, chosen)], size_dps[within(time_s, chosen)]
        first = chosen[0]
        number, start_s = (first.order.block, first.start_s) if is_one else (None, None)
        duration_s = sum(block.end_s - block.start_s for block in chosen)
        error_deg, bias_deg, near = phase_accuracy(own_deg[np.isfinite(own_deg)])
        mean_dps = float(own_dps.mean()) if len(own_dps) else None
        return Row(condition_of(first), number, start_s, duration_s, len(own_deg), error_deg, bias_deg, near, mean_dps)

    # Pulses from before a schedule took over have their row, but are no condition of it.
    compared = [block for block in blocks if block.order.block] or blocks
    groups: dict[str, list[Block]] = {}
    for block in sorted(
        compared, key=lambda block: (block.order.mode, block.order.phase_deg * (block.order.mode is Mode.LIVE))
    ):
        groups.setdefault(condition_of(block), []).append(block)
    return PulseFindings(
        [row([block], is_one=True) for block in blocks],
        [row(chosen, is_one=False) for chosen in groups.values()],
        {name: phases_deg[within(pulses_s, chosen) & np.isfinite(phases_deg)] for name, chosen in groups.items()},
        {name: chosen[0].order.phase_deg for name, chosen in groups.items() if name != SHAM},
        sum(pulse.lost_before for pulse in pulses),
    )


def _offline(log: Log, pulses: Sequence[RecordedPulse]) -> tuple[Floats, Floats, Floats]:
    """The wrist's own times and the tremor's size at each, then the phase at which each pulse took effect."""
    settings = log.settings
    effects_s = np.array([pulse.time_s + settings.lead_s for pulse in pulses])
    directions = np.reshape([pulse.direction for pulse in pulses], (-1, 3))
    times_s, sizes_dps, phases_deg = [np.empty(0)], [np.empty(0)], np.full(len(pulses), np.nan)
    for stretch in log.read().stretches():
        if len(stretch.time_s) >= shortest_samples(settings):
            found = find_fundamental(as_three_axes(stretch.samples_dps, settings), settings)
            time_s = stretch.time_s - delay_s(settings)
            inside = (effects_s >= time_s[0]) & (effects_s <= time_s[-1])
            phases_deg[inside] = found.phase_deg(effects_s[inside] - time_s[0], directions[inside])
            times_s.append(time_s)
            sizes_dps.append(found.size_dps / (gain(settings.fifo_hz, found.frequency_hz) if settings.fifo_hz else 1))
    return np.concatenate(times_s), np.concatenate(sizes_dps), phases_deg
