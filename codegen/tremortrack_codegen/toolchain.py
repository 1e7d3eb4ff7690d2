"""Runs compilers and other tools, and caches what they build."""

import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from platformdirs import user_cache_path

from tremortrack.errors import UserError

WARNING_FLAGS = ("-Wall", "-Wextra", "-Werror")


def find_tool(name: str, debian_package: str) -> str:
    path = shutil.which(name)
    if path is None:
        raise UserError(f"{name} is not installed; on Debian, run: sudo apt install {debian_package}")
    return path


def run_tool(command: Sequence[str | Path], folder: Path | None = None, timeout_s: float = 300) -> str:
    """Run to completion and return the standard output."""
    name = Path(command[0]).name
    try:
        done = subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, errors="replace", timeout=timeout_s
        )
    except subprocess.TimeoutExpired:
        raise UserError(f"{name} did not finish in {timeout_s:g} s; check it with tremortrack doctor") from None
    if done.returncode:
        lines = (done.stderr or done.stdout).strip().splitlines() or [f"exit code {done.returncode}"]
        cause = next((line for line in lines if "error" in line.lower() or "undefined" in line), lines[-1])
        raise UserError(f"{name} failed: {cause}; check the toolchain with tremortrack doctor")
    return done.stdout


def cached_build(kind: str, inputs: Iterable[str], build: Callable[[Path], None]) -> Path:
    """The folder that `build` fills, made once for these `inputs`: every source text, flag and tool path."""
    digest = hashlib.sha256("\0".join(inputs).encode()).hexdigest()[:24]
    root = Path(os.environ.get("TREMORTRACK_CACHE") or user_cache_path("tremortrack")).resolve()
    folder = root / f"{kind}-{digest}"
    if folder.is_dir():
        return folder
    try:
        root.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(dir=root)
    except OSError as error:
        raise UserError(f"cannot write the cache {root}: {error.strerror}; set TREMORTRACK_CACHE to a folder") from None
    with scratch:
        # Built aside and renamed, so that a killed or simultaneous build never leaves half a result.
        unfinished = Path(scratch.name, "build")
        unfinished.mkdir()
        build(unfinished)
        try:
            unfinished.rename(folder)
        except OSError:
            if not folder.is_dir():
                raise
    return folder
