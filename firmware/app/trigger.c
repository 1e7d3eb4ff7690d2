#include "trigger.h"

#include "board.h"

#if APP_TRIGGER

/* A pulse is planned over a period ahead, so that neither the next sample's work nor a step in the phase
 * loses it. */
#define HORIZON_US (APP_PERIOD_US + 10000u)
/* Two pulses are at least two thirds of a cycle apart: this many microseconds, over the frequency in
 * millihertz. */
#define REFRACTORY_US_MHZ UINT32_C(666666667)

static void note_if_risen(trigger_t *trigger, report_t *report) {
    if (trigger->is_planned && board_trigger_has_risen()) {
        report->pulse = trigger->planned;
        trigger->last_us = trigger->planned_us;
        trigger->is_planned = false;
    }
}

static void stop(trigger_t *trigger, report_t *report) {
    board_trigger_stop();
    note_if_risen(trigger, report);
    trigger->is_planned = false;
}

void trigger_init(trigger_t *trigger, report_t *report) {
    board_trigger_init();
    *trigger = (trigger_t){.last_us = board_time_us()};
    report->order = (protocol_order_t){.phase_q16 = APP_TRIGGER_PHASE_Q16, .mode = APP_TRIGGER_FIRST_MODE};
}

void trigger_obey(trigger_t *trigger, report_t *report, const protocol_order_t *order) {
    if (order->mode != report->order.mode || order->phase_q16 != report->order.phase_q16) {
        stop(trigger, report);
    }
    report->order = *order;
    trigger->lease_periods = APP_TRIGGER_LEASE_PERIODS;
}

/* A stand-in gyro sits elsewhere on the limb, and injected samples are nobody's tremor. */
static bool is_sound(const report_t *report, const channel_t *first) {
    return first->about.source == APP_FIRST_SOURCE && first->about.quality == PROTOCOL_QUALITY_VALID &&
           !(report->sample.status & PROTOCOL_STATUS_INJECTING) &&
           !(tremortrack_latest(&first->estimator)->flags & TREMORTRACK_CLIPPED);
}

static bool is_tremor(const tremortrack_t *estimator, uint8_t rank) {
    const tremortrack_estimate_t *estimate = tremortrack_latest(estimator);
    return estimate->flags & TREMORTRACK_PRESENT &&
           estimate->tones[rank].amplitude_counts >= APP_TRIGGER_LEAST_COUNTS &&
           tremortrack_confidence_q16(estimator) >= APP_TRIGGER_LEAST_CONFIDENCE_Q16;
}

static void plan(trigger_t *trigger, const report_t *report, const tremortrack_t *estimator, uint8_t rank,
                 uint32_t due_us) {
    uint32_t until_us = tremortrack_until_phase_us(estimator, rank, report->order.phase_q16);
    if (until_us > HORIZON_US) {
        return;
    }
    uint32_t soonest_us = board_time_us() - due_us + BOARD_TRIGGER_NOTICE_US;
    until_us = until_us > soonest_us ? until_us : soonest_us;
    uint32_t since_us = due_us + until_us - trigger->last_us;
    if (since_us < APP_TRIGGER_LEAST_INTERVAL_US ||
        since_us < REFRACTORY_US_MHZ / tremortrack_latest(estimator)->tones[rank].frequency_mhz) {
        return;
    }
    trigger->planned_us = due_us + until_us;
    trigger->is_planned = board_trigger_start(trigger->planned_us, report->order.mode == PROTOCOL_MODE_LIVE);

    uint32_t time_us = report->sample.time_us + until_us;
    int16_t unit_q15[3];
    tremortrack_direction_q15(estimator, rank, unit_q15);
    trigger->planned = (protocol_pulse_t){
        {(uint16_t)time_us, (uint16_t)(time_us >> 16)},
        report->order.phase_q16,
        (uint16_t)(report->pulse.count + 1),
        {(int8_t)(unit_q15[0] >> 8), (int8_t)(unit_q15[1] >> 8), (int8_t)(unit_q15[2] >> 8)},
        (uint8_t)report->order.mode};
}

void trigger_update(trigger_t *trigger, report_t *report, const channel_t *first, uint32_t due_us) {
    if (trigger->lease_periods && !--trigger->lease_periods) {
        report->order.mode = PROTOCOL_MODE_OFF;
    }
    bool is_on = report->order.mode == PROTOCOL_MODE_LIVE || report->order.mode == PROTOCOL_MODE_SHAM;
    uint8_t rank = tremortrack_fundamental_rank(tremortrack_latest(&first->estimator));
    if (!is_on || !is_sound(report, first) || !is_tremor(&first->estimator, rank)) {
        stop(trigger, report);
        return;
    }
    note_if_risen(trigger, report);
    if (!trigger->is_planned) {
        plan(trigger, report, &first->estimator, rank, due_us);
    }
}

#endif
