# SPDX-License-Identifier: LGPL-2.1-or-later
test('v4l2 colorimetry', executable('v4l2_colorimetry_test', 'v4l2_test.cpp', include_directories: tests_inc,
  dependencies: [gtest_dep, color_dep]),
  suite: 'unit')

test('colour math', executable('math_test', 'math_test.cpp', dependencies: [gtest_dep, reference_dep]),
  suite: 'unit')
