"""A part of the kernel's state in the reference's units, and the conversions that make one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tremortrack_codegen.kernel.fixed_point import OCTAVE

Array = NDArray[Any]
# The relative errors of a logarithm's lowest bit, of an interpolated sine, and of the bank's 8-bit, 256-entry one.
LOG = math.log(2) / OCTAVE
SINE = 2**-13
COARSE_SINE = math.pi / 256 + 1 / 254


@dataclass(frozen=True)
class Field:
    """A value for each sample, along the first axis, with the most that the sample's rounding can move it."""

    name: str  # the reference's attribute
    values: Array
    bounds: Array | float = 0
    period: float = 0  # of an angle
    is_shaken: bool = True  # false for what is whole, or only goes out and feeds nothing
    keeps_zero: bool = False  # zero means "none"
    is_size: bool = True  # no shake makes it negative

    def all_bounds(self) -> Array:
        """One for each value. Bounds given for each sample hold for all of that sample's values."""
        bounds = np.asarray(self.bounds)
        return np.broadcast_to(
            bounds.reshape(bounds.shape + (1,) * (self.values.ndim - bounds.ndim)), self.values.shape
        )


def exact(state: Array, *names: str) -> Iterator[Field]:
    return (Field(name, state[name], is_shaken=False) for name in names)


def before(values: Array) -> Array:
    """As each sample began."""
    return np.concatenate([values[:1], values[:-1]])


def lately(sizes: Array) -> Array:
    """The larger of each and the one before."""
    larger: Array = np.maximum(sizes, before(sizes))
    return larger


def as_complex(pairs: Array, axis: int = -1) -> Array:
    numbers: Array = pairs.take(0, axis) + 1j * pairs.take(1, axis)
    return numbers


def from_log(logs: Array) -> Array:
    return np.where(logs == 0, 0, 2 ** (logs / OCTAVE))


def from_vector(vectors: Array) -> Array:
    """In counts."""
    counts: Array = vectors["counts"] + vectors["fractions_q8"] / 256
    return counts


def length(vectors: Array) -> Array:
    lengths: Array = np.linalg.norm(vectors, axis=-1)
    return lengths
