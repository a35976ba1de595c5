# SPDX-License-Identifier: LGPL-2.1-or-later
foreach name, plugin : {'v4l2color': device_plugin, 'v4l2colorconvert': convert_plugin}
  test(f'exports of @name@', find_program('exports-test'), args: plugin, suite: 'unit')
endforeach

# An ordinary program cannot load a plugin that is built with a sanitizer, or for another machine.
if gstreamer_core_dep.found() and get_option('b_sanitize') == 'none' and not meson.is_cross_build()
  add_languages('c', native: false)
  host = executable('host', 'host.c',
    dependencies: [gstreamer_deps[0].partial_dependency(compile_args: true, includes: true), dependency('dl')])
  test('errors in every host', find_program('hosts_test.py'), args: host, depends: [convert_plugin, device_plugin],
    suite: 'elements', env: test_env, timeout: 300)
endif
