#include "resampler.h"

#define READING_Q24 (INT32_C(1) << 24)
/* Counting whole readings errs by half of one, and the position by under one while it is being learnt. */
#define MAX_ERROR_Q24 (READING_Q24 * 3 / 2)
/* Enough to make up for one skipped period. A longer backlog would cost the next deadline too. */
#define MAX_POSITION_Q24 (APP_FIFO_STEP_Q24 * 9 / 4 + 2 * READING_Q24)
enum { FIRST_GEAR = 2 };

void resampler_advance(resampler_clock_t *clock) {
    if (clock->position_q24 <= MAX_POSITION_Q24) {
        clock->position_q24 += clock->step_q24;
    }
}

/* A loop whose gain halves as its age doubles is close to a least-squares line through all that it has seen.
 */
static uint8_t gear_at(uint16_t age) {
    uint8_t gear = FIRST_GEAR;
    for (age >>= FIRST_GEAR + 2; age && gear < APP_FIFO_LAST_GEAR; age >>= 1) {
        gear++;
    }
    return gear;
}

resampler_state_t resampler_observe(resampler_clock_t *clock, uint16_t age, uint8_t queued,
                                    uint16_t late_us) {
    /* At most 85 readings, less 27 for the lateness. */
    int32_t seen_q24 =
        queued * READING_Q24 + READING_Q24 / 2 - (int32_t)((uint32_t)late_us * APP_FIFO_PER_US_Q24);
    if (age == 0) {
        *clock = (resampler_clock_t){seen_q24, APP_FIFO_STEP_Q24};
    }
    int32_t error_q24 = seen_q24 - clock->position_q24;
    if (error_q24 > MAX_ERROR_Q24 || clock->position_q24 > MAX_POSITION_Q24) {
        return RESAMPLER_FELL_BEHIND;
    }
    if (error_q24 < -MAX_ERROR_Q24) {
        return RESAMPLER_STARVED;
    }
    uint8_t gear = gear_at(age);
    int32_t correction_q24 = error_q24 >> gear;
    clock->position_q24 += correction_q24;
    clock->step_q24 += ((correction_q24 >> gear) + 1) >> 1;
    return RESAMPLER_IN_STEP;
}

uint8_t resampler_take(resampler_clock_t *clock, uint8_t queued) {
    uint8_t due = clock->position_q24 < 0 ? 0 : (uint8_t)(clock->position_q24 >> 24);
    uint8_t taken = due < queued ? due : queued;
    clock->position_q24 -= taken * READING_Q24;
    return taken;
}

static bool at_full_scale(int16_t counts) {
    return counts == INT16_MAX || counts == INT16_MIN;
}

/* `taps` are one axis's five readings, three apart. Sums are in counts times 8, and so under 2^19. The result
 * lies among the readings, so it fits. */
__attribute__((noinline)) static int16_t smoothed(const int16_t *taps, uint8_t share_q8) {
    int32_t rise = 2 * ((int32_t)taps[9] - taps[3]) + taps[12] - taps[0];
    /* A byte at a time, which an 8-bit CPU multiplies in one go. */
    int32_t sum = (int32_t)((int8_t)(rise >> 16) * share_q8) * 256 +
                  (uint16_t)((uint8_t)(rise >> 8) * (unsigned)share_q8) +
                  (uint8_t)((uint8_t)rise * (unsigned)share_q8 >> 8);
    int32_t middle = (int32_t)taps[3] + taps[6];
    sum += middle + taps[0];
    sum += 2 * middle + taps[9];
    return (int16_t)((sum + 4) >> 3);
}

void resampler_sample(const resampler_clock_t *clock, const resampler_window_t *window, int16_t counts[3]) {
    /* Past either end the position is wrong, and the end is nearer the truth. */
    int32_t position_q24 = clock->position_q24;
    uint8_t share_q8 = position_q24 < 0              ? 0
                       : position_q24 >= READING_Q24 ? 255
                                                     : (uint8_t)(position_q24 >> 16);
    for (uint8_t axis = 0; axis < 3; axis++) {
        const int16_t *taps = &window->counts[0][0] + axis;
        int16_t b = taps[3], c = taps[6], d = taps[9];
        /* Smoothing must not hide a clipped reading from the estimator. */
        counts[axis] = at_full_scale(c)   ? c
                       : at_full_scale(b) ? b
                       : at_full_scale(d) ? d
                                          : smoothed(taps, share_q8);
    }
}
