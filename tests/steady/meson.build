test('steady',
     executable('steady', 'allocation.c', 'modes.c', 'roots.c', 'scheduling.c', 'steady.c',
                'threads.c', 'weak.c',
                c_args: suite_args, include_directories: suite_includes,
                link_with: suite_support_lib, dependencies: [suite_deps, tenure_dep]),
     suite: ['steady', 'threads'], timeout: 300)
