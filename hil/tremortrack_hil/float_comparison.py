"""How far fixed-point estimates are from the float method's, and where that method is itself undecided."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tremortrack.bmwflc import Bmwflc
from tremortrack.estimator import Estimates, Flags, Floats
from tremortrack.settings import Settings

NUDGES = 12
# Of each sample: of the order of the rounding in the kernel's 8-bit bank.
NUDGE_SHARE = 0.02
# With less of the tremor left to judge by, none of it is excused.
MIN_STEADY_SHARE = 0.1


@dataclass(frozen=True)
class FloatComparison:
    fixed: Estimates
    reference: Estimates
    judged: Flags
    runs_dps: Sequence[Floats]  # the input, from each restart to the next

    @property
    def _both_present(self) -> Flags:
        return self.fixed.present & self.reference.present & self.judged

    def f1_error_p95_hz(self) -> float | None:
        """Where both flag tremor; None if they never do."""
        error_hz = np.abs(self.fixed.frequency_hz - self.reference.frequency_hz)[self._both_present, 0]
        return float(np.percentile(np.nan_to_num(error_hz, nan=1e3), 95)) if len(error_hz) else None

    def presence_agreement(self) -> float:
        return float(np.mean((self.fixed.present == self.reference.present)[self.judged]))

    def where_float_is_steady(self, settings: Settings, tolerance_hz: float) -> "FloatComparison":
        """Without the samples at which a slight noise changes the float method's own answer.

        Starting a tone is a yes-or-no decision. Where it hangs on the last digit, neither path is the wrong one.
        """
        random, steady = np.random.default_rng(0), self.judged.copy()
        for _ in range(NUDGES):
            nudged = Estimates.join([Bmwflc(settings).process(_nudged(run, settings, random)) for run in self.runs_dps])
            moved = np.abs(nudged.frequency_hz - self.reference.frequency_hz)[:, 0] > tolerance_hz
            steady &= (nudged.present == self.reference.present) & ~(moved & nudged.present)
        if not steady.any() or (steady & self._both_present).sum() < MIN_STEADY_SHARE * self._both_present.sum():
            return self
        return replace(self, judged=steady)


def _nudged(run_dps: Floats, settings: Settings, random: np.random.Generator) -> Floats:
    size_dps = NUDGE_SHARE * np.abs(run_dps - run_dps.mean(axis=0)) + settings.dps_per_count
    nudged_dps: Floats = run_dps + size_dps * random.uniform(-1, 1, run_dps.shape)
    return nudged_dps
