"""No holes: tremors drawn at random from all that the manual promises. The seed is one that no fit has used."""

from dataclasses import replace

import numpy as np
import pytest

from tremortrack.bmwflc import tuning
from tremortrack.bmwflc.fitted import FITTED
from tremortrack_hil.tune.sweep import PROMISES, Draws
from tremortrack_hil.tune.trial_kernel import TrialKernel

SEED = 77_001


def draws_of(meaning, count):
    (index,) = (index for index, promise in enumerate(PROMISES) if promise.meaning == meaning)
    return Draws(PROMISES[index], count, np.random.default_rng([SEED, index]))


@pytest.mark.parametrize("meaning", [promise.meaning for promise in PROMISES])
def test_each_promise_holds(meaning):
    draws = draws_of(meaning, 300)
    assert draws.right_share(TrialKernel(FITTED)) >= draws.promise.least_share


def test_a_kernel_that_cannot_split_a_close_pair_fails(monkeypatch):
    monkeypatch.setattr(tuning, "PAIR_GAP_BINS", 15)
    assert draws_of("Two tones 0.5 to 1.3 Hz apart", 30).right_share(TrialKernel(FITTED)) < 0.5


@pytest.mark.parametrize(
    ("fault", "spoil"),
    [
        ("size", lambda found: {"amplitude_dps": 0.9 * found.amplitude_dps}),
        ("frequency", lambda found: {"frequency_hz": found.frequency_hz + 0.12}),
        ("flag", lambda found: {"present": found.present & (np.arange(len(found)) % 400 > 20)}),
        (
            "invented",
            lambda found: {
                "frequency_hz": found.frequency_hz[:, :1] + (0, 1),
                "amplitude_dps": found.amplitude_dps[:, :1] * (1, 0.3),
            },
        ),
    ],
)
def test_each_way_of_being_wrong_is_seen_alone(fault, spoil):
    def run(reel, **settings):
        found = TrialKernel(FITTED)(reel, **settings)
        return replace(found, **spoil(found))

    faults = draws_of("One tone", 20).faults(run)
    assert {name for name, is_wrong in faults.items() if is_wrong.mean() > 0.5} == {fault}
