#include "setpoints.h"

#include "tremortrack_math.h"

#if SETPOINT_COUNT

/* A tone this near is still the absorber's own, and one this far outside its range is still worth leaning to.
 */
#define NEAR_MHZ 500u
#define WELL_DAMPED_RATIO 3
#define CANDIDATES (TREMORTRACK_TONES < 2 ? 1 : 2)
/* Above any distance, so that giving a tone to an absorber always beats leaving it idle. */
#define IDLE_COST UINT32_C(0x20000)

static uint16_t distance(uint16_t a, uint16_t b) {
    return a > b ? (uint16_t)(a - b) : (uint16_t)(b - a);
}

#define STORED(field) ((uint16_t)READ_FLASH_16(&(field)))

typedef struct {
    uint16_t from_mhz;
    uint16_t duty;
    int32_t duty_per_mhz_q16; /* points are at least 10 mHz apart, so this is below 2^29 */
} segment_t;

typedef struct {
    uint16_t low_mhz;
    uint16_t high_mhz;
    uint16_t safe_duty;
    uint16_t first_segment;
    uint16_t last_segment;
    int32_t slew_q8; /* duty a sample */
} absorber_t;

static const absorber_t absorbers[SETPOINT_COUNT] TREMORTRACK_FLASH = {SETPOINT_ABSORBERS};
static const segment_t segments[] TREMORTRACK_FLASH = {SETPOINT_SEGMENTS};

void setpoints_go_safe(setpoints_t *state) {
    for (uint8_t output = 0; output < SETPOINT_COUNT; output++) {
        state->duty[output] = STORED(absorbers[output].safe_duty);
        state->duty_fraction_q8[output] = 0;
        state->creep_fraction_q8[output] = 0;
        state->frequency_mhz[output] = 0;
        state->claim_counts_q8[output] = 0;
    }
}

static uint16_t held_to_range(const absorber_t *absorber, uint16_t frequency_mhz) {
    uint16_t low_mhz = STORED(absorber->low_mhz), high_mhz = STORED(absorber->high_mhz);
    return frequency_mhz < low_mhz ? low_mhz : frequency_mhz > high_mhz ? high_mhz : frequency_mhz;
}

/* How badly a tone suits an absorber; IDLE_COST if it may not have it. */
static uint32_t cost(const setpoints_t *state, uint8_t output, const tremortrack_estimate_t *estimate,
                     uint8_t rank) {
    if (rank >= CANDIDATES || !estimate->tones[rank].frequency_mhz) {
        return IDLE_COST;
    }
    const absorber_t *absorber = &absorbers[output];
    const tremortrack_tone_t *tone = &estimate->tones[rank];
    uint16_t reachable_mhz = held_to_range(absorber, tone->frequency_mhz),
             own_mhz = state->frequency_mhz[output];
    uint16_t shortfall_mhz = distance(reachable_mhz, tone->frequency_mhz);
    if (shortfall_mhz > NEAR_MHZ) {
        return IDLE_COST;
    }
    if (!own_mhz) {
        /* A lone absorber starts with the stronger tone; two share the tones out by their ranges. */
        uint16_t middle_mhz = (uint16_t)(STORED(absorber->low_mhz) / 2 + STORED(absorber->high_mhz) / 2);
        return SETPOINT_COUNT == 1 ? rank : (uint32_t)NEAR_MHZ + distance(middle_mhz, tone->frequency_mhz);
    }
    /* An absorber that works makes its tone small. Were it to leave for any other small one, it would hunt.
     */
    uint16_t move_mhz = distance(own_mhz, reachable_mhz);
    if (move_mhz > NEAR_MHZ && tone->amplitude_counts < state->claim_counts_q8[output] >> 9) {
        return IDLE_COST;
    }
    return (uint32_t)move_mhz + shortfall_mhz;
}

static int32_t calibrated_duty(const absorber_t *absorber, uint16_t frequency_mhz) {
    const segment_t *segment = &segments[STORED(absorber->last_segment)];
    while (segment != &segments[STORED(absorber->first_segment)] &&
           STORED(segment->from_mhz) > frequency_mhz) {
        segment--;
    }
    uint16_t beyond_mhz = (uint16_t)(frequency_mhz - STORED(segment->from_mhz));
    int32_t duty = STORED(segment->duty);
    duty += tremortrack_scale(READ_FLASH_32(&segment->duty_per_mhz_q16), beyond_mhz);
    return duty < 0 ? 0 : duty > UINT16_MAX ? UINT16_MAX : duty;
}

static void slew(setpoints_t *state, uint8_t output) {
    const absorber_t *absorber = &absorbers[output];
    int32_t duty_q8 = (int32_t)state->duty[output] * 256 + state->duty_fraction_q8[output];
    int32_t change_q8 = calibrated_duty(absorber, state->frequency_mhz[output]) * 256 - duty_q8;
    int32_t most_q8 = READ_FLASH_32(&absorber->slew_q8);
    duty_q8 += change_q8 > most_q8 ? most_q8 : change_q8 < -most_q8 ? -most_q8 : change_q8;
    state->duty[output] = (uint16_t)(duty_q8 >> 8);
    state->duty_fraction_q8[output] = (uint8_t)duty_q8;
}

static void take_tone(setpoints_t *state, uint8_t output, const tremortrack_tone_t *tone) {
    uint16_t wanted_mhz = held_to_range(&absorbers[output], tone->frequency_mhz);
    uint16_t own_mhz = state->frequency_mhz[output], move_mhz = distance(wanted_mhz, own_mhz);
    int32_t amplitude_q8 = (int32_t)tone->amplitude_counts * 256, *claim_q8 = &state->claim_counts_q8[output];
    /* What is left of a well-damped tone is largely the arm ringing from the last retune. Chasing it would
     * ring the arm again, so creep; if the tone gets away it grows, and that ends the creeping. */
    if (move_mhz <= NEAR_MHZ && WELL_DAMPED_RATIO * amplitude_q8 < *claim_q8) {
        uint16_t allowed_mhz_q8 = state->creep_fraction_q8[output] + SETPOINT_CREEP_MHZ_Q8;
        state->creep_fraction_q8[output] = (uint8_t)allowed_mhz_q8;
        move_mhz = move_mhz < allowed_mhz_q8 >> 8 ? move_mhz : allowed_mhz_q8 >> 8;
    }
    state->frequency_mhz[output] = (uint16_t)(wanted_mhz > own_mhz ? own_mhz + move_mhz : own_mhz - move_mhz);
    *claim_q8 = amplitude_q8 > *claim_q8 ? amplitude_q8 : *claim_q8;
}

void setpoints_step(setpoints_t *state, const tremortrack_estimate_t *estimate) {
    /* Absorber n takes the tone of rank n, or the other one if the pairing is crossed. */
    uint32_t costs[SETPOINT_COUNT][2], straight = 0, crossed = 0;
    for (uint8_t output = 0; output < SETPOINT_COUNT; output++) {
        straight += costs[output][0] = cost(state, output, estimate, output);
        crossed += costs[output][1] = cost(state, output, estimate, !output);
    }
    bool cross = crossed < straight, present = estimate->flags & TREMORTRACK_PRESENT;
    for (uint8_t output = 0; output < SETPOINT_COUNT; output++) {
        bool has_tone = present && costs[output][cross] != IDLE_COST;
        int32_t *claim_q8 = &state->claim_counts_q8[output];
        *claim_q8 -= tremortrack_scale(*claim_q8, has_tone ? SETPOINT_FORGET_Q16 : SETPOINT_FORGET_IDLE_Q16);
        if (has_tone) {
            take_tone(state, output, &estimate->tones[CANDIDATES == 1 ? 0 : output != cross]);
        }
        if (present && state->frequency_mhz[output]) {
            slew(state, output);
        }
    }
}

#endif
