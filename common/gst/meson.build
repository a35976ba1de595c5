# SPDX-License-Identifier: LGPL-2.1-or-later
gstreamer_deps = []
foreach name : ['gstreamer-1.0', 'gstreamer-allocators-1.0', 'gstreamer-base-1.0', 'gstreamer-video-1.0']
  gstreamer_deps += dependency(name, version: '>= 1.22', include_type: 'system',
    required: get_option('plugins'), disabler: true)
endforeach

gst_lib = static_library('gst',
  'color_caps.cpp', 'color_notation.cpp', 'dma_buf_allocator.cpp', 'dma_drm_caps.cpp', 'error.cpp',
  'frame_map.cpp', 'frame_planes.cpp',
  'layout_caps.cpp', 'pad_walk.cpp', 'pool_config.cpp', 'properties.cpp', 'spare_rows.cpp',
  dependencies: [color_dep, pixel_dep, gstreamer_deps])
gst_dep = declare_dependency(link_with: gst_lib, dependencies: [color_dep, pixel_dep, gstreamer_deps])
