vivid_dep = declare_dependency(dependencies: [gtest_dep, pipeline_dep, reference_dep],
  link_with: static_library('vivid', 'vivid.cpp', dependencies: [gtest_dep, device_elements_dep, reference_dep]))

source_guest_test = executable('v4l2colorsrc_guest_test', 'source_color_test.cpp', 'source_device_test.cpp',
  dependencies: vivid_dep)
# A guest for each planar API, so that the two can run side by side.
foreach api : ['SinglePlanar', 'MultiPlanar']
  test('v4l2colorsrc-' + api, guest,
    args: ['--timeout', '800', '--env', 'GLIBC_TUNABLES', source_guest_test, '--gtest_filter=*/' + api],
    depends: convert_plugin, kwargs: guest_test + {'env': pipeline_env})
endforeach
