v4l2_lib = static_library('v4l2',
  'catalog.cpp', 'connector.cpp', 'controls.cpp', 'device.cpp', 'events.cpp', 'format.cpp', 'frame_timing.cpp',
  'geometry.cpp', 'mapping.cpp', 'overlay.cpp', 'queue.cpp', 'selection.cpp', 'system.cpp', 'timings.cpp', 'waiter.cpp',
  dependencies: [color_dep, pixel_dep, dependency('threads')])
v4l2_dep = declare_dependency(link_with: v4l2_lib, dependencies: [color_dep, pixel_dep, dependency('threads')])
