test('reference', executable('reference_test', 'reference_test.cpp', dependencies: [gtest_dep, reference_dep]),
  suite: 'unit')
