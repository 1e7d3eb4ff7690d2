/* Keeps a short history of the signal around the lead, as a phasor on each axis, for the pair's fit. */
#include "tremortrack_pair.h"

#define MOST_INNOVATION_LOG (13 * OCTAVE) /* 32, in Q8 */
#define MOST_SPLIT_INNOVATION_LOG (9 * OCTAVE)

OUT_OF_LINE void tremortrack_read_weights(int16_t counts[TREMORTRACK_PARTS], const wflc_t *tone) {
    tremortrack_copy(counts, tone->weights[0].counts, TREMORTRACK_AXES);
    tremortrack_copy(counts + TREMORTRACK_AXES, tone->weights[1].counts, TREMORTRACK_AXES);
}

OUT_OF_LINE void tremortrack_add_turned(int32_t sums_q8[TREMORTRACK_PARTS],
                                        const int16_t counts[TREMORTRACK_PARTS], uint16_t angle_q16,
                                        int16_t share_q15) {
    rotation_t turn = tremortrack_rotation(angle_q16);
    int16_t cosine = tremortrack_multiply_q15(turn.cosine_q15, share_q15);
    int16_t sine = tremortrack_multiply_q15(turn.sine_q15, share_q15);
    tremortrack_add_rotated(sums_q8, counts, counts + TREMORTRACK_AXES, (rotation_t){cosine, sine});
    tremortrack_add_rotated(sums_q8 + TREMORTRACK_AXES, counts, counts + TREMORTRACK_AXES,
                            (rotation_t){sine, (int16_t)-cosine});
}

/* In the middle of the last block. */
OUT_OF_LINE static uint16_t middle_phase_q16(const wflc_t *tone) {
    return (uint16_t)((tone->phase_q32 - (uint32_t)(tone->step_q32 >> 1) * TREMORTRACK_BLOCK_SAMPLES) >> 16);
}

/* The weights' change is the innovation times the gain, so adding it back gives the signal that they lag
 * behind. Less of it keeps other motion out of a pair that is found. */
static void undo_lag(tremortrack_pair_t *pair, const wflc_t *lead, int16_t counts[TREMORTRACK_PARTS]) {
    log_t share_log =
        (log_t)(INNOVATION_LOG - (pair->is_split ? OCTAVE : 0) - tremortrack_size_log(lead->gain_q15[0]));
    int16_t share_q8 = (int16_t)tremortrack_power(
        least(share_log, pair->is_split ? MOST_SPLIT_INNOVATION_LOG : MOST_INNOVATION_LOG));
    tremortrack_read_weights(counts, lead);
    for (uint8_t part = 0; part < TREMORTRACK_PARTS; part++) {
        int16_t now = counts[part], start = pair->start_counts[part];
        pair->start_counts[part] = now;
        counts[part] = tremortrack_counts(
            tremortrack_products(now, (int16_t)(128 + share_q8), start, (int16_t)(128 - share_q8)));
    }
}

void tremortrack_pair_forget(tremortrack_pair_t *pair) {
    pair->is_split = pair->steers = false;
    pair->evidence_q8 = 0;
    pair->memory_q5 = 0;
    pair->filled = 0;
}

void tremortrack_pair_listen(tremortrack_pair_t *pair, const wflc_t *lead, const wflc_t *partner) {
    for (uint8_t step = TREMORTRACK_HISTORY_STEPS - 1; step; step--) {
        tremortrack_copy(pair->history_counts[step], pair->history_counts[step - 1], TREMORTRACK_PARTS);
    }
    int16_t *newest_counts = pair->history_counts[0];
    int32_t sums_q8[TREMORTRACK_PARTS];
    tremortrack_clear(sums_q8, sizeof sums_q8);
    undo_lag(pair, lead, newest_counts);
    tremortrack_add_turned(sums_q8, newest_counts, middle_phase_q16(lead), INT16_MAX);
    /* The partner fades out towards the widest gap, so that its coming and going is no step. */
    int32_t room_q32 = WIDEST_GAP_Q32 - long_size_of(partner->step_q32 - lead->step_q32);
    if (partner != lead && room_q32 > 0) {
        tremortrack_read_weights(newest_counts, partner);
        tremortrack_add_turned(sums_q8, newest_counts, middle_phase_q16(partner),
                               tremortrack_saturate(tremortrack_amplify(room_q32, PER_FADE_LOG)));
    }
    tremortrack_whole_counts(newest_counts, sums_q8);
    tremortrack_whole_counts(newest_counts + TREMORTRACK_AXES, sums_q8 + TREMORTRACK_AXES);
    if (pair->filled < TREMORTRACK_HISTORY_STEPS) {
        pair->filled++;
    }
}
