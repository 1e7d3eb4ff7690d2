/* What the Pico's board files share. */
#ifndef PICO_H
#define PICO_H

#include "rp2040.h"

#include <stdbool.h>

#define SYSTEM_MHZ 125u
#define CRYSTAL_MHZ 12u

#define PIN_UART_TX 0u
#define PIN_UART_RX 1u
#define PIN_SDA 4u
#define PIN_SCL 5u
#define PIN_FIRST_SETPOINT 14u /* the second is the next pin, on the same PWM slice */
#define PIN_TRIGGER 16u

/* For code that runs before the program is in RAM, and so may call nothing else. */
#define BOOT_CODE __attribute__((section(".boot_code")))
#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* The wait, like those of start-up, is bounded by the watchdog. */
ALWAYS_INLINE void restart_blocks(uint32_t blocks) {
    SET_BITS(RESETS_RESET, blocks);
    CLEAR_BITS(RESETS_RESET, blocks);
    while ((RESETS_DONE & blocks) != blocks) {
    }
}

ALWAYS_INLINE void disable_interrupts(void) {
    __asm__ volatile("cpsid i" ::: "memory");
}

ALWAYS_INLINE void enable_interrupts(void) {
    __asm__ volatile("cpsie i\n isb" ::: "memory");
}

void watchdog_start(void);
void clocks_start(void);
void timer_start(void);
void uart_start(void);
void i2c_start(void);

/* Sleeps until `time_us`, or until an interrupt makes `is_done` true. Returns whether it is. */
bool sleep_until_done(uint32_t time_us, bool (*is_done)(void));

void timer_interrupt(void);
void trigger_interrupt(void);
void uart_interrupt(void);
void i2c_interrupt(void);

#endif
