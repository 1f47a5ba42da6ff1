bench_sources = files(
  'main.c', 'workloads/churn.c', 'workloads/cons.c', 'workloads/lru.c', 'workloads/mixed.c',
  'workloads/trees.c')
bench_threads = declare_dependency(sources: 'workloads/threads.c',
                                   dependencies: dependency('threads'))
bench_args = strict_warnings + ['-D_DEFAULT_SOURCE']

run_tenure = executable('run-tenure', bench_sources, 'managers/tenure.c', 'workloads/probes.c',
                        c_args: bench_args + ['-DMANAGER="managers/precise.h"'],
                        dependencies: [tenure_dep, bench_threads])

# These are built only by name, so their libraries need not be there when Meson configures.
bench_peers = []
foreach name, peer : {
  'conservative': {'header': 'conservative', 'source': 'tenure',
                   'dependencies': [tenure_dep, bench_threads]},
  'boehm': {'link_args': ['-lgc'], 'dependencies': [bench_threads]},
  'mimalloc': {'header': 'manual', 'source': 'manual', 'link_args': ['-lmimalloc']},
  'bump': {},
}
  bench_peers += executable(
    'run-' + name, bench_sources, 'managers/@0@.c'.format(peer.get('source', name)),
    c_args: bench_args + ['-DMANAGER="managers/@0@.h"'.format(peer.get('header', name))],
    dependencies: peer.get('dependencies', []),
    link_args: peer.get('link_args', []),
    build_by_default: false)
endforeach
alias_target('peers', bench_peers)
