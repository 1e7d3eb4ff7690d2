"""Settings as the kernel's integer constants. Each is checked against its type, as is each sum that must fit."""

import math

from tremortrack.bmwflc import report, verdict
from tremortrack.bmwflc import tuning as chosen
from tremortrack.bmwflc.pair import MOST_EVIDENCE_RATIO
from tremortrack.bmwflc.tuning import Tuning
from tremortrack.settings import Settings
from tremortrack.signals import sensor_filter
from tremortrack_codegen.kernel.fixed_point import OCTAVE, Constant, fixed

SINE_Q7_PEAK = 127


def kernel_constants(settings: Settings, tuning: Tuning | None = None) -> dict[str, list[Constant]]:
    """By the stage that uses them. A signal's logarithm is that of its Q8 counts, and a step's that of its Q32."""
    tuning = tuning or Tuning(settings)
    return {
        "Frequencies": _frequencies(tuning),
        "Conditioner and levels": _levels(tuning),
        "Bank": _bank(tuning),
        "Tones": _tones(tuning),
        "Pair": _pair(tuning),
        "Roster": _roster(tuning),
        "Verdict and report": _verdict(tuning),
    }


def tables_start_hz(tuning: Tuning) -> float:
    """A whole logarithm, a little under the band, since the kernel's own logarithm is rounded."""
    per_step = tuning.rate_hz / 2**32
    start_hz: float = 2 ** ((math.floor(OCTAVE * math.log2(tuning.low_hz / per_step)) - 2) / OCTAVE) * per_step
    return start_hz


def _signed(**values: float) -> list[Constant]:
    return [Constant(name, value, "int16_t") for name, value in values.items()]


def _unsigned(**values: float) -> list[Constant]:
    return [Constant(name, value, "uint16_t") for name, value in values.items()]


def _long(**values: float) -> list[Constant]:
    return [Constant(name, value, "int32_t") for name, value in values.items()]


def _counts(tuning: Tuning, dps: float) -> float:
    return dps / tuning.settings.dps_per_count


def _frequencies(tuning: Tuning) -> list[Constant]:
    settings, rate_hz = tuning.settings, tuning.rate_hz
    cofactor = math.ceil(1000 * rate_hz / 65535)
    return [
        *_long(
            LOW_STEP_Q32=tuning.low_hz / rate_hz,
            HIGH_STEP_Q32=tuning.high_hz / rate_hz,
            LOW_EDGE_STEP_Q32=(tuning.low_hz - chosen.BAND_MARGIN_HZ) / rate_hz,
            HIGH_EDGE_STEP_Q32=(tuning.high_hz + chosen.BAND_MARGIN_HZ) / rate_hz,
            LOWEST_STEP_Q32=tuning.lowest_hz / rate_hz,
            HIGHEST_STEP_Q32=tuning.highest_hz / rate_hz,
            LOW_MHZ_Q8=1000 * tuning.low_hz,
            RESOLUTION_MHZ_Q8=1000 * settings.resolution_hz,
            AHEAD_SAMPLES_Q8=(settings.lead_s + sensor_filter.delay_s(settings)) * rate_hz,
        ),
        *_unsigned(RATE_MHZ_FACTOR=1000 * rate_hz / cofactor, RATE_MHZ_COFACTOR=cofactor),
        *_signed(TABLES_START_LOG=2**32 * tables_start_hz(tuning) / rate_hz),
    ]


def _memories(**decays: float) -> list[Constant]:
    shares = ({f"{name}_KEPT_LOG": 1 - decay, f"{name}_DECAY_LOG": decay} for name, decay in decays.items())
    return [constant for both in shares for constant in _signed(**both)]


def _levels(tuning: Tuning) -> list[Constant]:
    return [
        *_unsigned(
            CLIPPED_COUNTS=tuning.clipped_counts,
            CLIPPED_SAMPLES=tuning.clipped_samples,
            KNOCK_SAMPLES=tuning.knock_samples,
        ),
        *_signed(
            HIGH_PASS_STEP_Q15=tuning.high_pass_step,
            KNOCK_RESIDUALS_LOG=chosen.KNOCK_RESIDUALS,
            KNOCK_TONES_LOG=chosen.KNOCK_TONES,
            KNOCK_FLOOR_LOG=256 * _counts(tuning, chosen.KNOCK_FLOOR_DPS),
            BLOCK_MEAN_LOG=256 / tuning.block_samples,
            QUIET_LOG=256 * _counts(tuning, chosen.QUIET_DPS),
            STILL_RATIO_LOG=tuning.gains.still_ratio,
            SLOW_DECAY_Q15=tuning.slow_decay,
        ),
        *_memories(RESIDUAL=chosen.RESIDUAL_DECAY, SLOW=tuning.slow_decay),
    ]


def _bank(tuning: Tuning) -> list[Constant]:
    fixed(2 * chosen.DRIVE_LIMIT * 1.02, 13, "int16_t")  # the longest weight, with the drive's rounding
    fixed(tuning.bank_shift, 0, "uint16_t")
    return [
        *_signed(
            BANK_DECAY_Q8=tuning.bank_decay,
            BANK_SHIFT=tuning.bank_shift,
            DRIVE_PER_LEVEL_LOG=tuning.drive_per_level,
            REMNANT_LEVELS_LOG=tuning.remnant_levels,
            DRIVE_LIMIT=chosen.DRIVE_LIMIT * tuning.drive_per_level,
            SPECTRUM_STEP_BINS_Q14=tuning.spectrum_step_bins,
        ),
        *_unsigned(
            FIRST_BIN_Q16=tuning.first_bin_q16 / 65536,
            BIN_STEP_Q16=tuning.bin_step_q16 / 65536,
            AIM_DECAY_Q16=tuning.aim_decay,
            TAKEN_STEP_Q16=tuning.taken_q16 / 65536,
        ),
        *_long(
            BIRTH_POWER_Q26=tuning.birth_levels**2,
            SPECTRUM_START_BINS_Q16=tuning.spectrum_start_bins,
        ),
    ]


def _tones(tuning: Tuning) -> list[Constant]:
    gains, widest_gain = tuning.gains, 2 * tuning.bandwidth_per_s / tuning.rate_hz
    fixed(1.01 * widest_gain * math.hypot(1, gains.bandwidth_per_gap / math.tau), 15, "int16_t")  # once turned
    return [
        *_signed(
            LEAST_GAIN_LOG=2**15 * widest_gain * chosen.LEAST_BANDWIDTH_SHARE,
            CLEAR_GAIN_LOG=2**15 * widest_gain * (1 - chosen.LEAST_BANDWIDTH_SHARE),
            RESIDUAL_WEIGHT_LOG=gains.residual_weight,
            ACCELERATION_WEIGHT_LOG=gains.acceleration_weight,
            GAIN_PER_GAP_LOG=2 ** (15 - 32) * 2 * gains.bandwidth_per_gap,
            TURN_LOG=2 ** (32 - 15) / 2 / math.tau,
            FREQUENCY_GAIN_LOG=tuning.frequency_gain_per_s / tuning.rate_hz,
            DAMPED_GAIN_LOG=2**-15 * chosen.MOST_FREQUENCY_GAIN / 2,
            TREND_SHARE_LOG=2 ** (20 - 32) * gains.trend_share,
        ),
        *_memories(SIZE=tuning.size_decay),
    ]


def _pair(tuning: Tuning) -> list[Constant]:
    gains, lag_samples = tuning.gains, chosen.PAIR_LAG_BLOCKS * tuning.block_samples
    fixed(MOST_EVIDENCE_RATIO * tuning.pair_evidence + 16, 8, "int16_t")  # the most evidence, and one more block's
    return [
        *_signed(
            INNOVATION_LOG=2 ** (15 + 8) * gains.innovation_share * 2 / tuning.block_samples,
            PER_FADE_LOG=2 ** (15 - 32) * lag_samples / chosen.PAIR_FADE_TURNS,
            PER_LAG_LOG=256 / lag_samples,
            PAIR_NOISE_LOG=math.sqrt(tuning.pair_noise_ratio),
            LEAST_MEMORY_LOG=32 * tuning.pair_least_blocks,
            CLEAN_MEMORY_LOG=32 * 2**7.5 * gains.pair_clean_memory_s / tuning.block_s,
            MOST_MEMORY_LOG=32 * tuning.pair_most_blocks,
            FIRST_ERROR_LOG=2**15 * 32**2 * chosen.PAIR_FIRST_ERROR,
            BALANCE_WEIGHT_Q13=gains.pair_balance_weight,
            PAIR_BIAS_LOG=gains.pair_bias,
            EVIDENCE_Q8=tuning.pair_evidence,
        ),
        *_unsigned(
            NARROWEST_HALF_GAP_Q16=tuning.narrowest_gap_hz / 2 * tuning.pair_lag_s,
            WIDEST_HALF_GAP_Q16=chosen.PAIR_WIDEST_TURNS / 2,
            ON_LINE_Q16=chosen.PAIR_ON_LINE_TURNS,
        ),
        *_long(WIDEST_GAP_Q32=tuning.widest_gap_hz / tuning.rate_hz),
    ]


def _roster(tuning: Tuning) -> list[Constant]:
    return [
        *_signed(
            TAKEOVER_LOG=tuning.takeover_share,
            FIRST_WEIGHT_LOG=tuning.gains.first_weight_share,
            REPORT_RATIO_LOG=tuning.report_ratio,
            LEAD_PATIENCE_Q10=chosen.LEAD_PATIENCE_OCTAVE_S / tuning.block_s,
            MERGE_GAP_LOG=2**32 * tuning.merge_hz / tuning.rate_hz,
            LEAST_GAP_LOG=2**32 * tuning.narrowest_gap_hz / 2 / tuning.rate_hz,
            WIDEST_GAP_LOG=2**32 * tuning.widest_gap_hz / tuning.rate_hz,
        ),
    ]


def _verdict(tuning: Tuning) -> list[Constant]:
    least_slip_hz, most_slip_hz = verdict.SLIP_LIMITS_HZ
    return [
        *_signed(
            VERDICT_QUIET_LOG=256 * _counts(tuning, tuning.verdict_quiet_dps),
            VERDICT_LOWEST_STEP_LOG=2**32 * chosen.FITTED_LOW_HZ / tuning.rate_hz,
            LEAST_SLIP_LOG=2**16 * least_slip_hz * tuning.block_s,
            MOST_SLIP_LOG=2**16 * most_slip_hz * tuning.block_s,
            HIGHEST_FREQUENCY_Q10=verdict.HIGHEST_FREQUENCY_OCTAVES,
            FLOOR_LOG=256 * _counts(tuning, tuning.floor_dps),
        ),
        *_memories(VERDICT_QUICK=tuning.verdict_decays[0], VERDICT_SLOW=tuning.verdict_decays[1]),
        *_unsigned(
            THRESHOLD_Q16=tuning.settings.threshold,
            RELEASE_Q16=tuning.release_confidence,
            FIRST_FINDING_Q16=tuning.first_finding_confidence,
            DOMINANT_PART_Q15=report.DOMINANT_PART,
        ),
    ]


# Released, and so kept for its callers.
COUNTS_PER_UNIT = 2
NEIGHBOUR_POSITIONS_PER_MHZ = 2


def correction_start_mhz(tuning: Tuning) -> int:
    return math.floor(1000 * tables_start_hz(tuning))
