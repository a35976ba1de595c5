// Finds what will read the converter's output, and says what that makes of a colorimetry label.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <string>

namespace v4l2color::convert_plugin {

/// How the pixels will be read in the end. Whatever ignores the label takes them for SDR with BT.709
/// primaries, and takes R'G'B' and grey for full range.
enum class Reading : std::uint8_t {
  by_label,          ///< also where the consumer is unknown
  by_label_limited,  ///< the label arrives without its range
  jpeg,              ///< full-range BT.601 with the sRGB curve
  srgb,              ///< R'G'B' with the sRGB curve; readers disagree on Y'CbCr
  bt601,             ///< limited range
  bt709,             ///< limited range
  named_label,       ///< only the matrix and range of `bt601`, `bt709`, `smpte240m` and `bt2020` arrive
  display,           ///< limited-range BT.601, or BT.709 if the label is `bt709`
  application,       ///< 8-bit R'G'B' as sRGB; an application that takes anything else knows what it has
};

struct Consumer {
  Reading reading = Reading::by_label;
  /// It encodes JPEG or a delivery codec, of which many decoders take only 4:2:0.
  bool wants_420 = false;
  std::string name = {};  ///< of its factory, for the log
};

/// Follows `src_pad` through bins and through elements that pass raw video on. At a fork, only what all
/// linked branches agree on counts.
Consumer find_consumer(GstPad* src_pad);

}  // namespace v4l2color::convert_plugin
