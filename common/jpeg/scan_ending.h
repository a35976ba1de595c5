// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds the very bit at which a scan's blocks end, which libjpeg does not tell. It walks the Huffman codes
// (ITU-T T.81, F.2.2) and decodes nothing.
#pragma once

#include <span>

#include "jpeg/image.h"

namespace v4l2color::jpeg {

struct HuffmanCode {
  Bytes counts;  ///< of the codes of 1 to 16 bits
  Bytes values;
};

/// For one block of an MCU.
struct BlockCodes {
  HuffmanCode dc;
  HuffmanCode ac;
};

/// For an image of one scan that has data left over. True if its blocks are sound and end as an encoder ends
/// them, so that the rest is stray bytes. False if the picture goes on, as after a spliced transfer.
bool ends_soundly(const Image& image, std::span<const BlockCodes> mcu) noexcept;

}  // namespace v4l2color::jpeg
