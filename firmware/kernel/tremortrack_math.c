#include "tremortrack_math.h"

int32_t tremortrack_scale(int32_t value, uint16_t factor_q16) {
#ifdef TREMORTRACK_AVR_ASSEMBLY
    return avr_scale(value, factor_q16);
#else
    uint32_t low = (uint32_t)(uint16_t)value * factor_q16 + 0x8000u;
    return (value >> 16) * (int32_t)factor_q16 + (int32_t)(low >> 16);
#endif
}

uint32_t tremortrack_ratio(uint32_t numerator, uint32_t denominator, uint8_t bits) {
    if (numerator >= denominator) {
        return (UINT32_C(1) << bits) - 1;
    }
    uint32_t quotient = 0;
    while (bits--) {
        numerator <<= 1;
        quotient <<= 1;
        if (numerator >= denominator) {
            numerator -= denominator;
            quotient |= 1;
        }
    }
    return quotient;
}

uint16_t tremortrack_square_root(uint32_t value) {
    uint16_t root = 0;
    for (uint16_t bit = 0x8000u; bit; bit >>= 1) {
        uint16_t trial = root | bit;
        if ((uint32_t)trial * trial <= value) {
            root = trial;
        }
    }
    return root;
}

uint16_t tremortrack_angle_q16(int16_t x, int16_t y) {
    /* In the first eighth of a turn, atan(z) is close to z * (1/8 + 0.0434 * (1 - z)) turns. */
    enum { EIGHTH_TURN_Q16 = 8192, BULGE_Q16 = 2847 };
    uint16_t across = size_of(x), up = size_of(y);
    int16_t slope_q15 =
        (int16_t)(up > across ? tremortrack_ratio(across, up, 15) : tremortrack_ratio(up, across, 15));
    int16_t bulge_q16 = multiply_q15(BULGE_Q16, (int16_t)(INT16_MAX - slope_q15));
    uint16_t angle_q16 = (uint16_t)multiply_q15((int16_t)(EIGHTH_TURN_Q16 + bulge_q16), slope_q15);
    if (up > across) {
        angle_q16 = (uint16_t)(QUARTER_TURN_Q16 - angle_q16);
    }
    if (x < 0) {
        angle_q16 = (uint16_t)(2 * QUARTER_TURN_Q16 - angle_q16);
    }
    return y < 0 ? (uint16_t)(0u - angle_q16) : angle_q16;
}

int16_t tremortrack_interpolate(const int16_t *table, uint16_t position_q8) {
    const int16_t *entry = table + (position_q8 >> 8);
    int16_t below = READ_FLASH_16(entry);
    int16_t rise = (int16_t)(READ_FLASH_16(entry + 1) - below);
    return (int16_t)(below + (int16_t)((multiply(rise, (uint8_t)position_q8) + 128) >> 8));
}
