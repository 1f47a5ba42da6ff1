/* The Cortex-M3 board that QEMU calls mps2-an385. QEMU loads the image into its RAM. */
MEMORY { RAM (rwx) : ORIGIN = 0, LENGTH = 4M }

SECTIONS {
  .vectors : { KEEP(*(.vectors)) } > RAM
  /* Kept apart so that the example can report its size: code and constants, messages included. */
  .collector : {
    collector_begin = .;
    *libtenure.a:*(.text* .rodata*)
    *.ltrans*.o(.text* .rodata*)
    collector_end = .;
  } > RAM
  .text : { *(.text* .rodata*) KEEP(*(.init)) KEEP(*(.fini)) } > RAM
  .ARM.exidx : { *(.ARM.exidx*) } > RAM
  .data ALIGN(4K) : { *(.data*) } > RAM
  .bss : { __bss_start__ = .; *(.bss* COMMON) __bss_end__ = .; } > RAM
  end = .;
  __end__ = .;
  stack_top = ORIGIN(RAM) + LENGTH(RAM);
}
