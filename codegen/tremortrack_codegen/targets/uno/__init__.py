"""Builds the Arduino Uno's firmware with avr-gcc."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from tremortrack.errors import UserError
from tremortrack.settings import Settings
from tremortrack_codegen.app import app_sources
from tremortrack_codegen.kernel import kernel_sources
from tremortrack_codegen.kernel.fit import for_firmware
from tremortrack_codegen.sources import read_folder, write_sources
from tremortrack_codegen.targets import Image
from tremortrack_codegen.toolchain import WARNING_FLAGS, cached_build, find_tool, run_tool

CPU_HZ = 16_000_000
OPTIBOOT_SOURCE = Path("/usr/share/arduino/hardware/arduino/avr/bootloaders/optiboot/optiboot.c")
RAM_BYTES = 2048
# What the bootloader leaves.
FLASH_BYTES = 32256
TARGET_FLAGS = ("-mmcu=atmega328p", f"-DF_CPU={CPU_HZ}UL")
_FLAGS = (
    *TARGET_FLAGS,
    *WARNING_FLAGS,
    "-std=gnu11",
    "-Os",
    "-mstrict-X",
    "-mrelax",
    "-g",
    "-ffunction-sections",
    "-fdata-sections",
)
_LINK_FLAGS = ("-Wl,--gc-sections",)
_FLOAT_OR_HEAP = re.compile(r"__fp_\w+|__(?!vector)[a-z]+[sd]f(\d|[sd]i)?|malloc|calloc|realloc|free")
_HEX, _ELF, _SYMBOLS, _SIZES = "tremortrack-uno.hex", "tremortrack-uno.elf", "symbols.txt", "sizes.txt"


def sources(settings: Settings) -> dict[str, str]:
    return app_sources(settings, "uno") | read_folder("boards/uno")


def build(settings: Settings, files: Mapping[str, str] | None = None, allow_float: bool = False) -> Image:
    """`allow_float` is for programs other than the firmware, such as a benchmark's rival."""
    files = sources(settings) if files is None else files
    settings = for_firmware(settings, "uno")
    compiler, flags = _compiler_and_flags()
    recipe = [run_tool([compiler, "--version"]), *flags, *_LINK_FLAGS]
    kernel = {name: text for name, text in files.items() if name.startswith("tremortrack") or name.endswith(".h")}

    def compile_kernel(folder: Path) -> None:
        write_sources(kernel, folder)
        run_tool([compiler, *flags, "-c", *_units(kernel)], folder)

    def compile_into(folder: Path) -> None:
        objects = cached_build("uno-kernel", [*recipe, *kernel, *kernel.values()], compile_kernel).glob("*.o")
        write_sources(files, folder)
        inputs: list[str | Path] = [*_units(files.keys() - kernel.keys()), *sorted(objects)]
        run_tool([compiler, *flags, *_LINK_FLAGS, *inputs, "-lm", "-o", _ELF], folder)
        finish_image(folder, _ELF, _HEX)

    folder = cached_build("uno", [*recipe, *files, *files.values()], compile_into)
    image = image_in(folder / _HEX, folder / _ELF, "uno", settings)
    if not allow_float and (unwanted := [name for name in code_symbols(image) if _FLOAT_OR_HEAP.fullmatch(name)]):
        raise UserError(f"the image links {unwanted[0]}; the firmware must use neither floating point nor the heap")
    return image


def kernel_flash_bytes(settings: Settings) -> int:
    """What calling `tremortrack_init` and `tremortrack_step` adds to a program, with the tables and gcc's helpers."""
    (compiler, flags), files = _compiler_and_flags(), kernel_sources(settings)
    flags += (*_LINK_FLAGS, "-nostartfiles", "-Wl,--entry=tremortrack_step", "-Wl,--undefined=tremortrack_init")

    def link(folder: Path) -> None:
        write_sources(files, folder)
        run_tool([compiler, *flags, *_units(files), "-o", _ELF], folder)
        finish_image(folder, _ELF, _HEX)

    folder = cached_build("uno-kernel-alone", [run_tool([compiler, "--version"]), *flags, *files.values()], link)
    return image_in(folder / _HEX, folder / _ELF, "uno", settings).flash_bytes or 0


def _compiler_and_flags() -> tuple[str, tuple[str, ...]]:
    compiler = find_tool("avr-gcc", "gcc-avr avr-libc")
    return compiler, (*_FLAGS, *flags_for_gcc(run_tool([compiler, "-dumpversion"])))


def flags_for_gcc(version: str) -> tuple[str, ...]:
    """avr-gcc 12 and early 13 take a register's low address for a null pointer, and warn of every access to one."""
    return ("--param=min-pagesize=0",) if version.strip().partition(".")[0] in ("12", "13") else ()


def finish_image(folder: Path, elf_name: str, hex_name: str) -> None:
    """Writes the file to flash, and the lists that `image_in` and `code_symbols` read."""
    run_tool([binutil("objcopy"), "-O", "ihex", "-j", ".text", "-j", ".data", elf_name, hex_name], folder)
    (folder / _SYMBOLS).write_text(run_tool([binutil("nm"), "--defined-only", "-n", elf_name], folder))
    (folder / _SIZES).write_text(run_tool([binutil("size"), "--format=berkeley", elf_name], folder))


def image_in(hex_file: Path, elf: Path, board: str, settings: Settings) -> Image:
    text_bytes, data_bytes, zeroed_bytes = map(int, elf.with_name(_SIZES).read_text().splitlines()[1].split()[:3])
    if (flash_bytes := text_bytes + data_bytes) > FLASH_BYTES:
        raise UserError(f"the image takes {flash_bytes} bytes of flash, over {FLASH_BYTES}; use fewer --tones")
    return Image(board, settings, hex_file, (hex_file, elf), elf, flash_bytes, data_bytes + zeroed_bytes)


def _units(names: Iterable[str]) -> list[str]:
    return sorted(name for name in names if name.endswith((".c", ".S")))


def code_symbols(image: Image) -> dict[str, int]:
    """The byte address of each function and table in flash, in order."""
    rows = (line.split() for line in image.path.with_name(_SYMBOLS).read_text().splitlines())
    return {name: int(address, 16) for address, kind, name in rows if kind in "Tt"}


def binutil(name: str) -> str:
    return find_tool(f"avr-{name}", "binutils-avr")
