"""Shares the bank's work among the samples of a block, so that the worst sample is as short as it can be."""

from dataclasses import dataclass
from itertools import accumulate

from tremortrack.bmwflc.tuning import Tuning
from tremortrack.settings import Settings


@dataclass(frozen=True)
class Costs:
    """Cycles for each part of the kernel, fitted to emulator runs."""

    sample: int
    three_axes: int
    tone: int
    bin: int
    bin_sample: float
    aim: int
    close: int
    close_tone: int
    close_pair: int

    def per_bin(self, tuning: Tuning) -> float:
        return self.bin + self.bin_sample * tuning.block_samples

    def outside_bank(self, settings: Settings) -> list[float]:
        """For each sample of a block."""
        tuning, three_axes = Tuning(settings), settings.axis == "auto"
        slots = tuning.slots
        cycles: list[float] = [self.sample + three_axes * self.three_axes + slots * self.tone] * tuning.block_samples
        cycles[0] += three_axes * self.aim
        cycles[-1] += self.close + slots * self.close_tone + slots * (slots - 1) * self.close_pair
        return cycles

    def worst_sample(self, settings: Settings) -> int:
        per_bin = self.per_bin(Tuning(settings))
        loads = zip(self.outside_bank(settings), _slice_sizes(settings), strict=True)
        return round(max(cycles + bins * per_bin for cycles, bins in loads))


AVR_COSTS = Costs(
    sample=1960,
    three_axes=3510,
    tone=960,
    bin=143,
    bin_sample=33.4,
    aim=4050,
    close=4400,
    close_tone=3270,
    close_pair=280,
)
CORTEX_M0_COSTS = Costs(
    sample=990, three_axes=950, tone=290, bin=96, bin_sample=18.6, aim=1810, close=580, close_tone=1590, close_pair=40
)


def slice_bounds(settings: Settings) -> list[int]:
    """The first bin of each sample's slice, and then the number of bins."""
    return [0, *accumulate(_slice_sizes(settings))]


def _slice_sizes(settings: Settings) -> list[int]:
    # Balanced for the slowest target, and the same on all, since the slices' rounding is part of the result.
    cycles = AVR_COSTS.outside_bank(settings)
    per_bin = AVR_COSTS.per_bin(Tuning(settings))
    sizes = [0] * len(cycles)
    for _ in range(settings.bins):
        idlest = cycles.index(min(cycles))
        sizes[idlest] += 1
        cycles[idlest] += per_bin
    return sizes
