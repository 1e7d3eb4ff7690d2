"""What the bench needs from an emulator: a board that runs for a slice of time when told to."""

import contextlib
import json
import select
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from tremortrack.errors import BoardError

REPLY_TIMEOUT_S = 120.0


@dataclass(frozen=True)
class Slice:
    sent: bytes
    # Of each PWM pin as the slice ends, 0 to 1; None while the pin floats.
    duty: tuple[float | None, ...] = (None, None)
    # Of the trigger's pin: the time in microseconds since power-up, and whether it rose. Floating counts as low.
    edges: tuple[tuple[float, bool], ...] = ()
    # How many sample periods have begun since the last reset, and the time at which the last did.
    period: tuple[int, float] = (0, 0.0)


@dataclass(frozen=True)
class Measurements:
    """Since power-up. What an emulator cannot measure is None."""

    step_cycles_max: int | None = None  # in tremortrack_step, without interrupts
    step_cycles_mean: float | None = None
    cpu_load_max: float | None = None  # time awake in the busiest sample period, 0 to 1
    stack_bytes: int | None = None
    ram_untouched_bytes: int | None = None
    watchdog_resets: int | None = None
    # Whatever the emulator forgave and real hardware would not, such as a wrong baud rate. Each fails the bench.
    violations: Sequence[str] = field(default_factory=list)


class Machine(Protocol):
    def run(self, until_us: int, received: bytes) -> Slice:
        """Run until this time since power-up. `received` joins the queue for the board's RX pin."""

    def set_sensor(self, sensor: int, knob: int, value: int) -> None:
        """Call `gyro_bus_set`."""

    def reset(self) -> None:
        """Press the reset button. The sensors keep their state."""

    def hang(self) -> None:
        """Trap the main loop for ever, leaving interrupts as they are."""

    def measurements(self) -> Measurements: ...

    def close(self) -> None: ...


class HarnessProcess:
    """A `Machine` in another process, which answers each line with a line of JSON, and exits at end of input.

    run UNTIL_US HEX           {"sent": HEX, "duty": [0.5, null]}, and with a trigger's pin "edges" and "period"
    sensor SENSOR KNOB VALUE   {}
    reset                      {}
    hang                       {}
    measure                    any fields of Measurements
    """

    def __init__(self, command: Sequence[str | Path]) -> None:
        self._complaints = tempfile.TemporaryFile()  # noqa: SIM115 - closed with the process
        # In its own session, so that Ctrl-C reaches only us and we can end it in good order.
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._complaints, start_new_session=True
        )

    def run(self, until_us: int, received: bytes) -> Slice:
        reply = self.ask(f"run {until_us} {received.hex()}")
        edges, period = tuple(map(tuple, reply.get("edges", ()))), tuple(reply.get("period", (0, 0.0)))
        return Slice(bytes.fromhex(reply["sent"]), tuple(reply["duty"]), edges, period)

    def set_sensor(self, sensor: int, knob: int, value: int) -> None:
        self.ask(f"sensor {sensor:d} {knob:d} {value:d}")

    def reset(self) -> None:
        self.ask("reset")

    def hang(self) -> None:
        self.ask("hang")

    def measurements(self) -> Measurements:
        return Measurements(**self.ask("measure"))

    def ask(self, line: str) -> Any:
        commands, replies = self._process.stdin, self._process.stdout
        assert commands and replies
        with contextlib.suppress(BrokenPipeError):  # reported below, with the harness's last words
            commands.write(line.encode() + b"\n")
            commands.flush()
        if not select.select([replies], [], [], REPLY_TIMEOUT_S)[0]:
            raise BoardError(f"the emulator did not answer in {REPLY_TIMEOUT_S:g} s; check it with tremortrack doctor")
        if reply := replies.readline():
            return json.loads(reply)
        self._complaints.seek(0)
        last_words = self._complaints.read().decode(errors="replace").strip().splitlines() or ["no reason given"]
        raise BoardError(f"the emulator stopped: {last_words[-1]}; check it with tremortrack doctor")

    def close(self) -> None:
        self._process.kill()
        with contextlib.suppress(BrokenPipeError), self._process, self._complaints:
            pass
