/* Follows the direction in which the hand shakes: the main axis of the three axes' covariance. */
#include "tremortrack_stages.h"

#if TREMORTRACK_AXES == 3

static uint8_t next_axis(uint8_t axis) {
    return axis == 2 ? 0 : (uint8_t)(axis + 1);
}

static int32_t scale_q15(int32_t value, int16_t factor_q15) {
    int32_t scaled = tremortrack_scale(value, (uint16_t)(2 * size_of(factor_q15)));
    return factor_q15 < 0 ? -scaled : scaled;
}

int16_t tremortrack_direction_project(const tremortrack_direction_t *direction, const int16_t vector[3]) {
    /* Against a unit vector the sum stays below 1.8 * 2^30. */
    int32_t sum_q15 = 0;
    for (uint8_t axis = 0; axis < 3; axis++) {
        sum_q15 += multiply(direction->unit_q15[axis], vector[axis]);
    }
    const int32_t largest_q15 = (int32_t)INT16_MAX << 15;
    return sum_q15 > largest_q15 ? INT16_MAX : sum_q15 < -largest_q15 ? -INT16_MAX : round_off(sum_q15, 15);
}

static void point_along(tremortrack_direction_t *direction, int32_t target[3]) {
    uint32_t bits = 0;
    for (uint8_t axis = 0; axis < 3; axis++) {
        bits |= (uint32_t)(target[axis] < 0 ? -target[axis] : target[axis]);
    }
    if (bits == 0) {
        return;
    }
    /* Bring the largest component to between 2^13 and 2^14: fine enough, and its square fits. */
    for (; bits >= UINT32_C(1) << 21; bits >>= 8) {
        target[0] >>= 8, target[1] >>= 8, target[2] >>= 8;
    }
    for (; bits >= 1u << 14; bits >>= 1) {
        target[0] >>= 1, target[1] >>= 1, target[2] >>= 1;
    }
    int16_t gain = 1;
    for (uint16_t small = (uint16_t)bits; small < 1u << 13; small <<= 1) {
        gain = (int16_t)(gain * 2);
    }
    int32_t power = 0;
    for (uint8_t axis = 0; axis < 3; axis++) {
        int16_t component = (int16_t)((int16_t)target[axis] * gain);
        target[axis] = component;
        power += multiply(component, component);
    }
    uint16_t per_length_q28 =
        (uint16_t)tremortrack_ratio(1u << 12, tremortrack_square_root((uint32_t)power), 16);
    for (uint8_t axis = 0; axis < 3; axis++) {
        int16_t component_q15 = saturate(tremortrack_scale(target[axis] * 8, per_length_q28));
        direction->unit_q15[axis] = component_q15;
        if (size_of(component_q15) > DOMINANT_COMPONENT_Q15) {
            direction->flipped = component_q15 < 0;
        }
    }
    direction->aimed = true;
}

void tremortrack_direction_aim(tremortrack_direction_t *direction, const int16_t fast[3]) {
    const int32_t *own = direction->covariance, *with_next = direction->covariance + 3;
    const int16_t *unit_q15 = direction->unit_q15;
    /* Each row times a unit vector stays below 1.8 * 2^30, and the powers are quartered before they are
     * summed. */
    int32_t target[3], quarter_power = 0, power_along = 0;
    for (uint8_t axis = 0; axis < 3; axis++) {
        uint8_t next = next_axis(axis), previous = next_axis(next);
        target[axis] = scale_q15(own[axis], unit_q15[axis]) + scale_q15(with_next[axis], unit_q15[next]) +
                       scale_q15(with_next[previous], unit_q15[previous]);
        quarter_power += own[axis] >> 2;
        power_along += scale_q15(target[axis] >> 1, unit_q15[axis]);
    }
    /* The main axis holds at least a third of the power; at right angles to it, iteration would never leave.
     */
    if (!direction->aimed || power_along < quarter_power >> 1) {
        for (uint8_t axis = 0; axis < 3; axis++) {
            target[axis] = fast[axis];
        }
    }
    point_along(direction, target);
}

static void follow(int32_t *mean, int16_t a, int16_t b) {
    /* Neither factor is -32768, so the difference stays below 2^31. */
    *mean += tremortrack_scale(multiply(a, b) - *mean, DIRECTION_STEP_Q16);
}

void tremortrack_direction_observe(tremortrack_direction_t *direction, int16_t filtered[3]) {
    /* One more high-pass, so that a big slow movement cannot outvote a small tremor. */
    int16_t *fast = filtered;
    for (uint8_t axis = 0; axis < 3; axis++) {
        int16_t *slow = &direction->slow_units[axis];
        fast[axis] = saturate((int32_t)filtered[axis] - *slow);
        *slow = (int16_t)(*slow + multiply_q15(fast[axis], DIRECTION_HIGH_PASS_STEP_Q15));
    }
    for (uint8_t axis = 0; axis < 3; axis++) {
        follow(&direction->covariance[axis], fast[axis], fast[axis]);
        follow(&direction->covariance[3 + axis], fast[axis], fast[next_axis(axis)]);
    }
}

#endif
