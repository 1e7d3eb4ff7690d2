"""Shares the bank's work among the samples of a block, so that the worst sample is as short as it can be.

A bin learns the same in whichever slice it falls, so the costs here change no result.
"""

from dataclasses import dataclass, replace
from itertools import accumulate

from tremortrack.bmwflc.tuning import Positions, Tuning
from tremortrack.settings import Settings


@dataclass(frozen=True)
class Costs:
    """Cycles for each part of the kernel, fitted to emulator runs."""

    sample: int
    three_axes: int
    tone: int
    tone_three_axes: int
    bin: int
    bin_sample: float
    stages: Positions  # what each takes whatever the number of tones
    stages_per_tone: Positions
    stages_for_three_axes: Positions
    direction_per_tone: int
    gain_per_neighbour: int
    table_position: int  # for each tone, where it is not kept
    phase: int  # of one tone, which is asked for apart
    scale: float = 1  # of the worst sample, for a core on which every part is about equally faster

    def per_bin(self, tuning: Tuning) -> float:
        return self.bin + self.bin_sample * tuning.block_samples

    def outside_bank(self, settings: Settings) -> list[float]:
        """For each sample of a block."""
        tuning = Tuning(settings)
        three_axes, slots, at = settings.axis == "auto", tuning.slots, tuning.positions
        every_sample = self.sample + slots * self.tone + three_axes * (self.three_axes + slots * self.tone_three_axes)
        every_sample += 0 if keeps_table_positions(settings) else slots * self.table_position
        cycles: list[float] = [every_sample] * tuning.block_samples
        for position, alone, per_tone, for_axes in zip(
            at, self.stages, self.stages_per_tone, self.stages_for_three_axes, strict=True
        ):
            cycles[position] += alone + slots * per_tone + three_axes * for_axes
        cycles[at.direction] += three_axes * slots * self.direction_per_tone
        cycles[at.levels] += slots * (slots - 1) * self.gain_per_neighbour
        return cycles

    def worst_sample(self, settings: Settings) -> int:
        per_bin = self.per_bin(Tuning(settings))
        loads = zip(self.outside_bank(settings), _slice_sizes(settings), strict=True)
        return round(self.scale * max(cycles + bins * per_bin for cycles, bins in loads))


AVR_COSTS = Costs(
    sample=2460,
    three_axes=1420,
    tone=1330,
    tone_three_axes=390,
    bin=200,
    bin_sample=32,
    stages=Positions(3090, 4520, 2890, 3620, 0, 2690, 3880, 1500, 3870),
    stages_per_tone=Positions(0, 0, 0, 0, 2030, 960, 0, 2200, 560),
    stages_for_three_axes=Positions(1920, 1450, 0, 0, 790, 0, 0, 1900, 1270),
    direction_per_tone=1340,
    gain_per_neighbour=200,
    table_position=500,
    phase=1000,
)
CORTEX_M0_COSTS = replace(AVR_COSTS, scale=0.505)


def keeps_table_positions(settings: Settings) -> bool:
    """Keeping each tone's place in the tables saves time. Two estimators of six tones need the RAM more, on an Uno."""
    return settings.estimators * settings.tones < 12


def slice_bounds(settings: Settings) -> list[int]:
    """The first bin of each sample's slice, and then the number of bins."""
    return [0, *accumulate(_slice_sizes(settings))]


def _slice_sizes(settings: Settings) -> list[int]:
    tuning = Tuning(settings)
    # Balanced for the slowest target. Every bin must have learnt by the time that the tones move.
    cycles = AVR_COSTS.outside_bank(settings)[: tuning.positions.frequency + 1]
    sizes = [0] * tuning.block_samples
    for _ in range(tuning.bank_bins):
        idlest = cycles.index(min(cycles))
        sizes[idlest] += 1
        cycles[idlest] += AVR_COSTS.per_bin(tuning)
    return sizes
