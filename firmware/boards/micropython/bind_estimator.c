/* The kernel, for tremortrack.Estimator. */
#include "module.h"

#include "app_config.h"
#include "module_config.h"
#include "tremortrack.h"

/* A second copy, on the same state, for samples that did not come through the gyro driver's filter. */
void plain_tremortrack_step(tremortrack_t *state, const int16_t gyro_counts[3],
                            tremortrack_estimate_t *estimate);
uint16_t plain_tremortrack_bin_amplitude_counts(const tremortrack_t *state, uint16_t bin);
uint16_t plain_tremortrack_phase_q16(const tremortrack_t *state, uint8_t rank);

static tremortrack_t *state_in(mp_obj_t buffer) {
    return memory_of(buffer, sizeof(tremortrack_t));
}

/* Saturates, as a gyro does. */
static int16_t counts_of(mp_obj_t number) {
    mp_int_t counts = mp_obj_get_int(number);
    return counts > INT16_MAX ? INT16_MAX : counts < INT16_MIN ? INT16_MIN : (int16_t)counts;
}

static mp_obj_t estimator_init(mp_obj_t state) {
    tremortrack_init(state_in(state));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(estimator_init_object, estimator_init);

/* (state, estimate, x, y, z, filtered=False) */
static mp_obj_t estimator_step(size_t count, const mp_obj_t *arguments) {
    const int16_t counts[3] = {counts_of(arguments[2]), counts_of(arguments[3]), counts_of(arguments[4])};
    tremortrack_estimate_t *estimate = memory_of(arguments[1], sizeof *estimate);
    if (count > 5 && mp_obj_is_true(arguments[5])) {
        tremortrack_step(state_in(arguments[0]), counts, estimate);
    } else {
        plain_tremortrack_step(state_in(arguments[0]), counts, estimate);
    }
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(estimator_step_object, 5, 6, estimator_step);

/* (state, bin, filtered=False) */
static mp_obj_t bin_amplitude_counts(size_t count, const mp_obj_t *arguments) {
    const tremortrack_t *state = state_in(arguments[0]);
    mp_int_t bin = mp_obj_get_int(arguments[1]);
    if (bin < 0 || bin >= TREMORTRACK_BINS) {
        mp_raise_msg(&mp_type_IndexError, "no such bin");
    }
    if (count > 2 && mp_obj_is_true(arguments[2])) {
        return MP_OBJ_NEW_SMALL_INT(tremortrack_bin_amplitude_counts(state, (uint16_t)bin));
    }
    return MP_OBJ_NEW_SMALL_INT(plain_tremortrack_bin_amplitude_counts(state, (uint16_t)bin));
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(bin_amplitude_counts_object, 2, 3, bin_amplitude_counts);

static uint8_t rank_of(mp_obj_t tone) {
    mp_int_t rank = mp_obj_get_int(tone);
    if (rank < 0 || rank >= TREMORTRACK_TONES) {
        mp_raise_msg(&mp_type_IndexError, "no such tone");
    }
    return (uint8_t)rank;
}

/* (state, tone, filtered) */
static mp_obj_t phase_q16(mp_obj_t buffer, mp_obj_t tone, mp_obj_t filtered) {
    const tremortrack_t *state = state_in(buffer);
    uint8_t rank = rank_of(tone);
    if (mp_obj_is_true(filtered)) {
        return MP_OBJ_NEW_SMALL_INT(tremortrack_phase_q16(state, rank));
    }
    return MP_OBJ_NEW_SMALL_INT(plain_tremortrack_phase_q16(state, rank));
}
static MP_DEFINE_CONST_FUN_OBJ_3(phase_q16_object, phase_q16);

/* (state, axis, tone) */
static mp_obj_t direction_q15(mp_obj_t buffer, mp_obj_t axis, mp_obj_t tone) {
    int16_t unit_q15[3];
    tremortrack_direction_q15(state_in(buffer), rank_of(tone), unit_q15);
    mp_int_t index = mp_obj_get_int(axis);
    if (index < 0 || index >= 3) {
        mp_raise_msg(&mp_type_IndexError, "no such axis");
    }
    return MP_OBJ_NEW_SMALL_INT(unit_q15[index]);
}
static MP_DEFINE_CONST_FUN_OBJ_3(direction_q15_object, direction_q15);

static mp_obj_t confidence_q16(mp_obj_t buffer) {
    return MP_OBJ_NEW_SMALL_INT(tremortrack_confidence_q16(state_in(buffer)));
}
static MP_DEFINE_CONST_FUN_OBJ_1(confidence_q16_object, confidence_q16);

static mp_obj_t fundamental_rank(mp_obj_t estimate) {
    return MP_OBJ_NEW_SMALL_INT(
        tremortrack_fundamental_rank(memory_of(estimate, sizeof(tremortrack_estimate_t))));
}
static MP_DEFINE_CONST_FUN_OBJ_1(fundamental_rank_object, fundamental_rank);

void export_estimator(void) {
    EXPORT_FUNCTION(MP_QSTR_estimator_init, estimator_init);
    EXPORT_FUNCTION(MP_QSTR_estimator_step, estimator_step);
    EXPORT_FUNCTION(MP_QSTR_bin_amplitude_counts, bin_amplitude_counts);
    EXPORT_FUNCTION(MP_QSTR_phase_q16, phase_q16);
    EXPORT_FUNCTION(MP_QSTR_direction_q15, direction_q15);
    EXPORT_FUNCTION(MP_QSTR_confidence_q16, confidence_q16);
    EXPORT_FUNCTION(MP_QSTR_fundamental_rank, fundamental_rank);
    EXPORT_INT(MP_QSTR_THRESHOLD_Q16, TREMORTRACK_THRESHOLD_Q16);
    EXPORT_INT(MP_QSTR_LEAD_MICROSECONDS, TREMORTRACK_LEAD_MICROSECONDS);
    EXPORT_INT(MP_QSTR_ESTIMATOR_BYTES, sizeof(tremortrack_t));
    EXPORT_INT(MP_QSTR_ESTIMATE_BYTES, sizeof(tremortrack_estimate_t));
    EXPORT_INT(MP_QSTR_PRESENT, TREMORTRACK_PRESENT);
    EXPORT_INT(MP_QSTR_CLIPPED, TREMORTRACK_CLIPPED);
    EXPORT_INT(MP_QSTR_TONES, TREMORTRACK_TONES);
    EXPORT_INT(MP_QSTR_BINS, TREMORTRACK_BINS);
    EXPORT_INT(MP_QSTR_PERIOD_US, APP_PERIOD_US);
    EXPORT_INT(MP_QSTR_PERIOD_FRACTION, APP_PERIOD_FRACTION);
    EXPORT_INT(MP_QSTR_RATE_MILLIHZ, TREMORTRACK_RATE_MILLIHZ);
    EXPORT_INT(MP_QSTR_LOWEST_MICROHZ, MODULE_LOWEST_MICROHZ);
    EXPORT_INT(MP_QSTR_RESOLUTION_MICROHZ, MODULE_RESOLUTION_MICROHZ);
    EXPORT_INT(MP_QSTR_MICRODPS_PER_COUNT, MODULE_MICRODPS_PER_COUNT);
}
