// SPDX-License-Identifier: LGPL-2.1-or-later
#include "jpeg/frame_decoder.h"

#include <algorithm>
#include <utility>

namespace v4l2color::jpeg {

Fault FrameDecoder::start(const Frame& frame, int slice, const KeptTables& tables) noexcept {
  frame_ = &frame;
  for (std::size_t i = 0; const Image& image : frame.images()) {
    flaw_ = std::max(flaw_, image.flaw());
    const Fault fault =
        decoders_[i++].start(image, image.slices()[slice], tables.segments_for(image.tables()));
    if (fault != Fault::none) return fault;
  }
  return Fault::none;
}

Fault FrameDecoder::read(const convert::Destination& rows) noexcept {
  const int images = static_cast<int>(frame_->images().size());
  const int top = images == 2 && frame_->shape().fields == Fields::bottom_first ? 1 : 0;
  for (int i = 0; i < images; ++i) {
    convert::Destination field = rows;
    for (std::size_t plane = 0; plane < field.data.size() && field.data[plane] != nullptr; ++plane) {
      if (i != top) field.data[plane] += field.stride[plane];
      field.stride[plane] *= images;
    }
    if (const Fault fault = decoders_[i].read(field); fault != Fault::none) return fault;
    flaw_ = std::max(flaw_, decoders_[i].flaw());
  }
  return Fault::none;
}

Flaw FrameDecoder::take_flaw() noexcept { return std::exchange(flaw_, Flaw::none); }

Fault FrameDecoder::check(const Frame& frame, const KeptTables& tables) noexcept {
  Fault fault = Fault::none;
  for (int i = 0; i < std::ssize(frame.slices()) && fault == Fault::none; ++i) {
    const Slice& slice = frame.slices()[i];
    fault = start(frame, i, tables);
    for (int y = slice.begin; y < slice.end && fault == Fault::none; y += frame.header().rows_per_read())
      fault = read({});
  }
  for (Decoder& decoder : decoders_) decoder.finish();
  return fault;
}

bool FrameDecoder::ends_soundly(const Frame& frame, const KeptTables& tables) noexcept {
  return std::ranges::all_of(frame.images(), [&](const Image& image) {
    return image.header().single_scan &&
           decoders_[0].start(image, image.slices()[0], tables.segments_for(image.tables())) == Fault::none &&
           decoders_[0].ends_soundly(image);
  });
}

}  // namespace v4l2color::jpeg
