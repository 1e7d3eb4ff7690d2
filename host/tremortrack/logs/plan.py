"""Works out from a log's first rows how to read all of it."""

from dataclasses import dataclass

import numpy as np

from tremortrack.errors import UserError
from tremortrack.estimator import Floats
from tremortrack.logs import names
from tremortrack.logs.cadence import Cadence
from tremortrack.logs.clock import Clock, find_clock, overruled, rising_columns
from tremortrack.logs.columns import GyroColumns, find_columns, named_columns
from tremortrack.logs.options import LogOptions
from tremortrack.logs.recorded import Recorded, find_recorded
from tremortrack.logs.rows import RowReader
from tremortrack.logs.table import Column, Table, find_table
from tremortrack.logs.text import LogText
from tremortrack.logs.units import Unit, find_unit, refuse_unknown_unit
from tremortrack.settings import Settings

# No gyro reads this much in any unit, so such a cell is damage.
LARGEST_READING = 1e8
_TIMING_REMARKS = {
    "even": "",
    "uneven": "the time steps are uneven, so the samples are resampled",
    "bursts": "the timestamps come in bursts, so the samples are taken as evenly spaced at their mean rate",
}


@dataclass(frozen=True)
class Plan:
    table: Table
    gyros: GyroColumns
    unit: Unit
    clock: Clock
    settings: Settings
    recorded: Recorded | None

    @property
    def has_both_gyros(self) -> bool:
        return len(self.gyros.axes) == 6

    def describe(self, name: str) -> list[str]:
        """One line on what was understood, then one for each thing that was assumed or changed."""
        what = ", ".join(map(str, self.gyros.columns))
        if self.has_both_gyros:
            what = "gyro 1 less gyro 2" if self.settings.gyros == "difference" else "gyro 1 (gyro 2 where it is out)"
        if self.table.tag:
            what += f" of the {self.table.tag[1]:.30} rows"
        remarks = [
            self.gyros.remark,
            self.unit.remark,
            self.clock.remark,
            _TIMING_REMARKS[self.clock.cadence.kind],
            "rows that only repeat the gyro's last reading are passed over" if self.clock.drops_repeats else "",
        ]
        summary = (
            f"{name}: {what} in {self.unit.description}, at {self.settings.rate_hz:.4g} Hz {self.clock.description}"
        )
        return [summary, *(f"note: {remark}" for remark in remarks if remark)]


def make_plan(text: LogText, options: LogOptions, settings: Settings) -> Plan:
    table = find_table([line for block in text.head for line in block.lines])
    recorded = find_recorded(table)
    if recorded is not None:
        return _plan_recording(table, recorded, options, recorded.under(settings))

    head = _read_head(text, table)
    rising = rising_columns(table, head)
    gyros = _choose_columns(table, text.name, rising, options)
    rising = [column for column in rising if column not in gyros.columns]
    if options.units is None:
        refuse_unknown_unit(gyros.columns)
    samples = np.column_stack([head[column] for column in gyros.columns])
    samples[np.abs(samples) > LARGEST_READING] = np.nan
    if not np.isfinite(samples).all(axis=1).any():
        raise UserError(f"{gyros.columns[0]} holds no gyro readings; pick another --column")
    fallback_hz = settings.rate_hz if "rate_hz" in settings.model_fields_set else None
    clock = find_clock(table, {column: head[column] for column in rising}, samples, options.rate_hz, fallback_hz)
    unit = find_unit(table, gyros.columns, head, options.units, settings)
    return Plan(table, gyros, unit, clock, settings.at_rate(clock.cadence.rate_hz), None)


def _plan_recording(table: Table, recorded: Recorded, options: LogOptions, settings: Settings) -> Plan:
    gyros = named_columns(table, options.columns) if options.columns else GyroColumns(tuple(recorded.gyros))
    clock = Clock(recorded.time, 1.0, Cadence(recorded.settings.rate_hz), "with the recording's settings")
    if options.rate_hz is not None:
        clock = overruled(clock, options.rate_hz)
    is_stated = any(names.gyro_unit(column.name) for column in gyros.columns)
    unit = find_unit(table, gyros.columns, {}, options.units or (None if is_stated else "dps"), settings)
    return Plan(table, gyros, unit, clock, settings.at_rate(clock.cadence.rate_hz), recorded)


def _read_head(text: LogText, table: Table) -> dict[Column, Floats]:
    columns = [column for column in table.columns if column.holds_values]
    rows = np.concatenate(list(RowReader(table, columns, lenient=True).read(text.head)))
    return dict(zip(columns, np.where(np.abs(rows) < 1e20, rows, np.nan).T, strict=True))


def _choose_columns(table: Table, file_name: str, rising: list[Column], options: LogOptions) -> GyroColumns:
    if options.columns:
        return named_columns(table, options.columns, rising)
    try:
        return find_columns(table, file_name, rising)
    except UserError as error:
        # Ask for everything at once, not a flag at a time.
        if rising or options.rate_hz is not None or any(column.name for column in table.columns):
            raise
        raise UserError(f"{error}, and give its sample rate with --rate HZ") from None
