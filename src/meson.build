# A profile is the set of files that it links. Both profiles have these.
common_sources = files(
  'api/allocate.c', 'api/barrier.c', 'api/binding.c', 'api/checked_handles.c', 'api/checks.c',
  'api/exported.c', 'api/heap.c', 'api/inspect.c', 'api/object.c', 'api/roots.c',
  'api/threads.c', 'api/weak.c',
  'barrier/cards.c',
  'collect/allocate.c', 'collect/due.c', 'collect/idle.c', 'collect/major.c', 'collect/minor.c',
  'collect/pause.c', 'collect/place.c', 'collect/reclaim.c',
  'core/error.c', 'core/model.c', 'core/object.c', 'core/versioned.c', 'core/visitor.c',
  'heap/create.c', 'heap/heap.c', 'heap/layouts.c', 'heap/option_checks.c', 'heap/option_values.c',
  'heap/options.c',
  'inspect/verify.c',
  'memory/buffer.c', 'memory/memory.c',
  'mutator/attach.c', 'mutator/mutator.c',
  'nursery/cheney.c', 'nursery/evacuation.c', 'nursery/nursery.c',
  'old/cells.c', 'old/grey_pages.c', 'old/mark.c', 'old/mark_large.c', 'old/mark_stack.c',
  'old/marker.c', 'old/size_class.c', 'old/space.c', 'old/sweep.c',
  'roots/persistent.c', 'roots/roots.c', 'roots/stack.c',
  'spaces/spaces.c',
  'weak/ephemeron.c', 'weak/finalizers.c', 'weak/weak_array.c',
)
hosted_sources = files(
  'barrier/for_marker.c', 'barrier/slot_log.c',
  'collect/background.c', 'collect/increment.c', 'collect/newborn.c', 'collect/resize.c',
  'collect/in_place.c', 'collect/workers.c',
  'heap/implied_options.c', 'heap/older_options.c', 'heap/progress.c',
  'inspect/name_table.c', 'inspect/output.c', 'inspect/recorder.c', 'inspect/snapshot.c',
  'inspect/strict.c',
  'memory/chunk.c', 'memory/os_memory.c', 'memory/page_loan.c', 'memory/page_pool.c',
  'mutator/world.c',
  'nursery/logged_slots.c', 'nursery/parallel.c', 'nursery/parallel_cards.c',
  'old/age_sample.c', 'old/ages.c', 'old/mark_parallel.c', 'old/page_map.c', 'old/sweep_steps.c',
  'old/weak_waiters.c',
  'roots/ambiguous.c', 'roots/c_stack.c', 'roots/range_tree.c',
  'spaces/destructors.c',
)
adaptive_policy_sources = files(
  'policy/adaptive.c', 'policy/cost_model.c', 'policy/nursery_sizing.c', 'policy/old_sizing.c',
  'policy/overhead.c',
)
freestanding_sources = files(
  'freestanding/buffer_only.c', 'freestanding/cards_only.c', 'freestanding/current_options.c',
  'freestanding/fixed_nursery.c', 'freestanding/no_ambiguous_roots.c', 'freestanding/no_files.c',
  'freestanding/moving_only.c', 'freestanding/no_age_sample.c', 'freestanding/no_destructors.c',
  'freestanding/one_thread.c', 'freestanding/whole_marking.c',
  'platform/freestanding.c',
  'policy/fixed.c',
)

tenure_includes = [public_includes, include_directories('.')]
tenure_deps = []
public_args = []
pkgconfig = import('pkgconfig')
description = 'A generational garbage collector for language runtimes'

if freestanding
  public_args += '-DTN_FREESTANDING'
  tenure_sources = common_sources + freestanding_sources
  tenure_c_args = public_args + ['-ffunction-sections', '-fdata-sections']
else
  subdir('platform')
  tenure_sources = common_sources + hosted_sources + adaptive_policy_sources + platform_sources
  tenure_c_args = platform_c_args
  tenure_deps += platform_deps
  # For a size that it knows to be at most a few KiB, GCC on x86 emits `rep movs` or `rep stos`.
  # Those take longer to start than libc takes to finish.
  tenure_c_args += cc.get_supported_arguments('-mstringop-strategy=libcall')
endif
# The library's own handles are never the checked kind, whatever flags the whole build has.
tenure_c_args += '-UTN_CHECKED'

# A parent project's build type is debug unless it chooses another, and would apply here too.
tenure_options = []
if not top_level and get_option('optimize_in_subproject')
  if get_option('optimization') in ['0', 'g'] and get_option('buildtype') != 'plain'
    tenure_options = ['optimization=3']
  endif
endif

# Finding mimalloc. It hides errors from the sanitizers and causes false reports in them.
mimalloc_option = get_option('mimalloc').disable_auto_if(
  get_option('b_sanitize') != 'none' or not has_posix)
# CMake is slow to ask, so it comes last unless the user has told it where to look.
cmake_targets = ['mimalloc', 'mimalloc-static']
if mimalloc_option.disabled() or freestanding
  ways = []
elif get_option('cmake_prefix_path').length() > 0
  ways = cmake_targets + ['pkg-config', 'compiler']
else
  ways = ['pkg-config', 'compiler'] + cmake_targets
endif
calls_mimalloc = '#include <mimalloc.h>\nint main(void) { return !mi_malloc(1); }\n'
mimalloc_kind = 'none'
foreach way : ways
  if way == 'pkg-config'
    mimalloc = dependency('mimalloc', method: way, required: false, allow_fallback: false)
  elif way == 'compiler'
    mimalloc = cc.find_library('mimalloc', has_headers: 'mimalloc.h', required: false)
  else
    mimalloc = dependency('mimalloc', method: 'cmake', modules: way, required: false,
                          allow_fallback: false)
  endif
  # Each answer is tried, because mimalloc's own pkg-config file often names the wrong folders.
  trial_deps = tenure_deps + mimalloc
  if not (mimalloc.found() and cc.links(calls_mimalloc, dependencies: trial_deps, name: 'mimalloc'))
    continue
  endif

  # Meson does not tell which file it found, so these are the folders that may hold it. The CMake
  # variable is the only one of mimalloc's that Meson can read, and it may end in /cmake.
  search_args = []
  archive_args = []
  folder = way == 'compiler' ? '' : mimalloc.get_variable(
    pkgconfig: 'libdir', cmake: 'MIMALLOC_TARGET_DIR', default_value: '')
  if folder != ''
    folder = fs.name(folder) == 'cmake' ? fs.parent(folder) : folder
    search_args += '-L' + folder
    version = mimalloc.version().split('.')
    archive_args += '-L@0@/mimalloc-@1@.@2@'.format(folder, version[0], version.get(1, '0'))
  endif
  foreach argument : get_option('c_link_args')
    search_args += argument.startswith('-L') ? [argument] : []
  endforeach
  archive_args += search_args + '-Wl,--whole-archive,-l:libmimalloc.a,--no-whole-archive'

  # A program may define a function that a shared library has. With the archive that is a duplicate,
  # since mimalloc keeps mi_malloc and mi_free in one object.
  if cc.links(calls_mimalloc + 'void mi_free(void *p) { (void)p; }', dependencies: trial_deps,
              name: 'shared mimalloc')
    mimalloc_kind = 'shared'
    break
  endif
  objcopy = find_program('objcopy', required: false)
  if is_elf and objcopy.found() and cc.has_multi_link_arguments(archive_args + '-pthread')
    mimalloc_kind = 'static'
    break
  endif
  warning('A static mimalloc needs an ELF target, objcopy, and the name libmimalloc.a')
endforeach
assert(mimalloc_kind != 'none' or freestanding or not mimalloc_option.enabled(),
       'mimalloc was asked for, but none that can be linked was found')

# Linking mimalloc, in a way that leaves the program its own malloc.
mimalloc_headers = []
mimalloc_objects = []   # to put into the static library
mimalloc_link_args = [] # for whoever links the static library
shared_deps = tenure_deps
shared_link_args = get_variable('platform_shared_link_args', [])
if mimalloc_kind == 'shared'
  # Naming libc first is enough.
  libc_first = is_elf and cc.has_link_argument('-Wl,--push-state,--no-as-needed,--pop-state')
  mimalloc_link_args = search_args + (
    libc_first ? '-Wl,--push-state,--no-as-needed,-lc,-lmimalloc,--pop-state' : '-lmimalloc')
  shared_deps += mimalloc
elif mimalloc_kind == 'static'
  # The archive defines malloc beside mi_malloc, and so replaces it in whatever links it. Hiding the
  # symbol at the final link would be worse: mimalloc's free would get blocks that libc allocated.
  # So the library holds a private copy, in which every name is local but the few that it calls.
  renaming = []
  foreach name : ['mi_malloc', 'mi_malloc_aligned', 'mi_free']
    tenure_c_args += '-D@0@=tni_@0@'.format(name)
    renaming += ['--redefine-sym=@0@=tni_@0@'.format(name), '--keep-global-symbol=tni_' + name]
  endforeach
  # The final link would drop a section group that it has seen before, and our names with it.
  ungroup = cc.get_supported_link_arguments('-Wl,--force-group-allocation')
  joined = custom_target(
    output: 'whole_mimalloc.o',
    command: [cc.cmd_array(), '-r', '-nostdlib', ungroup, archive_args, '-o', '@OUTPUT@'])
  mimalloc_objects = custom_target(
    input: joined, output: 'private_mimalloc.o',
    command: [objcopy, renaming, '@INPUT@', '@OUTPUT@'])
  shared_link_args += '-Wl,--version-script=' + meson.project_source_root() / 'abi/exports.map'
endif
if mimalloc_kind != 'none'
  tenure_c_args += '-DWITH_MIMALLOC'
  mimalloc_headers = [mimalloc.partial_dependency(compile_args: true, includes: true)]
  libdl = cc.find_library('dl', required: false)
  shared_deps += libdl
  mimalloc_link_args += libdl.found() ? ['-ldl'] : []
endif

# What a program needs besides the static library.
static_link_args = (has_posix ? ['-pthread'] : []) + mimalloc_link_args

tenure_static = static_library(
  'tenure', tenure_sources, mimalloc_objects,
  include_directories: tenure_includes,
  c_args: tenure_c_args + strict_warnings,
  dependencies: tenure_deps + mimalloc_headers,
  override_options: tenure_options,
  gnu_symbol_visibility: 'hidden',
  pic: has_shared_library,
  install: true)
tenure_static_dep = declare_dependency(
  link_with: tenure_static, include_directories: public_includes, compile_args: public_args,
  link_args: mimalloc_link_args, dependencies: tenure_deps)

if has_shared_library
  if is_elf
    # nodelete: a thread that exits after dlclose still runs our destructor, and mimalloc's.
    shared_link_args += cc.get_supported_link_arguments(
      '-Wl,-z,nodelete', '-Wl,-Bsymbolic-functions')
  endif
  tenure_lib = shared_library(
    'tenure',
    link_whole: tenure_static,
    dependencies: shared_deps,
    link_args: shared_link_args,
    override_options: tenure_options,
    version: meson.project_version(),
    soversion: '0',
    install: true)
  tenure_dep = declare_dependency(link_with: tenure_lib, include_directories: public_includes)
  pkgconfig.generate(
    name: 'tenure', description: description,
    libraries: ['-L${libdir}', '-ltenure'],
    libraries_private: static_link_args)
else
  tenure_dep = tenure_static_dep
  pkgconfig.generate(tenure_static, description: description, extra_cflags: public_args)
endif

# The first override also answers a request that does not say `static`.
kinds = [[false, tenure_dep], [true, tenure_static_dep]]
if get_option('default_library') == 'static'
  kinds = [kinds[1], kinds[0]]
endif
foreach kind : kinds
  meson.override_dependency('tenure', kind[1], static: kind[0])
endforeach
