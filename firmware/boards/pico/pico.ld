/* Only start-up runs from flash. The rest is copied to RAM, where no cache miss can delay a sample. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x10000000, LENGTH = 2048K
    RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 256K
}

ENTRY(reset_handler)

SECTIONS
{
    .boot2 : { KEEP(*(.boot2)) } > FLASH
    ASSERT(SIZEOF(.boot2) == 256, "the second-stage boot must fill 256 bytes")

    .boot :
    {
        KEEP(*(.boot_vectors))
        *(.boot_code)
        . = ALIGN(4);
    } > FLASH

    .program :
    {
        program_start = .;
        KEEP(*(.vectors)) /* first, because VTOR needs 256-byte alignment */
        *(.text .text.* .rodata .rodata.* .data .data.*)
        . = ALIGN(4);
        program_end = .;
    } > RAM AT > FLASH
    program_in_flash = LOADADDR(.program);

    .bss (NOLOAD) :
    {
        bss_start = .;
        *(.bss .bss.* COMMON)
        . = ALIGN(4);
        bss_end = .;
    } > RAM

    stack_top = ORIGIN(RAM) + LENGTH(RAM);
    ASSERT(stack_top - bss_end >= 4K, "too little RAM is left for the stack")

    /DISCARD/ : { *(.ARM.exidx*) }
}
