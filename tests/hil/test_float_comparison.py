from dataclasses import replace

import numpy as np
import pytest

from tremortrack.bmwflc import Bmwflc
from tremortrack.settings import Settings
from tremortrack.signals import Recipe, Tone, built_in
from tremortrack_hil.float_comparison import FloatComparison


def compared(recipe, shift_hz):
    samples_dps = np.outer(recipe.simulate().samples_dps, (1, 0, 0))
    reference = Bmwflc().process(samples_dps)
    shifted = replace(reference, frequency_hz=reference.frequency_hz + shift_hz)
    return FloatComparison(shifted, reference, np.ones(len(reference), dtype=bool), [samples_dps])


def test_a_real_error_is_not_excused():
    comparison = compared(built_in("two-tones"), 0.03)
    assert comparison.where_float_is_steady(Settings(), 0.02).f1_error_p95_hz() == pytest.approx(0.03)


def test_only_the_samples_at_which_float_is_undecided_are_left_out():
    # The two tones are of one size for a while, so their order then hangs on the noise.
    recipe = Recipe([Tone(5, 100), Tone(9, ((0, 100), (6, 50)))], duration_s=12, noise_dps=1)
    judged = compared(recipe, 0).where_float_is_steady(Settings(), 0.02).judged
    assert judged[300:600].mean() < 0.5
    assert judged[800:].all()
