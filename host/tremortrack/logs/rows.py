"""Turns blocks of lines into arrays: in bulk where the lines are clean, one by one where they are not."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import isfinite, nan
from operator import methodcaller

import numpy as np

from tremortrack.estimator import Floats
from tremortrack.logs.cells import clock_seconds, is_missing, is_value, to_number
from tremortrack.logs.dialects import SPACES, Delimited, is_comment, split_monitor_prefix
from tremortrack.logs.table import Column, Table
from tremortrack.logs.text import Block

# One odd line sends only this many down the slow path.
_BATCH_LINES = 2048
_STARTS_LIKE_A_ROW = re.compile(r"[\s\"]*[-+.,]?\d")


@dataclass
class Tally:
    """How often something happened, and where it first did."""

    count: int = 0
    first: str = ""

    def add(self, where: str, count: int = 1) -> None:
        self.first = self.first or where
        self.count += count

    def tell(self, verb: str, noun: str, rest: str = "") -> str:
        if self.count > 1:
            return f"{verb} {self.count} {noun}s{rest} (the first: {self.first})"
        return f"{verb} 1 {noun}{rest} ({self.first})" if self.count else ""


class RowReader:
    """Reads some of a table's columns. A damaged row stays as NaNs, so that the rows after it keep their place.

    A `lenient` reader keeps the good cells of a row in which others are damaged.
    """

    def __init__(self, table: Table, columns: Sequence[Column], lenient: bool = False) -> None:
        self._lenient = lenient
        self._table = table
        self._columns = columns
        self.damaged = Tally()
        self.text_lines = Tally()
        self.was_cut_off = False
        self.share_read = 0.0

    def read(self, blocks: Iterable[Block]) -> Iterator[Floats]:
        """An array shaped (rows, columns) for each block."""
        for block in blocks:
            lines = block.lines
            if block.ends_abruptly and self._is_cut_off(lines):
                self.was_cut_off = True
                lines = lines[:-1]
            parts = [np.empty((0, len(self._columns)))]
            for start in range(
                max(self._table.first_line_number - block.first_line_number, 0), len(lines), _BATCH_LINES
            ):
                batch = lines[start : start + _BATCH_LINES]
                values = self._read_clean(batch)
                parts.append(self._read_each(batch, block.first_line_number + start) if values is None else values)
            self.share_read = block.share_read
            yield np.concatenate(parts)

    def findings(self) -> list[str]:
        found = [self.damaged.tell("skipped", "damaged row"), self.text_lines.tell("passed over", "line", " of text")]
        return [*filter(None, found), *(["left out the last line, which is cut off"] if self.was_cut_off else [])]

    def _read_clean(self, lines: list[str]) -> Floats | None:
        table, dialect = self._table, self._table.dialect
        if not isinstance(dialect, Delimited) or table.has_monitor_times or table.tag or not self._columns:
            return None
        text = "\n".join(lines)
        if dialect.delimiter == SPACES:
            widths = {len(line.split()) for line in lines}
        else:
            widths = {count + 1 for count in set(map(methodcaller("count", dialect.delimiter), lines))}
        has_empty_line = not all(map(methodcaller("strip", " \t" + dialect.delimiter), lines))
        if widths != {table.width} or has_empty_line or any(map(is_comment, _marked(lines, text))):
            return None
        if any(column.decimal_mark == "," and not column.is_clock for column in self._columns):
            if dialect.delimiter == "," or "." in text:
                return None
            text = text.replace(",", ".")
        if dialect.delimiter != SPACES and (empty := 2 * dialect.delimiter) in text:
            filled = "nan".join(empty)
            text = text.replace(empty, filled).replace(empty, filled)
        try:
            values = np.loadtxt(
                text.split("\n"),
                delimiter=None if dialect.delimiter == SPACES else dialect.delimiter,
                usecols=[column.index for column in self._columns],
                converters={column.index: _strict_clock for column in self._columns if column.is_clock},
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None
        return values if len(values) == len(lines) else None  # a stray quote joins lines

    def _read_each(self, lines: list[str], first_number: int) -> Floats:
        rows = [self._read_line(line, number) for number, line in enumerate(lines, first_number)]
        found = [row for row in rows if row is not None]
        return np.array(found, dtype=float).reshape(len(found), len(self._columns))

    def _read_line(self, line: str, number: int) -> list[float] | None:
        table = self._table
        monitor_time, line = split_monitor_prefix(line) if table.has_monitor_times else ("", line)
        if is_comment(line):
            return None
        cells = table.dialect.split(line)
        if table.tag and cells[table.tag[0] : table.tag[0] + 1] != [table.tag[1]]:
            return None
        if any(cells) and self._is_whole(cells):
            cells = [*cells[: table.width], *[""] * (table.width - len(cells)), monitor_time]
            row = [
                clock_seconds(cells[c.index]) if c.is_clock else to_number(cells[c.index], c.decimal_mark)
                for c in self._columns
            ]
            unread = [cells[c.index] for value, c in zip(row, self._columns, strict=True) if not isfinite(value)]
            if self._lenient or all(map(is_missing, unread)):
                return row
        if _STARTS_LIKE_A_ROW.match(line) or (len(cells) == table.width and any(map(is_value, cells))):
            self.damaged.add(f"line {number}, {line.strip()!r:.50}")
            return [nan] * len(self._columns)
        if re.search(r"\w", line):
            self.text_lines.add(f"line {number}, {line.strip()!r:.50}")
        return None

    def _is_whole(self, cells: list[str]) -> bool:
        """A line that lost or gained a value may have its others in the wrong columns."""
        table = self._table
        if len(cells) == table.width or len(cells) in table.other_widths:
            return True
        lacks_values = any(column.holds_values for column in table.columns[len(cells) : table.width])
        return not lacks_values and not any(map(is_value, cells[table.width :]))

    def _is_cut_off(self, lines: list[str]) -> bool:
        """Whether the last line is short of cells, or of decimals that the lines before it all have."""
        *earlier, last = [self._table.dialect.split(split_monitor_prefix(line)[1]) for line in lines[-30:]]
        earlier = [cells for cells in earlier if len(cells) == self._table.width and any(map(is_value, cells))]
        if not earlier or not _STARTS_LIKE_A_ROW.match(lines[-1] + "0"):
            return False
        if not self._is_whole(last):
            return True
        if not any(column.index == self._table.width - 1 for column in self._columns):
            return False
        decimals = {_count_decimals(cells[-1]) for cells in earlier}
        return not is_value(last[-1]) or (len(decimals) == 1 and _count_decimals(last[-1]) < decimals.pop())


def _marked(lines: list[str], text: str) -> list[str]:
    """The lines worth checking for a comment mark: none, if the text has no such character."""
    return lines if "#" in text or "//" in text or "%" in text else []


def _strict_clock(cell: str) -> float:
    seconds = clock_seconds(cell)
    if not isfinite(seconds):
        raise ValueError(cell)
    return seconds


def _count_decimals(cell: str) -> int:
    match = re.search(r"[.,](\d*)", cell)
    return len(match[1]) if match else 0
