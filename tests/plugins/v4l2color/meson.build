# SPDX-License-Identifier: LGPL-2.1-or-later
source_test = executable('v4l2colorsrc_test',
  'source/faults_test.cpp', 'source/memory_test.cpp', 'source/negotiation_test.cpp',
  'source/formats_test.cpp', 'source/media_controller_test.cpp', 'source/rates_test.cpp', 'source/stalls_test.cpp',
  'source/dma_buf_test.cpp', 'source/log_test.cpp', 'source/profile_test.cpp', 'source/stress_test.cpp',
  'source/controls_test.cpp', 'source/modes_test.cpp', 'source/recovery_test.cpp',
  dependencies: [gtest_dep, fake_driver_dep, pipeline_dep, reference_dep])
source_threads = 'SourceRaces.*:SourceChanges.*:SourceFuzz.*:*Unplugging*:*HeldBuffers*'
test('v4l2colorsrc', source_test, args: '--gtest_filter=-' + source_threads,
  depends: convert_plugin, suite: 'elements', env: pipeline_env, timeout: 300)
test('v4l2colorsrc threads', source_test, args: '--gtest_filter=' + source_threads,
  depends: convert_plugin, suite: ['elements', 'threads'], env: pipeline_env, timeout: 300)

sink_test = executable('v4l2colorsink_test',
  'sink/controls_test.cpp', 'sink/faults_test.cpp', 'sink/loopback_test.cpp', 'sink/memory_test.cpp', 'sink/sink_test.cpp',
  dependencies: [gtest_dep, fake_driver_dep, pipeline_dep])
test('v4l2colorsink', sink_test, args: '--gtest_filter=-SinkThreads.*',
  depends: convert_plugin, suite: 'elements', env: pipeline_env, timeout: 120)
test('v4l2colorsink threads', sink_test, args: '--gtest_filter=SinkThreads.*',
  depends: convert_plugin, suite: ['elements', 'threads'], env: pipeline_env, timeout: 120)
