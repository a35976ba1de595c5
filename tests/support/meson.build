# SPDX-License-Identifier: LGPL-2.1-or-later
# The reference conversion, test pictures and vivid's table. No GStreamer and no GoogleTest.
reference_lib = static_library('reference',
  'reference/packed_samples.cpp', 'reference/picture.cpp', 'reference/reference.cpp', 'reference/reference_math.cpp',
  'reference/reference_policy.cpp', 'reference/vivid_bars.cpp',
  cpp_args: [reference_args,
    '-DVIVID_BARS_PATH="@0@"'.format(meson.project_source_root() / 'tests/data/vivid-csc-bars.tsv')],
  include_directories: tests_inc,
  dependencies: [color_dep, pixel_dep],
  build_by_default: false)
reference_dep = declare_dependency(link_with: reference_lib, include_directories: tests_inc,
  dependencies: [color_dep, pixel_dep])

jpeg_frames_dep = declare_dependency()
if have_jpeg
  jpeg_frames_dep = declare_dependency(dependencies: [reference_dep, libjpeg_dep],
    link_with: static_library('reference_jpeg', 'reference/jpeg_frames.cpp', dependencies: [reference_dep, libjpeg_dep],
      build_by_default: false))
endif

zimg_dep = dependency('zimg', required: get_option('benchmarks').enabled(), include_type: 'system')
zimg_graph_dep = dependency('', required: false)
if zimg_dep.found()
  zimg_graph_dep = declare_dependency(dependencies: [reference_dep, zimg_dep],
    link_with: static_library('zimg_graph', 'reference/zimg_graph.cpp', dependencies: [reference_dep, zimg_dep],
      build_by_default: false))
endif

# A scripted driver behind the system-call seam. No GStreamer and no GoogleTest.
fake_driver_dep = declare_dependency(dependencies: v4l2_dep, include_directories: tests_inc,
  link_with: static_library('fake_driver', 'driver/fake_buffers.cpp', 'driver/fake_controls.cpp',
    'driver/fake_driver.cpp', 'driver/fake_formats.cpp',
    include_directories: tests_inc, dependencies: v4l2_dep, build_by_default: false))

# Pipelines around the device elements, which are linked in so that a test can stand behind their seam. Run such
# tests with `pipeline_env`, which keeps the plugin's own copy of the elements out of the process.
pipeline_dep = declare_dependency(dependencies: device_elements_dep, include_directories: tests_inc,
  link_whole: static_library('pipeline', 'glib_tsan.cpp', 'pipeline.cpp',
    include_directories: tests_inc, dependencies: device_elements_dep, build_by_default: false))
pipeline_env = test_env
pipeline_env.set('GST_PLUGIN_PATH_1_0', meson.project_build_root() / 'plugins/v4l2colorconvert')
pipeline_env.set('GST_REGISTRY', meson.current_build_dir() / 'registry.bin')
# Each thread's cache and arena would look like a leak.
pipeline_env.set('GLIBC_TUNABLES', 'glibc.malloc.tcache_count=0:glibc.malloc.arena_max=1')
