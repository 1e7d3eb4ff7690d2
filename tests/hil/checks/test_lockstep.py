"""The float checks pass a right kernel on anything, and catch a wrong one."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from fuzzing import FUZZ_EXAMPLES, hostile_counts, valid_settings
from tremortrack.estimator import as_three_axes, to_counts
from tremortrack.people.folder import read_people
from tremortrack.people.hindsight import label
from tremortrack.settings import Settings
from tremortrack.signals import Recipe, Tone, built_in
from tremortrack_codegen.host.kernel import FixedEstimator
from tremortrack_codegen.kernel import kernel_sources
from tremortrack_codegen.targets import load_board, uno
from tremortrack_hil.bench.playback import play_emulated
from tremortrack_hil.bench.plots import plot_case
from tremortrack_hil.checks import replay
from tremortrack_hil.checks.lockstep.follower import Follower
from tremortrack_hil.emulators.motion import Motion
from tremortrack_hil.mutants.catalogue import GROSS, all_mutants, spoilt
from tremortrack_hil.mutants.trial import first_miss
from tremortrack_hil.rig.stimulus import Stimulus, from_signal

DEFAULT = Settings()
SHARDS = 16


def misses(kernel, *recordings_counts):
    follower = Follower(kernel)
    for counts in recordings_counts:
        follower.reset()
        follower.run_in_full(counts)
    assert len(follower.findings) == sum(map(len, recordings_counts))
    return {group: miss.describe() for group, miss in follower.findings.misses.items()}


def counts_of(samples_dps, chosen=DEFAULT):
    return to_counts(as_three_axes(samples_dps, chosen), chosen)


@settings(max_examples=max(3, FUZZ_EXAMPLES // 100), phases=[Phase.explicit, Phase.generate])
@given(valid_settings((10, 500)), st.integers(0, 2**32))
@example(DEFAULT, 0)
@example(Settings(tones=6, lead_s=0.13, floor_dps=0.3, fifo_hz=208, gyro_range_dps=250), 1)
@example(Settings(rate_hz=10, band_hz=(1, 2.7), tones=1, gyro_range_dps=125), 62)  # a tone born above where it may roam
@example(Settings(rate_hz=10, band_hz=(1, 2), tones=1, gyro_range_dps=250), 1)  # a line that saturates
@example(Settings(rate_hz=10, band_hz=(1.1, 2.1), tones=5), 151103)  # means made and solved in one sample
@example(Settings(rate_hz=10, band_hz=(1.7, 2.7), tones=3, gyro_range_dps=125), 62)  # levels that round down to nothing
@example(Settings(rate_hz=15, band_hz=(1.5, 5.05), resolution_hz=0.01, tones=1, gyro_range_dps=500, axis="x"), 1)
def test_fuzz_a_right_kernel_passes_with_any_settings_and_input(chosen, seed):
    random = np.random.default_rng(seed)
    size_dps, (first_hz, third_hz) = (
        chosen.gyro_range_dps * random.uniform(0.01, 0.3),
        random.uniform(*chosen.band_hz, 2),
    )
    tones = (
        Tone(first_hz, size_dps),
        Tone(first_hz + random.uniform(-1, 1), 0.8 * size_dps),
        Tone(third_hz, size_dps / 3),
    )
    wave_dps = Recipe(tones, 4, size_dps / 20, size_dps).simulate(chosen.rate_hz, seed).samples_dps
    calm = counts_of(np.outer(wave_dps, (0.6, -0.48, 0.64)), chosen)
    assert misses(FixedEstimator(chosen), calm, hostile_counts(chosen, random)[:900]) == {}


@pytest.mark.slow
def test_a_right_kernel_passes_the_mutants_own_signals():
    assert first_miss(None) is None


@pytest.mark.slow
@pytest.mark.parametrize("shard", range(SHARDS))
def test_a_right_kernel_passes_every_recording_of_the_cohort(shared, shard):
    wrists = read_people(shared / "cohort")[shard::SHARDS]
    assert misses(FixedEstimator(), *(counts_of(wrist.dps) for wrist in wrists)) == {}


@pytest.mark.parametrize("board", ["uno", "pico", pytest.param("micropython", marks=pytest.mark.slow)])
def test_a_patient_of_the_cohort_runs_bit_exact_on_each_board(shared, board):
    with np.load(shared / "cohort" / "pads.npz") as arrays:
        patients_dps = 0.07 * arrays["counts"][arrays["label"] == "Essential Tremor"]
    samples_dps = next(dps for dps in patients_dps if label(dps).is_clear[20:].all())[:400]
    image = load_board(board).build(Settings(phase=True, direction=True, confidence=True))
    motion = Motion.from_samples(image.settings, samples_dps)
    case = play_emulated(image, Stimulus("patient", image.settings, np.arange(len(motion)) / 100, (motion,)))
    assert case.passed, case.describe_failures()
    assert case.figures["bit_exact"] and case.replays[0].reference.present[200:].mean() > 0.5


@pytest.mark.parametrize(
    ("mutant", "group"),
    list(zip(GROSS, ("frequency", "frequency", "amplitude", "waveforms", "state", "state"), strict=True)),
    ids=[mutant.name for mutant in GROSS],
)
def test_a_gross_fault_fails_on_two_seconds_of_tremor(mutant, group):
    counts = counts_of(built_in("two-tones").simulate().samples_dps[:200])
    assert group in misses(FixedEstimator(DEFAULT, mutant.sources(DEFAULT)), counts)


@pytest.mark.parametrize("name", ["PAIR_BIAS_LOG", "the table arctan_q16", "the spectrum"])
def test_a_tenth_off_is_caught(name):
    assert first_miss(all_mutants()[name]) is not None


def test_every_mutant_changes_the_kernel():
    right = kernel_sources(DEFAULT)
    assert [name for name, mutant in all_mutants().items() if mutant.sources(DEFAULT) == right] == []


def test_a_fault_in_both_board_and_host_is_named_and_drawn(monkeypatch):
    (mutant,) = (each for each in GROSS if each.name == "amplitudes halved")
    monkeypatch.setattr(replay, "FixedEstimator", lambda chosen: FixedEstimator(chosen, mutant.sources(chosen)))
    image = uno.build(DEFAULT, spoilt(uno.sources(DEFAULT), mutant.edits(DEFAULT)))
    whole = from_signal(DEFAULT)
    motion = Motion.from_samples(DEFAULT, built_in("two-tones").simulate().samples_dps[:250])
    case = play_emulated(image, replace(whole, time_s=whole.time_s[:250], stretches=(motion,), true_hz=()))

    (failure,) = case.failures
    miss = case.replays[0].findings.misses["amplitude"]
    assert (failure.name, case.figures["bit_exact"]) == ("float_amplitude", True)
    assert miss.kernel == pytest.approx(miss.reference / 2, rel=0.01)
    assert f"a1_dps is {miss.kernel:.6g} at sample {miss.sample}" in failure.detail
    assert f"a1_dps, from sample {miss.sample}" in plot_case(case, "").axes[-1].get_legend_handles_labels()[1]
