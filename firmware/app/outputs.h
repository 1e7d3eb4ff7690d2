/* The absorbers' PWM outputs: when they may follow the estimate, and when they must be safe. */
#ifndef OUTPUTS_H
#define OUTPUTS_H

#include "channel.h"
#include "report.h"

#if SETPOINT_COUNT
#include "setpoints.h"

/* Drives the pins from the first estimator's result, and records in `report` what they were set to. */
void outputs_update(setpoints_t *outputs, const channel_t *first, report_t *report);
#endif

#endif
