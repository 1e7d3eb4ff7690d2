/* How a bin's weights are packed, and the inner loop in which bins learn a block. */
#ifndef TREMORTRACK_BINS_H
#define TREMORTRACK_BINS_H

#include "tremortrack_stages.h"

#define BIN_BYTES 3
/* Half of the lowest bit that a weight keeps, in the scale of the correlations. */
#define BIN_ROUNDING (8 << BANK_SHIFT)
#define BIN_STEP_Q16 ((uint16_t)((BIN_STEP_Q32 + 0x8000) >> 16))

/* A run of neighbouring bins. Their steps and phases are arithmetic progressions, so they need no memory. */
typedef struct {
    uint16_t step_q16;       /* of the first bin */
    uint16_t phase_q16;      /* of the first bin, at the block's first sample */
    uint16_t phase_rise_q16; /* from one bin to the next */
    uint8_t *first;
    const uint8_t *end; /* past the last; there is at least one */
    const int8_t *drives;
} slice_t;

/* Leaks each weight, and adds the block's correlation with the bin's sine or cosine. */
void tremortrack_bins_learn(const slice_t *slice);

static inline int32_t bin_step_q32(uint16_t bin) {
    return LOW_STEP_Q32 + (int32_t)bin * BIN_STEP_Q32;
}

static inline int16_t sine_weight_q14(const uint8_t packed[BIN_BYTES]) {
    return (int16_t)((uint16_t)packed[0] << 8 | (packed[2] & 0xF0u));
}

static inline int16_t cosine_weight_q14(const uint8_t packed[BIN_BYTES]) {
    return (int16_t)((uint16_t)packed[1] << 8 | (uint8_t)(packed[2] << 4));
}

/* Two squares of at most 2^30 each. */
static inline uint16_t bin_power_q12(const uint8_t packed[BIN_BYTES]) {
#ifdef TREMORTRACK_AVR_ASSEMBLY
    return avr_bin_power(packed[0], packed[1], packed[2]);
#else
    int16_t sine = sine_weight_q14(packed), cosine = cosine_weight_q14(packed);
    return (uint16_t)(((uint32_t)multiply(sine, sine) + (uint32_t)multiply(cosine, cosine)) >> 16);
#endif
}

#endif
