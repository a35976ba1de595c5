// Fits the tables and matrices of the 16-bit kernels, and bounds their errors.
#pragma once

#include <optional>

#include "convert/kernels/curve_tables.h"
#include "convert/plan/color_plan.h"

namespace v4l2color::convert {

/// Of a `FixedMap`, in units of its result: a half for each of three products, as much for each weight's own
/// rounding, and a half for the offset.
inline constexpr double fixed_map_error = 3.5;

/// The number of arguments that a `FixedCurve` has.
inline constexpr int argument_span = 65536;

/// Empty if a weight or an offset does not fit 16 bits.
std::optional<FixedMap> to_fixed(const op::Affine& map);

/// Whether it has the zeros and equal entries of Y'CbCr to R'G'B'.
bool is_ycbcr_decoding(const FixedMap& map);

op::Affine times(op::Affine map, double factor);

/// How a curve's values, 0..1, become samples, and those the output's.
struct Quantizer {
  /// Where `encode` treats the components alike, the table gives the output. Otherwise it gives full-range
  /// 8-bit samples, which leaves every weight of the encoding below 1.
  explicit Quantizer(const op::Affine& encode);

  /// In output samples, from an error in the table's.
  [[nodiscard]] double output_error(double error) const;

  double scale;
  double offset;
  std::optional<op::Affine> encoding;
};

/// The arguments of one segment of a `FixedCurve`.
struct FixedSegment {
  int number = 0;
  int length = 0;
  int first = number * length;
};

/// Fits a segment to `exact`, a rising function of 0..1, and returns the most that its samples may be off if
/// the argument is off by `slip` steps.
double fit_segment(const std::function<double(double)>& exact, double slip, FixedSegment segment,
                   FixedCurve& curve);

/// Light from 0 to `top` is stretched by this, to run from 1 to the end of the curve's last octave.
double octave_scale(const FixedCurve& curve, double top);

/// Fits all segments to a function of light, and returns the error in the table's samples.
double fit_octaves(const Function& function, const Quantizer& quantizer, FixedCurve& curve);

}  // namespace v4l2color::convert
