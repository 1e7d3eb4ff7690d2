"""What a recording says beside its samples: its label, its markers and its board's true rate."""

import csv
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from tremortrack.errors import UserError
from tremortrack.logs import Log
from tremortrack.logs.recorded import INFO_COLUMN, TIME_COLUMN
from tremortrack.logs.text import LogText

MARKER_COLUMN = "marker"
RATE_COLUMN = "measured_rate_hz"
RATE_UNCERTAINTY_COLUMN = "measured_within_ppm"
MAX_MARKERS = 10_000
_COLUMNS = (MARKER_COLUMN, RATE_COLUMN, INFO_COLUMN)
_SEPARATORS = ",;\t|"


@dataclass(frozen=True)
class Marker:
    time_s: float
    number: int


@dataclass
class Annotations:
    label: str | None = None
    markers: list[Marker] = field(default_factory=list)
    measured_rate_hz: float | None = None
    measured_within_ppm: float = math.inf


def read_annotations(source: Log | Path) -> Annotations:
    """Empty for any other log, and for a pipe, which can be read only once. An open log is not loaded again."""
    found = Annotations()
    path = source.path if isinstance(source, Log) else source
    for row in annotated_rows(path, source.text if isinstance(source, Log) else None, _COLUMNS):
        found.label = found.label or _label(row.get(INFO_COLUMN, ""))
        time_s, number, rate_hz, within_ppm = (
            number_in(row.get(name, "")) for name in (TIME_COLUMN, MARKER_COLUMN, RATE_COLUMN, RATE_UNCERTAINTY_COLUMN)
        )
        if time_s is not None and number is not None:
            found.markers.append(Marker(time_s, round(number)))
        if rate_hz is not None and within_ppm is not None:
            found.measured_rate_hz, found.measured_within_ppm = rate_hz, within_ppm
        if len(found.markers) > MAX_MARKERS:
            raise UserError(
                f"{path} has over {MAX_MARKERS:,} markers; fill {MARKER_COLUMN} only where a stretch starts"
            )
    found.markers.sort(key=lambda marker: marker.time_s)
    return found


def annotated_rows(path: Path, text: LogText | None, columns: tuple[str, ...]) -> Iterator[dict[str, str]]:
    """Each row of a recording that has something in one of these columns."""
    if not (text.can_be_reread if text else path.is_file()):
        return
    try:
        lines = (line for block in (text or LogText(path)).blocks() for line in block.lines)
        header = next((line for line in lines if line.strip() and not line.startswith("sep=")), "").lower()
    except UserError:  # not text
        return
    separator = max(_SEPARATORS, key=header.count)
    names = [name.strip('" ') for name in header.split(separator)]
    if not {MARKER_COLUMN, INFO_COLUMN} <= set(names):
        return
    wanted = [at for at, name in enumerate(names) if name in columns]
    for line in lines:
        # A line at a time, so that a damaged one spoils no other.
        cells = next(csv.reader([line], delimiter=separator)) if '"' in line else line.split(separator)
        if any(cells[at] for at in wanted if at < len(cells)):
            yield dict(zip(names, cells, strict=False))


def number_in(cell: str) -> float | None:
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _label(cell: str) -> str | None:
    try:
        label = json.loads(cell)["label"] if cell else None
    except (ValueError, LookupError, TypeError, RecursionError):
        return None
    return label if isinstance(label, str) else None
