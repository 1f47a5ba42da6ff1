# What the tests need from the platform, with stand-ins for what it lacks.
has_threads = platform != 'wasm'
has_fibers = cc.has_function('makecontext')

system_deps = [setjmp_dep]
system_deps += has_threads ? dependency('threads') : declare_dependency(
  include_directories: 'without_threads')
if not has_posix
  system_deps += declare_dependency(include_directories: 'without_posix')
endif
if platform == 'windows'
  # GCC checks formats against a printf that lacks %zu, and is not the one used.
  system_deps += [cc.find_library('winpthread'), declare_dependency(compile_args: '-Wno-format')]
endif
if not has_fibers and host_machine.cpu_family() == 'x86_64'
  has_fibers = true
  system_deps += declare_dependency(link_with: static_library('ucontext', 'ucontext/ucontext.c'),
                                    include_directories: 'ucontext')
endif

if meson.get_external_property('cmocka_stand_in', false)
  cmocka_dep = declare_dependency(
    link_with: static_library('cmocka', 'cmocka/cmocka.c', dependencies: setjmp_dep),
    include_directories: 'cmocka', dependencies: setjmp_dep)
else
  cmocka_dep = dependency('cmocka', required: get_option('tests'))
endif

suite_support = files('allocator.c', 'environment.c', 'heaps.c', 'objects.c', 'runner.c', 'thread.c')
suite_support += has_posix ? files('child.c', 'scratch.c') : files('without_posix/skips.c')
