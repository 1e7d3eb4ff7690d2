"""The library's examples, installed from its zip, compiled by Debian's Arduino tools and run on the emulated Uno."""

import io
import zipfile

import numpy as np
import pytest

from tremortrack.settings import Settings
from tremortrack_codegen.arduino_library import library_files
from tremortrack_codegen.boards import Image
from tremortrack_codegen.host_kernel import FixedEstimator
from tremortrack_codegen.toolchain import find_tool, run_tool
from tremortrack_hil.emulated_board import EmulatedBoard
from tremortrack_hil.faults.episode import FAULT_TONES_HZ, fault_motion
from tremortrack_hil.sensor_model import Knob, Phase

BUILDER_OPTIONS = (
    *("-hardware", "/usr/share/arduino/hardware", "-hardware", "/usr/share/arduino-builder", "-tools", "/usr/bin"),
    *("-fqbn", "arduino:avr:uno", "-warnings", "all"),
    # Without this, Debian 12's core does not compile with Debian 12's compiler.
    *("-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"),
)


def compile_example(name, settings, folder):
    zipfile.ZipFile(io.BytesIO(library_files(settings)["Tremortrack.zip"])).extractall(folder / "libraries")
    (build := folder / "build").mkdir()
    sketch = folder / "libraries" / "Tremortrack" / "examples" / name / f"{name}.ino"
    builder = find_tool("arduino-builder", "arduino-builder arduino-core-avr")
    run_tool([builder, *BUILDER_OPTIONS, "-libraries", folder / "libraries", "-build-path", build, sketch])
    elf = build / f"{name}.ino.elf"
    (build / "symbols.txt").touch()  # no function is to be timed
    return Image("uno", settings, elf.with_suffix(".hex"), (), elf, static_ram_bytes=0)


def plotted(text):
    """The series that the Serial Plotter would draw."""
    rows = [dict(field.split(":") for field in line.split(",")) for line in text.decode().split("\r\n")[:-1]]
    return {label: np.array([float(row[label]) for row in rows]) for label in rows[0]}


def assert_prints_the_kernels_estimates(image):
    settings = image.settings
    motion = fault_motion(settings, for_injection=True)
    with EmulatedBoard(image, motion) as board:
        series = plotted(board.advance(5))
        # Wire.begin turns the pull-ups on, and the sketch turns them off again.
        assert board.measurements().violations == ["SDA or SCL is driven or pulled up to 5 V"]
    assert list(series) == ["f1_hz", "a1_dps", "f2_hz", "a2_dps", "tremor_dps", "present", "valid"]
    assert len(series["valid"]) == pytest.approx(5 * settings.rate_hz, abs=1)
    valid = series["valid"] == 1
    assert valid[round(0.2 * settings.rate_hz) :].all()
    expected = FixedEstimator(settings).process_counts(motion.counts(settings)[: valid.sum(), 0])
    for tone in (0, 1):
        mhz, counts = (expected["tones"][field][:, tone] for field in ("frequency_mhz", "amplitude_counts"))
        np.testing.assert_array_equal(np.rint(1000 * series[f"f{tone + 1}_hz"][valid]), mhz)
        np.testing.assert_allclose(series[f"a{tone + 1}_dps"][valid], counts * settings.dps_per_count, atol=0.051)
    np.testing.assert_allclose(
        series["tremor_dps"][valid], expected["tremor_counts"] * settings.dps_per_count, atol=0.051
    )
    np.testing.assert_array_equal(series["present"][valid], expected["flags"] & 1)
    assert (series["f1_hz"][-1], series["f2_hz"][-1]) == pytest.approx(FAULT_TONES_HZ, abs=0.1)


@pytest.fixture(scope="module")
def plotter(tmp_path_factory):
    return compile_example("Lsm6ds3Plotter", Settings(), tmp_path_factory.mktemp("arduino"))


def test_the_plotter_prints_the_kernels_estimates(plotter):
    assert_prints_the_kernels_estimates(plotter)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("range_dps", "tones", "rate_hz"), [(125, 6, 100.0), (250, 2, 104.0), (500, 3, 50.0), (1000, 2, 120.0)]
)
def test_the_plotter_follows_the_settings(range_dps, tones, rate_hz, tmp_path):
    settings = Settings(gyro_range_dps=range_dps, tones=tones, rate_hz=rate_hz)
    assert_prints_the_kernels_estimates(compile_example("Lsm6ds3Plotter", settings, tmp_path))


def test_the_plotter_flags_a_failing_sensor_and_recovers(plotter):
    with EmulatedBoard(plotter, fault_motion(plotter.settings)) as board:
        board.machine.set_sensor(0, Knob.UNPLUGGED, 1)  # so it must find the one at 0x6B
        text = board.advance(0.5)
        for knob, value in ((Knob.UNPLUGGED, 1), (Knob.BROWN_OUT, 1), (Knob.STALL_AT, Phase.READ_DATA)):
            board.machine.set_sensor(1, knob, value)
            text += board.advance(0.1)
            board.machine.set_sensor(1, knob, 0)
            text += board.advance(0.4)
    valid = plotted(text)["valid"]
    assert [(valid[start - 1], valid[start + 2]) for start in (50, 100, 150)] == [(1, 0)] * 3
    assert valid[-1] == 1


@pytest.mark.slow
def test_the_simulated_tremor_is_followed(tmp_path):
    image = compile_example("SimulatedTremor", Settings(), tmp_path)
    with EmulatedBoard(image, fault_motion(image.settings, for_injection=True)) as board:
        series = plotted(board.advance(7.5))
    assert series["true_hz"][[399, -1]].tolist() == [5.55, 9.8]
    assert series["f1_hz"][[399, -1]] == pytest.approx([5.55, 9.8], abs=0.05)
