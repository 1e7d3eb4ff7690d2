"""Whether tremor is present, and which tones are worth reporting."""

import math
from collections.abc import Sequence

from tremortrack.bmwflc import tuning as constants
from tremortrack.bmwflc.levels import Levels
from tremortrack.bmwflc.tone import Tone
from tremortrack.bmwflc.tuning import Tuning


class Verdict:
    def __init__(self, tuning: Tuning, tones: int) -> None:
        self._tuning = tuning
        self._evidence_s = 0.0  # for changing our mind
        self.present = False
        self.frequency_hz = [math.nan] * tones
        self.amplitude_dps = [math.nan] * tones

    def close_block(self, tones: Sequence[Tone], levels: Levels) -> None:
        tuning = self._tuning
        low_hz, high_hz = tuning.low_hz - constants.BAND_MARGIN_HZ, tuning.high_hz + constants.BAND_MARGIN_HZ
        in_band = [tone for tone in tones if low_hz < tone.block_hz < high_hz]
        in_band.sort(key=lambda tone: -tone.amplitude_dps)
        for tone in tones:
            tone.trusted = tone in in_band and _stands_out(tone, in_band[0], levels.residual.mean)
        clarity = self._clarity(in_band, levels)
        self._weigh(clarity)

        trusted = sorted((tone for tone in in_band if tone.trusted), key=lambda tone: -tone.true_amplitude_dps)
        if not self.present:
            self.amplitude_dps = [math.nan if math.isnan(held_hz) else 0.0 for held_hz in self.frequency_hz]
        elif clarity and trusted:
            count = len(self.frequency_hz)
            self.frequency_hz = ([tone.reported_hz for tone in trusted] + [math.nan] * count)[:count]
            self.amplitude_dps = ([tone.true_amplitude_dps for tone in trusted] + [math.nan] * count)[:count]

    def _clarity(self, tones: Sequence[Tone], levels: Levels) -> float:
        """How many times over the two largest tones pass the test against the residual; 0 if they fail any test."""
        floor_dps = constants.TREMOR_FLOOR_DPS * (constants.TREMOR_FLOOR_HOLD if self.present else 1)
        if not any(tone.true_amplitude_dps > floor_dps for tone in tones):
            return 0.0
        size_dps = sum(tone.amplitude_dps for tone in tones[:2]) / (constants.TREMOR_HOLD if self.present else 1)
        gait_hz = max(0.0, self._tuning.gait_top_hz - tones[0].block_hz)
        residual_dps = levels.residual.mean * (1 + constants.GAIT_RESIDUAL_PER_HZ * gait_hz)
        motion_dps = levels.motion.mean * self._tuning.passband_gain
        needed_dps = constants.TREMOR_RESIDUAL_RATIO * residual_dps
        if size_dps <= max(needed_dps, constants.TREMOR_MOTION_RATIO * motion_dps):
            return 0.0
        return size_dps / needed_dps if needed_dps else math.inf

    def _weigh(self, clarity: float) -> None:
        block_s = self._tuning.block_s
        if bool(clarity) == self.present:
            self._evidence_s = max(0.0, self._evidence_s - constants.EVIDENCE_DECAY * block_s)
        elif self.present:
            self._evidence_s += block_s
        else:
            boost = min(constants.CONFIRM_BOOST * (clarity - 1), constants.CONFIRM_BOOST_LIMIT)
            self._evidence_s += block_s * (1 + boost)
        if self._evidence_s >= (constants.RELEASE_S if self.present else constants.CONFIRM_S):
            self.present = not self.present
            self._evidence_s = 0.0


def _stands_out(tone: Tone, largest: Tone, residual_dps: float) -> bool:
    hold = constants.TONE_HOLD if tone.trusted else 1
    needed_dps = max(constants.TONE_RESIDUAL_RATIO * residual_dps, constants.TONE_SHARE * largest.amplitude_dps)
    return tone.amplitude_dps > hold * needed_dps and tone.true_amplitude_dps > hold * constants.TONE_FLOOR_DPS
