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

subdir('platform/mimalloc')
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
