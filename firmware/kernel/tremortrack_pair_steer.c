/* Turns the two lines that the fit has found into ordinary tones, and keeps them there. */
#include "tremortrack_pair.h"

#define LEAST_SINE_LOG (11 * OCTAVE) /* 1/16 */
#define EVICTION_LOG OCTAVE
#define LEAST_LINEARITY_LOG (-OCTAVE / 4)
#define LEAST_POWER 16 /* a quarter of 8 counts squared, below which rounding decides a shape */
/* From the middle of the block that the newest sample stands for, until now. */
#define AGE_HALF_SAMPLES                                                                                     \
    (2 * (TREMORTRACK_ROSTER_POSITION - TREMORTRACK_PAIR_LISTEN_POSITION) + TREMORTRACK_BLOCK_SAMPLES)

/* Angles here are turns over the lag. This is the middle's, from the lead's. */
OUT_OF_LINE static int16_t middle_q16(const tremortrack_pair_t *pair, const wflc_t *lead) {
    return (int16_t)(pair->middle_q16 - tremortrack_lag_angle_q16(lead));
}

/* The lead's line is the nearer one: the middle less this. A pair that steers is under a turn wide. */
static int16_t half_gap_q16(const tremortrack_pair_t *pair, int16_t away_q16) {
    return (int16_t)(away_q16 < 0 ? 0u - pair->half_gap_q16 : pair->half_gap_q16);
}

/* The step that turns by this much over the lag; at most a sixth of a turn. */
OUT_OF_LINE static int32_t lag_step_q32(int16_t angle_q16) {
    return tremortrack_amplify((int32_t)angle_q16 * 256, PER_LAG_LOG - OCTAVE) * 2;
}

OUT_OF_LINE static void steer(wflc_t *tone, int16_t angle_q16) {
    tremortrack_tone_move(tone, lag_step_q32(angle_q16));
    tone->trend_q20 = 0;
}

bool tremortrack_pair_steer(const tremortrack_pair_t *pair, wflc_t *lead, wflc_t *partner) {
    if (partner == lead) {
        return false;
    }
    int16_t away_q16 = middle_q16(pair, lead), half_q16 = half_gap_q16(pair, away_q16);
    int16_t off_q16 = (int16_t)((uint16_t)middle_q16(pair, partner) + (uint16_t)half_q16);
    if (size_of(off_q16) >= ON_LINE_Q16) {
        return false;
    }
    steer(partner, off_q16 >> 1);
    steer(lead, (int16_t)(away_q16 - half_q16) >> 1);
    return true;
}

/* The other line is what is left of two samples once the lead's is cancelled. */
static void find_line(int16_t counts[TREMORTRACK_PARTS], const tremortrack_pair_t *pair, int16_t half_q16,
                      uint16_t angle_q16) {
    angle_q16 += (uint16_t)((uint16_t)half_q16 + (half_q16 < 0 ? QUARTER_TURN_Q16 : 3 * QUARTER_TURN_Q16));
    /* One over twice the sine, as a share of its largest. */
    log_t sine_log = tremortrack_size_log(tremortrack_rotation(pair->half_gap_q16).sine_q15);
    int16_t share_q15 = (int16_t)tremortrack_share_q15(least((log_t)(LEAST_SINE_LOG - sine_log), -1));
    int32_t sums_q5[TREMORTRACK_PARTS], *sum_q5 = sums_q5;
    tremortrack_clear(sums_q5, sizeof sums_q5);
    tremortrack_add_turned(sums_q5, pair->history_counts[0], angle_q16, share_q15);
    angle_q16 += (uint16_t)(pair->middle_q16 - (uint16_t)half_q16);
    tremortrack_add_turned(sums_q5, pair->history_counts[LAG_BLOCKS], angle_q16, (int16_t)-share_q15);
    for (uint8_t part = TREMORTRACK_PARTS; part; part--) {
        *counts++ = tremortrack_counts(*sum_q5++ * 8);
    }
}

/* Zero for motion along a line, or for none, and far below for a circle: the weights' square over their
 * power. */
OUT_OF_LINE static log_t linearity_log(const int16_t *real, const int16_t *imaginary) {
    /* Quarters of the powers, each below 2^30, and of twice the product across them. */
    int32_t real_power = (int32_t)((uint32_t)tremortrack_dot(real, real) / 4) + LEAST_POWER;
    int32_t imaginary_power = (int32_t)((uint32_t)tremortrack_dot(imaginary, imaginary) / 4);
    int32_t across = 0;
    for (uint8_t axis = TREMORTRACK_AXES; axis; axis--) {
        across += multiply(*real++, *imaginary++) >> 1;
    }
    log_t square_log = tremortrack_log_hypotenuse(tremortrack_size_log(real_power - imaginary_power),
                                                  tremortrack_size_log(across));
    return (log_t)(square_log - tremortrack_size_log(real_power + imaginary_power));
}

bool tremortrack_pair_split(tremortrack_pair_t *pair, wflc_t *lead, wflc_t *tone) {
    int16_t away_q16 = middle_q16(pair, lead), half_q16 = half_gap_q16(pair, away_q16);
    /* It wraps to below zero if it passes half a turn. */
    int32_t step_q32 = (int32_t)((uint32_t)lag_step_q32((int16_t)((away_q16 >> 1) + (half_q16 >> 1))) * 2 +
                                 (uint32_t)lead->step_q32);
    log_t size_log = (log_t)(lead->size_log + pair->balance_log);
    if (!tremortrack_in_band(step_q32) || size_log - EVICTION_LOG <= tone->size_log) {
        pair->is_split = false;
        pair->evidence_q8 = least(pair->evidence_q8, EVIDENCE_Q8);
        return false;
    }
    int16_t counts[TREMORTRACK_PARTS];
    find_line(counts, pair, half_q16,
              (uint16_t)(((uint32_t)(step_q32 >> 1) * AGE_HALF_SAMPLES - lead->phase_q32) >> 16));
    /* One tone whose direction turns is exactly two lines that circle opposite ways, and must stay one tone.
     */
    log_t line_log = (log_t)(linearity_log(counts, counts + TREMORTRACK_AXES) - LEAST_LINEARITY_LOG);
    if (line_log < 0 && line_log < linearity_log(lead->weights[0].counts, lead->weights[1].counts)) {
        tremortrack_pair_forget(pair);
        return true;
    }
    tremortrack_tone_start(tone, step_q32, size_log, lead->direction_q15);
    tone->phase_q32 = lead->phase_q32;
    tone->is_reported = true;
    for (uint8_t part = 0; part < 2; part++) {
        tremortrack_copy(tone->weights[part].counts, counts + part * TREMORTRACK_AXES, TREMORTRACK_AXES);
        tremortrack_accumulate(lead->weights + part, tone->weights[part].counts, -INT16_MAX);
    }
    steer(lead, (int16_t)(away_q16 - half_q16));
    lead->along.size_log = 0; /* that jump in its weights is no slip */
    tremortrack_read_weights(pair->start_counts, lead);
    return true;
}
