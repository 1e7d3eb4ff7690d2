"""What a board says, as Python values."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tremortrack.errors import BoardError, UserError
from tremortrack.estimator import Estimates
from tremortrack.settings import Settings
from tremortrack.wire.kernel_output import output_dtype, readouts_dtype, to_estimates
from tremortrack.wire.schema import GYRO_ADDRESSES, Health, Mode, Quality, Source, Status

SENSOR_NAMES = {0x69: "LSM6DS3", 0x6A: "LSM6DS3TR-C"}
_HEALTH_TEXTS = {
    Health.STARTING: "is starting",
    Health.ABSENT: "does not answer; check its wiring, power and SA0 pin",
    Health.UNKNOWN_IDENTITY: "has the unknown identity {identity:#04x}; fit an LSM6DS3 or LSM6DS3TR-C",
    Health.BUS_STUCK: "is on a stuck I2C bus; check SDA, SCL and their pull-ups",
    Health.LOST_SETUP: "lost its set-up; check its power supply",
    Health.FROZEN: "is frozen on one value; check its power supply, or replace it",
    Health.OTHER_FAULT: "has a fault that this release does not know; upgrade tremortrack",
}


@dataclass(frozen=True)
class Description:
    """What a board is running."""

    board: str
    release: str
    settings: Settings
    kernel: str | None = None  # the kernel's version; the first release sent none

    def require(self, board: str | None, settings: Settings) -> None:
        """Refuse a board that is not the one named, or lacks a setting that the user gave."""
        if board is not None and self.board != board:
            raise BoardError(f"the board on that port runs {self.board!r:.40} firmware, not {board}; check --port")
        for name in sorted(settings.model_fields_set):
            if (running := getattr(self.settings, name)) != (wanted := getattr(settings, name)):
                raise UserError(f"the board runs {name} = {running}, not {wanted}; flash it with your settings")

    def to_json(self) -> str:
        content = {"board": self.board, "release": self.release, "settings": self.settings.model_dump(mode="json")}
        if self.kernel is not None:
            content["kernel"] = self.kernel
        return json.dumps(content, separators=(",", ":"))

    @staticmethod
    def from_json(text: bytes) -> "Description":
        try:
            content = json.loads(text)
            known = {name: value for name, value in content["settings"].items() if name in Settings.model_fields}
            kernel = None if content.get("kernel") is None else str(content["kernel"])
            return Description(str(content["board"]), str(content["release"]), Settings(**known), kernel)
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError, UserError):
            raise BoardError("the board's description is unreadable; upgrade tremortrack, or flash it again") from None


@dataclass(frozen=True, slots=True)
class Gyro:
    """One sensor's reading. The counts are zero unless its health is OK."""

    position: int
    health: Health
    identity: int
    counts: tuple[int, int, int]

    def describe(self) -> str:
        sensor = SENSOR_NAMES.get(self.identity, "unnamed sensor")
        text = _HEALTH_TEXTS.get(self.health, f"is a working {sensor}").format(identity=self.identity)
        return f"gyro {self.position + 1} at 0x{GYRO_ADDRESSES[self.position]:02X} {text}"


@dataclass(frozen=True, slots=True)
class Channel:
    """One estimator's result. `output` is laid out as `kernel_output.output_dtype`."""

    source: Source
    quality: Quality
    output: bytes
    readouts: bytes = b""  # as `kernel_output.readouts_dtype`, for those that the board's settings ask for

    @property
    def valid(self) -> bool:
        return Quality.VALID in self.quality


@dataclass(frozen=True, slots=True)
class Setpoint:
    duty: float  # 0 to 1
    frequency_hz: float  # NaN while it follows no tone


@dataclass(frozen=True, slots=True)
class Order:
    """What the trigger is to do. `block` is a label of the host's own, up to 65,535."""

    mode: Mode = Mode.OFF
    phase_deg: float = 0.0
    block: int = 0


@dataclass(frozen=True, slots=True)
class Pulse:
    offset_s: float  # of its rise, from the time of the sample that reports it
    phase_deg: float  # intended, for `lead_s` after that
    direction: tuple[float, ...]  # of the tremor's positive peak, from which the phase counts
    is_sham: bool
    lost_before: int  # pulses that fell wholly within a gap in the stream


@dataclass(frozen=True, slots=True)
class Sample:
    """One sample period on the board."""

    index: int  # periods since the first sample received, gaps included; across a reboot, by the host's clock
    time_s: float  # index / rate
    lost_before: int  # frames lost on the way since the last sample received
    missed_before: int  # periods that the board skipped, being late
    rejected_before: int  # damaged commands that the board threw away
    rebooted: bool  # the board was reset since the last sample received
    status: Status
    cpu_load: float  # of the period before, 0 to 1, by the board's own clock
    injected: int  # samples taken from the host, modulo 256
    gyros: tuple[Gyro, ...]
    channels: tuple[Channel, ...]
    setpoints: tuple[Setpoint, ...]
    sequence: int  # the board's own counters, which wrap
    clock_us: int
    arrival_s: float  # by the port's clock
    order: Order | None = None  # the one in force, on a board with a trigger
    pulse: Pulse | None = None  # if one has risen since the last sample received


@dataclass(frozen=True, slots=True)
class SpectrumSlice:
    """The amplitudes of a few neighbouring bins. Slices sweep each estimator's spectrum in turn."""

    estimator: int
    first_bin: int
    amplitude_counts: tuple[int, ...]


def gyro_counts(samples: Sequence[Sample]) -> NDArray[np.int16]:
    """Shaped (samples, 2 gyros, 3 axes)."""
    return np.array([[gyro.counts for gyro in sample.gyros] for sample in samples], dtype=np.int16).reshape(-1, 2, 3)


def kernel_outputs(samples: Sequence[Sample], settings: Settings, estimator: int = 0) -> NDArray[np.void]:
    content = b"".join(sample.channels[estimator].output for sample in samples)
    return np.frombuffer(content, dtype=output_dtype(settings.tones))


def kernel_readouts(samples: Sequence[Sample], settings: Settings, estimator: int = 0) -> NDArray[np.void] | None:
    """Those that the settings ask for. None from a board that sends none."""
    readouts = [sample.channels[estimator].readouts for sample in samples]
    if not (settings.readouts and all(readouts)):
        return None
    return np.frombuffer(b"".join(readouts), dtype=readouts_dtype(settings.tones, settings.readouts))


def estimates_of(samples: Sequence[Sample], settings: Settings, estimator: int = 0) -> Estimates:
    """In physical units, valid or not: see each sample's `channels[estimator].valid`."""
    output, readouts = kernel_outputs(samples, settings, estimator), kernel_readouts(samples, settings, estimator)
    estimates = to_estimates(output, settings, readouts)
    saturated = np.array([Quality.SATURATED in sample.channels[estimator].quality for sample in samples], dtype=bool)
    return replace(estimates, clipped=estimates.clipped | saturated)
