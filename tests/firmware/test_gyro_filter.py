"""The firmware's gyro driver against the sensor model: its response, its clock, and vibration at every frequency."""

import ctypes
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from tremortrack.settings import Settings
from tremortrack.signals.sensor_filter import delay_s, leak, response
from tremortrack.wire.schema import Health
from tremortrack_codegen.app import app_sources
from tremortrack_codegen.app.gyro_filter import warm_up_periods
from tremortrack_codegen.host.kernel import FixedEstimator
from tremortrack_codegen.host.library import load_library
from tremortrack_codegen.kernel.fit import for_firmware
from tremortrack_hil.emulators.sensor_model import model_sources
from tremortrack_hil.mutants.catalogue import spoilt

DEFAULT = for_firmware(Settings(), "pico")
MOTION_HZ = 8000
READING = np.dtype([("health", "u1"), ("identity", "u1"), ("counts", "<i2", 3)])
SKIPPED, LEFT_OUT, SLIPPING = -1, -2, -3


@cache
def driver(settings, edits=()):
    files = {name: text for name, text in app_sources(settings, "pico").items() if name.endswith(".h")}
    # Each is compiled apart, as the driver and the model both name the registers.
    own = {name: text for name, text in app_sources(settings, "pico").items() if name in ("gyro.c", "resampler.c")}
    pipe = {"gyro_pipe.c": Path(__file__).with_name("gyro_pipe.c").read_text()}
    return load_library("gyro-pipe", files | spoilt(own, edits) | model_sources() | pipe, as_one_unit=False)


def read(signal, seconds, settings=DEFAULT, clock_ppm=0, late_us=(), edits=()):
    """The times, rates on x and health of the samples from the first sound one on. Time 0 is the first read."""
    time_s = np.arange(round((seconds + 0.3) * MOTION_HZ)) / MOTION_HZ
    motion = np.zeros((len(time_s), 2, 3), np.float32)
    motion[:, 0, 0], motion[:, 0, 2] = signal(time_s), 5 * np.sin(time_s)
    readings = np.zeros(round((seconds + 0.3) * settings.rate_hz), READING)
    late = np.zeros(len(readings), np.int32)
    late[: len(late_us)] = late_us
    arrays = [array.ctypes.data_as(ctypes.c_void_p) for array in (motion, late, readings)]
    driver(settings, edits).run(
        arrays[0], len(motion), ctypes.c_double(MOTION_HZ), clock_ppm, arrays[1], len(late), arrays[2]
    )
    sound = readings[np.argmax(readings["health"] == Health.OK) :]
    sample_s = (warm_up_periods(settings) + np.arange(len(sound))) / settings.rate_hz
    return sample_s, sound["counts"][:, 0] * settings.dps_per_count, sound["health"]


def tone(frequency_hz, peak_dps):
    return lambda time_s: peak_dps * np.cos(2 * np.pi * frequency_hz * time_s)


def phasor(time_s, dps, frequency_hz):
    basis = np.exp(2j * np.pi * frequency_hz * time_s)
    return complex(*np.linalg.lstsq(np.column_stack([basis.real, -basis.imag]), dps)[0])


@pytest.mark.parametrize("changes", [{}, {"rate_hz": 50}, {"rate_hz": 333}, {"band_hz": (3, 45)}], ids=str)
def test_the_stated_response_is_the_drivers(changes):
    settings = for_firmware(Settings(**changes), "pico")
    for frequency_hz in (3, 6, 11, settings.band_hz[1]):
        time_s, dps, _ = read(tone(frequency_hz, 100), 6, settings)
        ratio = phasor(time_s, dps, frequency_hz) / 100 / response(settings, frequency_hz)
        assert abs(ratio) == pytest.approx(1, abs=0.01)
        assert abs(np.angle(ratio)) / (2 * np.pi * frequency_hz) < 0.02 * delay_s(settings)


@pytest.mark.parametrize("clock_ppm", [50_000, *(pytest.param(ppm, marks=pytest.mark.slow) for ppm in (-50_000, 0))])
def test_no_vibration_leaks_more_than_stated_or_is_flagged_as_tremor(clock_ppm):
    worst_dps = 0
    for vibration_hz in np.concatenate([np.arange(40, 240, 1.3), np.arange(240, 801, 3.7)]):
        _, dps, _ = read(tone(vibration_hz, 15), 2.5, clock_ppm=clock_ppm)
        assert not FixedEstimator(DEFAULT).process(dps).present.any(), vibration_hz
        window = np.hanning(200)
        in_band = 2 * np.abs(np.fft.rfft(dps[-200:] * window))[6:39] / window.sum()
        worst_dps = max(worst_dps, in_band.max())
    assert 0.05 < worst_dps <= 15 * leak(DEFAULT)


def test_without_the_filter_vibration_is_flagged_as_tremor():
    _, dps, _ = read(tone(94, 15), 2.5, Settings(fifo_hz=0))
    assert FixedEstimator(Settings()).process(dps).present[-50:].all()


@pytest.mark.parametrize("tremor_hz", [4, 6, 12])
def test_no_vibration_that_folds_beside_a_tremor_moves_it(tremor_hz):
    def found_hz(vibration):
        _, dps, _ = read(lambda time_s: tone(tremor_hz, 10)(time_s) + vibration(time_s), 5)
        return FixedEstimator(DEFAULT).process(dps).frequency_hz[300:, 0]

    calm_hz = found_hz(tone(0, 0))
    for folding_hz in (100, 108, 200, 208, 300, 416, 624):
        for vibration_hz in (folding_hz + side * (tremor_hz + 0.5) for side in (-1, 1)):
            assert np.abs(found_hz(tone(vibration_hz, 15)) - calm_hz).max() < 0.02, vibration_hz


def timing_error_s(time_s, dps, frequency_hz):
    """Of each second of a tone of 100 deg/s."""
    seconds = zip(*(np.array_split(each, len(each) // 100) for each in (time_s, dps)), strict=True)
    phasors = [phasor(*second, frequency_hz) / response(DEFAULT, frequency_hz) for second in seconds]
    return np.angle(phasors) / (2 * np.pi * frequency_hz)


@pytest.mark.parametrize("guarded", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_the_sensors_clock_moves_no_frequency_once_the_loop_has_calmed(guarded):
    edits = () if guarded else (("resampler.c", "gear < APP_FIFO_LAST_GEAR", "gear < 2"),)
    shifts_hz = []
    for clock_ppm in range(-50_000, 50_001, 1250):
        time_s, dps, health = read(tone(6, 100), 12, clock_ppm=clock_ppm, edits=edits)
        assert (health == Health.OK).all()
        shifts_hz.append(6 * np.abs(np.diff(timing_error_s(time_s, dps, 6))[8:]).max())
    assert (np.median(shifts_hz) < 0.001 and max(shifts_hz) < 0.01) == guarded


def test_polling_late_or_skipping_a_period_moves_no_sample():
    late_us = np.random.default_rng(0).integers(0, 5000, 500)
    late_us[:20], late_us[200::50] = 0, SKIPPED
    time_s, dps, health = read(tone(6, 100), 5, late_us=late_us)
    assert (health == Health.OK).all()
    errors_dps = np.abs(dps - (100 * response(DEFAULT, 6) * np.exp(12j * np.pi * time_s)).real)[150:]
    assert np.sort(errors_dps)[-7] < 3 < np.sort(errors_dps)[-5]  # only the skipped ones, which repeat the last


@pytest.mark.parametrize("absence", [[SKIPPED] * 3, [LEFT_OUT], [LEFT_OUT] * 60, [SKIPPED] * 900])
def test_after_a_longer_absence_the_gyro_starts_again_and_gives_nothing_stale(absence):
    time_s, dps, health = read(tone(6, 100), 11, late_us=[0] * 100 + absence)
    back = len(health) - (1130 - 100 - len(absence))
    assert (health[back], set(health[back + 15 :])) == (Health.STARTING, {Health.OK})
    errors_dps = np.abs(dps - (100 * response(DEFAULT, 6) * np.exp(12j * np.pi * time_s)).real)
    assert errors_dps[back:][health[back:] == Health.OK].max() < 10


def test_a_clipped_reading_is_not_smoothed_away():
    for start_s in np.arange(0.5, 0.55, 0.002):
        _, dps, _ = read(lambda time_s, start_s=start_s: 4000 * (np.abs(time_s - start_s) < 0.004), 1)
        assert dps.max() == pytest.approx(32767 * 0.07)


def test_a_word_lost_at_any_moment_of_a_read_never_gives_a_sound_sample():
    for period in range(40, 80):  # the sensor's clock drifts through the board's period
        _, dps, health = read(lambda time_s: 300 + 20 * time_s, 0.8, clock_ppm=7000, late_us=[0] * period + [SLIPPING])
        assert Health.LOST_SETUP in health
        assert dps[health == Health.OK] == pytest.approx(308, abs=15)
