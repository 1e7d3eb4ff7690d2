"""What the caller is told: whether tremor is present, the tones by rank, and which way is positive."""

import math
from collections.abc import Sequence

from tremortrack.bmwflc.roster import Roster
from tremortrack.bmwflc.tone import Tone
from tremortrack.bmwflc.tuning import Tuning
from tremortrack.bmwflc.vector import along, negated

FLOOR_HYSTERESIS = 2 ** (-1 / 8)
SIMILAR_COSINE = 0.5
DOMINANT_PART = 0.8


class Report:
    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self.confidence = 0.0  # zero only while the lead is under the floor or outside the band
        self.present = False
        self.is_inverted = False
        self.last_direction = [0.0] * 3  # as reported, when tremor was last beyond doubt
        tones = tuning.settings.tones
        self.frequency_hz = [0.0] * tones  # 0 for a tone not found
        self.amplitude_dps = [0.0] * tones
        self.slots = [0] * tones

    def orient(self, direction: Sequence[float]) -> None:
        """Like the last tremor's if the direction is similar, and otherwise like the axis that clearly dominates."""
        if abs(cosine := along(direction, self.last_direction)) > SIMILAR_COSINE:
            self.is_inverted = cosine < 0
        elif abs(dominant := max(direction, key=abs)) > DOMINANT_PART:
            self.is_inverted = dominant < 0

    def signed(self, direction: list[float]) -> list[float]:
        return negated(direction) if self.is_inverted else direction

    def publish(self, roster: Roster, log_odds: float) -> None:
        tuning, lead = self._tuning, roster.tones[roster.lead]
        if not self.present:
            self.orient(lead.direction)
        floor_dps = tuning.floor_dps * (FLOOR_HYSTERESIS if self.confidence else 1)
        qualifies = lead.amplitude_dps > floor_dps and tuning.in_band(lead.frequency_hz)
        self.confidence = qualifies / (1 + math.exp(-log_odds))
        self.present = self.confidence >= (tuning.release_confidence if self.present else tuning.settings.threshold)
        if self.confidence >= tuning.settings.threshold:
            self.last_direction = self.signed(lead.direction)
        if not self.frequency_hz[0] and self.confidence >= tuning.first_finding_confidence:
            self.frequency_hz[0] = self._frequency_hz(lead)
        self._rank(roster)

    def _frequency_hz(self, tone: Tone) -> float:
        return self._tuning.held_to_band(self._tuning.held_to_band(tone.frequency_hz) + tone.trend_hz)

    def _rank(self, roster: Roster) -> None:
        """While tremor is absent the frequencies hold. A challenger reads no louder than the lead until it leads."""
        tones, lead_dps = roster.tones, roster.tones[roster.lead].amplitude_dps
        others = (slot for slot, tone in enumerate(tones) if tone.is_reported and slot != roster.lead)
        ranked = [roster.lead, *sorted(others, key=lambda slot: -tones[slot].amplitude_dps)]
        for rank in range(len(self.slots)):
            is_found = rank < len(ranked)
            self.slots[rank] = slot = ranked[rank] if is_found else roster.lead
            self.amplitude_dps[rank] = min(tones[slot].amplitude_dps, lead_dps) if is_found and self.present else 0.0
            if self.present:
                self.frequency_hz[rank] = self._frequency_hz(tones[slot]) if is_found else 0.0
