project('tenure', 'c',
        version: '0.2.0',
        license: 'MIT',
        meson_version: '>= 0.61',
        default_options: ['c_std=c11', 'buildtype=release', 'warning_level=3'])

cc = meson.get_compiler('c')
fs = import('fs')
freestanding = get_option('freestanding')
top_level = not meson.is_subproject()

strict_warnings = cc.get_supported_arguments(
  '-Wshadow', '-Wconversion', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wundef',
  '-Wvla', '-Wformat=2', '-Wwrite-strings', '-Wpointer-arith', '-Wimplicit-fallthrough')

is_wasm = cc.get_define('__wasm__') != ''
is_elf = cc.get_define('__ELF__') != ''
has_posix = not freestanding and not is_wasm and host_machine.system() != 'windows'
has_shared_library = not freestanding and not is_wasm

subdir('include')
subdir('src')
subdir('cmake')

setjmp_dep = declare_dependency()
if host_machine.system() == 'wasi'
  subdir('cross/wasi')
endif

if get_option('programs').enabled() or (get_option('programs').auto() and top_level)
  subdir('examples')
  if not freestanding and platform == 'linux'
    subdir('bench')
  endif
endif

# The tests have not been ported to these systems.
wants_tests = get_option('tests').enabled() or (
  get_option('tests').auto() and top_level and host_machine.system() not in ['darwin', 'freebsd'])
if wants_tests and not freestanding
  subdir('tests')
endif
