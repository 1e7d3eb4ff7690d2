/* The absorbers' PWM outputs: when they may follow the estimate, and when they must be safe. */
#ifndef OUTPUTS_H
#define OUTPUTS_H

#include "report.h"

#if SETPOINT_COUNT
#include "setpoints.h"
typedef setpoints_t outputs_t;
#else
typedef uint8_t outputs_t;
#endif

/* Drives the pins from the first estimator's result in `report`, and records there what they were set to. */
void outputs_update(outputs_t *outputs, report_t *report);

#endif
