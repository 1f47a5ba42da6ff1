# The example's start-up code and memory map are those of one board.
if host_machine.cpu() == 'cortex-m3'
  executable(
    'bare-metal.elf', 'main.c', 'startup.c',
    c_args: strict_warnings + ['-fno-lto'], # keeps its code apart from the collector's
    dependencies: tenure_dep,
    link_args: ['-T', meson.current_source_dir() / 'mps2-an385.ld', '-Wl,--gc-sections'],
    link_depends: 'mps2-an385.ld')
endif
