/* Runs the kernel's stages in order. */
#include "tremortrack.h"

#include "tremortrack_stages.h"

#include <stddef.h>

typedef struct {
    int16_t units; /* the high-passed sample that the tones expect */
    int16_t sines_q15[TREMORTRACK_SLOTS];
} prediction_t;

void tremortrack_init(tremortrack_t *state) {
    /* Volatile, or the compiler would call a memset that a bare target may lack. */
    volatile uint8_t *bytes = (volatile uint8_t *)state;
    for (size_t index = 0; index < sizeof *state; index++) {
        bytes[index] = 0;
    }
#if TREMORTRACK_AXES == 3
    state->direction.unit_q15[0] = INT16_MAX;
#endif
    tremortrack_bank_start_block(&state->bank, 0);
}

OUT_OF_LINE static void watch_clipping(tremortrack_t *state, const int16_t counts[TREMORTRACK_AXES]) {
    if (state->clipped_samples) {
        state->clipped_samples--;
    }
    for (uint8_t axis = 0; axis < TREMORTRACK_AXES; axis++) {
        if (size_of(counts[axis]) >= CLIPPED_COUNTS) {
            state->clipped_samples = CLIPPED_SAMPLES;
        }
    }
}

/* Also leaves the tones' true waveform in the estimate. */
OUT_OF_LINE static void predict(const tremortrack_roster_t *roster, prediction_t *prediction,
                                tremortrack_estimate_t *estimate) {
    int32_t predicted = 0, tremor_counts = 0; /* at most six terms of 17 bits */
    for (uint8_t index = 0; index < roster->count; index++) {
        const tremortrack_wflc_t *tone = &roster->tones[index];
        uint16_t phase_q16 = (uint16_t)(tone->phase_q32 >> 16);
        int16_t sine = sine_q15(phase_q16);
        prediction->sines_q15[index] = sine;
        predicted += multiply_q15(amplitude_units(tone), sine);
        if (tone->trusted) {
            int32_t true_sine_q16 = (int32_t)sine_q15((uint16_t)(phase_q16 + (uint16_t)tone->lag_q16)) * 2;
            tremor_counts += tremortrack_scale(true_sine_q16, tone->true_amplitude_counts);
        }
    }
    estimate->tremor_counts = saturate(tremor_counts);
    prediction->units = saturate(predicted);
}

/* Takes the tones' waveform in the estimate, and splits the sample into tremor and the rest. */
OUT_OF_LINE static void split(tremortrack_t *state, const conditioned_t *sample,
                              tremortrack_estimate_t *estimate) {
    /* Real tremor wobbles faster than a narrow tone follows, so part of the residual is tremor too. Each
     * step is towards the residual, so the wobble stays within 16 bits. */
    int16_t wobble = state->wobble_units;
    wobble = (int16_t)(wobble + multiply_q15(saturate((int32_t)sample->residual - wobble), WOBBLE_STEP_Q15));
    state->wobble_units = wobble;
    int16_t half_counts = state->verdict.present ? multiply_q15(wobble, WOBBLE_COUNTS_PER_UNIT_Q14) : 0;
    int16_t tremor = saturate(estimate->tremor_counts + 2 * (int32_t)half_counts);
    int16_t voluntary = saturate(2 * (int32_t)sample->whole - tremor);
#if TREMORTRACK_AXES == 3
    if (state->direction.flipped) {
        tremor = (int16_t)-tremor;
        voluntary = (int16_t)-voluntary;
    }
#endif
    estimate->tremor_counts = tremor;
    estimate->voluntary_counts = voluntary;
}

OUT_OF_LINE static void learn(tremortrack_t *state, const conditioned_t *sample,
                              const prediction_t *prediction) {
    state->levels.residual_total += size_of(sample->residual);
    state->levels.signal_total += size_of(saturate((int32_t)prediction->units + sample->residual));
    state->levels.motion_total += size_of(sample->motion);
    for (uint8_t index = 0; index < state->roster.count; index++) {
        tremortrack_tone_adapt(&state->roster.tones[index], prediction->sines_q15[index], sample->residual);
    }
}

OUT_OF_LINE static void close_block(tremortrack_t *state) {
    tremortrack_levels_t *levels = &state->levels;
    levels->residual_q4 = tremortrack_scale(levels->residual_total * 16, RESIDUAL_WEIGHT_Q16);

    peak_t peak;
    bool found = tremortrack_bank_best_peak(&state->bank, &peak);
    tremortrack_roster_close_block(&state->roster, levels, found ? &peak : NULL);
    uint16_t reported_mhz[TREMORTRACK_SLOTS];
    tremortrack_tones_retune(&state->roster, levels->residual_q4, reported_mhz);
    tremortrack_verdict_close_block(&state->verdict, &state->roster, levels, reported_mhz);
    tremortrack_bank_start_block(&state->bank, levels->residual_q4);

    leak(&levels->residual_total, RESIDUAL_DECAY_Q16);
    leak(&levels->signal_total, SIGNAL_DECAY_Q16);
    leak(&levels->motion_total, MOTION_DECAY_Q16);
}

void tremortrack_step(tremortrack_t *state, const int16_t gyro_counts[3], tremortrack_estimate_t *estimate) {
    const int16_t *counts = gyro_counts + TREMORTRACK_FIRST_AXIS;
    watch_clipping(state, counts);
    prediction_t prediction;
    predict(&state->roster, &prediction, estimate);
    conditioned_t sample;
    tremortrack_condition(state, counts, prediction.units, &sample);
    split(state, &sample, estimate);
    learn(state, &sample, &prediction);
    tremortrack_bank_step(state, sample.residual);
#if TREMORTRACK_AXES == 3
    tremortrack_direction_observe(&state->direction, sample.filtered);
    /* Aiming and judging fall on different samples, which shortens the worst one. */
    if (state->position == 0) {
        tremortrack_direction_aim(&state->direction, sample.filtered);
    }
#endif
    if (++state->position == TREMORTRACK_BLOCK_SAMPLES) {
        state->position = 0;
        close_block(state);
    }
    for (uint8_t rank = 0; rank < TREMORTRACK_TONES; rank++) {
        estimate->tones[rank].frequency_mhz = state->verdict.tones[rank].frequency_mhz;
        estimate->tones[rank].amplitude_counts = state->verdict.tones[rank].amplitude_counts;
    }
    estimate->flags = (uint16_t)((state->verdict.present ? TREMORTRACK_PRESENT : 0u) |
                                 (state->clipped_samples ? TREMORTRACK_CLIPPED : 0u));
}
