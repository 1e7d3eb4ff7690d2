/* Vector tables, and the way from reset to main. */
#include "app_config.h"
#include "pico.h"

#define CORE_VECTORS 16u

typedef void (*handler_t)(void);

/* From pico.ld. */
extern uint32_t program_in_flash[], program_start[], program_end[], bss_start[], bss_end[], stack_top[];

int main(void);
void reset_handler(void);

/* A fault reboots at once, and is reported as a watchdog reset. */
static void reboot(void) {
    for (;;) {
        SET_BITS(WATCHDOG_CTRL, WATCHDOG_TRIGGER);
    }
}

__attribute__((section(".boot_vectors"), used)) const struct {
    uint32_t *initial_stack;
    handler_t reset;
} boot_vectors = {stack_top, reset_handler};

/* An interrupt with no entry here jumps to zero, which is a hard fault. */
__attribute__((section(".vectors"), used)) static const handler_t vectors[CORE_VECTORS + IRQ_COUNT] = {
    [2] = reboot, /* NMI */
    [3] = reboot, /* hard fault */
    [CORE_VECTORS + IRQ_TIMER_0] = timer_interrupt,
#if APP_TRIGGER
    [CORE_VECTORS + IRQ_TIMER_1] = trigger_interrupt,
#endif
    [CORE_VECTORS + IRQ_UART0] = uart_interrupt,
    [CORE_VECTORS + IRQ_I2C0] = i2c_interrupt,
};

ALWAYS_INLINE uint32_t words_between(const uint32_t *start, const uint32_t *end) {
    return ((uintptr_t)end - (uintptr_t)start) / sizeof(uint32_t);
}

BOOT_CODE void reset_handler(void) {
    watchdog_start();
    /* Before the copy, which would take about 0.1 s on the ring oscillator. */
    clocks_start();

    /* Volatile, or the compiler would call memcpy and memset, which are not in RAM yet. */
    volatile uint32_t *const program = program_start;
    for (uint32_t word = 0; word < words_between(program_start, program_end); word++) {
        program[word] = program_in_flash[word];
    }
    volatile uint32_t *const bss = bss_start;
    for (uint32_t word = 0; word < words_between(bss_start, bss_end); word++) {
        bss[word] = 0;
    }
    SCB_VTOR = (uintptr_t)vectors;
    __asm__ volatile("dsb\n isb" ::: "memory");

    main();
    reboot();
}
