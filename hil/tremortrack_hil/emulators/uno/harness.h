/* An Arduino Uno on simavr, with the parts that simavr gets wrong or leaves out. */
#ifndef HARNESS_H
#define HARNESS_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include <simavr/sim_avr.h>

enum { CPU_HZ = 16000000, CYCLES_PER_US = CPU_HZ / 1000000, FLASH_BYTES = 32768, RAM_START = 0x100 };

static inline double now_us(const avr_t *avr) {
    return (double)avr->cycle / CYCLES_PER_US;
}

/* Notes something that the emulator forgives and a board would not. `text` must outlive the run. */
void violation(const char *text);
bool in_bootloader(const avr_t *avr);
/* simavr's own peripheral of this kind, such as "uart". */
void *find_peripheral(const avr_t *avr, const char *kind);

/* A reset cancels every cycle timer, so each part is told of it. */
void twi_attach(avr_t *avr);
void twi_reset(avr_t *avr);

void uart_attach(avr_t *avr, uint32_t baud);
void uart_reset(avr_t *avr);
void uart_queue_hex(avr_t *avr, const char *hex);
void uart_print_sent(FILE *out);

void pwm_print_duties(const avr_t *avr, FILE *out);

void trigger_attach(avr_t *avr);
void trigger_reset(void);
/* After each instruction. */
void trigger_watch(avr_t *avr);
void trigger_print_edges(FILE *out);

typedef struct {
    uint32_t step_address;   /* of the function to time */
    uint32_t period_address; /* of the function that begins each sample period */
    uint32_t period_cycles;
    uint32_t static_ram_bytes;
} meter_setup_t;

void meter_attach(avr_t *avr, meter_setup_t wanted);
void meter_reset(void);
/* Runs one instruction, or sleeps until something happens, and measures it. */
void meter_run(avr_t *avr);
void meter_print(const avr_t *avr, FILE *out);
/* How many sample periods have begun since the last reset, and when the last did. */
void meter_print_period(FILE *out);
void meter_restart_periods(void);
void meter_print_profile(FILE *out);

#endif
