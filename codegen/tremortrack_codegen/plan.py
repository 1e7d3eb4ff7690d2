"""Settings as the kernel's integer constants. Each is checked against its type, as is each sum that must fit."""

import math

from tremortrack.bmwflc import tuning as constants
from tremortrack.bmwflc.direction import DOMINANT_COMPONENT
from tremortrack.bmwflc.tuning import Tuning
from tremortrack.settings import Settings
from tremortrack_codegen.fixed_point import Constant, fixed

COUNTS_PER_UNIT = 2
SINE_Q7_PEAK = 127
NEIGHBOUR_POSITIONS_PER_MHZ = 2


def correction_start_mhz(tuning: Tuning) -> int:
    # The kernel's own rounding of the lowest frequency may fall a little short of it.
    return math.floor(1000 * tuning.lowest_hz) - 2


def kernel_constants(settings: Settings) -> dict[str, list[Constant]]:
    """By the stage that uses them."""
    tuning = Tuning(settings)
    dps_per_unit = COUNTS_PER_UNIT * settings.dps_per_count
    return {
        "Frequencies": _frequencies(settings, tuning),
        "Conditioner and direction": _conditioner(settings, tuning, dps_per_unit),
        "Levels": _levels(tuning, dps_per_unit),
        "Bank": _bank(tuning),
        "Tones": _tones(tuning),
        "Roster": _roster(tuning),
        "Verdict": _verdict(settings, tuning),
    }


def _signed(**values: float) -> list[Constant]:
    return [Constant(name, value, "int16_t") for name, value in values.items()]


def _unsigned(**values: float) -> list[Constant]:
    return [Constant(name, value, "uint16_t") for name, value in values.items()]


def _long(**values: float) -> list[Constant]:
    return [Constant(name, value, "int32_t") for name, value in values.items()]


def _frequencies(settings: Settings, tuning: Tuning) -> list[Constant]:
    rate_mhz = 1000 * settings.rate_hz
    cofactor = math.ceil(rate_mhz / 65535)
    return _long(
        LOW_STEP_Q32=tuning.low_hz / settings.rate_hz,
        BIN_STEP_Q32=settings.resolution_hz / settings.rate_hz,
        LOWEST_STEP_Q32=tuning.lowest_hz / settings.rate_hz,
        HIGHEST_STEP_Q32=tuning.highest_hz / settings.rate_hz,
    ) + _unsigned(
        RATE_MHZ_FACTOR=rate_mhz / cofactor,
        RATE_MHZ_COFACTOR=cofactor,
        LOW_MHZ=1000 * tuning.low_hz,
        HIGH_MHZ=1000 * tuning.high_hz,
        HALF_BIN_MHZ=math.ceil(500 * settings.resolution_hz),
        CORRECTION_START_MHZ=correction_start_mhz(tuning),
    )


def _conditioner(settings: Settings, tuning: Tuning, dps_per_unit: float) -> list[Constant]:
    return [
        *_unsigned(
            CLIPPED_COUNTS=tuning.clipped_dps / settings.dps_per_count,
            CLIPPED_SAMPLES=tuning.clipped_samples,
            HIGH_PASS_STEP_Q16=tuning.high_pass_step,
            KNOCK_STEP_Q16=tuning.knock_step,
            KNOCK_CREDIT=tuning.knock_credit,
            KNOCK_COST=constants.KNOCK_COST,
            DIRECTION_STEP_Q16=tuning.direction_step,
            DOMINANT_COMPONENT_Q15=DOMINANT_COMPONENT,
        ),
        *_signed(
            WOBBLE_STEP_Q15=tuning.wobble_step,
            WOBBLE_COUNTS_PER_UNIT_Q14=constants.WOBBLE_SHARE * COUNTS_PER_UNIT,
            KNOCK_POWER_SHIFT=math.log2(constants.KNOCK_POWER_RATIO),
            DIRECTION_HIGH_PASS_STEP_Q15=tuning.direction_high_pass_step,
        ),
        *_long(KNOCK_FLOOR_POWER=(constants.KNOCK_FLOOR_DPS / dps_per_unit) ** 2 / (2 * constants.KNOCK_POWER_RATIO)),
    ]


def _levels(tuning: Tuning, dps_per_unit: float) -> list[Constant]:
    memories_s = {
        "RESIDUAL": constants.RESIDUAL_MEMORY_S,
        "SIGNAL": constants.SIGNAL_MEMORY_S,
        "MOTION": constants.MOTION_MEMORY_S,
    }
    values: dict[str, float] = {}
    for name, memory_s in memories_s.items():
        weight = tuning.decay(memory_s) / tuning.block_samples
        fixed(2**15 / weight, 4, "int32_t")  # the largest total, as the kernel reads it
        values |= {f"{name}_DECAY_Q16": tuning.decay(memory_s), f"{name}_WEIGHT_Q16": weight}
    return _unsigned(**values) + _signed(QUIET_Q4=constants.QUIET_DPS / dps_per_unit)


def _bank(tuning: Tuning) -> list[Constant]:
    # The bank's gain goes into the size of the 8-bit drives, which leaves each bin only a shift to do.
    unshifted_drive = 2**14 * tuning.bank_gain / SINE_Q7_PEAK
    shift = math.floor(math.log2(126 / constants.DRIVE_LIMIT / unshifted_drive))
    fixed(2 * tuning.bank_decay * constants.DRIVE_LIMIT, 14, "int16_t")  # the most that one block can add
    return _signed(
        BANK_DECAY_Q8=tuning.bank_decay,
        BANK_SHIFT=shift,
        FLAT_CURVATURE_SHIFT=-math.log2(constants.FLAT_CURVATURE),
        DRIVE_LIMIT_Q13=constants.DRIVE_LIMIT,
        DRIVE_PER_LEVEL_Q8=unshifted_drive * 2**shift,
    ) + _unsigned(
        BIRTH_POWER_Q12=constants.BIRTH_PEAK**2,
        FLANK_BINS=tuning.flank_bins,
        WIDE_FLANK_BINS=tuning.wide_flank_bins,
        TAKEN_MHZ=1000 * constants.TAKEN_HZ,
        SIDEBAND_MHZ=1000 * constants.SIDEBAND_HZ,
        SIDEBAND_WEIGHT_Q16=constants.SIDEBAND_WEIGHT,
        SIDEBAND_POWER_WEIGHT_Q16=constants.SIDEBAND_WEIGHT**2,
    )


def _tones(tuning: Tuning) -> list[Constant]:
    slip_phase_boost = constants.SLIP_PHASE_BOOST * constants.SLIP_LIMIT
    slip_gear = constants.SLIP_FREQUENCY_BOOST * constants.SLIP_LIMIT
    slip_decay = tuning.decay(constants.SLIP_MEMORY_S)
    # The largest values that the kernel forms from the constants below.
    fixed(math.hypot(1, constants.SKEW_LIMIT), 14, "int16_t")
    fixed(constants.ERROR_LIMIT * math.hypot(1, constants.SKEW_PHASE_SHARE * constants.SKEW_LIMIT), 14, "int16_t")
    fixed(tuning.amplitude_step * (1 + constants.DOUBT_AMPLITUDE_BOOST), 16, "int16_t")
    fixed(tuning.phase_step_turns * (1 + slip_phase_boost), 17, "int16_t")
    fixed(1 + slip_gear, 11, "int16_t")
    return _signed(
        ERROR_LIMIT_Q14=constants.ERROR_LIMIT,
        SKEW_LIMIT_Q14=constants.SKEW_LIMIT,
        SKEW_PHASE_SHARE_Q16=constants.SKEW_PHASE_SHARE,
        AMPLITUDE_STEP_Q16=tuning.amplitude_step,
        DOUBT_AMPLITUDE_STEP_Q16=tuning.amplitude_step * constants.DOUBT_AMPLITUDE_BOOST,
        PHASE_STEP_Q17=tuning.phase_step_turns,
        SLIP_PHASE_STEP_Q17=tuning.phase_step_turns * slip_phase_boost,
        SLIP_GEAR_Q11=slip_gear,
        CROWDED_AMPLITUDE_CUT_Q15=constants.CROWDED_AMPLITUDE_CUT,
        CROWDED_PHASE_CUT_Q15=constants.CROWDED_PHASE_CUT,
        CROWDED_FREQUENCY_CUT_Q15=constants.CROWDED_FREQUENCY_CUT,
        CROWDED_LEAD_MHZ=1000 * constants.CROWDED_LEAD_HZ * constants.SLIP_LIMIT,
    ) + _unsigned(
        FREQUENCY_STEP_Q23=tuning.frequency_step_hz / tuning.rate_hz,
        DOUBT_WEIGHT_Q12=constants.DOUBT_WEIGHT,
        SLIP_DECAY_Q16=slip_decay,
        SLIP_WEIGHT_Q15=slip_decay / tuning.block_samples / constants.SLIP_LIMIT,
        NEIGHBOUR_REACH_MHZ=1000 * constants.NEIGHBOUR_REACH_HZ,
        NEIGHBOUR_POSITIONS_PER_MHZ=NEIGHBOUR_POSITIONS_PER_MHZ,
    )


def _roster(tuning: Tuning) -> list[Constant]:
    return _unsigned(
        FADE_AMPLITUDE_RATIO_Q12=constants.FADE_AMPLITUDE_RATIO,
        FADE_RESIDUAL_RATIO_Q12=constants.FADE_RESIDUAL_RATIO,
        FADE_LOSS_Q16=1 - constants.FADE_SHRINK,
        MERGE_MHZ=1000 * constants.MERGE_HZ,
        GRACE_BLOCKS=tuning.grace_blocks,
        TAKEOVER_WEIGHT_Q12=constants.TAKEOVER_WEIGHT,
        NEWBORN_SHARE_Q16=constants.NEWBORN_SHARE,
    )


def _verdict(settings: Settings, tuning: Tuning) -> list[Constant]:
    residual_ratio = constants.TREMOR_RESIDUAL_RATIO
    motion_ratio = constants.TREMOR_MOTION_RATIO * tuning.passband_gain
    deepest_gait_hz = max(0.0, tuning.gait_top_hz - tuning.low_hz + constants.BAND_MARGIN_HZ)
    fixed(residual_ratio * (1 + constants.GAIT_RESIDUAL_PER_HZ * deepest_gait_hz), 12, "uint16_t")
    tone_floor_counts = constants.TONE_FLOOR_DPS / settings.dps_per_count
    tremor_floor_counts = constants.TREMOR_FLOOR_DPS / settings.dps_per_count
    return _signed(CONFIRM_BOOST_LIMIT_Q8=constants.CONFIRM_BOOST_LIMIT) + _unsigned(
        BAND_MARGIN_MHZ=1000 * constants.BAND_MARGIN_HZ,
        TONE_RESIDUAL_RATIO_Q12=constants.TONE_RESIDUAL_RATIO,
        TONE_SHARE_Q16=constants.TONE_SHARE,
        TONE_HOLD_Q16=constants.TONE_HOLD,
        TONE_FLOOR_COUNTS=tone_floor_counts,
        TONE_HELD_FLOOR_COUNTS=tone_floor_counts * constants.TONE_HOLD,
        TREMOR_FLOOR_COUNTS=tremor_floor_counts,
        TREMOR_HELD_FLOOR_COUNTS=tremor_floor_counts * constants.TREMOR_FLOOR_HOLD,
        TREMOR_LENIENCE_Q12=1 / constants.TREMOR_HOLD,
        TREMOR_RESIDUAL_RATIO_Q12=residual_ratio,
        TREMOR_MOTION_RATIO_Q12=motion_ratio,
        GAIT_TOP_MHZ=1000 * tuning.gait_top_hz,
        GAIT_RESIDUAL_Q20=residual_ratio * constants.GAIT_RESIDUAL_PER_HZ / 1000,
        FULL_CLARITY_Q12=constants.CONFIRM_BOOST_LIMIT / constants.CONFIRM_BOOST,
        EVIDENCE_DECAY_Q8=constants.EVIDENCE_DECAY,
        CONFIRM_BLOCKS_Q8=constants.CONFIRM_S / tuning.block_s,
        RELEASE_BLOCKS_Q8=constants.RELEASE_S / tuning.block_s,
    )
