# The reference conversion, test pictures and vivid's table. No GStreamer and no GoogleTest.
reference_lib = static_library('reference',
  'picture.cpp', 'reference.cpp', 'reference_math.cpp', 'vivid_bars.cpp',
  cpp_args: '-DVIVID_BARS_PATH="@0@"'.format(meson.project_source_root() / 'tests/data/vivid-csc-bars.tsv'),
  include_directories: tests_inc,
  dependencies: [color_dep, pixel_dep],
  build_by_default: false)
reference_dep = declare_dependency(link_with: reference_lib, include_directories: tests_inc,
  dependencies: [color_dep, pixel_dep])

zimg_dep = dependency('zimg', required: get_option('benchmarks').enabled(), include_type: 'system')
zimg_graph_dep = dependency('', required: false)
if zimg_dep.found()
  zimg_graph_dep = declare_dependency(dependencies: [reference_dep, zimg_dep],
    link_with: static_library('zimg_graph', 'zimg_graph.cpp', dependencies: [reference_dep, zimg_dep],
      build_by_default: false))
endif
