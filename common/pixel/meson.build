# SPDX-License-Identifier: LGPL-2.1-or-later
# The table names only those raw formats that this GStreamer knows. Without GStreamer it has them all.
gstreamer_minor = gstreamer_core_dep.found() ? gstreamer_core_dep.version().split('.')[1] : '99'

pixel_lib = static_library('pixel', 'layout.cpp', 'layout_row.cpp', 'layout_table.cpp',
  cpp_args: [arithmetic_args, '-DV4L2COLOR_GSTREAMER_MINOR=' + gstreamer_minor], include_directories: common_inc)
pixel_dep = declare_dependency(link_with: pixel_lib, include_directories: common_inc)
