/* Second-stage boot. The ROM copies these 256 bytes to RAM, checks their CRC and runs them.
 * They map the flash with the plain 03h read, which every flash chip has; its speed does not matter,
 * as the program then moves to RAM. */
    .file "boot2.S" /* or the ELF would name a temporary file */
    .syntax unified
    .cpu cortex-m0plus
    .thumb

    .equ SSI_BASE, 0x18000000
    .equ SSI_CTRLR0, 0x00
    .equ SSI_CTRLR1, 0x04
    .equ SSI_SSIENR, 0x08
    .equ SSI_BAUDR, 0x14
    .equ SSI_SPI_CTRLR0, 0xF4
    .equ FRAMES_OF_32_BITS, 31 << 16
    .equ EEPROM_READ_MODE, 3 << 8
    .equ READ_COMMAND, 0x03 << 24
    .equ COMMAND_OF_8_BITS, 2 << 8
    .equ ADDRESS_OF_24_BITS, 6 << 2
    .equ CLOCK_DIVIDER, 4 /* 31 MHz once the system clock is up */

    .section .boot2, "ax"
    ldr r0, =SSI_BASE
    adr r1, register_writes
    movs r2, #(register_writes_end - register_writes) / 8
next_write:
    ldmia r1!, {r3, r4}
    str r4, [r0, r3]
    subs r2, #1
    bne next_write

    ldr r0, =boot_vectors
    ldr r1, [r0, #0]
    mov sp, r1
    ldr r1, [r0, #4]
    bx r1

    .balign 4
register_writes:
    .word SSI_SSIENR, 0 /* the other registers are locked while it runs */
    .word SSI_BAUDR, CLOCK_DIVIDER
    .word SSI_CTRLR0, FRAMES_OF_32_BITS | EEPROM_READ_MODE
    .word SSI_CTRLR1, 0
    .word SSI_SPI_CTRLR0, READ_COMMAND | COMMAND_OF_8_BITS | ADDRESS_OF_24_BITS
    .word SSI_SSIENR, 1
register_writes_end:
    .ltorg

    .org 252
    .word 0 /* the build puts the CRC here */
