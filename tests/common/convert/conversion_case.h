// SPDX-License-Identifier: LGPL-2.1-or-later
// One conversion to test, and how such cases are drawn at random.
//
// V4L2COLOR_TEST_SEED=N draws other cases, and V4L2COLOR_TEST_SCALE=N draws N times as many.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <random>
#include <string>
#include <string_view>
#include <vector>

#include "convert/converter.h"
#include "support/reference/packed_samples.h"
#include "support/reference/picture.h"

namespace v4l2color::test {

enum class Content : std::uint8_t {
  noise,     ///< any bytes, so many colours are out of range
  in_gamut,  ///< runs of valid colours
  dark,      ///< near black and near neutral, where curves are steepest
  extremes,  ///< the ends of the nominal range and of the codes
};

struct Case {
  PictureFormat input;
  PictureFormat output;
  Geometry geometry = {};
  Options options = {};
  Storage input_storage = {};
  Storage output_storage = {};
  Content content = Content::noise;
  std::optional<Geometry> scaled = std::nullopt;  ///< the output's, if it is not the input's

  [[nodiscard]] Geometry output_geometry() const { return scaled.value_or(geometry); }

  /// The case and its plan, for failure messages.
  [[nodiscard]] std::string text(const Converter& planned) const;
  [[nodiscard]] std::string text() const { return text(converter()); }
  [[nodiscard]] Converter converter() const { return {input, geometry, output, output_geometry(), options}; }
  [[nodiscard]] Picture blank_input() const;
  [[nodiscard]] Picture blank_output() const;
  /// Runs the converter, and fails the test if it writes outside the rows.
  [[nodiscard]] Picture convert(const Picture& picture) const;
};

/// The layout in this colorimetry, with the matrix made to suit it.
PictureFormat format_of(std::string_view layout, Colorimetry colorimetry);

inline constexpr Colorimetry hd = {Range::limited, Matrix::bt709, Transfer::bt709, Primaries::bt709};
inline constexpr Colorimetry hd_full = {Range::full, Matrix::bt709, Transfer::bt709, Primaries::bt709};
inline constexpr Colorimetry hd_601 = {Range::limited, Matrix::bt601, Transfer::bt709, Primaries::bt709};
inline constexpr Colorimetry sd = {Range::limited, Matrix::bt601, Transfer::bt709, Primaries::smpte170m};
inline constexpr Colorimetry webcam = {Range::limited, Matrix::bt601, Transfer::srgb, Primaries::bt709};
inline constexpr Colorimetry jpeg = {Range::full, Matrix::bt601, Transfer::srgb, Primaries::bt709};
inline constexpr Colorimetry hdr10 = {Range::limited, Matrix::bt2020, Transfer::pq, Primaries::bt2020};

/// A stream of choices that depends only on the seed and on `number`.
class Draw {
 public:
  explicit Draw(int number);

  int below(int count) { return static_cast<int>(random_() % static_cast<unsigned>(count)); }
  bool percent(int share) { return below(100) < share; }
  template <class T>
  T one_of(std::initializer_list<T> list) {
    return list.begin()[below(static_cast<int>(list.size()))];
  }

  const Layout& layout();
  /// Any colorimetries, options, scan, sitings, size and strides, with no dither.
  Case any_case(const Layout& from, const Layout& to);
  Case any_case();
  /// What cameras, encoders and displays use: 8-bit 4:2:x and R'G'B', and P010, mostly at default options.
  Case common_case();
  /// Gives a case another output size, any method, and perhaps borders.
  void scale(Case& c);
  Picture picture(const Case& c);

 private:
  PictureFormat side(const Layout& layout);
  Options options();
  void place(Case& c);

  std::mt19937 random_;
};

/// `usual`, times V4L2COLOR_TEST_SCALE.
int case_count(int usual);

/// The Highway targets that were built and that the CPU has, the best first.
std::vector<std::int64_t> runnable_targets();

/// Calls `body` with each of those as the best one.
void for_each_target(const std::function<void()>& body);

}  // namespace v4l2color::test
