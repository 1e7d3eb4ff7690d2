"""Follows the direction in which the hand shakes. Turning the sensor turns the answer and changes nothing else."""

import math
from collections.abc import Sequence

from tremortrack.bmwflc.tuning import Tuning

# The waveforms are signed like the axis that dominates, once one clearly does.
DOMINANT_COMPONENT = 0.8


class Direction:
    def __init__(self, tuning: Tuning, axis: str) -> None:
        self._tuning = tuning
        self.fixed = axis != "auto"
        self.aimed = self.fixed
        self.unit = [float(name == (axis if self.fixed else "x")) for name in "xyz"]
        self.sign = 1.0
        self._slow_dps = [0.0] * 3
        self._fast_dps = [0.0] * 3
        self._covariance = [[0.0] * 3 for _ in range(3)]

    def project(self, vector: Sequence[float]) -> float:
        unit = self.unit
        return unit[0] * vector[0] + unit[1] * vector[1] + unit[2] * vector[2]

    def observe(self, filtered_dps: Sequence[float]) -> None:
        if self.fixed:
            return
        # One more high-pass, so that a big slow movement cannot outvote a small tremor.
        for axis in range(3):
            self._fast_dps[axis] = filtered_dps[axis] - self._slow_dps[axis]
            self._slow_dps[axis] += self._tuning.direction_high_pass_step * self._fast_dps[axis]
        step = self._tuning.direction_step
        x, y, z = self._fast_dps
        for row, value in zip(self._covariance, self._fast_dps, strict=True):
            row[0] += step * (value * x - row[0])
            row[1] += step * (value * y - row[1])
            row[2] += step * (value * z - row[2])

    def aim(self) -> None:
        """One step of power iteration towards the covariance's main axis."""
        if self.fixed:
            return
        target = [self.project(row) for row in self._covariance]
        power = sum(self._covariance[axis][axis] for axis in range(3))
        # The main axis holds at least a third of the power; at right angles to it, iteration would never leave.
        if not self.aimed or 4 * self.project(target) < power:
            target = self._fast_dps
        length = math.hypot(*target)
        if length < 1e-12:
            return
        self.unit = [component / length for component in target]
        self.aimed = True
        dominant = max(self.unit, key=abs)
        if abs(dominant) > DOMINANT_COMPONENT:
            self.sign = math.copysign(1.0, dominant)
