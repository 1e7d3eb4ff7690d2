"""An experiment's schedule for the trigger: blocks at several phases and sham ones, in a seeded random order."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from tremortrack.errors import UserError
from tremortrack.settings import require_within
from tremortrack.settings.trigger import PHASE_LIMITS_DEG
from tremortrack.wire.link import Link
from tremortrack.wire.messages import Order, Sample
from tremortrack.wire.schema import Mode

MAX_PHASES = 36
MAX_ROUNDS = 100
BLOCK_LIMITS_S = (1.0, 3600.0)
REST_LIMITS_S = (0.0, 3600.0)


@dataclass(frozen=True)
class Schedule:
    """Each round has a block at every phase and a sham one, shuffled. The trigger is off for `rest_s` before each."""

    phases_deg: Sequence[float]
    block_s: float = 10.0
    rest_s: float = 3.0
    rounds: int = 2
    seed: int = 0

    def __post_init__(self) -> None:
        if not 1 <= len(self.phases_deg) <= MAX_PHASES:
            raise UserError(f"a schedule has {len(self.phases_deg)} phases; give 1 to {MAX_PHASES}")
        for phase_deg in self.phases_deg:
            require_within("a schedule's phase", phase_deg, PHASE_LIMITS_DEG)
        require_within("--block-s", self.block_s, BLOCK_LIMITS_S)
        require_within("--rest-s", self.rest_s, REST_LIMITS_S)
        require_within("--rounds", self.rounds, (1, MAX_ROUNDS))

    @cached_property
    def blocks(self) -> list[Order]:
        """Numbered from 1. Only `random()` is used, since Python promises its sequence for a seed in every version."""
        chance, blocks = random.Random(self.seed), list[Order]()
        for _ in range(self.rounds):
            sham_deg = self.phases_deg[int(chance.random() * len(self.phases_deg))]
            kinds = [*((Mode.LIVE, phase_deg) for phase_deg in self.phases_deg), (Mode.SHAM, sham_deg)]
            for mode, phase_deg in sorted(kinds, key=lambda _: chance.random()):
                blocks.append(Order(mode, phase_deg % 360, len(blocks) + 1))
        return blocks

    @property
    def duration_s(self) -> float:
        return len(self.blocks) * (self.rest_s + self.block_s)

    def order_at(self, time_s: float) -> Order:
        index, since_s = divmod(time_s, self.rest_s + self.block_s)
        return self.blocks[int(index)] if 0 <= time_s < self.duration_s and since_s >= self.rest_s else Order()

    def run(self, link: Link) -> Iterator[Sample]:
        """Yields each sample meanwhile, and switches the trigger off at the end."""
        asked_s, start_s = link.port.now_s(), math.inf
        link.order_trigger(Order())
        for sample in link.samples():
            # Samples that were already waiting take nothing from the first block.
            start_s = min(start_s, sample.time_s) if sample.arrival_s > asked_s else start_s
            if (due := self.order_at(sample.time_s - start_s)) != link.order:
                link.order_trigger(due)
            if sample.time_s - start_s >= self.duration_s:
                return
            yield sample
