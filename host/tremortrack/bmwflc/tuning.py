"""The method's constants, in physical units, and what they come to at one rate. Both engines read them here."""

import cmath
import math

from tremortrack.settings import Settings

BLOCK_S = 0.05  # the search, the gains and the verdict are renewed once a block
QUIET_DPS = 0.2  # added to every level that divides: about a gyro's own noise
CLIPPED_SHARE = 0.98  # of the range: the LSM6DS3's "250" ends at 245 deg/s
CLIPPED_HOLD_S = 0.5

HIGH_PASS_STAGES = 3
HIGH_PASS_CORNER_SHARE = 0.63  # of the band's low edge
MAX_HIGH_PASS_STEP = 0.4  # bounds the filter's gain at 2 for slow recordings

KNOCK_POWER_RATIO = 32  # a sample this far above the usual surprise is a knock
KNOCK_FLOOR_DPS = 8.0
KNOCK_MEMORY_S = 0.2
LONGEST_KNOCK_S = 0.12  # anything longer is the hand itself
LONGEST_KNOCK_TIME_CONSTANTS = 1.5  # of the high-pass filter, which coasts meanwhile
KNOCK_COST = 4  # calm samples that earn one skipped sample

DIRECTION_MEMORY_S = 0.5
DIRECTION_CORNER_SHARE = 2.0  # of the band's low edge

# Real tremor wobbles faster than a narrow tone follows, so part of the residual belongs in the waveform.
WOBBLE_SHARE = 0.75
WOBBLE_CORNER_SHARE = 1.9  # of the band's low edge: this low-pass undoes the high-pass filter's lead

RESIDUAL_MEMORY_S = 0.16
SIGNAL_MEMORY_S = 0.097
MOTION_MEMORY_S = 0.21

BANK_MEMORY_S = 0.45
BANK_MEMORY_BINS = 0.3  # memory times resolution stays below this, so that no peak fits between two bins
DRIVE_LIMIT = 1.7  # in residual levels
FLANK_HZ = 0.3  # a peak is located by the bins this far to either side
WIDE_FLANK_HZ = 1.0  # or this far, if it is flat
FLAT_CURVATURE = 1 / 8  # flat: the two near flanks together fall by less than this share of its power
TAKEN_HZ = 0.36  # a peak this near a tone is that tone's
SIDEBAND_HZ = 0.5
SIDEBAND_WEIGHT = 0.42
BIRTH_PEAK = 0.61  # in residual levels
TAKEOVER_WEIGHT = 0.65
NEWBORN_SHARE = 0.15  # of the peak's amplitude
NEWBORN_GRACE_S = 0.1
MERGE_HZ = 0.29

FULL_SPEED_RATE_HZ = 50.0  # below this the loops slow down, or one sample would overcorrect
AMPLITUDE_GAIN_PER_S = 6.56
PHASE_GAIN_PER_S = 16.0
FREQUENCY_GAIN_HZ_PER_S = 3.48
ERROR_LIMIT = 0.9  # in tone amplitudes
DOUBT_WEIGHT = 0.33  # confidence is amplitude / (amplitude + this * residual level)
DOUBT_AMPLITUDE_BOOST = 0.64
SLIP_MEMORY_S = 0.74
SLIP_LIMIT = 0.48
SLIP_PHASE_BOOST = 5.83
SLIP_FREQUENCY_BOOST = 18.7
CROWDED_LEAD_HZ = 0.56  # per unit of slip: a crowded tone is slow, so its report runs ahead of it

NEIGHBOUR_WIDTH_HZ = 0.46
NEIGHBOUR_REACH_HZ = 16.0
SKEW_PEAK = 1.48
SKEW_LIMIT = 1.7
SKEW_PHASE_SHARE = 0.3
CROWDED_AMPLITUDE_CUT = 0.54
CROWDED_PHASE_CUT = 0.28
CROWDED_FREQUENCY_CUT = 0.85

FADE_RESIDUAL_RATIO = 2.55  # the tones are worse than no tones at all
FADE_AMPLITUDE_RATIO = 1.2
FADE_SHRINK = 0.39  # per block

ROAMING_SHARE = 0.25  # of the band's low edge: how far outside the band a tone may stray
BAND_MARGIN_HZ = 0.1
TONE_FLOOR_DPS = 1.0
TONE_RESIDUAL_RATIO = 1.05
TONE_SHARE = 0.03  # of the strongest tone
TONE_HOLD = 0.33  # of those three, once a tone has passed them

TREMOR_FLOOR_DPS = 4.0
TREMOR_FLOOR_HOLD = 0.6
TREMOR_RESIDUAL_RATIO = 2.6
TREMOR_MOTION_RATIO = 0.1
TREMOR_HOLD = 0.37  # of those two ratios, once tremor is present
GAIT_TOP_HZ = 4.5  # the harmonics of walking and of brisk movement reach about here
GAIT_RESIDUAL_PER_HZ = 1.35
CONFIRM_S = 0.85
CONFIRM_BOOST = 1.1  # clearer tremor confirms sooner
CONFIRM_BOOST_LIMIT = 1.1
RELEASE_S = 0.09
EVIDENCE_DECAY = 0.42


def skew_at(distance_hz: float) -> float:
    """How far a tone turns its corrections away from a neighbour `distance_hz` below it."""
    distance = distance_hz / NEIGHBOUR_WIDTH_HZ
    return 2 * SKEW_PEAK * distance / (1 + distance**2)


def crowding_at(distance_hz: float) -> float:
    return 1 / (1 + (distance_hz / (2 * NEIGHBOUR_WIDTH_HZ)) ** 2)


class Tuning:
    """Steps are per sample, and decays per block."""

    def __init__(self, settings: Settings) -> None:
        self.rate_hz = rate_hz = settings.rate_hz
        self.low_hz, self.high_hz = settings.band_hz
        self.block_samples = max(1, round(BLOCK_S * rate_hz))
        self.block_s = self.block_samples / rate_hz
        # A second tone that nothing follows would drown the first.
        self.slots = max(2, settings.tones)
        self.clipped_dps = CLIPPED_SHARE * settings.gyro_range_dps
        self.clipped_samples = round(CLIPPED_HOLD_S * rate_hz)

        self.high_pass_step = self._corner_step(HIGH_PASS_CORNER_SHARE * self.low_hz)
        self.passband_gain = (1 - self.high_pass_step / 2) ** -HIGH_PASS_STAGES
        self.direction_high_pass_step = self._corner_step(DIRECTION_CORNER_SHARE * self.low_hz)
        self.wobble_step = self._corner_step(WOBBLE_CORNER_SHARE * self.low_hz)
        self.direction_step = -math.expm1(-1 / (DIRECTION_MEMORY_S * rate_hz))
        self.knock_step = -math.expm1(-1 / (KNOCK_MEMORY_S * rate_hz))
        knock_samples = min(LONGEST_KNOCK_S * rate_hz, LONGEST_KNOCK_TIME_CONSTANTS / self.high_pass_step)
        self.knock_credit = KNOCK_COST * max(1, round(knock_samples))

        bank_memory_s = min(BANK_MEMORY_S, BANK_MEMORY_BINS / settings.resolution_hz)
        # Whole 256ths, which an 8-bit multiplier can apply.
        self.bank_decay = round(256 * self.decay(bank_memory_s)) / 256
        self.bank_gain = 2 * self.bank_decay / self.block_samples
        self.flank_bins = max(1, round(FLANK_HZ / settings.resolution_hz))
        self.wide_flank_bins = min(round(WIDE_FLANK_HZ / settings.resolution_hz), (settings.bins - 1) // 2)

        speed = min(1.0, rate_hz / FULL_SPEED_RATE_HZ)
        self.amplitude_step = speed * AMPLITUDE_GAIN_PER_S / rate_hz
        self.phase_step_turns = speed * PHASE_GAIN_PER_S / rate_hz / math.tau
        self.frequency_step_hz = speed**2 * FREQUENCY_GAIN_HZ_PER_S / rate_hz
        self.lowest_hz = (1 - ROAMING_SHARE) * self.low_hz
        self.highest_hz = min(self.high_hz + ROAMING_SHARE * self.low_hz, 0.48 * rate_hz, 65.0)
        self.gait_top_hz = min(GAIT_TOP_HZ, 1.5 * self.low_hz)
        self.grace_blocks = max(1, round(NEWBORN_GRACE_S / self.block_s))

    def decay(self, memory_s: float) -> float:
        return -math.expm1(-self.block_s / memory_s)

    def correction(self, frequency_hz: float) -> complex:
        """What undoes the high-pass filter's gain and phase."""
        turn = cmath.exp(1j * math.tau * frequency_hz / self.rate_hz)
        return (1 + self.high_pass_step / (turn - 1)) ** HIGH_PASS_STAGES

    def _corner_step(self, corner_hz: float) -> float:
        return min(MAX_HIGH_PASS_STEP, -math.expm1(-math.tau * corner_hz / self.rate_hz))
