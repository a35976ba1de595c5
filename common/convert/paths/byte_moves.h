// The fast path for 8-bit samples that only move, repeat or drop out, between any layouts with groups of 1, 2
// or 4 bytes. It takes rows apart into even and odd bytes until each holds one component, and interleaves
// those.
#pragma once

#include "convert/paths/path_table.h"

namespace v4l2color::convert {

FastPath add_byte_moves;

}  // namespace v4l2color::convert
