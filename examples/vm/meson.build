vm_sources = files('builtins.c', 'emitter.c', 'interpreter.c', 'lexer.c', 'machine.c', 'main.c',
                   'parser.c', 'strings.c', 'table.c')
vm_args = strict_warnings + ['-D_POSIX_C_SOURCE=200809L']
vm_math = cc.find_library('m', required: false)

vm_tenure = executable('vm-tenure', vm_sources, 'gc_tenure.c',
                       c_args: vm_args + ['-DVM_ON_TENURE'],
                       dependencies: [tenure_static_dep, vm_math])
vm_marksweep = executable('vm-marksweep', vm_sources, 'gc_marksweep.c',
                          c_args: vm_args, dependencies: vm_math)

if not meson.can_run_host_binaries()
  subdir_done()
endif

# Meson would have malloc fill the VM's whole stack in every run.
vm_environment = {'MALLOC_PERTURB_': '0'}

vm_compare = find_program('tests/compare.sh')
test('vm-marksweep', vm_compare, args: vm_marksweep, env: vm_environment,
     suite: 'vm', timeout: 300)

# Small nurseries make these short scripts collect often.
vm_modes = {
  'default': '',
  'moving': 'nursery_size=4K,verify=1',
  'in-place': 'in_place=1,nursery_size=4K,verify=1',
  'stress': 'stress=1', # with no verifier, so that deep frames are skipped
  'stress-in-place': 'in_place=1,stress=1',
  'strict': 'stress_full=1,verify_strict=1',
  'strict-in-place': 'in_place=1,stress_full=1,verify_strict=1',
  'incremental': 'pause_target=1ms,nursery_size=4K',
  'concurrent': 'concurrent=1,nursery_size=4K',
  'concurrent-paced': 'concurrent=1,pause_target=1ms,nursery_size=4K',
}
foreach mode, options : vm_modes
  test('vm-' + mode, vm_compare, args: vm_tenure, env: vm_environment + {'TENURE_OPTIONS': options},
       suite: 'vm', timeout: 300)
endforeach

vm_errors = find_program('tests/errors.sh')
test('vm-errors', vm_errors, args: [vm_tenure, vm_marksweep], env: vm_environment,
     suite: 'vm', timeout: 300)
