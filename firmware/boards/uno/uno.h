/* The parts of the Uno's board layer (ATmega328P at 16 MHz). */
#ifndef UNO_H
#define UNO_H

#include <avr/interrupt.h>
#include <avr/sleep.h>

/* Timer0 runs free. Compare A ends the sleep between samples, and compare B an I2C transfer. */
enum { UNO_US_PER_COUNT = 16 };

/* Call it with interrupts off, having found nothing to do. It returns with them off. */
static inline void uno_sleep_until_interrupt(void) {
    sei(); /* takes effect after the next instruction, so no wake-up can slip in between */
    sleep_cpu();
    __asm__ volatile("nop"); /* lets in an interrupt that was already pending */
    cli();
}

void uno_i2c_init(void);
void uno_serial_init(void);

#endif
