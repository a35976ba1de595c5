# SPDX-License-Identifier: LGPL-2.1-or-later
color_lib = static_library('color', 'colorimetry.cpp', 'curves.cpp', 'primaries.cpp', 'soft_tone_map.cpp', 'v4l2_colorimetry.cpp', 'v4l2_notation.cpp',
  cpp_args: arithmetic_args, include_directories: common_inc)
color_dep = declare_dependency(link_with: color_lib, include_directories: common_inc)
