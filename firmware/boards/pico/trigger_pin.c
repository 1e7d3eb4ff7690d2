/* The trigger, on GP16. The timer's second alarm raises it and lowers it. */
#include "app_config.h"
#include "board.h"
#include "pico.h"

#if APP_TRIGGER
#define PIN_BIT (UINT32_C(1) << PIN_TRIGGER)
/* An alarm fires only on an exact match, so it must be set before its time. */
#define LEAST_NOTICE_US 20

static volatile bool raises_pin, has_risen, is_busy;

void trigger_interrupt(void) {
    TIMER_INTR = TIMER_ALARM1_BIT;
    if (is_busy && !has_risen) {
        TIMER_ALARM1 = board_time_us() + APP_TRIGGER_PULSE_US;
        SIO_GPIO_OUT_SET = raises_pin ? PIN_BIT : 0;
        has_risen = true;
    } else {
        SIO_GPIO_OUT_CLEAR = PIN_BIT;
        is_busy = false;
    }
}

void board_trigger_init(void) {
    board_trigger_stop();
    SIO_GPIO_OE_SET = PIN_BIT;
    GPIO_CTRL(PIN_TRIGGER) = GPIO_FUNCTION_SIO;
    TIMER_INTE = TIMER_ALARM0_BIT | TIMER_ALARM1_BIT;
    NVIC_ISER = 1u << IRQ_TIMER_1;
}

bool board_trigger_start(uint32_t time_us, bool is_live) {
    disable_interrupts();
    bool is_started = !is_busy && (int32_t)(time_us - board_time_us()) >= LEAST_NOTICE_US;
    if (is_started) {
        raises_pin = is_live;
        has_risen = false;
        is_busy = true;
        TIMER_ALARM1 = time_us;
    }
    enable_interrupts();
    return is_started;
}

bool board_trigger_has_risen(void) {
    return has_risen;
}

void board_trigger_stop(void) {
    is_busy = false; /* first, so that an alarm that has just fired raises nothing */
    TIMER_ARMED = TIMER_ALARM1_BIT;
    SIO_GPIO_OUT_CLEAR = PIN_BIT;
}
#endif
