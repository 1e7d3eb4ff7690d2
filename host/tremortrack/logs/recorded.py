"""Recognises a recording made by `tremortrack monitor --record`, and picks the gyro that its settings ask for."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from tremortrack.errors import UserError
from tremortrack.estimator import Floats
from tremortrack.logs.table import Column, Table
from tremortrack.settings import Settings

# A version may gain columns and keys, which older readers pass over. It changes only if a meaning does.
FORMAT_VERSION = 1
TIME_COLUMN = "time_s"
GYRO_COLUMNS = tuple(f"gyro{number}_{axis}_dps" for number in (1, 2) for axis in "xyz")
GAP_COLUMN = "after_gap"
INFO_COLUMN = "tremortrack_info"


@dataclass(frozen=True)
class Recorded:
    settings: Settings
    time: Column
    gap: Column
    gyros: list[Column]

    def under(self, given: Settings) -> Settings:
        """The stored settings, changed by each that was set in `given`."""
        changes = given.model_dump(exclude_unset=True, exclude={"rate_hz"})
        return self.settings.replace(**changes)


def find_recorded(table: Table) -> Recorded | None:
    """None for any other log, and for a recording that has lost its first row or a column: that is a plain log."""
    columns = {column.name.lower(): column for column in table.columns}
    if not {TIME_COLUMN, GAP_COLUMN, INFO_COLUMN, *GYRO_COLUMNS} <= set(columns):
        return None
    cell = "".join(table.first_row[columns[INFO_COLUMN].index :][:1])
    if not cell:
        return None
    try:
        info = json.loads(cell)
        if info["version"] != FORMAT_VERSION:
            raise UserError(
                f"it is a recording of version {info['version']!r:.20}, and this release reads {FORMAT_VERSION}; "
                "upgrade tremortrack"
            )
        settings = Settings(
            **{name: value for name, value in info["settings"].items() if name in Settings.model_fields}
        )
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise UserError(f"its settings are damaged; empty the {INFO_COLUMN} cell to read it as a plain log") from None
    return Recorded(settings, columns[TIME_COLUMN], columns[GAP_COLUMN], [columns[name] for name in GYRO_COLUMNS])


def from_two_gyros(blocks: Iterable[Floats], difference: bool) -> Iterator[Floats]:
    """Rows of (time, gap, six axes) as (time, gap, three axes). Like a board, it falls back on the gyro that works."""
    last_working = None
    for rows in blocks:
        if not len(rows):
            continue
        first, second = rows[:, 2:5], rows[:, 5:8]
        has_first, has_second = np.isfinite(first.sum(axis=1)), np.isfinite(second.sum(axis=1))
        samples = np.where(has_first[:, None], first, second)
        if difference:
            samples = np.where((has_first & has_second)[:, None], first - second, samples)
        working = has_first + 2 * (has_second & (difference | ~has_first))
        changed = np.diff(working, prepend=working[0] if last_working is None else last_working) != 0
        last_working = working[-1]
        yield np.column_stack([rows[:, 0], (rows[:, 1] > 0) | changed, samples])
