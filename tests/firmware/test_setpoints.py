import math

import numpy as np
import pytest

from tremortrack.estimator import Estimate
from tremortrack.settings import Settings
from tremortrack_codegen.host.setpoints import Setpoints

RISING = {"calibration": [[3, 0.1], [5, 0.3], [8, 0.9]], "safe_duty": 0.0}
FALLING = {"calibration": [[3, 1.0], [8, 0.0]], "safe_duty": 0.25, "range_hz": [4, 8]}

HIGH = 1 + 1 / 128  # an absorber aims this far above its tone


def pair(*absorbers):
    return Setpoints(Settings(absorbers=absorbers or (RISING, FALLING)))


def play(setpoints, seconds, *tones, present=True):
    """Holds one estimate of (hertz, deg/s) tones, and returns the duties at each sample."""
    padded = [*tones, (math.nan, math.nan), (math.nan, math.nan)][:2]
    estimate = Estimate(*zip(*padded, strict=True), 0, 0, present, False)
    duties = []
    for _ in range(round(100 * seconds)):
        setpoints.step(estimate)
        duties.append(setpoints.duties)
    return np.array(duties)


def test_duties_start_safe_and_end_on_the_calibration():
    setpoints = pair()
    assert setpoints.duties == pytest.approx((0.0, 0.25), abs=1e-4)
    assert play(setpoints, 3, (6.5 / HIGH, 100), (4.0 / HIGH, 90))[-1] == pytest.approx((0.2, 0.3), abs=3e-4)
    assert setpoints.targets_hz == pytest.approx((4.0, 6.5), abs=0.002)


@pytest.mark.parametrize("slew", [0.01, 0.5])
def test_duty_moves_at_the_slew_limit_and_no_faster(slew):
    duties = play(pair(RISING | {"slew_duty_per_s": slew}), 1, (8, 100))[:, 0]
    assert duties[-1] == pytest.approx(slew, rel=0.01)
    assert np.diff(duties).max() <= slew / 100 + 1 / 65535


def tones_aimed_at(setpoints):
    return pytest.approx(np.array(setpoints.targets_hz) / HIGH, abs=0.01)


def test_each_absorber_keeps_its_tone_when_the_ranks_swap():
    setpoints = pair()
    before = play(setpoints, 3, (4.6, 110), (7.2, 100))[-1]
    assert (play(setpoints, 1, (7.2, 150), (4.6, 100)) == before).all()


def test_both_work_on_one_tone_until_a_second_rivals_what_is_left_of_it():
    setpoints = pair()
    play(setpoints, 2, (4.6, 150), (7.5, 30))
    assert tones_aimed_at(setpoints) == [4.6, 4.6]
    play(setpoints, 2, (4.6, 30), (7.5, 30))
    assert tones_aimed_at(setpoints) == [4.6, 7.5]
    play(setpoints, 2, (4.6, 50), (7.5, 15))  # as the second absorber works
    assert tones_aimed_at(setpoints) == [4.6, 7.5]
    play(setpoints, 2, (4.6, 50))
    assert tones_aimed_at(setpoints) == [4.6, 4.6]


def test_close_tones_count_by_their_power_and_the_absorbers_stand_either_side():
    setpoints = pair()
    play(setpoints, 1, (5.2, 100))
    play(setpoints, 3, (5.0, 100), (5.5, 50))
    low_hz, high_hz = np.array(setpoints.targets_hz) / HIGH
    assert (low_hz + high_hz) / 2 == pytest.approx(5.1, abs=0.015)
    assert 0.1 < high_hz - low_hz < 0.25


def test_the_lower_tone_goes_to_the_lower_range_and_a_split_needs_both_in_reach():
    low, high = (RISING | {"range_hz": range_hz} for range_hz in ([3, 4], [4.5, 8]))
    setpoints = pair(high, low)
    play(setpoints, 2, (7, 100), (3.5, 100))
    assert tones_aimed_at(setpoints) == [7, 3.5]
    setpoints = pair(high, low)
    play(setpoints, 2, (5, 100), (7.5, 95))
    assert setpoints.targets_hz == pytest.approx((5 * HIGH, 4), abs=0.01)


def test_a_lone_absorber_keeps_the_tone_that_it_damps_until_that_is_gone():
    setpoints = pair(RISING)
    play(setpoints, 1, (7.0, 150), (4.2, 100))
    play(setpoints, 5, (4.2, 100), (7.1, 25))
    assert tones_aimed_at(setpoints) == [7.1]
    play(setpoints, 2, (4.2, 100))
    assert tones_aimed_at(setpoints) == [4.2]


def test_duties_hold_while_tremor_is_absent_even_in_mid_slew():
    setpoints = pair()
    moving = play(setpoints, 0.2, (7.5, 100), (6, 100))[-1]
    assert (play(setpoints, 2, (7.5, 0), (6, 0), present=False) == moving).all()


def test_an_absorber_leans_to_a_tone_under_its_range_and_backs_away_from_one_over_it():
    setpoints = pair(FALLING)
    play(setpoints, 1, (10.0, 100), (3.7, 50))
    assert setpoints.targets_hz == (4.0,)
    play(setpoints, 3, (8.1, 100))
    assert setpoints.targets_hz == (8.0,)
    play(setpoints, 1, (8.5, 100))
    assert setpoints.targets_hz == (4.0,)


@pytest.mark.parametrize("size_dps", [0.1, 4500])
def test_the_smallest_and_largest_tones_are_followed(size_dps):
    setpoints = pair()
    play(setpoints, 5, (7.9, size_dps), (3.1, size_dps))
    assert max(setpoints.targets_hz) == pytest.approx(7.9 * HIGH, abs=0.02)


def test_going_safe_is_immediate():
    setpoints = pair()
    play(setpoints, 2, (4.6, 150), (5.6, 100))
    setpoints.go_safe()
    assert setpoints.duties == pytest.approx((0.0, 0.25), abs=1e-4)
    assert np.isnan(setpoints.targets_hz).all()
