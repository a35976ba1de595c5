# SPDX-License-Identifier: LGPL-2.1-or-later
test('caps', executable('caps_test', 'caps_test.cpp',
    cpp_args: '-DDOCS_PATH="@0@"'.format(meson.project_source_root() / 'docs'),
    include_directories: tests_inc,
    dependencies: [gtest_dep, gst_dep]),
  suite: 'unit', env: test_env, timeout: 120)
