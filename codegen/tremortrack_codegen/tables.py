"""The kernel's look-up tables."""

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass

from tremortrack.bmwflc import tuning as constants
from tremortrack.bmwflc.tuning import Tuning
from tremortrack.settings import Settings
from tremortrack_codegen.fixed_point import fixed
from tremortrack_codegen.plan import COUNTS_PER_UNIT, NEIGHBOUR_POSITIONS_PER_MHZ, SINE_Q7_PEAK, correction_start_mhz
from tremortrack_codegen.schedule import slice_bounds

# The kernel interpolates at positions with eight fraction bits.
POSITIONS_PER_ENTRY = 256
ENTRIES_PER_TURN = 256


@dataclass(frozen=True)
class Table:
    name: str
    purpose: str
    c_type: str
    values: list[int]

    @property
    def size_bytes(self) -> int:
        return len(self.values) * (1 if self.c_type == "int8_t" else 2)


def kernel_tables(settings: Settings) -> list[Table]:
    tuning = Tuning(settings)
    start_mhz = correction_start_mhz(tuning)
    span_mhz = 1000 * tuning.highest_hz - start_mhz + 2
    corrections = [tuning.correction((start_mhz + position) / 1000) for position in _positions(span_mhz)]
    positions_per_hz = 1000 * NEIGHBOUR_POSITIONS_PER_MHZ
    apart_hz = [at / positions_per_hz for at in _positions(constants.NEIGHBOUR_REACH_HZ * positions_per_hz)]
    sines = [math.sin(math.tau * entry / ENTRIES_PER_TURN) for entry in range(ENTRIES_PER_TURN * 5 // 4)]
    almost_one = 32767 / 32768
    return [
        Table(
            "sine_q7",
            "A turn and a quarter, so that the cosine needs no wrap",
            "int8_t",
            [fixed(SINE_Q7_PEAK * sine, 0, "int8_t") for sine in sines],
        ),
        Table("slice_bounds", "The bins that learn during each sample of a block", "int16_t", slice_bounds(settings)),
        _table("sine", 15, "One turn", (almost_one * sine for sine in sines[: ENTRIES_PER_TURN + 1])),
        _table(
            "correction",
            12,
            "Counts of tremor per unit after the high-pass filter, by frequency",
            (COUNTS_PER_UNIT * abs(correction) for correction in corrections),
        ),
        _table(
            "lag",
            16,
            "Turns that undo the high-pass filter's phase, by frequency",
            (cmath.phase(correction) / math.tau for correction in corrections),
        ),
        _table("skew", 14, "By distance to a neighbour", map(constants.skew_at, apart_hz)),
        _table(
            "crowding", 15, "By distance to a neighbour", (almost_one * constants.crowding_at(hz) for hz in apart_hz)
        ),
    ]


def _positions(span: float) -> range:
    """Of each entry, with one past the span to interpolate towards."""
    return range(0, int(span) + POSITIONS_PER_ENTRY + 1, POSITIONS_PER_ENTRY)


def _table(name: str, fraction_bits: int, purpose: str, values: Iterable[float]) -> Table:
    integers = [fixed(value, fraction_bits, "int16_t") for value in values]
    return Table(f"{name}_q{fraction_bits}", purpose, "int16_t", integers)
