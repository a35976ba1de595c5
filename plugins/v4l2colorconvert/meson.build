convert_plugin = shared_module('gstv4l2colorconvert',
  'allocation.cpp', 'buffer_planes.cpp', 'choice.cpp', 'color_convert.cpp', 'conversion.cpp', 'crop.cpp',
  'frame_stats.cpp', 'offers.cpp',
  'plugin.cpp', 'property_table.cpp', 'stream.cpp',
  cpp_args: ['-DPACKAGE="@0@"'.format(meson.project_name()), '-DVERSION="@0@"'.format(meson.project_version())],
  dependencies: [convert_dep, gst_dep],
  kwargs: plugin_kwargs)
