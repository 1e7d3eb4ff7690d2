"""Turns the two lines that the pair's fit has found into ordinary tones, and keeps them there."""

import cmath
import math

from tremortrack.bmwflc.pair import Pair
from tremortrack.bmwflc.tone import Tone
from tremortrack.bmwflc.tuning import PAIR_LAG_BLOCKS, PAIR_ON_LINE_TURNS, Tuning
from tremortrack.bmwflc.vector import inner, wrapped

LEAST_SINE = 1 / 16
LEAST_LINEARITY = 2 ** (-1 / 4)  # of a line, over that of the tone which it is to be split from
LEAST_COUNTS = 8  # below which rounding decides a shape
EVICTION_RATIO = 2  # or a passing split would cost a tremor its harmonic


def steer(tuning: Tuning, pair: Pair, lead: Tone, partner: Tone) -> bool:
    """Moves the two half way to the lines. Returns false, and moves neither, unless the partner is on its line."""
    middle_turns, half_gap_turns = _locate(tuning, pair, lead)
    off_turns = wrapped(pair.middle_turns + half_gap_turns - partner.frequency_hz * tuning.pair_lag_s)
    if partner is lead or abs(off_turns) >= PAIR_ON_LINE_TURNS:
        return False
    _move(lead, (middle_turns - half_gap_turns) / tuning.pair_lag_s / 2)
    _move(partner, off_turns / tuning.pair_lag_s / 2)
    return True


def split(tuning: Tuning, pair: Pair, lead: Tone, tone: Tone) -> bool:
    """Starts the other line in the place of `tone`, if it is a tone worth having. Returns whether it looked."""
    middle_turns, half_gap_turns = _locate(tuning, pair, lead)
    frequency_hz = lead.frequency_hz + (middle_turns + half_gap_turns) / tuning.pair_lag_s
    size_dps = lead.size_dps * pair.balance
    if not tuning.in_band(frequency_hz) or size_dps <= EVICTION_RATIO * tone.size_dps:
        pair.is_split, pair.evidence = False, min(pair.evidence, tuning.pair_evidence)
        return False
    weights_dps = _line_weights(tuning, pair, half_gap_turns, lead, frequency_hz)
    # One tone whose direction turns is exactly two lines that circle opposite ways, and must stay one tone.
    least_dps = LEAST_COUNTS * tuning.settings.dps_per_count
    if _linearity(weights_dps, least_dps) < LEAST_LINEARITY * _linearity(lead.weights_dps, least_dps):
        pair.forget()
        return True
    tone.start(frequency_hz, size_dps, lead.direction)
    tone.phase_turns, tone.weights_dps, tone.is_reported = lead.phase_turns, weights_dps, True
    both_dps = zip(lead.weights_dps, weights_dps, strict=True)
    lead.weights_dps = [tuning.saturated_phasor(whole - part) for whole, part in both_dps]
    _move(lead, (middle_turns - half_gap_turns) / tuning.pair_lag_s)
    lead.along_dps = 0j  # that jump in its weights is no slip
    pair.start_dps = list(lead.weights_dps)
    return True


def _locate(tuning: Tuning, pair: Pair, lead: Tone) -> tuple[float, float]:
    """The middle from the lead, and the half gap, in turns over the lag. Their difference is the lead's line."""
    middle_turns = wrapped(pair.middle_turns - lead.frequency_hz * tuning.pair_lag_s)
    return middle_turns, math.copysign(pair.half_gap_turns, middle_turns)


def _move(tone: Tone, change_hz: float) -> None:
    tone.move(change_hz)
    tone.trend_hz = 0.0


def _line_weights(tuning: Tuning, pair: Pair, half_gap_turns: float, lead: Tone, frequency_hz: float) -> list[complex]:
    """The other line is what is left of two samples once the lead's is cancelled."""
    age_s = (tuning.positions.roster - tuning.positions.pair_listen) / tuning.rate_hz + tuning.block_s / 2
    turns = frequency_hz * age_s - lead.phase_turns + half_gap_turns - math.copysign(1 / 4, half_gap_turns)
    gain = cmath.rect(1 / 2 / max(math.sin(math.tau * pair.half_gap_turns), LEAST_SINE), math.tau * turns)
    lead_turn = cmath.rect(1, math.tau * (pair.middle_turns - half_gap_turns))
    samples_dps = zip(pair.history_dps[0], pair.history_dps[PAIR_LAG_BLOCKS], strict=True)
    return [tuning.saturated_phasor(gain * (new - lead_turn * older)) for new, older in samples_dps]


def _linearity(weights_dps: list[complex], least_dps: float) -> float:
    """1 for motion along a line, or for none, and towards 0 for a circle."""
    square = sum(weight**2 for weight in weights_dps)
    return abs(square + least_dps**2) / (inner(weights_dps, weights_dps).real + least_dps**2)
