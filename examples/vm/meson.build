vm_sources = files('builtins.c', 'emitter.c', 'interpreter.c', 'lexer.c', 'machine.c', 'main.c',
                   'parser.c', 'strings.c', 'table.c')
vm_args = strict_warnings + ['-D_POSIX_C_SOURCE=200809L']
vm_math = cc.find_library('m', required: false)

vm_tenure = executable('vm-tenure', vm_sources, 'gc_tenure.c',
                       c_args: vm_args + ['-DVM_ON_TENURE'], dependencies: [tenure_dep, vm_math])
vm_marksweep = executable('vm-marksweep', vm_sources, 'gc_marksweep.c',
                          c_args: vm_args, dependencies: vm_math)
