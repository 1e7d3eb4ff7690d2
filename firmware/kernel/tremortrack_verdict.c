/* The odds that tremor is present, by a small network fitted to people's wrists. */
#include "tremortrack_stages.h"

#define MOST_ODDS_Q8 (11 * 256)

/* In the order of the float reference's FEATURES. The first QUICK_MEANS and the next SLOW_MEANS are means. */
enum {
    QUICK_TONE,
    QUICK_WEIGHTS,
    QUICK_OTHER,
    QUICK_SLIP,
    SLOW_TONE,
    SLOW_RESIDUAL,
    SLOW_TURNING,
    SLOW_SLIP
};
enum { QUICK_MEANS = 4, MEANS = 8, QUICK_RESIDUAL = MEANS, INLINE_RESIDUAL, MOTION, FREQUENCY };

/* Octaves over a quiet gyro's noise, with that noise added. */
OUT_OF_LINE static int16_t size_feature_q10(log_t size_log) {
    return tremortrack_log_sum(0, (log_t)(size_log - VERDICT_QUIET_LOG));
}

static void measure(tremortrack_t *state, int16_t now_q10[MEANS]) {
    const wflc_t *lead = lead_of(state), *partner = state->pair.is_split ? partner_of(state) : lead;
    log_t tone_log = (log_t)(lead->along.size_log + tremortrack_tone_correction_log(lead)), other_log = 0;
    for (const wflc_t *tone = state->roster.tones; tone != state->roster.tones + TREMORTRACK_SLOTS; tone++) {
        if (tone != lead && tone == partner) {
            tone_log = tremortrack_log_hypotenuse(tone_log, tremortrack_tone_amplitude_log(tone));
        } else if (tone != lead) {
            other_log = most(other_log, tone->size_log);
        }
    }
    now_q10[QUICK_TONE] = now_q10[SLOW_TONE] = size_feature_q10(tone_log);
    now_q10[QUICK_OTHER] = size_feature_q10(other_log);
    log_t real_log = tremortrack_length_log(lead->weights[0].counts);
    now_q10[QUICK_WEIGHTS] = size_feature_q10(
        tremortrack_log_hypotenuse(real_log, tremortrack_length_log(lead->weights[1].counts)));
    now_q10[SLOW_RESIDUAL] = size_feature_q10(state->levels.usual_residual_log);
    /* What the high-pass filter's second stage takes away: the motion around its corner. */
    now_q10[SLOW_TURNING] = size_feature_q10(tremortrack_length_log(state->conditioner.slow[1].counts));
    log_t slip_log = least(tremortrack_log(size_of(lead->slip_q16)), MOST_SLIP_LOG);
    now_q10[QUICK_SLIP] = now_q10[SLOW_SLIP] = tremortrack_log_sum(0, (log_t)(slip_log - LEAST_SLIP_LOG));
}

void tremortrack_verdict_observe(tremortrack_t *state) {
    int16_t now_q10[MEANS], *features_q10 = state->verdict.features_q10;
    measure(state, now_q10);
    for (uint8_t index = 0; index < QUICK_MEANS; index++) {
        FOLLOW(features_q10[index], now_q10[index], VERDICT_QUICK);
        FOLLOW(features_q10[index + QUICK_MEANS], now_q10[index + QUICK_MEANS], VERDICT_SLOW);
    }
    features_q10[QUICK_RESIDUAL] = now_q10[SLOW_RESIDUAL];
    features_q10[INLINE_RESIDUAL] = size_feature_q10(state->levels.inline_log);
    features_q10[MOTION] = size_feature_q10(state->levels.motion_log);
    log_t frequency_log =
        most((log_t)(tremortrack_size_log(lead_of(state)->step_q32) - VERDICT_LOWEST_STEP_LOG), 0);
    features_q10[FREQUENCY] = least(frequency_log, HIGHEST_FREQUENCY_Q10);
}

/* A row of weights ends with its bias, in Q8. Its products are Q16 once shifted, and the generator checks
 * that their sum fits. */
OUT_OF_LINE static int16_t weighed_q8(const int16_t *row, const int16_t *values, uint8_t count,
                                      uint8_t shift) {
    int32_t sum_q16 = shifted_down(dot_product(row, values, count), shift);
    return tremortrack_counts(sum_q16 + (int32_t)READ_FLASH_16(row + count) * 256);
}

void tremortrack_verdict_judge(tremortrack_verdict_t *verdict) {
    int16_t hidden_q8[TREMORTRACK_HIDDEN_UNITS];
    const int16_t *row = tremortrack_network;
    for (uint8_t unit = 0; unit < TREMORTRACK_HIDDEN_UNITS; unit++, row += TREMORTRACK_FEATURES + 1) {
        hidden_q8[unit] = most(weighed_q8(row, verdict->features_q10, TREMORTRACK_FEATURES, 5), 0);
    }
    int16_t odds_q8 = weighed_q8(row, hidden_q8, TREMORTRACK_HIDDEN_UNITS, 2);
    verdict->odds_log = (log_t)(4 * most(-MOST_ODDS_Q8, least(odds_q8, MOST_ODDS_Q8)));
}
