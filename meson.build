project('gst-v4l2color', 'cpp',
  version: '0.1.0',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 1.0',
  default_options: ['cpp_std=c++20', 'buildtype=debugoptimized', 'warning_level=3'])

cpp = meson.get_compiler('cpp')
add_project_arguments('-fvisibility=hidden', '-fvisibility-inlines-hidden', language: 'cpp')

# On top of -Wall -Wextra -Wpedantic. CI makes them errors under g++ and clang.
add_project_arguments(cpp.get_supported_arguments(
  '-Wcast-qual',
  '-Wfloat-conversion',
  '-Wformat=2',
  '-Wimplicit-fallthrough',
  '-Wmissing-declarations',
  '-Wnon-virtual-dtor',
  '-Woverloaded-virtual',
  '-Wshadow',
  '-Wsuggest-override',
  '-Wvla',
  '-Wno-missing-field-initializers',  # Designated initializers leave fields out on purpose.
), language: 'cpp')

common_inc = include_directories('common')

subdir('common')
subdir('tests')
