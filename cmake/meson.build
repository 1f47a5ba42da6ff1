# The files that find_package(tenure) reads. They find the rest from their own place, so that the
# install can be moved. Only a folder that was set to lie outside the prefix is named in full.
libdir = get_option('libdir')
prefix_from_libdir = '${_tenure_libdir}'
foreach part : libdir.split('/')
  prefix_from_libdir = prefix_from_libdir / '..'
endforeach
prefix = fs.is_absolute(libdir) ? get_option('prefix') : prefix_from_libdir

shared_file = ''
import_file = ''
if has_shared_library and host_machine.system() == 'windows'
  shared_file = prefix / get_option('bindir') / fs.name(tenure_lib.full_path())
  import_file = '${_tenure_libdir}/libtenure.dll.a'
elif has_shared_library
  shared_file = '${_tenure_libdir}' / fs.name(tenure_lib.full_path())
endif

cmake_values = {
  'VERSION': meson.project_version(),
  'POINTER_SIZE': cc.sizeof('void *'),
  'INCLUDE_DIR': prefix / get_option('includedir'),
  'COMPILE_OPTIONS': ';'.join(public_args),
  'STATIC_LINK_ARGS': ';'.join(static_link_args),
  'SHARED_FILE': shared_file,
  'IMPORT_FILE': import_file,
}
foreach name : ['tenure-config.cmake', 'tenure-config-version.cmake']
  configure_file(input: name + '.in', output: name, configuration: cmake_values,
                 install_dir: libdir / 'cmake/tenure')
endforeach
