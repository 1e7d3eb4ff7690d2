import io
import json
import zipfile
from pathlib import Path

import pytest

from tremortrack.settings import Settings
from tremortrack.wire.decoder import Decoder
from tremortrack.wire.messages import Sample
from tremortrack.wire.schema import Health
from tremortrack_codegen.sources import write_sources
from tremortrack_codegen.targets.arduino.library import library_files
from tremortrack_codegen.targets.pico import arm_tool
from tremortrack_codegen.toolchain import WARNING_FLAGS, find_tool, run_tool

STRICT = (*WARNING_FLAGS, "-pedantic")
OTHER_CORE = Path(__file__).with_name("other_core")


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
    assert [Path(path).stem == Path(path).parent.name for path in files if path.endswith(".ino")] == [True] * 3
    manifest = json.loads(files["Tremortrack/library.json"])
    assert (manifest["name"], manifest["version"]) == (properties["name"], properties["version"])
    assert all(f"Tremortrack/src/{header}" in files for header in manifest["headers"])
    assert len({path.lower() for path in files}) == len(files)


def test_the_classes_on_this_computer_under_sanitizers(tmp_path):
    write_sources(texts(Settings(rate_hz=104.0, clock_ppm=-5000, lead_s=0.03)), tmp_path)
    source = tmp_path / "Tremortrack" / "src"
    flags = [*STRICT, "-fsanitize=undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
    run_tool(
        [find_tool("gcc", "gcc"), *flags, "-c", *source.glob("kernel/*.c"), *source.glob("firmware/filtered_*.c")],
        tmp_path,
    )
    units = [Path(__file__).with_name("arduino_probe.cpp"), source / "Tremortrack.cpp", *tmp_path.glob("*.o")]
    run_tool([find_tool("g++", "g++"), *flags, "-std=c++11", "-I", source, *units, "-o", "probe"], tmp_path)
    found = {name: float(value) for name, value in map(str.split, run_tool([tmp_path / "probe"]).splitlines())}
    assert found == {
        "clipped": 1,
        "differences": 0,
        "frequency_hz": pytest.approx(6.3, abs=0.02),
        "amplitude_dps": pytest.approx(40, rel=0.05),
        "phase_error_deg": pytest.approx(0, abs=3),
        "until_error_deg": pytest.approx(0, abs=3),
        "never": 1,
        "direction_x": pytest.approx(1, abs=0.01),
        "direction_yz": pytest.approx(0, abs=0.02),
        "confident": 1,
        "peak_hz": pytest.approx(6.3, abs=0.11),
        "past_the_ends": 0,
        "after_reset": 0,
        "samples_in_1000_s": pytest.approx(104_000 / 0.995, abs=1),
        "skips": 0,
        "skipped_after_a_pause": 1,
        "races_to_catch_up": 0,
    }


def compile_with_sketch(folder, compilers, flags, standard="gnu++11"):
    """The whole library and its Firmware sketch, against a stand-in for a core that is not the AVR's."""
    write_sources(texts(Settings()), folder)
    source = folder / "Tremortrack" / "src"
    sketch = folder / "Tremortrack" / "examples" / "Firmware" / "Firmware.ino"
    run_tool([compilers[0], *WARNING_FLAGS, *flags, "-c", *source.rglob("*.c")], folder)
    options = [*STRICT, *flags, f"-std={standard}", "-I", source, "-I", OTHER_CORE, "-c"]
    run_tool([compilers[1], *options, *source.rglob("*.cpp"), "-x", "c++", sketch], folder)
    return sorted(folder.glob("*.o"))


@pytest.mark.parametrize(
    ("cpu", "standard"), [("cortex-m0plus", "gnu++11"), pytest.param("cortex-m4", "gnu++17", marks=pytest.mark.slow)]
)
def test_the_library_compiles_for_arm_cores_and_keeps_to_its_own_names(cpu, standard, tmp_path):
    compilers = arm_tool("gcc"), arm_tool("g++")
    objects = compile_with_sketch(tmp_path, compilers, ["-mthumb", f"-mcpu={cpu}", "-Os"], standard)
    listing = run_tool([arm_tool("nm"), "--extern-only", "--defined-only", *objects])
    names = {words[2] for words in map(str.split, listing.splitlines()) if len(words) == 3}
    assert {name for name in names if "tremortrack" not in name.lower()} == {"_Z4loopv", "_Z5setupv", "firmware"}


def test_the_firmware_streams_through_any_kind_of_port(tmp_path):
    compilers = find_tool("gcc", "gcc"), find_tool("g++", "g++")
    objects = compile_with_sketch(tmp_path, compilers, [])
    run_tool([compilers[1], "-I", OTHER_CORE, OTHER_CORE / "core.cpp", *objects, "-o", "sketch"], tmp_path)
    for kind, frames_lost in {"small": 0, "silent about its room": 0, "full": 50, "closed": 50}.items():
        decoder = Decoder()
        messages = decoder.feed(bytes.fromhex(run_tool([tmp_path / "sketch", kind])))
        last = [message for message in messages if isinstance(message, Sample)][-1]
        assert (decoder.description.board, last.gyros[0].health, last.index) == ("arduino", Health.ABSENT, 199)
        assert (decoder.totals.missed_deadlines, decoder.damaged_frames) == (0, 0), kind
        assert decoder.totals.frames_lost == pytest.approx(frames_lost, abs=1), kind
