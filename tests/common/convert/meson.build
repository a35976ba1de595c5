# SPDX-License-Identifier: LGPL-2.1-or-later
test('reference', executable('reference_test', 'reference_test.cpp', dependencies: [gtest_dep, reference_dep]),
  suite: 'unit')

case_deps = [gtest_dep, reference_dep, convert_dep]
case_dep = declare_dependency(dependencies: case_deps,
  link_with: static_library('conversion_case', 'conversion_case.cpp', cpp_args: reference_args,
    dependencies: case_deps))

test('accuracy', executable('accuracy_test', 'accuracy_test.cpp', 'exactness_test.cpp', dependencies: case_dep,
    cpp_args: reference_args),
  suite: ['unit', 'accuracy'], timeout: 600)

converter_test = executable('converter_test', 'converter_test.cpp', 'cpu_quota_test.cpp', 'plan_test.cpp',
  'policy_test.cpp', 'scaling_test.cpp', 'tone_mapping_test.cpp', 'viewing_test.cpp', dependencies: case_dep)
test('converter', converter_test, args: '--gtest_filter=-Threads.*:Photographs.*', suite: ['unit', 'accuracy'], timeout: 300)
test('converter threads', converter_test, args: '--gtest_filter=Threads.*',
  suite: ['unit', 'accuracy', 'threads'], timeout: 300)
test('photographs', converter_test, args: '--gtest_filter=Photographs.*', suite: 'photographs', timeout: 120)

if zimg_graph_dep.found()
  test('zimg', executable('zimg_test', 'zimg_test.cpp', dependencies: [case_dep, zimg_graph_dep]),
    suite: 'unit', timeout: 120)
else
  test('zimg', find_program('sh'), args: ['-c', 'echo "skipped: zimg is not installed"; exit 77'], suite: 'unit')
endif
