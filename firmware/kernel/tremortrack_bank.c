/* The bank of fixed-frequency bins. It searches what the tones leave unexplained for the next tone.
 *
 * Every bin learns every sample, but a block at a time: while one block arrives, the bins learn the one
 * before, a slice of them each sample. Loading, leaking and ranking a bin then cost once a block.
 */
#include "tremortrack_bins.h"

#define HALF_TABLE_ENTRY_Q16 0x80u

uint16_t tremortrack_bank_step_q16(uint8_t bin) {
    return (uint16_t)(FIRST_BIN_Q16 + (unsigned)bin * BIN_STEP_Q16);
}

/* Of a bin counted from 1. */
OUT_OF_LINE static uint32_t power_of_q26(const tremortrack_bank_t *bank, uint8_t number) {
    return number ? bin_power_q26(bank->weights_q13[number - 1]) : 0;
}

/* A peak near a tone is that tone's, unless the tone is a remnant. */
OUT_OF_LINE static void consider_peak(tremortrack_t *state, uint8_t number, uint32_t power_q26) {
    if (power_q26 <= power_of_q26(&state->bank, state->bank.peak)) {
        return;
    }
    uint16_t step_q16 = tremortrack_bank_step_q16((uint8_t)(number - 1));
    for (const wflc_t *tone = state->roster.tones; tone != state->roster.tones + TREMORTRACK_SLOTS; tone++) {
        uint16_t taken_q16 = (uint16_t)(tone->step_q32 >> 16);
        if (taken_q16 && !is_remnant(state, tone) &&
            size_of((int16_t)(step_q16 - taken_q16)) < TAKEN_STEP_Q16) {
            return;
        }
    }
    state->bank.peak = number;
}

/* Looks for local maxima, going on from where the last slice ended. Beyond the band the power is zero. */
static void search_slice(tremortrack_t *state, uint8_t bin, uint8_t end) {
    tremortrack_bank_t *bank = &state->bank;
    uint32_t last_power_q26 = power_of_q26(bank, bin);
    bool rising = bank->rising;
    for (int16_t(*weights_q13)[2] = bank->weights_q13 + bin; bin != end; bin++, weights_q13++) {
        uint32_t power_q26 = bin_power_q26(*weights_q13);
        if (power_q26 > last_power_q26) {
            rising = true;
        } else if (rising) {
            rising = false;
            if (last_power_q26 > BIRTH_POWER_Q26) {
                consider_peak(state, bin, last_power_q26);
            }
        }
        last_power_q26 = power_q26;
    }
    if (end == TREMORTRACK_BANK_BINS && rising && last_power_q26 > BIRTH_POWER_Q26) {
        consider_peak(state, TREMORTRACK_BANK_BINS, last_power_q26);
    }
    bank->rising = rising;
}

static void learn_slice(tremortrack_bank_t *bank, const int8_t *drives, uint8_t bin, uint8_t end) {
    slice_t slice;
    slice.step_q16 = tremortrack_bank_step_q16(bin);
    slice.phase_q16 = (uint16_t)((unsigned)slice.step_q16 * bank->time + HALF_TABLE_ENTRY_Q16);
    slice.phase_rise_q16 = (uint16_t)((unsigned)BIN_STEP_Q16 * bank->time);
    slice.first = bank->weights_q13 + bin;
    slice.end = bank->weights_q13 + end;
    slice.drives = drives;
    tremortrack_bins_learn(&slice);
}

static void correlate(int32_t *correlation, const int16_t *residual_counts, int8_t drive) {
    for (uint8_t axis = TREMORTRACK_AXES; axis; axis--) {
        *correlation++ += multiply(*residual_counts++, drive) >> TREMORTRACK_CORRELATION_SHIFT;
    }
}

int16_t tremortrack_bank_add(tremortrack_t *state, const int16_t residual_counts[TREMORTRACK_AXES]) {
    tremortrack_bank_t *bank = &state->bank;
    int16_t searched_counts = tremortrack_along(residual_counts, bank->direction_q15);
    log_t gain_log = (log_t)(DRIVE_PER_LEVEL_LOG - state->levels.residual_log);
    int16_t unheld = tremortrack_saturate(tremortrack_amplify((int32_t)searched_counts * 256, gain_log));
    int8_t drive = (int8_t)most(-DRIVE_LIMIT, least(unheld, DRIVE_LIMIT));
    bank->drives[state->turn][state->position] = drive;
    /* One more than the drive, so that a residual at right angles to the direction is found too. */
    correlate(bank->correlation, residual_counts, (int8_t)(drive + 1));
    return searched_counts;
}

void tremortrack_bank_aim(tremortrack_bank_t *bank) {
    bank->is_aimed |= tremortrack_point_along(bank->direction_q15, bank->correlation);
    for (uint8_t axis = 0; axis < TREMORTRACK_AXES; axis++) {
        bank->correlation[axis] -= tremortrack_scale(bank->correlation[axis], AIM_DECAY_Q16);
    }
}

void tremortrack_bank_turn_from(tremortrack_bank_t *bank, const int16_t direction_q15[TREMORTRACK_AXES]) {
    int16_t share_q15 = tremortrack_along(bank->direction_q15, direction_q15);
    rotation_t shares = {.cosine_q15 = INT16_MAX, .sine_q15 = (int16_t)(share_q15 - (share_q15 >> 3))};
    int32_t left_q23[TREMORTRACK_AXES]; /* no longer than one */
    tremortrack_clear(left_q23, sizeof left_q23);
    tremortrack_add_rotated(left_q23, bank->direction_q15, direction_q15, shares);
    (void)tremortrack_point_along(bank->direction_q15, left_q23);
}

void tremortrack_bank_learn(tremortrack_t *state) {
    tremortrack_bank_t *bank = &state->bank;
    const int8_t *bounds = tremortrack_slice_bounds + state->position;
    uint8_t bin = (uint8_t)READ_FLASH_8(bounds), end = (uint8_t)READ_FLASH_8(bounds + 1);
    if (bin != end) {
        learn_slice(bank, bank->drives[!state->turn], bin, end);
        search_slice(state, bin, end);
    }
}

void tremortrack_bank_start_block(tremortrack_bank_t *bank) {
    bank->time += TREMORTRACK_BLOCK_SAMPLES;
    bank->rising = false;
    bank->peak = 0;
}
