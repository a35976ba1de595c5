# SPDX-License-Identifier: LGPL-2.1-or-later
convert_plugin_deps = [convert_dep, gst_dep, jpeg_dep]

# A library of its own, so that tests can call the steps of a negotiation.
negotiation_lib = static_library('convert_negotiation',
  'negotiation/caps_query.cpp',
  'negotiation/choice.cpp',
  'negotiation/consumers.cpp',
  'negotiation/input.cpp',
  'negotiation/needs.cpp',
  'negotiation/output_caps.cpp',
  'negotiation/output_colorimetry.cpp',
  'negotiation/output_format.cpp',
  'negotiation/output_size.cpp',
  'negotiation/survey.cpp',
  'negotiation/transform_caps.cpp',
  'negotiation/video_info.cpp',
  'negotiation/warnings.cpp',
  dependencies: convert_plugin_deps)
negotiation_dep = declare_dependency(link_with: negotiation_lib, include_directories: '.',
  dependencies: convert_plugin_deps)

convert_plugin = shared_module('gstv4l2colorconvert',
  'color_convert.cpp',
  'diagnostics.cpp',
  'element.cpp',
  'frames/allocation.cpp',
  'frames/conversion.cpp',
  'frames/crop.cpp',
  'frames/dma_buf_pool.cpp',
  'frames/frame_stats.cpp',
  'frames/intake.cpp',
  'frames/raw_conversion.cpp',
  'frames/scaled_positions.cpp',
  'plugin.cpp',
  'properties.cpp',
  have_jpeg ? ['frames/frame_times.cpp', 'frames/jpeg_conversion.cpp', 'frames/jpeg_intake.cpp'] : [],
  dependencies: negotiation_dep,
  kwargs: plugin_kwargs)
