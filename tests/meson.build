# SPDX-License-Identifier: LGPL-2.1-or-later
gtest_dep = dependency('gtest_main', required: get_option('tests'), include_type: 'system')
if gtest_dep.found()
  # Optimising the tests' own code would cost far more time than it saves.
  gtest_dep = declare_dependency(dependencies: gtest_dep, compile_args: '-O0')
endif
# But the accuracy tests spend most of their time in the reference, above all under AddressSanitizer or an emulator.
reference_args = get_option('optimization') != '0' or get_option('b_sanitize').contains('address') ? ['-O2'] : []
tests_inc = include_directories('.')

# For tests that load plugins: test(..., env: test_env). They see this build's plugins and these few of the
# system's, through a registry of their own.
system_plugins = ['app', 'compositor', 'coreelements', 'jpeg', 'jpegformat', 'matroska', 'multifile', 'multipart',
  'png', 'rawparse',
  'theora', 'typefindfunctions', 'videoconvertscale', 'videocrop', 'videorate', 'videotestsrc', 'vpx']
system_plugin_links = meson.current_build_dir() / 'system-plugins'
if gstreamer_core_dep.found()
  run_command('mkdir', '-p', system_plugin_links, check: true)
  foreach name : system_plugins
    run_command('ln', '-sf', system_plugin_dir / f'libgst@name@.so', system_plugin_links, check: true)
  endforeach
endif
# Nor do they see the profiles of the user who runs them. This folder does not exist.
no_profiles = {
  'XDG_CONFIG_HOME': meson.current_build_dir() / 'no-config',
  'XDG_CONFIG_DIRS': meson.current_build_dir() / 'no-config',
}
test_env = environment(no_profiles + {
  'GST_PLUGIN_SYSTEM_PATH_1_0': system_plugin_links,
  'GST_REGISTRY': meson.current_build_dir() / 'registry.bin',
  'GST_REGISTRY_FORK': 'no',  # The system's scanner cannot load a plugin built with a sanitizer.
  'G_DEBUG': 'fatal-criticals',
  'G_SLICE': 'always-malloc',
  'V4L2COLOR_JPEG': have_jpeg ? '1' : '0',
})
test_env.set('GST_PLUGIN_PATH_1_0',
  meson.project_build_root() / 'plugins/v4l2color', meson.project_build_root() / 'plugins/v4l2colorconvert')

# For tests on the kernel's driver: test(NAME, guest, args: [OPTIONS..., PROGRAM], kwargs: guest_test). The guest
# enforces its own, shorter time limit; see `tools/guest --help`.
guest = find_program('../tools/guest')
guest_test = {'suite': 'guest', 'env': test_env, 'timeout': 900}

subdir('support')
subdir('bench')
if gtest_dep.found()
  subdir('common/color')
  subdir('common/convert')
  subdir('common/gst')
  subdir('common/jpeg')
  subdir('common/pixel')
  subdir('common/profile')
  subdir('common/v4l2')
  subdir('plugins/v4l2color')
  subdir('plugins/v4l2colorconvert')
  subdir('applications')
  subdir('cli')
  subdir('install')
  subdir('released')
  subdir('guest')
endif
