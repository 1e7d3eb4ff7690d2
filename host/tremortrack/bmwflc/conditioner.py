"""Takes voluntary motion, gyro offset and knocks out of the three axes, and makes them one."""

from collections.abc import Sequence
from typing import NamedTuple

from tremortrack.bmwflc import tuning as constants
from tremortrack.bmwflc.direction import Direction
from tremortrack.bmwflc.tuning import Tuning


class Conditioned(NamedTuple):
    """One sample along the tremor's direction."""

    whole_dps: float
    motion_dps: float  # without its offset
    residual_dps: float  # high-passed, less the tones


class Conditioner:
    def __init__(self, tuning: Tuning, direction: Direction) -> None:
        self._tuning = tuning
        self._direction = direction
        self._stages_dps: list[list[float]] = []
        self._surprise_power = 0.0
        self._knock_credit = 0

    def step(self, sample_dps: Sequence[float], predicted_dps: float) -> Conditioned:
        direction = self._direction
        if not self._stages_dps:
            # Starting from the first sample makes a constant offset invisible from the start.
            self._stages_dps = [[value] + [0.0] * (constants.HIGH_PASS_STAGES - 1) for value in sample_dps]
        expected_dps = [
            sum(stages) + component * predicted_dps
            for stages, component in zip(self._stages_dps, direction.unit, strict=True)
        ]
        surprise_dps = [value - expected for value, expected in zip(sample_dps, expected_dps, strict=True)]
        if self._is_knock(surprise_dps[0] ** 2 + surprise_dps[1] ** 2 + surprise_dps[2] ** 2):
            sample_dps, surprise_dps = expected_dps, [0.0] * 3

        motion_dps, filtered_dps = [], []
        for value, stages in zip(sample_dps, self._stages_dps, strict=True):
            motion_dps.append(value - stages[0])
            for index, slow in enumerate(stages):
                value -= slow
                stages[index] = slow + self._tuning.high_pass_step * value
            filtered_dps.append(value)
        direction.observe(filtered_dps)
        if not direction.aimed:
            return Conditioned(direction.project(sample_dps), 0.0, 0.0)
        return Conditioned(
            direction.project(sample_dps), direction.project(motion_dps), direction.project(surprise_dps)
        )

    def _is_knock(self, power: float) -> bool:
        if power <= constants.KNOCK_POWER_RATIO * self._surprise_power + constants.KNOCK_FLOOR_DPS**2:
            self._knock_credit = min(self._knock_credit + 1, self._tuning.knock_credit)
        elif self._knock_credit >= constants.KNOCK_COST:
            self._knock_credit -= constants.KNOCK_COST
            return True
        self._surprise_power += self._tuning.knock_step * (power - self._surprise_power)
        return False
