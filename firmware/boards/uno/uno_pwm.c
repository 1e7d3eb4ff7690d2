/* Timer1's outputs, on pins 9 and 10: 14 bits at 977 Hz. */
#include <avr/io.h>

#include "board.h"

enum { DROPPED_BITS = 2, TOP = UINT16_MAX >> DROPPED_BITS };

void board_pwm_set(uint8_t output, uint16_t duty) {
    uint8_t pin = output ? _BV(PB2) : _BV(PB1);
    uint8_t connection = output ? _BV(COM1B1) : _BV(COM1A1);
    uint16_t high_counts = duty >> DROPPED_BITS;
    if (!(TCCR1B & _BV(WGM13))) { /* a bootloader may have left the timer running, but not in this mode */
        TCCR1B = 0;
        TCCR1A = _BV(WGM11);
        TCCR1B = _BV(WGM13) | _BV(WGM12);
        ICR1 = TOP;
        TCNT1 = 0;
        TCCR1B |= _BV(CS10);
    }
    if (high_counts == 0 || high_counts == TOP) { /* the timer would leave a spike in each cycle */
        PORTB = high_counts ? PORTB | pin : PORTB & ~pin;
        TCCR1A &= ~connection;
    } else {
        *(output ? &OCR1B : &OCR1A) = high_counts;
        TCCR1A |= connection;
    }
    DDRB |= pin;
}
