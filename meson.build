project('gst-v4l2color', 'cpp',
  version: '0.1.0',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 1.0',
  default_options: ['cpp_std=c++20', 'buildtype=debugoptimized', 'warning_level=2'])

cpp = meson.get_compiler('cpp')
add_project_arguments('-fvisibility=hidden', '-fvisibility-inlines-hidden', language: 'cpp')

common_inc = include_directories('common')

subdir('common')
subdir('tests')
