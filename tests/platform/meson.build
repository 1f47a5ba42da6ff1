test('aliases', find_program('check-aliases.sh'), args: meson.project_source_root() / 'include',
     suite: 'headers')

# One is another processor, old enough for any machine to run, and the other has fewer registers.
if host_machine.cpu_family() == 'x86_64'
  targets = {'processor': 'arch=nocona'}
  if cc.get_id() == 'gcc'
    targets += {'registers': 'general-regs-only'}
  elif cc.version().version_compare('< 15') # see docs/platforms.md
    targets += {'registers': 'no-sse'}
  endif
  foreach name, target : targets
    test('other-' + name,
         executable('other-' + name, 'other_target.c', dependencies: tenure_dep,
                    c_args: '-DOTHER_TARGET="@0@"'.format(target)),
         suite: 'headers')
  endforeach
endif
