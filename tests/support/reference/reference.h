// SPDX-License-Identifier: LGPL-2.1-or-later
// The conversion that tests expect: plain, slow, in double, and unrounded.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "convert/picture.h"
#include "support/reference/picture.h"
#include "support/reference/reference_math.h"
#include "support/reference/reference_policy.h"

namespace v4l2color::test {

/// One colour in codes, in the order of `Layout::components`. Those that a layout lacks are ignored.
using Codes = std::array<double, max_components>;

/// One component of a picture, in codes.
struct Samples {
  int columns = 0;
  int rows = 0;
  std::vector<double> codes;

  Samples() = default;
  Samples(int column_count, int row_count)
      : columns(column_count), rows(row_count), codes(static_cast<std::size_t>(columns) * rows) {}
  [[nodiscard]] double at(int x, int y) const { return codes[static_cast<std::size_t>(y) * columns + x]; }
  double& at(int x, int y) { return codes[static_cast<std::size_t>(y) * columns + x]; }
};
using Expected = std::array<Samples, max_components>;

/// code = offset + scale * signal.
struct CodeScale {
  double offset = 0;
  double scale = 1;
};
CodeScale code_scale(const PictureFormat& format, int component);

class Reference {
 public:
  /// Dither and threads play no part.
  Reference(const PictureFormat& input, const PictureFormat& output, const Options& options = {});

  /// A flat colour. Hue comes out in 0..180 or 0..256, and its top end stands for 0.
  [[nodiscard]] Codes convert(const Codes& input) const;
  /// A picture, with its chroma resampled. `nudge` is added to the input's signals, to show how much a
  /// result depends on their last bits.
  [[nodiscard]] Expected convert(const Picture& input, Scan scan = Scan::progressive,
                                 const Triple& nudge = {}) const;
  /// The same, to another size and with `Options::borders`.
  [[nodiscard]] Expected scale(const Picture& input, Geometry size, const Triple& nudge = {}) const;

  /// The two sides once options and unknown fields are resolved.
  [[nodiscard]] const PictureFormat& input() const { return input_; }
  [[nodiscard]] const PictureFormat& output() const { return output_; }
  [[nodiscard]] bool through_light() const { return through_light_; }
  /// Whether it is one affine map and one clamp.
  [[nodiscard]] bool affine() const { return affine_; }

 private:
  /// Light is in cd/m².
  [[nodiscard]] Triple tone_map(Triple light) const;
  [[nodiscard]] Triple to_light(const Triple& signal) const;
  [[nodiscard]] Triple from_light(Triple light) const;
  [[nodiscard]] Codes convert_nudged(const Codes& input, const Triple& nudge) const;
  /// A filter that overshoots may not take a component out of its range.
  void clamp_filtered(Samples& samples, int component) const;
  void paint_borders(Samples& samples, int component, const Geometry& size) const;

  PictureFormat input_;
  PictureFormat output_;
  Options options_;
  Policy policy_;
  bool straight_input_;  ///< not premultiplied, before that is resolved
  std::array<CodeScale, max_components> input_scales_;
  std::array<CodeScale, max_components> output_scales_;
  std::optional<Matrix3x3> gamut_;
  std::optional<ReferenceSoftToneMap> soft_;
  bool equal_ = false;
  bool through_light_ = false;
  bool affine_ = false;
};

/// The largest difference of any sample, in codes. Hue is compared as a plain number.
double largest_error(const Picture& actual, const Expected& expected);

}  // namespace v4l2color::test
