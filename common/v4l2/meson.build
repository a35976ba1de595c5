# SPDX-License-Identifier: LGPL-2.1-or-later
# The newest part of the kernel's interface that the code names.
if not cpp.has_header_symbol('linux/videodev2.h', 'V4L2_PIX_FMT_FLAG_SET_CSC')
  error('The headers of Linux 5.10 or later are needed (Debian: linux-libc-dev)')
endif

v4l2_lib = static_library('v4l2',
  'catalog.cpp',
  'connector/connector.cpp',
  'connector/events.cpp',
  'connector/timings.cpp',
  'controls.cpp',
  'device.cpp',
  'format.cpp',
  'fourccs.cpp',
  'geometry.cpp',
  'hdr_metadata.cpp',
  'log.cpp',
  'node_identity.cpp',
  'overlay.cpp',
  'quirks.cpp',
  'selection.cpp',
  'streaming/frame_timing.cpp',
  'streaming/mapping.cpp',
  'streaming/queue.cpp',
  'streaming/waiter.cpp',
  'system.cpp',
  dependencies: [color_dep, pixel_dep, dependency('threads')])
v4l2_dep = declare_dependency(link_with: v4l2_lib, dependencies: [color_dep, pixel_dep, dependency('threads')])
