"""Takes the float reference through each sample from the kernel's state, and finds where the two differ."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from operator import attrgetter
from typing import Any
from unittest.mock import patch

import numpy as np

from tremortrack.bmwflc.reference import Stages, row_length
from tremortrack.bmwflc.tuning import Tuning
from tremortrack.estimator import Floats, as_three_axes
from tremortrack_codegen.host.kernel import Counts
from tremortrack_hil.checks.lockstep.field import Array, Field
from tremortrack_hil.checks.lockstep.fields import StateReader, owners
from tremortrack_hil.checks.lockstep.findings import GROUPS, Findings, Miss

# A sample that misses is run again from states shaken by up to this many bounds. A decision that close can fall
# either way, and the phase of a weight near zero is anything; what lies outside all those runs is wrong.
SHAKE_BOUNDS = 3
SHAKES = 1024
UNSEEN_SHARE = 0.01  # of their spread: what so many runs can fall short of its true ends by
_SHAKE_SHARES = np.repeat([0, 0.1, 1], [5, 3, 12])


class Piece:
    """Some samples, with every output and every number of the state as a column of one table."""

    def __init__(
        self, tuning: Tuning, stages: Stages, reader: StateReader, counts: Counts, outputs: Sequence[tuple[str, Field]]
    ) -> None:
        self._tuning, self._stages = tuning, stages
        self._samples_dps = as_three_axes(counts * tuning.settings.dps_per_count, tuning.settings).tolist()
        self._fields, self._owners = reader.read(), owners(stages)
        self._getters = [attrgetter(*(each.name for each in fields)) for fields in self._fields]

        columns = [(group, each.name, each, slice(None)) for group, each in outputs]
        for owner, fields in zip(self._owners, self._fields, strict=True):
            columns += [("state", f"{each.name} of {owner}", each, slice(1, None)) for each in fields]
        blocks = [_columns(each.values[rows]) for _, _, each, rows in columns]
        widths = [block.shape[1] for block in blocks]
        self._kernel = np.hstack(blocks)
        self._bounds = np.hstack([_columns(_bounds_of(each)[rows]) for _, _, each, rows in columns]) + 1e-12
        self._groups, self._names, self._periods = (
            np.repeat(values, widths)
            for values in zip(*((group, name, each.period) for group, name, each, _ in columns), strict=True)
        )

    def load(self, row: int) -> None:
        self._set([[each.values[row].tolist() for each in fields] for fields in self._fields])

    def compare(self, findings: Findings) -> dict[str, Floats]:
        states = zip(
            *(zip(*(each.values[:-1].tolist() for each in fields), strict=True) for fields in self._fields), strict=True
        )
        errors = np.nan_to_num(self._errors(self._run(states, self._samples_dps), self._kernel), nan=np.inf)
        shares = abs(errors) / self._bounds
        for sample in np.flatnonzero((shares > 1).any(axis=1)).tolist():
            is_open = (shares[sample] > 1) & ~np.isin(self._groups, list(findings.misses))
            if is_open.any():
                findings.shaken_samples += 1
                is_wrong = self._stays_outside(sample, errors[sample], is_open)
                shares[sample, is_open & ~is_wrong] = 1
                for column in np.flatnonzero(is_wrong)[np.argsort(-shares[sample, is_wrong])]:
                    kernel, bound = self._kernel[sample, column], self._bounds[sample, column]
                    miss = Miss(
                        self._names[column], len(findings) + sample, kernel, kernel + errors[sample, column], bound
                    )
                    findings.misses.setdefault(str(self._groups[column]), miss)
        return {group: shares[:, self._groups == group].max(axis=1, initial=0) for group in GROUPS}

    def _set(self, state: Sequence[Sequence[Any]]) -> None:
        for owner, fields, values in zip(self._owners.values(), self._fields, state, strict=True):
            vars(owner).update(zip((each.name for each in fields), values, strict=True))
        self._stages.bank.weights = np.array(self._stages.bank.weights)

    def _run(self, states: Iterator[Any], samples_dps: Sequence[Sequence[float]]) -> Floats:
        """The table that the reference gives, from each state through its sample."""
        rows, results = [], []
        for state, sample_dps in zip(states, samples_dps, strict=True):
            self._set(state)
            try:
                rows.append(self._stages.step(sample_dps))
            except (ArithmeticError, ValueError, IndexError):  # no right kernel is ever in such a state
                rows.append([np.nan] * row_length(self._tuning.settings.tones))
            results.append([get(owner) for get, owner in zip(self._getters, self._owners.values(), strict=True)])
        outputs, tones, count_dps = (
            np.array(rows, dtype=float),
            self._tuning.settings.tones,
            self._tuning.settings.dps_per_count,
        )
        # What 16 bits can carry.
        outputs[:, tones : 2 * tones] = np.minimum(outputs[:, tones : 2 * tones], 65535 * count_dps)
        outputs[:, -5:-3] = np.clip(outputs[:, -5:-3], -32767 * count_dps, 32767 * count_dps)
        after = [
            _columns(np.array(values, dtype=complex if np.iscomplexobj(each.values) else float))
            for fields, owned in zip(self._fields, zip(*results, strict=True), strict=True)
            for each, values in zip(fields, zip(*owned, strict=True), strict=True)
        ]
        return np.hstack([outputs, *after])

    def _errors(self, reference: Floats, kernel: Floats) -> Floats:
        errors, wraps = reference - kernel, self._periods > 0
        errors[:, wraps] -= self._periods[wraps] * np.rint(errors[:, wraps] / self._periods[wraps])
        return errors

    def _stays_outside(self, sample: int, errors: Floats, is_open: Array) -> Array:
        random, lowest, highest, done = np.random.default_rng(0), errors, errors, 0
        while is_open.any() and done < SHAKES:
            count = max(1, 3 * done)
            # The first run is not shaken: it only takes the kernel's word for what one stage hands to the next.
            source = random if done else None
            done += count
            shaken = ([_shaken(each, sample, count, source).tolist() for each in fields] for fields in self._fields)
            states = zip(*(zip(*values, strict=True) for values in shaken), strict=True)
            with self._stages_rounded(sample, source):
                more = self._errors(self._run(states, [self._samples_dps[sample]] * count), self._kernel[sample])
            lowest, highest = np.fmin.reduce([lowest, *more]), np.fmax.reduce([highest, *more])
            reach = self._bounds[sample] + UNSEEN_SHARE * np.nan_to_num(highest - lowest, nan=0, posinf=0)
            is_open = is_open & ((lowest > reach) | (highest < -reach))
        return is_open

    @contextmanager
    def _stages_rounded(self, sample: int, random: np.random.Generator | None) -> Iterator[None]:
        """Where stages share a sample, no shake of the first state reaches what one hands to the next.

        That is shaken too or, with no `random`, replaced by the kernel's own value if that is within its bounds.
        """
        handed = [
            (owner, each, each.all_bounds()[sample + 1])
            for owner, fields in zip(self._owners.values(), self._fields, strict=True)
            for each in fields
            if each.is_shaken
        ]

        def run_rounded(stage: Callable[[], None]) -> None:
            olds = [getattr(owner, each.name) for owner, each, _ in handed]
            stage()
            for (owner, each, bounds), old in zip(handed, olds, strict=True):
                if (new := getattr(owner, each.name)) is not old:
                    values, kernel = np.array(new), each.values[sample + 1]
                    if random:
                        values = _moved(each, values[np.newaxis], bounds, random)[0]
                    elif (np.maximum(abs((values - kernel).real), abs((values - kernel).imag)) <= bounds + 1e-12).all():
                        values = kernel
                    setattr(owner, each.name, values if isinstance(new, np.ndarray) else values.tolist())

        schedule = [
            [*(partial(run_rounded, stage) for stage in stages[:-1]), *stages[-1:]] for stages in self._stages.schedule
        ]
        with patch.object(self._stages, "schedule", schedule):
            yield


def _bounds_of(each: Field) -> Array:
    bounds = each.all_bounds()
    return bounds * (1 + 1j) if np.iscomplexobj(each.values) else bounds


def _columns(values: Array) -> Floats:
    flat = values.reshape(len(values), -1)
    return np.hstack([flat.real, flat.imag]) if np.iscomplexobj(flat) else flat.astype(float)


def _shaken(each: Field, sample: int, count: int, random: np.random.Generator | None) -> Array:
    """Copies of the field as the sample begins, each moved by what the sample's rounding could do."""
    values = np.repeat(each.values[sample : sample + 1], count, axis=0)
    if not (each.is_shaken and random):
        return values
    return _moved(each, values, each.all_bounds()[sample : sample + 2].max(axis=0), random)


def _moved(each: Field, values: Array, bounds: Array, random: np.random.Generator) -> Array:
    """`values` are copies of the field, along the first axis."""
    # Some runs leave the field alone, since an exact zero or tie is a case of its own. Some move it only a little,
    # or a row of nearly equal values would never keep its order.
    shares = _SHAKE_SHARES[random.integers(len(_SHAKE_SHARES), size=(len(values),) + (1,) * (values.ndim - 1))]
    real, imaginary = SHAKE_BOUNDS * bounds * shares * random.uniform(-1, 1, (2, *values.shape))
    moved = values + (real + 1j * imaginary if np.iscomplexobj(each.values) else real)
    if each.is_size and not np.iscomplexobj(each.values):
        moved = abs(moved)
    return np.where(each.keeps_zero & (values == 0), values, moved)
