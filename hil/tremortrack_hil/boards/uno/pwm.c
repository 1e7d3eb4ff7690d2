/* Measures the duty on pins 9 and 10 from their edges, as a logic analyser would. */
#include <simavr/avr_ioport.h>

#include "harness.h"

enum { OUTPUTS = 2, FIRST_PIN = 1, DDRB = 0x24 };
/* A pin with no edge for this long is at a steady level. */
enum { STEADY_CYCLES = 2500 * CYCLES_PER_US };

typedef struct {
    const avr_t *avr;
    bool high;
    avr_cycle_count_t rose, fell;
    double duty; /* of the last whole cycle */
} pin_t;

static pin_t pins[OUTPUTS];

static void on_level(avr_irq_t *irq, uint32_t level, void *context) {
    (void)irq;
    pin_t *pin = context;
    avr_cycle_count_t now = pin->avr->cycle;
    bool high = level & 1;
    if (high == pin->high)
        return;
    pin->high = high;
    if (high) {
        pin->duty = now > pin->rose ? (double)(pin->fell - pin->rose) / (double)(now - pin->rose) : 0;
        pin->rose = now;
    } else {
        pin->fell = now;
    }
}

void pwm_print_duties(const avr_t *avr, FILE *out) {
    for (int output = 0; output < OUTPUTS; output++) {
        const pin_t *pin = &pins[output];
        bool steady = avr->cycle - (pin->high ? pin->rose : pin->fell) > STEADY_CYCLES;
        fputs(output ? "," : "", out);
        if (avr->data[DDRB] >> (FIRST_PIN + output) & 1)
            fprintf(out, "%.6f", steady ? pin->high : pin->duty);
        else
            fputs("null", out);
    }
}

void pwm_attach(avr_t *avr) {
    for (int output = 0; output < OUTPUTS; output++) {
        pins[output].avr = avr;
        avr_irq_t *irq = avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), FIRST_PIN + output);
        avr_irq_register_notify(irq, on_level, &pins[output]);
    }
}
