public_includes = include_directories('.')

install_headers('tenure.h', 'tenure.hpp')
install_subdir('tenure', install_dir: get_option('includedir'))
