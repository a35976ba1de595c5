harness_dep = dependency('gstreamer-check-1.0', required: get_option('plugins'), include_type: 'system', disabler: true)

convert_test = executable('v4l2colorconvert_test',
  'convert_buffers_test.cpp', 'convert_caps_test.cpp', 'convert_pipelines_test.cpp', '../support/convert_harness.cpp',
  cpp_args: '-DDOCS_PATH="@0@"'.format(meson.project_source_root() / 'docs'),
  dependencies: [gtest_dep, gst_dep, harness_dep, reference_dep])
test('v4l2colorconvert', convert_test,
  args: '--gtest_filter=-*Thread*', depends: convert_plugin, suite: 'elements', env: test_env, timeout: 120)
test('v4l2colorconvert threads', convert_test,
  args: '--gtest_filter=*Thread*', depends: convert_plugin, suite: ['elements', 'threads'], env: test_env)

source_test = executable('v4l2colorsrc_test',
  'source_faults_test.cpp', 'source_memory_test.cpp', 'source_negotiation_test.cpp',
  dependencies: [gtest_dep, fake_driver_dep, pipeline_dep])
source_threads = 'SourceRaces.*:SourceChanges.*:SourceFuzz.*:*Unplugging*:*HeldBuffers*'
test('v4l2colorsrc', source_test, args: '--gtest_filter=-' + source_threads,
  depends: convert_plugin, suite: 'elements', env: pipeline_env, timeout: 120)
test('v4l2colorsrc threads', source_test, args: '--gtest_filter=' + source_threads,
  depends: convert_plugin, suite: ['elements', 'threads'], env: pipeline_env, timeout: 120)

sink_test = executable('v4l2colorsink_test', 'sink_faults_test.cpp', 'sink_test.cpp',
  dependencies: [gtest_dep, fake_driver_dep, pipeline_dep])
test('v4l2colorsink', sink_test, args: '--gtest_filter=-SinkThreads.*',
  depends: convert_plugin, suite: 'elements', env: pipeline_env, timeout: 120)
test('v4l2colorsink threads', sink_test, args: '--gtest_filter=SinkThreads.*',
  depends: convert_plugin, suite: ['elements', 'threads'], env: pipeline_env, timeout: 120)
