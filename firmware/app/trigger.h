/* One pulse a cycle, at a chosen phase of the tremor's fundamental: when one is due, and when none may be. */
#ifndef TRIGGER_H
#define TRIGGER_H

#include "channel.h"
#include "report.h"

#if APP_TRIGGER
typedef struct {
    protocol_pulse_t planned;
    uint32_t planned_us, last_us; /* by the board's own clock */
    uint16_t lease_periods;       /* until the host's order lapses */
    bool is_planned;
} trigger_t;

/* These keep the order in force, and the latest pulse, in `report`. */
void trigger_init(trigger_t *trigger, report_t *report);
void trigger_obey(trigger_t *trigger, report_t *report, const protocol_order_t *order);
/* Once a period, after the first estimator's step for the sample that was due at `due_us`, or its skip. */
void trigger_update(trigger_t *trigger, report_t *report, const channel_t *first, uint32_t due_us);
#endif

#endif
