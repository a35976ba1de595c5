// Fast paths that read or write packed 8-bit R'G'B'.
#pragma once

#include "convert/paths/path_table.h"

namespace v4l2color::convert {

/// From Y'CbCr with chroma at half width.
FastPath add_to_rgb;
/// From four bytes a pixel to 16 bits.
FastPath add_to_rgb_words;
/// To Y'CbCr with chroma at half width.
FastPath add_from_rgb;

}  // namespace v4l2color::convert
