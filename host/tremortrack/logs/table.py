"""The shape of a log, learnt from its first lines: where the rows start, and what each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from operator import ne

from tremortrack.errors import UserError
from tremortrack.logs import names
from tremortrack.logs.cells import decimal_mark, is_clock, is_missing, is_value, mark_beside_thousands, undress
from tremortrack.logs.dialects import Delimited, Dialect, Labelled, find_dialect, is_comment, split_monitor_prefix
from tremortrack.logs.header import find_header

MAX_COLUMNS = 1000
MAX_PREAMBLE_LINES = 10_000
# The sample that the shape is learnt from: whichever of these limits comes first.
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 40_000
_SAMPLE_RUNS = 8
_PREAMBLE_LINES_READ = 200


@dataclass(frozen=True)
class Column:
    index: int
    # Every header row's cell, joined. Empty if there is no header.
    name: str
    holds_values: bool
    is_clock: bool = False
    decimal_mark: str = "."

    def __str__(self) -> str:
        return f"{self.name:.60}" if self.name else f"column {self.index + 1}"


@dataclass(frozen=True)
class Table:
    dialect: Dialect
    # A serial monitor's time, if the lines have one, follows the others.
    columns: tuple[Column, ...]
    # Cells in a row, without a serial monitor's time; then the other counts that whole rows are known to have.
    width: int
    other_widths: frozenset[int]
    first_line_number: int
    first_row: list[str]
    preamble: list[str]
    # Where sensors take turns, the column that tells their rows apart and its value on the gyro's.
    tag: tuple[int, str] | None

    @property
    def has_monitor_times(self) -> bool:
        return len(self.columns) > self.width


def find_table(raw_lines: Sequence[str]) -> Table:
    if not any(line.strip() for line in raw_lines):
        raise UserError("it is empty; check that the logger wrote to it")
    raw_lines = raw_lines[: 3 * MAX_PREAMBLE_LINES]
    has_prefixes = sum(bool(split_monitor_prefix(line)[0]) for line in raw_lines[-200:]) > min(len(raw_lines), 200) / 3
    lines = [split_monitor_prefix(line)[1] for line in raw_lines] if has_prefixes else list(raw_lines)
    sample = _sample(lines)
    dialect = find_dialect(lines, sample)
    rows = [row for row in map(dialect.split, sample) if any(map(is_value, row))]
    tag = _find_tag(rows)
    rows = [row for row in rows if tag is None or row[tag[0] : tag[0] + 1] == [tag[1]]]
    widths = Counter(len(row) for row in reversed(rows) if sum(map(is_value, row)) >= _typical_values(rows))
    if not widths:
        raise UserError("no rows of numbers were found; give a text log with a row per sample, such as a CSV")
    width = widths.most_common(1)[0][0]
    if width > MAX_COLUMNS:
        raise UserError(f"it has {width} columns, past the limit of {MAX_COLUMNS}; give a log with a row per sample")
    other_widths = {other for other, count in widths.items() if count > max(len(rows) / 10, 2)} - {width}
    rows = [row for row in rows if len(row) == width]
    cells = list(zip(*rows, strict=True))
    holds_values = [sum(map(is_value, column)) > sum(map(_is_text, column)) for column in cells]

    first = _find_first_row(lines, dialect, {width, *other_widths}, holds_values)
    labels = _labels(lines[:first], dialect, rows, tag)
    labels = [_with_unit(label, column[-1]) for label, column in zip(labels, cells, strict=True)]
    marks = _decimal_marks(cells)
    columns = [
        Column(index, labels[index], holds_values[index], _is_clock(column), marks[index])
        for index, column in enumerate(cells)
    ]
    if has_prefixes:
        columns.append(Column(width, "the serial monitor's time", holds_values=True, is_clock=True))
    preamble = [line[: names.MAX_CHARACTERS] for line in lines[:first][-_PREAMBLE_LINES_READ:]]
    first_row = dialect.split(lines[first])
    return Table(dialect, tuple(columns), width, frozenset(other_widths), first + 1, first_row, preamble, tag)


def _sample(lines: Sequence[str]) -> list[str]:
    """Runs of lines from all over the head, so that neither a long preamble nor a still start misleads."""
    useful = [line for line in lines if re.search(r"\d", line) and not is_comment(line)]
    mean_length = sum(map(len, useful)) // max(len(useful), 1) + 1
    run = max(min(_SAMPLE_LINES, _SAMPLE_CHARACTERS // mean_length) // _SAMPLE_RUNS, 1)
    stride = max(len(useful) // _SAMPLE_RUNS, run)
    return [line for start in range(0, len(useful), stride) for line in useful[start : start + run]]


def _typical_values(rows: Sequence[list[str]]) -> int:
    """Half of what a full row holds: fewer, and the line is a preamble's."""
    counts = sorted(sum(map(is_value, row)) for row in rows[-50:])
    return (counts[len(counts) // 2] + 1) // 2


def _is_text(cell: str) -> bool:
    return not is_value(cell) and not is_missing(cell)


def _decimal_marks(columns: Sequence[Sequence[str]]) -> list[str]:
    """A column that does not prove its own mark takes the rest of the table's."""
    proven = [decimal_mark(column) or mark_beside_thousands(column) for column in columns]
    has_commas = any(re.fullmatch(r"-?\d+,\d+", cell) for column in columns for cell in column)
    usual = Counter(filter(None, proven)).most_common(1) or [("," if has_commas else ".", 0)]
    return [mark or usual[0][0] for mark in proven]


def _with_unit(label: str, cell: str) -> str:
    unit = undress(cell)[1]
    return f"{label} ({unit})".strip() if unit and unit not in label else label


def _is_clock(cells: Sequence[str]) -> bool:
    return sum(map(is_clock, cells)) > len(cells) / 2


def _find_tag(rows: Sequence[list[str]]) -> tuple[int, str] | None:
    counts = Counter(
        (index, cell[: names.MAX_CHARACTERS]) for row in rows for index, cell in enumerate(row[:4]) if _is_text(cell)
    )
    common = [tag for tag, count in counts.most_common() if count > max(len(rows) / 50, 2)]
    gyros = [tag for tag in common if names.names_gyro(tag[1]) or names.words(tag[1]) == ["g"]]
    for index, cell in sorted(gyros, key=lambda tag: names.is_uncalibrated(tag[1])):
        others = [other for at, other in common if at == index and other != cell]
        if any(names.is_other_sensor(other) or names.words(other) == ["a"] for other in others):
            return index, cell
    for index in {at for at, _ in common}:
        kinds = [row[index] for row in rows if (index, "".join(row[index : index + 1])) in common]
        if len(kinds) > len(rows) / 2 and sum(map(ne, kinds, kinds[1:])) > len(kinds) / 3:
            raise UserError(
                f"its rows take turns between {', '.join(sorted(set(kinds))[:6]):.100}; keep one sensor's rows, "
                "with each sample on one line"
            )
    return None


def _find_first_row(lines: Sequence[str], dialect: Dialect, widths: set[int], holds_values: list[bool]) -> int:
    for number, line in enumerate(islice(lines, MAX_PREAMBLE_LINES + 1)):
        row = [] if is_comment(line) else dialect.split(line)
        values = [cell for cell, wanted in zip(row, holds_values, strict=False) if wanted]
        fits = len(row) in widths or (len(row) > len(holds_values) and not any(map(is_value, row[len(holds_values) :])))
        if fits and sum(map(is_value, values)) > 2 * sum(map(_is_text, values)):
            return number
    raise UserError(
        f"no rows of numbers start in its first {MAX_PREAMBLE_LINES} lines; give a log with a row per sample"
    )


def _labels(
    above: Sequence[str], dialect: Dialect, rows: Sequence[list[str]], tag: tuple[int, str] | None
) -> list[str]:
    if isinstance(dialect, Labelled):
        return dialect.names()
    assert isinstance(dialect, Delimited)
    header = find_header(above, dialect, rows) or [[""] * len(rows[0])]
    return [" ".join(filter(None, dict.fromkeys(parts))) for parts in zip(*header, strict=True)]
