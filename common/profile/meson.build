# SPDX-License-Identifier: LGPL-2.1-or-later
profile_lib = static_library('profile',
  'document.cpp', 'identity.cpp', 'profile.cpp', 'profile_file.cpp', 'store.cpp', 'text.cpp', 'values.cpp',
  dependencies: [gst_dep, v4l2_dep])
profile_dep = declare_dependency(link_with: profile_lib, dependencies: [gst_dep, v4l2_dep])
