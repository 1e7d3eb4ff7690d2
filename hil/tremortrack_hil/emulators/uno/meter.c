/* Cycles, CPU load and stack depth, watched from outside: the image carries no instrumentation. */
#include <inttypes.h>

#include "harness.h"

/* simavr does not charge for entering an interrupt. */
enum { INTERRUPT_ENTRY_CYCLES = 4 };
enum { OUT_SPL_MASK = 0xFE0F, OUT_SPL = 0xBE0D };

static meter_setup_t setup;
static uint16_t lowest_stack_pointer;
static uint16_t step_stack_pointer; /* 0 outside the step */
static uint64_t step_cycles, step_cycles_max, step_cycles_total, steps;
static uint64_t asleep_cycles, period_began_awake_cycles, period_awake_cycles_max;
static bool in_period;
static unsigned periods;
static double period_began_us;
static uint64_t cycles_by_word[FLASH_BYTES / 2];

static uint16_t stack_pointer(const avr_t *avr) {
    return avr->data[R_SPH] << 8 | avr->data[R_SPL];
}

static bool writes_spl(const avr_t *avr, uint32_t address) {
    return address < FLASH_BYTES &&
           ((avr->flash[address + 1] << 8 | avr->flash[address]) & OUT_SPL_MASK) == OUT_SPL;
}

/* The compiler moves the stack pointer by writing SPH, then SREG, then SPL. In between it is nonsense. */
static bool stack_pointer_is_whole(const avr_t *avr) {
    return !writes_spl(avr, avr->pc) && !writes_spl(avr, avr->pc + 2);
}

static void count_sleep(avr_t *avr, avr_cycle_count_t cycles) {
    (void)avr;
    asleep_cycles += cycles + 1;
}

static void begin_period(const avr_t *avr) {
    uint64_t awake_cycles = avr->cycle - asleep_cycles;
    if (in_period && awake_cycles - period_began_awake_cycles > period_awake_cycles_max) {
        period_awake_cycles_max = awake_cycles - period_began_awake_cycles;
    }
    period_began_awake_cycles = awake_cycles;
    in_period = true;
    periods++;
    period_began_us = now_us(avr);
}

void meter_restart_periods(void) {
    periods = 0;
}

void meter_print_period(FILE *out) {
    fprintf(out, "[%u,%.2f]", periods, period_began_us);
}

static void end_step(void) {
    if (step_cycles > step_cycles_max) {
        step_cycles_max = step_cycles;
    }
    step_cycles_total += step_cycles;
    steps++;
    step_stack_pointer = 0;
}

static void watch_stack(const avr_t *avr) {
    uint16_t pointer = stack_pointer(avr);
    if (pointer < lowest_stack_pointer && stack_pointer_is_whole(avr)) {
        lowest_stack_pointer = pointer;
        if (pointer + 1u < RAM_START + setup.static_ram_bytes) {
            violation("the stack ran into the static data");
        }
    }
    if (step_stack_pointer && pointer > step_stack_pointer && stack_pointer_is_whole(avr)) {
        end_step();
    }
}

void meter_run(avr_t *avr) {
    uint32_t address = avr->pc;
    uint8_t interrupts = avr->interrupts.running_ptr;
    avr_cycle_count_t awake_before = avr->cycle - asleep_cycles;
    if (address == setup.period_address) {
        begin_period(avr);
    }
    if (address == setup.step_address && !step_stack_pointer) {
        step_stack_pointer = stack_pointer(avr);
        step_cycles = 0;
    }
    avr->run(avr);
    uint64_t cycles = avr->cycle - asleep_cycles - awake_before;
    cycles_by_word[address % FLASH_BYTES / 2] += cycles;
    step_cycles += interrupts ? 0 : cycles;
    if (avr->interrupts.running_ptr > interrupts) {
        avr->cycle += INTERRUPT_ENTRY_CYCLES;
    }
    watch_stack(avr);
}

void meter_print(const avr_t *avr, FILE *out) {
    int stack_bytes = avr->ramend - lowest_stack_pointer;
    if (steps) {
        fprintf(out, "\"step_cycles_max\":%" PRIu64 ",\"step_cycles_mean\":%.1f,", step_cycles_max,
                (double)step_cycles_total / (double)steps);
    }
    if (period_awake_cycles_max) {
        fprintf(out, "\"cpu_load_max\":%.4f,",
                period_awake_cycles_max < setup.period_cycles
                    ? (double)period_awake_cycles_max / setup.period_cycles
                    : 1);
    }
    fprintf(out, "\"stack_bytes\":%d,\"ram_untouched_bytes\":%d", stack_bytes,
            avr->ramend + 1 - RAM_START - (int)setup.static_ram_bytes - stack_bytes);
}

void meter_print_profile(FILE *out) {
    const char *separator = "";
    for (unsigned word = 0; word < FLASH_BYTES / 2; word++) {
        if (cycles_by_word[word]) {
            fprintf(out, "%s\"%u\":%" PRIu64, separator, 2 * word, cycles_by_word[word]);
            separator = ",";
        }
    }
}

void meter_reset(void) {
    step_stack_pointer = 0;
    in_period = false;
}

void meter_attach(avr_t *avr, meter_setup_t wanted) {
    setup = wanted;
    lowest_stack_pointer = avr->ramend;
    avr->sleep = count_sleep;
}
