tenure_sources = files(
  'barrier/cards.c',
  'core/error.c', 'core/model.c', 'core/object.c', 'core/versioned.c', 'core/visitor.c',
  'heap/allocate.c', 'heap/checked_handles.c',
  'heap/collect.c', 'heap/create.c', 'heap/handles.c', 'heap/increment.c',
  'heap/inspect.c', 'heap/layouts.c', 'heap/major.c', 'heap/minor.c', 'heap/misuse.c',
  'heap/mutator.c', 'heap/nursery_policy.c',
  'heap/objects.c', 'heap/option_values.c', 'heap/options.c', 'heap/pause.c', 'heap/policy.c',
  'heap/weak_objects.c', 'heap/world.c', 'heap/write.c',
  'inspect/verify.c',
  'memory/buffer.c', 'memory/memory.c', 'memory/page_pool.c',
  'nursery/evacuate.c', 'nursery/nursery.c',
  'old/mark.c', 'old/mark_stack.c', 'old/page_map.c', 'old/size_class.c', 'old/space.c', 'old/sweep.c',
  'roots/ambiguous.c', 'roots/c_stack.c', 'roots/range_tree.c', 'roots/persistent.c', 'roots/roots.c', 'roots/stack.c',
  'spaces/spaces.c',
  'weak/ephemeron.c', 'weak/finalizers.c',
)
tenure_includes = [public_includes, include_directories('.')]
tenure_deps = []
public_args = []
pkgconfig = import('pkgconfig')
description = 'A generational garbage collector for language runtimes'

if freestanding
  public_args += '-DTN_FREESTANDING'
  tenure_sources += files('platform/freestanding.c')
  tenure_c_args = public_args + ['-ffunction-sections', '-fdata-sections']
else
  tenure_sources += files(
    'inspect/name_table.c', 'inspect/output.c', 'inspect/recorder.c', 'inspect/snapshot.c',
    'old/mark_parallel.c',
    'platform/cgroup.c', 'platform/posix.c', 'platform/posix_stack.c', 'platform/thread.c',
  )
  tenure_c_args = ['-D_GNU_SOURCE', '-D_FILE_OFFSET_BITS=64']
  tenure_deps += dependency('threads')
endif
# The library's own handles are never the checked kind, whatever flags the whole build has.
tenure_c_args += '-UTN_CHECKED'

# mimalloc hides errors from the sanitizers and causes false reports in them.
mimalloc_option = get_option('mimalloc').disable_auto_if(get_option('b_sanitize') != 'none')
static_link_args = []
shared_deps = tenure_deps
if not freestanding
  mimalloc = cc.find_library('mimalloc', has_headers: 'mimalloc.h', required: mimalloc_option)
  if mimalloc.found()
    tenure_c_args += '-DWITH_MIMALLOC'
    shared_deps += mimalloc
    # Naming libc first keeps mimalloc from replacing the program's malloc.
    static_link_args = ['-Wl,--push-state,--no-as-needed,-lc,-lmimalloc,--pop-state']
    tenure_deps += declare_dependency(link_args: static_link_args)
  endif
endif

tenure_static = static_library(
  'tenure', tenure_sources,
  include_directories: tenure_includes,
  c_args: tenure_c_args + strict_warnings,
  dependencies: freestanding ? [] : dependency('threads'),
  gnu_symbol_visibility: 'hidden',
  pic: not freestanding,
  install: true)
tenure_static_dep = declare_dependency(
  link_with: tenure_static, include_directories: public_includes, compile_args: public_args,
  dependencies: tenure_deps)

if freestanding
  tenure_dep = tenure_static_dep
  pkgconfig.generate(tenure_static, description: description, extra_cflags: public_args)
else
  # nodelete: a thread that exits after dlclose still runs our destructor, and mimalloc's.
  tenure_lib = shared_library(
    'tenure',
    link_whole: tenure_static,
    dependencies: shared_deps,
    link_args: cc.get_supported_link_arguments('-Wl,-z,nodelete', '-Wl,-Bsymbolic-functions'),
    version: meson.project_version(),
    soversion: '0',
    install: true)
  tenure_dep = declare_dependency(link_with: tenure_lib, include_directories: public_includes)
  pkgconfig.generate(
    name: 'tenure', description: description,
    libraries: ['-L${libdir}', '-ltenure'],
    libraries_private: ['-pthread'] + static_link_args)
endif
meson.override_dependency('tenure', tenure_dep)
