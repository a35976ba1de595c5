// What a conversion does to one colour, as a short list of operations.
#pragma once

#include <string>
#include <vector>

#include "convert/picture.h"
#include "convert/plan/operations.h"

namespace v4l2color::convert {

/// A plan begins and ends with *samples*: codes moved to the top of 16 bits and centred on 0, so that every
/// depth has the same scale and neutral chroma is 0.
constexpr double samples_per_code(int bits) { return 1 << (16 - bits); }
constexpr double sample_of_code(double code, int bits) { return code * samples_per_code(bits) - 32768; }

/// `second` of `first`, whose value is clamped to the domain of `second`.
Function compose(const Function& first, const Function& second);

/// The most by which a map can magnify a difference in its input.
double largest_gain(const op::Affine& map);

struct ColorPlan {
  /// Begins with an `Affine`, and ends with an `Affine` (maybe the same) and a `Clamp`.
  std::vector<Operation> operations;
  color::Vector3 black = {};  ///< in input samples
  /// The colorimetry is the same on both sides, so only the depth may change a value.
  bool only_moves = false;

  /// Whether those last two are all, as in a change of range, matrix or depth.
  [[nodiscard]] bool is_affine() const { return operations.size() == 2; }
  [[nodiscard]] const op::Affine& last_map() const { return std::get<op::Affine>(operations.end()[-2]); }
  [[nodiscard]] const op::Clamp& last_clamp() const { return std::get<op::Clamp>(operations.back()); }
};

ColorPlan plan_color(const PictureFormat& input, const PictureFormat& output, const Options& options);

/// The bits of the samples that a plan takes for alpha. Input without alpha gets a 16-bit constant.
int alpha_bits(const pixel::Layout& input);

/// Such as `matrix > bt709 to linear > matrix > linear to srgb > matrix`. Clamps are left out.
std::string describe(const ColorPlan& plan);

}  // namespace v4l2color::convert
