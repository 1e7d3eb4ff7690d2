"""The live view in a terminal."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from tremortrack.estimator import Floats
from tremortrack.monitor.feed import Tally
from tremortrack.monitor.markers import KEY_HINT
from tremortrack.monitor.status import Banks, Readout, Snapshot, Verdict, describe_clock, describe_markers, peaks_of
from tremortrack.settings import Settings
from tremortrack.wire.decoder import Message
from tremortrack.wire.messages import Sample
from tremortrack.wire.schema import Health, Status

_VERDICT_STYLES = {Verdict.TREMOR: "bold green", Verdict.NO_TREMOR: "bold", Verdict.STARTING: "bold yellow"}
_HEALTH_STYLES = {Health.OK: "", Health.STARTING: "yellow"}
_FAULT_STYLE = "bold red"
_BLOCKS, _ASCII_BLOCKS = "▁▂▃▄▅▆▇█", "_.-:=+*#"
_LABEL_COLUMNS = 11
_MAX_SPECTRUM_COLUMNS = 86
# Past this, tones share rows, so that the view still fits 80 by 24.
_MAX_TONE_ROWS = 6
_TONES_A_ROW = 3
# Keeps a still hand's noise from filling the height.
_LEAST_FULL_HEIGHT_DPS = 1.0

Row = tuple[str, Text]


class TerminalView:
    """Draws in place within `with`, and wipes itself afterwards, so that no old estimate stays on the screen."""

    def __init__(
        self, console: Console, title: str, settings: Settings, tally: Tally, footer: str, takes_markers: bool = False
    ) -> None:
        self._takes_markers = takes_markers
        self._console = console
        self._title = title
        self._settings = settings
        self._tally = tally
        self._footer = footer
        self._banks = Banks(settings)
        self._live = Live(console=console, auto_refresh=False, transient=True)

    def __enter__(self) -> Self:
        self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def show(self, messages: Sequence[Message], snapshot: Snapshot) -> None:
        for message in messages:
            self._banks.add(message)
        self._live.update(self.render(snapshot), refresh=True)

    def render(self, snapshot: Snapshot) -> Group:
        table = Table.grid()
        table.add_column(width=_LABEL_COLUMNS, style="dim", no_wrap=True)
        table.add_column(overflow="fold")
        for readout, bank_dps in zip(snapshot.readouts, self._banks.amplitude_dps, strict=True):
            for row in self._estimator_rows(readout, bank_dps):
                table.add_row(*row)
            table.add_row()
        for row in _board_rows(snapshot.sample) if snapshot.sample else [_trouble_row(snapshot)]:
            table.add_row(*row)
        table.add_row("Stream", _counts(self._tally))
        table.add_row("Clock", Text(describe_clock(snapshot.clock)))
        if self._takes_markers:
            table.add_row("Markers", Text.assemble(describe_markers(snapshot.markers), (f"; {KEY_HINT}", "dim")))
        return Group(Text(self._title, "bold"), table, Text(self._footer, "dim"))

    def _estimator_rows(self, readout: Readout, bank_dps: Floats) -> list[Row]:
        verdict = Text.assemble((readout.verdict.value.upper(), _VERDICT_STYLES.get(readout.verdict, _FAULT_STYLE)))
        verdict.append(f"  {readout.source}")
        for warning in readout.warnings:
            verdict.append(f", {warning}", "bold yellow")
        is_valid = readout.verdict in (Verdict.TREMOR, Verdict.NO_TREMOR)
        return [
            ("State", verdict),
            *self._tone_rows(readout),
            ("Tones+bank", self._spectrum(bank_dps if is_valid else np.full_like(bank_dps, np.nan))),
        ]

    def _tone_rows(self, readout: Readout) -> list[Row]:
        coloured = zip(readout.tones, readout.colours, strict=False)
        tones = [Text.assemble((f"{hz:5.2f} Hz {dps:6.1f} deg/s", colour)) for (hz, dps), colour in coloured]
        tones += [Text("    -")] * (self._settings.tones - len(tones))
        if len(tones) * self._settings.estimators <= _MAX_TONE_ROWS:
            return [(f"Tone {number}", tone) for number, tone in enumerate(tones, 1)]
        lines = (tones[first : first + _TONES_A_ROW] for first in range(0, len(tones), _TONES_A_ROW))
        return [("Tones", Text("\n").join(Text("   ").join(line) for line in lines))]

    def _spectrum(self, bank_dps: Floats) -> Text:
        peaks_dps = peaks_of(bank_dps, min(self._console.width - _LABEL_COLUMNS, _MAX_SPECTRUM_COLUMNS))
        blocks = _ASCII_BLOCKS if self._console.options.ascii_only else _BLOCKS
        heights = peaks_dps / np.nanmax(peaks_dps, initial=_LEAST_FULL_HEIGHT_DPS) * (len(blocks) - 1)
        bars = "".join(" " if math.isnan(height) else blocks[round(height)] for height in heights)
        low, high = (f"{edge_hz:g} Hz" for edge_hz in self._settings.band_hz)
        return Text.assemble((bars, "cyan"), "\n", (f"{low} {high:>{max(0, len(bars) - len(low) - 1)}}", "dim"))


def _trouble_row(snapshot: Snapshot) -> Row:
    return "Waiting", Text(snapshot.trouble or "", _FAULT_STYLE)


def _board_rows(sample: Sample) -> list[Row]:
    rows = [
        ("" if gyro.position else "Sensors", Text(gyro.describe(), _HEALTH_STYLES.get(gyro.health, _FAULT_STYLE)))
        for gyro in sample.gyros
    ]
    for number, setpoint in enumerate(sample.setpoints, 1):
        following = f", following {setpoint.frequency_hz:.2f} Hz" if math.isfinite(setpoint.frequency_hz) else ""
        state = ", the safe value" if Status.OUTPUTS_SAFE in sample.status else following
        rows.append((f"Output {number}", Text(f"{setpoint.duty:.1%} duty{state}")))
    board = Text(f"time {sample.time_s:.1f} s, CPU load {sample.cpu_load:.0%}")
    if Status.WATCHDOG_RESET in sample.status:
        board.append(", last reset by its watchdog", _FAULT_STYLE)
    return [*rows, ("Board", board)]


def _counts(tally: Tally) -> Text:
    return Text(str(tally), "yellow" if tally.frames_lost or tally.missed_deadlines or tally.restarts else "")
