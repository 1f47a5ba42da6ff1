bench_sources = files(
  'main.c', 'workloads/churn.c', 'workloads/cons.c', 'workloads/documents.c', 'workloads/graph.c',
  'workloads/lru.c', 'workloads/mixed.c', 'workloads/splay.c', 'workloads/strings.c',
  'workloads/trees.c')
bench_threads = declare_dependency(sources: files('workloads/pipeline.c', 'workloads/threads.c'),
                                   dependencies: dependency('threads'))
bench_args = strict_warnings + ['-D_DEFAULT_SOURCE']

run_tenure = executable('run-tenure', bench_sources, 'managers/tenure.c',
                        'workloads/porting.c', 'workloads/probes.c',
                        c_args: bench_args + ['-DMANAGER="managers/precise.h"'],
                        dependencies: [tenure_dep, bench_threads])

run_conservative = executable('run-conservative', bench_sources, 'managers/tenure.c',
                              c_args: bench_args + ['-DMANAGER="managers/conservative.h"'],
                              dependencies: [tenure_dep, bench_threads])

# These are built only by name, so their libraries need not be there when Meson configures.
bench_peers = []
foreach name, peer : {
  'boehm': {'sources': ['managers/boehm.c'], 'header': 'boehm', 'link_args': ['-lgc']},
  'boehm-inline': {'sources': ['managers/boehm.c', 'managers/boehm_inline.c'],
                   'header': 'boehm_inline', 'link_args': ['-lgc']},
  'mimalloc': {'sources': ['managers/manual.c'], 'header': 'manual', 'link_args': ['-lmimalloc']},
  'bump': {'sources': ['managers/bump.c'], 'header': 'bump', 'dependencies': []},
}
  bench_peers += executable(
    'run-' + name, bench_sources, peer['sources'],
    c_args: bench_args + ['-DMANAGER="managers/@0@.h"'.format(peer['header'])],
    dependencies: peer.get('dependencies', [bench_threads]),
    link_args: peer.get('link_args', []),
    build_by_default: false)
endforeach
alias_target('peers', bench_peers)

# Small runs under stress find a missing root or barrier. The checksums are those of the peers.
foreach name, small : {
  'mixed': {'size': '2000', 'checksum': '193080', 'stress': 499},
  'lru': {'size': '3000', 'checksum': '555865', 'stress': 499},
  'splay': {'size': '200', 'checksum': '3405008166', 'stress': 37},
  'documents': {'size': '3', 'checksum': '746342249', 'stress': 199},
  'graph': {'size': '300', 'checksum': '316624', 'stress': 13},
  'strings': {'size': '1000', 'checksum': '11554115', 'stress': 37},
  'pipeline': {'size': '20', 'checksum': '525691', 'stress': 37, 'suites': ['threads']},
}
  foreach mode, program : {'precise': run_tenure, 'conservative': run_conservative}
    test('@0@-@1@'.format(name, mode), program, args: [name, small['size']],
         env: {'BENCH_CHECKSUM': small['checksum'],
               'TENURE_OPTIONS': 'verify=1,stress=@0@'.format(small['stress'])},
         suite: ['bench'] + small.get('suites', []), timeout: 120)
  endforeach
endforeach
