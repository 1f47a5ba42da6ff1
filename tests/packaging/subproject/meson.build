project('host', 'c')

executable('host', 'host.c', c_args: '-D_GNU_SOURCE', dependencies: dependency('tenure'))
executable('static-host', 'host.c', c_args: '-D_GNU_SOURCE',
           dependencies: dependency('tenure', static: true))
