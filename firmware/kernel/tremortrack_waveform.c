/* On a still hand nearly all motion is tremor. The more the hand moves, the more only the tones are. */
#include "tremortrack_stages.h"

/* Each step saturates. */
int16_t tremortrack_waveform_split(tremortrack_t *state, const int16_t counts[TREMORTRACK_AXES],
                                   int16_t tones_counts) {
    const int16_t *direction_q15 = state->roster.tones[state->roster.lead].direction_q15;
    int16_t whole_counts = tremortrack_along(counts, direction_q15);
    int16_t offset_counts = tremortrack_along(state->waveform.offset.counts, direction_q15);
    int16_t motion_counts = tremortrack_saturate((int32_t)whole_counts - tones_counts - offset_counts);
    /* With both factors negated, they can be a whole one. */
    int16_t tremor_counts =
        tremortrack_products_q15((int16_t)-tones_counts, INT16_MIN, (int16_t)-motion_counts,
                                 (int16_t)(0u - state->waveform.stillness_q15));
    int16_t voluntary_counts = tremortrack_saturate((int32_t)whole_counts - tremor_counts);
    tremortrack_estimate_t *estimate = &state->report.estimate;
    estimate->tremor_counts = state->report.is_inverted ? (int16_t)-tremor_counts : tremor_counts;
    estimate->voluntary_counts = state->report.is_inverted ? (int16_t)-voluntary_counts : voluntary_counts;
    return motion_counts;
}

void tremortrack_waveform_close_block(tremortrack_t *state, int16_t motion_counts) {
    const wflc_t *lead = lead_of(state);
    int16_t steps_q15[TREMORTRACK_AXES];
    for (uint8_t axis = 0; axis < TREMORTRACK_AXES; axis++) {
        steps_q15[axis] = tremortrack_multiply_q15(lead->direction_q15[axis], SLOW_DECAY_Q15);
    }
    tremortrack_accumulate(&state->waveform.offset, steps_q15, motion_counts);

    log_t amplitude_log = tremortrack_tone_amplitude_log(lead);
    log_t motion_log = (log_t)(tremortrack_log_sum(state->levels.motion_log, QUIET_LOG) + STILL_RATIO_LOG);
    log_t root_log = (log_t)(amplitude_log - tremortrack_log_hypotenuse(amplitude_log, motion_log));
    state->waveform.stillness_q15 = tremortrack_share_q15((log_t)(2 * most(root_log, -9 * OCTAVE)));
}
