"""What a stimulator acts on: the sign of the phase, the direction, the confidence and its threshold."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from engines import both_engines, run
from tremortrack.bmwflc import Bmwflc, report
from tremortrack.signals import built_in

TIME_S = np.arange(2000) / 100
WAVE_DPS = 40 * np.cos(2 * np.pi * 5.3 * TIME_S)
IN_EPISODE = TIME_S % 7 < 4


def noise(seed, size_dps=1.0):
    return np.random.default_rng(seed).normal(0, size_dps, (len(TIME_S), 3))


def signs(estimates, is_shaking=True):
    """Of the phase and of the waveform against `WAVE_DPS`, over each half second of tremor that is flagged."""
    phase = np.cos(np.radians(estimates.phase_deg[:, 0]) - 2 * np.pi * 5.3 * TIME_S)
    is_flagged = (estimates.present & is_shaking).reshape(-1, 50).all(axis=1)
    products = (phase, estimates.tremor_dps * WAVE_DPS)
    return {sign for product in products for sign in np.sign(product.reshape(-1, 50).sum(axis=1))[is_flagged]}


def tumbling(seed):
    """A direction that turns through two whole circles, so that any rule by axis must flip."""
    angle = 4 * np.pi * TIME_S / TIME_S[-1]
    return Rotation.random(random_state=seed).apply(np.column_stack([np.cos(angle), np.sin(angle), 0 * angle]))


def episodes(seed):
    """Three bursts, each within 25 degrees of the last, about a direction on which no axis dominates."""
    angle = np.radians(np.select([TIME_S < 7, TIME_S < 14], [-30, -52], -68))
    direction = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    return (WAVE_DPS * IN_EPISODE)[:, None] * direction + noise(seed, 0.3)


@both_engines
@pytest.mark.parametrize("seed", range(4))
def test_the_sign_holds_while_the_direction_tumbles(engine, seed):
    direction = tumbling(seed)
    estimates = run(engine, WAVE_DPS[:, None] * direction + noise(seed))
    assert estimates.present[200:].all()
    (sign,) = signs(estimates)
    assert (sign * estimates.direction[200:, 0] * direction[200:]).sum(axis=1).min() > 0.9


@both_engines
@pytest.mark.parametrize("seed", range(3))
def test_a_new_episode_in_a_similar_direction_keeps_the_sign(engine, seed):
    estimates = run(engine, episodes(seed))
    assert estimates.present[[350, 650, 1050, 1350, 1750]].tolist() == [True, False, True, False, True]
    assert len(signs(estimates, IN_EPISODE)) == 1


def test_without_its_memory_a_new_episode_would_flip(monkeypatch):
    monkeypatch.setattr(report, "SIMILAR_COSINE", 2)
    assert len(signs(run(Bmwflc, episodes(0)), IN_EPISODE)) == 2


@both_engines
def test_each_tone_is_rebuilt_from_its_size_phase_and_direction(engine):
    first, second = np.array([0.6, -0.64, 0.48]), np.array([0, 0.6, 0.8])
    motion_dps = np.outer(WAVE_DPS, first) + np.outer(25 * np.sin(2 * np.pi * 8.1 * TIME_S), second)
    estimates = run(engine, motion_dps + noise(0, 0.3))
    waves_dps = estimates.amplitude_dps * np.cos(np.radians(estimates.phase_deg))
    assert (waves_dps[:, :, None] * estimates.direction).sum(axis=1)[400:] == pytest.approx(motion_dps[400:], abs=2)
    assert np.linalg.norm(estimates.direction[400:], axis=2) == pytest.approx(1, abs=0.005)
    assert np.isnan(estimates.direction[0]).all()


@both_engines
def test_one_chosen_axis_is_the_direction(engine):
    estimates = run(engine, np.outer(WAVE_DPS[:400], (0.6, -0.8, 0)), axis="y")
    assert estimates.direction[-1, 0] == pytest.approx((0, 1, 0), abs=1e-4)


@both_engines
def test_the_flag_rises_as_the_confidence_reaches_the_threshold_and_a_higher_one_flags_less(engine):
    motion_dps = np.outer(WAVE_DPS * np.sin(np.pi * TIME_S / 10) ** 2, (1, 0, 0)) + noise(1, 4)
    flagged = []
    for threshold in (0.1, 0.5, 0.9):
        estimates = run(engine, motion_dps, threshold=threshold)
        confidence, present = estimates.confidence, estimates.present
        assert 0 <= confidence.min() < confidence.max() <= 1
        assert not (confidence > threshold + 1e-4)[~present].any()
        assert (confidence[1:][present[1:] > present[:-1]] > threshold - 1e-4).all()
        flagged.append(present.mean())
    assert flagged[0] > flagged[1] > flagged[2] > 0


@both_engines
@pytest.mark.parametrize("band_hz", [(2, 20), (1.5, 30)])
def test_a_wider_band_judges_a_movement_alike(engine, band_hz):
    motion_dps = np.concatenate([built_in("action").simulate().samples_dps, noise(2, 5)[:500, 0], WAVE_DPS[:500]])
    usual, wide = run(engine, motion_dps), run(engine, motion_dps, band_hz=band_hz)
    assert np.mean(usual.present == wide.present) > 0.97
    assert np.median(abs(usual.confidence - wide.confidence)) < 0.01


@both_engines
def test_the_flag_falls_as_the_confidence_passes_its_release(engine):
    wave_dps = np.tile(WAVE_DPS * np.sin(np.pi * TIME_S / 2.5) ** 4, 8)
    estimates = run(engine, wave_dps + np.random.default_rng(0).normal(0, 8, len(wave_dps)))
    was_present, release = np.flatnonzero(estimates.present[:-1]) + 1, 1 / (1 + np.exp(2.5))
    confidence = estimates.confidence[was_present]
    assert (estimates.present[was_present] == (confidence >= release)).all()
    assert ((0.9 * release < confidence) & (confidence < release)).any(), "no fall is near enough to tell"
