"""The closed loop: the damped motion, an estimator, the set-points, the springs, and back."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tremortrack.absorber.model import ABSORBERS, Forearm, Mechanics
from tremortrack.absorber.springs import Calibration, best_fixed_hz
from tremortrack.absorber.tremors import Tremor
from tremortrack.errors import UserError
from tremortrack.estimator import Estimate, Estimator, Floats
from tremortrack.methods.bmwflc_2018 import DivergedError
from tremortrack.settings import Settings
from tremortrack.signals.offline import slow_motion

NO_ABSORBER = "none"
FIXED = "fixed"
TOLD = "true"
PRESET = "preset"
# What a maker might set for everyone: the middle of the range of Parkinson's rest tremor, and a little above it.
PRESET_HZ = (4.7, 5.5)
SETTLING_S = 5.0
# The zero-phase filter that takes out the voluntary motion is wrong this near the end.
FILTER_EDGE_S = 1.0
_PROGRESS_SAMPLES = 200
# One for the fundamentals of rest and essential tremor, and one for a second fundamental or a harmonic.
DEFAULT_RANGES_HZ = ((3.0, 8.0), (4.0, 12.0))

# From the sample's number and what the gyro reads, to a set-point in Hz for each absorber.
Controller = Callable[[int, float], Sequence[float]]


class Tuner(Protocol):
    """The set-point logic."""

    def step(self, estimate: Estimate) -> Sequence[float]: ...


@dataclass(frozen=True)
class Run:
    """One way of tuning. After a failure its tremor is all NaN."""

    name: str
    tremor_dps: Floats  # the arm's motion, less the voluntary part
    set_points_hz: Floats
    failure: str | None = None


@dataclass(frozen=True)
class Study:
    """Every run on one tremor. The figures leave out the settling time."""

    tremor: Tremor
    mechanics: Mechanics
    ranges_hz: list[tuple[float, float]]
    fixed_hz: list[float]
    runs: dict[str, Run]

    @property
    def scored(self) -> slice:
        rate_hz = self.tremor.settings.rate_hz
        return slice(round(SETTLING_S * rate_hz), -round(FILTER_EDGE_S * rate_hz))

    def residual_rms_dps(self, name: str) -> float:
        return math.sqrt(np.mean(self.runs[name].tremor_dps[self.scored] ** 2))

    def wander_hz(self, name: str) -> float:
        """Hunting: the standard deviation of a set-point about the told one, for the worse absorber."""
        own_hz, told_hz = (np.sort(self.runs[each].set_points_hz[self.scored], axis=1) for each in (name, TOLD))
        return float((own_hz - told_hz).std(axis=0).max())

    def suppression_percent(self, name: str) -> float:
        """Of the tremor's RMS amplitude."""
        return 100 * (1 - self.residual_rms_dps(name) / self.residual_rms_dps(NO_ABSORBER))

    def share_of_told_percent(self, name: str) -> float:
        """This run's suppression over that of being told the frequencies; NaN if being told does not help."""
        told_percent = self.suppression_percent(TOLD)
        return 100 * self.suppression_percent(name) / told_percent if told_percent > 0 else math.nan


def with_absorbers(settings: Settings) -> Settings:
    """Settings for the set-point logic: with the user's own two absorbers, or else with two that start mid-range."""
    if not settings.absorbers:
        straight_lines = [[(low_hz, 0.0), (high_hz, 1.0)] for low_hz, high_hz in DEFAULT_RANGES_HZ]
        return settings.replace(absorbers=[{"calibration": line, "safe_duty": 0.5} for line in straight_lines])
    if len(settings.absorbers) != ABSORBERS:
        raise UserError("the model has two absorbers, and the settings have one; add a second [[absorbers]] table")
    return settings


def study_absorbers(
    tremor: Tremor,
    mechanics: Mechanics,
    estimators: Mapping[str, Estimator],
    make_tuner: Callable[[], Tuner],
    on_progress: Callable[[float], None] = lambda share: None,
) -> Study:
    """Run no absorber, the best fixed one, one tuned by each estimator, one told the frequencies, and a preset one."""
    ranges_hz = [absorber.limits_hz for absorber in with_absorbers(tremor.settings).absorbers]
    fixed_hz = best_fixed_hz(tremor, mechanics, ranges_hz)
    controllers: dict[str, Controller] = {FIXED: lambda sample, reading_dps: fixed_hz}
    controllers |= {name: _estimating(estimator, make_tuner()) for name, estimator in estimators.items()}
    controllers[TOLD] = _told(tremor, mechanics, make_tuner())
    preset_hz = np.clip(PRESET_HZ, *np.transpose(ranges_hz)).tolist()
    controllers[PRESET] = lambda sample, reading_dps: preset_hz

    no_set_points_hz = np.full((len(tremor.bare_dps), ABSORBERS), np.nan)
    runs = {NO_ABSORBER: _finish(NO_ABSORBER, tremor, tremor.bare_dps, no_set_points_hz)}
    for name, controller in controllers.items():
        runs[name] = _run(
            name, tremor, mechanics, controller, lambda share: on_progress((len(runs) - 1 + share) / len(controllers))
        )
    return Study(tremor, mechanics, ranges_hz, fixed_hz, runs)


def _estimating(estimator: Estimator, tuner: Tuner) -> Controller:
    return lambda sample, reading_dps: tuner.step(estimator.step(reading_dps))


def _told(tremor: Tremor, mechanics: Mechanics, tuner: Tuner) -> Controller:
    """A perfect estimator of the damped motion, behind the same set-point logic and slow springs as a real one."""
    calibration, tones = Calibration(mechanics), tremor.settings.tones
    set_points_hz: Sequence[float] = ()

    def control(sample: int, reading_dps: float) -> Sequence[float]:
        nonlocal set_points_hz
        is_known = tremor.amplitude_dps[sample] > 0
        tones_hz, sizes_dps = tremor.frequency_hz[sample, is_known], tremor.amplitude_dps[sample, is_known]
        if set_points_hz:
            sizes_dps = sizes_dps * abs(mechanics.response(tones_hz, calibration.tuned_hz(set_points_hz)))
        order, missing = np.argsort(-sizes_dps), [math.nan] * tones
        found_hz, found_dps = ((*values[order].tolist(), *missing)[:tones] for values in (tones_hz, sizes_dps))
        set_points_hz = tuner.step(Estimate(found_hz, found_dps, 0, 0, bool(is_known.any()), False))
        return set_points_hz

    return control


def _run(
    name: str, tremor: Tremor, mechanics: Mechanics, controller: Controller, on_progress: Callable[[float], None]
) -> Run:
    samples = len(tremor.bare_dps)
    motion_dps, set_points_hz = np.full(samples, np.nan), np.full((samples, ABSORBERS), np.nan)
    arm = Forearm(mechanics, tremor.bare_dps, tremor.settings.rate_hz)
    calibration = Calibration(mechanics)
    for sample, noise_dps in enumerate(tremor.sensor_noise_dps.tolist()):
        motion_dps[sample] = arm.motion_dps
        try:
            set_points_hz[sample] = controller(sample, arm.motion_dps + noise_dps)
        except DivergedError as error:
            return Run(name, np.full(samples, np.nan), set_points_hz, error.summary)
        arm.advance(calibration.tuned_hz(set_points_hz[sample]))
        if sample % _PROGRESS_SAMPLES == 0:
            on_progress(sample / samples)
    return _finish(name, tremor, motion_dps, set_points_hz)


def _finish(name: str, tremor: Tremor, motion_dps: Floats, set_points_hz: Floats) -> Run:
    return Run(name, motion_dps - slow_motion(motion_dps, tremor.settings), set_points_hz)
