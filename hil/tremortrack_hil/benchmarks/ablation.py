"""What each part of the default method is worth: one measure of the kernel, with the part and without it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np

from tremortrack.bmwflc import tuning
from tremortrack.bmwflc.fitted import FITTED
from tremortrack.people.cohort import Cohort, labelled
from tremortrack.people.folder import holds_people, read_people
from tremortrack.people.scores import MEANINGS, tracking_scores
from tremortrack_hil.tune.gains import WORTH
from tremortrack_hil.tune.simulated import Signals, make_trials, measure_all
from tremortrack_hil.tune.trial_kernel import TrialKernel

PEOPLE = Path(os.environ.get("TREMORTRACK_PEOPLE", "../shared/cohort"))
SEED, SIGNALS = 7, 20


@dataclass(frozen=True)
class Ablation:
    part: str
    measure: str  # a simulated trial, or a score on people
    gains: Mapping[str, float] = field(default_factory=dict)  # that switch the part off
    chosen: Mapping[str, float] = field(default_factory=dict)


_GAINS = FITTED.gains
ABLATIONS = (
    Ablation("Narrowing amid movement", "waveform_moving", chosen={"LEAST_BANDWIDTH_SHARE": 0.99}),
    Ablation("A wide waveform on a still hand", "waveform_still", {"still_ratio": 100}),
    Ablation("The lead's hysteresis", "leaps_per_minute", chosen={"LEAD_PATIENCE_OCTAVE_S": 1e-4}),
    Ablation("The frequency's trend", "tracked", {"trend_share": 1e-3}),
    Ablation("The pair's fit", "lock", chosen={"PAIR_GAP_BINS": 15}),
    Ablation("Narrowing beside a neighbour", "error_action", {"bandwidth_per_gap": 12}),
    Ablation("Narrowing for many tones", "lock_six", {"narrowing_exponent": 1e-3}),
    Ablation("Knock rejection", "lock_knocked", chosen={"KNOCK_FLOOR_DPS": 1e5}),
)


@cache
def _cohort() -> Cohort:
    return Cohort(labelled(read_people(PEOPLE)))


def _measure(name: str, kernel: TrialKernel) -> tuple[str, float]:
    if name in MEANINGS:
        return MEANINGS[name], next(each.value for each in tracking_scores(_cohort(), kernel) if each.name == name)
    trials = make_trials(SEED, SIGNALS)
    truths = trials["lock"].signals.truths
    spikes_dps = 2000 * (np.arange(len(truths[0].samples_dps)) % 170 == 80)
    knocked = Signals([replace(truth, samples_dps=truth.samples_dps + spikes_dps) for truth in truths])
    trials["lock_knocked"] = replace(trials["lock"], meaning="The same lock with 2,000 deg/s spikes", signals=knocked)
    return trials[name].meaning, float(np.mean(measure_all({name: trials[name]}, kernel)[name]))


def benchmark() -> bool:
    """Prints a Markdown table, and returns whether every part earns its place."""
    print("\n| Part | Measure | On | With | Without |\n|---|---|---|---:|---:|")
    earned = []
    for ablation in ABLATIONS:
        on_people = ablation.measure in MEANINGS
        if on_people and not holds_people(PEOPLE):
            print(f"| {ablation.part} | skipped: TREMORTRACK_PEOPLE names no folder of people | | | |")
            continue
        meaning, with_part = _measure(ablation.measure, TrialKernel(FITTED))
        with patch.dict(vars(tuning), ablation.chosen):
            _, without = _measure(
                ablation.measure, TrialKernel(replace(FITTED, gains=replace(_GAINS, **ablation.gains)))
            )
        source = "People" if on_people else "Simulated"
        print(f"| {ablation.part} | {meaning} | {source} | {with_part:.3g} | {without:.3g} |", flush=True)
        earned.append((with_part - without) * (WORTH[ablation.measure] if on_people else -1) > 0)
    return all(earned)


# Released, and so kept for its callers.
SEEDS, RATE_HZ = range(5), 100
