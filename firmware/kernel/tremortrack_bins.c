/* The inner loop in portable C. It defines what the AVR's assembly must give, bit for bit. */
#include "tremortrack_bins.h"

#ifndef TREMORTRACK_AVR_ASSEMBLY

/* The generator checks that a block's shifted correlation fits 16 bits. */
static inline uint32_t leak_and_learn(int16_t weight_q14, int32_t correlation) {
    int32_t sum_q14 = weight_q14 - (multiply(weight_q14, BANK_DECAY_Q8) >> 8) + (correlation >> BANK_SHIFT);
    if (RARELY(sum_q14 != (int16_t)sum_q14)) {
        /* cppcheck-suppress shiftTooManyBitsSigned ; tremortrack_math.h insists on arithmetic shifts */
        sum_q14 = (sum_q14 >> 31) ^ INT16_MAX; /* INT16_MIN or INT16_MAX, with no second branch */
    }
    return (uint32_t)sum_q14;
}

void tremortrack_bins_learn(const slice_t *slice) {
    /* In the top halves of 32-bit words, where they wrap by themselves. */
    uint32_t step_q32 = (uint32_t)slice->step_q16 << 16, first_phase_q32 = (uint32_t)slice->phase_q16 << 16;
    const uint32_t phase_rise_q32 = (uint32_t)slice->phase_rise_q16 << 16;
    /* A Cortex-M0+ reads a word of the stack with no spare register, but a signed byte only with two. */
    int drives[TREMORTRACK_BLOCK_SAMPLES];
    for (int sample = 0; sample < TREMORTRACK_BLOCK_SAMPLES; sample++) {
        drives[sample] = slice->drives[sample];
    }
    const uint8_t *const end = slice->end;
    for (uint8_t *packed = slice->first; packed != end; packed += BIN_BYTES) {
        /* At most 255 products below 2^14 each: 24 bits hold them. */
        int32_t with_sine = BIN_ROUNDING, with_cosine = BIN_ROUNDING;
        uint32_t phase_q32 = first_phase_q32;
        UNROLLED
        for (int sample = 0; sample < TREMORTRACK_BLOCK_SAMPLES; sample++) {
            const unsigned entry = (unsigned)(phase_q32 >> 24);
            with_sine += drives[sample] * READ_FLASH_8(&tremortrack_sine_q7[entry]);
            with_cosine += drives[sample] * READ_FLASH_8(&tremortrack_sine_q7[entry + 64]);
            phase_q32 += step_q32;
        }
        uint32_t sine_q14 = leak_and_learn(sine_weight_q14(packed), with_sine);
        uint32_t cosine_q14 = leak_and_learn(cosine_weight_q14(packed), with_cosine);
        packed[0] = (uint8_t)(sine_q14 >> 8);
        packed[1] = (uint8_t)(cosine_q14 >> 8);
        packed[2] = (uint8_t)((sine_q14 & 0xF0u) | (uint8_t)cosine_q14 >> 4);
        step_q32 += (uint32_t)BIN_STEP_Q16 << 16;
        first_phase_q32 += phase_rise_q32;
    }
}

#endif
