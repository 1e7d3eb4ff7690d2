"""Frames on the line: COBS over a message and its CRC-16, ended by a zero byte."""

from binascii import crc_hqx

from cobs import cobs

from tremortrack.wire.schema import CRC_START, HEADER, VERSION, Kind

DELIMITER = b"\0"
CRC_BYTES = 2
# The COBS code, the CRC and the delimiter.
OVERHEAD_BYTES = 1 + CRC_BYTES + len(DELIMITER)
MAX_FRAME_BYTES = 255


def encode_frame(message: bytes) -> bytes:
    encoded: bytes = cobs.encode(message + _crc(message))
    return encoded + DELIMITER


def encode_command(kind: Kind, payload: bytes = b"", sequence: int = 0) -> bytes:
    return encode_frame(HEADER.layout.pack(VERSION, kind, sequence & 0xFFFF) + payload)


class Deframer:
    """Finds the intact messages in a stream that may begin, break or be spoilt anywhere."""

    def __init__(self) -> None:
        self.damaged_frames = 0
        self._unfinished = b""
        self._in_step = False

    def feed(self, received: bytes) -> list[bytes]:
        *frames, unfinished = (self._unfinished + received).split(DELIMITER)
        self._unfinished = unfinished[:MAX_FRAME_BYTES]  # enough to know that it is too long
        messages = []
        for frame in filter(None, frames):
            message = _decode(frame)
            if message is not None:
                messages.append(message)
                self._in_step = True
            elif self._in_step:  # junk before the first frame is to be expected
                self.damaged_frames += 1
        return messages


def _decode(frame: bytes) -> bytes | None:
    if len(frame) >= MAX_FRAME_BYTES:
        return None
    try:
        content: bytes = cobs.decode(frame)
    except cobs.DecodeError:
        return None
    message, crc = content[:-CRC_BYTES], content[-CRC_BYTES:]
    return message if len(message) >= HEADER.size and crc == _crc(message) else None


def _crc(message: bytes) -> bytes:
    return crc_hqx(message, CRC_START).to_bytes(CRC_BYTES, "little")
