if freestanding
  subdir('bare-metal')
else
  subdir('scheme')
  # A NaN-boxed value is a slot only where a word has 64 bits.
  if cc.sizeof('void *') == 8 and has_posix
    subdir('vm')
  endif
endif
