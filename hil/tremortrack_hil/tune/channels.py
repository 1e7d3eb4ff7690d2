"""Single gyro channels whose tones are known, listed in a folder's cases.csv. docs/tasks/tune.md gives the format."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tremortrack.comparison.measures import worst_miss_hz
from tremortrack.errors import UserError
from tremortrack.estimator import Floats
from tremortrack.people.folder import RATE_HZ
from tremortrack.people.reel import Reel, Run
from tremortrack.settings import Settings
from tremortrack.signals.offline import ridges, slow_motion

LIST_NAME = "cases.csv"
# What each measures, and the share of the time that is wanted.
TARGETS = {
    "ridge": ("f1 within 0.25 Hz of a centred spectrum's peak", 0.82),
    "harmonic": ("f2 within 0.5 Hz of twice that", 0.85),
    "pair": ("Two close fundamentals, each within 0.2 Hz", 0.9),
    "detected": ("Flagged, with tremor", 0.9),
    "quiet": ("Not flagged, without", 0.98),
}
_FUNDAMENTALS = Settings(band_hz=(3, 9))
_SETTLED = slice(3 * RATE_HZ, -RATE_HZ)


@dataclass(frozen=True)
class Channel:
    dps: Floats
    rows: Sequence[str]
    pair_hz: Sequence[float]
    ridge_hz: Floats


class Channels:
    def __init__(self, folders: Sequence[Path], starts: Sequence[int] = (0,)) -> None:
        """Each channel is played from each of the samples `starts`, so that no fit rests on where the blocks fall."""
        self._channels = [
            replace(channel, dps=channel.dps[start:], ridge_hz=channel.ridge_hz[start:])
            for folder in folders
            for channel in _read(folder / LIST_NAME)
            for start in starts
        ]
        self.reel = Reel([channel.dps for channel in self._channels])

    def moments(self, row: str) -> NDArray[np.intp]:
        """Once a block, in the channels that count towards this row."""
        scored = slice(None, None, 5) if row == "quiet" else slice(_SETTLED.start, _SETTLED.stop, 5)
        return self.reel.at([np.arange(len(each.dps) * (row in each.rows))[scored] for each in self._channels])

    def shares(self, run: Run) -> dict[str, float]:
        """The mean over the channels that count towards each row."""
        estimates = run(self.reel)
        found: dict[str, list[float]] = {}
        for channel, start in zip(self._channels, self.reel.bounds, strict=False):
            own = np.arange(start, start + len(channel.dps))
            (f1_hz, f2_hz), ridge_hz = estimates.frequency_hz[own[_SETTLED]].T, channel.ridge_hz[_SETTLED]
            hits = {
                "ridge": abs(f1_hz - ridge_hz) < 0.25,
                "harmonic": abs(f2_hz - 2 * ridge_hz) < 0.5,
                "detected": estimates.present[own[_SETTLED]],
                "quiet": ~estimates.present[own],
            }
            if channel.pair_hz:
                hits["pair"] = worst_miss_hz(estimates, np.array(channel.pair_hz))[own[_SETTLED]] < 0.2
            for row in hits.keys() & channel.rows:
                found[row] = [*found.get(row, []), hits[row].mean()]
        return {row: float(np.mean(found[row])) for row in TARGETS if row in found}


def _read(path: Path) -> list[Channel]:
    channels = []
    try:
        for case in csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()):
            where = {"skiprows": int(case["header_rows"]), "usecols": int(case["column"])}
            dps = float(case["to_dps"]) * np.loadtxt(path.parent / case["file"], delimiter=",", **where)  # type: ignore[call-overload]
            ridge_hz = ridges(dps - slow_motion(dps, _FUNDAMENTALS), _FUNDAMENTALS, pauses=False)[0][:, 0]
            rows = case["rows"].replace("false_alarm", "quiet").split()
            channels.append(Channel(dps, rows, [float(hz) for hz in case["pair_hz"].split()], ridge_hz))
    except (KeyError, ValueError, OSError, AttributeError, TypeError) as error:
        raise UserError(f"{path} cannot be used ({error!s:.80}); see docs/tasks/tune.md for its columns") from None
    return channels
