# SPDX-License-Identifier: LGPL-2.1-or-later
cli_inc = include_directories('.')

# Pure functions of a frame's codes, which need nothing but the colour library.
analysis_lib = static_library('analysis',
  'analysis/finding.cpp', 'analysis/fit.cpp', 'analysis/labels.cpp', 'analysis/measure.cpp',
  'analysis/renderings.cpp', 'analysis/verdict.cpp',
  cpp_args: arithmetic_args, include_directories: cli_inc, dependencies: color_dep, build_by_default: false)
analysis_dep = declare_dependency(link_with: analysis_lib, include_directories: cli_inc, dependencies: color_dep)

cli_feature = get_option('cli').require(gstreamer_core_dep.found(), error_message: 'the program needs the plugins')
cli_deps = [analysis_dep, profile_dep]
have_cli = true
foreach name : ['cairo-png', 'gstreamer-app-1.0', 'json-glib-1.0']
  cli_deps += dependency(name, include_type: 'system', required: cli_feature)
  have_cli = have_cli and cli_deps[-1].found()
endforeach

if have_cli
  cli = executable('v4l2color',
    'canvas.cpp', 'capture.cpp', 'frame.cpp', 'identification.cpp', 'main.cpp', 'option_parser.cpp',
    'pipeline.cpp', 'target.cpp', 'terminal.cpp',
    'commands/chart.cpp', 'commands/compare.cpp', 'commands/identify.cpp', 'commands/info.cpp',
    'commands/profile.cpp',
    cpp_args: '-DVERSION="@0@"'.format(meson.project_version()),
    dependencies: cli_deps, install: true)
  install_man('v4l2color.1')
endif
