"""One run of the monitor, from the first handshake to the closing summary."""

import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console

from tremortrack.errors import BoardError, UserError
from tremortrack.monitor.feed import Feed, Stopped
from tremortrack.monitor.keys import terminal_keys
from tremortrack.monitor.lsl import LslOutlets, load_pylsl
from tremortrack.monitor.markers import KEY_HINT
from tremortrack.monitor.piped import CsvView
from tremortrack.monitor.reader import Reader
from tremortrack.monitor.status import Latest, describe_clock, describe_markers
from tremortrack.monitor.terminal import TerminalView
from tremortrack.monitor.view import View, ViewClosed
from tremortrack.output import check_outputs, is_standard_output
from tremortrack.output.drawing import quiet_fonts
from tremortrack.output.user_text import printable
from tremortrack.recordings.recorder import RecordingWriter, check_recording_path
from tremortrack.settings import Settings, require_within
from tremortrack.wire.discovery import find_port, follow
from tremortrack.wire.link import HANDSHAKE_TIMEOUT_S, require_trigger
from tremortrack.wire.messages import Order, Sample
from tremortrack.wire.port import SerialPort
from tremortrack.wire.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FRAME_S = 0.1
DURATION_LIMITS_S = (0.1, 30 * 24 * 3600)
MAX_LABEL_CHARACTERS = 200
# An emulator on a busy computer is slow to boot.
_EMULATOR_HANDSHAKE_TIMEOUT_S = 60.0

Say = Callable[[str], None]


@dataclass(frozen=True)
class Plan:
    duration_s: float | None = None
    record: Path | None = None
    overwrite: bool = False
    label: str | None = None
    lsl: bool = False
    trigger: Order | Schedule | None = None  # None leaves it as it was flashed

    @property
    def takes_markers(self) -> bool:
        return bool(self.record or self.lsl)

    def check(self, inputs: Sequence[Path | None] = ()) -> None:
        """Refuse before any wait for a board."""
        if self.duration_s is not None:
            require_within("--seconds", self.duration_s, DURATION_LIMITS_S)
        if len(self.label or "") > MAX_LABEL_CHARACTERS:
            raise UserError(f"--label is past the limit of {MAX_LABEL_CHARACTERS} characters; shorten it")
        if self.lsl:
            load_pylsl()
        if self.record:
            if is_standard_output(self.record):
                raise UserError("--record needs a file; for CSV on standard output, pipe the command instead")
            check_outputs([self.record], inputs, overwrite=True)
            check_recording_path(self.record, self.overwrite)


@dataclass(frozen=True)
class Target:
    """The board to watch. It must be running each of the `settings` that was set."""

    port: str | None
    settings: Settings
    is_emulated: bool = False


def watch(target: Target, plan: Plan, window: "Figure | None", stop: threading.Event, say: Say) -> None:
    """Show the board on standard output, and in `window`, until `stop` is set, the time is up or the view is closed."""
    present_name = follow(find_port().name if target.port is None else target.port)
    timeout_s = _EMULATOR_HANDSHAKE_TIMEOUT_S if target.is_emulated else HANDSHAKE_TIMEOUT_S
    try:
        feed = Feed(lambda: SerialPort(present_name()), plan.duration_s, stop.is_set, timeout_s)
    except Stopped:
        return
    with closing(feed), ExitStack() as stack:
        feed.description.require(None, target.settings)
        if plan.trigger:
            require_trigger(feed.description)
            feed.trigger = plan.trigger
        label = printable(plan.label) if plan.label else None
        recorder = outlets = None
        if plan.record:
            recorder = stack.enter_context(RecordingWriter(plan.record, feed.description, plan.overwrite, label))
        if plan.lsl:
            outlets = stack.enter_context(closing(LslOutlets(feed.description, feed.port_name, label)))
        read_keys = stack.enter_context(terminal_keys()) if plan.takes_markers else None
        # Started first, because a window takes a while to build and the port holds under a second.
        with Reader(feed, recorder, stop, outlets, read_keys) as reader, ExitStack() as views_stack:
            views = _open_views(feed, reader, _title(feed, target), plan, bool(read_keys), window, views_stack, say)
            with suppress(ViewClosed):
                _show_until_stopped(feed, reader, views, target, say)
        say(_closing_line(feed, reader, recorder, target))


def _open_views(
    feed: Feed,
    reader: Reader,
    title: str,
    plan: Plan,
    has_keys: bool,
    window: "Figure | None",
    stack: ExitStack,
    say: Say,
) -> list[View]:
    settings, console = feed.description.settings, Console()
    views: list[View] = []
    doing = {f"Recording to {plan.record}.": plan.record, f"Label: {plan.label}.": plan.label, "On LSL.": plan.lsl}
    footer = printable(" ".join([*(text for text, holds in doing.items() if holds), "Ctrl-C stops."]))
    if not sys.stdout.isatty() or (console.is_dumb_terminal and not window):
        say(f"{title}; {KEY_HINT}" if has_keys else title)
        views.append(CsvView(sys.stdout.buffer, settings, say))
    elif window:
        # No second view: a dialog of the window's would freeze it, with old numbers showing.
        say(f"{title}. {footer}")
    else:
        views.append(stack.enter_context(TerminalView(console, title, settings, feed.tally, footer, has_keys)))
    if window:
        from tremortrack.monitor.window import WindowView

        stack.enter_context(quiet_fonts())
        recording, on_key = plan.record.name if plan.record else None, reader.markers.press
        views.append(WindowView(window, title, settings, feed.tally, recording, on_key if plan.takes_markers else None))
        window.show()
    return views


def _closing_line(feed: Feed, reader: Reader, recorder: RecordingWriter | None, target: Target) -> str:
    parts = [str(feed.tally)]
    if markers := len(reader.markers.placed):
        parts.append(f"{markers:,} marker{'s' * (markers > 1)}")
    if reader.clock.fit:
        whose = "the emulator's pace" if target.is_emulated else "its rate by this computer's clock"
        parts.append(f"{whose}: {describe_clock(reader.clock.fit)}")
    if recorder and recorder.rows:
        parts.append(f"recorded in {recorder.path}")
    return "; ".join(parts)


def _show_until_stopped(feed: Feed, reader: Reader, views: Sequence[View], target: Target, say: Say) -> None:
    latest, trouble, is_running = Latest(feed.description.settings), None, True
    markers_said, says_markers = 0, not any(isinstance(view, TerminalView) for view in views)
    while is_running:
        started_s = time.monotonic()
        is_running = reader.is_running  # asked first, so that the last pass takes every message
        messages = reader.take()
        latest.add([message for message in messages if isinstance(message, Sample)])
        was_in_trouble, trouble = trouble is not None, feed.trouble
        snapshot = replace(
            latest.snapshot(started_s, trouble), clock=reader.clock.fit, markers=reader.markers.placed[:]
        )
        for marker in snapshot.markers[markers_said:] if says_markers else ():
            say(describe_markers([marker]))
        markers_said = len(snapshot.markers)
        for view in views:
            view.show(messages, snapshot)
        if trouble and target.is_emulated:
            raise BoardError("the emulated board stopped; check the emulator with tremortrack doctor")
        if was_in_trouble != (trouble is not None):
            say(f"waiting for the board: {trouble}" if trouble else f"the board is back on {feed.port_name}")
        # However slow the drawing, the reader gets its turn.
        busy_s = time.monotonic() - started_s
        time.sleep(min(max(FRAME_S - busy_s, busy_s), FRAME_S) if is_running else 0)


def _title(feed: Feed, target: Target) -> str:
    board, settings = f"{feed.description.board!a:.40}".strip("'"), feed.description.settings
    where = f"emulated {board}" if target.is_emulated else f"{board} on {feed.port_name}"
    band = f"{settings.band_hz[0]:g}-{settings.band_hz[1]:g} Hz at {settings.resolution_hz:g} Hz resolution"
    return f"{where}: {band}, {settings.rate_hz:g} samples/s, {settings.gyro_range_dps} deg/s range"
