"""Which tones exist: births from the bank's peaks, merges, and fading when the tremor stops."""

import math

from tremortrack.bmwflc import tuning as constants
from tremortrack.bmwflc.bank import Bank, Peak
from tremortrack.bmwflc.levels import Levels
from tremortrack.bmwflc.tone import Tone
from tremortrack.bmwflc.tuning import Tuning


class Roster:
    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._fading = False
        self.tones: list[Tone] = []

    def close_block(self, bank: Bank, levels: Levels) -> None:
        peak = bank.best_peak([tone.block_hz for tone in self.tones])
        for tone in self.tones:
            tone.block_hz = tone.frequency_hz
        self._fade(levels)
        self._merge()
        if peak is not None:
            self._adopt(peak, levels.residual.mean)
        for tone in self.tones:
            tone.measure(levels.residual.mean)
        for tone in self.tones:
            tone.choose_gains(self.tones, self._fading)

    def _fade(self, levels: Levels) -> None:
        """Left alone, two tones answer a sudden calm by drifting together until they cancel."""
        signal_dps = levels.signal.mean
        too_large = sum(tone.amplitude_dps for tone in self.tones) > constants.FADE_AMPLITUDE_RATIO * signal_dps
        harmful = levels.residual.mean > constants.FADE_RESIDUAL_RATIO * signal_dps
        self._fading = too_large and (self._fading or harmful)
        if self._fading:
            levels.residual.scale(constants.FADE_SHRINK)
            levels.motion.scale(constants.FADE_SHRINK)
            for tone in self.tones:
                tone.amplitude_dps *= constants.FADE_SHRINK
                tone.slip.scale(0.0)

    def _merge(self) -> None:
        """At most one pair a block."""
        for index, first in enumerate(self.tones):
            for second in self.tones[:index]:
                if abs(first.block_hz - second.block_hz) < constants.MERGE_HZ:
                    weak, strong = sorted((second, first), key=lambda tone: tone.amplitude_dps)
                    alignment = math.cos(math.tau * (strong.phase_turns - weak.phase_turns))
                    strong.amplitude_dps += alignment * weak.amplitude_dps
                    self.tones.remove(weak)
                    return

    def _adopt(self, peak: Peak, level_dps: float) -> None:
        if len(self.tones) == self._tuning.slots:
            grown = [tone for tone in self.tones if tone.age_blocks >= self._tuning.grace_blocks]
            weakest = min(grown, key=lambda tone: tone.amplitude_dps, default=None)
            if weakest is None or constants.TAKEOVER_WEIGHT * peak.weighted_size * level_dps <= weakest.amplitude_dps:
                return
            self.tones.remove(weakest)
        amplitude_dps = constants.NEWBORN_SHARE * peak.size * level_dps
        self.tones.append(Tone(self._tuning, peak.frequency_hz, peak.phase_turns, amplitude_dps))
