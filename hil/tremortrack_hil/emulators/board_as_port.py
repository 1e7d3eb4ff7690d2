"""An emulated board is a serial port.

with EmulatedBoard(image, motion) as board:
    link = Link.open(board.serve())  # runs in real time, for any program to open
    link = Link(board.lockstep_port())  # or runs only as it is read: quick, and the same every time
"""

import contextlib
import os
import select
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from tremortrack.errors import BoardError, UserError
from tremortrack.settings import Settings
from tremortrack.wire.port import SerialPort
from tremortrack_codegen.app.gyro_filter import warm_up_periods
from tremortrack_codegen.targets import Image
from tremortrack_hil.emulators import load_emulator
from tremortrack_hil.emulators.motion import Motion
from tremortrack_hil.emulators.stepping import Machine, Measurements, Slice

SLICE_S = 0.01
_PTY_CHUNK_BYTES = 2048
_PTY_TIMEOUT_S = 30.0


@dataclass(frozen=True)
class Event:
    """Something done to the board, at a time since power-up."""

    time_s: float
    action: Callable[[Machine], None]


class EmulatedBoard:
    """With `bootloader`, the board starts there, and a served board resets when its port is opened, as an Uno does.

    Its oscillator runs `oscillator_ppm` fast: unless that is given, by just what the image is trimmed for.
    """

    def __init__(
        self,
        image: Image,
        motion: Motion,
        events: Iterable[Event] = (),
        bootloader: bool = False,
        oscillator_ppm: float | None = None,
    ) -> None:
        if not hasattr(os, "openpty"):
            raise UserError("the emulators need Linux; use WSL, or a real board with --port")
        self.image = image
        self.time_s = 0.0
        self.speed = 1 + (image.settings.clock_ppm if oscillator_ppm is None else oscillator_ppm) / 1e6
        # Called with the time and result of each slice.
        self.on_slice: Callable[[float, Slice], None] = lambda _time_s, _slice: None
        self._events: deque[Event] = deque()
        self._resets_on_open = bootloader
        self._lock = threading.RLock()
        self._stopping = threading.Event()
        self._failure: Exception | None = None
        self.schedule(events)
        with contextlib.ExitStack() as resources:
            motion_file = Path(resources.enter_context(tempfile.TemporaryDirectory()), "motion.f32")
            motion = _as_played(motion, image.settings)
            motion.samples_dps.astype("<f4").tofile(motion_file)
            self.machine = load_emulator(image.board).start(image, motion_file, motion.rate_hz / self.speed, bootloader)
            resources.callback(self.machine.close)
            self._pty, self.port_name = _open_pty()
            resources.callback(os.close, self._pty)
            self._resources = resources.pop_all()

    def schedule(self, events: Iterable[Event]) -> None:
        with self._lock:
            self._events = deque(sorted([*self._events, *events], key=lambda event: event.time_s))

    def advance(self, duration_s: float, received: bytes = b"") -> bytes:
        """Run on, bypassing the port, and return what the board sent."""
        end_s = self.time_s + duration_s
        sent = b""
        with self._lock:
            while self.time_s < end_s:
                while self._events and self._events[0].time_s <= self.time_s:
                    self._events.popleft().action(self.machine)
                self.time_s = min(end_s, self._events[0].time_s) if self._events else end_s
                result = self.machine.run(round(self.time_s * self.speed * 1e6), received)
                self.on_slice(self.time_s, result)
                sent, received = sent + result.sent, b""
        return sent

    def measurements(self) -> Measurements:
        with self._lock:
            return self.machine.measurements()

    def lockstep_port(self, slice_s: float = SLICE_S) -> "LockstepPort":
        return LockstepPort(self, self._pty, slice_s)

    def serve(self, real_time: bool = True) -> str:
        """Run in the background until closed, and return the port's name.

        In real time, what the host does not read in time is lost. Otherwise the board runs as fast as it is read.
        """
        thread = threading.Thread(target=self._serve, args=(real_time,), daemon=True)
        thread.start()
        self._resources.callback(thread.join)
        return self.port_name

    def close(self) -> None:
        """Unplug the board."""
        self._stopping.set()
        self._resources.close()
        failure, self._failure = self._failure, None
        if failure:
            raise failure

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _serve(self, real_time: bool) -> None:
        poller = select.poll()
        poller.register(self._pty, select.POLLOUT)
        was_open = False
        due_s = time.monotonic()
        try:
            while not self._stopping.wait(max(0.0, due_s - time.monotonic())):
                state = dict(poller.poll(0)).get(self._pty, 0)
                is_open = not state & select.POLLHUP
                if is_open and not was_open and self._resets_on_open:
                    with self._lock:
                        self.machine.reset()
                was_open = is_open
                # A board that fell far behind does not race to catch up.
                due_s = max(due_s + SLICE_S, time.monotonic() - 1)
                if not real_time:
                    if not (is_open and state & select.POLLOUT):
                        continue
                    due_s = time.monotonic()
                sent = self.advance(SLICE_S, self._read_pty())
                if is_open:
                    with contextlib.suppress(OSError):
                        os.write(self._pty, sent)
        except Exception as error:
            self._failure = error

    def _read_pty(self) -> bytes:
        try:
            return os.read(self._pty, _PTY_CHUNK_BYTES)
        except OSError:  # nothing to read, or nobody there
            return b""


class LockstepPort:
    """The board's port, read through pyserial, on the board's own clock: each read runs one slice."""

    def __init__(self, board: EmulatedBoard, pty: int, slice_s: float) -> None:
        self.name = board.port_name
        self._board = board
        self._pty = pty
        self._slice_s = slice_s
        self._serial = SerialPort(self.name)
        self._for_board = b""

    def read(self) -> bytes:
        for_board, self._for_board = self._for_board, b""
        sent = self._board.advance(self._slice_s, for_board)
        return self._carry(sent, lambda chunk: os.write(self._pty, chunk), self._serial.read)

    def write(self, content: bytes) -> None:
        self._for_board += self._carry(content, self._serial.write, self._read_pty)

    def now_s(self) -> float:
        return self._board.time_s

    def close(self) -> None:
        self._serial.close()

    def _read_pty(self) -> bytes:
        return os.read(self._pty, _PTY_CHUNK_BYTES) if select.select([self._pty], [], [], 1)[0] else b""

    def _carry(self, content: bytes, write: Callable[[bytes], object], read: Callable[[], bytes]) -> bytes:
        """Pass `content` through the pty, and wait until it is all across."""
        arrived = b""
        deadline_s = time.monotonic() + _PTY_TIMEOUT_S
        while len(arrived) < len(content):
            chunk = content[len(arrived) :][:_PTY_CHUNK_BYTES]
            write(chunk)
            expected = len(arrived) + len(chunk)
            while len(arrived) < expected:
                if time.monotonic() > deadline_s:
                    raise BoardError(f"{self.name} lost bytes; check that no other program reads it")
                arrived += read()
        return arrived


def _as_played(motion: Motion, settings: Settings) -> Motion:
    """The sensor model starts at the first read, so the end of the loop is played while the gyros warm up."""
    if settings.fifo_hz is None:  # not our firmware
        return motion
    motion = motion.smooth() if settings.fifo_hz else motion
    lead_in = round(warm_up_periods(settings) / settings.rate_hz * motion.rate_hz)
    return Motion(np.roll(motion.samples_dps, lead_in, axis=0), motion.rate_hz)


def _open_pty() -> tuple[int, str]:
    """The board's end, and the name of the host's."""
    import tty  # not on Windows

    board_end, host_end = os.openpty()
    tty.setraw(host_end)
    name = os.ttyname(host_end)
    os.close(host_end)
    os.set_blocking(board_end, False)
    return board_end, name
