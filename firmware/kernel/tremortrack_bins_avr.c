/* The inner loop in AVR assembly: the same bits as tremortrack_bins.c in half the cycles. */
#include "tremortrack_bins.h"

#ifdef TREMORTRACK_AVR_ASSEMBLY

/* Registers: r2:3 step, r4:5 first phase, r6:7 phase rise, r8:9 bin, r10:11 end, r12:13 table, r14 zero,
 * r15 samples left, r18:19 phase, r20:22 correlation with the sine, r23:25 with the cosine, X drives. */

/* Adds r16 times the table's entry at Z. After muls the carry is the sign, which sbc spreads over a byte. */
#define CORRELATE(low, middle, high)                                                                         \
    "lpm r17, Z\n\t"                                                                                         \
    "muls r16, r17\n\t"                                                                                      \
    "sbc r17, r17\n\t"                                                                                       \
    "add " low ", r0\n\t"                                                                                    \
    "adc " middle ", r1\n\t"                                                                                 \
    "adc " high ", r17\n\t"

/* Leaks the weight at Z by the decay in r18, adds the correlation, and moves Z past it. */
#define LEAK_AND_LEARN(low, middle, high)                                                                    \
    ".rept %[shift]\n\t"                                                                                     \
    "asr " high "\n\t"                                                                                       \
    "ror " middle "\n\t"                                                                                     \
    "ror " low "\n\t"                                                                                        \
    ".endr\n\t"                                                                                              \
    "ld r16, Z\n\t"                                                                                          \
    "ldd r17, Z+1\n\t"                                                                                       \
    "mul r16, r18\n\t"                                                                                       \
    "mov r19, r1\n\t"                                                                                        \
    "mulsu r17, r18\n\t"                                                                                     \
    "add r0, r19\n\t"                                                                                        \
    "adc r1, r14\n\t"                                                                                        \
    "sub r16, r0\n\t"                                                                                        \
    "sbc r17, r1\n\t"                                                                                        \
    "add r16, " low "\n\t"                                                                                   \
    "adc r17, " middle "\n\t"                                                                                \
    "st Z+, r16\n\t"                                                                                         \
    "st Z+, r17\n\t"

void tremortrack_bins_learn(const slice_t *slice) {
    /* clang-format off */
    __asm__ volatile(
        ".irp register, r2, r3, r4, r5, r6, r7, r8, r9, r10, r11, r26, r27\n\t" /* slice_t, in order */
        "ld \\register, Z+\n\t"
        ".endr\n\t"
        "ldi r16, lo8(%[table])\n\t"
        "ldi r17, hi8(%[table])\n\t"
        "movw r12, r16\n\t"
        "clr r14\n"

        "1:\n\t"
        "movw r18, r4\n\t"
        ".irp register, r20, r21, r22, r23, r24, r25\n\t"
        "clr \\register\n\t"
        ".endr\n\t"
        "ldi r16, %[samples]\n\t"
        "mov r15, r16\n"
        "2:\n\t"
        "ld r16, X+\n\t"
        "movw r30, r12\n\t"
        "add r30, r19\n\t"
        "adc r31, r14\n\t"
        CORRELATE("r20", "r21", "r22")
        "subi r30, lo8(-64)\n\t"
        "sbci r31, hi8(-64)\n\t"
        CORRELATE("r23", "r24", "r25")
        "add r18, r2\n\t"
        "adc r19, r3\n\t"
        "dec r15\n\t"
        "brne 2b\n\t"
        "subi r26, %[samples]\n\t"
        "sbci r27, 0\n\t"

        "movw r30, r8\n\t"
        "ldi r18, %[decay]\n\t"
        LEAK_AND_LEARN("r23", "r24", "r25")
        LEAK_AND_LEARN("r20", "r21", "r22")
        "movw r8, r30\n\t"

        "ldi r16, lo8(%[step_rise])\n\t"
        "ldi r17, hi8(%[step_rise])\n\t"
        "add r2, r16\n\t"
        "adc r3, r17\n\t"
        "add r4, r6\n\t"
        "adc r5, r7\n\t"
        "cp r8, r10\n\t"
        "cpc r9, r11\n\t"
        "breq 3f\n\t"
        "rjmp 1b\n"
        "3:\n\t"
        "clr __zero_reg__"
        : "+z"(slice)
        : [table] "i"(tremortrack_sine_q7), [samples] "n"(TREMORTRACK_BLOCK_SAMPLES), [shift] "n"(BANK_SHIFT),
          [decay] "n"(BANK_DECAY_Q8), [step_rise] "n"(BIN_STEP_Q16)
        : "r2", "r3", "r4", "r5", "r6", "r7", "r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15", "r16", "r17",
          "r18", "r19", "r20", "r21", "r22", "r23", "r24", "r25", "r26", "r27", "memory");
    /* clang-format on */
}

#endif
