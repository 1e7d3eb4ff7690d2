"""The odds that tremor is present, by a small network fitted to people's wrists."""

import math
from collections.abc import Sequence
from operator import mul

from tremortrack.bmwflc.levels import Levels
from tremortrack.bmwflc.roster import Roster
from tremortrack.bmwflc.tuning import FITTED_LOW_HZ, Tuning

# The network's inputs, in order and in octaves. None singles out the signal's highest frequencies.
FEATURES = (
    "quick_tone",
    "quick_weights",  # on all three axes, so that with the first it tells a straight shake from a round one
    "quick_other_tone",
    "quick_slip",
    "slow_tone",
    "slow_residual",
    "slow_turning",
    "slow_slip",
    "quick_residual",
    "inline_residual",
    "motion",
    "frequency",
)
# The people of the fit shook below this, over `FITTED_LOW_HZ`, so the network is shown nothing beyond it.
HIGHEST_FREQUENCY_OCTAVES = 1.5
SLIP_LIMITS_HZ = (1 / 32, 3.0)
LARGEST_SUM = 128  # what a board's 16 bits hold
MOST_LOG_ODDS = 11 * math.log(2)


class Verdict:
    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self.features = [0.0] * len(FEATURES)
        self.log_odds = 0.0

    def observe(self, roster: Roster, is_split: bool, levels: Levels, turning_dps: float) -> None:
        """A size counts as its ratio to a quiet gyro's noise, plus one."""
        tuning, lead = self._tuning, roster.tones[roster.lead]
        partner = roster.tones[roster.partner] if is_split else lead
        tone_dps = math.hypot(abs(lead.along_dps * lead.corrections[1]), (partner is not lead) * partner.amplitude_dps)
        other_dps = max((tone.size_dps for tone in roster.tones if tone not in (lead, partner)), default=0.0)
        weights_dps = math.hypot(*map(abs, lead.weights_dps))
        tone, weights, other, turning, residual, inline, motion = (
            1 + size_dps / tuning.verdict_quiet_dps
            for size_dps in (
                *(tone_dps, weights_dps, other_dps, turning_dps),
                *(levels.usual_residual_dps, levels.inline_dps, levels.motion_dps),
            )
        )
        slip = 1 + min(abs(lead.slip_hz), SLIP_LIMITS_HZ[1]) / SLIP_LIMITS_HZ[0]
        quick, slow = tuning.verdict_decays
        means = zip(self.features, (tone, weights, other, slip, tone, residual, turning, slip), strict=False)
        octaves = math.log2(max(lead.frequency_hz / FITTED_LOW_HZ, 1))
        self.features = [
            *(
                math.log2((1 - decay) * 2**feature + decay * now)
                for (feature, now), decay in zip(means, 4 * [quick] + 4 * [slow], strict=True)
            ),
            math.log2(residual),
            math.log2(inline),
            math.log2(motion),
            min(octaves, HIGHEST_FREQUENCY_OCTAVES),
        ]

    def judge(self) -> None:
        network = self._tuning.network
        hidden = [max(0.0, min(_weighed(row, self.features), LARGEST_SUM)) for row in network.hidden]
        self.log_odds = max(-MOST_LOG_ODDS, min(_weighed(network.output, hidden), MOST_LOG_ODDS))


def _weighed(weights: Sequence[float], values: Sequence[float]) -> float:
    total: float = sum(map(mul, weights, values))
    return total + weights[-1]
