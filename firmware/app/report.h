/* The sample message. It doubles as the application's record of this period, to spare the Uno's RAM. */
#ifndef REPORT_H
#define REPORT_H

#include "app_config.h"
#include "protocol.h"
#include "setpoints_config.h"
#include "tremortrack.h"

typedef struct {
    protocol_channel_t about;
    tremortrack_estimate_t estimate;
} channel_report_t;

typedef struct {
    protocol_header_t header;
    protocol_sample_t sample;
    protocol_gyro_t gyros[2];
    channel_report_t channels[APP_ESTIMATORS];
#if SETPOINT_COUNT
    protocol_setpoint_t setpoints[SETPOINT_COUNT];
#endif
#if APP_PHASE
    protocol_phase_t phases[APP_ESTIMATORS][TREMORTRACK_TONES];
#endif
#if APP_CONFIDENCE
    protocol_confidence_t confidences[APP_ESTIMATORS];
#endif
#if APP_DIRECTION
    protocol_direction_t directions[APP_ESTIMATORS][TREMORTRACK_TONES];
#endif
} report_t;

/* A 32-bit board may pad the end, which is not sent. */
_Static_assert(sizeof(report_t) == APP_REPORT_BYTES + (0u - APP_REPORT_BYTES) % _Alignof(report_t),
               "the compiler padded the sample message");

#endif
