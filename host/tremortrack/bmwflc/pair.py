"""Tells whether the signal around the lead is two steady lines that beat, and where they are.

Three samples z0, z1, z2 of two lines, a lag apart, obey z0 / m + z2 * m = 2 cos(d) z1 on every axis, where m turns by
the middle frequency over the lag and d is half the gap's angle. Least squares has a closed form for both. An irregular
tremor fits badly, and stays one tone. The fit only starts and steers tones: what is reported is always a tone's own.
"""

import cmath
import math

from tremortrack.bmwflc import tuning as constants
from tremortrack.bmwflc.tone import Tone
from tremortrack.bmwflc.tuning import PAIR_LAG_BLOCKS, Tuning
from tremortrack.bmwflc.vector import inner, wrapped

HISTORY_STEPS = 2 * PAIR_LAG_BLOCKS + 1
# These keep a quotient or a logarithm finite, at sizes that a board can still represent.
LEAST_NOISE = 2**-12
LEAST_CENTRE = 2**-10
LEAST_SPREAD = 2**-13
LEAST_BALANCE = 2**-6
MOST_INNOVATION = 32
MOST_SPLIT_INNOVATION = 2  # more brings back the noise that narrow loops keep out, which widens a close gap
LEAST_ERROR = 2**-9  # or rounding alone would prove a pair in a very clean tone
STALE_POWER_RATIO = 64  # the fit forgets what was this much louder
BREAK_RATIO = 8  # a miss this many times the usual error is a step in the signal
BROKEN_MEMORY_BLOCKS = 2
MOST_EVIDENCE_RATIO = 4


class Pair:
    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self.start_dps = [0j] * 3  # the lead's weights a block ago
        self.history_dps = [[0j] * 3 for _ in range(HISTORY_STEPS)]  # newest first
        self.filled = 0
        # The power of the newest, middle and oldest samples, and their products as shares of it.
        self.newest_dps2 = 0.0
        self.newest_near = self.newest_far = 0j
        self.newest_centre = self.newest_ends = 0.0
        # The means of those.
        self.memory_blocks = 0.0
        self.power_dps2 = 0.0
        self.near = self.far = 0j
        self.centre = self.ends = 0.0
        self.error = self.noise = 0.0

        self.middle_turns = self.half_gap_turns = 0.0  # over the lag
        self.balance = 1.0  # the weaker line over the stronger
        self.evidence = 0.0  # octaves of support, times blocks
        self.is_split = self.steers = False

    def listen(self, lead: Tone, partner: Tone) -> None:
        """The weights' change is the innovation times the gain, so adding it back gives the signal that they lag.

        Less of it keeps other motion out of a pair that is found.
        """
        tuning = self._tuning
        share = tuning.gains.innovation_share / (1 + self.is_split) * 2 / tuning.block_samples
        most = MOST_SPLIT_INNOVATION if self.is_split else MOST_INNOVATION
        share = min(share / lead.gain.real, most) if lead.gain.real else most
        # The partner fades out towards the widest gap, so that its coming and going is no step.
        room_turns = constants.PAIR_WIDEST_TURNS - abs(partner.frequency_hz - lead.frequency_hz) * tuning.pair_lag_s
        fade = (partner is not lead) * max(0, min(room_turns / constants.PAIR_FADE_TURNS, 1))
        own, other = self._oscillator(lead), fade * self._oscillator(partner)
        newest = [
            own * tuning.saturated_phasor((now + start) / 2 + share * (now - start)) + other * beside
            for now, start, beside in zip(lead.weights_dps, self.start_dps, partner.weights_dps, strict=True)
        ]
        self.history_dps = [[tuning.saturated_phasor(value) for value in newest], *self.history_dps[:-1]]
        self.start_dps = list(lead.weights_dps)
        self.filled = min(self.filled + 1, HISTORY_STEPS)

    def forget(self) -> None:
        self.filled, self.memory_blocks, self.evidence, self.is_split, self.steers = 0, 0.0, 0.0, False, False

    def measure(self) -> None:
        new, middle, old = self.history_dps[::PAIR_LAG_BLOCKS]
        near, far, centre = inner(new, middle) + inner(middle, old), 2 * inner(new, old), inner(middle, middle).real
        # A little is added, or silence would have no shares.
        ends = (inner(new, new) + inner(old, old)).real + self._tuning.settings.dps_per_count**2
        self.newest_dps2 = power_dps2 = centre + ends
        self.newest_near, self.newest_far = near / power_dps2, far / power_dps2
        self.newest_centre, self.newest_ends = centre / power_dps2, ends / power_dps2

    def learn(self, noise_dps: float) -> None:
        self.power_dps2 = min(self.power_dps2, STALE_POWER_RATIO * self.newest_dps2)
        scale_dps2 = max(self.newest_dps2, self.power_dps2)
        self.noise = max(LEAST_NOISE, min(self._tuning.pair_noise_ratio * noise_dps**2 / scale_dps2, 1))
        back, beat = cmath.rect(1, -math.tau * self.middle_turns), math.cos(math.tau * self.half_gap_turns)
        unmatched = beat * self.newest_centre - (self.newest_near * back).real
        miss = self.newest_ends + (self.newest_far * back**2).real + 4 * beat * unmatched
        self._choose_memory(miss * self.newest_dps2 / scale_dps2)

        self.power_dps2 += (self.newest_dps2 - self.power_dps2) / self.memory_blocks
        share = self.newest_dps2 / self.power_dps2 / self.memory_blocks
        self.near += share * (self.newest_near - self.near)
        self.far += share * (self.newest_far - self.far)
        self.centre += share * (self.newest_centre - self.centre)
        self.ends += share * (self.newest_ends - self.ends)

    def solve(self, lead: Tone, partner: Tone) -> None:
        """Finds the two lines that fit best, and weighs the evidence for them."""
        twice_centre = 2 * max(self.centre, LEAST_CENTRE)
        spread = self.near**2 / twice_centre - self.far  # zero for one steady line
        # A young memory fits anything, so it starts from a doubtful error.
        error = max(self.ends - abs(self.near) ** 2 / twice_centre - abs(spread), 0)
        self.error = min(error + constants.PAIR_FIRST_ERROR / self.memory_blocks**2, 1)
        lead_turns = lead.frequency_hz * self._tuning.pair_lag_s
        self.middle_turns = (lead_turns + wrapped(cmath.phase(spread) / math.tau - 2 * lead_turns) / 2) % 1
        # Turned back by the middle, this is the gap's cosine, and across that its sine times the difference in power.
        turned = self.near * cmath.rect(1, -math.tau * self.middle_turns) / twice_centre
        half_gap_radians = math.acos(max(-1, min(turned.real, 1)))
        self.half_gap_turns = half_gap_radians / math.tau
        sine, across = math.sin(half_gap_radians), abs(turned.imag)
        self.balance = max(math.sqrt((sine - across) / (sine + across)) if sine > across else 0, LEAST_BALANCE)
        self._weigh(abs(spread), lead, partner)

    def _oscillator(self, tone: Tone) -> complex:
        """In the middle of the last block."""
        return cmath.rect(1, math.tau * (tone.phase_turns - tone.frequency_hz * self._tuning.block_s / 2))

    def _choose_memory(self, miss: float) -> None:
        """Long while noise explains the error, and short after a step. It grows by half a block, to shed its start."""
        tuning, most_blocks = self._tuning, self._tuning.pair_most_blocks
        if miss > BREAK_RATIO * max(self.error, self.noise):
            most_blocks = BROKEN_MEMORY_BLOCKS
        elif self.error > self.noise:
            earned_blocks = tuning.gains.pair_clean_memory_s / tuning.block_s / math.sqrt(self.error - self.noise)
            most_blocks = min(most_blocks, tuning.pair_least_blocks + earned_blocks)
        self.memory_blocks = max(1, min(self.memory_blocks + 0.5, most_blocks))

    def _weigh(self, spread: float, lead: Tone, partner: Tone) -> None:
        tuning, gains = self._tuning, self._tuning.gains
        error, balance, are_tones = self.error, self.balance, self.is_split and partner is not lead
        if self.is_split:  # noise should not undo a pair
            error = max(error - self.noise, 0) + self.noise / 8
        if are_tones:  # their own sizes then say more than the fit does
            weaker_dps, stronger_dps = sorted((lead.size_dps, partner.size_dps))
            balance = max(weaker_dps / stronger_dps, LEAST_BALANCE) if stronger_dps else 1
        support = gains.pair_bias * max(spread, LEAST_SPREAD) / max(error, LEAST_ERROR)
        change = math.log2(support) + gains.pair_balance_weight * math.log2(balance)
        if not tuning.narrowest_gap_hz <= 2 * self.half_gap_turns / tuning.pair_lag_s <= tuning.widest_gap_hz:
            change = min(change, -tuning.pair_evidence / 4)
        # Samples a lag apart cannot tell a line from one a whole turn a lag away, but a tone that sits there slips.
        if are_tones and abs(partner.slip_hz) * tuning.pair_lag_s > 1 / 2:
            change = min(change, -tuning.pair_evidence)
        self.evidence = max(0, min(self.evidence + change, MOST_EVIDENCE_RATIO * tuning.pair_evidence))
        self.is_split = self.evidence > (0 if self.is_split else tuning.pair_evidence)
        self.steers = self.is_split and change > 0
