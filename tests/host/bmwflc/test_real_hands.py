"""What a worn sensor adds to a clean signal: any direction, knocks, offsets and clipping."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from engines import both_engines, lock_s, run
from tremortrack.comparison.measures import worst_miss_hz
from tremortrack.signals import Recipe, Tone, built_in

pytestmark = both_engines
PAIR = built_in("two-tones").simulate()
ONE_TONE = Recipe([Tone(5.3, 60)], duration_s=14, noise_dps=2).simulate()
KNOCKS_DPS = {
    "spike": [2000],
    "small spike": [-60],
    "thump": 900 * np.sin(np.linspace(0, np.pi, 8)),
    "ring": 700 * np.exp(-np.arange(20) / 4) * np.cos(np.arange(20) * 2 * np.pi * 0.18),
}


def noise(samples, size_dps=1.0):
    return np.random.default_rng(5).normal(0, size_dps, (samples, 3))


def with_knocks(samples_dps, knock_dps, every=170):
    knocked = samples_dps.copy()
    for start in range(350, len(knocked) - 30, every):
        knocked[start : start + len(knock_dps)] += np.outer(knock_dps, (0.6, -0.64, 0.48))
    return knocked


@pytest.mark.parametrize("seed", range(4))
def test_turning_the_sensor_does_not_move_the_frequency(engine, seed):
    # An ellipse of tremor, with the voluntary swing across it.
    swing_dps = 300 * np.sin(2 * np.pi * 0.7 * PAIR.time_s)
    motion_dps = np.column_stack([PAIR.samples_dps, 0.4 * np.roll(PAIR.tremor_dps, 5), swing_dps]) + noise(1000)
    straight, turned = run(engine, motion_dps), run(engine, Rotation.random(random_state=seed).apply(motion_dps))
    assert turned.present[200:].all()
    assert np.abs(turned.frequency_hz - straight.frequency_hz)[200:, 0].max() < 0.05


@pytest.mark.parametrize("turn_s", [0.01, 1, 4])
def test_tremor_that_moves_to_another_axis_keeps_its_lock(engine, turn_s):
    angle = np.pi / 2 * np.clip((ONE_TONE.time_s - 5) / turn_s, 0, 1)
    direction = np.column_stack([np.cos(angle), 0 * angle, np.sin(angle)])
    estimates = run(engine, ONE_TONE.tremor_dps[:, None] * direction + noise(1400))
    assert lock_s(estimates, ONE_TONE) < 2
    assert estimates.present[200:].mean() > (0.85 if turn_s < 1 else 0.999)
    assert estimates.amplitude_dps[-1, 0] == pytest.approx(60, rel=0.05)
    assert estimates.tremor_dps[-100:] == pytest.approx(ONE_TONE.tremor_dps[-100:], abs=6)


def test_tremor_is_found_on_a_new_axis_after_perfect_silence(engine):
    motion_dps = np.zeros((1400, 3))
    motion_dps[:300, 0], motion_dps[900:, 1] = PAIR.tremor_dps[:300], ONE_TONE.tremor_dps[900:]
    assert run(engine, motion_dps).frequency_hz[-100:, 0] == pytest.approx(5.3, abs=0.05)


def test_a_big_movement_on_another_axis_does_not_hide_a_small_tremor(engine):
    swing_dps = 400 * np.sin(2 * np.pi * 0.8 * ONE_TONE.time_s)
    estimates = run(engine, np.column_stack([swing_dps, ONE_TONE.tremor_dps / 2, 0 * swing_dps]) + noise(1400))
    assert lock_s(estimates, ONE_TONE) < 3


def test_a_chosen_axis_ignores_the_others(engine):
    motion_dps = np.column_stack([PAIR.samples_dps, ONE_TONE.samples_dps[:1000], np.full(1000, 2200)])
    estimates = run(engine, motion_dps, axis="y")
    assert estimates.frequency_hz[-1, 0] == pytest.approx(5.3, abs=0.02)
    assert not estimates.clipped.any()


@pytest.mark.parametrize("knock", KNOCKS_DPS)
def test_knocks_on_a_still_hand_are_not_tremor(engine, knock):
    assert not run(engine, with_knocks(noise(1400, 0.3), KNOCKS_DPS[knock], every=60)).present.any()


@pytest.mark.parametrize("knock", KNOCKS_DPS)
def test_knocks_do_not_throw_the_lock(engine, knock):
    estimates = run(engine, with_knocks(np.outer(ONE_TONE.samples_dps, (1, 0, 0)), KNOCKS_DPS[knock]))
    assert estimates.present[200:].all()
    assert lock_s(estimates, ONE_TONE) < 2


def test_an_offset_and_its_drift_change_nothing(engine):
    motion_dps = np.outer(PAIR.samples_dps, (0.6, 0, 0.8))
    offset_dps = np.outer(10 + 0.05 * PAIR.time_s, (1, -1, 1))
    plain, offset = run(engine, motion_dps), run(engine, motion_dps + offset_dps)
    assert (plain.present == offset.present)[200:].all()
    assert np.abs(plain.frequency_hz - offset.frequency_hz)[300:].max() < 0.005
    assert not run(engine, offset_dps + noise(1000, 0.1)).present.any()


def test_clipping_is_flagged_for_half_a_second(engine):
    samples_dps = PAIR.samples_dps.clip(-240, 240)
    samples_dps[400] = -250
    assert np.flatnonzero(run(engine, samples_dps, gyro_range_dps=250).clipped).tolist() == list(range(400, 450))


@pytest.mark.parametrize("amplitude_dps", [5, 80, 1500])
@pytest.mark.parametrize("frequency_hz", [3, 3.3, 4.87, 11, 20])
def test_amplitudes_are_within_five_percent_and_the_second_slot_is_empty(engine, frequency_hz, amplitude_dps):
    signal = Recipe([Tone(frequency_hz, amplitude_dps)], duration_s=6, noise_dps=0.3).simulate()
    estimates = run(engine, signal.samples_dps)
    assert estimates.amplitude_dps[400:, 0] == pytest.approx(amplitude_dps, rel=0.05)
    assert np.isnan(estimates.frequency_hz[400:, 1]).all()


@pytest.mark.parametrize("noise_dps", [1, 10, 30])
def test_noise_is_not_passed_off_as_a_second_tone(engine, noise_dps):
    signal = Recipe([Tone(6.2, 150)], duration_s=40, noise_dps=noise_dps).simulate()
    estimates = run(engine, signal.samples_dps)
    assert worst_miss_hz(estimates, 6.2)[200:].max() < 0.1
    assert np.isnan(estimates.frequency_hz[300:, 1]).all()


@pytest.mark.parametrize("tones", [2, 6])
@pytest.mark.parametrize("recipe", [Recipe([], 30, 50), Recipe([], 30, 1, 500), Recipe([], 30, 1, 200, 1.8)])
def test_noise_and_voluntary_motion_are_not_tremor(engine, recipe, tones):
    estimates = run(engine, recipe.simulate().samples_dps, tones=tones)
    assert not estimates.present.any()
    assert np.isnan(estimates.frequency_hz).all()
