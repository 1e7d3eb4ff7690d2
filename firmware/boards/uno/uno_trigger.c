/* The trigger, on pin 3, which is Timer2's output B. The timer runs free, at the clock's 16 us a count.
 *
 * Compare A's interrupt counts the wait and the pulse in steps. Compare B lowers the pin with no help from
 * the CPU: it is kept just beyond the step, so that even a hang with interrupts off ends a pulse within 3.1
 * ms. */
#include <util/atomic.h>

#include "app_config.h"
#include "board.h"
#include "uno.h"

#if APP_TRIGGER
enum { STEP_COUNTS = 128, GRACE_COUNTS = 48, LEAST_COUNTS = 4 };
enum {
    RUNNING = _BV(CS22) | _BV(CS21),
    LOWER_ON_MATCH = _BV(COM2B1),
    RAISE_ON_MATCH = _BV(COM2B1) | _BV(COM2B0)
};
#define PULSE_COUNTS ((APP_TRIGGER_PULSE_US + UNO_US_PER_COUNT / 2) / UNO_US_PER_COUNT)

static volatile uint16_t counts_left;
static volatile bool raises_pin, has_risen;

/* The last step is never so short that its match could pass before it is set. */
static inline __attribute__((always_inline)) void take_step(uint8_t from, uint16_t counts) {
    uint8_t step = counts > STEP_COUNTS + GRACE_COUNTS ? STEP_COUNTS : (uint8_t)counts;
    counts_left = counts -= step;
    OCR2A = from += step;
    OCR2B = counts ? from + GRACE_COUNTS : from;
}

ISR(TIMER2_COMPA_vect) {
    if (counts_left) {
        take_step(OCR2A, counts_left);
    } else if (has_risen) {
        TIMSK2 = 0;
    } else {
        take_step(OCR2A, PULSE_COUNTS);
        TCCR2A = raises_pin ? RAISE_ON_MATCH : LOWER_ON_MATCH;
        TCCR2B = RUNNING | _BV(FOC2B);
        TCCR2A = LOWER_ON_MATCH;
        has_risen = true;
    }
}

void board_trigger_init(void) {
    board_trigger_stop();
    DDRD |= _BV(PD3);
}

bool board_trigger_start(uint32_t time_us, bool is_live) {
    bool is_started = false;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
        int32_t counts = (int32_t)(time_us - board_time_us()) >> 4;
        if (counts >= LEAST_COUNTS && !TIMSK2) {
            take_step(TCNT2 - 1, (uint16_t)counts); /* a match takes effect as its count ends */
            raises_pin = is_live;
            has_risen = false;
            TIFR2 = _BV(OCF2A);
            TIMSK2 = _BV(OCIE2A);
            is_started = true;
        }
    }
    return is_started;
}

bool board_trigger_has_risen(void) {
    return has_risen;
}

void board_trigger_stop(void) {
    TIMSK2 = 0;
    TCCR2A = LOWER_ON_MATCH;
    TCCR2B = RUNNING | _BV(FOC2B);
}
#endif
