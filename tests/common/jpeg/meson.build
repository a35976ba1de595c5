# SPDX-License-Identifier: LGPL-2.1-or-later
if not have_jpeg
  test('jpeg', find_program('sh'), args: ['-c', 'echo "skipped: built without libjpeg-turbo"; exit 77'], suite: 'unit')
  subdir_done()
endif

jpeg_test = executable('jpeg_test', 'frame_converter_test.cpp', 'scaling_test.cpp', 'stream_test.cpp',
  cpp_args: '-DV4L2COLOR_SANITIZED=' + (get_option('b_sanitize') in ['none', 'undefined'] ? '0' : '1'),
  dependencies: [gtest_dep, jpeg_dep, jpeg_frames_dep])
test('jpeg', jpeg_test, args: '--gtest_filter=-JpegThreads.*', suite: 'unit', timeout: 120)
test('jpeg threads', jpeg_test, args: '--gtest_filter=JpegThreads.*', suite: ['unit', 'threads'], timeout: 120)
