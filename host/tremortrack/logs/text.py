"""A log's lines, a block at a time, whatever its encoding, line ends or compression."""

import codecs
import gzip
import io
import re
import sys
import unicodedata
import zipfile
import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO, cast

from tremortrack.errors import UserError

BLOCK_BYTES = 512 * 1024
# Columns, unit and rate are worked out from this many blocks.
HEAD_BLOCKS = 4
MAX_LINE_CHARACTERS = 65_536

_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_BINARY_FORMATS = {
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\x89HDF": "an HDF5 file",
    b"\x93NUMPY": "a NumPy file",
    b"MATLAB 5": "a MATLAB file",
    b"MATLAB 7": "a MATLAB file",
    b"PAR1": "a Parquet file",
}
# NULs pad the files of SD-card loggers; a byte-order mark recurs where files were joined.
_REPLACEMENTS = {"\0": "", "\x1a": "", "\ufeff": "", "\u200b": "", "\u2212": "-", "\xa0": " ", "\u202f": " "}
_TERMINAL_CODE = re.compile(r"\x1b(?:\[[0-9;?]{0,16}[A-Za-z])?")
_CONTROL_BYTE = re.compile(rb"[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_FULL_WIDTH = re.compile("[\uff01-\uff5e\u3000]+")


@dataclass(frozen=True)
class Block:
    first_line_number: int
    lines: list[str]
    share_read: float
    # The file ends without a line end, so the last line may have been cut off.
    ends_abruptly: bool = False


class LogText:
    """The text of a file, a pipe or standard input ("-"). Only a file can be read more than once."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.name = path.name
        self._is_file = str(path) != "-" and path.is_file()
        self._rest: Generator[Block, None, None] | None = self._read()
        self.head = list(islice(self._rest, HEAD_BLOCKS))
        if self._is_file:
            self._rest.close()

    def blocks(self) -> Iterator[Block]:
        if self._is_file:
            yield from self._read()
            return
        rest, self._rest = self._rest, None
        if rest is None:
            raise UserError("a pipe can be read only once; save it to a file")
        yield from self.head
        yield from rest

    def _read(self) -> Generator[Block, None, None]:
        try:
            with ExitStack() as stack:
                file = sys.stdin.buffer if str(self.path) == "-" else stack.enter_context(self.path.open("rb"))
                size = self.path.stat().st_size if self._is_file else 0
                content = self._unpacked(cast(io.BufferedReader, file), stack)
                yield from _split_lines(_decode(content), file, size)
        except (EOFError, zlib.error, zipfile.BadZipFile, gzip.BadGzipFile, RuntimeError) as error:
            raise UserError(f"it cannot be unpacked ({error!s:.80}); unpack it yourself") from None
        except OSError as error:
            raise UserError(f"cannot read it: {error.strerror or error}; check the path") from None

    def _unpacked(self, file: io.BufferedReader, stack: ExitStack) -> IO[bytes]:
        start = file.peek(8)
        for magic, kind in _BINARY_FORMATS.items():
            if start.startswith(magic):
                raise UserError(f"it is {kind}, not text; export it as CSV")
        if start.startswith(b"\x1f\x8b"):
            return cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=file)))
        if start.startswith(b"PK\x03\x04"):
            archive = stack.enter_context(zipfile.ZipFile(file))
            self.name = _gyro_member(archive.namelist())
            return stack.enter_context(archive.open(self.name))
        return file


def _gyro_member(names: list[str]) -> str:
    """The gyro's table in a phone app's export."""
    if "[Content_Types].xml" in names or "content.xml" in names:
        raise UserError("it is a spreadsheet or a document, not text; export it as CSV")
    tables = [name for name in names if re.search(r"\.(csv|tsv|txt)$", name, re.I)]
    tables = [name for name in tables if not re.search(r"(^|/)(meta|__macosx)/", name, re.I)]
    gyros = [name for name in tables if re.search("gyr(?!.*uncal)", Path(name).name, re.I)] or tables
    if len(gyros) != 1:
        raise UserError(f"the archive holds {', '.join(names[:8]):.200}; unpack it and name the gyro's file")
    return gyros[0]


def _decode(content: IO[bytes]) -> Iterator[str]:
    data = content.read(BLOCK_BYTES)
    if data and not data.strip(b"\0"):
        raise UserError("it holds only zero bytes; check that the logger wrote to it")
    encoding = _encoding(data)
    start = data[:4096].replace(b"\0", b"")
    if len(_CONTROL_BYTE.findall(start)) > max(len(start) / 16, 8) and encoding in ("utf-8", "cp1252"):
        raise UserError("it is not text; export it as CSV")
    lines_decoder = io.IncrementalNewlineDecoder(
        codecs.getincrementaldecoder(encoding)(errors="replace"), translate=True
    )
    while data:
        yield lines_decoder.decode(data)
        data = content.read(BLOCK_BYTES)
    yield lines_decoder.decode(b"", final=True)


def _encoding(start: bytes) -> str:
    for encoding, marks in _BYTE_ORDER_MARKS.items():
        if start.startswith(marks):
            return encoding
    even_zeros, odd_zeros = start[:2000:2].count(0), start[1:2000:2].count(0)
    if abs(even_zeros - odd_zeros) > len(start[:2000]) / 4:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        # Numbers are ASCII in every code page, so the wrong one can only misspell a name.
        return "utf-8" if start.startswith(codecs.BOM_UTF8) else "cp1252"
    return "utf-8"


def _split_lines(texts: Iterator[str], file: IO[bytes], size: int) -> Iterator[Block]:
    # Each block waits for the next, so that the last can be told that it is the last.
    line_number, unfinished, share = 1, "", 0.0
    waiting: list[str] = []
    for text in texts:
        for old, new in _REPLACEMENTS.items():
            text = text.replace(old, new)
        text = _TERMINAL_CODE.sub("", text)
        if not text.isascii():
            text = _FULL_WIDTH.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
        lines = (unfinished + text).split("\n")
        if max(map(len, lines)) > MAX_LINE_CHARACTERS:
            raise UserError(f"it has a line of over {MAX_LINE_CHARACTERS} characters; give a log with a row per sample")
        unfinished = lines.pop()
        if lines and waiting:
            yield Block(line_number, waiting, share)
            line_number += len(waiting)
        waiting = lines or waiting
        share = min(file.tell() / size, 1.0) if size else 0.0
    yield Block(line_number, [*waiting, unfinished] if unfinished else waiting, 1.0, ends_abruptly=bool(unfinished))
