model_includes = include_directories('.', '../support')
model_c_args = ['-D_POSIX_C_SOURCE=200809L']
model_report_source = files('report.c', has_posix ? 'signals.c' : 'no_signals.c')
model_sources = model_report_source + files(
  'access.c', 'audit.c', 'census.c', 'coverage.c', 'encoding.c', 'mode.c', 'model.c',
  'op_heap.c', 'op_objects.c', 'op_roots.c', 'op_stores.c', 'op_weak.c',
  'operations.c', 'oracle.c', 'refusal.c', 'shadow.c', 'shape.c', 'stacks.c', 'world.c',
  has_fibers ? 'op_fiber.c' : 'no_fibers.c', has_posix ? 'op_fork.c' : 'no_fork.c',
)
model_deps = [tenure_dep, system_deps]
model_lib = static_library(
  'model', model_sources, c_args: model_c_args, include_directories: model_includes,
  dependencies: [system_deps, tenure_dep.partial_dependency(compile_args: true, includes: true)])
model_dep = declare_dependency(
  link_with: model_lib, include_directories: model_includes, compile_args: model_c_args,
  dependencies: model_deps)
model_test_dep = declare_dependency(
  link_with: suite_support_lib, include_directories: suite_includes, dependencies: cmocka_dep)
model_main = files('campaign.c', 'test_model.c')

test('model',
     executable('model', model_main, dependencies: [model_dep, model_test_dep]),
     suite: ['model', 'threads'], timeout: 300)
if platform == 'linux'
  # The linker takes from an archive only what is still undefined, so the library's own policy
  # stays out. If the random one lacks a function, that pulls it in, and the link fails.
  test('model-random',
       executable('model-random', model_main, 'decisions.c', 'delays.c', 'random_policy.c',
                  link_args: '-Wl,--wrap=pthread_mutex_unlock',
                  c_args: model_c_args + ['-DRANDOM_POLICY', '-D_GNU_SOURCE'],
                  include_directories: [model_includes, tenure_includes],
                  link_with: model_lib, dependencies: [model_test_dep, tenure_static_dep]),
       suite: ['model', 'threads'], timeout: 300)
endif
test('model-checked',
     executable('model-checked', model_main, model_sources,
                c_args: model_c_args + '-DTN_CHECKED', dependencies: [model_deps, model_test_dep]),
     suite: ['model', 'repeats'], timeout: 300)
test('model-corners',
     executable('model-corners', 'test_corners.c', dependencies: [tenure_dep, cmocka_dep]),
     suite: 'model')
