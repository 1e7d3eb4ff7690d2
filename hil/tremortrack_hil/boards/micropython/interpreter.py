"""Builds MicroPython for the emulated RP2040: its own core and REPL, over the small port in this folder."""

import os
import shlex
import shutil
import sys
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from tremortrack_codegen.boards.pico import arm_tool
from tremortrack_codegen.micropython_source import VERSION, micropython_source
from tremortrack_codegen.sources import read_folder, write_sources
from tremortrack_codegen.toolchain import cached_build, find_tool, run_tool
from tremortrack_codegen.uf2 import seal_boot2

_PORT = Path(__file__).resolve().parent / "port"
_FROM_THE_PICO = ("boot2.S", "clocks.c", "pico.h", "rp2040.h")
_BINARY = "flash.bin"


def interpreter() -> Path:
    """The content of the chip's flash. The first call takes about half a minute."""
    pico = read_folder("boards/pico")
    files = {path.name: path.read_text(encoding="utf-8") for path in sorted(_PORT.iterdir())}
    files |= {name: pico[name] for name in _FROM_THE_PICO}
    source = micropython_source()
    inputs = [run_tool([arm_tool("gcc"), "--version"]), source.name, *files, *files.values()]
    return cached_build("micropython-rp2040", inputs, partial(_compile, files, source)) / _BINARY


def _compile(files: Mapping[str, str], source: Path, folder: Path) -> None:
    work = folder / "work"
    write_sources(files, work)
    # Through a link, because make cannot take a path with spaces.
    (work / "micropython").symlink_to(source)
    # Whatever make or git repository is around us has no say.
    isolated = ["env", "-u", "MAKEFLAGS", "-u", "CFLAGS", f"MICROPY_GIT_TAG=v{VERSION}", "MICROPY_GIT_HASH=release"]
    python = f"PYTHON={shlex.quote(sys.executable)} -B"
    run_tool([*isolated, find_tool("make", "make"), f"-j{os.cpu_count() or 1}", python], work, timeout_s=1200)
    (folder / _BINARY).write_bytes(seal_boot2((work / _BINARY).read_bytes()))
    shutil.rmtree(work)
