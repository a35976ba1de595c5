// SPDX-License-Identifier: LGPL-2.1-or-later
// What a conversion does to one colour, as a short list of operations.
#pragma once

#include <string>
#include <vector>

#include "convert/picture.h"
#include "convert/plan/operations.h"

namespace v4l2color::convert {

/// A plan begins and ends with *centred codes*: codes moved to the top of 16 bits and centred on 0, so that
/// every depth has the same scale and neutral chroma is 0.
constexpr double code_step(int bits) { return 1 << (16 - bits); }
constexpr double centred_code(double code, int bits) { return code * code_step(bits) - 32768; }

/// The most by which a map can magnify a difference in its input.
double largest_gain(const op::Affine& map);

struct ColorPlan {
  /// Begins with an `Affine`, and ends with an `Affine` (maybe the same) and a `Clamp`.
  std::vector<Operation> operations;
  color::Vector3 black = {};  ///< as the input's centred codes
  color::Vector3 output_black = {};
  /// The colorimetry is the same on both sides, so only the depth may change a value.
  bool only_moves = false;

  /// Whether those last two are all, as in a change of range, matrix or depth.
  [[nodiscard]] bool is_affine() const { return operations.size() == 2; }
  [[nodiscard]] const op::Affine& last_map() const { return std::get<op::Affine>(operations.end()[-2]); }
  [[nodiscard]] const op::Clamp& last_clamp() const { return std::get<op::Clamp>(operations.back()); }
};

ColorPlan plan_color(const PictureFormat& input, const PictureFormat& output, const Options& options);

/// The bits of the codes that a plan takes for alpha. Input without alpha gets a 16-bit constant.
int alpha_bits(const pixel::Layout& input);

/// Such as `affine > bt709 to light > affine > light to srgb > affine`. Clamps are left out.
std::string describe(const ColorPlan& plan);

}  // namespace v4l2color::convert
