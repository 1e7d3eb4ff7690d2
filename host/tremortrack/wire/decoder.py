"""Turns the bytes from a board into samples, and accounts for every one that is missing."""

import math
import struct
from collections import deque
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from tremortrack.settings import Settings
from tremortrack.wire import schema
from tremortrack.wire.framing import Deframer
from tremortrack.wire.kernel_output import output_dtype, readouts_dtype
from tremortrack.wire.messages import Channel, Description, Gyro, Order, Pulse, Sample, Setpoint, SpectrumSlice
from tremortrack.wire.schema import Health, Kind, Mode, Quality, Source, Status

# Messages that arrive ahead of the description wait for it, up to this many.
MAX_WAITING_MESSAGES = 8192
Message = Sample | SpectrumSlice


@dataclass
class Totals:
    samples: int = 0
    frames_lost: int = 0
    missed_deadlines: int = 0
    rejected_commands: int = 0
    reboots: int = 0


class _Counters(NamedTuple):
    sequence: int
    time_us: int
    missed_deadlines: int
    rejected_commands: int


class _Fields:
    """Reads a message from front to back. Reading past its end raises `struct.error`."""

    def __init__(self, message: bytes) -> None:
        self._message = message
        self._offset = 0

    def take(self, layout: str) -> tuple[Any, ...]:
        values = struct.unpack_from(layout, self._message, self._offset)
        self._offset += struct.calcsize(layout)
        return values

    def record(self, record: schema.Record) -> tuple[Any, ...]:
        return self.take(record.layout.format)


class Decoder:
    """Does no I/O, so it reads a port and a stored capture alike."""

    def __init__(self) -> None:
        self.description: Description | None = None
        self.foreign_version: int | None = None
        self.totals = Totals()
        self._deframer = Deframer()
        self._unusable_messages = 0
        self._waiting: deque[tuple[bytes, float]] = deque(maxlen=MAX_WAITING_MESSAGES)
        self._description_text = b""
        self._counters: _Counters | None = None
        self._index = -1
        self._arrival_s = 0.0
        self._pulses: int | None = None

    @property
    def damaged_frames(self) -> int:
        return self._deframer.damaged_frames + self._unusable_messages

    @property
    def hears_frames(self) -> bool:
        return bool(self._waiting or self.description)

    def feed(self, received: bytes, now_s: float = 0.0) -> list[Message]:
        """Take the next bytes. `now_s` is the host's clock, which alone can measure the gap at a reboot."""
        messages: list[Message] = []
        for content in self._deframer.feed(received):
            version, kind, _ = schema.HEADER.layout.unpack_from(content)
            if version != schema.VERSION:
                self.foreign_version = version
            elif kind == Kind.DESCRIPTION:
                self._add_to_description(content)
            elif kind in (Kind.SAMPLE, Kind.SPECTRUM):
                self._waiting.append((content, now_s))
            while self.description and self._waiting:
                try:
                    messages.append(self._decode(*self._waiting.popleft(), self.description.settings))
                except (struct.error, ValueError):
                    self._unusable_messages += 1
        return messages

    def _add_to_description(self, content: bytes) -> None:
        fields = _Fields(content[schema.HEADER.size :])
        try:
            offset, is_last, count = fields.record(schema.DESCRIPTION)
            (text,) = fields.take(f"{count}s")
        except struct.error:
            self._unusable_messages += 1
            return
        if offset == 0:
            self._description_text = b""
        if offset == len(self._description_text):
            self._description_text += text
            if is_last:
                whole, self._description_text = self._description_text, b""
                self.description = Description.from_json(whole)

    def _decode(self, content: bytes, arrival_s: float, settings: Settings) -> Message:
        fields = _Fields(content)
        _, kind, sequence = fields.record(schema.HEADER)
        if kind == Kind.SAMPLE:
            return self._decode_sample(fields, sequence, arrival_s, settings)
        first_bin, estimator, count = fields.record(schema.SPECTRUM)
        if estimator >= settings.estimators or first_bin + count > settings.bins:
            raise ValueError("the slice lies outside the bank")
        return SpectrumSlice(estimator, first_bin, fields.take(f"<{count}H"))

    def _decode_sample(self, fields: _Fields, sequence: int, arrival_s: float, settings: Settings) -> Sample:
        time_us, missed, rejected, injected, status, load, tones, shape = fields.record(schema.SAMPLE)
        setpoint_count, estimators = divmod(shape, 16)
        if (tones, estimators) != (settings.tones, settings.estimators):
            raise ValueError("the sample does not match the description")
        gyros = tuple(_gyro(position, *fields.record(schema.GYRO)) for position in range(2))
        output_layout = f"{output_dtype(tones).itemsize}s"
        results = [fields.record(schema.CHANNEL) + fields.take(output_layout) for _ in range(estimators)]
        setpoints = tuple(_setpoint(*fields.record(schema.SETPOINT)) for _ in range(setpoint_count))
        for size in _readout_sizes(tones, settings.readouts):
            results = [result + fields.take(f"{size}s") for result in results]
        channels = tuple(_channel(*result) for result in results)
        trigger = (fields.record(schema.ORDER), fields.record(schema.PULSE)) if settings.trigger else None
        counters = _Counters(sequence, time_us, missed, rejected)
        lost_before, missed_before, rejected_before, rebooted = self._account(counters, arrival_s, settings.rate_hz)
        return Sample(
            index=self._index,
            time_s=self._index / settings.rate_hz,
            lost_before=lost_before,
            missed_before=missed_before,
            rejected_before=rejected_before,
            rebooted=rebooted,
            status=Status(status),
            cpu_load=load / 200,
            injected=injected,
            gyros=gyros,
            channels=channels,
            setpoints=setpoints,
            sequence=sequence,
            clock_us=time_us,
            arrival_s=arrival_s,
            order=_order(*trigger[0]) if trigger else None,
            pulse=self._new_pulse(trigger[1], time_us, rebooted) if trigger else None,
        )

    def _new_pulse(self, record: tuple[int, ...], now_us: int, rebooted: bool) -> Pulse | None:
        low_us, high_us, phase_q16, count, *direction_q7, mode = record
        # One from before the first sample received has no place on the time line.
        new = 0 if self._pulses is None else count if rebooted else (count - self._pulses) % 2**16
        self._pulses = count
        if not new:
            return None
        offset_us = ((high_us << 16) + low_us - now_us + 2**31) % 2**32 - 2**31
        direction = tuple(part / 127 for part in direction_q7)
        return Pulse(offset_us / 1e6, phase_q16 * 360 / 2**16, direction, mode == Mode.SHAM, new - 1)

    def _account(self, now: _Counters, arrival_s: float, rate_hz: float) -> tuple[int, int, int, bool]:
        """Advance the index. Returns the frames lost, deadlines missed, commands rejected, and whether it rebooted."""
        before, self._counters = self._counters, now
        periods, lost, missed, rejected, rebooted = 1, 0, 0, 0, False
        if before is not None:
            periods = round((now.time_us - before.time_us) % 2**32 * rate_hz / 1e6)
            # The two counters wrap at different times, so only a reset can put them out of step.
            rebooted = periods == 0 or (now.sequence - before.sequence - periods) % 2**16 != 0
            if rebooted:
                periods = max(1, round((arrival_s - self._arrival_s) * rate_hz))
            else:
                missed = min((now.missed_deadlines - before.missed_deadlines) % 2**16, periods - 1)
                rejected = (now.rejected_commands - before.rejected_commands) % 2**8
                lost = periods - 1 - missed
        self._index += periods
        self._arrival_s = arrival_s
        self.totals.samples += 1
        self.totals.frames_lost += lost
        self.totals.missed_deadlines += missed
        self.totals.rejected_commands += rejected
        self.totals.reboots += rebooted
        return lost, missed, rejected, rebooted


def _gyro(position: int, health: int, identity: int, x: int, y: int, z: int) -> Gyro:
    return Gyro(position, Health(health), identity, (x, y, z))


@cache
def _readout_sizes(tones: int, names: tuple[str, ...]) -> list[int]:
    return [readouts_dtype(tones, [name]).itemsize for name in names]


def _channel(source: int, quality: int, output: bytes, *readouts: bytes) -> Channel:
    return Channel(Source(source), Quality(quality), output, b"".join(readouts))


def _order(phase_q16: int, block: int, mode: int) -> Order:
    return Order(Mode(mode), phase_q16 * 360 / 2**16, block)


def _setpoint(duty: int, frequency_mhz: int) -> Setpoint:
    return Setpoint(duty / 0xFFFF, frequency_mhz / 1000 if frequency_mhz else math.nan)
