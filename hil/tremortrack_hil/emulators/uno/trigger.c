/* The edges on pin 3. simavr knows no forced match, and raises a timer's output at every overflow, so this
 * keeps the latch of Timer2's output B itself. */
#include <simavr/sim_interrupts.h>

#include "harness.h"

enum { DDRD = 0x2A, PORTD = 0x2B, TCCR2A = 0xB0, TCCR2B = 0xB1, PIN = 3, FOC2B = 0x40 };
enum { DISCONNECTED = 0, TOGGLE_ON_MATCH = 1, RAISE_ON_MATCH = 3, TIMER2_COMPB_VECTOR = 8, MAX_EDGES = 256 };

static bool latch, was_high, first_is_rise;
static double edges_us[MAX_EDGES];
static int edges;

static int connection(const avr_t *avr) {
    return avr->data[TCCR2A] >> 4 & 3;
}

static void note_level(const avr_t *avr) {
    bool level = connection(avr) == DISCONNECTED ? avr->data[PORTD] >> PIN & 1 : latch;
    bool is_high = avr->data[DDRD] >> PIN & 1 && level; /* a floating pin is taken to be pulled down */
    if (is_high != was_high && edges == MAX_EDGES) {
        violation("the trigger's pin changes too fast to follow");
    } else if (is_high != was_high) {
        first_is_rise = edges ? first_is_rise : is_high;
        edges_us[edges++] = now_us(avr);
    }
    was_high = is_high;
}

static void match(const avr_t *avr) {
    if (connection(avr) != DISCONNECTED) {
        latch = connection(avr) == TOGGLE_ON_MATCH ? !latch : connection(avr) == RAISE_ON_MATCH;
    }
    note_level(avr);
}

static void on_match(avr_irq_t *irq, uint32_t is_raised, void *avr) {
    (void)irq;
    if (is_raised) {
        match(avr);
    }
}

void trigger_attach(avr_t *avr) {
    avr_irq_register_notify(avr_get_interrupt_irq(avr, TIMER2_COMPB_VECTOR) + AVR_INT_IRQ_PENDING, on_match,
                            avr);
}

void trigger_reset(void) {
    latch = false;
}

void trigger_watch(avr_t *avr) {
    if (avr->data[TCCR2B] & FOC2B) {
        avr->data[TCCR2B] &= (uint8_t)~FOC2B;
        match(avr);
    }
    note_level(avr);
}

void trigger_print_edges(FILE *out) {
    for (int index = 0; index < edges; index++) {
        fprintf(out, "%s[%.2f,%s]", index ? "," : "", edges_us[index],
                first_is_rise != (index & 1) ? "true" : "false");
    }
    edges = 0;
}
