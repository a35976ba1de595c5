# SPDX-License-Identifier: LGPL-2.1-or-later
# It needs nothing of this project to build, and is not installed.
example_deps = []
foreach name : ['gstreamer-app-1.0', 'gstreamer-video-1.0']
  example_deps += dependency(name, include_type: 'system', required: get_option('plugins'), disabler: true)
endforeach
follow_colorimetry = executable('follow-colorimetry', 'follow_colorimetry.cpp',
  dependencies: example_deps, build_by_default: false)
