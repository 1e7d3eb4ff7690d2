"""Arithmetic on a value for each of the three axes. It is written out, since it runs many times a sample."""

import math
from collections.abc import Sequence
from typing import TypeVar

Number = TypeVar("Number", float, complex)


def along(vector: Sequence[Number], direction: Sequence[float]) -> Number:
    return vector[0] * direction[0] + vector[1] * direction[1] + vector[2] * direction[2]


def inner(first: Sequence[complex], second: Sequence[complex]) -> complex:
    return first[0] * second[0].conjugate() + first[1] * second[1].conjugate() + first[2] * second[2].conjugate()


def unit(vector: Sequence[float]) -> list[float] | None:
    length = math.hypot(*vector)
    return [part / length for part in vector] if length else None


def negated(vector: Sequence[float]) -> list[float]:
    return [-part for part in vector]


def wrapped(turns: float) -> float:
    return (turns + 0.5) % 1 - 0.5
