/* The estimator's memory. Callers need its size; all but tremortrack_tone_t and tremortrack_estimate_t is
 * private and may change.
 *
 * A name ending in _qN has N fraction bits, and one ending in _log is a base-2 logarithm with 10. Signals are
 * gyro counts, whole or Q8, and a signal's logarithm is that of its Q8 value. An angle is in turns, and wraps
 * on purpose; a step is turns a sample. The float reference has the same fields, which the bench compares.
 */
#ifndef TREMORTRACK_STATE_H
#define TREMORTRACK_STATE_H

#include "tremortrack_config.h"

#include <stdbool.h>
#include <stdint.h>

#define TREMORTRACK_FEATURES 12
#define TREMORTRACK_MOMENTS 6
#define TREMORTRACK_HISTORY_STEPS 7

/* An AVR has 24-bit integers, and no RAM to waste. */
#ifdef __AVR__
__extension__ typedef __uint24 tremortrack_uint24_t;
__extension__ typedef __int24 tremortrack_int24_t;
#else
typedef uint32_t tremortrack_uint24_t;
typedef int32_t tremortrack_int24_t;
#endif

typedef struct {
    uint16_t frequency_mhz; /* millihertz; 0 for a tone not found */
    uint16_t amplitude_counts;
} tremortrack_tone_t;

typedef struct {
    tremortrack_tone_t tones[TREMORTRACK_TONES]; /* strongest first */
    int16_t tremor_counts;
    int16_t voluntary_counts;
    uint16_t flags;
} tremortrack_estimate_t;

typedef struct {
    int16_t size_log;
    uint16_t angle_q16;
} tremortrack_polar_t;

/* Counts on each axis, which saturate at 16 bits. The fractions let small changes add up. */
typedef struct {
    int16_t counts[TREMORTRACK_AXES];
    int8_t fractions_q8[TREMORTRACK_AXES];
} tremortrack_vector_t;

typedef struct {
    tremortrack_vector_t slow[3]; /* what each stage of the high-pass filter takes away */
    uint16_t knock_credit;
    uint8_t ringing_samples; /* at most 240 */
} tremortrack_conditioner_t;

typedef struct {
    /* A block has at most 200 samples, and each adds below 2^16, or to a signed sum at most 2^15. */
    tremortrack_uint24_t residual_sum_counts, inline_sum_counts, noise_sum_counts, motion_sum_counts;
    tremortrack_int24_t signed_motion_sum_counts, last_motion_sum_counts;
    int16_t last_searched_counts;
    uint16_t knock_counts, ringing_counts; /* held to 16 bits, which no residual passes */
    int16_t residual_log, usual_residual_log, inline_log, noise_log, motion_log,
        acceleration_log; /* means, below 2^25 */
} tremortrack_levels_t;

typedef struct {
    tremortrack_vector_t offset;
    uint16_t stillness_q15;
} tremortrack_waveform_t;

typedef struct {
    int32_t correlation[TREMORTRACK_AXES]; /* a leaky sum, which the generator bounds */
    int16_t direction_q15[TREMORTRACK_AXES];
    uint16_t time; /* of the waiting block's first sample; wraps along with the bins' phases */
    uint8_t peak;  /* the best bin, from 1; 0 for none */
    bool rising;
    bool is_aimed;
    int8_t drives[2][TREMORTRACK_BLOCK_SAMPLES]; /* one row fills while the bins learn the other */
    /* In residual levels: means of twice the drive, which is held to 1.7. */
    int16_t weights_q13[TREMORTRACK_BANK_BINS][2];
} tremortrack_bank_t;

typedef struct {
    uint32_t phase_q32;
    int32_t step_q32;                /* held below 0.48 turn; 0 for a free slot */
    tremortrack_vector_t weights[2]; /* the real part and the imaginary */
    /* The rest is renewed once a block. */
    int16_t direction_q15[TREMORTRACK_AXES];
    int16_t gain_q15[2];       /* the generator checks that it is shorter than one */
    tremortrack_polar_t along; /* the weights along the direction: below 2^25 */
    int16_t size_log;          /* a mean of that */
    int16_t slip_q16;          /* turns a block */
    int16_t trend_q20;         /* what to add to the step in reports; saturates */
#if TREMORTRACK_KEEPS_TABLE_POSITIONS
    uint16_t table_position_q8; /* of its frequency, in the tables of corrections */
#endif
    bool is_reported;
} tremortrack_wflc_t;

typedef struct {
    uint16_t middle_q16, half_gap_q16; /* turns over the lag; the gap's half is at most a half */
    uint16_t memory_q5;                /* in blocks: at most 1,500, at the finest resolution */
    int16_t newest_log, size_log;      /* the roots of the newest power, and of its mean */
    int16_t error_q15, noise_q15;      /* shares of the power, which saturate */
    int16_t balance_log;               /* the weaker line over the stronger */
    int16_t evidence_q8;               /* octaves times blocks; the generator checks its limit */
    uint8_t filled;
    bool is_split;
    bool steers;
    /* Products of the newest, middle and oldest samples, and their means. They are shares of the power, so
     * none passes 1. */
    int32_t means_q30[TREMORTRACK_MOMENTS];
    int16_t moments_q15[TREMORTRACK_MOMENTS];
    int16_t start_counts[TREMORTRACK_PARTS];                              /* the lead's weights a block ago */
    int16_t history_counts[TREMORTRACK_HISTORY_STEPS][TREMORTRACK_PARTS]; /* newest first; saturates */
} tremortrack_pair_t;

typedef struct {
    uint8_t lead;
    uint8_t partner;        /* the lead's strongest neighbour, or the lead itself if it has none */
    uint16_t challenge_q10; /* octaves times blocks; cleared before it reaches 32, and a block adds less */
    tremortrack_wflc_t tones[TREMORTRACK_SLOTS];
} tremortrack_roster_t;

typedef struct {
    int16_t features_q10[TREMORTRACK_FEATURES]; /* octaves between two logarithms of 32-bit sizes */
    int16_t odds_log;                           /* held to 11 octaves either way */
} tremortrack_verdict_t;

typedef struct {
    uint16_t confidence_q16;
    bool present;
    bool is_inverted;
    int16_t last_direction_q15[TREMORTRACK_AXES]; /* as reported, when tremor was last sure */
    tremortrack_estimate_t estimate;
    uint8_t slots[TREMORTRACK_TONES];
} tremortrack_report_t;

typedef struct {
    bool started;
    uint8_t position; /* within the block */
    uint8_t turn;     /* which row of drives fills in this block */
    uint16_t clipped_samples;
    tremortrack_levels_t levels;
    tremortrack_waveform_t waveform;
    tremortrack_report_t report;
    tremortrack_conditioner_t conditioner;
    tremortrack_verdict_t verdict;
    tremortrack_roster_t roster;
    tremortrack_pair_t pair;
    tremortrack_bank_t bank;
} tremortrack_t;

#endif
