test('v4l2 colorimetry', executable('v4l2_colorimetry_test', 'v4l2_test.cpp', dependencies: [gtest_dep, color_dep]),
  suite: 'unit')
