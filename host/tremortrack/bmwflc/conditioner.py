"""Takes voluntary motion, gyro offset, knocks and the known tones out of the three axes."""

import math
from collections.abc import Sequence

from tremortrack.bmwflc.levels import Levels
from tremortrack.bmwflc.tuning import Tuning

CREDIT_PER_KNOCK = 4


class Conditioner:
    """Three equal first-order high-pass stages in a row."""

    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._is_unbounded = math.isinf(tuning.ceiling_dps)
        self.slow_dps = [[0.0] * 3 for _ in range(3)]  # what each stage takes away from each axis
        self.knock_credit = 0
        self.ringing_samples = 0

    def step(
        self, sample_dps: Sequence[float], predicted_dps: Sequence[float], levels: Levels
    ) -> tuple[Sequence[float], list[float], float]:
        """The sample with any knock replaced by what was expected, the residual, and the residual's length."""
        step, passed_dps = self._tuning.high_pass_step, self._high_pass(sample_dps)
        residual_dps = self._less(passed_dps[2], self._less(predicted_dps, (0, 0, 0)))
        if self._is_knock(length_dps := math.hypot(*residual_dps), levels):
            sample_dps, residual_dps, length_dps = self._less(sample_dps, residual_dps), [0.0] * 3, 0.0
            passed_dps = self._high_pass(sample_dps)
        for slow, (x, y, z) in zip(self.slow_dps, passed_dps, strict=True):
            slow[0] += step * x
            slow[1] += step * y
            slow[2] += step * z
        return sample_dps, residual_dps, length_dps

    def turning_dps(self) -> float:
        """The size of what the second stage takes away: the motion around the filter's corner."""
        return math.hypot(*self.slow_dps[1])

    def _high_pass(self, sample_dps: Sequence[float]) -> tuple[list[float], ...]:
        """Each stage's output."""
        first = self._less(sample_dps, self.slow_dps[0])
        second = self._less(first, self.slow_dps[1])
        return first, second, self._less(second, self.slow_dps[2])

    def _less(self, whole_dps: Sequence[float], part_dps: Sequence[float]) -> list[float]:
        left_dps = [whole_dps[0] - part_dps[0], whole_dps[1] - part_dps[1], whole_dps[2] - part_dps[2]]
        return left_dps if self._is_unbounded else [self._tuning.saturated(value) for value in left_dps]

    def _is_knock(self, length_dps: float, levels: Levels) -> bool:
        """Each sample that is replaced costs credit, which takes a while to earn back, so a tremor always gets in."""
        limit_dps = levels.ringing_dps if self.ringing_samples else levels.knock_dps
        self.ringing_samples = max(0, self.ringing_samples - 1)
        if length_dps <= limit_dps:
            self.knock_credit = min(self.knock_credit + 1, CREDIT_PER_KNOCK * self._tuning.knock_samples)
        elif self.knock_credit >= CREDIT_PER_KNOCK:
            self.knock_credit -= CREDIT_PER_KNOCK
            self.ringing_samples = self._tuning.knock_samples
            return True
        return False
