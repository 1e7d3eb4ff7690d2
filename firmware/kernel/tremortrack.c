/* Runs the kernel's stages in order. */
#include "tremortrack.h"

#include "tremortrack_stages.h"

#include <stddef.h>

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

/* Returns the high-passed sample that the tones expect, and leaves their true waveform in the estimate. */
OUT_OF_LINE static int16_t predict(const tremortrack_roster_t *roster, int16_t sines_q15[],
                                   tremortrack_estimate_t *estimate) {
    int32_t predicted = 0, tremor_counts = 0; /* at most six terms of 17 bits */
    for (const tremortrack_wflc_t *tone = roster->tones; tone < roster->tones + roster->count; tone++) {
        uint16_t phase_q16 = (uint16_t)(tone->phase_q32 >> 16);
        *sines_q15 = sine_q15(phase_q16);
        predicted += multiply_q15(amplitude_units(tone), *sines_q15++);
        if (tone->trusted) {
            int32_t true_sine_q16 = (int32_t)sine_q15((uint16_t)(phase_q16 + (uint16_t)tone->lag_q16)) * 2;
            tremor_counts += tremortrack_scale(true_sine_q16, tone->true_amplitude_counts);
        }
    }
    estimate->tremor_counts = saturate(tremor_counts);
    return saturate(predicted);
}

/* Returns the residual. */
OUT_OF_LINE static int16_t follow_tones(tremortrack_t *state, const int16_t counts[],
                                        tremortrack_estimate_t *estimate) {
    int16_t sines_q15[TREMORTRACK_SLOTS];
    int16_t predicted = predict(&state->roster, sines_q15, estimate);
    conditioned_t sample;
    tremortrack_condition(state, counts, predicted, &sample);
    estimate->voluntary_counts =
        saturate(2 * ((int32_t)sample.whole - sample.residual) - estimate->tremor_counts);

    state->levels.residual_total += size_of(sample.residual);
    state->levels.signal_total += size_of(saturate((int32_t)predicted + sample.residual));
    state->levels.motion_total += size_of(sample.motion);
    for (uint8_t index = 0; index < state->roster.count; index++) {
        tremortrack_tone_adapt(&state->roster.tones[index], sines_q15[index], sample.residual);
    }

#if TREMORTRACK_AXES == 3
    if (state->direction.flipped) {
        estimate->tremor_counts = (int16_t)-estimate->tremor_counts;
        estimate->voluntary_counts = (int16_t)-estimate->voluntary_counts;
    }
    tremortrack_direction_observe(&state->direction, sample.filtered);
    /* Aiming and judging fall on different samples, which shortens the worst one. */
    if (state->position == 0) {
        tremortrack_direction_aim(&state->direction, sample.filtered);
    }
#endif
    return sample.residual;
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
    tremortrack_bank_step(state, follow_tones(state, counts, estimate));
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
