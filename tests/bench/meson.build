# SPDX-License-Identifier: LGPL-2.1-or-later
# For `tools/bench arm`.
if meson.is_cross_build()
  arm_libyuv = cpp.find_library('yuv', static: true, required: false,
    dirs: meson.get_external_property('sys_root', '') + '/usr/lib/aarch64-linux-gnu')
  if arm_libyuv.found()
    executable('traced_jobs', 'job.cpp', 'libyuv_work.cpp', 'traced_jobs.cpp',
      dependencies: [arm_libyuv, convert_dep, reference_dep], build_by_default: false)
  endif
endif

bench_option = get_option('benchmarks')
if bench_option.disabled() or not gstreamer_core_dep.found()
  subdir_done()
endif
bench_deps = [zimg_graph_dep, cpp.find_library('yuv', has_headers: 'libyuv.h', required: bench_option)]
foreach name : ['gstreamer-check-1.0', 'gstreamer-video-1.0', 'libavutil', 'libswscale']
  bench_deps += dependency(name, required: bench_option, include_type: 'system')
endforeach
foreach dep : bench_deps
  if not dep.found()
    subdir_done()
  endif
endforeach

bench = executable('bench',
  'contender.cpp', 'element.cpp', 'job.cpp', 'jpeg.cpp', 'libyuv_work.cpp', 'main.cpp', 'measure.cpp',
  'modes.cpp', 'report.cpp', 'sweep.cpp',
  cpp_args: '-DCONVERT_PLUGIN_PATH="@0@"'.format(
    meson.project_build_root() / 'plugins/v4l2colorconvert/libgstv4l2colorconvert.so'),
  dependencies: [bench_deps, convert_dep, jpeg_dep, jpeg_frames_dep])

# meson test -C build --benchmark --verbose
benchmark('converter', bench, args: ['rows', 'siblings', 'threads', 'scale', 'planning'], timeout: 600)
