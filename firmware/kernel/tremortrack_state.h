/* The estimator's memory. Callers need its size; all but tremortrack_tone_t is private and may change.
 *
 * A "unit" is two gyro counts, which leaves 16 bits room for the high-pass filter's gain. A name ending
 * in _qN has N fraction bits. A phase is in turns, and wraps on purpose; a step is turns a sample.
 */
#ifndef TREMORTRACK_STATE_H
#define TREMORTRACK_STATE_H

#include "tremortrack_config.h"

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint16_t frequency_mhz; /* millihertz; 0 for a tone not found */
    uint16_t amplitude_counts;
} tremortrack_tone_t;

typedef struct {
#if TREMORTRACK_AXES == 3
    int32_t covariance[6]; /* xx, yy, zz, xy, yz, zx: means of products of 16-bit units, so below 2^30 */
    int16_t slow_units[3];
    int16_t unit_q15[3];
    bool flipped;
#endif
    bool aimed;
} tremortrack_direction_t;

typedef struct {
    /* The input is below 2^22 and each stage at most doubles it. */
    int32_t stages_q8[TREMORTRACK_AXES][TREMORTRACK_HIGH_PASS_STAGES];
    int32_t half_surprise_power; /* half a mean of three squares of 16-bit units, so below 2^31 */
    uint16_t knock_credit;
    bool started;
} tremortrack_conditioner_t;

/* Leaky sums of 16-bit sizes. Each spans under 2^10 samples. */
typedef struct {
    int32_t residual_total;
    int32_t signal_total;
    int32_t motion_total;
    int32_t residual_q4; /* the mean at the last block's end, below 2^20 */
} tremortrack_levels_t;

typedef struct {
    uint32_t waiting_time;   /* the number of the waiting block's first sample; wraps along with the phases */
    int32_t per_level_q30;   /* 1 / residual level, which is at least one unit */
    uint16_t last_power_q12; /* two weights of size at most 2, squared and summed: at most 2^15 */
    uint16_t best_power_q12;
    uint16_t best_bin;
    bool rising;
    uint8_t waiting; /* which row of drives the bins are learning; the other is filling */
    int8_t drives[2][TREMORTRACK_BLOCK_SAMPLES];
    /* Two weights a bin, saturating Q14 in residual levels, each cut to its top 12 bits: the sine's high
     * byte, the cosine's high byte, then their low nibbles. Two banks then fit an Uno. */
    uint8_t weights[3 * TREMORTRACK_BINS];
} tremortrack_bank_t;

typedef struct {
    uint32_t phase_q32;
    int32_t step_q32;       /* held below 0.48 turn */
    int32_t amplitude_q14;  /* units after the high-pass filter, held below 2^29 */
    int32_t slip_total_q14; /* a leaky sum of under 2^11 errors, each below 2^15 */
    /* The rest is renewed once a block. */
    int32_t per_unit_q30; /* 1 / (amplitude + doubt), which is at least one unit */
    int16_t amplitude_step_q16;
    int16_t phase_step_q17;
    int16_t frequency_gear_q11;
    int16_t skew_q14;
    int16_t lag_q16;
    uint16_t block_mhz;
    uint16_t true_amplitude_counts;
    uint8_t age_blocks;
    bool trusted;
} tremortrack_wflc_t;

typedef struct {
    uint8_t count;
    bool fading;
    tremortrack_wflc_t tones[TREMORTRACK_SLOTS];
} tremortrack_roster_t;

typedef struct {
    uint16_t evidence_q8; /* blocks of evidence for changing our mind; reset before it reaches 64 */
    bool present;
    tremortrack_tone_t tones[TREMORTRACK_TONES];
} tremortrack_verdict_t;

typedef struct {
    uint8_t position; /* within the block */
    uint16_t clipped_samples;
    int16_t wobble_units; /* the residual, low-passed */
    tremortrack_levels_t levels;
    tremortrack_verdict_t verdict;
    tremortrack_direction_t direction;
    tremortrack_conditioner_t conditioner;
    tremortrack_roster_t roster;
    tremortrack_bank_t bank;
} tremortrack_t;

#endif
