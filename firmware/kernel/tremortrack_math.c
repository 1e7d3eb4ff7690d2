#include "tremortrack_tables.h"

/* Past these, the smaller of two terms does not change their sum, nor the smaller of two sides their angle.
 */
#define WIDEST_TERMS (12 * OCTAVE)
#define WIDEST_RATIO (14 * OCTAVE)

OUT_OF_LINE int32_t tremortrack_scale(int32_t value, uint16_t factor_q16) {
    return scale(value, factor_q16);
}

/* These define what tremortrack_avr.c must give, bit for bit. */
#ifndef TREMORTRACK_AVR_ASSEMBLY

int16_t tremortrack_saturate(int32_t value) {
    return (int16_t)held(value, -INT16_MAX, INT16_MAX);
}

int16_t tremortrack_counts(int32_t value_q8) {
    return tremortrack_saturate((value_q8 + 128) >> 8);
}

int16_t tremortrack_round_q15(int32_t value_q15) {
    return (int16_t)held(((value_q15 >> 14) + 1) >> 1, -INT16_MAX, INT16_MAX);
}

int32_t tremortrack_products(int16_t a, int16_t b, int16_t c, int16_t d) {
    return (int32_t)a * b + (int32_t)c * d;
}

#endif

OUT_OF_LINE int16_t tremortrack_products_q15(int16_t a, int16_t b, int16_t c, int16_t d) {
    return tremortrack_round_q15(tremortrack_products(a, b, c, d));
}

OUT_OF_LINE int32_t tremortrack_multiply(int16_t a, int16_t b) {
    return multiply(a, b);
}

OUT_OF_LINE int16_t tremortrack_multiply_q15(int16_t value, int16_t factor_q15) {
    return tremortrack_round_q15(tremortrack_multiply(value, factor_q15));
}

OUT_OF_LINE int16_t tremortrack_interpolate(const int16_t *table, uint16_t position_q8) {
    return interpolate(table, position_q8);
}

rotation_t tremortrack_rotation(uint16_t angle_q16) {
    rotation_t rotation;
    rotation.cosine_q15 = interpolate(tremortrack_sine_q15, (uint16_t)(angle_q16 + QUARTER_TURN_Q16));
    rotation.sine_q15 = interpolate(tremortrack_sine_q15, angle_q16);
    return rotation;
}

OUT_OF_LINE log_t tremortrack_log(uint32_t value) {
    if (!value) {
        return 0;
    }
    /* The 15 bits after the leading one pick among 32 entries, and between them. */
    uint8_t octaves;
    uint16_t fraction_q15 = normalised(value, &octaves) & 0x7FFFu;
    return (log_t)(interpolate(tremortrack_log_q10, fraction_q15 >> 2) + (uint8_t)(octaves * 4) * 256);
}

OUT_OF_LINE log_t tremortrack_size_log(int32_t value) {
    return tremortrack_log((uint32_t)long_size_of(value));
}

/* From one up to two, in Q15. */
ALWAYS_INLINE uint16_t mantissa_q15(log_t exponent) {
    return (uint16_t)(0x8000u +
                      (uint16_t)interpolate(tremortrack_power_q15, (uint16_t)((exponent & 1023) * 8)));
}

ALWAYS_INLINE int8_t whole_octaves(log_t exponent) {
    return (int8_t)((int8_t)(exponent >> 8) >> 2);
}

int32_t tremortrack_power(log_t exponent) {
    int8_t octaves = whole_octaves(exponent);
    uint32_t value_q30 = (uint32_t)mantissa_q15(exponent) << 16 >> 1;
    return octaves < -1 ? 0 : shifted_down((int32_t)value_q30, (uint8_t)(30 - octaves));
}

int32_t tremortrack_amplify(int32_t value, log_t gain) {
    int8_t bits = (int8_t)(whole_octaves(gain) + 1);
    for (; bits > 0; bits--) {
        if ((uint8_t)((uint8_t)(value >> 24) + 32u) < 64) {
            value *= 2;
        }
    }
    return shifted_down(scale(value, mantissa_q15(gain)), (uint8_t)-bits);
}

uint16_t tremortrack_size_counts(log_t size_log) {
    return (uint16_t)tremortrack_power((log_t)(least(size_log, 24 * OCTAVE - 1) - 8 * OCTAVE));
}

uint16_t tremortrack_share_q15(log_t share_log) {
    return (uint16_t)tremortrack_power((log_t)(15 * OCTAVE + least(share_log, 0)));
}

OUT_OF_LINE log_t tremortrack_log_sum(log_t a, log_t b) {
    log_t larger = most(a, b);
    uint16_t ratio = (uint16_t)((uint16_t)larger - (uint16_t)least(a, b));
    return ratio >= WIDEST_TERMS ? larger : (log_t)(larger + interpolate(tremortrack_sum_q10, 2 * ratio));
}

OUT_OF_LINE log_t tremortrack_log_hypotenuse(log_t a, log_t b) {
    log_t larger = most(a, b);
    uint16_t ratio = (uint16_t)((uint16_t)larger - (uint16_t)least(a, b));
    return ratio >= WIDEST_TERMS / 2
               ? larger
               : (log_t)(larger + ((interpolate(tremortrack_sum_q10, 4 * ratio) + 1) >> 1));
}

log_t tremortrack_log_mean(log_t mean_log, log_t value_log, log_t kept_log, log_t decay_log) {
    return tremortrack_log_sum((log_t)(mean_log + kept_log), (log_t)(value_log + decay_log));
}

OUT_OF_LINE uint16_t tremortrack_angle_q16(log_t x, log_t y) {
    uint16_t ratio = size_of((log_t)(x - y));
    uint16_t smaller_q16 =
        ratio >= WIDEST_RATIO ? 0 : (uint16_t)interpolate(tremortrack_arctan_q16, 2 * ratio);
    return x > y ? smaller_q16 : (uint16_t)(QUARTER_TURN_Q16 - smaller_q16);
}

tremortrack_polar_t tremortrack_polar(int32_t x, int32_t y) {
    tremortrack_polar_t polar = {0, 0};
    log_t across = tremortrack_size_log(x), up = tremortrack_size_log(y);
    /* Their lowest bits alone have the logarithm zero, which means none. */
    if (!(across | up)) {
        return polar;
    }
    uint16_t angle_q16 = tremortrack_angle_q16(across, up);
    if (x < 0) {
        angle_q16 = (uint16_t)(HALF_TURN_Q16 - angle_q16);
    }
    polar.angle_q16 = y < 0 ? (uint16_t)(0u - angle_q16) : angle_q16;
    polar.size_log = tremortrack_log_hypotenuse(across, up);
    return polar;
}
