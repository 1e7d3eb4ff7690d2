/* One tone: a WFLC in polar form, with an accumulated phase and gains that follow its situation. */
#include "tremortrack_stages.h"

void tremortrack_tone_adapt(tremortrack_wflc_t *tone, int16_t sine, int16_t residual) {
    int16_t cosine = sine_q15((uint16_t)((tone->phase_q32 >> 16) + QUARTER_TURN_Q16));

    /* The skew is held to 1.7, so sine + skew * cosine stays below 2, and the product below 2^30. */
    int16_t skewed_sine_q14 = (int16_t)((sine >> 1) + multiply_q15(tone->skew_q14, cosine));
    int32_t growth_q14 =
        tremortrack_scale(multiply(residual, skewed_sine_q14), (uint16_t)tone->amplitude_step_q16);
    set_amplitude(tone, tone->amplitude_q14 + growth_q14);

    /* The generator checks that the largest error times the longest skewed cosine stays below 2. */
    int16_t error_q14 = relative_error(residual, tone->per_unit_q30, ERROR_LIMIT_Q14);
    int16_t slip_q14 = multiply_q15(error_q14, cosine);
    int16_t phase_skew_q15 = multiply_q15(tone->skew_q14, SKEW_PHASE_SHARE_Q16);
    int16_t phase_error_q14 =
        (int16_t)(slip_q14 - multiply_q15(multiply_q15(error_q14, sine), phase_skew_q15));
    tone->slip_total_q14 += slip_q14;

    /* Compared with the room that is left, since the sum might not fit. */
    int32_t change_q32 =
        tremortrack_scale(multiply(phase_error_q14, tone->frequency_gear_q11), FREQUENCY_STEP_Q23);
    if (change_q32 > HIGHEST_STEP_Q32 - tone->step_q32) {
        tone->step_q32 = HIGHEST_STEP_Q32;
    } else if (change_q32 < LOWEST_STEP_Q32 - tone->step_q32) {
        tone->step_q32 = LOWEST_STEP_Q32;
    } else {
        tone->step_q32 += change_q32;
    }
    tone->phase_q32 +=
        (uint32_t)tone->step_q32 + ((uint32_t)multiply(phase_error_q14, tone->phase_step_q17) << 1);
}

/* Returns the confidence: the amplitude's share of amplitude plus doubt, which is below 1. */
static int16_t measure_q15(tremortrack_wflc_t *tone, int32_t doubt_q4) {
    tone->per_unit_q30 = reciprocal_q30(amplitude_q4(tone) + doubt_q4);
    int32_t counts_q10 = tremortrack_scale(tone->amplitude_q14, correction_q12(tone->block_mhz));
    /* Half way there each block, or noise would swap the ranks of two weak tones. */
    int32_t counts = ((((counts_q10 + 512) >> 8) >> 2) + tone->true_amplitude_counts) >> 1;
    tone->true_amplitude_counts = counts > UINT16_MAX ? UINT16_MAX : (uint16_t)counts;
    tone->lag_q16 =
        tremortrack_interpolate(tremortrack_lag_q16, (uint16_t)(tone->block_mhz - CORRECTION_START_MHZ));
    return saturate(2 * tremortrack_scale(tone->per_unit_q30, (uint16_t)amplitude_units(tone)));
}

/* Sets the tone's skew, and returns how crowded it is. */
static int16_t survey_neighbours_q15(tremortrack_roster_t *roster, uint8_t index,
                                     const int16_t confidence_q15[]) {
    tremortrack_wflc_t *tone = &roster->tones[index];
    int32_t skew_q14 = 0;
    int16_t crowding_q15 = 0;
    for (uint8_t other = 0; other < roster->count; other++) {
        uint16_t other_mhz = roster->tones[other].block_mhz;
        uint16_t apart_mhz = distance(tone->block_mhz, other_mhz);
        if (other == index || apart_mhz >= NEIGHBOUR_REACH_MHZ) {
            continue;
        }
        uint16_t position_q8 = (uint16_t)(apart_mhz * NEIGHBOUR_POSITIONS_PER_MHZ);
        int16_t push_q14 =
            multiply_q15(tremortrack_interpolate(tremortrack_skew_q14, position_q8), confidence_q15[other]);
        int16_t near_q15 = multiply_q15(tremortrack_interpolate(tremortrack_crowding_q15, position_q8),
                                        confidence_q15[other]);
        skew_q14 += tone->block_mhz > other_mhz ? push_q14 : -push_q14;
        crowding_q15 = near_q15 > crowding_q15 ? near_q15 : crowding_q15;
    }
    tone->skew_q14 = limit(skew_q14, SKEW_LIMIT_Q14);
    return crowding_q15;
}

/* The generator checks that base + boost fits. */
static int16_t boosted(int16_t base, int16_t boost, int16_t share_q15) {
    return (int16_t)(base + multiply_q15(boost, share_q15));
}

static int16_t cut(int16_t gain, int16_t cut_q15, int16_t share_q15) {
    return (int16_t)(gain - multiply_q15(gain, multiply_q15(cut_q15, share_q15)));
}

/* Wide while the tone is slipping, narrow once it has settled. Returns the frequency to report. */
static uint16_t choose_gains(tremortrack_wflc_t *tone, int16_t doubt_q15, int16_t crowding_q15, bool fading) {
    /* As a share of its limit. */
    int16_t signed_slip_q15 = saturate(tremortrack_scale(tone->slip_total_q14 * 4, SLIP_WEIGHT_Q15));
    int16_t slip_q15 = (int16_t)size_of(signed_slip_q15);
    leak(&tone->slip_total_q14, SLIP_DECAY_Q16);
    if (tone->age_blocks < GRACE_BLOCKS) {
        tone->age_blocks++;
    }

    tone->amplitude_step_q16 = cut(boosted(AMPLITUDE_STEP_Q16, DOUBT_AMPLITUDE_STEP_Q16, doubt_q15),
                                   CROWDED_AMPLITUDE_CUT_Q15, crowding_q15);
    tone->phase_step_q17 =
        cut(boosted(PHASE_STEP_Q17, SLIP_PHASE_STEP_Q17, slip_q15), CROWDED_PHASE_CUT_Q15, crowding_q15);
    int16_t gear_q11 = boosted(1 << 11, SLIP_GEAR_Q11, slip_q15);
    tone->frequency_gear_q11 = fading ? 0 : cut(gear_q11, CROWDED_FREQUENCY_CUT_Q15, crowding_q15);

    int16_t lead_mhz = multiply_q15(multiply_q15(CROWDED_LEAD_MHZ, crowding_q15), signed_slip_q15);
    return held_to_band((int32_t)tone->block_mhz + lead_mhz);
}

void tremortrack_tones_retune(tremortrack_roster_t *roster, int32_t residual_level_q4,
                              uint16_t reported_mhz[]) {
    int32_t doubt_q4 = scale_q12(residual_level_q4, DOUBT_WEIGHT_Q12) + QUIET_Q4;
    int16_t confidence_q15[TREMORTRACK_SLOTS];
    for (uint8_t index = 0; index < roster->count; index++) {
        confidence_q15[index] = measure_q15(&roster->tones[index], doubt_q4);
    }
    for (uint8_t index = 0; index < roster->count; index++) {
        int16_t crowding_q15 = survey_neighbours_q15(roster, index, confidence_q15);
        int16_t doubt_q15 = (int16_t)(INT16_MAX - confidence_q15[index]);
        reported_mhz[index] = choose_gains(&roster->tones[index], doubt_q15, crowding_q15, roster->fading);
    }
}
