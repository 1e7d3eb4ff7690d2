"""The `tremortrack` module, as armv6m and armv7emsp on MicroPython 1.23 and as x64 on a newer Unix port."""

import numpy as np
import pytest

from micropython_boards import run_on_m4, run_on_pico, run_on_unix
from tremortrack.settings import Settings
from tremortrack.wire.decoder import Decoder
from tremortrack.wire.messages import Sample
from tremortrack.wire.schema import Health
from tremortrack_codegen.host.kernel import FixedEstimator
from tremortrack_codegen.targets import micropython
from tremortrack_codegen.targets.micropython.native import architectures
from tremortrack_hil.faults.episode import FAULT_TONES_HZ, fault_motion

needs_x64 = pytest.mark.skipif("x64" not in architectures(), reason="the x64 module needs an x86-64 Linux computer")
on_each = pytest.mark.parametrize(
    "run", [run_on_pico, pytest.param(run_on_unix, marks=needs_x64), pytest.param(run_on_m4, marks=pytest.mark.slow)]
)
UNUSUAL = Settings(
    band_hz=(30.0, 50.0), resolution_hz=0.25, tones=5, rate_hz=208.0, gyro_range_dps=250, axis="y", lead_s=0.02
)

REPLAY = """
import micropython
from array import array
import tremortrack

counts = array("h", open("counts.bin", "rb").read())
estimator = tremortrack.Estimator()
row = [0] * (6 * tremortrack.TONES + 5)
tone = axis = 0
for at in range(0, len(counts), 3):
    micropython.heap_lock()
    estimator.step(counts[at], counts[at + 1], counts[at + 2])
    for tone in range(tremortrack.TONES):
        row[2 * tone], row[2 * tone + 1] = estimator.frequency_mhz(tone), estimator.amplitude_counts(tone)
        row[2 * tremortrack.TONES + tone] = estimator.phase_q16(tone)
        for axis in range(3):
            row[3 * (tremortrack.TONES + tone) + axis] = estimator.direction_q15(axis, tone)
    row[-5] = estimator.confidence_q16
    row[-4], row[-3] = estimator.tremor_counts, estimator.voluntary_counts
    row[-2], row[-1] = estimator.present, estimator.clipped
    micropython.heap_unlock()
    print(row)
print((estimator.tones(), estimator.spectrum(), tremortrack.RATE_HZ, tremortrack.LEAD_S, estimator.phase_deg()))
print(estimator.direction() + [estimator.confidence, tremortrack.THRESHOLD])
"""


def as_rows(output, readouts):
    tones = np.stack([output["tones"]["frequency_mhz"], output["tones"]["amplitude_counts"]], axis=2)
    flags = output["flags"]
    rest = [output["tremor_counts"], output["voluntary_counts"], flags & 1, flags >> 1 & 1]
    asked = [readouts["phase"], readouts["direction"].reshape(len(output), -1), readouts["confidence"]]
    return np.column_stack([tones.reshape(len(output), -1), *asked, *rest])


@on_each
@pytest.mark.parametrize("settings", [Settings(), pytest.param(UNUSUAL, marks=pytest.mark.slow)])
def test_estimates_equal_the_host_kernels_with_the_heap_locked(run, settings, tmp_path):
    tremor = fault_motion(settings, for_injection=True).counts(settings)[: round(6 * settings.rate_hz), 0]
    counts = np.concatenate([np.tile([[32767] * 3, [-32768] * 3], (10, 1)), tremor]).astype("<i2")
    counts.tofile(tmp_path / "counts.bin")
    *rows, (tones, spectrum, rate_hz, lead_s, phase_deg), shares = run(tmp_path, REPLAY, micropython.build(settings))

    host = FixedEstimator(settings)
    expected, readouts = host.run_in_full(counts)
    np.testing.assert_array_equal(rows, as_rows(expected, readouts))
    assert {row[-1] for row in rows} == {row[-2] for row in rows} == {False, True}
    found = [(mhz / 1000, size * settings.dps_per_count) for mhz, size in expected["tones"][-1].tolist() if mhz]
    np.testing.assert_allclose(tones, found, rtol=1e-5)
    np.testing.assert_allclose(spectrum, np.column_stack([settings.bin_frequencies_hz, host.spectrum_dps()]), rtol=1e-5)
    assert (rate_hz, lead_s) == pytest.approx((settings.rate_hz, settings.lead_s))
    assert phase_deg == pytest.approx(readouts["phase"][-1, 0] * (360 / 65536))
    last = readouts[-1]
    assert shares == pytest.approx([*last["direction"][0] / 32767, last["confidence"] / 65536, 0.5], abs=1e-5)


@on_each
def test_bad_arguments_raise_and_large_ones_saturate(run, tmp_path):
    script = """
from tremortrack import Estimator, native
estimator, other = Estimator(), Estimator()
for call in (
    lambda: estimator.step(1.5),
    lambda: estimator.step(None),
    lambda: estimator.frequency_mhz(2),
    lambda: estimator.amplitude_counts(-1),
    lambda: estimator.phase_q16(256),
    lambda: estimator.direction_q15(3),
    lambda: estimator.direction(2),
    lambda: native.estimator_init(bytearray(3)),
    lambda: native.estimator_init(bytes(native.ESTIMATOR_BYTES)),
    lambda: native.bin_amplitude_counts(estimator._state, native.BINS),
    lambda: native.firmware_run_period(()),
):
    try:
        call()
    except Exception as error:
        print(repr(type(error).__name__))
estimator.step(100000, -100000)
other.step(32767, -32768)
print(estimator._state == other._state and estimator.clipped)
estimator.reset()
print(estimator._state == Estimator()._state and not estimator.clipped)
"""
    refusals = ["TypeError"] * 2 + ["IndexError"] * 5 + ["ValueError", "TypeError", "IndexError", "ValueError"]
    assert run(tmp_path, script) == [*refusals, True, True]


@pytest.mark.slow
def test_a_cortex_m4_loads_its_own_module(tmp_path):
    assert run_on_m4(tmp_path, "import tremortrack\nprint(repr(tremortrack.native.__name__))") == [
        "tremortrack_armv7emsp"
    ]


def test_a_users_own_loop_finds_the_tremor_without_allocating(tmp_path):
    script = """
import gc, machine, micropython
from array import array
from tremortrack import Estimator, Gyro, periods

i2c = machine.I2C(0)
gyro, nobody, estimator = Gyro(i2c), Gyro(i2c, 0x50), Estimator()
print(repr(gyro.health))
gc.collect()
litter = [bytearray(b"x" * 48) for _ in range(1000)]  # over whatever was wrongly freed
steps, taken = 0, array('h', bytearray(1800))
pace, missed = periods(), 0
for count in range(300):
    nobody.read()
    micropython.heap_lock()
    missed = next(pace)
    if gyro.read() and not missed:
        estimator.step(gyro.x, gyro.y, gyro.z)
        taken[3 * steps] = gyro.x
        taken[3 * steps + 1] = gyro.y
        taken[3 * steps + 2] = gyro.z
        steps += 1
    else:
        estimator.reset()
    micropython.heap_unlock()
print((gyro.health, nobody.health, estimator.present))
found = [(estimator.frequency_mhz(tone), estimator.amplitude_counts(tone)) for tone in (0, 1)]
print((list(taken[: 3 * steps]), found, estimator.phase_q16()))
"""
    at_first, at_last, (taken, found, phase_q16) = run_on_pico(tmp_path, script)
    assert (at_first, at_last) == ("starting", ("ok", "absent", True))
    assert len(taken) / 3 == pytest.approx(278, abs=2)  # the gyro takes 0.22 s to start
    on_host, phases_q16 = FixedEstimator(micropython.build(Settings()).settings).run(np.int16(taken).reshape(-1, 3))
    assert phase_q16 == phases_q16[-1, 0]
    assert found == [tone[:2] for tone in on_host["tones"][-1].tolist()]
    assert sorted(mhz / 1000 for mhz, _ in found) == pytest.approx(sorted(FAULT_TONES_HZ), abs=0.1)


def test_periods_keep_time_across_a_wrap_of_the_ticks_and_count_those_missed(tmp_path):
    script = """
from time import sleep_ms, ticks_diff, ticks_us
from tremortrack import periods

pace = periods()
next(pace)
start, missed, late_us = ticks_us(), 0, 0
for count in range(500):
    sleep_ms(38 if count == 7 else 3)
    missed += next(pace)
    late_us = max(late_us, (ticks_diff(ticks_us(), start) + 100) % 10000 - 100)
print((missed, ticks_diff(ticks_us(), start), ticks_us() < start, late_us < 100))
"""
    assert run_on_pico(tmp_path, script) == [(3, pytest.approx(503 * 10_000, abs=100), True, True)]


@needs_x64
def test_the_main_loop_runs_on_any_stream_of_a_newer_micropython(tmp_path):
    script = """
import io, sys
from errno import ENODEV

class machine:
    class Pin:
        OPEN_DRAIN = PULL_UP = 0
        def __init__(self, number): pass
        def init(self, mode, pull, value): pass
        def value(self, level=None): return 1
    class I2C:
        def __init__(self, number, scl, sda, freq, timeout): pass
        def writeto(self, address, message, stop=True): raise OSError(ENODEV)

class Port(io.IOBase):
    sent, count, full = bytearray(3000), 0, EOFError()
    def ioctl(self, request, events): return events & 4
    def write(self, content):
        if Port.count == len(Port.sent):
            raise Port.full
        Port.sent[Port.count] = content[0]
        Port.count += 1
        return 1

sys.modules["machine"] = machine
import tremortrack_board
try:
    tremortrack_board.run(stream=Port())
except EOFError:
    print(bytes(Port.sent))
"""
    (sent,) = run_on_unix(tmp_path, script)
    decoder = Decoder()
    samples = [message for message in decoder.feed(sent, 0) if isinstance(message, Sample)]
    assert (decoder.description.board, decoder.damaged_frames) == ("micropython", 0)
    assert [gyro.health for gyro in samples[-1].gyros] == [Health.ABSENT] * 2


@on_each
def test_the_wait_for_a_phase_is_that_of_the_fundamental(run, tmp_path):
    script = """
import math, micropython
from tremortrack import Estimator
estimator = Estimator()
print(estimator.until_phase_us(90))
for sample in range(301):
    angle = 2 * math.pi * sample / 20
    estimator.step(round(600 * math.cos(angle) + 900 * math.cos(2 * angle)))
tone = soon_us = late_us = None
micropython.heap_lock()
tone = estimator.fundamental_tone
soon_us, late_us = estimator.until_phase_us(90, tone), estimator.until_phase_us(-30, tone)
micropython.heap_unlock()
print((tone, soon_us, late_us))
"""
    never, found = run(tmp_path, script, micropython.build(Settings()))
    assert never is None and found == pytest.approx((1, 50_000, 183_333), rel=0.02)
