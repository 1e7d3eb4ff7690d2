"""The kernel's look-up tables."""

import cmath
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

from tremortrack.bmwflc.fitted import Network
from tremortrack.bmwflc.tuning import Tuning
from tremortrack.settings import Settings
from tremortrack_codegen.kernel.fixed_point import fixed
from tremortrack_codegen.kernel.plan import SINE_Q7_PEAK, tables_start_hz
from tremortrack_codegen.kernel.schedule import slice_bounds

ENTRIES_PER_TURN = 256
CORRECTIONS_PER_OCTAVE = 16
_ALMOST_ONE = 32767 / 32768


@dataclass(frozen=True)
class Table:
    name: str
    purpose: str
    c_type: str
    values: list[int]

    @property
    def size_bytes(self) -> int:
        return len(self.values) * (1 if self.c_type == "int8_t" else 2)


def correction_frequencies_hz(tuning: Tuning) -> list[float]:
    start_hz = tables_start_hz(tuning)
    # With one entry past the band, to interpolate towards.
    entries = math.ceil(CORRECTIONS_PER_OCTAVE * math.log2(tuning.high_hz / start_hz) + 0.1) + 1
    return [start_hz * 2 ** (entry / CORRECTIONS_PER_OCTAVE) for entry in range(entries)]


def kernel_tables(settings: Settings, tuning: Tuning | None = None) -> list[Table]:
    tuning = tuning or Tuning(settings)
    frequencies_hz = correction_frequencies_hz(tuning)
    corrections = [tuning.correction(hz) for hz in frequencies_hz]
    fixed(max(map(abs, corrections)) * 32 / 22, 10, "int16_t")  # or six tones' waveforms could overflow
    wrist_octaves = (math.log2(abs(tuning.wrist_correction(hz))) for hz in frequencies_hz)
    return [
        *_arithmetic_tables(),
        Table("slice_bounds", "The bins that learn during each sample of a block", "int8_t", slice_bounds(settings)),
        _table("correction", 10, "Octaves that undo the gain of both filters, by frequency", wrist_octaves),
        _table("bin_correction", 10, "The same for each bin of the bank", map(math.log2, tuning.bank_corrections)),
        _table("gain", 10, "The size of what undoes the high-pass filter alone", map(abs, corrections)),
        _lags(corrections),
        _network(tuning.network),
    ]


@cache
def _arithmetic_tables() -> tuple[Table, ...]:
    def sampled(function: Callable[[float], float], end: float, steps: int) -> list[float]:
        return [function(end * entry / steps) for entry in range(steps + 1)]

    sines = sampled(math.sin, math.tau * 5 / 4, ENTRIES_PER_TURN * 5 // 4)[:-1]
    sines_q7 = [fixed(SINE_Q7_PEAK * sine, 0, "int8_t") for sine in sines]
    sums = sampled(lambda octaves: math.log2(1 + 2**-octaves), 12, 96)
    angles = sampled(lambda octaves: math.atan(2**-octaves) / math.tau, 14, 112)
    return (
        Table("sine_q7", "A turn and a quarter, so that the cosine needs no wrap", "int8_t", sines_q7),
        _table("sine", 15, "One turn", (_ALMOST_ONE * sine for sine in sines[: ENTRIES_PER_TURN + 1])),
        _table("log", 10, "Octaves from one to two", sampled(lambda x: math.log2(1 + x), 1, 32)),
        _table("power", 15, "The inverse, less one", sampled(lambda x: min(2**x - 1, _ALMOST_ONE), 1, 32)),
        _table("sum", 10, "Its octaves over the larger term, by those between the terms", sums),
        _table("arctan", 16, "Turns from the longer side, by the octaves between the sides", angles),
    )


def _lags(corrections: list[complex]) -> Table:
    """Below 1.4 Hz or so the angle passes half a turn, and wraps, as do the kernel's differences of it."""
    angles_q16 = [round(65536 * cmath.phase(each) / math.tau) for each in corrections]
    return Table("lag_q16", "Its angle, in turns", "int16_t", [(angle + 32768) % 65536 - 32768 for angle in angles_q16])


def _network(network: Network) -> Table:
    """Features are Q10 and hidden units Q8. The output is in octaves of the odds."""
    values = []
    output = tuple(weight / math.log(2) for weight in network.output)
    for row, bits in (*((row, 11) for row in network.hidden), (output, 10)):
        fixed(2**15 * sum(map(abs, row[:-1])) + 1, bits, "int32_t")  # the largest sum
        values += [*(fixed(weight, bits, "int16_t") for weight in row[:-1]), fixed(row[-1], 8, "int16_t")]
    return Table("network", "The verdict's hidden units, then its output", "int16_t", values)


def _table(name: str, fraction_bits: int, purpose: str, values: Iterable[float]) -> Table:
    integers = [fixed(value, fraction_bits, "int16_t") for value in values]
    return Table(f"{name}_q{fraction_bits}", purpose, "int16_t", integers)


# Released, and so kept for its callers.
POSITIONS_PER_ENTRY = 256
