/*
 * An STM32F405xG. The stack has the bottom of SRAM, so that an overflow leaves the memory and
 * faults before it can overwrite a cell's state.
 */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 1024K
    STACK (rw) : ORIGIN = 0x20000000, LENGTH = 2K
    RAM (rw)   : ORIGIN = 0x20000800, LENGTH = 126K
}

ENTRY(reset_handler)

SECTIONS
{
    .text :
    {
        KEEP(*(.vectors))
        *(.text .text.* .rodata .rodata.*)
        . = ALIGN(4);
    } > FLASH

    .ARM.exidx : { *(.ARM.exidx*) } > FLASH

    .stack (NOLOAD) :
    {
        stack_bottom = .;
        . += LENGTH(STACK);
        stack_top = .;
    } > STACK

    .data : ALIGN(4)
    {
        data_start = .;
        *(.data .data.*)
        . = ALIGN(4);
        data_end = .;
    } > RAM AT > FLASH
    data_image = LOADADDR(.data);

    .bss (NOLOAD) : ALIGN(4)
    {
        bss_start = .;
        *(.bss .bss.* COMMON)
        . = ALIGN(4);
        bss_end = .;
    } > RAM
}
