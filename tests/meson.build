# The directed suites: one executable for each folder of src/.
suite_args = ['-D_GNU_SOURCE', '-D_FILE_OFFSET_BITS=64']
suite_includes = include_directories('support')
suite_deps = [cmocka_dep, dependency('threads')]
suite_support = files(
  'support/allocator.c', 'support/environment.c', 'support/heaps.c', 'support/objects.c',
  'support/process.c', 'support/runner.c', 'support/scratch.c', 'support/thread.c')
suite_support_lib = static_library(
  'suite-support', suite_support, c_args: suite_args,
  dependencies: [suite_deps, tenure_dep.partial_dependency(compile_args: true, includes: true)])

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
                     'platform/os_pages.c'),
    'library': declare_dependency(dependencies: tenure_static_dep,
                                  include_directories: tenure_includes),
  },
}

suite_environment = {
  'TENURE_TEST_PYTHON': import('python').find_installation().full_path(),
  'TENURE_TEST_JSON_READER': meson.current_source_dir() / 'inspect/read_json.py',
}

foreach name, suite : suites
  test(name,
       executable('test-' + name, suite['sources'],
                  c_args: suite_args + suite.get('c_args', []),
                  include_directories: suite_includes,
                  link_with: suite.get('link_with', suite_support_lib),
                  dependencies: [suite_deps, suite.get('library', tenure_dep)]),
       env: suite_environment,
       suite: suite.get('threads', false) ? ['unit', 'threads'] : ['unit'],
       timeout: 180)
endforeach

subdir('policy/simulated')
subdir('model')
subdir('faults')
subdir('steady')
subdir('fuzz')
subdir('docs')
