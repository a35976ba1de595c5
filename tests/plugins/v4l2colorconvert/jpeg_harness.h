// SPDX-License-Identifier: LGPL-2.1-or-later
// What the converter's JPEG tests share.
#pragma once

#include "convert_harness.h"
#include "support/reference/jpeg_frames.h"

namespace v4l2color::test {

inline const std::string camera_jpeg = "image/jpeg,width=64,height=48";

/// The chart's green, 40,180,60, by JFIF's formulas.
inline constexpr std::array jfif_green = {124, 92, 68};

inline Owned<GstBuffer> jpeg_buffer(const JpegBytes& frame) {
  return Owned<GstBuffer>(frame.empty() ? gst_buffer_new()
                                        : gst_buffer_new_memdup(frame.data(), frame.size()));
}

/// A frame of one colour, which at this quality decodes exactly.
inline JpegBytes flat_jpeg(std::array<int, 3> codes, JpegRecipe recipe = {}) {
  recipe.quality = 100;
  return encode_jpeg(recipe, [&](int, int) { return codes; });
}

/// Throws if nothing comes out.
inline Picture jpeg_picture(ConvertHarness& harness, const JpegBytes& frame) {
  const Owned<GstBuffer> output = harness.push(jpeg_buffer(frame));
  if (!output) throw std::runtime_error("no output: " + harness.messages(GST_MESSAGE_WARNING));
  return from_buffer(output.get(), harness.output_format());
}

/// The last pixel of that.
inline Pixel shown(ConvertHarness& harness, const JpegBytes& frame) {
  const Picture picture = jpeg_picture(harness, frame);
  return picture.pixel(picture.width() - 1, picture.height() - 1);
}

inline guint64 jpeg_drops(const ConvertHarness& harness) {
  GstStructure* stats = nullptr;
  g_object_get(harness.get()->element, "stats", &stats, nullptr);
  guint64 count = 0;
  gst_structure_get_uint64(Owned<GstStructure>(stats).get(), "dropped", &count);
  return count;
}

}  // namespace v4l2color::test
