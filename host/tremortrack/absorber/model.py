"""A forearm with two absorbers in parallel (Sunde 2018, fig. 4.1), as three masses moving along one line."""

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import CubicSpline

from tremortrack.estimator import Floats
from tremortrack.settings import require_within

ABSORBERS = 2
LIMITS = {
    "arm_kg": (0.05, 20.0),
    "arm_hz": (0.1, 20.0),
    "arm_damping": (0.01, 2.0),
    "absorber_kg": (0.001, 5.0),
    "absorber_damping": (0.001, 2.0),
    "lag_s": (0.0, 60.0),
}
TUNING_RATIOS = np.linspace(0.9, 1.1, 2001)

# The state: how far the absorbers have pushed the arm from its bare path, and how fast; each spring's stretch and each
# absorber's speed; then the bare arm's speed and its three derivatives, which drive the rest.
_PUSH, _PUSH_SPEED = 0, 1
_STRETCH, _ABSORBER_SPEED = np.array([2, 3]), np.array([4, 5])
_DRIVE = 6
_SIZE = 10
# Enough to keep the stiffest model within LIMITS stable at the slowest rate.
_SUBSTEPS = 2**16


@dataclass(frozen=True)
class Mechanics:
    """Masses are as felt at the wrist, and damping is a share of critical. The defaults are plausible, not measured."""

    arm_kg: float = 1.0
    arm_hz: float = 2.0
    arm_damping: float = 0.2
    absorber_kg: tuple[float, float] = (0.1, 0.1)
    absorber_damping: tuple[float, float] = (0.03, 0.03)
    lag_s: float = 0.5  # the actuator's time constant

    def __post_init__(self) -> None:
        for field in fields(self):
            for value in np.atleast_1d(getattr(self, field.name)).tolist():
                require_within(field.name, value, LIMITS[field.name])

    def response(self, frequency_hz: ArrayLike, tuned_hz: ArrayLike) -> NDArray[np.complex128]:
        """In closed form, the steady motion with absorbers held at `tuned_hz`, over the motion of the bare arm."""
        loads = (self._load(index, frequency_hz, hz) for index, hz in enumerate(np.asarray(tuned_hz)))
        return np.asarray(1 / (1 + sum(loads)))

    def best_tuning_hz(self, absorber: int, tone_hz: Floats) -> Floats:
        """The natural frequency at which one absorber takes most out of each tone: damping puts it a little above."""
        trials_hz = np.outer(tone_hz, TUNING_RATIOS)
        best = np.abs(1 + self._load(absorber, tone_hz[:, np.newaxis], trials_hz)).argmax(axis=1)
        return np.asarray(tone_hz * TUNING_RATIOS[best])

    def _load(self, absorber: int, frequency_hz: ArrayLike, tuned_hz: Floats) -> NDArray[np.complex128]:
        """One absorber's dynamic stiffness, over the arm's own."""
        s = 1j * np.asarray(frequency_hz, dtype=float)
        arm = self.arm_kg * (s**2 + 2 * self.arm_damping * self.arm_hz * s + self.arm_hz**2)
        mount = 2 * self.absorber_damping[absorber] * tuned_hz * s + tuned_hz**2
        return np.asarray(self.absorber_kg[absorber] * s**2 * mount / (s**2 + mount) / arm)


class Forearm:
    """The arm under whatever muscle force would make it move as `bare_dps` with nothing attached.

    The model is linear, so that force need not be known, and motion can stay in the gyro's own unit. Each step is
    exact for a cubic spline through `bare_dps`, with the springs held for that step.
    """

    def __init__(self, mechanics: Mechanics, bare_dps: Floats, rate_hz: float) -> None:
        self.tuned_hz: Floats = np.zeros(ABSORBERS)
        self._mechanics = mechanics
        self._bare_dps = bare_dps
        self._period_s = 1 / rate_hz
        self._lag_share = -math.expm1(-self._period_s / mechanics.lag_s) if mechanics.lag_s else 1.0
        time_s = np.arange(len(bare_dps)) / rate_hz
        spline = CubicSpline(time_s, bare_dps)
        self._drive = np.column_stack([spline(time_s, order) for order in range(_SIZE - _DRIVE)])
        self._state = np.zeros(_SIZE)
        self._state[_ABSORBER_SPEED] = bare_dps[0]
        self._sample = 0

    @property
    def motion_dps(self) -> float:
        return float(self._bare_dps[self._sample] + self._state[_PUSH_SPEED])

    def advance(self, set_points_hz: ArrayLike) -> None:
        """Go on to the next sample, with each spring creeping towards its set-point. It starts at its first."""
        share = self._lag_share if self._sample else 1.0
        self.tuned_hz = self.tuned_hz + share * (np.asarray(set_points_hz) - self.tuned_hz)
        self._state[_DRIVE:] = self._drive[self._sample]
        self._state = _exponential(self._dynamics() * self._period_s) @ self._state
        self._sample += 1

    def _dynamics(self) -> Floats:
        mechanics = self._mechanics
        arm_rad_per_s, tuned_rad_per_s = 2 * math.pi * mechanics.arm_hz, 2 * math.pi * self.tuned_hz
        rates = np.zeros((_SIZE, _SIZE))
        rates[_PUSH, _PUSH_SPEED] = 1
        rates[_DRIVE:, _DRIVE:] = np.eye(_SIZE - _DRIVE, k=1)
        rates[_STRETCH, _ABSORBER_SPEED] = 1
        rates[_STRETCH, _PUSH_SPEED] = rates[_STRETCH, _DRIVE] = -1
        # Spring and damper accelerate each absorber, and the arm takes the reaction.
        rates[_ABSORBER_SPEED] = -2 * (mechanics.absorber_damping * tuned_rad_per_s)[:, np.newaxis] * rates[_STRETCH]
        rates[_ABSORBER_SPEED, _STRETCH] = -(tuned_rad_per_s**2)
        rates[_PUSH_SPEED] = -(mechanics.absorber_kg @ rates[_ABSORBER_SPEED]) / mechanics.arm_kg
        rates[_PUSH_SPEED, _PUSH] -= arm_rad_per_s**2
        rates[_PUSH_SPEED, _PUSH_SPEED] -= 2 * mechanics.arm_damping * arm_rad_per_s
        return rates


def _exponential(matrix: Floats) -> Floats:
    """By repeated squaring. SciPy's expm wakes BLAS threads, which on a busy computer is several times slower here."""
    small = matrix / _SUBSTEPS
    return np.linalg.matrix_power(np.eye(len(matrix)) + small + small @ small / 2, _SUBSTEPS)
