# For the programs that need setjmp. The library does not.
setjmp_args = ['-mexception-handling', '-mllvm', '-wasm-enable-sjlj']
setjmp_dep = declare_dependency(
  link_with: static_library('setjmp', 'setjmp.c', c_args: setjmp_args, build_by_default: false),
  include_directories: '.', compile_args: setjmp_args)
