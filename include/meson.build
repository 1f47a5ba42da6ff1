public_includes = include_directories('.')

install_headers('tenure.h')
install_subdir('tenure', install_dir: get_option('includedir'))
