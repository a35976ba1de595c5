# SPDX-License-Identifier: LGPL-2.1-or-later
harness_dep = dependency('gstreamer-check-1.0', required: get_option('plugins'), include_type: 'system', disabler: true)

convert_test = executable('v4l2colorconvert_test',
  'buffers_test.cpp', 'caps_test.cpp', 'formats_test.cpp', 'intent_test.cpp', 'mishaps_test.cpp', 'output_test.cpp',
  'pipelines_test.cpp', 'choice_test.cpp', 'scale_test.cpp', 'sources_test.cpp', 'convert_harness.cpp', 'dma_buf_test.cpp',
  have_jpeg ? ['jpeg_cameras_test.cpp', 'jpeg_sources_test.cpp', 'jpeg_test.cpp'] : [],
  cpp_args: '-DDOCS_PATH="@0@"'.format(meson.project_source_root() / 'docs'),
  dependencies: [gtest_dep, negotiation_dep, harness_dep, jpeg_frames_dep, reference_dep])
format_walks = 'ConvertFormats.*:*EveryFormat*'
test('v4l2colorconvert', convert_test,
  args: '--gtest_filter=-*Thread*:' + format_walks, depends: convert_plugin, suite: 'elements', env: test_env, timeout: 120)
test('v4l2colorconvert formats', convert_test,
  args: '--gtest_filter=' + format_walks, depends: convert_plugin, suite: 'elements', env: test_env, timeout: 300)
test('v4l2colorconvert threads', convert_test,
  args: '--gtest_filter=*Thread*', depends: convert_plugin, suite: ['elements', 'threads'], env: test_env)

# Python cannot load a plugin that is built with a sanitizer.
if get_option('b_sanitize') == 'none'
  test('v4l2colorconvert consumers', find_program('consumers_test.py'),
    depends: convert_plugin, suite: 'elements', env: test_env, timeout: 600)
  test('v4l2colorconvert applications', find_program('applications_test.py'),
    depends: convert_plugin, suite: 'elements', env: test_env, timeout: 600)
endif
