/* What is worked out only when asked for: the phases, the directions, the confidence and the spectrum. */
#include "tremortrack_bins.h"

#define US_MHZ_PER_Q16_LOG 14231 /* 10^9 / 2^16 */

/* Null for a tone not found. */
static const wflc_t *tone_of_rank(const tremortrack_t *state, uint8_t rank) {
    bool is_found = rank < TREMORTRACK_TONES && state->report.estimate.tones[rank].frequency_mhz;
    return is_found ? state->roster.tones + state->report.slots[rank] : NULL;
}

uint16_t tremortrack_phase_q16(const tremortrack_t *state, uint8_t rank) {
    const wflc_t *tone = tone_of_rank(state, rank);
    if (!tone) {
        return 0;
    }
    uint16_t phase_q16 = (uint16_t)((tone->phase_q32 >> 16) + tremortrack_tone_along(tone).angle_q16);
    phase_q16 += tremortrack_tone_lag_q16(tone);
    /* Q24 turns a sample times Q8 samples; whole turns fall off the top. */
    phase_q16 +=
        (uint16_t)((uint32_t)(tremortrack_band_step_q32(tone->step_q32) >> 8) * (uint32_t)AHEAD_SAMPLES_Q8 >>
                   16);
    phase_q16 += state->report.is_inverted ? HALF_TURN_Q16 : 0;
    return phase_q16;
}

uint32_t tremortrack_until_phase_us(const tremortrack_t *state, uint8_t rank, uint16_t phase_q16) {
    if (!state->report.present || !tone_of_rank(state, rank)) {
        return TREMORTRACK_NEVER;
    }
    /* From 1 Hz up, the wait is at most 2^20. */
    uint16_t ahead_q16 = (uint16_t)(phase_q16 - tremortrack_phase_q16(state, rank));
    log_t frequency_log = tremortrack_log(state->report.estimate.tones[rank].frequency_mhz);
    return (uint32_t)tremortrack_amplify(ahead_q16, (log_t)(US_MHZ_PER_Q16_LOG - frequency_log));
}

uint8_t tremortrack_fundamental_rank(const tremortrack_estimate_t *estimate) {
    const tremortrack_tone_t *tones = estimate->tones;
    uint16_t half_mhz = tones->frequency_mhz / 2;
    for (uint8_t rank = TREMORTRACK_TONES - 1; rank; rank--) {
        if (tones[rank].amplitude_counts > tones->amplitude_counts / 4 &&
            size_of((int16_t)(tones[rank].frequency_mhz - half_mhz)) < half_mhz / 8) {
            return rank;
        }
    }
    return 0;
}

void tremortrack_direction_q15(const tremortrack_t *state, uint8_t rank, int16_t unit_q15[3]) {
    const wflc_t *tone = tone_of_rank(state, rank);
    unit_q15[0] = unit_q15[1] = unit_q15[2] = 0;
    if (tone) {
        tremortrack_copy(unit_q15 + TREMORTRACK_FIRST_AXIS, tone->direction_q15, TREMORTRACK_AXES);
        if (state->report.is_inverted) {
            tremortrack_negate(unit_q15 + TREMORTRACK_FIRST_AXIS);
        }
    }
}

uint16_t tremortrack_confidence_q16(const tremortrack_t *state) {
    return state->report.confidence_q16;
}

/* What one of the bank's bins sees of the residual. */
OUT_OF_LINE static uint16_t residual_counts(const tremortrack_t *state, uint8_t bin) {
    log_t levels_log =
        (log_t)((tremortrack_log(bin_power_q26(state->bank.weights_q13[bin])) >> 1) - 13 * OCTAVE);
    log_t correction_log = READ_FLASH_16(tremortrack_bin_correction_q10 + bin);
    return tremortrack_size_counts((log_t)(levels_log + state->levels.residual_log + correction_log));
}

void tremortrack_spectrum_counts(const tremortrack_t *state, uint16_t first_bin, uint8_t count,
                                 uint16_t *amplitudes_counts) {
    /* There are at most 2^11 bins, each at most as wide as one of the bank's. */
    int32_t place_q16 =
        tremortrack_multiply((int16_t)(4 * first_bin), SPECTRUM_STEP_BINS_Q14) + SPECTRUM_START_BINS_Q16;
    int32_t edge_mhz_q8 = LOW_MHZ_Q8 - RESOLUTION_MHZ_Q8 / 2 + (int32_t)first_bin * RESOLUTION_MHZ_Q8;
    uint8_t known_bin = UINT8_MAX;
    uint16_t known_counts = 0;
    for (; count; count--, first_bin++, place_q16 += 4 * (int32_t)SPECTRUM_STEP_BINS_Q14) {
        uint8_t nearest = (uint8_t)(place_q16 >> 16);
        if (nearest != known_bin) {
            known_bin = nearest;
            known_counts =
                residual_counts(state, nearest < TREMORTRACK_BANK_BINS ? nearest : TREMORTRACK_BANK_BINS - 1);
        }
        /* Each reported tone stands in the bin nearest to it. */
        uint16_t counts = known_counts, lowest_mhz = (uint16_t)(edge_mhz_q8 >> 8);
        edge_mhz_q8 += RESOLUTION_MHZ_Q8;
        uint16_t highest_mhz = first_bin == TREMORTRACK_BINS - 1 ? UINT16_MAX : (uint16_t)(edge_mhz_q8 >> 8);
        for (const tremortrack_tone_t *tone = state->report.estimate.tones;
             tone != state->report.estimate.tones + TREMORTRACK_TONES; tone++) {
            if (tone->frequency_mhz > lowest_mhz && tone->frequency_mhz <= highest_mhz &&
                tone->amplitude_counts > counts) {
                counts = tone->amplitude_counts;
            }
        }
        *amplitudes_counts++ = counts;
    }
}

uint16_t tremortrack_bin_amplitude_counts(const tremortrack_t *state, uint16_t bin) {
    uint16_t counts = 0;
    if (bin < TREMORTRACK_BINS) {
        tremortrack_spectrum_counts(state, bin, 1, &counts);
    }
    return counts;
}
