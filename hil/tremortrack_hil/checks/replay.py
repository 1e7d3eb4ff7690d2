"""Runs the host's estimators on the counts that a board says it consumed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tremortrack.bmwflc import Bmwflc
from tremortrack.estimator import Estimates, Flags
from tremortrack.settings import Settings
from tremortrack.wire.messages import Sample, gyro_counts, kernel_outputs, kernel_readouts
from tremortrack.wire.schema import Quality, Source
from tremortrack_codegen.host.kernel import FixedEstimator
from tremortrack_hil.checks.lockstep.findings import Findings
from tremortrack_hil.checks.lockstep.follower import Follower


@dataclass(frozen=True)
class Replayed:
    """A row for each sample on which the board's estimator ran."""

    samples: list[Sample]
    followed: Flags  # false from a lost frame to the next restart, while the board's state is unknown
    exact: Flags
    reference: Estimates | None  # the float method's, running free
    findings: Findings | None = None  # of the same in lockstep


class Replay:
    """Follows one of a board's estimators, restarting whenever that did. It carries on from call to call."""

    def __init__(self, settings: Settings, estimator: int, with_reference: bool = False) -> None:
        self._settings = settings
        self._estimator = estimator
        kernel = FixedEstimator(settings)
        self._follower = Follower(kernel) if with_reference else None
        self._kernel = self._follower or kernel
        self._reference = Bmwflc(settings) if with_reference else None
        self._in_step = False

    def follow(self, samples: Sequence[Sample]) -> Replayed:
        stepped, followed = [], []
        for sample in samples:
            channel = sample.channels[self._estimator]
            self._in_step = Quality.RESTARTED in channel.quality or (self._in_step and not sample.lost_before)
            if channel.source is not Source.NONE:
                stepped.append(sample)
                followed.append(self._in_step)
        exact, references = [np.zeros(0, dtype=bool)], []
        for run in self._runs(stepped):
            counts = consumed_counts(run, self._estimator)
            output, readouts = self._kernel.run_in_full(counts)
            is_exact = output == kernel_outputs(run, self._settings, self._estimator)
            if (streamed := kernel_readouts(run, self._settings, self._estimator)) is not None:
                is_exact &= readouts[list(self._settings.readouts)] == streamed
            exact.append(is_exact)
            if self._reference:
                references.append(self._reference.process(counts * self._settings.dps_per_count))
        reference = Estimates.join(references) if references else None
        findings = self._follower.findings if self._follower else None
        return Replayed(stepped, np.array(followed, dtype=bool), np.concatenate(exact), reference, findings)

    def _runs(self, stepped: list[Sample]) -> Iterator[list[Sample]]:
        """Split at each restart, and restart the host's estimators there."""
        restarts = {row for row, s in enumerate(stepped) if Quality.RESTARTED in s.channels[self._estimator].quality}
        for start, end in pairwise(sorted(restarts | {0, len(stepped)})):
            if start in restarts:
                for estimator in filter(None, (self._kernel, self._reference)):
                    estimator.reset()
            yield stepped[start:end]


def consumed_counts(samples: Sequence[Sample], estimator: int) -> NDArray[np.int16]:
    counts = gyro_counts(samples).astype(np.int32)
    sources = np.array([sample.channels[estimator].source for sample in samples]).reshape(-1, 1)
    first, second = counts[:, 0], counts[:, 1]
    chosen = np.select([sources == Source.FIRST, sources == Source.SECOND], [first, second], first - second)
    return np.array(np.clip(chosen, -32768, 32767), dtype=np.int16)
