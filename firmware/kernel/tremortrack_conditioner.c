/* Takes voluntary motion, gyro offset and knocks out of the axes, and makes them one. */
#include "tremortrack_stages.h"

#define COUNT_Q8 INT32_C(128)
#define FULL_SCALE_Q8 (32768 * COUNT_Q8)

static int16_t to_units(int32_t value_q8) {
    return saturate((value_q8 + 128) >> 8);
}

static int32_t expected_q8(const tremortrack_t *state, uint8_t axis, int16_t predicted) {
#if TREMORTRACK_AXES == 3
    predicted = multiply_q15(predicted, state->direction.unit_q15[axis]);
#endif
    int32_t sum_q8 = (int32_t)predicted * 256;
    for (uint8_t stage = 0; stage < TREMORTRACK_HIGH_PASS_STAGES; stage++) {
        sum_q8 += state->conditioner.stages_q8[axis][stage];
    }
    return sum_q8;
}

static bool is_knock(tremortrack_conditioner_t *conditioner, uint32_t power) {
    int32_t half_power = (int32_t)(power >> 1);
    if (half_power >> KNOCK_POWER_SHIFT <= conditioner->half_surprise_power + KNOCK_FLOOR_POWER) {
        if (conditioner->knock_credit < KNOCK_CREDIT) {
            conditioner->knock_credit++;
        }
    } else if (conditioner->knock_credit >= KNOCK_COST) {
        conditioner->knock_credit -= KNOCK_COST;
        return true;
    }
    conditioner->half_surprise_power +=
        tremortrack_scale(half_power - conditioner->half_surprise_power, KNOCK_STEP_Q16);
    return false;
}

static int16_t high_pass(int32_t *stages_q8, int32_t value_q8) {
    for (uint8_t stage = 0; stage < TREMORTRACK_HIGH_PASS_STAGES; stage++, stages_q8++) {
        value_q8 -= *stages_q8;
        *stages_q8 += tremortrack_scale(value_q8, HIGH_PASS_STEP_Q16);
    }
    return to_units(value_q8);
}

void tremortrack_condition(tremortrack_t *state, const int16_t counts[TREMORTRACK_AXES], int16_t predicted,
                           conditioned_t *conditioned) {
    tremortrack_conditioner_t *conditioner = &state->conditioner;
    int16_t surprise[TREMORTRACK_AXES];
    uint32_t surprise_power = 0; /* at most three squares below 2^30 */
    for (uint8_t axis = 0; axis < TREMORTRACK_AXES; axis++) {
        int32_t value_q8 = counts[axis] * COUNT_Q8;
        if (!conditioner->started) {
            /* Starting from the first sample makes a constant offset invisible from the start. */
            conditioner->stages_q8[axis][0] = value_q8;
        }
        surprise[axis] = to_units(value_q8 - expected_q8(state, axis, predicted));
        surprise_power += (uint32_t)multiply(surprise[axis], surprise[axis]);
    }
    conditioner->started = true;
    bool knock = is_knock(conditioner, surprise_power);

    int16_t whole[TREMORTRACK_AXES], motion[TREMORTRACK_AXES];
    for (uint8_t axis = 0; axis < TREMORTRACK_AXES; axis++) {
        int32_t value_q8 = counts[axis] * COUNT_Q8;
        if (knock) {
            /* Held to what a gyro could read, so that the stages' bound survives coasting. */
            value_q8 = expected_q8(state, axis, predicted);
            value_q8 = value_q8 > FULL_SCALE_Q8    ? FULL_SCALE_Q8
                       : value_q8 < -FULL_SCALE_Q8 ? -FULL_SCALE_Q8
                                                   : value_q8;
            surprise[axis] = 0;
        }
        whole[axis] = to_units(value_q8);
        motion[axis] = to_units(value_q8 - conditioner->stages_q8[axis][0]);
        conditioned->filtered[axis] = high_pass(conditioner->stages_q8[axis], value_q8);
    }

#if TREMORTRACK_AXES == 3
    const tremortrack_direction_t *direction = &state->direction;
    conditioned->whole = tremortrack_direction_project(direction, whole);
    conditioned->motion = direction->aimed ? tremortrack_direction_project(direction, motion) : 0;
    conditioned->residual = direction->aimed ? tremortrack_direction_project(direction, surprise) : 0;
#else
    conditioned->whole = whole[0];
    conditioned->motion = motion[0];
    conditioned->residual = surprise[0];
#endif
}
