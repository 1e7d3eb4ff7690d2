"""The chosen constants, and what they and the fitted ones come to at one rate. Both engines read them here."""

import cmath
import math
from functools import cached_property
from typing import NamedTuple

from tremortrack.bmwflc.fitted import FITTED, Fitted
from tremortrack.settings import Settings
from tremortrack.signals import sensor_filter

BLOCK_S = 0.1  # everything but the tones' weights is renewed once a block
QUIET_DPS = 0.1  # added to every level that divides: about a gyro's own noise
CLIPPED_SHARE = 0.98  # of the range: the LSM6DS3's "250" ends at 245 deg/s
CLIPPED_HOLD_S = 0.5

# A residual longer than so many usual ones, plus so many of the lead's sizes, plus a floor, is a knock. Just after
# one, the lead does not count, so that the ringing goes too.
KNOCK_RESIDUALS = 6
KNOCK_TONES = 1.0
KNOCK_FLOOR_DPS = 8.0
LONGEST_KNOCK_S = 0.12  # anything longer is the hand itself

BIN_SPACING_HZ = 0.5  # a tone pulls in from further than this, so closer bins would find nothing more
RESIDUAL_DECAY = 0.75  # a block: the level that scales the bank's drive must keep up with an onset
AIM_MEMORY_S = 0.16  # of the bank's direction: any longer, and a loud movement would hide a weak tremor that follows it
REMNANT_LEVELS = 0.3  # a tone smaller than this is left from earlier motion
DRIVE_LIMIT = 1.7  # in residual levels: it lets the bank's drive fit 8 bits
ROAMING_SHARE = 0.25  # of the band's low edge: how far outside the band a tone may stray
BAND_MARGIN_HZ = 0.1
ROOMY_SLOTS = 3  # more than this must stand closer together

LEAST_BANDWIDTH_SHARE = 1 / 16  # of the widest loop, for a tone lost in other motion
MOST_FREQUENCY_GAIN = 0.5  # of the loop bandwidth, which gives the frequency loop a damping of 0.7
LEAD_PATIENCE_OCTAVE_S = 0.05  # how much louder, for how long, a tone must be to become the first

PAIR_LAG_BLOCKS = 3
PAIR_GAP_BINS = 1.4  # the closest lines that count as two, in steps of the resolution
PAIR_MEMORY_BINS = 1.0  # the longest memory, times the resolution
PAIR_WIDEST_TURNS = 0.8  # the widest gap, over the lag: a whole turn would look like none
PAIR_FADE_TURNS = 0.3  # over which a neighbour fades out of the fit, up to that gap
PAIR_ON_LINE_TURNS = 0.15  # a tone this near a line is that line's
PAIR_FIRST_ERROR = 1 / 32

VERDICT_MEMORIES_S = (0.35, 1.2)
VERDICT_HYSTERESIS = 2.5  # in log-odds: how far below the threshold the flag falls
FIRST_FINDING_CONFIDENCE = 0.02  # the first tone of all counts as found from here, so that it has a phase

# The fit was made here. At a lower rate the loops slow down in proportion, or they would overcorrect. A band that
# starts lower changes neither the filter nor the verdict, so a movement is judged alike in every band that holds it.
FITTED_RATE_HZ = 50.0
FITTED_LOW_HZ = 3.0
MAX_FILTER_STEP = 0.35  # keeps each high-pass stage's output under twice its input


class Positions(NamedTuple):
    """The sample of a block on which each stage runs, in this order. They are apart to shorten a board's worst one."""

    pair_listen: int
    pair_measure: int
    pair_learn: int
    pair_solve: int
    frequency: int  # the first that moves tones, so the bank has searched around them by then
    direction: int
    verdict: int
    roster: int
    levels: int


_TENTHS = Positions(1, 2, 3, 4, 5, 6, 7, 8, 9)


class Tuning:
    """Steps are per sample, and decays per block."""

    def __init__(self, settings: Settings, constants: Fitted = FITTED, *, ceiling_dps: float = math.inf) -> None:
        """Residuals and weights saturate at `ceiling_dps`. A board's do, at its gyro's full scale; a log's need not."""
        self.ceiling_dps = ceiling_dps
        self.settings = settings
        self.gains = gains = constants.gains
        self.network = constants.network
        self.rate_hz = rate_hz = settings.rate_hz
        self.low_hz, self.high_hz = settings.band_hz
        self.block_samples = max(1, round(BLOCK_S * rate_hz))
        self.block_s = self.block_samples / rate_hz
        self.positions = Positions(*(tenth * self.block_samples // 10 for tenth in _TENTHS))
        # A second tone that nothing follows would drown the first.
        self.slots = max(2, settings.tones)
        # Many tones must stand closer together, which takes narrower loops and longer memories.
        room = min(1.0, ROOMY_SLOTS / self.slots)
        narrowing, nearing = room**gains.narrowing_exponent, room**gains.nearing_exponent
        self.clipped_counts = round(CLIPPED_SHARE * settings.gyro_range_dps / settings.dps_per_count)
        self.clipped_dps = (self.clipped_counts - 0.5) * settings.dps_per_count
        self.clipped_samples = round(CLIPPED_HOLD_S * rate_hz)

        corner_hz = gains.high_pass_share * max(self.low_hz, FITTED_LOW_HZ)
        self.high_pass_step = round(2**15 * min(MAX_FILTER_STEP, -math.expm1(-math.tau * corner_hz / rate_hz))) / 2**15
        self.size_decay = self.decay(gains.size_memory_s / room)
        self.slow_decay = self.decay(gains.slow_memory_s)
        self.aim_decay = self.decay(AIM_MEMORY_S)
        self.verdict_decays = [self.decay(memory_s) for memory_s in VERDICT_MEMORIES_S]
        # The filter coasts through a knock, which it can do for about its own memory.
        self.knock_samples = max(1, round(min(LONGEST_KNOCK_S * rate_hz, 1.5 / self.high_pass_step)))

        # Whole 65536ths of a turn a sample, and 256ths of decay, so that a board's bank is exact in 16 and 8 bits.
        self.first_bin_q16 = round(65536 * self.low_hz / rate_hz)
        self.bin_step_q16 = round(65536 * BIN_SPACING_HZ / rate_hz)
        self.first_bin_hz, self.bin_step_hz = self.first_bin_q16 * rate_hz / 65536, self.bin_step_q16 * rate_hz / 65536
        self.bank_bins = 1 + math.ceil((self.high_hz - self.first_bin_hz) / self.bin_step_hz - 0.25)
        self.bank_decay = round(256 * self.decay(gains.slow_memory_s / narrowing)) / 256
        self.bank_gain = 2 * self.bank_decay / self.block_samples
        # The drive for one residual level, as large as 8 bits allow while it leaves each bin a whole shift to do.
        self.bank_shift = math.floor(math.log2(126 / DRIVE_LIMIT * 127 / 2**13 / self.bank_gain))
        self.drive_per_level = 2 ** (13 + self.bank_shift) * self.bank_gain / 127
        # A board sums products of 16-bit residuals and 8-bit drives in 30 bits, dropping this many from each.
        self.correlation_shift = max(0, math.ceil(math.log2(2**22 * self.block_samples / self.aim_decay)) - 30)
        self.correlation_bit_dps = 2**self.correlation_shift * settings.dps_per_count / self.drive_per_level
        # Where the displayed spectrum's bins lie among the bank's, with a half added to find the nearest.
        self.spectrum_start_bins = round(65536 * (0.5 + (self.low_hz - self.first_bin_hz) / self.bin_step_hz)) / 65536
        self.spectrum_step_bins = round(16384 * settings.resolution_hz / self.bin_step_hz) / 16384

        self.birth_levels = gains.birth_levels * room
        self.taken_q16 = round(65536 * gains.taken_hz * room**2 / rate_hz)
        self.remnant_levels = REMNANT_LEVELS * room
        self.takeover_share = gains.takeover_share / nearing
        self.merge_hz = gains.merge_hz * nearing
        self.report_ratio = gains.report_ratio * room
        speed = min(1.0, rate_hz / FITTED_RATE_HZ)
        self.bandwidth_per_s = speed * narrowing * gains.bandwidth_per_s
        self.frequency_gain_per_s = speed * room * gains.frequency_gain_per_s
        self.lowest_hz = (1 - ROAMING_SHARE) * self.low_hz
        self.highest_hz = min(self.high_hz + ROAMING_SHARE * self.low_hz, 0.48 * rate_hz)

        self.pair_lag_s = PAIR_LAG_BLOCKS * self.block_s
        self.pair_noise_ratio = gains.pair_noise_ratio * 10 / self.block_samples  # a longer block averages more away
        self.pair_least_blocks = max(2.0, gains.pair_least_memory_s / self.block_s)
        self.pair_most_blocks = PAIR_MEMORY_BINS / settings.resolution_hz / self.block_s
        self.pair_evidence = gains.pair_evidence_octave_s / self.block_s
        self.narrowest_gap_hz = PAIR_GAP_BINS * settings.resolution_hz
        self.widest_gap_hz = PAIR_WIDEST_TURNS / self.pair_lag_s

        # The verdict knows nothing weaker than the default floor, so a lower floor scales up what it sees.
        default_floor_dps = Settings.model_fields["floor_dps"].default
        self.floor_dps = max(settings.floor_dps, QUIET_DPS)
        self.verdict_quiet_dps = QUIET_DPS * min(1.0, self.floor_dps / default_floor_dps)
        release_odds = settings.threshold / (1 - settings.threshold) * math.exp(-VERDICT_HYSTERESIS)
        self.release_confidence = release_odds / (1 + release_odds)
        self.first_finding_confidence = min(FIRST_FINDING_CONFIDENCE, settings.threshold)

    def decay(self, memory_s: float) -> float:
        return -math.expm1(-self.block_s / memory_s)

    def saturated(self, value_dps: float, ceilings: int = 1) -> float:
        most_dps = ceilings * self.ceiling_dps
        return math.copysign(most_dps, value_dps) if abs(value_dps) > most_dps else value_dps

    def saturated_phasor(self, value_dps: complex) -> complex:
        return complex(self.saturated(value_dps.real), self.saturated(value_dps.imag))

    def in_band(self, frequency_hz: float) -> bool:
        return self.low_hz - BAND_MARGIN_HZ < frequency_hz < self.high_hz + BAND_MARGIN_HZ

    def held_to_band(self, frequency_hz: float) -> float:
        return max(self.low_hz, min(frequency_hz, self.high_hz))

    def correction(self, frequency_hz: float) -> complex:
        """What undoes the high-pass filter's gain and phase."""
        turn = cmath.exp(1j * math.tau * frequency_hz / self.rate_hz)
        return (1 + self.high_pass_step / (turn - 1)) ** 3

    def wrist_correction(self, frequency_hz: float) -> complex:
        """What undoes the sensor's filter as well."""
        return self.correction(frequency_hz) / sensor_filter.response(self.settings, frequency_hz)

    @cached_property
    def bank_frequencies_hz(self) -> list[float]:
        return [self.first_bin_hz + index * self.bin_step_hz for index in range(self.bank_bins)]

    @cached_property
    def bank_corrections(self) -> list[float]:
        return [abs(self.wrist_correction(self.held_to_band(hz))) for hz in self.bank_frequencies_hz]

    @cached_property
    def nearest_bank_bins(self) -> list[int]:
        """For each bin of the displayed spectrum."""
        places = (self.spectrum_start_bins + index * self.spectrum_step_bins for index in range(self.settings.bins))
        return [min(int(place), self.bank_bins - 1) for place in places]
