# The pages' programs are built as a user would build them, so the library must be an ordinary one.
if not meson.is_cross_build() and get_option('b_sanitize') == 'none'
  root = meson.project_source_root()
  pages = run_command('grep', '-rl', '--include=*.md', '^```c$', root / 'README.md', root / 'docs',
                      check: true)
  foreach page : pages.stdout().strip().split('\n')
    test(fs.name(page), find_program('check_page.py'), suite: 'docs',
         args: [page, root / 'include', tenure_lib] + cc.cmd_array())
  endforeach
endif
