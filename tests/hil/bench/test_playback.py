import numpy as np
import pytest

from altered_firmware import altered_image, failed_checks
from tremortrack.estimator import to_counts
from tremortrack.logs import LogOptions, open_log
from tremortrack.settings import Settings
from tremortrack.wire.messages import estimates_of, kernel_outputs
from tremortrack_codegen.host.kernel import FixedEstimator
from tremortrack_codegen.targets import load_board, uno
from tremortrack_hil.bench import Plan, bench_emulated
from tremortrack_hil.bench.playback import play_emulated
from tremortrack_hil.emulators.motion import Motion
from tremortrack_hil.rig.injection import injected_counts
from tremortrack_hil.rig.stimulus import Stimulus, bench_recipe, from_signal


def stimulus_of(settings, *gyros_dps):
    motion = Motion.from_samples(settings, *gyros_dps)
    return Stimulus("test", settings, np.arange(len(motion)) / settings.rate_hz, (motion,))


def short_tremor(settings):
    return stimulus_of(settings, bench_recipe(settings, 3, noise_dps=10).simulate(settings.rate_hz).samples_dps)


def test_the_uno_finds_a_patients_two_tones_within_its_budget(shared):
    log = open_log(shared / "recordings/motus/rest_two_fundamentals.csv", LogOptions(("1",), 100))
    report = bench_emulated("uno", Settings(), Plan(log))
    assert report.passed, report.to_text()
    assert report.to_json()["step_cycles_max"] <= 17_000
    found_hz = np.sort(estimates_of(report.main.replays[0].samples[300:], report.settings).frequency_hz)
    assert (np.abs(found_hz - [4.6, 5.2]) <= 0.2).mean(axis=0).min() >= 0.9


def test_the_default_uno_meets_its_budget():
    figures = bench_emulated("uno", Settings(), Plan(tolerance_hz=0.02)).to_json()
    assert (figures["passed"], figures["bins"], figures["samples"]) == (True, 171, 1000)
    assert 5_000 < figures["step_cycles_max"] <= 17_000
    assert figures["step_cycles_max"] / 160_000 < figures["cpu_load_max"] <= 0.3
    assert 684 < figures["ram_bytes"] <= 1700


@pytest.mark.parametrize("board", ["uno", "pico"])
def test_a_board_with_no_filter_equals_the_host_kernel_from_the_first_sample(board):
    settings = Settings(fifo_hz=0)
    samples_dps = np.random.default_rng(0).normal(0, 800, (300, 3))
    case = play_emulated(load_board(board).build(settings), stimulus_of(settings, samples_dps))
    expected = FixedEstimator(settings).process_counts(to_counts(samples_dps, settings))
    assert kernel_outputs(case.replays[0].samples, settings).tobytes() == expected.tobytes()


@pytest.mark.parametrize(
    "changes",
    [
        {"rate_hz": 50.0, "tones": 1, "band_hz": (8, 12), "gyro_range_dps": 125, "axis": "z"},
        {"rate_hz": 233.3, "resolution_hz": 0.25, "stream": "plotter"},
    ],
)
def test_other_rates_ranges_and_streams_run(changes):
    report = bench_emulated("uno", Settings(**changes), Plan())
    assert report.passed, report.to_text()


def test_a_recording_is_not_filtered_twice():
    settings = uno.build(Settings()).settings
    recorded = Motion.from_samples(settings, 100 * np.sin(2 * np.pi * 15.3 * np.arange(300) / 100))
    replayed = injected_counts(recorded.unfiltered(settings), settings)
    assert (
        np.abs(replayed - recorded.counts(settings))[20:-20].max() * settings.dps_per_count < 1
    )  # twice would lose 11


def test_silence_and_full_scale_are_not_taken_for_a_frozen_sensor():
    settings = Settings()
    case = play_emulated(uno.build(settings), stimulus_of(settings, np.repeat([0, 9000, -9000, 0], 70)))
    assert case.passed, case.describe_failures()


STEP = "tremortrack_step(&channel->estimator, counts, NULL);"
WRONG_BIT = "channel->estimator.report.estimate.tremor_counts ^= counts[0] % 64 == 0;"
WRONG_IMAGES = {
    "one wrong bit": ("channel.c", STEP, STEP + WRONG_BIT, "bit_exact"),
    "one gyro read twice": ("app.c", "PROTOCOL_SECOND_ADDRESS", "PROTOCOL_FIRST_ADDRESS", "samples"),
    "clock 1 % slow": ("app.c", "+= APP_PERIOD_US +", "+= APP_PERIOD_US + 100 +", "samples"),
    "estimates withheld": ("gyro.c", "outcome == MOVED ? 0", "outcome == MOVED ? gyro->periods % 8 == 0", "valid"),
    "3 % too strong": ("resampler.c", "2 * middle + taps[9];", "2 * middle + taps[9] + middle / 8;", "samples"),
    "too slow": ("channel.c", STEP, STEP + "__builtin_avr_delay_cycles(170000);", "missed_deadlines"),
    "frames withheld": (
        "stream.c",
        "if (board_serial_busy())",
        "if (report->header.sequence % 64 == 63)",
        "frames_lost",
    ),
    "wrong baud": ("uno_serial.c", "UCSR0A = _BV(U2X0);", "", "hardware_rules"),
    "5 V on the bus": ("uno_i2c.c", "PORTC &= ~(SDA_PIN | SCL_PIN);", "PORTC |= SDA_PIN;", "hardware_rules"),
    "silent": ("main.c", "board_init();", "for (;;) {}", "handshake"),
}


@pytest.mark.parametrize(
    "flaw",
    [
        pytest.param(flaw, marks=pytest.mark.slow if at not in (0, 1, 2, 5) else ())
        for at, flaw in enumerate(WRONG_IMAGES)
    ],
)
def test_a_wrong_image_fails(flaw):
    *change, check = WRONG_IMAGES[flaw]
    assert check in failed_checks(play_emulated(altered_image(*change), short_tremor(Settings())))


def test_the_float_reference_and_the_true_tones_can_fail_a_run():
    stimulus = from_signal(Settings())
    mislabelled = Stimulus("test", stimulus.settings, stimulus.time_s, stimulus.stretches, true_hz=(5.25, 4.4))
    case = play_emulated(uno.build(Settings()), mislabelled, tolerance_hz=0)
    assert failed_checks(case) == {"float_frequency", "true_tones"}
