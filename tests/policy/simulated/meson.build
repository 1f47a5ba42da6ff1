# These link a policy and nothing else of the library. The tables leave most fields at zero.
simulated_args = suite_args + ['-Wno-missing-field-initializers']
simulated_includes = [suite_includes, tenure_includes]
simulated_deps = [cmocka_dep, cc.find_library('m', required: false)]
simulator_lib = static_library(
  'simulator', 'program.c', 'simulator.c', '../../support/environment.c', adaptive_policy_sources,
  c_args: simulated_args, include_directories: simulated_includes, dependencies: simulated_deps)

foreach name : ['settling', 'reactions']
  test('policy-' + name,
       executable('policy-' + name, 'test_' + name + '.c',
                  c_args: simulated_args, include_directories: simulated_includes,
                  link_with: simulator_lib, dependencies: simulated_deps),
       suite: name == 'settling' ? ['unit', 'repeats'] : ['unit'], timeout: 180)
endforeach

test('policy-fixed',
     executable('policy-fixed', 'test_fixed.c', meson.project_source_root() / 'src/policy/fixed.c',
                include_directories: tenure_includes, dependencies: cmocka_dep),
     suite: 'unit')
