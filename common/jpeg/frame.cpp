// SPDX-License-Identifier: LGPL-2.1-or-later
#include "jpeg/frame.h"

#include <algorithm>

#include "convert/picture.h"

namespace v4l2color::jpeg {
namespace {

/// For a size that only a header vouches for, so that a damaged one cannot claim gigabytes.
constexpr std::int64_t most_unstated_pixels = std::int64_t{8192} * 8192;
/// A block takes at least one bit. This allows for half of that.
constexpr std::int64_t most_pixels_per_byte = std::int64_t{64} * 16;
/// Hardware encoders work in macroblocks of this size, and some put the padded size in the header.
constexpr int macroblock = 16;

bool is_padded(int coded, int shown) {
  return coded >= shown && coded <= (shown + macroblock - 1) / macroblock * macroblock;
}

bool are_alike(const Header& first, const Header& second) {
  return first.width == second.width && first.height == second.height && first.model == second.model &&
         first.sampling == second.sampling;
}

}  // namespace

bool Frame::covers(int width, int height, int images) const {
  if (!is_padded(header().width, width)) return false;
  const int rows = (height + images - 1) / images;
  // A field may also have a few lines of blanking.
  return is_padded(header().height, rows) ||
         (images == 2 && header().height > rows && header().height < rows + macroblock / 2);
}

Fields Frame::find_fields(const Stated& stated) {
  // What follows an image may be a stale frame, so either the caps or the markers must speak of fields.
  const bool by_caps = covers(stated.width, stated.height, 2) && !covers(stated.width, stated.height, 1);
  const Polarity first = header().polarity;
  if (!by_caps && first == Polarity::none) return Fields::none;
  if (images_[1].read_header(images_[0].data()) != Fault::none || !are_alike(header(), images_[1].header()))
    return Fields::none;
  if (first != Polarity::none && images_[1].header().polarity != first)
    return first == Polarity::top ? Fields::top_first : Fields::bottom_first;
  if (!by_caps) return Fields::none;
  return stated.bottom_first ? Fields::bottom_first : Fields::top_first;
}

Fault Frame::read(Bytes bytes, const Stated& stated) noexcept {
  count_ = 1;
  if (const Fault fault = images_[0].read_header(bytes); fault != Fault::none) return fault;
  const Fields fields = find_fields(stated);
  const int images = fields == Fields::none ? 1 : 2;
  count_ = images;
  const bool as_stated = covers(stated.width, stated.height, images);
  shape_ = {.width = as_stated ? stated.width : header().width,
            .height = as_stated ? stated.height : header().height * images,
            .fields = fields,
            .limited_range = header().limited_range,
            .layout = stated.width == 0 ? &header().layout() : nullptr};

  const std::int64_t pixels = std::int64_t{shape_.width} * shape_.height;
  if (std::max(shape_.width, shape_.height) > convert::max_side ||
      pixels > std::max(most_unstated_pixels, std::int64_t{stated.width} * stated.height)) {
    return Fault::beyond_limits;
  }
  return pixels > most_pixels_per_byte * std::ssize(images_[0].data()) ? Fault::truncated : Fault::none;
}

bool Frame::is_followed_by_another() noexcept {
  return next_.read_header(images().back().data()) == Fault::none && are_alike(header(), next_.header());
}

Fault Frame::fit(int width, int height, int reduction) noexcept {
  if (count_ == 2 && !covers(width, height, 2) && covers(width, height, 1)) count_ = 1;
  const int images = static_cast<int>(count_);
  if (!covers(width, height, images))
    return header().width > width || header().height * images > height ? Fault::too_large : Fault::too_small;
  if (images == 2 || header().upsampled) reduction = 1;
  Fault fault = Fault::none;
  for (int i = 0; i < images && fault == Fault::none; ++i)
    fault = images_[i].split((height + images - 1) / images, images == 2, reduction);
  return fault;
}

}  // namespace v4l2color::jpeg
