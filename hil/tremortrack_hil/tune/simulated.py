"""The targets on simulated signals, each measured over several seeds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import signal

from tremortrack.comparison.measures import worst_miss_hz
from tremortrack.estimator import Estimates, Flags, Floats
from tremortrack.people.folder import RATE_HZ
from tremortrack.people.reel import Reel, Run
from tremortrack.signals import Recipe, Simulated, Tone, built_in

STEPS_S = (5, 10, 20)
_SETTLED = slice(3 * RATE_HZ, -RATE_HZ)


@dataclass
class Signals:
    """All are as long as each other."""

    truths: Sequence[Simulated]
    settings: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.reel = Reel([truth.samples_dps for truth in self.truths])
        self.frequency_hz = np.concatenate([truth.frequency_hz for truth in self.truths])

    def each(self, values: Any) -> Floats:
        return np.reshape(values, (len(self.truths), -1))


Measure = Callable[[Estimates, Signals], Floats]


@dataclass(frozen=True)
class Trial:
    """Its measure gives a value for each signal, and lower is better."""

    meaning: str
    signals: Signals
    measure: Measure
    limit: float
    percentile: float = 50


def measure_all(trials: dict[str, Trial], run: Run) -> dict[str, Floats]:
    estimates: dict[int, Estimates] = {}
    for signals in (trial.signals for trial in trials.values()):
        if id(signals) not in estimates:
            estimates[id(signals)] = run(signals.reel, **signals.settings)
    return {name: trial.measure(estimates[id(trial.signals)], trial.signals) for name, trial in trials.items()}


def make_trials(seed: int, count: int = 8) -> dict[str, Trial]:
    random = np.random.default_rng(seed)

    def signals(recipe: Recipe | Callable[[], Recipe], many: int = count, **settings: Any) -> Signals:
        recipes = (recipe if isinstance(recipe, Recipe) else recipe() for _ in range(many))
        return Signals([each.simulate(RATE_HZ, int(random.integers(2**31))) for each in recipes], settings)

    def close_pair(gap_hz: float, duration_s: float) -> Callable[[], Recipe]:
        return lambda: Recipe([Tone(low_hz := random.uniform(5, 5.15), 128), Tone(low_hz + gap_hz, 153)], duration_s)

    def any_pair() -> Recipe:
        low_hz, size_dps = random.uniform(3.5, 12), np.exp(random.uniform(np.log(20), np.log(500)))
        tones = Tone(low_hz, size_dps), Tone(low_hz + random.uniform(0.5, 3), size_dps * 2 ** random.uniform(-1, 1))
        return Recipe(tones, 6, size_dps / 15, size_dps * random.uniform(0, 2))

    def drifting() -> Recipe:
        return Recipe([Tone(4.6, 150, 1 / 30), Tone(4.6 + random.choice([0.6, 2.3]), 120, 1 / 30)], 15)

    def noisy() -> Recipe:
        return Recipe([Tone(random.uniform(4, 9), 150)], 40, noise_dps=30)

    def stopping() -> Recipe:
        sizes_dps = (((0, dps), (5, 0)) for dps in (128, 153))
        return Recipe([Tone(hz, dps) for hz, dps in zip((4.65, 5.25), sizes_dps, strict=True)], 7, noise_dps=3)

    def across() -> Signals:
        truths = []
        for truth in signals(lambda: Recipe([Tone(random.uniform(4.5, 8), 30)], 8, noise_dps=1)).truths:
            swing_dps = random.uniform(300, 450) * np.sin(2 * np.pi * random.uniform(0.7, 0.85) * truth.time_s)
            truths.append(replace(truth, samples_dps=np.column_stack([swing_dps, truth.samples_dps, 0 * swing_dps])))
        return Signals(truths)

    few, pair, action = max(1, count // 2), signals(built_in("two-tones")), signals(built_in("action"))
    stepping = Recipe([Tone(((0, 4.65), (10, 4.95), (20, 4.65)), 150)], 25)
    weak = Recipe((Tone(4.65, 12.8), Tone(5.25, 15.3)), 5, noise_dps=1)
    irregular = Signals([irregular_tone(random, 30) for _ in range(few)])
    return {
        "lock": Trial("Lock on 4.65 and 5.25 Hz, s", pair, _lock_s(), 1.5),
        "lock_on_grid": Trial("On 4.6 and 5.2 Hz", signals(replace(built_in("on-grid"), duration_s=5)), _lock_s(), 1.5),
        "lock_action": Trial("Under 500 deg/s of voluntary motion", action, _lock_s(), 1.5),
        "lock_weak": Trial("At a tenth of the size and noise", signals(weak), _lock_s(), 1.5),
        "lock_six": Trial("On six tones, with `--tones 6`", signals(built_in("six-tones"), tones=6), _lock_s(), 3),
        "lock_random": Trial("On random pairs, 90th percentile", signals(any_pair, 8 * count), _lock_s(), 2.5, 90),
        "lock_close": Trial(
            "Within 0.05 Hz of tones 0.2 Hz apart", signals(close_pair(0.2, 20), few), _lock_s(0.05), 8
        ),
        "lock_fine": Trial(
            "Within 0.025 Hz of tones 0.1 Hz apart, with `--resolution 0.05`",
            signals(close_pair(0.1, 40), resolution_hz=0.05),
            _lock_s(0.025),
            20,
        ),
        "relock": Trial("Relock after frequency steps, s", signals(built_in("frequency-steps"), few), _relock_s, 1.5),
        "relock_one": Trial("After a 0.3 Hz step in one tone", signals(stepping, few, tones=1), _relock_s, 1.5),
        "reorder": Trial(
            "Right order after amplitude steps, s", signals(built_in("amplitude-steps"), few), _order_s, 2.5
        ),
        "error": Trial("Settled error of the worse tone, RMS, Hz", pair, _late_error_hz, 0.005),
        "error_action": Trial("The same under voluntary motion", action, _late_error_hz, 0.01),
        "error_drift": Trial("The same, drifting 2 Hz a minute", signals(drifting, few), _late_error_hz, 0.07),
        "waveform": Trial("Relative waveform error under voluntary motion", action, _waveform_error, 0.15),
        "false_pair": Trial("Share of time that one irregular tone is split", irregular, _split_share, 0.25),
        "false_second": Trial(
            "Time that noise of a fifth its size passes for a second tone, s", signals(noisy), _second_s, 0.05
        ),
        "lock_across": Trial(
            "Lock beside a swing of 10 to 15 times the size on another axis, s", across(), _lock_s(), 3
        ),
        "hold": Trial(
            "Error of the frequencies that are held after a sudden stop, Hz", signals(stopping), _last_miss_hz, 0.15
        ),
    }


def irregular_tone(random: np.random.Generator, duration_s: float, mean_hz: float = 5.5, dps: float = 80) -> Simulated:
    """Its frequency wanders by 0.25 Hz and its size by 30 %, each about once a second, as a patient's do."""
    smooth = signal.butter(2, 0.7, fs=RATE_HZ, output="sos")
    drift, swell, noise = random.standard_normal((3, round(duration_s * RATE_HZ)))
    drift, swell = (each / each.std() for each in signal.sosfilt(smooth, [drift, swell]))
    frequency_hz, amplitude_dps = mean_hz + drift / 4, dps * np.exp(0.3 * swell)
    tremor_dps = amplitude_dps * np.sin(2 * np.pi * frequency_hz.cumsum() / RATE_HZ)
    truth = frequency_hz[:, np.newaxis], amplitude_dps[:, np.newaxis]
    return Simulated(RATE_HZ, tremor_dps + 0.04 * dps * noise, tremor_dps, 0 * tremor_dps, *truth)


def _settling_s(is_wrong: Flags, starts_s: Sequence[int]) -> Floats:
    """For each signal, the slowest end of being wrong after any of these starts."""
    stretches = np.split(is_wrong, [start_s * RATE_HZ for start_s in starts_s], axis=1)[1:]
    slowest: Floats = np.max([(part * np.arange(1, part.shape[1] + 1)).max(axis=1) for part in stretches], axis=0)
    return slowest / RATE_HZ


def _miss_hz(estimates: Estimates, signals: Signals) -> Floats:
    return signals.each(worst_miss_hz(estimates, signals.frequency_hz))


def _lock_s(within_hz: float = 0.1) -> Measure:
    return lambda estimates, signals: _settling_s(_miss_hz(estimates, signals) > within_hz, [0])


def _relock_s(estimates: Estimates, signals: Signals) -> Floats:
    return _settling_s(_miss_hz(estimates, signals) > 0.1, STEPS_S)


def _order_s(estimates: Estimates, signals: Signals) -> Floats:
    truth = signals.truths[0]
    strongest_hz = np.take_along_axis(truth.frequency_hz, truth.amplitude_dps.argmax(axis=1)[:, np.newaxis], axis=1)
    return _settling_s(~(abs(signals.each(estimates.frequency_hz[:, 0]) - strongest_hz.T) <= 0.15), STEPS_S)


def _late_error_hz(estimates: Estimates, signals: Signals) -> Floats:
    error_hz: Floats = np.sqrt(np.mean(_miss_hz(estimates, signals)[:, -2 * RATE_HZ :].clip(max=1) ** 2, axis=1))
    return error_hz


def _waveform_error(estimates: Estimates, signals: Signals) -> Floats:
    true_dps = np.array([truth.tremor_dps for truth in signals.truths])[:, _SETTLED]
    error_dps = signals.each(estimates.tremor_dps)[:, _SETTLED] - true_dps
    share: Floats = np.linalg.norm(error_dps, axis=1) / np.linalg.norm(true_dps, axis=1)
    return share


def _second_s(estimates: Estimates, signals: Signals) -> Floats:
    duration_s: Floats = (signals.each(estimates.frequency_hz[:, 1])[:, _SETTLED] > 0).sum(axis=1) / RATE_HZ
    return duration_s


def _last_miss_hz(estimates: Estimates, signals: Signals) -> Floats:
    return _miss_hz(estimates, signals)[:, -1].clip(max=1)


def _split_share(estimates: Estimates, signals: Signals) -> Floats:
    share: Floats = (signals.each(abs(np.diff(estimates.frequency_hz)))[:, _SETTLED] < 1.5).mean(axis=1)
    return share
