/* The bank of fixed-frequency bins. It searches what the tones leave unexplained for the next tone.
 *
 * Every bin learns every sample, but a block at a time: while one block arrives, the bins learn the one
 * before, a slice of them each sample. Loading, leaking and ranking a bin then cost once a block.
 */
#include "tremortrack_bins.h"

#define HALF_TABLE_ENTRY_Q16 0x80u

static uint16_t power_of(const tremortrack_bank_t *bank, uint16_t bin) {
    return bin_power_q12(bank->weights + BIN_BYTES * bin);
}

OUT_OF_LINE static void consider_peak(tremortrack_t *state, uint16_t bin, uint16_t power) {
    uint16_t frequency_mhz = step_to_mhz(bin_step_q32(bin)), nearest_mhz = UINT16_MAX;
    for (uint8_t index = 0; index < state->roster.count; index++) {
        uint16_t apart_mhz = distance(frequency_mhz, state->roster.tones[index].block_mhz);
        nearest_mhz = apart_mhz < nearest_mhz ? apart_mhz : nearest_mhz;
    }
    if (nearest_mhz < SIDEBAND_MHZ) {
        /* A tone that wobbles leaves sidebands, which should not outrank a harmonic. */
        power = (uint16_t)tremortrack_scale(power, SIDEBAND_POWER_WEIGHT_Q16);
    }
    if (nearest_mhz >= TAKEN_MHZ && power > state->bank.best_power_q12) {
        state->bank.best_power_q12 = power;
        state->bank.best_bin = bin;
    }
}

/* Looks for local maxima, going on from where the last slice ended. Beyond the band the power is zero. */
OUT_OF_LINE static void search_slice(tremortrack_t *state, uint16_t bin, uint16_t end) {
    tremortrack_bank_t *bank = &state->bank;
    uint16_t last_power = bank->last_power_q12;
    bool rising = bank->rising;
    for (const uint8_t *packed = bank->weights + BIN_BYTES * bin; bin != end; bin++, packed += BIN_BYTES) {
        uint16_t power = bin_power_q12(packed);
        if (power > last_power) {
            rising = true;
        } else if (rising) {
            rising = false;
            if (last_power > bank->best_power_q12) {
                consider_peak(state, (uint16_t)(bin - 1), last_power);
            }
        }
        last_power = power;
    }
    if (end == TREMORTRACK_BINS && rising) {
        consider_peak(state, TREMORTRACK_BINS - 1, last_power);
    }
    bank->last_power_q12 = last_power;
    bank->rising = rising;
}

OUT_OF_LINE static void learn_slice(tremortrack_bank_t *bank, uint16_t bin, uint16_t end) {
    /* Exact at the slice's start, so rounding to 16 bits gathers over one slice at most. */
    uint32_t step_q32 = (uint32_t)bin_step_q32(bin);
    slice_t slice;
    slice.step_q16 = (uint16_t)((step_q32 + 0x8000u) >> 16);
    slice.phase_q16 = (uint16_t)((step_q32 * bank->waiting_time >> 16) + HALF_TABLE_ENTRY_Q16);
    slice.phase_rise_q16 = (uint16_t)(((uint32_t)BIN_STEP_Q32 * bank->waiting_time + 0x8000u) >> 16);
    slice.first = bank->weights + BIN_BYTES * bin;
    slice.end = bank->weights + BIN_BYTES * end;
    slice.drives = bank->drives[bank->waiting];
    tremortrack_bins_learn(&slice);
}

void tremortrack_bank_step(tremortrack_t *state, int16_t residual) {
    tremortrack_bank_t *bank = &state->bank;
    int16_t drive_q13 = relative_error(residual, bank->per_level_q30 >> 1, DRIVE_LIMIT_Q13);
    int16_t drive_q5 = round_off(multiply(drive_q13, DRIVE_PER_LEVEL_Q8), 16);
    bank->drives[!bank->waiting][state->position] = (int8_t)((drive_q5 + 16) >> 5);

    const int16_t *bounds = tremortrack_slice_bounds + state->position;
    uint16_t bin = (uint16_t)READ_FLASH_16(bounds), end = (uint16_t)READ_FLASH_16(bounds + 1);
    if (bin != end) {
        learn_slice(bank, bin, end);
        search_slice(state, bin, end);
    }
}

/* Fits a parabola through a peak and its flanks. Returns its curvature, and if that is positive, leaves its
 * top in `position_q8`, held to half a flank. At the band's edge one flank stands for both. */
static int32_t fit_parabola(const tremortrack_bank_t *bank, uint16_t top, uint16_t flank,
                            int32_t *position_q8) {
    uint16_t bin = bank->best_bin;
    uint16_t below = power_of(bank, bin >= flank ? bin - flank : bin + flank);
    uint16_t above = power_of(bank, bin + flank < TREMORTRACK_BINS ? bin + flank : bin - flank);
    int32_t curvature = 2 * (int32_t)top - below - above;
    if (curvature > 0) {
        /* A flank is at most 100 bins. */
        uint16_t offset_q8 =
            flank * (uint16_t)tremortrack_ratio(distance(above, below), (uint32_t)curvature, 7);
        *position_q8 = (int32_t)bin * 256 + (above > below ? offset_q8 : -(int32_t)offset_q8);
    }
    return curvature;
}

bool tremortrack_bank_best_peak(const tremortrack_bank_t *bank, peak_t *peak) {
    if (bank->best_power_q12 <= BIRTH_POWER_Q12) {
        return false;
    }
    /* On a flat peak the top bin and its near flanks say little. */
    uint16_t top = power_of(bank, bank->best_bin);
    int32_t position_q8 = 0;
    if (fit_parabola(bank, top, FLANK_BINS, &position_q8) <= top >> FLAT_CURVATURE_SHIFT &&
        fit_parabola(bank, top, WIDE_FLANK_BINS, &position_q8) <= 0) {
        return false; /* only a ripple on a slope */
    }
    peak->step_q32 = bin_step_q32((uint16_t)(position_q8 >> 8)) +
                     tremortrack_scale(BIN_STEP_Q32, (uint16_t)(position_q8 * 256));

    uint16_t nearest = (uint16_t)((position_q8 + 128) >> 8);
    const uint8_t *packed = bank->weights + BIN_BYTES * nearest;
    uint32_t next_time = bank->waiting_time + 2 * TREMORTRACK_BLOCK_SAMPLES;
    uint16_t lead_q16 = tremortrack_angle_q16(sine_weight_q14(packed), cosine_weight_q14(packed));
    peak->phase_q32 = (uint32_t)bin_step_q32(nearest) * next_time + ((uint32_t)lead_q16 << 16);
    peak->size_q14 = tremortrack_square_root((uint32_t)top << 16);
    peak->weighted_size_q14 = top == bank->best_power_q12
                                  ? peak->size_q14
                                  : (uint16_t)tremortrack_scale(peak->size_q14, SIDEBAND_WEIGHT_Q16);
    return true;
}

void tremortrack_bank_start_block(tremortrack_bank_t *bank, int32_t residual_level_q4) {
    bank->per_level_q30 = reciprocal_q30(residual_level_q4 + QUIET_Q4);
    bank->waiting = !bank->waiting;
    bank->waiting_time += TREMORTRACK_BLOCK_SAMPLES;
    bank->last_power_q12 = 0;
    bank->rising = false;
    bank->best_power_q12 = BIRTH_POWER_Q12;
}
