"""Splits the signal into tremor and voluntary motion, along the lead's direction."""

from collections.abc import Sequence

from tremortrack.bmwflc.tone import Tone
from tremortrack.bmwflc.tuning import QUIET_DPS, Tuning
from tremortrack.bmwflc.vector import along


class Waveform:
    """On a still hand nearly all motion is tremor. The more the hand moves, the more only the tones are."""

    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self.offset_dps = [0.0] * 3
        self.stillness = 0.0

    def split(
        self, sample_dps: Sequence[float], tones_dps: float, direction: Sequence[float]
    ) -> tuple[float, float, float]:
        """The tremor, the rest, and the motion that is neither the tones nor the offset."""
        held = self._tuning.saturated
        whole_dps, tones_dps = held(along(sample_dps, direction)), held(tones_dps)
        motion_dps = held(whole_dps - tones_dps - held(along(self.offset_dps, direction)))
        tremor_dps = held(tones_dps + self.stillness * motion_dps)
        return tremor_dps, held(whole_dps - tremor_dps), motion_dps

    def close_block(self, lead: Tone, mean_motion_dps: float, motion_level_dps: float) -> None:
        tuning = self._tuning
        self.offset_dps = [
            tuning.saturated(offset_dps + tuning.slow_decay * mean_motion_dps * part)
            for offset_dps, part in zip(self.offset_dps, lead.direction, strict=True)
        ]
        moving_dps = tuning.gains.still_ratio * (motion_level_dps + QUIET_DPS)
        self.stillness = lead.amplitude_dps**2 / (lead.amplitude_dps**2 + moving_dps**2)
