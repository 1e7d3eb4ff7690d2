/* Runs the kernel's stages in order. */
#include "tremortrack_stages.h"

void tremortrack_init(tremortrack_t *state) {
    tremortrack_clear(state, sizeof *state);
    state->roster.tones[0].direction_q15[0] = INT16_MAX;
}

/* Starting from the first sample makes a constant offset invisible from the start. */
static void start(tremortrack_t *state, const int16_t counts[TREMORTRACK_AXES]) {
    tremortrack_copy(state->conditioner.slow[0].counts, counts, TREMORTRACK_AXES);
    tremortrack_copy(state->waveform.offset.counts, counts, TREMORTRACK_AXES);
    state->levels.residual_log = QUIET_LOG;
    state->started = true;
}

static void watch_clipping(tremortrack_t *state, const int16_t counts[TREMORTRACK_AXES]) {
    if (state->clipped_samples) {
        state->clipped_samples--;
    }
    for (uint8_t axis = 0; axis < TREMORTRACK_AXES; axis++) {
        if (size_of(counts[axis]) >= CLIPPED_COUNTS) {
            state->clipped_samples = CLIPPED_SAMPLES;
        }
    }
}

/* Its locals are off the stack before a block's stages. A free slot has no gain, and so learns nothing. */
OUT_OF_LINE static void take_sample(tremortrack_t *state, const int16_t counts[TREMORTRACK_AXES]) {
    wflc_t *tones = state->roster.tones;
    rotation_t oscillators[TREMORTRACK_SLOTS];
    int32_t predicted_q8[TREMORTRACK_AXES], tones_q8 = 0; /* at most six terms, each within 2^28 */
    for (uint8_t axis = 0; axis < TREMORTRACK_AXES; axis++) {
        predicted_q8[axis] = 0;
    }
    for (uint8_t slot = 0; slot < TREMORTRACK_SLOTS; slot++) {
        oscillators[slot] = tremortrack_tone_predict(tones + slot, predicted_q8);
    }
    conditioned_t sample;
    tremortrack_condition(state, counts, predicted_q8, &sample);
    const int16_t *direction_q15 = lead_of(state)->direction_q15;
    for (uint8_t slot = 0; slot < TREMORTRACK_SLOTS; slot++, tones++) {
        tremortrack_tone_adapt(tones, sample.residual_counts, oscillators[slot]);
        if (tones->is_reported) {
            tones_q8 += tremortrack_tone_waveform_q8(tones, direction_q15);
        }
    }
    int16_t motion_counts = tremortrack_waveform_split(state, sample.counts, tremortrack_counts(tones_q8));
    tremortrack_levels_add(state, &sample, tremortrack_bank_add(state, sample.residual_counts),
                           motion_counts);
}

enum { FOLLOW_FREQUENCY, FOLLOW_DIRECTION, CHOOSE_GAIN };

OUT_OF_LINE static void for_each_tone(tremortrack_t *state, uint8_t stage) {
    for (wflc_t *tone = state->roster.tones; tone != state->roster.tones + TREMORTRACK_SLOTS; tone++) {
        if (!tone->step_q32) {
            continue;
        }
        if (stage == FOLLOW_FREQUENCY) {
            tremortrack_tone_follow_frequency(tone);
        } else if (stage == FOLLOW_DIRECTION) {
            tremortrack_tone_follow_direction(tone);
        } else {
            tremortrack_tone_choose_gain(tone, state);
        }
    }
}

/* Until there is a tone, the waveforms are taken along the bank's direction. A lead outside the band is
 * following voluntary motion, and so shows the bank where not to listen. */
OUT_OF_LINE static void aim(tremortrack_t *state) {
    wflc_t *lead = lead_of(state);
    tremortrack_bank_aim(&state->bank);
    if (state->bank.is_aimed && !lead->step_q32) {
        tremortrack_copy(lead->direction_q15, state->bank.direction_q15, TREMORTRACK_AXES);
        tremortrack_report_orient(&state->report, lead->direction_q15);
    } else if (TREMORTRACK_AXES > 1 && state->bank.is_aimed && !tremortrack_in_band(lead->step_q32)) {
        tremortrack_bank_turn_from(&state->bank, lead->direction_q15);
    }
}

OUT_OF_LINE static void run_block_stages(tremortrack_t *state) {
    uint8_t position = state->position;
    if (!state->bank.is_aimed) {
        aim(state);
    }
    if (position == TREMORTRACK_PAIR_LISTEN_POSITION && lead_of(state)->step_q32) {
        /* Or a tremor that starts again at the old frequency would leave its onset in the history, like a
         * beat. */
        if (is_remnant(state, lead_of(state))) {
            tremortrack_pair_forget(&state->pair);
        }
        tremortrack_pair_listen(&state->pair, lead_of(state), partner_of(state));
    }
    if (position == TREMORTRACK_PAIR_MEASURE_POSITION && state->pair.filled == TREMORTRACK_HISTORY_STEPS) {
        tremortrack_pair_measure(&state->pair);
    }
    if (position == TREMORTRACK_PAIR_LEARN_POSITION && state->pair.filled == TREMORTRACK_HISTORY_STEPS) {
        tremortrack_pair_learn(&state->pair, state->levels.noise_log);
    }
    if (position == TREMORTRACK_PAIR_SOLVE_POSITION && state->pair.filled == TREMORTRACK_HISTORY_STEPS) {
        tremortrack_pair_solve(&state->pair, lead_of(state), partner_of(state));
    }
    if (position == TREMORTRACK_FREQUENCY_POSITION) {
        for_each_tone(state, FOLLOW_FREQUENCY);
    }
    if (position == TREMORTRACK_DIRECTION_POSITION) {
        for_each_tone(state, FOLLOW_DIRECTION);
        tremortrack_verdict_observe(state);
    }
    if (position == TREMORTRACK_VERDICT_POSITION) {
        tremortrack_verdict_judge(&state->verdict);
    }
    if (position == TREMORTRACK_ROSTER_POSITION) {
        tremortrack_roster_renew(state);
        tremortrack_report_publish(state);
    }
    if (position == TREMORTRACK_LEVELS_POSITION) {
        tremortrack_waveform_close_block(
            state, tremortrack_levels_close_block(&state->levels, lead_of(state)->size_log));
        aim(state);
        for_each_tone(state, CHOOSE_GAIN);
    }
    if (++state->position == TREMORTRACK_BLOCK_SAMPLES) {
        state->position = 0;
        state->turn = !state->turn;
        tremortrack_bank_start_block(&state->bank);
    }
}

void tremortrack_step(tremortrack_t *state, const int16_t gyro_counts[3], tremortrack_estimate_t *estimate) {
    const int16_t *counts = gyro_counts + TREMORTRACK_FIRST_AXIS;
    if (!state->started) {
        start(state, counts);
    }
    watch_clipping(state, counts);
    take_sample(state, counts);
    tremortrack_bank_learn(state);
    run_block_stages(state);
    state->report.estimate.flags = (uint16_t)((state->report.present ? TREMORTRACK_PRESENT : 0u) |
                                              (state->clipped_samples ? TREMORTRACK_CLIPPED : 0u));
    if (estimate) {
        tremortrack_copy((int16_t *)estimate, (const int16_t *)tremortrack_latest(state),
                         sizeof *estimate / 2);
    }
}
