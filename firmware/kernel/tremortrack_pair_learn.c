/* Gathers the means from which tremortrack_pair_solve.c finds two lines around the lead.
 *
 * Three samples z0, z1, z2 of two lines, a lag apart, obey z0 / m + z2 * m = 2 cos(d) z1 on every axis, where
 * m turns by the middle frequency over the lag and d is half the gap's angle.
 */
#include "tremortrack_pair.h"

#define STALE_SIZE_LOG (3 * OCTAVE)
#define LEAST_NOISE_LOG (-12 * OCTAVE)
#define BREAK_RATIO_LOG (3 * OCTAVE)
#define BLOCK_Q5 32u
#define BLOCK_LOG (5 * OCTAVE)

OUT_OF_LINE uint16_t tremortrack_lag_angle_q16(const wflc_t *tone) {
    return (uint16_t)(((uint32_t)tone->step_q32 * (LAG_BLOCKS * TREMORTRACK_BLOCK_SAMPLES) + 0x8000u) >> 16);
}

OUT_OF_LINE int16_t tremortrack_turned_back_q15(const int16_t moment_q15[2], uint16_t angle_q16) {
    rotation_t turn = tremortrack_rotation(angle_q16);
    return tremortrack_products_q15(moment_q15[0], turn.cosine_q15, moment_q15[1], turn.sine_q15);
}

/* Adds the real part of a times b's conjugate. */
OUT_OF_LINE static void add_in_phase(int32_t *sum, const int16_t *a, const int16_t *b) {
    *sum += tremortrack_dot(a, b);
    *sum += tremortrack_dot(a + TREMORTRACK_AXES, b + TREMORTRACK_AXES);
}

/* Adds both parts. */
OUT_OF_LINE static void add_product(int32_t sum[2], const int16_t *a, const int16_t *b) {
    add_in_phase(sum, a, b);
    sum[1] += tremortrack_dot(a + TREMORTRACK_AXES, b);
    sum[1] -= tremortrack_dot(a, b + TREMORTRACK_AXES);
}

/* One is added to the three samples' power, or silence would have no shares. */
void tremortrack_pair_measure(tremortrack_pair_t *pair) {
    int16_t z[3 * TREMORTRACK_PARTS], *const newest = z, *const middle = z + TREMORTRACK_PARTS;
    int16_t *const oldest = middle + TREMORTRACK_PARTS;
    tremortrack_copy(newest, pair->history_counts[0], TREMORTRACK_PARTS);
    tremortrack_copy(middle, pair->history_counts[LAG_BLOCKS], TREMORTRACK_PARTS);
    tremortrack_copy(oldest, pair->history_counts[2 * LAG_BLOCKS], TREMORTRACK_PARTS);
    /* Each must be within 2^13, so that 18 squares fit. */
    uint8_t is_large = 0;
    for (uint8_t index = 0; index < 3 * TREMORTRACK_PARTS; index++) {
        is_large |= (uint8_t)((z[index] >> 8) + 32) & 0xC0u;
    }
    for (uint8_t index = 0; is_large && index < 3 * TREMORTRACK_PARTS; index++) {
        newest[index] >>= 2; /* and on through the other two */
    }
    int32_t sums[TREMORTRACK_MOMENTS];
    tremortrack_clear(sums, sizeof sums);
    sums[ENDS] = 1;
    add_product(sums + NEAR, newest, middle);
    add_product(sums + NEAR, middle, oldest);
    add_product(sums + FAR, newest, oldest);
    add_in_phase(sums + CENTRE, middle, middle);
    add_in_phase(sums + ENDS, newest, newest);
    add_in_phase(sums + ENDS, oldest, oldest);
    log_t power_log = tremortrack_size_log(sums[CENTRE] + sums[ENDS]);
    for (uint8_t index = 0; index < TREMORTRACK_MOMENTS; index++) {
        log_t gain_log = (log_t)((index == FAR || index == FAR + 1 ? 16 * OCTAVE : 15 * OCTAVE) - power_log);
        pair->moments_q15[index] = tremortrack_saturate(tremortrack_amplify(sums[index], gain_log));
    }
    pair->newest_log = (log_t)((power_log >> 1) + (is_large ? COUNT_LOG + 2 * OCTAVE : COUNT_LOG));
}

/* The squared miss of the lines found so far, in Q15: at most 6. */
static int32_t miss_q15(const tremortrack_pair_t *pair, const int16_t moments_q15[TREMORTRACK_MOMENTS]) {
    int16_t beat_q15 = tremortrack_rotation(pair->half_gap_q16).cosine_q15;
    int16_t near_q15 = tremortrack_turned_back_q15(moments_q15 + NEAR, pair->middle_q16);
    int16_t far_q15 = tremortrack_turned_back_q15(moments_q15 + FAR, (uint16_t)(2u * pair->middle_q16));
    int16_t centre_q15 = tremortrack_multiply_q15(moments_q15[CENTRE], beat_q15);
    return (tremortrack_products(centre_q15, beat_q15, near_q15, (int16_t)-beat_q15) >> 13) +
           moments_q15[ENDS] + far_q15;
}

/* Long while noise explains the error, and short after a step in the signal. It grows by half a block, so
 * that the means soon shed their start. */
static void choose_memory(tremortrack_pair_t *pair, log_t miss_log) {
    int16_t usual_q15 = most(pair->error_q15, pair->noise_q15);
    log_t unexplained_log = tremortrack_size_log(usual_q15 - pair->noise_q15);
    log_t earned_log =
        pair->error_q15 > pair->noise_q15
            ? tremortrack_log_sum(LEAST_MEMORY_LOG, (log_t)(CLEAN_MEMORY_LOG - (unexplained_log >> 1)))
            : MOST_MEMORY_LOG;
    uint16_t most_q5 = miss_log > tremortrack_size_log(usual_q15) + BREAK_RATIO_LOG
                           ? 2 * BLOCK_Q5
                           : (uint16_t)tremortrack_power(least(earned_log, MOST_MEMORY_LOG));
    uint16_t grown_q5 = pair->memory_q5 ? (uint16_t)(pair->memory_q5 + BLOCK_Q5 / 2) : BLOCK_Q5;
    pair->memory_q5 = grown_q5 < most_q5 ? grown_q5 : most_q5;
}

/* Adds the triple's power to the mean, and returns its share of that. */
static uint16_t follow_power_q15(tremortrack_pair_t *pair, log_t size_log) {
    log_t blocks_log = tremortrack_log(pair->memory_q5);
    log_t added_log = (log_t)(size_log - ((blocks_log - BLOCK_LOG) >> 1));
    uint16_t kept_q5 = (uint16_t)(pair->memory_q5 - BLOCK_Q5);
    log_t kept_log = kept_q5 ? (log_t)(pair->size_log - ((blocks_log - tremortrack_log(kept_q5)) >> 1)) : 0;
    pair->size_log = tremortrack_log_hypotenuse(kept_log, added_log);
    return tremortrack_share_q15((log_t)(2 * most((log_t)(added_log - pair->size_log), -9 * OCTAVE)));
}

void tremortrack_pair_learn(tremortrack_pair_t *pair, log_t noise_log) {
    const int16_t *now_q15 = pair->moments_q15;
    log_t size_log = pair->newest_log;
    pair->size_log = least(pair->size_log, (log_t)(size_log + STALE_SIZE_LOG));
    log_t scale_log = most(size_log, pair->size_log);
    log_t root_log = most(least((log_t)(noise_log - scale_log + PAIR_NOISE_LOG), -1), LEAST_NOISE_LOG / 2);
    pair->noise_q15 = (int16_t)tremortrack_share_q15((log_t)(2 * root_log));
    choose_memory(pair, (log_t)(tremortrack_size_log(miss_q15(pair, now_q15)) + 2 * (size_log - scale_log)));

    /* Negated, the share can be a whole one. A mean's low bits stay in it, so that small shares add up. */
    int16_t share_q15 = (int16_t)(0u - follow_power_q15(pair, size_log));
    for (uint8_t index = 0; index < TREMORTRACK_MOMENTS; index++) {
        int16_t mean_q15 = tremortrack_round_q15(pair->means_q30[index]);
        pair->means_q30[index] +=
            tremortrack_products(mean_q15, share_q15, (int16_t)-now_q15[index], share_q15);
    }
}
