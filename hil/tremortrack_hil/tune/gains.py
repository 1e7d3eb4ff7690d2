"""Searches for the gains that track people best while the simulated targets and the sweep's promises hold."""

import multiprocessing
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from tremortrack.bmwflc.fitted import Fitted, Gains
from tremortrack.estimator import Floats
from tremortrack.people.cohort import Cohort
from tremortrack.people.scores import NEAR_HZ, tracking_scores
from tremortrack_hil.tune.channels import TARGETS, Channels
from tremortrack_hil.tune.simulated import Trial, measure_all
from tremortrack_hil.tune.sweep import Draws
from tremortrack_hil.tune.trial_kernel import TrialKernel

# What a unit of each score is worth. Past its cap a score earns nothing more.
WORTH = {
    "tracked": 3,
    "tracked_weak": 0.4,
    "tracked_slow": 0.4,
    "tracked_moving": 0.4,
    "tracked_daily": 1,
    "leaps_per_minute": -0.1,
    "waveform_still": 2,
    "waveform_moving": 1,
    "phase_deg": -0.08,
}
CAPS = {"waveform_still": 0.94, "waveform_moving": 0.66}
WORTH_OF_IRREGULAR = 1.5  # tremor that is tracked
WORTH_OF_A_PROMISE = 0.07  # times its share of wrong signals, over the root of the share that it allows
# A target is aimed at with this much to spare, so that it holds on other seeds.
MARGIN = 0.93
POPULATION = 16
FIRST_SPREAD = 0.08
# Each gain stays within this factor of where it began, and pays for how far it goes.
REACH = 2.0
RESTRAINT = 0.005


@dataclass(frozen=True)
class Objective:
    start: Fitted
    cohort: Cohort
    trials: dict[str, Trial]
    channels: Channels
    sweeps: Sequence[Sequence[Draws]]  # one for each generation in turn, so that no draw can be learnt

    def moved(self, steps: Floats) -> Fitted:
        """`steps` are the logarithms of the gains' factors."""
        values = zip(asdict(self.start.gains).items(), np.exp(steps), strict=True)
        return replace(self.start, gains=Gains(**{name: float(f"{old * by:.3g}") for (name, old), by in values}))

    def cost(self, steps: Floats, generation: int) -> float:
        run = TrialKernel(self.moved(steps))
        try:
            scores = {score.name: score.value for score in tracking_scores(self.cohort, run, with_lead=False)}
            measured, shares = measure_all(self.trials, run), self.channels.shares(run)
            wrong = [(each.promise, 1 - each.right_share(run)) for each in self.sweeps[generation % len(self.sweeps)]]
            irregular = self.cohort.irregular
            misses_hz = abs(run(irregular.reel).frequency_hz[irregular.positions, 0] - irregular.frequency_hz)
        except OverflowError:  # the kernel's scales cannot hold these gains
            return 100.0
        cost = -float(np.nansum([worth * min(scores[name], CAPS.get(name, np.inf)) for name, worth in WORTH.items()]))
        for name, trial in self.trials.items():
            overshoot = np.log(np.maximum(measured[name] / (MARGIN * trial.limit), 1))
            # The root makes a near miss on every seed dearer than a far one on a few.
            cost += 0.25 * float(np.mean(np.sqrt(overshoot + 0.02)))
        cost -= WORTH_OF_IRREGULAR * float(np.sum(misses_hz < NEAR_HZ)) / max(len(misses_hz), 1)
        cost += sum(WORTH_OF_A_PROMISE * share / np.sqrt(1 - promise.least_share) for promise, share in wrong)
        for name, share in shares.items():
            cost += 6 * max(0, 1 - MARGIN * (1 - TARGETS[name][1]) - share)
        return cost + RESTRAINT * float(steps @ steps)


_objective: Objective  # each worker's, set once since it is large


def _cost(steps: Floats, generation: int) -> float:
    return _objective.cost(steps, generation)


def search_gains(objective: Objective, generations: int, seed: int, on_generation: Callable[[float], None]) -> Fitted:
    """By CMA-ES. It returns its last mean, since the best of a generation is mostly the luckiest."""
    import cma  # slow to import

    global _objective
    _objective = objective
    unmoved = np.zeros(len(asdict(objective.start.gains)))
    objective.cost(unmoved, 0)  # compiles each kernel once, before the workers fork
    options = {"seed": seed + 1, "popsize": POPULATION, "bounds": [-np.log(REACH), np.log(REACH)], "verbose": -9}
    strategy = cma.CMAEvolutionStrategy(unmoved, FIRST_SPREAD, options | {"CMA_diagonal": True})
    with multiprocessing.get_context("fork").Pool() as pool:
        for generation in range(generations):
            candidates = strategy.ask()
            costs = pool.starmap(_cost, [(steps, generation) for steps in candidates], chunksize=1)
            strategy.tell(candidates, costs)
            on_generation(float(np.median(costs)))
    return objective.moved(strategy.result.xfavorite if generations else unmoved)
