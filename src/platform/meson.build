# The files, flags and libraries that the target's operating system needs.
platform = ''
foreach line : fs.read('platforms.txt').split('\n')
  if platform == '' and line.strip() != '' and not line.startswith('#')
    fields = line.split('|')
    if cc.compiles('#if !(@0@)\n#error\n#endif\nint matches;'.format(fields[1]),
                   name: 'for ' + fields[0].strip())
      platform = fields[0].strip()
      platform_sources = files(fields[2].split())
    endif
  endif
endforeach
if platform == ''
  error('src/platform/platforms.txt has no line for this target. Try -Dfreestanding=true.')
endif

platform_c_args = ['-D_GNU_SOURCE', '-D_FILE_OFFSET_BITS=64']
platform_deps = has_posix ? [dependency('threads')] : []
platform_shared_link_args = []
if platform == 'windows'
  platform_shared_link_args = cc.get_supported_link_arguments(
    '-static-libgcc', '-Wl,--version-script=' + meson.project_source_root() / 'abi/exports.map')
endif
