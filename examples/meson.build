if freestanding
  subdir('bare-metal')
else
  subdir('scheme')
endif
