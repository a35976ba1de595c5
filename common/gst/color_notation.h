// SPDX-License-Identifier: LGPL-2.1-or-later
// GStreamer's notation for colorimetry (`bt709`, `2:3:5:1`), and typed values in either notation.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "color/v4l2_colorimetry.h"

namespace v4l2color::gst {

/// The closest that GStreamer can name: xvYCC as plain BT.601 or BT.709, constant luminance as BT.2020, HSV
/// as R'G'B', and the DCI-P3 curve as gamma 2.8.
color::Colorimetry nearest_gst(color::Colorimetry colorimetry);

/// `nearest_gst` as caps spell it. Of the four labels of the BT.709 curve it takes the one that goes with the
/// primaries, and with BT.2020's the one for `depth` bits.
std::string to_gst_string(const color::Colorimetry& colorimetry, int depth = 8);

/// Reads a name or four numbers; 0 gives unknown. Throws `std::invalid_argument` for anything else, and for a
/// number out of range.
color::Colorimetry parse_gst_colorimetry(std::string_view text);

/// Whether `text` is valid and GStreamer's own, stricter parser reads it too.
bool is_stock_spelling(const std::string& text);

/// For logs and messages: `bt709 (limited range, bt709 matrix, bt709 transfer, bt709 primaries)`.
std::string describe(const color::Colorimetry& colorimetry);

/// The parsed value of `assume-colorimetry`: the fields of a label to replace.
class Assumption {
 public:
  Assumption() = default;
  /// Takes either notation, and ffmpeg's words in V4L2's places; the empty string assumes nothing. Throws
  /// `ElementError`, which names the property, the bad word and the good ones.
  explicit Assumption(std::string_view text);

  /// Replaces the stated fields, but not with a matrix that does not suit `model`.
  [[nodiscard]] color::Colorimetry apply(color::Colorimetry label, pixel::Model model) const;
  /// A text for the user if one of GStreamer's names, which state the range too, changes that of `label`.
  [[nodiscard]] std::optional<std::string> range_warning(const color::Colorimetry& label,
                                                         pixel::Model model) const;
  /// The stated fields; the others are unknown.
  [[nodiscard]] const color::Colorimetry& fields() const { return fields_; }
  [[nodiscard]] bool empty() const { return *this == Assumption{}; }

  bool operator==(const Assumption&) const = default;

 private:
  color::Colorimetry fields_;
  bool named_ = false;  ///< typed as one of GStreamer's names
  bool raw_ = false;    ///< the `raw` colorspace states that the curve and the primaries are unknown
};

}  // namespace v4l2color::gst
