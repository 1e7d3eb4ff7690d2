"""A board's stream on one time line, across resets, silences and replugs."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from tremortrack.errors import BoardError
from tremortrack.wire.decoder import Message
from tremortrack.wire.link import HANDSHAKE_TIMEOUT_S, SILENCE_TIMEOUT_S, Link
from tremortrack.wire.messages import Order, Sample
from tremortrack.wire.port import Port
from tremortrack.wire.schedule import Schedule

RETRY_EVERY_S = 0.25


class Stopped(Exception):
    """The wait for a board was called off."""


@dataclass
class Tally:
    samples: int = 0
    frames_lost: int = 0
    missed_deadlines: int = 0
    restarts: int = 0  # resets and reconnections

    def __str__(self) -> str:
        counts = (
            (self.samples, "sample"),
            (self.frames_lost, "lost frame"),
            (self.missed_deadlines, "missed deadline"),
            (self.restarts, "restart"),
        )
        return ", ".join(f"{count:,} {thing}{'' if count == 1 else 's'}" for count, thing in counts)


class Feed:
    """Connects on creation, or raises. After that a lost board is waited for, and `trouble` says why.

    Samples are renumbered to count from the first. The one that follows a reconnection is marked `rebooted`, and as
    at a reboot the host's clock measures the gap. The feed is `finished` after `duration_s` on that time line.
    """

    def __init__(
        self,
        open_port: Callable[[], Port],
        duration_s: float | None = None,
        should_stop: Callable[[], bool] = lambda: False,
        handshake_timeout_s: float = HANDSHAKE_TIMEOUT_S,
    ) -> None:
        self.tally = Tally()
        self.trouble: str | None = None
        self.finished = False
        self.trigger: Order | Schedule | None = None  # set it to take the trigger over; a schedule's end is the feed's
        self._schedule_start_s: float | None = None
        self._open_port = open_port
        self._duration_s = duration_s
        self._should_stop = should_stop
        self._handshake_timeout_s = handshake_timeout_s
        self._last: Sample | None = None
        self._index_offset: int | None = None
        self._link: Link | None = None
        self.description = self._connect().description

    def poll(self) -> list[Message]:
        """What has arrived since the last call. Waits briefly, or for a handshake."""
        try:
            link = self._link or self._reconnect()
            if self.trigger and (due := self._order_due(self.trigger)) != link.order:
                link.order_trigger(due)
            messages = link.poll()
            now_s = link.port.now_s()
            if messages:
                self._heard_s, self.trouble = now_s, None
            elif now_s > self._heard_s + SILENCE_TIMEOUT_S:
                raise BoardError(f"the board on {self.port_name} fell silent; check its cable and its power")
        except BoardError as error:
            self.close()
            self.trouble = str(error)
        except Stopped:
            pass
        else:
            if link.description != self.description:
                raise BoardError(f"the board on {self.port_name} came back with other settings; start monitor again")
            return self._place(messages)
        if self._is_overdue():
            raise BoardError(f"time ran out with the board still away: {self.trouble}")
        return []

    def close(self) -> None:
        link, self._link = self._link, None
        if link:
            link.close()

    def _order_due(self, trigger: Order | Schedule) -> Order:
        """A schedule starts after the samples that arrived during the handshake."""
        if isinstance(trigger, Order):
            return trigger
        if not self._last:
            return Order()
        if self._schedule_start_s is None:
            self._schedule_start_s = self._last.time_s
            self._duration_s = min(self._duration_s or math.inf, self._schedule_start_s + trigger.duration_s)
        return trigger.order_at(self._last.time_s - self._schedule_start_s)

    def _connect(self) -> Link:
        port = self._open_port()
        self.port_name, self._now_s = port.name, port.now_s
        self._link = Link(_Interruptible(port, self._is_called_off), self._handshake_timeout_s)
        self._index_offset, self._heard_s = None, port.now_s()
        return self._link

    def _reconnect(self) -> Link:
        time.sleep(RETRY_EVERY_S)
        return self._connect()

    def _is_called_off(self) -> bool:
        return self._link is None and (self._should_stop() or self._is_overdue())

    def _is_overdue(self) -> bool:
        if self._duration_s is None or self.trouble is None:
            return False
        return self._now_s() - self._heard_s + (self._last.time_s if self._last else 0) >= self._duration_s

    def _place(self, messages: list[Message]) -> list[Message]:
        rate_hz = self.description.settings.rate_hz
        placed: list[Message] = []
        for message in self._start_stretch(messages) if self._index_offset is None else messages:
            if isinstance(message, Sample):
                index = message.index + (self._index_offset or 0)
                if self._duration_s is not None and index / rate_hz >= self._duration_s:
                    self.finished = True
                    break
                message = self._last = replace(message, index=index, time_s=index / rate_hz)
                self.tally.samples += 1
                self.tally.frames_lost += message.lost_before
                self.tally.missed_deadlines += message.missed_before
                self.tally.restarts += message.rebooted
            placed.append(message)
        return placed

    def _start_stretch(self, messages: list[Message]) -> list[Message]:
        """Joins a new link's first messages to the time line."""
        samples = {at: message for at, message in enumerate(messages) if isinstance(message, Sample)}
        if not samples:
            return []
        # An adapter may hand over frames that it kept from before the reset on open.
        start = max((at for at, sample in samples.items() if sample.rebooted), default=min(samples))
        first, index = samples[start], 0
        if self._last:
            gap_s = first.arrival_s - self._last.arrival_s
            index = self._last.index + max(1, round(gap_s * self.description.settings.rate_hz))
        self._index_offset = index - first.index
        return [replace(first, rebooted=self._last is not None, lost_before=0, missed_before=0), *messages[start + 1 :]]


class _Interruptible:
    """A port that lets a handshake be called off."""

    def __init__(self, port: Port, is_called_off: Callable[[], bool]) -> None:
        self.name = port.name
        self._port = port
        self._is_called_off = is_called_off

    def read(self) -> bytes:
        if self._is_called_off():
            raise Stopped
        return self._port.read()

    def write(self, content: bytes) -> None:
        self._port.write(content)

    def now_s(self) -> float:
        return self._port.now_s()

    def close(self) -> None:
        self._port.close()
