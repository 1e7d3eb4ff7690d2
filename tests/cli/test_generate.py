import re
import subprocess
import zipfile

import pytest

from tremortrack_codegen.toolchain import WARNING_FLAGS

PROGRAM = """
#include "tremortrack.h"
#include <math.h>
#include <stdio.h>

int main(void) {
    static tremortrack_t first, second;
    tremortrack_estimate_t a, b;
    tremortrack_init(&first);
    tremortrack_init(&second);
    for (int sample = 0; sample < 500; sample++) {
        int16_t slow[3] = {0, (int16_t)(2000 * sin(0.0628319 * 4.5 * sample)), 0};
        int16_t fast[3] = {(int16_t)(900 * sin(0.0628319 * 9 * sample)), 0, 0};
        tremortrack_step(&first, slow, &a);
        tremortrack_step(&second, fast, &b);
    }
    printf("%u %u", a.tones[0].frequency_mhz, b.tones[0].frequency_mhz);
}
"""


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_output_is_deterministic_self_contained_c99_with_state_that_the_caller_owns(cli, tmp_path):
    result = cli("generate", "--board", "uno", "-o", "one")
    assert re.search(r"[\d,]+ bytes of RAM.* [\d,]+ bytes of flash.* [\d,]+ cycles", result.stdout)
    cli("generate", "--board", "UNO", "-o", "two")
    assert contents(tmp_path / "one") == contents(tmp_path / "two")

    (tmp_path / "main.c").write_text(PROGRAM)
    units = sorted((tmp_path / "one").glob("*.c"))
    strict = ["-std=c99", "-pedantic", *WARNING_FLAGS]
    subprocess.run(["gcc", *strict, "-Ione", "main.c", *units, "-lm"], cwd=tmp_path, check=True)
    assert list(map(int, subprocess.check_output(tmp_path / "a.out").split())) == pytest.approx([4500, 9000], abs=5)
    subprocess.run(["avr-gcc", "-mmcu=atmega328p", "-Os", *strict, "-c", *units], cwd=tmp_path, check=True)


def test_the_forecast_is_for_what_was_written(cli):
    alone, whole = (cli("generate", *flags, "-o", "c").stdout for flags in ((), ("--firmware",)))
    assert ("for the kernel alone on an Uno" in alone, "for the firmware on an Uno" in whole) == (True, True)
    alone_bytes, whole_bytes = (int(re.search(r"(\d+),\d+ bytes of flash", said)[1]) for said in (alone, whole))
    assert alone_bytes < 19 < 24 < whole_bytes


def test_flags_and_a_file_reach_the_c(cli, tmp_path):
    (tmp_path / "s.toml").write_text("tones = 4\nresolution_hz = 0.5")
    assert cli("generate", "--config", "s.toml", "--band", "4:9", "--firmware", "-o", "c").returncode == 0
    config = (tmp_path / "c" / "tremortrack_config.h").read_text()
    assert "TREMORTRACK_TONES 4\n" in config and "TREMORTRACK_BINS 11\n" in config
    assert (tmp_path / "c" / "main.c").is_file()


@pytest.mark.parametrize(
    ("flags", "words"),
    [((), ""), (("--fifo", 0), "fifo_hz is 0"), (("--band", "3:45"), "narrower --band")],
)
def test_says_where_vibration_can_pass_for_tremor(cli, flags, words):
    result = cli("generate", *flags, "-o", "c")
    assert (result.returncode, words in result.stdout, "vibration" in result.stdout) == (0, True, bool(words))


@pytest.mark.parametrize("board", ["arduino", "arduino-library"])
def test_the_arduino_library_comes_with_its_zip(cli, tmp_path, board):
    assert cli("generate", "--board", board, "-o", "lib").returncode == 0
    assert "Tremortrack/library.properties" in zipfile.ZipFile(tmp_path / "lib" / "Tremortrack.zip").namelist()


def test_an_earlier_run_is_replaced_but_a_users_file_is_not(cli, refusal, tmp_path):
    (tmp_path / "main.c").write_text("mine")
    assert "main.c exists" in refusal("generate", "--firmware", "-o", ".")
    assert cli("generate", "-o", ".").returncode == 0
    assert cli("generate", "--tones", 3, "-o", ".").returncode == 0
    assert "main.c exists" in refusal("generate", "--firmware", "-o", ".")
    assert (tmp_path / "main.c").read_text() == "mine"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--gyros", "each", "--tones", 6, "--band", "3:40"), "RAM"),
        (("--rate", 500), "too slow"),
        (("--band", "3:60"), "Nyquist"),
    ],
)
def test_what_does_not_fit_is_refused_with_flags_that_do(cli, refusal, tmp_path, flags, cause):
    line = refusal("generate", *flags, "-o", "c")
    assert cause in line
    assert not (tmp_path / "c").exists()
    assert cli("generate", *flags, *line.split("use ")[1].split(",")[0].split(), "-o", "c").returncode == 0
