"""The trade between missed tremor and false alarms, which the setting `threshold` makes."""

from collections.abc import Iterator

import numpy as np

from tremortrack.people.cohort import Cohort
from tremortrack.people.folder import RATE_HZ
from tremortrack.people.hindsight import WARM_UP_SAMPLES
from tremortrack.people.reel import Run
from tremortrack.people.scores import LEAST_MOMENTS, Score, over_moments

THRESHOLDS = (0.2, 0.5, 0.8)
MEANINGS = {
    "missed_clear": "Clear tremor missed",
    "missed_irregular": "Irregular tremor missed",
    "missed_daily": "Tremor added to daily activities missed",
    "alarm_healthy": "Flagged in healthy people",
    "alarm_daily": "Flagged in daily activities",
    "alarm_rhythmic": "Flagged in brushing teeth, clapping, writing",
    "alarms_per_hour": "Times that the flag rises in daily activities, an hour",
}


def score_threshold(cohort: Cohort, run: Run, threshold: float) -> dict[str, Score]:
    return {score.name: score for score in _scores(cohort, run, threshold)}


def _scores(cohort: Cohort, run: Run, threshold: float) -> Iterator[Score]:
    for name, marked in (("clear", cohort.patients), ("irregular", cohort.irregular), ("daily", cohort.busy)):
        is_missed = ~run(marked.reel, threshold=threshold).present[marked.positions]
        yield over_moments(f"missed_{name}", marked.reel, marked.positions, is_missed, LEAST_MOMENTS)
    for name, reel in (("healthy", cohort.healthy), ("rhythmic", cohort.rhythmic), ("daily", cohort.daily)):
        present, at = run(reel, threshold=threshold).present, reel.span(WARM_UP_SAMPLES)
        yield over_moments(f"alarm_{name}", reel, at, present[at])
    yield over_moments("alarms_per_hour", reel, at, np.greater(present[at], present[at - 1]) * 3600 * RATE_HZ)
