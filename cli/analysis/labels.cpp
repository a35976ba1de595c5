// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analysis/labels.h"

#include <algorithm>

#include "color/viewing.h"

namespace v4l2color::cli {
namespace {

using color::Colorimetry;
using color::Matrix;
using color::Primaries;
using color::Range;
using color::Transfer;

/// `bt709` is written `BT.709`, and `pq` `PQ`.
std::string as_written(std::string_view name) {
  if (name == "srgb") return "sRGB";
  if (name == "oprgb") return "opRGB";
  std::string text(name);
  if (!text.starts_with("bt") && !text.starts_with("smpte") && text.size() > 3) return text;
  for (char& letter : text)
    letter = letter >= 'a' && letter <= 'z' ? static_cast<char>(letter - 'a' + 'A') : letter;
  if (text.starts_with("BT")) text.insert(2, ".");
  if (text.starts_with("SMPTE")) text.insert(5, " ");
  return text;
}

std::string words_for(const Colorimetry& label, bool curve, bool primaries) {
  std::string text = std::string(name(label.range)) + " range, " + plain_name(label.matrix) +
                     (color::is_ycbcr(label.matrix) ? " matrix" : "");
  if (curve && label.transfer != Transfer::unknown)
    text += ", " + as_written(name(label.transfer)) + (color::is_hdr(label.transfer) ? " (HDR)" : " curve");
  if (primaries && label.primaries != Primaries::unknown)
    text += ", " + as_written(name(label.primaries)) + " primaries";
  return text;
}

/// The matrix that gives the same codes, to within one, for colours that R'G'B' can hold.
Matrix plain_matrix(Matrix matrix) {
  if (matrix == Matrix::xv601 || matrix == Matrix::fcc) return Matrix::bt601;
  return matrix == Matrix::xv709 ? Matrix::bt709 : matrix;
}

std::string matrix_word(Matrix matrix) {
  if (matrix == Matrix::bt601) return "601";
  return matrix == Matrix::bt709 ? "709" : std::string(name(matrix));
}

}  // namespace

std::string plain_name(Matrix matrix) { return matrix == Matrix::rgb ? "R'G'B'" : as_written(name(matrix)); }

std::string plain_words(const Colorimetry& label) {
  return words_for(label, !color::is_shown_as_srgb(label.transfer),
                   !color::is_shown_as_srgb(label.primaries));
}

std::string all_plain_words(const Colorimetry& label) { return words_for(label, true, true); }

Colorimetry corrected(Colorimetry label, const Colorimetry& found) {
  // xvYCC is limited range by definition, so it cannot stay when the range changes.
  if (plain_matrix(label.matrix) != found.matrix ||
      (color::is_xvycc(label.matrix) && label.range != found.range))
    label.matrix = found.matrix;
  label.range = found.range;
  if (found.transfer == Transfer::unknown) return label;
  const bool both_sdr = found.transfer == Transfer::srgb && !color::is_hdr(label.transfer) &&
                        label.transfer != Transfer::linear;
  const bool other_curve = !both_sdr && found.transfer != label.transfer;
  if (other_curve) label.transfer = found.transfer;
  // A sender that manages no colour gives the chart's own codes, whatever the primaries of its output are.
  if (other_curve || found.primaries == Primaries::bt2020) label.primaries = found.primaries;
  return label;
}

std::string correction(const Colorimetry& label, const Colorimetry& truth) {
  const std::string range = truth.range != label.range ? std::string(name(truth.range)) : "";
  const std::string matrix = truth.matrix != label.matrix ? matrix_word(truth.matrix) : "";
  const std::string curve = truth.transfer != label.transfer ? std::string(name(truth.transfer)) : "";
  const std::string primaries = truth.primaries != label.primaries ? std::string(name(truth.primaries)) : "";
  if (matrix.empty() && curve.empty() && primaries.empty()) return range;
  const bool bt2100 = color::is_hdr(truth.transfer) && truth.primaries == Primaries::bt2020 &&
                      (truth.matrix == Matrix::bt2020 || truth.matrix == Matrix::rgb);
  if (bt2100 && range.empty() && !curve.empty()) return curve;
  // A colorspace with no colon after it would state its curve and its matrix too.
  std::string text = primaries + ":" + curve + ":" + matrix + ":" + range;
  while (text.ends_with(':') && std::ranges::count(text, ':') > 1) text.pop_back();
  return text;
}

std::vector<Colorimetry> likely_labels(const Colorimetry& label) {
  const bool rgb = !color::is_ycbcr(label.matrix);
  std::vector<Colorimetry> labels;
  for (const Matrix matrix : rgb ? std::vector{label.matrix} : std::vector{Matrix::bt601, Matrix::bt709}) {
    for (const Range range : {Range::limited, Range::full})
      labels.push_back(corrected(label, {range, matrix, Transfer::srgb, Primaries::bt709}));
  }
  for (const Transfer curve : {Transfer::pq, Transfer::hlg}) {
    labels.push_back(corrected(label, {rgb ? label.range : Range::limited,
                                       rgb ? label.matrix : Matrix::bt2020, curve, Primaries::bt2020}));
  }
  if (std::ranges::count(labels, label) == 0) labels.push_back(label);
  return labels;
}

}  // namespace v4l2color::cli
