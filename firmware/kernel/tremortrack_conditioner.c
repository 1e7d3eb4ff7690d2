/* Takes voluntary motion, gyro offset and knocks out of the axes, and makes them one. */
#include "tremortrack_stages.h"

#define COUNT_Q8 128

typedef char expected_q8_sums_three_stages[TREMORTRACK_HIGH_PASS_STAGES == 3 ? 1 : -1];

static inline int16_t to_units(int32_t value_q8) {
    return saturate((value_q8 + 128) >> 8);
}

/* What one axis should read: all that the filter holds back, and its share of the tones. */
static inline int32_t expected_q8(const tremortrack_t *state, const int32_t *stages_q8, uint8_t axis,
                                  int16_t predicted) {
#if TREMORTRACK_AXES == 3
    predicted = multiply_q15(predicted, state->direction.unit_q15[axis]);
#else
    (void)state, (void)axis;
#endif
    return (int32_t)predicted * 256 + stages_q8[0] + stages_q8[1] + stages_q8[2];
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
    for (const int32_t *end = stages_q8 + TREMORTRACK_HIGH_PASS_STAGES; stages_q8 != end; stages_q8++) {
        value_q8 -= *stages_q8;
        *stages_q8 += tremortrack_scale(value_q8, HIGH_PASS_STEP_Q16);
    }
    return to_units(value_q8);
}

/* Held to what a gyro could read, so that the stages' bound survives coasting through a knock. */
OUT_OF_LINE static int16_t stand_in_counts(const tremortrack_t *state, uint8_t axis, int16_t predicted) {
    return to_units(2 * expected_q8(state, state->conditioner.stages_q8[axis], axis, predicted));
}

/* Leaves each axis's departure from what was expected in `surprise`, and returns the sum of their squares. */
OUT_OF_LINE static uint32_t compare(tremortrack_t *state, const int16_t counts[], int16_t predicted,
                                    int16_t surprise[]) {
    uint32_t power = 0; /* at most three squares below 2^30 */
    for (uint8_t axis = 0; axis < TREMORTRACK_AXES; axis++) {
        int32_t *stages_q8 = state->conditioner.stages_q8[axis];
        int32_t value_q8 = multiply(*counts++, COUNT_Q8);
        if (!state->conditioner.started) {
            /* Starting from the first sample makes a constant offset invisible from the start. */
            stages_q8[0] = value_q8;
        }
        int16_t units = *surprise++ = to_units(value_q8 - expected_q8(state, stages_q8, axis, predicted));
        power += (uint32_t)multiply(units, units);
    }
    state->conditioner.started = true;
    return power;
}

void tremortrack_condition(tremortrack_t *state, const int16_t counts[TREMORTRACK_AXES], int16_t predicted,
                           conditioned_t *conditioned) {
    int16_t surprise[TREMORTRACK_AXES], whole[TREMORTRACK_AXES], motion[TREMORTRACK_AXES];
    bool knock = is_knock(&state->conditioner, compare(state, counts, predicted, surprise));
    for (uint8_t axis = 0; axis < TREMORTRACK_AXES; axis++) {
        int32_t *stages_q8 = state->conditioner.stages_q8[axis];
        int16_t value_counts = counts[axis];
        if (knock) {
            value_counts = stand_in_counts(state, axis, predicted);
            surprise[axis] = 0;
        }
        int32_t value_q8 = multiply(value_counts, COUNT_Q8);
        whole[axis] = (int16_t)(value_counts >> 1);
        motion[axis] = to_units(value_q8 - stages_q8[0]);
        conditioned->filtered[axis] = high_pass(stages_q8, value_q8);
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
