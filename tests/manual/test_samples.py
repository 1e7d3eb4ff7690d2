"""Runs every sample of the README and the manual, a page at a time, with an emulated board for the real one."""

import ast
import json
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from functools import cached_property

import pytest

from live_boards import PATIENT_MAIN
from manual_pages import CHECKOUT, PAGES, interface_rows, samples
from micropython_boards import run_on_pico
from tremortrack.settings import Settings
from tremortrack.settings.file import load_settings
from tremortrack_cli.main import main
from tremortrack_codegen.toolchain import WARNING_FLAGS, find_tool, run_tool
from tremortrack_hil.rig.pluggable_board import virtual_board

PORT = "/dev/ttyACM0"
# The tests themselves run after these, and test_installed.py installs a wheel.
SET_UP = (". .venv/bin/activate", "python3 -m venv .venv && . .venv/bin/activate", "pip install .")


class Reader(ExitStack):
    """Does what a page says, in a folder with the logs that it may assume."""

    def __init__(self, folder, environment):
        super().__init__()
        self._folder, self._environment = folder, environment
        self._settings = Settings()
        for name, dps in (("wrist", 80), ("before", 80), ("after", 40)):
            assert main(["simulate", "--tone", f"5:{dps}", "--duration", "4.5", "-o", f"{folder / name}.csv"]) == 0

    @cached_property
    def _port(self):
        return self.enter_context(virtual_board("uno", self._settings, flashable=True)).port

    def follow(self, language, text):
        getattr(self, f"_{language}")(text.replace(PORT, self._port) if PORT in text else text)

    def _run(self, *command, allowed=(0,)):
        done = subprocess.run(command, cwd=self._folder, env=self._environment, capture_output=True, text=True)
        assert done.returncode in allowed and "Traceback" not in done.stderr, (command, done.stdout, done.stderr)
        return done.stdout

    def _sh(self, text):
        for words in (shlex.split(line, comments=True) for line in text.splitlines()):
            if words[0] == "make":
                self._run("make", "--dry-run", "-C", CHECKOUT, *words[1:])
            elif words[0].removeprefix(".venv/bin/") == "tremortrack":
                self._tremortrack(*words[1:])
            elif " ".join(words) not in SET_UP:
                self._run(*words)

    def _tremortrack(self, command, *flags):
        if command in ("flash", "monitor") and not {"--emulate", "--port"} & set(flags):
            flags += ("--emulate", flags[flags.index("--board") + 1]) if "--board" in flags else ("--port", self._port)
        flags += ("--seconds", "2.5") * (command == "monitor")
        if "--live" not in flags:
            self._run(sys.executable, "-c", PATIENT_MAIN, command, *flags)
            return
        report = json.loads(
            self._run(sys.executable, "-c", PATIENT_MAIN, command, *flags, "--json", "-", allowed=(0, 1))
        )
        assert {check["name"] for check in report["checks"] if not check["passed"]} <= {"sample_rate"}  # it is timed

    def _yaml(self, text):
        self._sh("\n".join(re.findall(r"- run: (.*)", text)))

    def _toml(self, text):
        """One whose first line names it is what the page's board runs."""
        named = re.match(r"# (\w+\.toml)\n", text)
        (path := self._folder / (named[1] if named else "sample.toml")).write_text(text)
        self._settings = load_settings(path) if named else self._settings
        assert load_settings(path) != Settings()

    def _python(self, text):
        if text.startswith("import machine"):
            (drive := self._folder / "drive").mkdir()
            (frequency_mhz,) = run_on_pico(drive, text)
            assert 4000 < frequency_mhz < 7500
            return
        assert private_imports(text) == []
        (self._folder / "sample.py").write_text(text)
        assert self._run(sys.executable, *("-m", "pytest") * ("def test_" in text), "sample.py")

    def _c(self, text):
        (kernel,) = (header.parent for header in self._folder.glob("src/*/tremortrack.h"))
        (self._folder / "sample.c").write_text(text + "int main(void) { return tremor_mhz((int16_t[3]){0}); }\n")
        compiler = find_tool("gcc", "gcc")
        run_tool([compiler, "-std=c99", *WARNING_FLAGS, "-I", kernel, "sample.c", *kernel.glob("*.c")], self._folder)

    def _cpp(self, text):
        self._tremortrack("generate", "--board", "arduino", "-o", "library")
        (self._folder / "sample.cpp").write_text(text)
        core = CHECKOUT / "tests" / "codegen" / "targets" / "other_core" / "Arduino.h"
        flags = [*WARNING_FLAGS, "-include", core, "-I", "library/Tremortrack/src"]
        run_tool([find_tool("g++", "g++"), *flags, "-c", "sample.cpp"], self._folder)


def private_imports(text):
    """Whatever is neither public nor in the standard library: `pip install .` may not bring it."""
    public, found = interface_rows("Python"), []
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            found += [(alias.name, None) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            found += [(node.module, alias.name) for alias in node.names]
    return [each for each in found if each[0] not in sys.stdlib_module_names and each[1] not in public.get(each[0], ())]


@pytest.mark.parametrize("page", [page for page in PAGES if samples(page)], ids=lambda page: page.stem)
def test_the_samples_of_a_page_work_in_order(page, tmp_path, screen):
    with Reader(tmp_path, screen) as reader:
        for language, text in samples(page):
            reader.follow(language, text)


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("sh", "tremortrack estimate wrist.csv --no-such-flag"),
        ("sh", "make no-such-target"),
        ("python", "import pandas\nprint(pandas)"),
        ("python", "from tremortrack.logs import open_log\nprint(open_log('wrist.csv').no_such_name)"),
    ],
)
def test_a_wrong_sample_fails(language, text, tmp_path):
    with pytest.raises(AssertionError):
        Reader(tmp_path, None).follow(language, text)
