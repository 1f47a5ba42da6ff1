if freestanding
  subdir('bare-metal')
elif fs.exists('scheme/meson.build')
  subdir('scheme')
endif
