if cc.get_id() != 'clang' or meson.is_cross_build() or get_option('b_sanitize') != 'none'
  subdir_done()
endif
fuzz_args = ['-fsanitize=fuzzer,address,undefined', '-fno-sanitize-recover=all']
if not cc.links('int LLVMFuzzerTestOneInput(const char *d, unsigned long n) { return 0; }',
                args: fuzz_args, name: 'libFuzzer')
  subdir_done()
endif

# The library is compiled again so that its coverage guides the fuzzer, and without mimalloc, which
# would hide errors from the sanitizer.
fuzz_library = static_library(
  'tenure-fuzz', tenure_sources,
  include_directories: tenure_includes,
  c_args: tenure_c_args + fuzz_args + '-UWITH_MIMALLOC',
  build_by_default: false)

fuzzers = {
  'model': {
    'sources': model_sources,
    'args': ['-runs=600', '-max_len=8192', '-len_control=0'],
  },
  'options': {
    'sources': model_report_source,
    'args': ['-runs=100000', '-max_len=1024', '-dict=' + meson.current_source_dir() / 'options.dict'],
  },
}
foreach name, fuzzer : fuzzers
  program = executable(
    'fuzz-' + name, 'fuzz_' + name + '.c', fuzzer['sources'],
    include_directories: [public_includes, model_includes],
    c_args: model_c_args + fuzz_args,
    link_args: fuzz_args,
    link_with: fuzz_library,
    dependencies: dependency('threads'),
    build_by_default: false)
  test('fuzz-' + name, program, args: ['-seed=1', '-timeout=60'] + fuzzer['args'],
       workdir: meson.current_build_dir(), suite: 'fuzz', timeout: 300)
endforeach
