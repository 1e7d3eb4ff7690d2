/* Mean absolute sizes. Every threshold is a ratio to one, so the size of the signal does not matter. */
#include "tremortrack_stages.h"

OUT_OF_LINE static void add(tremortrack_uint24_t *sum_counts, uint16_t counts) {
    *sum_counts += counts;
}

void tremortrack_levels_add(tremortrack_t *state, const conditioned_t *sample, int16_t searched_counts,
                            int16_t motion_counts) {
    tremortrack_levels_t *levels = &state->levels;
    levels->signed_motion_sum_counts += motion_counts;
    add(&levels->motion_sum_counts, size_of(motion_counts));
    add(&levels->residual_sum_counts, sample->length_counts);
    add(&levels->noise_sum_counts,
        size_of(saturated_difference(searched_counts, levels->last_searched_counts)));
    levels->last_searched_counts = searched_counts;
    add(&levels->inline_sum_counts,
        size_of(tremortrack_along(sample->residual_counts, lead_of(state)->direction_q15)));
}

/* The size of a sum's mean over the block. */
OUT_OF_LINE static log_t mean_log(int32_t sum_counts) {
    return sum_counts ? (log_t)(tremortrack_size_log(sum_counts) + BLOCK_MEAN_LOG) : 0;
}

/* It starts the next sum. */
OUT_OF_LINE static log_t take_mean_log(tremortrack_uint24_t *sum_counts) {
    int32_t taken_counts = (int32_t)*sum_counts;
    *sum_counts = 0;
    return mean_log(taken_counts);
}

int16_t tremortrack_levels_close_block(tremortrack_levels_t *levels, log_t lead_log) {
    log_t residual_log = take_mean_log(&levels->residual_sum_counts);
    FOLLOW(levels->residual_log, tremortrack_log_sum(residual_log, QUIET_LOG), RESIDUAL);
    FOLLOW(levels->usual_residual_log, residual_log, VERDICT_QUICK);
    FOLLOW(levels->inline_log, take_mean_log(&levels->inline_sum_counts), VERDICT_QUICK);
    FOLLOW(levels->noise_log, take_mean_log(&levels->noise_sum_counts), SLOW);
    FOLLOW(levels->motion_log, take_mean_log(&levels->motion_sum_counts), SLOW);
    int32_t change_counts = (int32_t)levels->signed_motion_sum_counts - levels->last_motion_sum_counts;
    levels->last_motion_sum_counts = levels->signed_motion_sum_counts;
    levels->signed_motion_sum_counts = 0;
    FOLLOW(levels->acceleration_log, mean_log(change_counts), SLOW);

    log_t ringing_log =
        tremortrack_log_sum((log_t)(levels->usual_residual_log + KNOCK_RESIDUALS_LOG), KNOCK_FLOOR_LOG);
    levels->ringing_counts = tremortrack_size_counts(ringing_log);
    levels->knock_counts =
        tremortrack_size_counts(tremortrack_log_sum(ringing_log, (log_t)(lead_log + KNOCK_TONES_LOG)));
    return tremortrack_saturate(
        tremortrack_amplify(levels->last_motion_sum_counts, BLOCK_MEAN_LOG - COUNT_LOG));
}
