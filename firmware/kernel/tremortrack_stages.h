/* What the kernel's stages offer each other. The float reference has a module of the same name for each. */
#ifndef TREMORTRACK_STAGES_H
#define TREMORTRACK_STAGES_H

#include "tremortrack_math.h"
#include "tremortrack_state.h"
#include "tremortrack_tables.h"

/* One sample along the tremor's direction, in units. */
typedef struct {
    int16_t whole;
    int16_t motion;                     /* without its offset */
    int16_t residual;                   /* high-passed, less the tones */
    int16_t filtered[TREMORTRACK_AXES]; /* each axis, high-passed */
} conditioned_t;

/* Sizes are in residual levels, below 3. */
typedef struct {
    int32_t step_q32;
    uint32_t phase_q32;
    uint16_t size_q14;
    uint16_t weighted_size_q14;
} peak_t;

static inline void leak(int32_t *total, uint16_t decay_q16) {
    *total -= tremortrack_scale(*total, decay_q16);
}

static inline int16_t sine_q15(uint16_t phase_q16) {
    return tremortrack_interpolate(tremortrack_sine_q15, phase_q16);
}

/* What undoes the high-pass filter's gain, and turns units into counts. */
static inline uint16_t correction_q12(uint16_t frequency_mhz) {
    return (uint16_t)tremortrack_interpolate(tremortrack_correction_q12,
                                             frequency_mhz - CORRECTION_START_MHZ);
}

static inline uint16_t held_to_band(int32_t frequency_mhz) {
    return frequency_mhz < LOW_MHZ ? LOW_MHZ : frequency_mhz > HIGH_MHZ ? HIGH_MHZ : (uint16_t)frequency_mhz;
}

static inline void set_amplitude(tremortrack_wflc_t *tone, int32_t amplitude_q14) {
    const int32_t largest_q14 = (int32_t)INT16_MAX << 14;
    tone->amplitude_q14 = amplitude_q14 < 0 ? 0 : amplitude_q14 > largest_q14 ? largest_q14 : amplitude_q14;
}

static inline int32_t amplitude_q4(const tremortrack_wflc_t *tone) {
    return (tone->amplitude_q14 >> 8) >> 2;
}

static inline int16_t amplitude_units(const tremortrack_wflc_t *tone) {
    return round_off(tone->amplitude_q14, 14);
}

#if TREMORTRACK_AXES == 3
int16_t tremortrack_direction_project(const tremortrack_direction_t *direction, const int16_t vector[3]);
/* Leaves in `filtered` the part that it learnt from. */
void tremortrack_direction_observe(tremortrack_direction_t *direction, int16_t filtered[3]);
/* One step of power iteration towards the main axis. `fast` is what the last observation left. */
void tremortrack_direction_aim(tremortrack_direction_t *direction, const int16_t fast[3]);
#endif

void tremortrack_condition(tremortrack_t *state, const int16_t counts[TREMORTRACK_AXES], int16_t predicted,
                           conditioned_t *conditioned);

/* Stores the residual, and lets the next slice of bins learn the block before. */
void tremortrack_bank_step(tremortrack_t *state, int16_t residual);
/* Gives the largest peak that stands out of the noise and is not already a tone's, if there is one. */
bool tremortrack_bank_best_peak(const tremortrack_bank_t *bank, peak_t *peak);
void tremortrack_bank_start_block(tremortrack_bank_t *bank, int32_t residual_level_q4);

/* Learns from the error left by a prediction made with `sine`, and moves on one sample. */
void tremortrack_tone_adapt(tremortrack_wflc_t *tone, int16_t sine, int16_t residual);
/* Renews every tone's gains and true amplitude, and gives the frequency to report for each. */
void tremortrack_tones_retune(tremortrack_roster_t *roster, int32_t residual_level_q4,
                              uint16_t reported_mhz[]);

/* Fades, merges and adopts tones. `peak` may be null. */
void tremortrack_roster_close_block(tremortrack_roster_t *roster, tremortrack_levels_t *levels,
                                    const peak_t *peak);

void tremortrack_verdict_close_block(tremortrack_verdict_t *verdict, tremortrack_roster_t *roster,
                                     const tremortrack_levels_t *levels, const uint16_t reported_mhz[]);

#endif
