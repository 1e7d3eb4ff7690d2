/* The absorbers see only what they leave of the tremor, so the mean of its frequencies, weighted by power,
 * moves them to wherever they are letting the most through. Both work on one line, unless a second is worth
 * one. */
#include "setpoints.h"

#include "tremortrack_math.h"

#if SETPOINT_COUNT

/* A tone within this part of its frequency belongs to a line. */
#define NEAR_DIVISOR 4u
/* Of the second line's size over the first's. They are far apart, as a line shrinks once it has an absorber.
 */
#define SPLIT_LOG (-OCTAVE / 4)
#define JOIN_LOG (-2 * OCTAVE)
#define DESERT_LOG (3 * OCTAVE) /* more than an absorber takes away */
#define CANDIDATES (TREMORTRACK_TONES < 2 ? 1 : 2)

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
    *state = (setpoints_t){.is_split = false};
    for (uint8_t output = 0; output < SETPOINT_COUNT; output++) {
        state->duty[output] = STORED(absorbers[output].safe_duty);
    }
}

static uint16_t distance(uint16_t a, uint16_t b) {
    return a > b ? (uint16_t)(a - b) : (uint16_t)(b - a);
}

/* The result lies between the two. */
static uint16_t moved(uint16_t from, uint16_t to, uint16_t share_q15) {
    return (uint16_t)(from + tremortrack_scale(2 * ((int32_t)to - from), share_q15));
}

static void add_tone(setpoints_line_t *line, const tremortrack_tone_t *tone, uint16_t away_mhz) {
    log_t tone_log = tremortrack_log(tone->amplitude_counts);
    line->size_log = tremortrack_log_hypotenuse(line->size_log, tone_log);
    uint16_t share_q15 =
        tremortrack_share_q15((log_t)(2 * most((log_t)(tone_log - line->size_log), -7 * OCTAVE)));
    line->spread_mhz = moved(line->spread_mhz, away_mhz, share_q15 / 4);
    line->centre_mhz = moved(line->centre_mhz, tone->frequency_mhz, share_q15);
}

/* Each tone joins a line that it is near, or else takes over one that no tone joined. Returns whether any
 * did. */
static bool follow_tones(setpoints_line_t lines[2], const tremortrack_tone_t *tones) {
    bool is_fed[2] = {false, false}, is_new[CANDIDATES];
    for (uint8_t index = 0; index < 2; index++) {
        lines[index].size_log = most((log_t)(lines[index].size_log - SETPOINT_FORGET_LOG), 0);
    }
    for (uint8_t rank = 0; rank < CANDIDATES; rank++) {
        uint16_t tone_mhz = tones[rank].frequency_mhz;
        bool nearest = distance(tone_mhz, lines[1].centre_mhz) < distance(tone_mhz, lines[0].centre_mhz);
        uint16_t away_mhz = distance(tone_mhz, lines[nearest].centre_mhz);
        is_new[rank] = tones[rank].amplitude_counts && tone_mhz <= SETPOINT_HIGHEST_MHZ;
        if (is_new[rank] && away_mhz <= tone_mhz / NEAR_DIVISOR) {
            add_tone(lines + nearest, tones + rank, away_mhz);
            is_fed[nearest] = true;
            is_new[rank] = false;
        }
    }
    for (uint8_t rank = 0; rank < CANDIDATES; rank++) {
        if (is_new[rank]) {
            bool spare = is_fed[0] != is_fed[1] ? is_fed[0] : lines[1].size_log < lines[0].size_log;
            add_tone(lines + spare, tones + rank, 0);
            is_fed[spare] = true;
        }
    }
    return is_fed[0] || is_fed[1];
}

/* A tone just under an absorber's frequency is still damped, and one just over it is amplified: so aim high.
 */
static void head_for(setpoints_t *state, uint8_t output, int32_t tone_mhz) {
    const absorber_t *absorber = absorbers + output;
    state->frequency_mhz[output] =
        (uint16_t)held(tone_mhz + tone_mhz / 128, STORED(absorber->low_mhz), STORED(absorber->high_mhz));
}

static void share_lines(setpoints_t *state) {
    const setpoints_line_t *lines = state->lines;
    if (lines[!state->main_line].size_log - lines[state->main_line].size_log >
        (state->is_split ? 0 : DESERT_LOG)) {
        state->main_line = !state->main_line;
    }
    const setpoints_line_t *first = lines + state->main_line;
#if SETPOINT_COUNT == 1
    head_for(state, 0, first->centre_mhz);
#else
    log_t other_log = (log_t)(lines[!state->main_line].size_log - first->size_log);
    bool upper = lines[1].centre_mhz > lines[0].centre_mhz;
    int32_t lower_mhz = lines[!upper].centre_mhz, upper_mhz = lines[upper].centre_mhz;
    state->is_split = other_log > (state->is_split ? JOIN_LOG : SPLIT_LOG) && lower_mhz &&
                      lower_mhz <= SETPOINT_LOWER_REACH_MHZ && upper_mhz >= SETPOINT_UPPER_REACH_MHZ;
    if (!state->is_split) {
        lower_mhz = (int32_t)first->centre_mhz - first->spread_mhz / 2;
        upper_mhz = (int32_t)first->centre_mhz + first->spread_mhz / 2;
    }
    head_for(state, SETPOINT_LOWER_OUTPUT, lower_mhz);
    head_for(state, !SETPOINT_LOWER_OUTPUT, upper_mhz);
#endif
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

void setpoints_step(setpoints_t *state, const tremortrack_estimate_t *estimate) {
    if (!(estimate->flags & TREMORTRACK_PRESENT)) {
        return;
    }
    if (!state->samples_to_wait--) { /* the tones are renewed only once a block */
        state->samples_to_wait = TREMORTRACK_BLOCK_SAMPLES - 1;
        if (follow_tones(state->lines, estimate->tones)) {
            share_lines(state);
        } else { /* the tremor is above every range, where the absorbers amplify it least from furthest below
                  */
            for (uint8_t output = 0; output < SETPOINT_COUNT; output++) {
                head_for(state, output, 0);
            }
        }
    }
    for (uint8_t output = 0; output < SETPOINT_COUNT; output++) {
        slew(state, output);
    }
}

#endif
