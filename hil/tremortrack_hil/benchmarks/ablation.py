"""What each part of the default method is worth: one measure in float, with the part and without it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from unittest.mock import patch

import numpy as np

from tremortrack.bmwflc import Bmwflc, tuning
from tremortrack.comparison.measures import LOCKED_TO_TRUTH_HZ, rms, slowest_lock_s, worst_miss_hz
from tremortrack.estimator import Estimates
from tremortrack.signals import Recipe, Simulated, Tone, built_in

SEEDS = range(5)
RATE_HZ = 100
_WALKING = Recipe((Tone(1.8, 60), Tone(3.6, 40), Tone(5.4, 8)), noise_dps=8)
_STOPS = Recipe((Tone(4.65, ((0, 128), (5, 0))), Tone(5.25, ((0, 153), (5, 0)))), noise_dps=3)
_WOBBLING = Recipe([Tone([(0.2 * step, 5 + 0.5 * (step * 0.618 % 1)) for step in range(50)], 100)], noise_dps=2)


def _lock_s(estimates: Estimates, signal: Simulated) -> float:
    changes = np.flatnonzero(np.diff(signal.frequency_hz, axis=0).any(axis=1)) + 1
    return slowest_lock_s(
        worst_miss_hz(estimates, signal.frequency_hz) <= LOCKED_TO_TRUTH_HZ, [0, *changes.tolist()], RATE_HZ
    )


def _late_error_hz(estimates: Estimates, signal: Simulated) -> float:
    return rms(worst_miss_hz(estimates, signal.frequency_hz)[-2 * RATE_HZ :])


def _present_percent(estimates: Estimates, _signal: Simulated) -> float:
    return 100 * float(estimates.present.mean())


def _waveform_error_percent(estimates: Estimates, signal: Simulated) -> float:
    return 100 * rms((estimates.tremor_dps - signal.tremor_dps)[3 * RATE_HZ :]) / rms(signal.tremor_dps)


@dataclass(frozen=True)
class Ablation:
    part: str
    without: Mapping[str, float]
    what: str
    recipe: Recipe
    measure: Callable[[Estimates, Simulated], float]
    spikes_dps: float = 0.0

    def median(self) -> float:
        results = []
        for seed in SEEDS:
            signal = self.recipe.simulate(RATE_HZ, seed)
            samples_dps = signal.samples_dps.copy()
            samples_dps[250::170] += self.spikes_dps
            results.append(self.measure(Bmwflc().process(samples_dps), signal))
        return float(np.median(results))


ABLATIONS = (
    Ablation(
        "Third high-pass stage", {"HIGH_PASS_STAGES": 2}, "Error on `action`, Hz", built_in("action"), _late_error_hz
    ),
    Ablation(
        "Skewed corrections",
        {"SKEW_PEAK": 0},
        "Slowest lock on `frequency-steps`, s",
        built_in("frequency-steps"),
        _lock_s,
    ),
    Ablation(
        "Gains that widen with slip",
        {"SLIP_PHASE_BOOST": 0, "SLIP_FREQUENCY_BOOST": 0},
        "Slowest lock on `frequency-steps`, s",
        built_in("frequency-steps"),
        _lock_s,
    ),
    Ablation(
        "Fading", {"FADE_RESIDUAL_RATIO": 1e9}, "Error of the frequencies held after a stop, Hz", _STOPS, _late_error_hz
    ),
    Ablation(
        "Knock rejection",
        {"KNOCK_FLOOR_DPS": 1e9},
        "Lock on `two-tones` with 2,000 deg/s spikes, s",
        replace(built_in("two-tones"), noise_dps=3),
        _lock_s,
        spikes_dps=2000,
    ),
    Ablation(
        "Stricter test below 4.5 Hz",
        {"GAIT_RESIDUAL_PER_HZ": 0},
        "Simulated walking flagged, %",
        _WALKING,
        _present_percent,
    ),
    Ablation(
        "Residual in the waveform",
        {"WOBBLE_SHARE": 0},
        "Waveform error on a wobbling tone, %",
        _WOBBLING,
        _waveform_error_percent,
    ),
)


def benchmark() -> bool:
    """Prints a Markdown table, and returns whether every part earns its place."""
    print("\n| Part | Measure | With | Without |\n|---|---|---:|---:|")
    earned = []
    for ablation in ABLATIONS:
        with_part = ablation.median()
        with patch.dict(vars(tuning), ablation.without):
            without_part = ablation.median()
        cells = (f"{value:.3g}".replace("inf", "never") for value in (with_part, without_part))
        print(f"| {ablation.part} | {ablation.what} | {' | '.join(cells)} |")
        earned.append(with_part < without_part)
    return all(earned)
