# The files, flags and libraries that the target's operating system needs.
platform_sources = files('cgroup.c', 'crew.c', 'posix.c', 'posix_stack.c', 'service.c', 'thread.c')
platform_c_args = ['-D_GNU_SOURCE', '-D_FILE_OFFSET_BITS=64']
platform_deps = [dependency('threads')]
