// Odd and narrow widths for the byte kernels, which take only even ones from `min_byte_kernel_width`. The
// picture's right edge, or all of a narrow picture, is converted in a padded copy of that width.
#pragma once

#include "convert/paths/path_table.h"

namespace v4l2color::convert {

/// A `FastPath` for any width, from `add`, which needs such a width.
PlaneSet add_with_edge_strip(const Job& job, Graph& graph, PlaneSet wanted, FastPath* add);

}  // namespace v4l2color::convert
