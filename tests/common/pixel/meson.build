# SPDX-License-Identifier: LGPL-2.1-or-later
layout_sources = ['layout_test.cpp', 'packed_layout_test.cpp']
layout_gstreamer_dep = dependency('gstreamer-video-1.0', required: get_option('plugins'), include_type: 'system')
if layout_gstreamer_dep.found()
  layout_sources += 'gstreamer_layout_test.cpp'
endif
test('layout', executable('layout_test', layout_sources, dependencies: [gtest_dep, reference_dep, layout_gstreamer_dep]),
  suite: 'unit')
