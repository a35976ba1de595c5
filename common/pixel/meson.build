pixel_lib = static_library('pixel', 'layout.cpp', 'layout_table.cpp',
  include_directories: common_inc)
pixel_dep = declare_dependency(link_with: pixel_lib, include_directories: common_inc)
