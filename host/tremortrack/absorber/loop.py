"""The closed loop: the damped motion, an estimator, the set-points, the springs, and back."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tremortrack.absorber.model import ABSORBERS, Forearm, Mechanics
from tremortrack.absorber.tremors import Tremor
from tremortrack.estimator import Estimate, Estimator, Floats
from tremortrack.methods.bmwflc_2018 import DivergedError
from tremortrack.offline import slow_motion

NO_ABSORBER = "none"
FIXED = "fixed"
TOLD = "true"
SETTLING_S = 5.0
_PROGRESS_SAMPLES = 200

# From the sample's number and what the gyro reads, to a set-point in Hz for each absorber.
Controller = Callable[[int, float], Sequence[float]]


class Tuner(Protocol):
    """The set-point logic."""

    def step(self, estimate: Estimate) -> Sequence[float]: ...


@dataclass(frozen=True)
class Run:
    """One way of tuning. The arrays are NaN from any failure on; the figures leave out the settling time."""

    name: str
    tremor_dps: Floats  # the arm's motion, less the voluntary part
    set_points_hz: Floats
    rate_hz: float
    failure: str | None = None

    @property
    def residual_rms_dps(self) -> float:
        return math.sqrt(np.mean(self.tremor_dps[self._settled] ** 2))

    @property
    def travel_hz(self) -> float:
        """How far the set-points moved, to and fro, averaged over the absorbers. Hunting shows here."""
        return float(np.abs(np.diff(self.set_points_hz[self._settled], axis=0)).sum(axis=0).mean())

    @property
    def _settled(self) -> slice:
        return slice(round(SETTLING_S * self.rate_hz), None)


@dataclass(frozen=True)
class Study:
    tremor: Tremor
    mechanics: Mechanics
    runs: dict[str, Run]

    def suppression_percent(self, name: str) -> float:
        """Of the tremor's RMS amplitude."""
        return 100 * (1 - self.runs[name].residual_rms_dps / self.runs[NO_ABSORBER].residual_rms_dps)

    def share_of_told_percent(self, name: str) -> float:
        """This run's suppression over that of being told the frequencies; NaN if being told does not help."""
        told_percent = self.suppression_percent(TOLD)
        return 100 * self.suppression_percent(name) / told_percent if told_percent > 0 else math.nan


def study_absorbers(
    tremor: Tremor,
    mechanics: Mechanics,
    estimators: Mapping[str, Estimator],
    make_tuner: Callable[[], Tuner],
    on_progress: Callable[[float], None] = lambda share: None,
) -> Study:
    """Run no absorber, a fixed one, one tuned by each estimator, and one told the frequencies."""
    usual_hz = tremor.usual_hz
    controllers: dict[str, Controller] = {FIXED: lambda sample, reading_dps: usual_hz}
    controllers |= {name: _estimating(estimator, make_tuner()) for name, estimator in estimators.items()}
    controllers[TOLD] = _told(tremor, make_tuner())

    no_set_points_hz = np.full((len(tremor.bare_dps), ABSORBERS), np.nan)
    runs = {NO_ABSORBER: _finish(NO_ABSORBER, tremor, tremor.bare_dps, no_set_points_hz)}
    for name, controller in controllers.items():
        runs[name] = _run(
            name, tremor, mechanics, controller, lambda share: on_progress((len(runs) - 1 + share) / len(controllers))
        )
    return Study(tremor, mechanics, runs)


def _estimating(estimator: Estimator, tuner: Tuner) -> Controller:
    return lambda sample, reading_dps: tuner.step(estimator.step(reading_dps))


def _told(tremor: Tremor, tuner: Tuner) -> Controller:
    """A perfect estimator, behind the same set-point logic and the same slow springs as a real one."""
    strongest_first = np.argsort(-tremor.amplitude_dps, axis=1)[:, : tremor.settings.tones]
    missing = ((0, 0), (0, tremor.settings.tones - strongest_first.shape[1]))
    frequencies_hz, amplitudes_dps = (
        np.pad(np.take_along_axis(values, strongest_first, axis=1), missing, constant_values=np.nan).tolist()
        for values in (tremor.frequency_hz, tremor.amplitude_dps)
    )

    def control(sample: int, reading_dps: float) -> Sequence[float]:
        present = amplitudes_dps[sample][0] > 0
        return tuner.step(Estimate(tuple(frequencies_hz[sample]), tuple(amplitudes_dps[sample]), 0, 0, present, False))

    return control


def _run(
    name: str, tremor: Tremor, mechanics: Mechanics, controller: Controller, on_progress: Callable[[float], None]
) -> Run:
    samples = len(tremor.bare_dps)
    motion_dps, set_points_hz = np.full(samples, np.nan), np.full((samples, ABSORBERS), np.nan)
    arm = Forearm(mechanics, tremor.bare_dps, tremor.settings.rate_hz, tremor.usual_hz)
    for sample, noise_dps in enumerate(tremor.sensor_noise_dps.tolist()):
        motion_dps[sample] = arm.motion_dps
        try:
            set_points_hz[sample] = controller(sample, arm.motion_dps + noise_dps)
        except DivergedError as error:
            return Run(name, np.full(samples, np.nan), set_points_hz, tremor.settings.rate_hz, error.summary)
        arm.advance(set_points_hz[sample])
        if sample % _PROGRESS_SAMPLES == 0:
            on_progress(sample / samples)
    return _finish(name, tremor, motion_dps, set_points_hz)


def _finish(name: str, tremor: Tremor, motion_dps: Floats, set_points_hz: Floats) -> Run:
    return Run(name, motion_dps - slow_motion(motion_dps, tremor.settings), set_points_hz, tremor.settings.rate_hz)
