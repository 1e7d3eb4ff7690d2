"""A conversation with a board: the handshake, then its stream.

with Link.open("/dev/ttyACM0") as link:
    for sample in link.samples():
        print(sample.time_s, sample.gyros[0].counts)
"""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Self

from tremortrack.errors import BoardError, UserError
from tremortrack.settings import require_within
from tremortrack.settings.trigger import PHASE_LIMITS_DEG
from tremortrack.wire.decoder import Decoder, Message, Totals
from tremortrack.wire.framing import DELIMITER, encode_command
from tremortrack.wire.messages import Description, Order, Sample
from tremortrack.wire.port import Port, SerialPort
from tremortrack.wire.schema import BAUD, HOST_TIMEOUT_S, ORDER, TRIGGER_LEASE_S, VERSION, Kind, Mode, to_phase_q16

# Opening the port resets an Uno, whose bootloader is then deaf for up to two seconds.
HANDSHAKE_TIMEOUT_S = 6.0
SILENCE_TIMEOUT_S = 5.0
ASK_EVERY_S = 0.1
_EVIDENCE_BYTES = 512


def require_trigger(description: Description) -> None:
    if not description.settings.trigger:
        raise UserError("the board has no trigger; flash it with a [trigger] table in --config")


class Link:
    """Shakes hands on creation, and owns the port from then on. Every failure is a `BoardError`."""

    def __init__(self, port: Port, timeout_s: float = HANDSHAKE_TIMEOUT_S) -> None:
        self.port = port
        self._decoder = Decoder()
        self._unread: deque[Message] = deque()
        self._last_sent_s = self._ordered_s = port.now_s()
        self.order: Order | None = None  # the last given to the trigger
        try:
            self._shake_hands(timeout_s)
        except BaseException:
            port.close()
            raise

    @classmethod
    def open(cls, port_name: str, timeout_s: float = HANDSHAKE_TIMEOUT_S, baud: int = BAUD) -> Self:
        return cls(SerialPort(port_name, baud), timeout_s)

    @property
    def description(self) -> Description:
        assert self._decoder.description is not None
        return self._decoder.description

    @property
    def totals(self) -> Totals:
        return self._decoder.totals

    @property
    def damaged_frames(self) -> int:
        return self._decoder.damaged_frames

    @property
    def has_unread(self) -> bool:
        return bool(self._unread)

    def poll(self) -> list[Message]:
        """What has arrived since the last call, or since the port opened. Waits only briefly."""
        if not self._unread:
            self._receive()
        # A board built for the Serial Plotter sends frames only for as long as it hears from us.
        if self.description.settings.stream == "plotter" and self.port.now_s() > self._last_sent_s + HOST_TIMEOUT_S / 4:
            self.send(Kind.KEEP_ALIVE)
        if self.order and self.port.now_s() > self._ordered_s + TRIGGER_LEASE_S / 5:
            self.order_trigger(self.order)
        messages = list(self._unread)
        self._unread.clear()
        return messages

    def samples(self, timeout_s: float = SILENCE_TIMEOUT_S) -> Iterator[Sample]:
        """Each sample in turn, without end. Leaving the loop loses none."""
        heard_s = self.port.now_s()
        while True:
            if not self._unread:
                self._unread.extend(self.poll())
            if not self._unread and self.port.now_s() > heard_s + timeout_s:
                raise BoardError(f"the board on {self.port.name} fell silent for {timeout_s:g} s; check its cable")
            if self._unread and isinstance(message := self._unread.popleft(), Sample):
                yield message
                heard_s = self.port.now_s()

    def send(self, kind: Kind, payload: bytes = b"", sequence: int = 0) -> None:
        # The leading delimiter ends whatever junk the board has heard.
        self.port.write(DELIMITER + encode_command(kind, payload, sequence))
        self._last_sent_s = self.port.now_s()

    def set_trigger(self, phase_deg: float | None, sham: bool = False) -> None:
        """Take the trigger over: pulse at this phase, or with None not at all. It lasts only while you keep reading."""
        self.order_trigger(Order() if phase_deg is None else Order(Mode.SHAM if sham else Mode.LIVE, phase_deg))

    def order_trigger(self, order: Order) -> None:
        require_trigger(self.description)
        require_within("the trigger's phase", order.phase_deg, PHASE_LIMITS_DEG)
        self.order, self._ordered_s = order, self.port.now_s()
        self.send(Kind.SET_TRIGGER, ORDER.layout.pack(to_phase_q16(order.phase_deg), order.block, order.mode))

    def close(self) -> None:
        if self.order:
            with suppress(BoardError):  # the lease then ends it
                self.order_trigger(Order())
            self.order = None
        self.port.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _receive(self) -> bytes:
        received = self.port.read()
        self._unread.extend(self._decoder.feed(received, self.port.now_s()))
        return received

    def _shake_hands(self, timeout_s: float) -> None:
        deadline_s = self.port.now_s() + timeout_s
        heard = b""
        while self._decoder.description is None:
            now_s = self.port.now_s()
            if now_s > deadline_s:
                raise BoardError(self._explain_no_answer(heard, timeout_s))
            if now_s >= self._last_sent_s + ASK_EVERY_S:
                self.send(Kind.DESCRIBE)
            heard = (heard + self._receive())[-_EVIDENCE_BYTES:]

    def _explain_no_answer(self, heard: bytes, timeout_s: float) -> str:
        board = f"the board on {self.port.name}"
        if (version := self._decoder.foreign_version) is not None:
            return f"{board} speaks protocol {version}, and this release {VERSION}; upgrade, or run tremortrack flash"
        if self._decoder.hears_frames or b"f1_hz:" in heard:
            return f"{board} sends but does not hear; check the wire to its RX pin"
        if not heard:
            return f"nothing answered on {self.port.name} in {timeout_s:g} s; check the port, or run tremortrack flash"
        if sum(32 <= byte < 127 or byte in b"\t\r\n" for byte in heard) > 0.9 * len(heard):
            return f"{board} runs other firmware, which says {heard[-40:].decode('latin-1')!a}; run tremortrack flash"
        return f"{board} sends only noise, so its baud rate is wrong; run tremortrack flash, which sets {BAUD} baud"
