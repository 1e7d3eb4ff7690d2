"""Fits the verdict's network by weighted logistic regression."""

from collections.abc import Sequence

import numpy as np
from scipy import optimize, special

from tremortrack.bmwflc.fitted import Network
from tremortrack.bmwflc.tuning import FITTED_LOW_HZ, VERDICT_HYSTERESIS
from tremortrack.bmwflc.verdict import FEATURES, HIGHEST_FREQUENCY_OCTAVES
from tremortrack.estimator import Floats
from tremortrack_hil.tune.lessons import Lesson
from tremortrack_hil.tune.trial_kernel import TrialKernel

HIDDEN_UNITS = 6  # each costs an Uno 600 cycles, on one sample of each block
# It keeps the network from learning individuals, and its weights within the kernel's range.
WEIGHT_PENALTY = 1.5e-4
ITERATIONS = 300
STARTS = 3
ON_FREQUENCY_OCTAVES = 0.1


def fit_network(kernel: TrialKernel, lessons: Sequence[Lesson], seed: int) -> Network:
    features, weights = map(np.concatenate, zip(*(_examples(kernel, lesson) for lesson in lessons), strict=True))
    return _fit(features, weights, seed)


def _examples(kernel: TrialKernel, lesson: Lesson) -> tuple[Floats, Floats]:
    """The features and the weight of each moment at which the network has a say."""
    features, counts = kernel.features(lesson.reel, lesson.positions, **lesson.settings)
    if lesson.frequency_hz is not None:
        octaves = np.minimum(np.log2(lesson.frequency_hz / FITTED_LOW_HZ), HIGHEST_FREQUENCY_OCTAVES)
        counts &= abs(features[:, FEATURES.index("frequency")] - octaves) < ON_FREQUENCY_OCTAVES
    return features[counts], lesson.weights[counts]


def _fit(features: Floats, weights: Floats, seed: int) -> Network:
    # The sizes all rise and fall together, and the answer lies in their differences.
    variances, axes = np.linalg.eigh(np.cov(features.T))
    mean, whitening = features.mean(axis=0), axes / np.sqrt(variances + 0.05)
    inputs = np.column_stack([(features - mean) @ whitening, np.ones(len(features))]).astype(np.float32)
    signs, shares = np.sign(weights).astype(np.float32), (abs(weights) / abs(weights).sum()).astype(np.float32)

    def unpack(values: Floats) -> tuple[Floats, Floats]:
        return values[HIDDEN_UNITS + 1 :].reshape(-1, HIDDEN_UNITS), values[: HIDDEN_UNITS + 1]

    def loss_and_slope(values: Floats) -> tuple[float, Floats]:
        hidden, output = unpack(values.astype(np.float32))
        units = np.maximum(inputs @ hidden, 0)
        margins = signs * (units @ output[:-1] + output[-1])
        pulls = -shares * signs * special.expit(-margins)
        hidden_slope = inputs.T @ (np.outer(pulls, output[:-1]) * (units > 0))
        slope = np.concatenate([pulls @ units, [pulls.sum()], hidden_slope.ravel()])
        loss = float(shares.astype(float) @ np.logaddexp(0, -margins))
        return loss + WEIGHT_PENALTY * float(values @ values), slope + 2 * WEIGHT_PENALTY * values

    starts = np.random.default_rng(seed).normal(0, 0.3, (STARTS, (inputs.shape[1] + 1) * HIDDEN_UNITS + 1))
    options = {"jac": True, "method": "L-BFGS-B", "options": {"maxiter": ITERATIONS}}
    best = min((optimize.minimize(loss_and_slope, start, **options) for start in starts), key=lambda fit: fit.fun)
    hidden, output = unpack(best.x)
    # The flag rises at the threshold and falls well below it, so even odds belong half way between.
    output[-1] -= VERDICT_HYSTERESIS / 2
    plain = whitening @ hidden[:-1]
    rows = np.vstack([plain, hidden[-1] - mean @ plain]).T
    return Network(tuple(map(tuple, rows.round(3).tolist())), tuple(output.round(3).tolist()))
