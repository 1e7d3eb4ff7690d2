import io
import zipfile
from pathlib import Path

import pytest

from tremortrack.settings import Settings
from tremortrack_codegen.arduino_library import library_files
from tremortrack_codegen.boards.pico import arm_tool
from tremortrack_codegen.sources import write_sources
from tremortrack_codegen.toolchain import WARNING_FLAGS, find_tool, run_tool

STRICT = (*WARNING_FLAGS, "-pedantic")


def texts(settings):
    return {path: content for path, content in library_files(settings).items() if not path.endswith(".zip")}


def test_the_zip_holds_the_folder_and_is_the_same_every_time(monkeypatch):
    files = library_files(Settings())
    archive = zipfile.ZipFile(io.BytesIO(files["Tremortrack.zip"]))
    assert {name: archive.read(name).decode() for name in archive.namelist()} == texts(Settings())
    monkeypatch.setattr("time.time", lambda: 1e9)
    assert library_files(Settings()) == files


def test_the_layout_is_the_one_that_the_ide_asks_for():
    files = texts(Settings(tones=3))
    properties = dict(line.split("=", 1) for line in files["Tremortrack/library.properties"].splitlines())
    assert {"name", "version", "author", "maintainer", "sentence", "paragraph", "url"} <= set(properties)
    assert (properties["architectures"], "3 tones" in properties["paragraph"]) == ("*", True)
    assert f"Tremortrack/src/{properties['includes']}" in files
    assert [Path(path).stem == Path(path).parent.name for path in files if path.endswith(".ino")] == [True, True]
    assert len({path.lower() for path in files}) == len(files)


def test_the_classes_on_this_computer_under_sanitizers(tmp_path):
    write_sources(texts(Settings(rate_hz=104.0)), tmp_path)
    source = tmp_path / "Tremortrack" / "src"
    flags = [*STRICT, "-fsanitize=undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
    run_tool([find_tool("gcc", "gcc"), *flags, "-c", *source.glob("kernel/*.c")], tmp_path)
    units = [Path(__file__).with_name("arduino_probe.cpp"), source / "Tremortrack.cpp", *tmp_path.glob("*.o")]
    run_tool([find_tool("g++", "g++"), *flags, "-std=c++11", "-I", source, *units, "-o", "probe"], tmp_path)
    found = {name: float(value) for name, value in map(str.split, run_tool([tmp_path / "probe"]).splitlines())}
    assert found == {
        "clipped": 1,
        "differences": 0,
        "frequency_hz": pytest.approx(6.3, abs=0.02),
        "amplitude_dps": pytest.approx(40, rel=0.05),
        "peak_hz": pytest.approx(6.3, abs=0.11),
        "past_the_ends": 0,
        "after_reset": 0,
        "samples_in_1000_s": 104_000,
        "skips": 0,
        "skipped_after_a_pause": 1,
        "races_to_catch_up": 0,
    }


@pytest.mark.parametrize(("cpu", "standard"), [("cortex-m0plus", "gnu++11"), ("cortex-m4", "gnu++17")])
def test_the_library_compiles_for_arm_cores(cpu, standard, tmp_path):
    write_sources(texts(Settings()), tmp_path)
    source = tmp_path / "Tremortrack" / "src"
    flags = [*STRICT, "-mthumb", f"-mcpu={cpu}", "-Os", "-c"]
    run_tool([arm_tool("gcc"), *flags, *source.glob("kernel/*.c")], tmp_path)
    run_tool([arm_tool("g++"), *flags, f"-std={standard}", source / "Tremortrack.cpp"], tmp_path)
    assert "Tremortrack::stepDps" in run_tool([arm_tool("nm"), "--demangle", "Tremortrack.o"], tmp_path)
