// Fast paths for planes that need no arithmetic.
#pragma once

#include "convert/paths/path_table.h"

namespace v4l2color::convert {

/// Planes whose bytes are all alike.
FastPath add_fills;
/// Planes that the input has too.
FastPath add_copies;
/// Planes with the samples of one input plane, in another order or depth.
FastPath add_shuffles;

}  // namespace v4l2color::convert
