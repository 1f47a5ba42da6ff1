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
