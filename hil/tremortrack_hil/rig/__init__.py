"""A board on the bench, emulated or real, and everything that it has said."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from tremortrack.errors import BoardError
from tremortrack.wire.link import SILENCE_TIMEOUT_S, Link
from tremortrack.wire.messages import Sample
from tremortrack.wire.port import Port
from tremortrack.wire.schema import HOST_TIMEOUT_S, Kind, Status
from tremortrack_codegen.targets import Image
from tremortrack_hil.emulators.board_as_port import EmulatedBoard, Event
from tremortrack_hil.emulators.motion import Motion
from tremortrack_hil.emulators.stepping import Slice
from tremortrack_hil.rig.injection import Injector, injected_counts
from tremortrack_hil.rig.serial_line import Line

# Shorter than the board's own time-out, so that only obeying the command counts.
_HANDOVER_TIMEOUT_S = 0.75 * HOST_TIMEOUT_S


class NoAnswer(BoardError):
    """An emulated board never shook hands. Its image is at fault, so on the bench this is a failed check."""


@dataclass(frozen=True)
class PinReading:
    samples_sent: int  # how many had arrived before the slice that this reading ends
    duty: tuple[float | None, ...]
    # As in `Slice`, with times in seconds by the rig's clock.
    time_s: float = 0.0
    edges: tuple[tuple[float, bool], ...] = ()
    period: tuple[int, float] = (0, 0.0)


@dataclass(frozen=True)
class Take:
    """What a rig gathered over a stretch of time."""

    sent: list[Sample]  # as the board sent them
    received: list[Sample]  # as the host got them, after any damage on the line
    pins: list[PinReading]


class Rig:
    """Its clock is the emulator's, or a real board's own, so that a busy host changes no result."""

    def __init__(self, port: Port, board: EmulatedBoard | None = None, seed: int = 0) -> None:
        self.board = board
        self.line = Line(port, seed)
        self._pins: list[PinReading] = []
        self.trigger_is_high = False
        if board:
            board.on_slice = self._note_pins
        self.link = Link(self.line)
        self.settings = self.link.description.settings
        self.injector: Injector | None = None
        self._received: list[Sample] = []
        self._board_time_s = 0.0
        self._heard_s = port.now_s()

    def now_s(self) -> float:
        return self.board.time_s if self.board else self._board_time_s

    def time_of(self, sample: Sample) -> float:
        return sample.arrival_s if self.board else sample.time_s

    def poll(self) -> list[Sample]:
        """Listen briefly. Returns the samples that the board sent meanwhile."""
        known = len(self.line.sent)
        received = [message for message in self.link.poll() if isinstance(message, Sample)]
        self._received += received
        if self.injector:
            self.injector.update(received)
        sent = self.line.sent[known:]
        if sent or received:
            self._board_time_s, self._heard_s = self.line.sent[-1].time_s, self.line.now_s()
        elif not self.board and self.line.now_s() > self._heard_s + SILENCE_TIMEOUT_S:
            raise BoardError(f"the board on {self.line.name} fell silent; check its cable and power")
        return sent

    def run_until(self, end_s: float, after_poll: Callable[[], object] = lambda: None) -> None:
        while self.now_s() < end_s - 1e-9:
            self.poll()
            after_poll()

    def take(self) -> Take:
        """Hand over all that was gathered since the last time."""
        if self.link.has_unread:
            self.poll()
        take = Take(self.line.sent, self._received, self._pins)
        self.line.sent, self._received, self._pins = [], [], []
        return take

    def inject(self, motion: Motion, loop: bool = False) -> None:
        """Start feeding a real board, and forget all that it said before, which may have overflowed unread."""
        self.return_to_sensors()
        self.injector = Injector(self.link, injected_counts(motion, self.settings, loop), loop)
        give_up_s = self.line.now_s() + SILENCE_TIMEOUT_S
        while not self.injector.started and self.line.now_s() < give_up_s:
            self.poll()
        self.take()

    def return_to_sensors(self) -> bool:
        """Stop feeding the board. Returns whether it obeyed."""
        self.injector = None
        give_up_s = self.line.now_s() + _HANDOVER_TIMEOUT_S
        while self.line.now_s() < give_up_s:
            self.link.send(Kind.STOP_INJECTION)
            if (sent := self.poll()) and Status.INJECTING not in sent[-1].status:
                return True
        return False

    def _note_pins(self, time_s: float, result: Slice) -> None:
        assert self.board
        us_per_s, (periods, began_us) = 1e6 * self.board.speed, result.period
        edges = tuple((time_us / us_per_s, rose) for time_us, rose in result.edges)
        self.trigger_is_high = edges[-1][1] if edges else self.trigger_is_high
        self._pins.append(PinReading(len(self.line.sent), result.duty, time_s, edges, (periods, began_us / us_per_s)))


@contextlib.contextmanager
def emulated_rig(image: Image, motion: Motion, events: Iterable[Event] = (), seed: int = 0) -> Iterator[Rig]:
    with EmulatedBoard(image, motion, events) as board:
        try:
            rig = Rig(board.lockstep_port(), board, seed)
        except BoardError as error:
            violations = board.measurements().violations  # raises in turn if it is the emulator that failed
            raise NoAnswer("; ".join(violations) or str(error).partition(";")[0]) from None
        with rig.link:
            yield rig
