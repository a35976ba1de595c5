// Fast paths that write 8-bit Y'CbCr, or other planes of single bytes.
#pragma once

#include "convert/paths/path_table.h"

namespace v4l2color::convert {

/// From packed 4:2:2 to 4:2:0, unchanged. That is bound by memory, so all planes are written in one pass.
FastPath add_split_packed;
/// To packed 4:2:2.
FastPath add_to_packed;
/// Planes that hold one component.
FastPath add_component_planes;
/// Both chroma components at half width, in one plane or two.
FastPath add_chroma_planes;

}  // namespace v4l2color::convert
