# SPDX-License-Identifier: LGPL-2.1-or-later
device_elements_deps = [gst_dep, profile_dep, v4l2_dep]

gudev_dep = dependency('gudev-1.0', include_type: 'system',
  required: get_option('gudev').disable_auto_if(not gstreamer_core_dep.found()))
hotplug_sources = []
if gudev_dep.found()
  hotplug_sources = 'provider/hotplug.cpp'
  device_elements_deps += declare_dependency(dependencies: gudev_dep, compile_args: '-DHAVE_GUDEV')
endif

device_lib = static_library('device',
  'device/cropping.cpp',
  'device/extra_controls.cpp',
  'device/format_caps.cpp',
  'device/framebuffer.cpp',
  'device/hdr_caps.cpp',
  'device/neighbours.cpp',
  'device/node_properties.cpp',
  'device/picture_controls.cpp',
  'device/reporter.cpp',
  'device/tv_norm.cpp',
  'device/video_node.cpp',
  'memory/active_pool.cpp',
  'memory/allocator.cpp',
  'memory/buffer_format.cpp',
  'memory/copy_picture.cpp',
  'memory/importer.cpp',
  dependencies: device_elements_deps)

source_lib = static_library('source',
  'source/capture/capture.cpp',
  'source/capture/frame_packer.cpp',
  'source/capture/frame_stamper.cpp',
  'source/capture/stall_watch.cpp',
  'source/capture/stream.cpp',
  'source/color_source.cpp',
  'source/device_setup.cpp',
  'source/element.cpp',
  'source/negotiation/device_colorimetry.cpp',
  'source/negotiation/dma_buf_caps.cpp',
  'source/negotiation/downstream_needs.cpp',
  'source/negotiation/first_mode.cpp',
  'source/negotiation/frame_rate.cpp',
  'source/negotiation/media_graph.cpp',
  'source/negotiation/mismatch.cpp',
  'source/negotiation/mode_advice.cpp',
  'source/negotiation/mode_choice.cpp',
  'source/negotiation/mode_order.cpp',
  'source/negotiation/negotiated_format.cpp',
  'source/negotiation/negotiator.cpp',
  'source/properties.cpp',
  'source/recovery.cpp',
  'source/settings.cpp',
  'source/signal_watch.cpp',
  'source/source_profile.cpp',
  'source/uri_handler.cpp',
  link_with: device_lib,
  dependencies: device_elements_deps)

sink_lib = static_library('sink',
  'sink/allocating_output.cpp',
  'sink/color_sink.cpp',
  'sink/element.cpp',
  'sink/hdr_output.cpp',
  'sink/importing_output.cpp',
  'sink/output_format.cpp',
  'sink/output_pool.cpp',
  'sink/output_queue.cpp',
  'sink/probe_caps.cpp',
  'sink/properties.cpp',
  'sink/streaming_output.cpp',
  'sink/write_output.cpp',
  link_with: device_lib,
  dependencies: device_elements_deps)

provider_lib = static_library('provider',
  'provider/listed_device.cpp',
  'provider/provider.cpp',
  hotplug_sources,
  link_with: device_lib,
  dependencies: device_elements_deps)

device_elements_lib = static_library('device_elements', 'elements.cpp',
  link_with: [source_lib, sink_lib, provider_lib],
  dependencies: device_elements_deps)
device_elements_dep = declare_dependency(link_with: device_elements_lib,
  include_directories: include_directories('.'),
  dependencies: device_elements_deps)

device_plugin = shared_module('gstv4l2color', 'plugin.cpp',
  dependencies: device_elements_dep,
  kwargs: plugin_kwargs)
