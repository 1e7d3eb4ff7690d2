"""The boards' own estimator and set-point logic, in the loop with the model."""

import math

import numpy as np
import pytest

from tremortrack.absorber import summary
from tremortrack.absorber.loop import FIXED, TOLD, study_absorbers, with_absorbers
from tremortrack.absorber.model import Mechanics
from tremortrack.absorber.springs import Calibration
from tremortrack.absorber.tremors import MAX_SAMPLES, recorded_tremor, simulated_tremor
from tremortrack.errors import UserError
from tremortrack.logs import LogOptions, open_log
from tremortrack.methods import create_estimator
from tremortrack.settings import Settings
from tremortrack.signals import Recipe, Tone
from tremortrack_codegen.host.kernel import FixedEstimator
from tremortrack_codegen.host.setpoints import Setpoints

DURATION_S = 30
OURS = "ours"
SLOW = pytest.mark.slow


def study(recipe, seed=0, estimator=None, **mechanics):
    tremor, estimators = simulated_tremor(recipe, Settings(), seed), {OURS: estimator or FixedEstimator()}
    return study_absorbers(tremor, Mechanics(**mechanics), estimators, lambda: Setpoints(with_absorbers(Settings())))


def drifting(*starts_and_ends_hz, voluntary_dps=0):
    tones = [
        Tone(start_hz, size_dps, (end_hz - start_hz) / DURATION_S)
        for (start_hz, end_hz), size_dps in zip(starts_and_ends_hz, (150, 120), strict=True)
    ]
    return Recipe(tones, DURATION_S, voluntary_dps=voluntary_dps)


def assert_meets_the_targets(result):
    """Hunting is judged on the second half: a close pair can take 7 s to be captured and damped."""
    ours_hz, told_hz = (np.sort(result.runs[name].set_points_hz[DURATION_S * 50 :], axis=1) for name in (OURS, TOLD))
    wander_hz = (ours_hz - told_hz).std(axis=0).max()
    print(f"share {result.share_of_told_percent(OURS):.1f} %, wander {wander_hz:.3f} Hz")
    assert result.suppression_percent(TOLD) > 35
    assert result.share_of_told_percent(FIXED) < 90 <= result.share_of_told_percent(OURS)
    assert wander_hz < 0.05


RISING = drifting((4.2, 5.2), (6.5, 7.5))
DRIFTS = {
    "rising": RISING,
    "falling, the stronger above": drifting((7.5, 6.5), (5.2, 4.2)),
    "closing, in motion": drifting((4, 5), (7.5, 6.5), voluntary_dps=300),
    "0.6 Hz apart": drifting((4.6, 5.6), (5.2, 6.2)),
}


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=SLOW) for seed in range(1, 5))])
@pytest.mark.parametrize("drift", DRIFTS)
def test_ours_gains_nine_tenths_of_what_the_true_frequencies_give(drift, seed):
    assert_meets_the_targets(study(DRIFTS[drift], seed))


@SLOW
@pytest.mark.parametrize(
    "mechanics",
    [
        {"lag_s": 0},
        {"lag_s": 2},
        {"absorber_kg": (0.05, 0.05)},
        {"absorber_kg": (0.2, 0.2)},
        {"absorber_damping": (0.02, 0.02)},
        {"absorber_damping": (0.06, 0.06)},
        {"arm_kg": 0.6, "arm_hz": 3.0, "arm_damping": 0.4},
    ],
    ids=str,
)
def test_the_targets_hold_for_other_arms_and_absorbers(mechanics):
    assert_meets_the_targets(study(RISING, 7, **mechanics))


def test_no_hunting_on_damped_tones_even_as_they_swap_rank():
    result = study(Recipe([Tone(4.6, 150), Tone(6.9, ((0, 100), (15, 200)))], DURATION_S))
    settled = result.runs[OURS].set_points_hz[result.scored]
    print(f"furthest {np.abs(settled - [4.6, 6.9]).max():.3f} Hz")
    assert result.suppression_percent(OURS) > 55
    assert np.abs(settled - [4.6, 6.9]).max() < 0.25  # the jump in size jolts the estimate once
    assert result.wander_hz(OURS) < 0.03


def test_the_estimator_sees_the_damped_motion_and_the_fixed_run_is_the_closed_form():
    class Spy(FixedEstimator):
        def step(self, sample_dps):
            seen_dps.append(sample_dps)
            return super().step(sample_dps)

    seen_dps, mechanics = [], Mechanics()
    result = study(Recipe([Tone(4.6, 100), Tone(7, 100)], 12, noise_dps=0), estimator=Spy())
    assert np.std(seen_dps[result.scored]) == pytest.approx(result.residual_rms_dps(OURS), rel=0.01)
    assert sorted(result.fixed_hz) == pytest.approx([4.6, 7], abs=0.05)
    tuned_hz = Calibration(mechanics).tuned_hz(result.fixed_hz)
    expected_dps = 100 * math.sqrt(np.mean(np.abs(mechanics.response([4.6, 7], tuned_hz)) ** 2))
    assert result.residual_rms_dps(FIXED) == pytest.approx(expected_dps, rel=0.01)


def test_a_rival_that_diverges_is_a_row_not_an_error():
    result = study(Recipe([Tone(5, 0.2)], 8, noise_dps=0.01), estimator=create_estimator("bmwflc-2018"))
    assert "tuned by ours                  diverged at" in summary.as_text(result)
    assert result.suppression_percent(TOLD) > 50


def test_a_recording_gives_its_longest_stretch_and_its_tones():
    samples_dps = Recipe([Tone(9.6, 100), Tone(4.8, 50)], voluntary_dps=200, noise_dps=1).simulate().samples_dps
    tremor = recorded_tremor("log.csv", [samples_dps[:300], np.outer(samples_dps, [0.6, 0, 0.8])], Settings())
    assert tremor.bare_dps == pytest.approx(samples_dps)
    assert tremor.frequency_hz[500] == pytest.approx([9.6, 4.8], abs=0.03)


@pytest.mark.parametrize(
    ("samples", "message"),
    [(np.ones(799), "no unbroken 8 s"), (np.ones(1000), "holds no motion"), (np.ones(MAX_SAMPLES + 1), "limit")],
)
def test_unusable_recordings_are_refused(samples, message):
    with pytest.raises(UserError, match=message):
        recorded_tremor("log.csv", [samples], Settings())


def test_the_users_own_absorbers_are_kept_if_there_are_two():
    absorber = {"calibration": [[4, 0.9], [6, 0.1]], "safe_duty": 0.5}
    assert with_absorbers(Settings(absorbers=[absorber] * 2)).absorbers[1].limits_hz == (4, 6)
    with pytest.raises(UserError, match="add a second"):
        with_absorbers(Settings(absorbers=[absorber]))


def study_recorded(samples_dps):
    tremor, estimators = recorded_tremor("log", [samples_dps], Settings()), {OURS: FixedEstimator()}
    return study_absorbers(tremor, Mechanics(), estimators, lambda: Setpoints(with_absorbers(Settings())))


@SLOW
def test_on_patients_ours_gains_nearly_what_the_best_fixed_pair_would(shared):
    logs = (open_log(path, LogOptions(rate_hz=100)) for path in sorted((shared / "minutes").glob("*.csv")))
    results = [study_recorded(log.read().samples_dps) for log in logs]
    ours, fixed = (np.mean([each.suppression_percent(name) for each in results]) for name in (OURS, FIXED))
    assert ours >= 0.92 * fixed > 45


def test_two_real_fundamentals_are_damped(shared):
    result = study_recorded(np.loadtxt(shared / "recordings/motus/rest_two_fundamentals.csv", delimiter=",")[:, 0])
    assert result.suppression_percent(OURS) >= 30 and result.share_of_told_percent(OURS) >= 67


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=SLOW) for seed in range(1, 20))])
def test_a_weak_intermittent_tremor_is_never_made_worse(seed):
    random, time_s = np.random.default_rng(seed), np.arange(2400) / 100
    bursts = np.clip(3 * np.sin(2 * np.pi * time_s / random.uniform(3, 9)), 0, 1)
    frequency_hz = random.uniform(3.8, 9) * (1 + 0.04 * np.sin(2 * np.pi * random.uniform(0.05, 0.4) * time_s))
    wave_dps = random.uniform(3, 12) * bursts * np.sin(2 * np.pi * frequency_hz.cumsum() / 100)
    assert study_recorded(wave_dps + random.normal(0, 0.15, len(time_s))).suppression_percent(OURS) > 0
