# SPDX-License-Identifier: LGPL-2.1-or-later
link_dep = declare_dependency(compile_args: '-DV4L2COLOR_JPEG=' + (have_jpeg ? '1' : '0'),
  dependencies: [analysis_dep, reference_dep, jpeg_frames_dep])
# Apart from the test, whose code is not optimised.
link_lib = static_library('link', 'link.cpp', cpp_args: arithmetic_args, dependencies: link_dep,
  build_by_default: false)
test('analysis', executable('analysis_test', 'analysis_test.cpp', link_with: link_lib,
  dependencies: [gtest_dep, link_dep, gst_dep]),
  suite: 'unit', timeout: 120)

if have_cli
  program_env = test_env
  program_env.set('V4L2COLOR_PROGRAM', cli.full_path())
  # Fontconfig keeps memory in ways that LeakSanitizer cannot follow.
  program_env.set('LSAN_OPTIONS', 'print_suppressions=0:suppressions=' + meson.current_source_dir() / 'leaks.supp')
  test('v4l2color', find_program('program_test.py'), depends: [cli, convert_plugin, device_plugin],
    suite: 'elements', env: program_env, timeout: 300)
endif
