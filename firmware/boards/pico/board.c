/* Board start-up, the watchdog and the PWM outputs. */
#include "board.h"

#include "pico.h"

#define WATCHDOG_US 60000u
/* The counter falls by two each microsecond (erratum RP2040-E1). */
#define WATCHDOG_COUNTS (2u * WATCHDOG_US)
/* The ROM too reboots by watchdog, after a UF2 is copied, and clears this mark when it does. */
#define WATCHDOG_IS_OURS 0x7472656Du

/* 125 MHz / 2 / 65535 = 954 Hz. The counter never reaches 65535, so that duty is always high. */
#define PWM_DIVIDER 2u
#define PWM_LAST_COUNT 65534u

static bool was_reset_by_watchdog;

/* Its tick, which the timer shares, is slow until clk_ref moves to the crystal. */
BOOT_CODE void watchdog_start(void) {
    WATCHDOG_CTRL = 0;
    WATCHDOG_TICK = WATCHDOG_TICK_ENABLE | CRYSTAL_MHZ;
    PSM_WDSEL = PSM_ALL_BUT_OSCILLATORS;
    WATCHDOG_LOAD = WATCHDOG_COUNTS;
    WATCHDOG_CTRL = WATCHDOG_ENABLE | WATCHDOG_PAUSE_WHILE_DEBUGGING;
}

void board_init(void) {
    was_reset_by_watchdog = WATCHDOG_REASON && WATCHDOG_SCRATCH4 == WATCHDOG_IS_OURS;
    WATCHDOG_SCRATCH4 = WATCHDOG_IS_OURS;
    board_feed_watchdog();

    restart_blocks(RESET_IO_BANK0 | RESET_PADS_BANK0 | RESET_PWM);
    PWM_DIV(PIN_FIRST_SETPOINT) = PWM_DIVIDE_BY(PWM_DIVIDER);
    PWM_TOP(PIN_FIRST_SETPOINT) = PWM_LAST_COUNT;
    timer_start();
    uart_start();
    i2c_start();
}

bool board_was_reset_by_watchdog(void) {
    return was_reset_by_watchdog;
}

void board_feed_watchdog(void) {
    WATCHDOG_LOAD = WATCHDOG_COUNTS;
}

void board_pwm_set(uint8_t output, uint16_t duty) {
    const uint32_t pin = PIN_FIRST_SETPOINT + output;
    const uint32_t shift = 16u * output;
    /* A 16-bit write would land in both halves. */
    PWM_CC(pin) = (PWM_CC(pin) & ~(UINT32_C(0xFFFF) << shift)) | (uint32_t)duty << shift;
    PWM_CSR(pin) = PWM_ENABLE;
    GPIO_CTRL(pin) = GPIO_FUNCTION_PWM;
}
