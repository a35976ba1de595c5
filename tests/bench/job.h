// SPDX-License-Identifier: LGPL-2.1-or-later
// The conversions that are timed.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "convert/picture.h"
#include "support/libraries.h"

namespace v4l2color::bench {

/// A colorimetry and its spelling in caps.
struct Label {
  std::string_view text;
  Colorimetry meaning;
};

namespace labels {
constexpr Label bt709{"bt709", {Range::limited, Matrix::bt709, Transfer::bt709, Primaries::bt709}};
constexpr Label bt601{"bt601", {Range::limited, Matrix::bt601, Transfer::bt709, Primaries::smpte170m}};
constexpr Label srgb{"sRGB", {Range::full, Matrix::rgb, Transfer::srgb, Primaries::bt709}};
constexpr Label pq{"bt2100-pq", {Range::limited, Matrix::bt2020, Transfer::pq, Primaries::bt2020}};
constexpr Label hlg{"bt2100-hlg", {Range::limited, Matrix::bt2020, Transfer::hlg, Primaries::bt2020}};
constexpr Label webcam{"2:4:7:1", {Range::limited, Matrix::bt601, Transfer::srgb, Primaries::bt709}};
constexpr Label bt709_rgb{"1:1:5:1", {Range::full, Matrix::rgb, Transfer::bt709, Primaries::bt709}};
constexpr Label bt709_full{"1:3:5:1", {Range::full, Matrix::bt709, Transfer::bt709, Primaries::bt709}};
constexpr Label bt709_as_601{"2:4:5:1", {Range::limited, Matrix::bt601, Transfer::bt709, Primaries::bt709}};
constexpr Label bt601_rgb{"1:1:5:4", {Range::full, Matrix::rgb, Transfer::bt709, Primaries::smpte170m}};
}  // namespace labels

struct Side {
  std::string_view format;
  Label label;

  [[nodiscard]] PictureFormat picture_format() const;
};

struct Job {
  Side input;
  Side output;
  int width = 1920;
  int height = 1080;
  Options options = {};                           ///< only the intent and the peak luminance count
  std::optional<Geometry> scaled = std::nullopt;  ///< the output's size, if it is not the input's

  [[nodiscard]] Geometry output_size() const { return scaled.value_or(Geometry{width, height}); }
  /// The same job on a part of the rows.
  [[nodiscard]] Job strip(int parts) const;
  [[nodiscard]] std::string name() const;
  [[nodiscard]] std::string caps(const Side& side) const;
  /// Whether the curve or the primaries change.
  [[nodiscard]] bool through_light() const;
  /// No peer does.
  [[nodiscard]] bool tone_maps() const;
};

/// A job, and the fastest peer that can do it.
struct Row {
  Job job;
  std::string_view peer = {};
};

std::span<const Row> rows();
/// Their numbers follow on from those of `rows`.
std::span<const Row> scaling_rows();

}  // namespace v4l2color::bench
