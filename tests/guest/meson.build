# SPDX-License-Identifier: LGPL-2.1-or-later
vivid_dep = declare_dependency(dependencies: [gtest_dep, pipeline_dep, reference_dep],
  link_with: static_library('vivid', 'vivid.cpp', dependencies: [gtest_dep, device_elements_dep, reference_dep]))

source_guest_test = executable('v4l2colorsrc_guest_test', 'source_color_test.cpp', 'source_device_test.cpp',
  dependencies: vivid_dep)
# The suite `vivid` is the part that is quick even on an emulated CPU. Both parts start before the shorter tests.
slow_cases = '*/MultiPlanar:*EveryColorimetry*'
foreach name, part : {'quick': ['-' + slow_cases, ['guest', 'vivid']], 'slow': [slow_cases, 'guest']}
  test('v4l2colorsrc-vivid-' + name, guest,
    args: ['--timeout', '800', '--env', 'GLIBC_TUNABLES', source_guest_test, '--gtest_filter=' + part[0]],
    depends: convert_plugin, priority: 1, kwargs: guest_test + {'env': pipeline_env, 'suite': part[1]})
endforeach

sink_guest_test = executable('v4l2colorsink_guest_test', 'provider_test.cpp', 'sink_test.cpp',
  cpp_args: ['-DEXAMPLE="@0@"'.format(meson.project_build_root() / 'examples/follow-colorimetry'),
    '-DPLUGIN_FOLDER="@0@"'.format(meson.project_build_root() / 'plugins/v4l2color'),
    '-DSTOCK_PLUGIN="@0@"'.format(get_variable('system_plugin_dir', '') / 'libgstvideo4linux2.so')],
  dependencies: vivid_dep)
# The provider's tests unbind the driver, so they have a guest to themselves.
foreach name, suite : {'v4l2colorsink': 'VividSink', 'v4l2colordeviceprovider': 'VividProvider'}
  test(name + '-vivid', guest, args: ['--timeout', '800', sink_guest_test, f'--gtest_filter=@suite@.*'],
    depends: [convert_plugin, device_plugin, follow_colorimetry], kwargs: guest_test + {'env': pipeline_env})
endforeach

# The Python tests see all of the system's plugins, the stock V4L2 elements among them. tools/guest scans them.
python_guest_test = guest_test + {'depends': [convert_plugin, device_plugin] + (have_cli ? [cli] : []), 'env': {
  'V4L2COLOR_PROGRAM': have_cli ? cli.full_path() : '',
  'GST_PLUGIN_PATH_1_0': ':'.join(meson.project_build_root() / 'plugins/v4l2color',
    meson.project_build_root() / 'plugins/v4l2colorconvert'),
  'G_DEBUG': 'fatal-criticals',
}}
if get_option('b_sanitize') == 'none'
  test('drivers', find_program('drivers-test'), kwargs: python_guest_test)
  test('dma-bufs', find_program('dma-bufs-test'), kwargs: python_guest_test + {'suite': ['guest', 'dmabuf']})
endif

test('boots', find_program('boots-test'), kwargs: guest_test)

if host_machine.cpu_family() == 'x86'
  test('time64', guest, args: executable('time64_test', 'time64_test.cpp', dependencies: [gtest_dep, v4l2_dep]),
    kwargs: guest_test + {'suite': ['guest', 'time64']})
endif
