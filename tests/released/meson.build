# SPDX-License-Identifier: LGPL-2.1-or-later
# Python cannot load a plugin that is built with a sanitizer.
if get_option('b_sanitize') == 'none'
  interface_env = test_env
  if is_variable('bench')
    interface_env.set('V4L2COLOR_BENCH', bench.full_path())
  endif
  test('released interface', find_program('interface_test.py'), suite: 'elements', env: interface_env, timeout: 120,
    depends: [convert_plugin, device_plugin, get_variable('bench', [])])
endif

test('released messages',
  executable('messages_test', 'messages_test.cpp', dependencies: [gtest_dep, fake_driver_dep, pipeline_dep]),
  suite: 'elements', env: pipeline_env, timeout: 120)
