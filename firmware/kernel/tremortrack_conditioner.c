/* Takes voluntary motion, gyro offset, knocks and the known tones out of the axes. */
#include "tremortrack_stages.h"

#define CREDIT_PER_KNOCK 4

static bool is_knock(tremortrack_conditioner_t *conditioner, uint16_t length_counts,
                     const tremortrack_levels_t *levels) {
    uint16_t limit_counts = levels->knock_counts;
    if (conditioner->ringing_samples) {
        conditioner->ringing_samples--;
        limit_counts = levels->ringing_counts;
    }
    if (length_counts <= limit_counts) {
        if (conditioner->knock_credit < CREDIT_PER_KNOCK * KNOCK_SAMPLES) {
            conditioner->knock_credit++;
        }
    } else if (conditioner->knock_credit >= CREDIT_PER_KNOCK) {
        conditioner->knock_credit -= CREDIT_PER_KNOCK;
        conditioner->ringing_samples = KNOCK_SAMPLES;
        return true;
    }
    return false;
}

/* Three equal first-order high-pass stages in a row. */
OUT_OF_LINE static void high_pass(int16_t passed[3][TREMORTRACK_AXES], const int16_t *counts,
                                  const tremortrack_vector_t slow[3]) {
    tremortrack_subtract(passed[0], counts, slow[0].counts);
    tremortrack_subtract(passed[1], passed[0], slow[1].counts);
    tremortrack_subtract(passed[2], passed[1], slow[2].counts);
}

void tremortrack_condition(tremortrack_t *state, const int16_t counts[TREMORTRACK_AXES],
                           const int32_t predicted_q8[TREMORTRACK_AXES], conditioned_t *conditioned) {
    tremortrack_vector_t *slow = state->conditioner.slow;
    int16_t passed[3][TREMORTRACK_AXES], *residual_counts = &conditioned->residual_counts[0];
    high_pass(passed, counts, slow);
    tremortrack_whole_counts(residual_counts, predicted_q8);
    tremortrack_copy(conditioned->counts, counts, TREMORTRACK_AXES);
    tremortrack_subtract(residual_counts, passed[2], residual_counts);
    conditioned->length_counts = tremortrack_size_counts(tremortrack_length_log(residual_counts));
    if (is_knock(&state->conditioner, conditioned->length_counts, &state->levels)) {
        tremortrack_subtract(conditioned->counts, conditioned->counts, residual_counts);
        high_pass(passed, conditioned->counts, slow);
        tremortrack_clear(residual_counts, sizeof conditioned->residual_counts);
        conditioned->length_counts = 0;
    }
    tremortrack_accumulate(slow, passed[0], HIGH_PASS_STEP_Q15);
    tremortrack_accumulate(slow + 1, passed[1], HIGH_PASS_STEP_Q15);
    tremortrack_accumulate(slow + 2, passed[2], HIGH_PASS_STEP_Q15);
}
