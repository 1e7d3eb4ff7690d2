"""Squeezes a series of any length into a fixed number of time slots."""

from collections.abc import Callable

import numpy as np

from tremortrack.estimator import Floats


class TimeGrid:
    """The mean, least, greatest and first of each column in each slot. A slot that got nothing reads NaN.

    When time runs past the last slot, neighbours merge and every slot becomes twice as wide.
    """

    def __init__(self, slots: int, slot_s: float, columns: int) -> None:
        self.slot_s = slot_s
        self._used = 0
        self._counts = np.zeros((slots, 1))
        self._sums = np.zeros((slots, columns))
        self._least, self._greatest, self._first = (np.full((slots, columns), np.nan) for _ in range(3))

    def add(self, time_s: Floats, values: Floats) -> None:
        """`time_s` rises, within a call and from one to the next."""
        if not len(time_s):
            return
        while time_s[-1] / self.slot_s + 0.5 >= len(self._counts):
            self._widen()
        slots, starts, counts = np.unique(
            (time_s / self.slot_s + 0.25).astype(int), return_index=True, return_counts=True
        )
        self._first[slots] = np.where(self._counts[slots] > 0, self._first[slots], values[starts])
        self._counts[slots, 0] += counts
        self._sums[slots] += np.add.reduceat(values, starts)
        self._least[slots] = np.fmin(self._least[slots], np.fmin.reduceat(values, starts))
        self._greatest[slots] = np.fmax(self._greatest[slots], np.fmax.reduceat(values, starts))
        self._used = int(slots[-1]) + 1

    @property
    def edges_s(self) -> Floats:
        return np.arange(self._used + 1, dtype=float) * self.slot_s

    @property
    def mean(self) -> Floats:
        counts = self._counts[: self._used]
        return self._sums[: self._used] / np.where(counts > 0, counts, np.nan)

    @property
    def least(self) -> Floats:
        return self._least[: self._used]

    @property
    def greatest(self) -> Floats:
        return self._greatest[: self._used]

    @property
    def first(self) -> Floats:
        return self._first[: self._used]

    def _widen(self) -> None:
        has_earlier = self._counts[::2] > 0

        def merged(table: Floats, merge: Callable[[Floats, Floats], Floats], empty: float) -> Floats:
            return np.vstack([merge(table[::2], table[1::2]), np.full_like(table[::2], empty)])

        self._first = merged(self._first, lambda earlier, later: np.where(has_earlier, earlier, later), np.nan)
        self._counts, self._sums = merged(self._counts, np.add, 0), merged(self._sums, np.add, 0)
        self._least, self._greatest = merged(self._least, np.fmin, np.nan), merged(self._greatest, np.fmax, np.nan)
        self.slot_s *= 2
        self._used = (self._used + 1) // 2
