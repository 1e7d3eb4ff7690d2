"""The default method on real hands."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from engines import both_engines, run
from tremortrack.bmwflc import Bmwflc
from tremortrack.comparison.measures import worst_miss_hz

pytestmark = both_engines


def load(shared, name, columns, header=0):
    return np.loadtxt(shared / "recordings" / name, delimiter=",", skiprows=header, usecols=columns)


def test_both_close_fundamentals_are_held(engine, shared):
    estimates = run(engine, load(shared, "motus/rest_two_fundamentals.csv", 0))
    assert np.mean(worst_miss_hz(estimates, [4.6, 5.2])[300:] < 0.2) >= 0.9


def test_the_second_harmonic_is_held(engine, shared):
    found_hz = run(engine, load(shared, "motus/rest_strong_harmonic.csv", 1)).frequency_hz[300:]
    assert np.mean(np.abs(found_hz[:, 1] - 2 * found_hz[:, 0]) < 0.5) >= 0.85


def test_walking_is_not_tremor_on_three_axes(engine, shared):
    names = [f"walking/s0{number}.csv" for number in range(1, 5)]
    present = [run(engine, np.degrees(load(shared, name, (3, 4, 5), 1)), rate_hz=104).present for name in names]
    assert np.concatenate(present).mean() <= 0.02


@pytest.mark.parametrize("task", ["Relaxed1", "Relaxed2", "DrinkGlas"])
def test_turning_a_recording_does_not_move_f1(engine, shared, task):
    motion_dps = np.degrees(load(shared, f"pads/pads_002_{task}_R.csv", (1, 2, 3), 1))
    straight_hz = run(engine, motion_dps).frequency_hz[300:, 0]
    for seed in range(5):
        turned_hz = run(engine, Rotation.random(random_state=seed).apply(motion_dps)).frequency_hz[300:, 0]
        moved_hz = np.abs(turned_hz - straight_hz)
        # Turning rounds the counts afresh, which can start a tone a block sooner in the fixed engine.
        assert (np.nanmax if engine is Bmwflc else np.nanmedian)(moved_hz) < 0.05
