import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from tremortrack.bmwflc import tuning
from tremortrack.bmwflc.fitted import FITTED, FITTED_PATH, Fitted
from tremortrack.people.reel import Reel, run_each
from tremortrack.signals import built_in
from tremortrack_codegen.host.kernel import FixedEstimator
from tremortrack_hil.tune.simulated import irregular_tone, make_trials, measure_all
from tremortrack_hil.tune.trial_kernel import TrialKernel


def tune(*arguments):
    command = [sys.executable, "-m", "tremortrack_hil.tune", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_shipped_constants_are_as_the_fit_writes_them():
    assert FITTED.to_json() == FITTED_PATH.read_text()


def test_the_trial_kernel_gives_the_generated_kernels_bits_until_a_gain_changes():
    reel = Reel([built_in(name).simulate().samples_dps for name in ("action", "six-tones")])
    generated, tried = run_each(FixedEstimator(), reel), TrialKernel(FITTED)(reel)
    for name in ("frequency_hz", "amplitude_dps", "tremor_dps", "voluntary_dps", "present", "clipped"):
        np.testing.assert_array_equal(getattr(generated, name), getattr(tried, name))
    np.testing.assert_array_equal(generated.phase_deg[:, 0], tried.phase_deg[:, 0])
    slower = replace(FITTED, gains=replace(FITTED.gains, bandwidth_per_s=5))
    assert (TrialKernel(slower)(reel).tremor_dps != tried.tremor_dps).any()


def test_every_simulated_target_holds_and_a_kernel_without_pairs_misses(monkeypatch):
    trials = make_trials(seed=2024, count=10)

    def missed():
        values = measure_all(trials, TrialKernel(FITTED))
        return {name for name, each in trials.items() if np.percentile(values[name], each.percentile) > each.limit}

    assert missed() == set()
    monkeypatch.setattr(tuning, "PAIR_GAP_BINS", 15)
    assert missed() >= {"lock", "lock_close", "lock_fine", "error"}


def test_a_folder_without_people_is_refused_in_one_line(tmp_path):
    result = tune(tmp_path, "-o", tmp_path / "fitted.json")
    (line,) = result.stderr.splitlines()
    assert (result.returncode, "needs .npz files" in line, list(tmp_path.iterdir())) == (1, True, [])


@pytest.mark.slow
def test_the_same_seed_gives_the_same_fit_and_it_is_scored_on_people_left_out(tmp_path):
    random = np.random.default_rng(0)
    tremors = [irregular_tone(random, 10, random.uniform(4, 8), 40).samples_dps for _ in range(9)]
    calm = list(random.normal(0, 0.3, (9, 1000)))
    counts = np.rint(np.multiply.outer(tremors + calm, (0.8, 0.6, 0)) / 0.07)
    np.savez(tmp_path / "clinic.npz", counts=counts, person=np.arange(18), label=9 * ["tremor"] + 9 * ["Healthy"])
    results = [tune(tmp_path, "--generations", 1, "-o", tmp_path / name) for name in ("first.json", "second.json")]
    assert [result.returncode for result in results] == [0, 0], results[0].stderr
    assert Fitted.load(tmp_path / "first.json") == Fitted.load(tmp_path / "second.json") != FITTED
    assert "| Clear tremor flagged | 1 | 3 | 1 | 9 | no presence test |" in results[0].stdout
