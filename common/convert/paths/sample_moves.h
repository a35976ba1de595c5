// The fast path for samples that only move, repeat or drop out, and perhaps change their depth. It writes a
// plane's row in one pass, from up to four planes of the input.
#pragma once

#include "convert/paths/path_table.h"

namespace v4l2color::convert {

FastPath add_sample_moves;

}  // namespace v4l2color::convert
