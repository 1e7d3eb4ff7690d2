"""Chooses the gyro's columns: the ones the user names, or the ones the file's own names point to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from tremortrack.errors import UserError
from tremortrack.logs import names
from tremortrack.logs.table import Column, Table

_LISTED_COLUMNS = 24
_OTHER_SENSORS_FILE = re.compile(r"accelerometer|acceleration|magnetometer|gravity|orientation|barometer", re.I)


@dataclass(frozen=True)
class GyroColumns:
    """One column, or three for x, y and z. A two-axis gyro has None for the axis that it lacks."""

    axes: tuple[Column | None, ...]
    remark: str = ""

    @property
    def columns(self) -> list[Column]:
        return [column for column in self.axes if column is not None]


def named_columns(table: Table, wanted: Sequence[str | int], rising: Sequence[Column] = ()) -> GyroColumns:
    """The columns that --column asks for. One entry may list several, between commas."""
    parts = [str(part).strip() for part in wanted]
    if len(parts) == 1 and not _matching(table, parts[0]):
        parts = [part.strip() for part in parts[0].split(",")]
    columns = tuple(_named_column(table, part) for part in parts)
    if len(columns) not in (1, 3) or len(set(columns)) < len(columns):
        raise UserError("--column takes one column, or three different ones for x, y and z, as in --column 4,5,6")
    remarks = [f"{column} only rises, as time does" for column in columns if column in rising]
    remarks += [f"{column} is not named like a gyro" for column in columns if names.is_other_sensor(column.name)]
    return GyroColumns(columns, f"{remarks[0]}; check --column, which counts from 1" if remarks else "")


def find_columns(table: Table, file_name: str, time_columns: Sequence[Column]) -> GyroColumns:
    values = [c for c in table.columns if c.holds_values and not c.is_clock and c not in time_columns]
    values = [c for c in values if not names.is_other_sensor(c.name) and not names.is_derived(c.name)]
    gyros = [c for c in values if names.names_gyro(c.name) and not names.is_time(c.name)]
    if not gyros and {"f1_hz", "tremor_dps"} <= {column.name.lower() for column in table.columns}:
        raise UserError(
            "it holds tremortrack's estimates, not a gyro's readings; give the log they came from, record a board "
            "with monitor --record, or pass --column tremor_dps"
        )
    gyros = gyros or [c for c in values if names.gyro_unit(c.name) in ("dps", "rad/s", "mdps")]
    if gyros:
        return _best_of(gyros, table)

    if _OTHER_SENSORS_FILE.search(file_name) and not names.names_gyro(file_name):
        raise UserError(f"its name says it is not from a gyro; give the gyro's file, or --column ({_list(table)})")
    is_confirmed = table.tag is not None or any(map(names.names_gyro, [file_name, *table.preamble]))
    bare = _families([column for column in values if names.is_bare_axis(column.name)])
    if len(bare) == 1:
        return GyroColumns(bare[0], "" if is_confirmed else "assumed that these are a gyro's axes")
    values = [column for column in values if not names.is_counter(column.name) and not names.is_time(column.name)]
    if any(column.name for column in table.columns[: table.width]):
        values = [column for column in values if column.name]
    if len(values) == 1 or (len(values) == 3 and not any(column.name for column in values)):
        return GyroColumns(tuple(values), "" if is_confirmed else "assumed that this is a gyro; --column picks another")
    if not any(column.name for column in table.columns[: table.width]):
        time = f" ({time_columns[0]} looks like time)" if time_columns else ""
        raise UserError(
            f"its {table.width} columns have no names{time}; pick the gyro with --column N or --column X,Y,Z"
        )
    raise UserError(f"no gyro column among {_list(table)}; if one is a gyro, name it with --column")


def _best_of(gyros: list[Column], table: Table) -> GyroColumns:
    def rank(axes: Sequence[Column | None]) -> tuple[int, bool, bool]:
        name = next(column.name for column in axes if column)
        return axes.count(None), names.is_uncalibrated(name), names.gyro_unit(name) is None

    choices = _families(gyros)
    if not choices:
        best = min(rank([column]) for column in gyros)
        singles = tuple(column for column in gyros if rank([column]) == best)
        numbers = [re.findall(r"\d+", column.name) for column in singles]
        is_vector = numbers in ([["0"], ["1"], ["2"]], [["1"], ["2"], ["3"]])
        is_vector |= len(singles) == 3 and len({column.name for column in singles}) == 1
        if len(singles) > 1 and not is_vector:
            raise UserError(f"it has several gyros: {_list(table, singles)}; pick one with --column")
        return GyroColumns(singles)
    chosen, *others = sorted(choices, key=rank)
    rivals = [column for axes in others if rank(axes)[:2] == rank(chosen)[:2] for column in axes if column]
    if None in chosen:
        return GyroColumns(
            chosen, f"it has no readings of the {'xyz'[chosen.index(None)]} axis, which is taken as still"
        )
    return GyroColumns(chosen, f"it also has {_list(table, rivals)}; --column picks those" if rivals else "")


def _families(columns: Sequence[Column]) -> list[tuple[Column | None, ...]]:
    """The columns grouped by sensor, each group in x, y, z order. A lone axis is no group."""
    groups: list[tuple[frozenset[str], list[Column | None]]] = []
    for column in columns:
        axis, family = names.axis(column.name), names.family(column.name)
        if axis is not None:
            if not any(known == family and axes[axis] is None for known, axes in groups):
                groups.append((family, [None, None, None]))
            next(axes for known, axes in groups if known == family and axes[axis] is None)[axis] = column
    return [tuple(axes) for _, axes in groups if axes.count(None) < 2]


def _matching(table: Table, name: str) -> list[Column]:
    def letters(text: str) -> str:
        return "".join(names.words(text))

    columns = [column for column in table.columns if column.name]
    return (
        [column for column in columns if column.name == name]
        or [column for column in columns if letters(column.name) == letters(name)]
        or [column for column in columns if letters(names.without_unit(column.name)) == letters(name)]
    )


def _named_column(table: Table, part: str) -> Column:
    if re.fullmatch(r"[-+]?[0-9]{1,9}", part):
        if not 1 <= int(part) <= table.width:
            raise UserError(f"there is no column {part}; --column counts from 1 to {table.width}")
        matches = [table.columns[int(part) - 1]]
    else:
        matches = _matching(table, part)
    if not matches:
        raise UserError(f"there is no column {part!r:.60}; --column takes one of {_list(table)}")
    if len(matches) > 1:
        raise UserError(f"{part!r:.60} could be {_list(table, matches)}; give --column the position")
    if not matches[0].holds_values or matches[0].is_clock:
        raise UserError(f"{matches[0]} holds no numbers; pick another --column")
    return matches[0]


def _list(table: Table, columns: Sequence[Column] | None = None) -> str:
    """Names with their positions, either of which --column takes."""
    columns = table.columns[: table.width] if columns is None else columns
    if not any(column.name for column in columns):
        return f"positions 1 to {table.width}"
    listed = [f"{column} ({column.index + 1})" for column in columns if column.name]
    return ", ".join(listed[:_LISTED_COLUMNS]) + (", ..." if len(listed) > _LISTED_COLUMNS else "")
