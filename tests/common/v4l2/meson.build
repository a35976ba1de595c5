# SPDX-License-Identifier: LGPL-2.1-or-later
test('v4l2', executable('v4l2_test', 'v4l2_test.cpp', dependencies: [gtest_dep, fake_driver_dep]), suite: 'unit')
