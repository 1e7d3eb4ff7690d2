/* The board's own part of the sample message. It doubles as the record of this period, to spare the Uno's
 * RAM. */
#ifndef REPORT_H
#define REPORT_H

#include "app_config.h"
#include "protocol.h"
#include "setpoints_config.h"

typedef struct {
    protocol_header_t header;
    protocol_sample_t sample;
    protocol_gyro_t gyros[2];
#if SETPOINT_COUNT
    protocol_setpoint_t setpoints[SETPOINT_COUNT]; /* sent after the estimates */
#endif
#if APP_TRIGGER
    protocol_order_t order; /* sent last */
    protocol_pulse_t pulse;
#endif
} report_t;

#define REPORT_START_BYTES                                                                                   \
    (sizeof(protocol_header_t) + sizeof(protocol_sample_t) + 2 * sizeof(protocol_gyro_t))

#endif
