// SPDX-License-Identifier: LGPL-2.1-or-later
// Sizes, rectangles and ratios.
#pragma once

#include <cmath>
#include <compare>
#include <cstdint>
#include <limits>
#include <numeric>
#include <optional>
#include <string>

namespace v4l2color::v4l2 {

/// The longest side that is believed of a driver, in pixels.
inline constexpr int max_driver_side = 65535;

struct Size {
  int width = 0;
  int height = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 mistakes the 0 that the compiler compares with.
  auto operator<=>(const Size&) const = default;
  [[nodiscard]] std::int64_t area() const { return std::int64_t{width} * height; }
};

inline std::string to_string(Size size) {
  return std::to_string(size.width) + "x" + std::to_string(size.height);
}

/// Empty unless both sides are between 1 and `max_driver_side`.
inline std::optional<Size> checked_size(std::uint32_t width, std::uint32_t height) {
  if (width == 0 || height == 0 || width > max_driver_side || height > max_driver_side) return std::nullopt;
  return Size{static_cast<int>(width), static_cast<int>(height)};
}

struct Rectangle {
  int left = 0;
  int top = 0;
  Size size;

  bool operator==(const Rectangle&) const = default;
};

/// Positive and in lowest terms.
struct Ratio {
  int numerator = 1;
  int denominator = 1;

  bool operator==(const Ratio&) const = default;
  [[nodiscard]] double value() const { return static_cast<double>(numerator) / denominator; }
};

/// Whether two frame rates differ only by a driver's rounding. 30 and 29.97 are twice as far apart.
inline bool same_rate(Ratio a, Ratio b) { return std::abs(a.value() / b.value() - 1) < 0.0005; }

/// Empty if a term is 0. Terms too large for an int lose their lowest bits.
inline std::optional<Ratio> checked_ratio(std::uint64_t numerator, std::uint64_t denominator) {
  constexpr std::uint64_t limit = std::numeric_limits<int>::max();
  for (; numerator != 0 && denominator != 0; numerator /= 2, denominator /= 2) {
    const std::uint64_t divisor = std::gcd(numerator, denominator);
    numerator /= divisor;
    denominator /= divisor;
    if (numerator <= limit && denominator <= limit) {
      return Ratio{static_cast<int>(numerator), static_cast<int>(denominator)};
    }
  }
  return std::nullopt;
}

}  // namespace v4l2color::v4l2
