prelude_text = fs.read('prelude.scm').replace('\\', '\\\\').replace('"', '\\"')
prelude_c = configure_file(input: 'prelude.c.in', output: 'prelude.c',
                           configuration: {'text': prelude_text.replace('\n', '\\n"\n"')})

scheme_sources = files(
  'compiler.c', 'control.c', 'equality.c', 'expander.c', 'failure.c', 'gc.c', 'interpreter.c',
  'lists.c', 'machine.c', 'numbers.c', 'numerals.c', 'ports.c', 'printer.c', 'reader.c',
  'records.c', 'scratch.c', 'sequences.c', 'stack.c', 'symbols.c', 'tables.c', 'variables.c',
  platform == 'windows' ? 'windows.c' : 'posix.c',
) + [prelude_c]
scheme_args = strict_warnings + ['-D_POSIX_C_SOURCE=200809L', '-Wno-overlength-strings']
if platform == 'windows'
  # GCC checks formats against a printf that is not the one used, and MinGW's isnan converts a
  # double in a branch that it never takes.
  scheme_args += ['-Wno-format', '-Wno-float-conversion']
elif platform == 'macos'
  scheme_args += '-D_DARWIN_C_SOURCE' # for ru_maxrss
endif
scheme_deps = [tenure_dep, setjmp_dep, cc.find_library('m', required: false)]

scheme = executable('scheme', scheme_sources, 'main.c', 'statistics.c',
                    c_args: scheme_args, dependencies: scheme_deps)

# A cross build's wrapper reaches the test scripts as MESON_EXE_WRAPPER.
if not meson.can_run_host_binaries()
  subdir_done()
endif

compare = find_program('tests/compare.sh')
guile = find_program('guile-3.0', 'guile', native: true, required: false)

# The heavier tests collect at every Nth allocation, to stay quick. In a light run they also
# leave the verifier off.
scheme_tests = {
  'portable/control': {},
  'portable/data': {},
  'portable/deep': {'stress': 'stress=40009'},
  'portable/forms': {},
  'portable/notation': {},
  'portable/numbers': {},
  'own/errors': {},
  'own/exhaustion': {'stress': 'stress=100003', 'always': 'heap_limit=4M,'},
  'own/numerals': {},
  'own/shapes': {'stress': 'stress=100003'},
  'own/weak': {},
}
if has_posix # it reads /dev/zero
  scheme_tests += {'own/growth': {'stress': 'stress=100003', 'always': 'heap_limit=16M,'}}
endif
foreach name, special : scheme_tests
  source = files('tests' / name + '.scm')
  modes = {
    'default': 'verify=0',
    'stress': special.get('stress', 'stress=1') + ',verify=1',
    'incremental': 'pause_target=1ms,nursery_size=4K',
  }
  foreach mode, options : modes
    always = special.get('always', '')
    light = mode == 'stress' and special.has_key('stress') ? 'stress=300007' : options
    test('scheme-@0@-@1@'.format(fs.name(name), mode), compare, args: ['prompt', scheme, source],
         env: {'TENURE_OPTIONS': always + options, 'LIGHT_OPTIONS': always + light},
         suite: 'scheme', timeout: 300)
  endforeach
  if name.startswith('portable/') and guile.found() and not meson.is_cross_build()
    test('scheme-@0@-guile'.format(fs.name(name)), compare,
         args: ['guile', guile.full_path(), source], suite: 'scheme', timeout: 300)
  endif
endforeach

test('scheme-paths', find_program('tests/paths.sh'), args: scheme, suite: 'scheme')
if has_posix
  test('scheme-command-line', find_program('tests/command-line.sh'), args: scheme,
       suite: 'scheme', timeout: 300)
endif

# These take seconds even at full speed.
optimised = get_option('b_sanitize') == 'none' and get_option('optimization') in ['2', '3']
if optimised and not meson.is_cross_build()
  test('scheme-recursion', compare, args: ['prompt', scheme, files('tests/own/recursion.scm')],
       suite: 'scheme', timeout: 300)
  foreach name : ['large-forms', 'memory']
    test('scheme-' + name, find_program('tests' / name + '.sh'), args: scheme,
         suite: ['scheme', 'repeats'], timeout: 300)
  endforeach
  foreach name : ['demo', 'programs/galaxy', 'programs/ledger', 'programs/search']
    test('scheme-' + fs.name(name), compare, args: ['file', scheme, files(name + '.scm')],
         suite: 'scheme', timeout: 300)
  endforeach
endif

if cc.get_id() == 'clang' and cc.links(
    'int LLVMFuzzerTestOneInput(const char *data, unsigned long size) { return 0; }',
    args: '-fsanitize=fuzzer', name: 'libFuzzer')
  fuzz_reader = executable('fuzz_reader', scheme_sources, 'fuzz_reader.c',
                           c_args: scheme_args + ['-fsanitize=fuzzer'],
                           link_args: '-fsanitize=fuzzer',
                           dependencies: scheme_deps, build_by_default: false)
  seeds = []
  foreach name : ['portable/data', 'portable/forms', 'portable/notation', 'portable/numbers',
                  'own/errors', 'own/numerals']
    seeds += meson.current_source_dir() / 'tests' / name + '.scm'
  endforeach
  test('fuzz-scheme-reader', fuzz_reader, suite: 'fuzz', timeout: 300,
       args: ['-seed=1', '-runs=5000', '-max_len=256', '-seed_inputs=' + ','.join(seeds)])
endif
