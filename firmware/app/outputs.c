#include "outputs.h"

#include "board.h"

#if SETPOINT_COUNT
void outputs_update(setpoints_t *outputs, const channel_t *first, report_t *report) {
    /* A stand-in gyro sits elsewhere on the limb, and injected samples are nobody's tremor. */
    bool trusted =
        first->about.source == APP_FIRST_SOURCE && !(report->sample.status & PROTOCOL_STATUS_INJECTING);
    report->sample.status &= (uint8_t)~PROTOCOL_STATUS_OUTPUTS_SAFE;
    if (!trusted) {
        setpoints_go_safe(outputs);
        report->sample.status |= PROTOCOL_STATUS_OUTPUTS_SAFE;
    } else if (first->about.quality & PROTOCOL_QUALITY_VALID) {
        setpoints_step(outputs, tremortrack_latest(&first->estimator));
    }
    for (uint8_t output = 0; output < SETPOINT_COUNT; output++) {
        board_pwm_set(output, outputs->duty[output]);
        report->setpoints[output].duty = outputs->duty[output];
        report->setpoints[output].frequency_mhz = outputs->frequency_mhz[output];
    }
}
#endif
