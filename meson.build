# SPDX-License-Identifier: LGPL-2.1-or-later
project('gst-v4l2color', 'cpp',
  version: '0.3.0',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 1.0',
  # The prefix is /usr because a distribution's GStreamer does not search /usr/local.
  # A unity build reads the headers of GStreamer and GoogleTest far fewer times.
  default_options: ['cpp_std=c++20', 'buildtype=debugoptimized', 'warning_level=3', 'prefix=/usr',
    'unity=on', 'unity_size=32'])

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
if cpp.get_id() == 'clang'
  add_project_arguments('-Wno-cast-qual', language: 'cpp')  # clang reports the casts inside GLib's macros.
endif

# The kernels read words and vectors of samples in the order of a little-endian CPU.
if host_machine.endian() != 'little'
  error('Big-endian machines are not supported')
endif

# Highway cannot choose NEON at run time on 32-bit ARM, so there it is chosen here.
if host_machine.cpu_family() == 'arm'
  neon_args = ['-mfpu=neon-vfpv4', '-mfp16-format=ieee']  # Highway's headers name the half float.
  if cpp.get_define('__ARM_ARCH').to_int() < 7
    neon_args += '-march=armv7-a'  # Raspberry Pi OS builds for ARMv6.
  endif
  neon = get_option('neon').enabled()
  if get_option('neon').auto() and not meson.is_cross_build()
    neon = cpp.run('''#include <sys/auxv.h>
      int main() { return (~getauxval(AT_HWCAP) & (HWCAP_ARM_NEON | HWCAP_ARM_VFPv4)) != 0; }''',
      name: 'NEON and VFPv4').returncode() == 0
  endif
  # GCC otherwise notes, for every vector of doubles, that its version 7 passed them differently.
  add_project_arguments(neon ? neon_args : [], cpp.get_supported_arguments('-Wno-psabi'), language: 'cpp')
endif

# For the libraries that tests spend their time in. Under AddressSanitizer, optimising those saves more than it costs.
arithmetic_args = get_option('optimization') == '0' and get_option('b_sanitize').contains('address') ? ['-O1'] : []

common_inc = include_directories('common')

# Without GStreamer, only the libraries that do not need it are built: its dependents are disabled with it.
gstreamer_core_dep = dependency('gstreamer-1.0', version: '>= 1.22', required: get_option('plugins'))

# What every plugin is built with: shared_module(..., kwargs: plugin_kwargs).
plugin_dir = get_option('prefix') / get_option('libdir') / 'gstreamer-1.0'
if gstreamer_core_dep.found()
  system_plugin_dir = gstreamer_core_dep.get_variable('pluginsdir')
  if get_option('prefix') == gstreamer_core_dep.get_variable('prefix')
    plugin_dir = system_plugin_dir  # Meson's own libdir is lib64 on a Debian without dpkg-dev.
  elif plugin_dir != system_plugin_dir
    warning(f'GStreamer does not search @plugin_dir@. After installing, set: export GST_PLUGIN_PATH=@plugin_dir@')
  endif
endif
plugin_exports = meson.current_source_dir() / 'plugins/exports.map'
plugin_link_args = ['-Wl,--version-script=' + plugin_exports]
# A process with GStreamer may have two unwinders, libgcc's and libunwind's, which export the same names. Which one the
# shared libstdc++ is bound to depends on what the application loaded first, and an exception that meets both takes the
# process down. No order of linking helps, so each plugin has a private runtime, which exports.map hides.
# A sanitizer has to intercept the shared one.
if get_option('private_runtime') and get_option('b_sanitize') == 'none'
  plugin_link_args += ['-static-libstdc++', '-static-libgcc']
endif
plugin_kwargs = {
  'cpp_args': [
    '-DPACKAGE="@0@"'.format(meson.project_name()),
    '-DVERSION="@0@"'.format(meson.project_version()),
    '-DPACKAGE_NAME="@0@"'.format(get_option('package-name')),
    '-DPACKAGE_ORIGIN="@0@"'.format(get_option('package-origin')),
  ],
  'install': true,
  'install_dir': plugin_dir,
  'link_args': plugin_link_args,
  'link_depends': plugin_exports,
}

subdir('common')
subdir('plugins')
subdir('cli')
subdir('examples')
subdir('tests')
