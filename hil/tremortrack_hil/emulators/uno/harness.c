/* Loads the image and the motion, then serves the line protocol of stepping.py, plus "profile". */
#include "harness.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <simavr/sim_hex.h>
#include <simavr/sim_io.h>

#include "gyro_bus.h"

enum {
    IMAGE = 1,
    BOOTLOADER,
    MOTION,
    MOTION_RATE_HZ,
    BAUD,
    STEP,
    PERIOD,
    PERIOD_CYCLES,
    STATIC_RAM,
    ARGUMENTS
};
enum { MAX_VIOLATIONS = 8, MCUSR = 0x54, PORF = 0x01, EXTRF = 0x02 };
/* The last word of flash, where a jump to itself is put. */
enum { TRAP_ADDRESS = FLASH_BYTES - 2, JUMP_TO_SELF = 0xCFFF };

static const char *violations[MAX_VIOLATIONS];
static bool hang_wanted, resetting_by_pin, ran_application;
static unsigned watchdog_resets;

static _Noreturn void give_up(const char *problem, const char *subject) {
    fprintf(stderr, "%s %s\n", problem, subject);
    exit(1);
}

void violation(const char *text) {
    int index = 0;
    while (index < MAX_VIOLATIONS - 1 && violations[index] && violations[index] != text) {
        index++;
    }
    violations[index] = text;
}

bool in_bootloader(const avr_t *avr) {
    return avr->reset_pc && avr->pc >= avr->reset_pc && avr->pc != TRAP_ADDRESS;
}

void *find_peripheral(const avr_t *avr, const char *kind) {
    for (avr_io_t *io = avr->io_port; io; io = io->next) {
        if (strcmp(io->kind, kind) == 0) {
            return io;
        }
    }
    give_up("this simavr has no", kind);
}

/* Returns the lowest address loaded. */
static uint32_t load_hex(const avr_t *avr, const char *path) {
    ihex_chunk_p chunks = NULL;
    int count = read_ihex_chunks(path, &chunks);
    if (count <= 0) {
        give_up("cannot read", path);
    }
    for (int index = 0; index < count; index++) {
        if (chunks[index].baseaddr + chunks[index].size > TRAP_ADDRESS) {
            give_up("the flash is too small for", path);
        }
        memcpy(avr->flash + chunks[index].baseaddr, chunks[index].data, chunks[index].size);
    }
    return chunks[0].baseaddr;
}

static void load_motion(const char *path, double rate_hz) {
    FILE *file = fopen(path, "rb");
    if (!file) {
        give_up("cannot open", path);
    }
    long bytes = fseek(file, 0, SEEK_END) == 0 ? ftell(file) : 0;
    const void *motion =
        bytes > 0 ? mmap(NULL, (size_t)bytes, PROT_READ, MAP_PRIVATE, fileno(file), 0) : MAP_FAILED;
    if (motion == MAP_FAILED) {
        give_up("cannot read", path);
    }
    fclose(file);
    gyro_bus_init(motion, (int32_t)(bytes / (long)sizeof(float[2][3])), rate_hz);
}

static void on_reset(avr_io_t *io) {
    /* The bootloader also leaves by way of the watchdog. */
    watchdog_resets += !resetting_by_pin && ran_application;
    twi_reset(io->avr);
    uart_reset(io->avr);
    trigger_reset();
    meter_restart_periods();
    meter_reset();
}

static void reset(avr_t *avr, uint8_t cause) {
    resetting_by_pin = true;
    avr_reset(avr);
    resetting_by_pin = false;
    avr->data[MCUSR] = cause;
}

static avr_cycle_count_t end_sleep(avr_t *avr, avr_cycle_count_t when, void *unused) {
    (void)avr, (void)when, (void)unused;
    return 0;
}

static void run_until(avr_t *avr, avr_cycle_count_t end) {
    if (end > avr->cycle) {
        avr_cycle_timer_register(avr, end - avr->cycle, end_sleep, NULL);
    }
    while (avr->cycle < end) {
        if (avr->state != cpu_Running && avr->state != cpu_Sleeping) {
            violation("the CPU crashed, or went to sleep for good");
            avr->cycle = end;
            return;
        }
        if (hang_wanted && avr->state == cpu_Running && !avr->interrupts.running_ptr && avr->sreg[S_I]) {
            avr->pc = TRAP_ADDRESS;
            hang_wanted = false;
            meter_reset();
        }
        ran_application = !in_bootloader(avr);
        meter_run(avr);
        trigger_watch(avr);
    }
}

static void print_measurements(const avr_t *avr, FILE *out) {
    meter_print(avr, out);
    fprintf(out, ",\"watchdog_resets\":%u,\"violations\":[", watchdog_resets);
    for (int index = 0; index < MAX_VIOLATIONS && violations[index]; index++) {
        fprintf(out, "%s\"%s\"", index ? "," : "", violations[index]);
    }
    fputs("]", out);
}

static void obey(avr_t *avr, const char *line, FILE *out) {
    unsigned long long until_us;
    int sensor, knob, value, hex_start;
    if (sscanf(line, "run %llu %n", &until_us, &hex_start) == 1) {
        uart_queue_hex(avr, line + hex_start);
        run_until(avr, until_us * CYCLES_PER_US);
        fputs("\"sent\":\"", out);
        uart_print_sent(out);
        fputs("\",\"duty\":[", out);
        pwm_print_duties(avr, out);
        fputs("],\"edges\":[", out);
        trigger_print_edges(out);
        fputs("],\"period\":", out);
        meter_print_period(out);
    } else if (sscanf(line, "sensor %d %d %d", &sensor, &knob, &value) == 3) {
        gyro_bus_set(sensor, knob, value, now_us(avr));
    } else if (strcmp(line, "reset\n") == 0) {
        reset(avr, EXTRF);
    } else if (strcmp(line, "hang\n") == 0) {
        hang_wanted = true;
    } else if (strcmp(line, "measure\n") == 0) {
        print_measurements(avr, out);
    } else if (strcmp(line, "profile\n") == 0) {
        meter_print_profile(out);
    } else {
        give_up("unknown command", line);
    }
}

static avr_t *make_board(char *const *arguments) {
    static avr_io_t reset_watcher = {.kind = "harness", .reset = on_reset};
    avr_t *avr = avr_make_mcu_by_name("atmega328p");
    if (!avr || avr_init(avr)) {
        give_up("this simavr has no", "atmega328p");
    }
    avr->frequency = CPU_HZ;
    avr->log = LOG_NONE;
    load_hex(avr, arguments[IMAGE]);
    avr->reset_pc = *arguments[BOOTLOADER] ? load_hex(avr, arguments[BOOTLOADER]) : 0;
    avr->flash[TRAP_ADDRESS] = JUMP_TO_SELF & 0xFF;
    avr->flash[TRAP_ADDRESS + 1] = JUMP_TO_SELF >> 8;
    memset(avr->data + RAM_START, 0xA5, avr->ramend + 1u - RAM_START); /* real RAM does not wake up zeroed */
    twi_attach(avr);
    trigger_attach(avr);
    uart_attach(avr, (uint32_t)atol(arguments[BAUD]));
    meter_attach(avr, (meter_setup_t){(uint32_t)atol(arguments[STEP]), (uint32_t)atol(arguments[PERIOD]),
                                      (uint32_t)atol(arguments[PERIOD_CYCLES]),
                                      (uint32_t)atol(arguments[STATIC_RAM])});
    avr_register_io(avr, &reset_watcher);
    reset(avr, PORF);
    return avr;
}

int main(int count, char **arguments) {
    if (count != ARGUMENTS) {
        give_up("wrong arguments for", arguments[0]);
    }
    /* simavr prints on the standard output, so the replies get it to themselves. */
    FILE *out = fdopen(dup(STDOUT_FILENO), "w");
    dup2(STDERR_FILENO, STDOUT_FILENO);
    load_motion(arguments[MOTION], atof(arguments[MOTION_RATE_HZ]));
    avr_t *avr = make_board(arguments);
    char *line = NULL;
    for (size_t capacity = 0; getline(&line, &capacity, stdin) > 0; fflush(out)) {
        fputs("{", out);
        obey(avr, line, out);
        fputs("}\n", out);
    }
    free(line);
    return 0;
}
