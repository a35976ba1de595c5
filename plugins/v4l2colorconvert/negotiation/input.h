// SPDX-License-Identifier: LGPL-2.1-or-later
// The first step of a negotiation: what the sink pad's caps stand for.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <string>
#include <vector>

#include "gst/owned.h"
#include "jpeg/shape.h"
#include "negotiation/video_info.h"
#include "settings.h"

namespace v4l2color::convert_plugin {

enum class InputKind : std::uint8_t {
  raw,
  jpeg,
  bayer,   ///< unpacked or brought to another depth, as if it were grey
  opaque,  ///< an unknown format, or memory that the CPU does not read: it only passes through
};

/// What is known of JPEG frames besides their caps.
struct JpegHints {
  jpeg::Shape shape = {};  ///< by the last header that was believed; without one, its size is 0
  /// The source's label, where a parser has left it out of the caps.
  std::string colorimetry = {};
  std::string v4l2_colorimetry = {};

  bool operator==(const JpegHints&) const = default;
};

struct Input {
  InputKind kind = InputKind::opaque;
  gst::Owned<GstCaps> pad_caps;
  /// The same with the frames' true size, fields and label, where `JpegHints` tell them.
  gst::Owned<GstCaps> frame_caps;
  /// The pictures, once they are decoded and `assume-colorimetry` is applied. Empty for opaque input.
  VideoInfo video = {};
  bool in_dma_bufs = false;
  /// False if the format is only a guess at what the frames decode to, so that keeping it saves nothing.
  bool has_own_format = true;
  /// The range is full only because the codec's is. The device's other formats are limited.
  bool has_codec_range = false;
  std::string label_origin = {};  ///< for the log
  std::vector<std::string> warnings = {};

  [[nodiscard]] const GstStructure* structure() const { return gst_caps_get_structure(frame_caps.get(), 0); }
};

/// `caps` are fixed. Throws, with a message
/// for the user, for caps that are bad or beyond the converter.
Input classify(GstCaps* caps, const Settings& settings, const JpegHints& hints = {});

}  // namespace v4l2color::convert_plugin
