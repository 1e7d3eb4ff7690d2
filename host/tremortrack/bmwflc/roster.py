"""Which tones exist, which of them leads, and which are worth reporting."""

import math
from itertools import combinations

from tremortrack.bmwflc import steering
from tremortrack.bmwflc import tuning as constants
from tremortrack.bmwflc.bank import Bank
from tremortrack.bmwflc.pair import Pair
from tremortrack.bmwflc.tone import Tone
from tremortrack.bmwflc.tuning import QUIET_DPS, Tuning
from tremortrack.bmwflc.vector import along, negated

# Outside the band a tone is only following the voluntary motion, and should not displace a tremor.
OUT_OF_BAND_SHARE = 1 / 64
LEAST_SHARE = 1 / 8  # of the lead's size, for another tone to be reported


class Roster:
    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        first_axis = [float(axis == tuning.settings.first_axis) for axis in range(3)]
        self.tones = [Tone(tuning, first_axis if slot == 0 else [0.0] * 3) for slot in range(tuning.slots)]
        self.lead = 0
        self.partner = 0  # the lead's strongest neighbour, or the lead itself if it has none
        self.challenge_octave_s = 0.0

    def used(self) -> list[Tone]:
        return [tone for tone in self.tones if tone.frequency_hz]

    def renew(self, pair: Pair, bank: Bank, position: int, residual_dps: float) -> None:
        last_lead, last_direction = self.lead, self.tones[self.lead].direction
        is_busy = False
        if pair.steers and not steering.steer(self._tuning, pair, self.tones[self.lead], self.tones[self.partner]):
            spare = self._spare()
            is_busy = steering.split(self._tuning, pair, self.tones[self.lead], self.tones[spare])
            self.partner = spare if pair.is_split else self.partner
        if not is_busy:  # that is enough work for one sample of a board's, and the rest can wait a block
            self._merge(pair.is_split)
            if bank.peak:
                self._adopt(bank, position, residual_dps)
            self._choose_lead()
            self._choose_partner()
        lead = self.tones[self.lead]
        if self.lead != last_lead:
            pair.start_dps, lead.is_reported = list(lead.weights_dps), False
        for slot, tone in enumerate(self.tones):
            # A tone takes the lead's sign as it comes into view or takes over, and keeps its own from then on.
            if not tone.is_reported and along(tone.direction, last_direction) < 0:
                tone.direction, tone.along_dps = negated(tone.direction), -tone.along_dps
            is_line = tone is lead or (slot == self.partner and pair.is_split)
            tone.is_reported = tone.frequency_hz > 0 and (is_line or self._stands_out(tone, residual_dps))

    def _spare(self) -> int:
        """The weakest but the lead."""
        others = (slot for slot in range(len(self.tones)) if slot != self.lead)
        return min(others, key=lambda slot: self.tones[slot].size_dps)

    def _band_share(self, tone: Tone) -> float:
        return 1 if self._tuning.in_band(tone.frequency_hz) else OUT_OF_BAND_SHARE

    def _merge(self, is_split: bool) -> None:
        """Two tones stay closer than the merging gap only while the fit shows two lines."""
        for slots in sorted(combinations(range(len(self.tones)), 2), key=max):
            earlier, tone = (self.tones[slot] for slot in slots)
            are_lines = is_split and set(slots) == {self.lead, self.partner}
            least_hz = self._tuning.narrowest_gap_hz / 2 if are_lines else self._tuning.merge_hz
            if tone.frequency_hz and earlier.frequency_hz and abs(tone.frequency_hz - earlier.frequency_hz) < least_hz:
                is_weaker = self._band_share(tone) * tone.size_dps < self._band_share(earlier) * earlier.size_dps
                weak, strong = slots[::-1] if is_weaker else slots
                self.tones[weak].start(0.0, 0.0, self.tones[strong].direction)
                self.lead = strong if self.lead == weak else self.lead

    def _adopt(self, bank: Bank, position: int, residual_dps: float) -> None:
        """The bank's peak becomes a tone, which starts with the bin's own size and phase."""
        tuning, (frequency_hz, levels, phase_turns) = self._tuning, bank.peak_line(position)
        tone = self.tones[self._spare() if self.tones[self.lead].frequency_hz else self.lead]
        if (size_dps := tuning.takeover_share * levels * residual_dps) > tone.size_dps:
            tone.start(frequency_hz, size_dps, bank.direction)
            weight_dps = tuning.saturated(tuning.gains.first_weight_share * levels * residual_dps)
            tone.phase_turns, tone.weights_dps = phase_turns, [complex(weight_dps * part) for part in bank.direction]

    def _choose_lead(self) -> None:
        """A louder tone must stay so for a while, or the first frequency would leap to and fro."""
        loudness_dps = [max(self._band_share(tone) * tone.amplitude_dps, QUIET_DPS) for tone in self.tones]
        octaves = math.log2(max(loudness_dps) / loudness_dps[self.lead])
        self.challenge_octave_s = self.challenge_octave_s + octaves * self._tuning.block_s if octaves else 0.0
        if self.challenge_octave_s > constants.LEAD_PATIENCE_OCTAVE_S:
            self.lead, self.challenge_octave_s = loudness_dps.index(max(loudness_dps)), 0.0

    def _choose_partner(self) -> None:
        lead_hz = self.tones[self.lead].frequency_hz
        near = (
            slot
            for slot, tone in enumerate(self.tones)
            if slot != self.lead and tone.frequency_hz and abs(tone.frequency_hz - lead_hz) < self._tuning.widest_gap_hz
        )
        self.partner = max(near, key=lambda slot: self.tones[slot].size_dps, default=self.lead)

    def _stands_out(self, tone: Tone, residual_dps: float) -> bool:
        """With hysteresis: a tone that is reported need pass only half of each test."""
        tuning, boost = self._tuning, 1 + tone.is_reported
        least_dps = max(tuning.report_ratio * residual_dps, LEAST_SHARE * self.tones[self.lead].size_dps)
        is_large = boost * tone.size_dps > least_dps and boost * tone.amplitude_dps > tuning.floor_dps
        return is_large and tuning.in_band(tone.frequency_hz)
