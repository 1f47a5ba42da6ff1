subdir('support')
if not cmocka_dep.found()
  subdir_done()
endif

# The directed suites: one executable for each folder of src/.
suite_args = ['-D_GNU_SOURCE', '-D_FILE_OFFSET_BITS=64']
suite_includes = include_directories('support')
suite_deps = [cmocka_dep, system_deps]
suite_support_lib = static_library(
  'suite-support', suite_support, c_args: suite_args, include_directories: suite_includes,
  dependencies: [suite_deps, tenure_dep.partial_dependency(compile_args: true, includes: true)])

# For the suites that replace a part of the library.
internals_dep = declare_dependency(dependencies: tenure_static_dep,
                                   include_directories: tenure_includes)

suites = {
  'core': {'sources': files('core/layouts.c', 'core/pointers.c', 'core/slot_formats.c')},
  'memory': {
    'sources': files('memory/buffer.c', 'memory/footprint.c', 'memory/giving_back.c',
                     'memory/large_objects.c'),
    'threads': true,
  },
  'nursery': {'sources': files('nursery/copying.c', 'nursery/parallel.c'), 'threads': true},
  'old': {
    'sources': files('old/callbacks.c', 'old/marking.c', 'old/page_map.c', 'old/sweeping.c'),
    'threads': true,
  },
  'barrier': {
    'sources': files('barrier/bulk.c', 'barrier/cards.c', 'barrier/compiled.c',
                     'barrier/scattered.c'),
    'threads': true,
  },
  'roots': {
    'sources': files('roots/ambiguous.c', 'roots/c_stacks.c', 'roots/conservative.c',
                     'roots/deep_stack.c', 'roots/fibers.c', 'roots/persistent.c',
                     'roots/scopes.c'),
    'threads': true,
  },
  # TN_CHECKED changes the size of a handle, so the support code is compiled with it too.
  'checked': {
    'sources': files('roots/checked.c') + suite_support,
    'c_args': ['-DTN_CHECKED'],
    'link_with': [],
  },
  'weak': {
    'sources': files('weak/arrays.c', 'weak/ephemerons.c', 'weak/finalization.c',
                     'weak/finalized.c', 'weak/references.c'),
    'threads': true,
  },
  'spaces': {'sources': files('spaces/destructors.c'), 'threads': true},
  'policy': {
    'sources': files('policy/adapting.c', 'policy/cpu_clock.c', 'policy/overhead.c',
                     'policy/survivors.c'),
  },
  'heap': {'sources': files('heap/creation.c', 'heap/options.c'), 'threads': true},
  'mutator': {
    'sources': files('mutator/fork.c', 'mutator/sharing.c', 'mutator/threads.c',
                     'mutator/two_heaps.c'),
    'threads': true,
  },
  'collect': {
    'sources': files('collect/background.c', 'collect/due.c', 'collect/in_place.c',
                     'collect/incremental.c', 'collect/limits.c', 'collect/pacing.c',
                     'collect/scaling.c', 'collect/short_pauses.c', 'collect/stress.c'),
    'threads': true,
  },
  'plans': {
    'sources': files('collect/plans.c'),
    'library': internals_dep,
    'link_args': ['-Wl,--wrap=tni_policy_plan_nursery'],
  },
  'api': {
    'sources': files('api/allocation.c', 'api/identity.c', 'api/misuse.c'),
    'threads': true,
  },
  'inspect': {
    'sources': files('inspect/files.c', 'inspect/statistics.c', 'inspect/strict.c',
                     'inspect/verifier.c'),
  },
  'platform': {
    'sources': files('platform/cgroup.c', 'platform/external_bytes.c', 'platform/mock_os.c',
                     'platform/os_pages.c', 'platform/processors.c'),
    'library': internals_dep,
  },
  'native': {
    'sources': files('platform/main_stack.c', 'platform/wasm.c', 'platform/windows.c'),
    'library': tenure_static_dep,
    'link_args': {'wasi': ['-Wl,--max-memory=268435456'],
                  'emscripten': ['-sMAXIMUM_MEMORY=256MB']}.get(host_machine.system(), []),
  },
}

# The files that a platform cannot run. A single test that needs a child process, a thread or an
# option that the platform lacks is skipped instead.
left_out = []
if platform != 'windows'
  left_out += files('platform/windows.c')
endif
if platform != 'wasm'
  left_out += files('platform/wasm.c')
endif
if not cc.has_header('gnu/libc-version.h')
  left_out += files('memory/buffer.c') # mallinfo2
endif
if platform != 'linux'
  left_out += files('collect/background.c', 'memory/footprint.c', 'nursery/parallel.c')
  left_out += suites['policy']['sources'] + suites['plans']['sources']
  left_out += suites['platform']['sources']
endif
if not has_posix
  left_out += files('api/misuse.c', 'inspect/files.c', 'mutator/fork.c', 'old/page_map.c')
endif
if not has_fibers
  left_out += files('collect/limits.c', 'roots/c_stacks.c', 'roots/conservative.c',
                    'roots/fibers.c')
endif
if platform == 'wasm' # no page goes back, and the limit counts whole chunks
  left_out += files('memory/large_objects.c', 'old/sweeping.c')
endif
if not has_threads
  left_out += files('mutator/sharing.c', 'mutator/threads.c', 'mutator/two_heaps.c',
                    'collect/scaling.c', 'heap/creation.c', 'platform/main_stack.c')
endif

suite_environment = {
  'TENURE_TEST_PYTHON': import('python').find_installation().full_path(),
  'TENURE_TEST_JSON_READER': meson.current_source_dir() / 'inspect/read_json.py',
}

foreach name, suite : suites
  sources = []
  foreach source : suite['sources']
    sources += source in left_out ? [] : source
  endforeach
  if sources.length() == 0 or (name == 'checked' and not has_posix)
    continue
  endif
  test(name,
       executable('test-' + name, sources,
                  c_args: suite_args + suite.get('c_args', []),
                  include_directories: suite_includes,
                  link_args: suite.get('link_args', []),
                  link_with: suite.get('link_with', suite_support_lib),
                  dependencies: [suite_deps, suite.get('library', tenure_dep)]),
       env: suite_environment,
       suite: suite.get('threads', false) ? ['unit', 'threads'] : ['unit'],
       timeout: 180)
endforeach

subdir('model')
if has_threads
  subdir('faults')
endif
if platform == 'linux' and not meson.get_external_property('cmocka_stand_in', false)
  subdir('policy/simulated')
  subdir('steady')
  subdir('fuzz')
  subdir('docs')
endif
subdir('platform')
