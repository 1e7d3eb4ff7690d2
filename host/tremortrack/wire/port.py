"""A serial port, real or emulated, with its failures put into words."""

import errno
import time
from typing import Protocol

import serial

from tremortrack.errors import BoardError
from tremortrack.wire.schema import BAUD

READ_WAIT_S = 0.02
WRITE_TIMEOUT_S = 2.0


class Disconnected(BoardError):
    """The port is not there, or no longer: plugging the board in may cure it."""


class Port(Protocol):
    name: str

    def read(self) -> bytes:
        """Whatever has arrived, after a short wait if nothing has."""

    def write(self, content: bytes) -> None: ...

    def now_s(self) -> float:
        """The clock by which this port's time-outs run."""

    def close(self) -> None: ...


class SerialPort:
    def __init__(self, name: str, baud: int = BAUD) -> None:
        self.name = name
        try:
            self._serial = serial.Serial(name, baud, timeout=READ_WAIT_S, write_timeout=WRITE_TIMEOUT_S, exclusive=True)
        except (OSError, ValueError) as error:
            raise _explain_failed_open(name, error) from None

    def read(self) -> bytes:
        try:
            first = self._serial.read(1)
            return first + self._serial.read(self._serial.in_waiting)
        except OSError:
            raise self._disconnected() from None

    def write(self, content: bytes) -> None:
        try:
            self._serial.write(content)
        except serial.SerialTimeoutException:
            raise BoardError(f"{self.name} takes no data; check that it is the board's port, and replug it") from None
        except OSError:
            raise self._disconnected() from None

    def now_s(self) -> float:
        return time.monotonic()

    def close(self) -> None:
        self._serial.close()

    def _disconnected(self) -> Disconnected:
        return Disconnected(f"{self.name} went away; check the USB cable, and that no other program uses the port")


def _explain_failed_open(name: str, error: Exception) -> BoardError:
    code = getattr(error, "errno", None)
    # On Windows pyserial gives only text, and a port in use is "access denied".
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return BoardError(f"{name} is busy; close the program that has it open, such as a serial monitor")
    if code in (errno.EACCES, errno.EPERM):
        return BoardError(f"no permission to open {name}; run: sudo usermod -aG dialout $USER, then log in again")
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO, errno.EIO) or "FileNotFoundError" in str(error):
        return Disconnected(f"there is no port {name}; plug the board in, or list the ports with tremortrack doctor")
    return BoardError(f"{name} cannot be used as a serial port ({error}); list the ports with tremortrack doctor")
