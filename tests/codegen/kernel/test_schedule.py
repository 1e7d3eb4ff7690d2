from unittest.mock import patch

import numpy as np
import pytest

from tremortrack.bmwflc.tuning import Tuning
from tremortrack.estimator import as_three_axes, to_counts
from tremortrack.settings import Settings
from tremortrack.signals import built_in
from tremortrack_codegen.host.kernel import FixedEstimator
from tremortrack_codegen.kernel import schedule


@pytest.mark.parametrize("settings", [Settings(), Settings(rate_hz=233, tones=4)], ids=["default", "fast"])
def test_how_the_bins_are_spread_over_a_block_changes_no_result(settings):
    tuning = Tuning(settings)
    samples_dps = (
        built_in("six-tones").simulate(settings.rate_hz).samples_dps[: 100 * tuning.block_samples]
    )  # whole blocks
    counts = to_counts(as_three_axes(samples_dps, settings), settings)
    all_at_once = [tuning.bank_bins * (at == tuning.positions.frequency) for at in range(tuning.block_samples)]
    assert schedule.slice_bounds(settings) != [0, *np.cumsum(all_at_once)]
    spread = FixedEstimator(settings)
    with patch.object(schedule, "_slice_sizes", lambda _: all_at_once):
        bunched = FixedEstimator(settings)
    for first, second in zip(spread.run_in_full(counts), bunched.run_in_full(counts), strict=True):
        assert (first == second).all()
    assert spread.state == bunched.state
