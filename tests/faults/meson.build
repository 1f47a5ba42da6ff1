test('faults',
     executable('faults', 'faulty_allocator.c', 'test_faults.c',
                dependencies: [model_dep, model_test_dep]),
     suite: ['faults', 'threads'], timeout: 300,
     priority: 1) # the longest test starts first
