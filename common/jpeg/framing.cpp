// SPDX-License-Identifier: LGPL-2.1-or-later
#include "jpeg/framing.h"

#include <algorithm>
#include <array>
#include <functional>

namespace v4l2color::jpeg {
namespace {

/// A start marker is always followed by another marker.
constexpr std::array<std::uint8_t, 3> image_start = {0xff, 0xd8, 0xff};
constexpr std::array<std::uint8_t, 2> image_end = {0xff, 0xd9};

}  // namespace

bool begins_an_image(Bytes bytes) noexcept {
  return bytes.size() >= image_start.size() &&
         std::ranges::equal(bytes.first(image_start.size()), image_start);
}

bool Framing::continues_a_frame(Bytes bytes) noexcept {
  if (state_ == State::framed || bytes.empty()) return false;
  const auto last_byte =
      std::find_if(bytes.rbegin(), bytes.rend(), [](std::uint8_t byte) { return byte != 0; });
  const Bytes unpadded(bytes.begin(), last_byte.base());
  const Bytes from_start(
      std::search(unpadded.begin(), unpadded.end(), image_start.begin(), image_start.end()), unpadded.end());
  const bool begins =
      !from_start.empty() && std::all_of(unpadded.data(), from_start.data(), std::logical_not());
  if (state_ == State::open && !begins) return true;
  if (from_start.empty()) return false;
  const bool ends = std::ranges::equal(from_start.last(image_end.size()), image_end);
  if (begins && (ends || state_ == State::open)) {
    state_ = State::framed;
  } else if (!ends) {
    state_ = State::open;
  }
  return false;
}

}  // namespace v4l2color::jpeg
