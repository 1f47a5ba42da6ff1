foreach folder : ['model', 'faults', 'fuzz', 'docs', 'packaging']
  if fs.exists(folder / 'meson.build')
    subdir(folder)
  endif
endforeach
