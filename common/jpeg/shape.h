// SPDX-License-Identifier: LGPL-2.1-or-later
// What a stream's caps and a frame's headers say of the picture. It needs no libjpeg.
#pragma once

#include <cstdint>

#include "pixel/layout.h"

namespace v4l2color::jpeg {

/// Whether a frame is two fields, each an image of its own, and which comes first.
enum class Fields : std::uint8_t { none, top_first, bottom_first };

/// What the caps say.
struct Stated {
  int width = 0;  ///< both 0 if the caps lack either
  int height = 0;
  bool bottom_first = false;

  bool operator==(const Stated&) const = default;
};

/// The picture that a frame makes.
struct Shape {
  int width = 0;  ///< the caps' size, if the frame has only padding beyond that
  int height = 0;
  Fields fields = Fields::none;
  bool limited_range = false;
  /// What it decodes to. Null if the caps give a size, since the output is then chosen before any frame.
  const pixel::Layout* layout = nullptr;

  bool operator==(const Shape&) const = default;
};

}  // namespace v4l2color::jpeg
