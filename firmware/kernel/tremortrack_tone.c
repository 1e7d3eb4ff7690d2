/* One tone: a WFLC with a complex weight on each axis, whose frequency follows the turning of those weights.
 */
#include "tremortrack_stages.h"

/* A tone that is growing learns its frequency up to twice as fast. */
#define GROWTH_LIMIT_LOG OCTAVE
#define DIRECTION_BLOCKS 4 /* the direction's memory */
/* Under this share of a quiet gyro's noise, a tone has no phase. */
#define SILENT_LOG (-3 * OCTAVE)

OUT_OF_LINE bool tremortrack_in_band(int32_t step_q32) {
    return (uint32_t)step_q32 - (uint32_t)LOW_EDGE_STEP_Q32 <
           (uint32_t)(HIGH_EDGE_STEP_Q32 - LOW_EDGE_STEP_Q32);
}

OUT_OF_LINE int32_t tremortrack_band_step_q32(int32_t step_q32) {
    return held(step_q32, LOW_STEP_Q32, HIGH_STEP_Q32);
}

/* Of its frequency, in the tables of corrections, which have 16 entries an octave. */
static uint16_t find_table_position_q8(const wflc_t *tone) {
    log_t step_log = tremortrack_size_log(tremortrack_band_step_q32(tone->step_q32));
    return (uint16_t)(4u * (uint16_t)(step_log - TABLES_START_LOG));
}

static uint16_t table_position_q8(const wflc_t *tone) {
#if TREMORTRACK_KEEPS_TABLE_POSITIONS
    return tone->table_position_q8;
#else
    return find_table_position_q8(tone);
#endif
}

uint16_t tremortrack_tone_lag_q16(const wflc_t *tone) {
    return (uint16_t)tremortrack_interpolate(tremortrack_lag_q16, table_position_q8(tone));
}

void tremortrack_tone_move(wflc_t *tone, int32_t change_q32) {
    /* The sum may wrap. No tone starts below its range, so the change tells which end was passed. */
    int32_t step_q32 = (int32_t)((uint32_t)tone->step_q32 + (uint32_t)change_q32);
    bool is_within =
        (uint32_t)step_q32 - (uint32_t)LOWEST_STEP_Q32 <= (uint32_t)(HIGHEST_STEP_Q32 - LOWEST_STEP_Q32);
    tone->step_q32 = is_within ? step_q32 : change_q32 < 0 ? LOWEST_STEP_Q32 : HIGHEST_STEP_Q32;
#if TREMORTRACK_KEEPS_TABLE_POSITIONS
    tone->table_position_q8 = find_table_position_q8(tone);
#endif
}

void tremortrack_tone_start(wflc_t *tone, int32_t step_q32, log_t size_log,
                            const int16_t direction_q15[TREMORTRACK_AXES]) {
    tremortrack_clear(tone, sizeof *tone);
    tone->size_log = size_log;
    tremortrack_copy(tone->direction_q15, direction_q15, TREMORTRACK_AXES);
    if (step_q32) {
        tremortrack_tone_move(tone, step_q32);
    }
}

log_t tremortrack_tone_correction_log(const wflc_t *tone) {
    return tremortrack_interpolate(tremortrack_correction_q10, table_position_q8(tone));
}

log_t tremortrack_tone_amplitude_log(const wflc_t *tone) {
    return (log_t)(tone->size_log + tremortrack_tone_correction_log(tone));
}

/* Both are below half a turn, so their difference fits. */
OUT_OF_LINE log_t tremortrack_tone_gap_log(const wflc_t *tone, const wflc_t *other) {
    return tremortrack_size_log(other->step_q32 - tone->step_q32);
}

rotation_t tremortrack_tone_predict(wflc_t *tone, int32_t predicted_q8[TREMORTRACK_AXES]) {
    tone->phase_q32 += (uint32_t)tone->step_q32;
    rotation_t oscillator = tremortrack_rotation((uint16_t)(tone->phase_q32 >> 16));
    tremortrack_add_rotated(predicted_q8, tone->weights[0].counts, tone->weights[1].counts, oscillator);
    return oscillator;
}

void tremortrack_tone_adapt(wflc_t *tone, const int16_t residual_counts[TREMORTRACK_AXES],
                            rotation_t oscillator) {
    int16_t cosine = oscillator.cosine_q15, sine = oscillator.sine_q15;
    int16_t real_q15 = tremortrack_products_q15(tone->gain_q15[0], cosine, tone->gain_q15[1], sine);
    int16_t imaginary_q15 =
        tremortrack_products_q15(tone->gain_q15[1], cosine, tone->gain_q15[0], (int16_t)-sine);
    tremortrack_accumulate(tone->weights, residual_counts, real_q15);
    tremortrack_accumulate(tone->weights + 1, residual_counts, imaginary_q15);
}

int32_t tremortrack_tone_waveform_q8(const wflc_t *tone, const int16_t direction_q15[TREMORTRACK_AXES]) {
    uint16_t position_q8 = table_position_q8(tone);
    uint16_t lag_q16 = (uint16_t)tremortrack_interpolate(tremortrack_lag_q16, position_q8);
    rotation_t undone = tremortrack_rotation((uint16_t)((tone->phase_q32 >> 16) + lag_q16));
    int16_t real_counts = tremortrack_along(tone->weights[0].counts, direction_q15);
    int16_t imaginary_counts = tremortrack_along(tone->weights[1].counts, direction_q15);
    int32_t wave_q15 =
        tremortrack_products(real_counts, undone.cosine_q15, imaginary_counts, (int16_t)-undone.sine_q15);
    /* The generator checks that the gain is under 22. */
    return tremortrack_scale(wave_q15,
                             (uint16_t)tremortrack_interpolate(tremortrack_gain_q10, position_q8)) >>
           1;
}

tremortrack_polar_t tremortrack_tone_along(const wflc_t *tone) {
    int32_t real_q8 = tremortrack_project_q8(tone->weights, tone->direction_q15);
    return tremortrack_polar(real_q8, tremortrack_project_q8(tone->weights + 1, tone->direction_q15));
}

/* A frequency-locked loop. Each block counts by its size, so that a phase that flips in a lull does little.
 */
void tremortrack_tone_follow_frequency(wflc_t *tone) {
    tremortrack_polar_t now = tremortrack_tone_along(tone), before = tone->along;
    tone->slip_q16 = least(before.size_log, now.size_log) > QUIET_LOG + SILENT_LOG
                         ? (int16_t)(now.angle_q16 - before.angle_q16)
                         : 0;
    log_t growth_log = (log_t)((now.size_log >> 1) + (before.size_log >> 1) -
                               tremortrack_log_sum(tone->size_log, QUIET_LOG));
    log_t loop_log =
        least((log_t)(tremortrack_size_log(tone->gain_q15[0]) + DAMPED_GAIN_LOG), FREQUENCY_GAIN_LOG);
    loop_log = (log_t)(loop_log + most(-12 * OCTAVE, least(growth_log, GROWTH_LIMIT_LOG)));
    int32_t change_q32 = tremortrack_amplify((int32_t)tone->slip_q16 * 65536, loop_log);
    tremortrack_tone_move(tone, change_q32);
    tone->trend_q20 = tremortrack_saturate(tremortrack_amplify(change_q32, TREND_SHARE_LOG));
    tone->along = now;
    FOLLOW(tone->size_log, now.size_log, SIZE);
}

/* One step of the power method towards the long axis of the weights' ellipse. It cannot reverse the
 * direction. */
void tremortrack_tone_follow_direction(wflc_t *tone) {
    log_t size_log = least(tremortrack_log_sum(tone->size_log, QUIET_LOG), 23 * OCTAVE - 1);
    int16_t size_counts = (int16_t)tremortrack_size_counts(size_log);
    int32_t target_q8[TREMORTRACK_AXES];
    for (uint8_t axis = 0; axis < TREMORTRACK_AXES; axis++) {
        target_q8[axis] =
            (tremortrack_multiply(tone->direction_q15[axis], size_counts) >> 8) * (2 * DIRECTION_BLOCKS);
    }
    tremortrack_add_rotated(target_q8, tone->weights[0].counts, tone->weights[1].counts,
                            tremortrack_rotation((uint16_t)(0u - tone->along.angle_q16)));
    tremortrack_point_along(tone->direction_q15, target_q8);
}

/* The loop is wide where the tone stands clear, to follow an irregular tremor, and narrow amid other motion
 * or beside another tone. Its gain is then turned away from that neighbour, or the two would push each other
 * about. */
void tremortrack_tone_choose_gain(wflc_t *tone, const tremortrack_t *state) {
    log_t interference_log =
        tremortrack_log_sum((log_t)(state->levels.residual_log + RESIDUAL_WEIGHT_LOG),
                            (log_t)(state->levels.acceleration_log + ACCELERATION_WEIGHT_LOG));
    log_t clarity_log = (log_t)(tone->size_log - tremortrack_log_sum(tone->size_log, interference_log));
    log_t gain_log = tremortrack_log_sum(LEAST_GAIN_LOG, (log_t)(CLEAR_GAIN_LOG + clarity_log));
    log_t gap_log = INT16_MAX;
    int8_t side = 0;
    for (const wflc_t *other = state->roster.tones; other != state->roster.tones + TREMORTRACK_SLOTS;
         other++) {
        log_t own_log =
            other != tone && other->is_reported ? tremortrack_tone_gap_log(tone, other) : INT16_MAX;
        if (own_log < gap_log) {
            gap_log = own_log;
            side = other->step_q32 < tone->step_q32 ? -1 : 1;
        }
    }
    /* Its own mirror image, at minus its frequency, is a neighbour too. */
    gain_log =
        least(gain_log, (log_t)(least(gap_log, tremortrack_size_log(tone->step_q32)) + GAIN_PER_GAP_LOG));
    tone->gain_q15[0] = (int16_t)tremortrack_power(gain_log);
    log_t turn_log = (log_t)(gain_log - gap_log + TURN_LOG);
    tone->gain_q15[1] = (int16_t)(side * (int16_t)tremortrack_power((log_t)(gain_log + turn_log)));
}
