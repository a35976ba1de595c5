# SPDX-License-Identifier: LGPL-2.1-or-later
test('profiles', executable('profile_test', 'profile_test.cpp', include_directories: tests_inc,
  cpp_args: '-DSAMPLE_PROFILES="@0@"'.format(meson.project_source_root() / 'tests/data/devices-v1.conf'),
  dependencies: [gtest_dep, profile_dep]),
  suite: 'unit', env: test_env, timeout: 120)
