# SPDX-License-Identifier: LGPL-2.1-or-later
# libjpeg-turbo in particular: the decoder counts on its default Huffman tables.
libjpeg_dep = dependency('libjpeg', required: get_option('jpeg'), include_type: 'system')
have_jpeg = libjpeg_dep.found() and cpp.has_header_symbol('jconfig.h', 'LIBJPEG_TURBO_VERSION',
  dependencies: libjpeg_dep, required: get_option('jpeg'))

jpeg_dep = declare_dependency(compile_args: '-DV4L2COLOR_JPEG=0')
if have_jpeg
  jpeg_lib = static_library('jpeg_frames', 'decoder.cpp', 'fault.cpp', 'frame.cpp', 'frame_converter.cpp',
    'frame_decoder.cpp', 'framing.cpp', 'image.cpp', 'scan_ending.cpp', 'stream.cpp', 'tables.cpp',
    dependencies: [convert_dep, libjpeg_dep])
  jpeg_dep = declare_dependency(compile_args: '-DV4L2COLOR_JPEG=1', link_with: jpeg_lib,
    dependencies: [convert_dep, libjpeg_dep])
endif
