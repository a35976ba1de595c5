// SPDX-License-Identifier: LGPL-2.1-or-later
// Every way of coding a pattern is a candidate. A finding is sure if one candidate explains the codes, and
// none that means something else comes close.

#include "analysis/finding.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "analysis/chart.h"
#include "analysis/fit.h"
#include "analysis/measure.h"
#include "analysis/renderings.h"

namespace v4l2color::cli {
namespace {

using color::Matrix;
using color::Range;

// In codes. A strong JPEG and a converter's rounding stay under these; the wrong matrix does not.
constexpr double max_rms_error = 2;
constexpr double max_error = 6;

/// How far levels may lie from their nominal values: black in codes, and the scale as a share.
struct Tolerance {
  double black;
  double scale;
};

/// The ranges are 16 codes and 16% apart, and 80% bars are 6.7% above 75% bars.
constexpr Tolerance analogue_tolerance{8, 0.055};
/// For what only a digital link has. NTSC's set-up must not pass for limited range applied twice.
constexpr Tolerance digital_tolerance{3, 0.02};
/// SDR white can be anywhere, so black alone tells the range.
constexpr Tolerance hdr_tolerance{4, 0.055};
constexpr double max_saturation_error = 0.11;
constexpr double max_hue_error = 6;  // degrees
constexpr double max_tint = 6;       // codes

struct Candidate {
  Conclusion conclusion;
  Fit fit;
  bool plausible = false;  ///< its levels are those of a range
};

bool has_levels(const Fit& fit, color::Levels nominal, Tolerance tolerance) {
  return std::ranges::all_of(fit.levels, [&](const color::Levels& levels) {
    return std::abs(levels.offset - nominal.offset) <= tolerance.black &&
           std::abs(levels.scale / nominal.scale - 1) <= tolerance.scale;
  });
}

/// Names the range, or the fault, that the fitted levels are those of.
void classify_levels(Candidate& candidate) {
  const Fit& fit = candidate.fit;
  color::Colorimetry& colorimetry = candidate.conclusion.colorimetry;
  if (std::abs(fit.saturation - 1.01) > max_saturation_error || std::abs(fit.hue) > max_hue_error ||
      fit.tint > max_tint) {
    return;
  }
  const bool hdr = color::is_hdr(colorimetry.transfer);
  for (const Range range : {Range::full, Range::limited}) {
    if (has_levels(fit, color::luma_levels(range, 8), hdr ? hdr_tolerance : analogue_tolerance)) {
      colorimetry.range = range;
      candidate.plausible = true;
    }
  }
  constexpr color::Levels once = color::luma_levels(Range::limited, 8);
  constexpr color::Levels twice{once.offset + once.offset * once.scale / 255, once.scale * once.scale / 255};
  if (candidate.conclusion.fault == Fault::none && has_levels(fit, twice, digital_tolerance)) {
    candidate.conclusion.fault = Fault::limited_twice;
    candidate.plausible = true;
  }
}

std::vector<Candidate> candidates_for(std::vector<Codes> patches, bool ycbcr,
                                      std::span<const Rendering> renderings, Fault swap) {
  if (swap == Fault::cb_cr_swapped) {
    for (Codes& patch : patches) std::swap(patch[1], patch[2]);
  }
  const std::vector<Matrix> matrices =
      ycbcr ? std::vector{Matrix::bt709, Matrix::bt601, Matrix::bt2020, Matrix::smpte240m}
            : std::vector{Matrix::rgb};
  std::vector<Candidate> candidates;
  for (Rendering rendering : renderings) {
    if (swap == Fault::red_blue_swapped) {
      for (color::Vector3& signal : rendering.signals) std::swap(signal[0], signal[2]);
    }
    for (const Matrix matrix : matrices) {
      candidates.push_back({{{Range::unknown, matrix, rendering.transfer, rendering.primaries}, swap},
                            fit_patches(patches, rendering.signals, matrix)});
      classify_levels(candidates.back());
    }
  }
  std::ranges::stable_sort(candidates, {},
                           [](const Candidate& candidate) { return candidate.fit.rms_error; });
  return candidates;
}

bool explains(const Candidate& candidate) {
  return candidate.plausible && candidate.fit.rms_error <= max_rms_error &&
         candidate.fit.worst_error <= max_error;
}

/// Two matrices can be within two codes of each other. Where only one of them is in use, a small lead will
/// do: for BT.709 over SMPTE 240M, and in HDR for BT.2020 over either.
bool is_ruled_out_as_rare(const Candidate& other, const Candidate& best) {
  const color::Colorimetry& usual = best.conclusion.colorimetry;
  const Matrix rare = other.conclusion.colorimetry.matrix;
  if (usual.matrix == Matrix::bt709)
    return rare == Matrix::smpte240m && other.fit.rms_error > 1.2 * best.fit.rms_error;
  return usual.matrix == Matrix::bt2020 && color::is_hdr(usual.transfer) && rare != Matrix::bt601 &&
         other.fit.rms_error > best.fit.rms_error;
}

bool comes_close(double rms_error, double best_rms_error) { return rms_error < 1.5 * best_rms_error + 0.2; }

bool rivals(const Candidate& other, const Candidate& best) {
  // A fault holds whatever the matrix is.
  if (best.conclusion.fault != Fault::none &&
      (!other.plausible || other.conclusion.fault == best.conclusion.fault))
    return false;
  Conclusion meaning = other.conclusion;
  if (!other.plausible) meaning.colorimetry.range = best.conclusion.colorimetry.range;
  if (is_ruled_out_as_rare(other, best)) meaning.colorimetry.matrix = best.conclusion.colorimetry.matrix;
  return meaning != best.conclusion && comes_close(other.fit.rms_error, best.fit.rms_error);
}

/// Empty if no candidate explains the patches.
std::optional<Finding> choose(Pattern pattern, const std::vector<Candidate>& candidates) {
  const auto best = std::ranges::find_if(candidates, explains);
  if (best == candidates.end()) return std::nullopt;
  Finding finding{.pattern = pattern, .conclusion = best->conclusion, .rms_codes = best->fit.rms_error};
  for (const color::Levels& levels : best->fit.levels) {
    finding.black += levels.offset / 3;
    finding.white += (levels.offset + levels.scale) / 3;
  }
  for (const Candidate& other : candidates) {
    if (rivals(other, *best)) finding.doubt = Doubt::ambiguous;
    const Matrix matrix = other.conclusion.colorimetry.matrix;
    if (matrix != Matrix::rgb && std::ranges::count(finding.matrices, matrix, &MatrixError::matrix) == 0)
      finding.matrices.push_back({matrix, other.fit.rms_error});
  }
  return finding;
}

std::optional<Finding> explain(Pattern pattern, const std::vector<Codes>& patches, bool ycbcr,
                               std::span<const Rendering> renderings) {
  for (const Fault swap : {Fault::none, Fault::red_blue_swapped, Fault::cb_cr_swapped}) {
    if (swap == Fault::cb_cr_swapped && !ycbcr) continue;
    if (auto finding = choose(pattern, candidates_for(patches, ycbcr, renderings, swap))) return finding;
  }
  return std::nullopt;
}

/// Whether the patches are roughly the rendering's colours, under any label.
bool resembles(std::vector<Codes> patches, bool ycbcr, const Rendering& rendering) {
  for (Codes& patch : patches) patch = rough_rgb(patch, ycbcr);
  const Fit fit = fit_patches(patches, rendering.signals, Matrix::rgb);
  return std::ranges::all_of(fit.levels, [&](const color::Levels& levels) {
    return levels.scale > 50 && fit.rms_error < 0.15 * levels.scale;
  });
}

/// Whether the chart's darkest or lightest steps have merged, while its mid-tones keep their contrast.
bool steps_have_merged(const std::vector<Codes>& patches, bool ycbcr) {
  const auto slope = [&](std::uint8_t dark, std::uint8_t light) {
    const auto level = [&](std::uint8_t grey) {
      const auto index =
          std::ranges::find(chart::patches, chart::Color{grey, grey, grey}) - chart::patches.begin();
      return patches[index][ycbcr ? 0 : 1];
    };
    return (level(light) - level(dark)) / (light - dark);
  };
  return std::min(slope(0, 16), slope(235, 255)) < 0.2 * slope(64, 192);
}

/// Edges are spoilt by scaling and blur, and overscan moves them.
constexpr Area middle_of_patch{0.3, 0.3, 0.4, 0.4};

std::optional<Finding> examine_chart(const Picture& picture, const Area& lit) {
  std::vector<Area> areas;
  for (std::size_t i = 0; i < chart::patches.size(); ++i)
    areas.push_back(lit.part(chart::patch_area(i)).part(middle_of_patch));
  const auto patches = read_patches(picture, areas);
  if (!patches) return std::nullopt;
  if (auto finding = explain(Pattern::chart, *patches, picture.ycbcr, sdr_charts())) return finding;
  if (auto finding =
          choose(Pattern::chart, candidates_for(*patches, picture.ycbcr, hdr_charts(), Fault::none)))
    return finding;
  const bool sdr = resembles(*patches, picture.ycbcr, sdr_charts().front());
  if (sdr && steps_have_merged(*patches, picture.ycbcr))
    return Finding{.pattern = Pattern::chart, .conclusion = {.fault = Fault::clipped}};
  if (!sdr && !resembles(*patches, picture.ycbcr, hdr_charts().front())) return std::nullopt;
  return Finding{.doubt = Doubt::distorted, .pattern = Pattern::chart};
}

std::optional<Finding> examine_bars_in(const Picture& picture, const Area& strip) {
  std::vector<Area> areas(bar_count);
  for (int i = 0; i < bar_count; ++i)
    areas[i] = strip.part({(i + middle_of_patch.left) / bar_count, 0, middle_of_patch.width / bar_count, 1});
  const auto patches = read_patches(picture, areas);
  if (!patches) return std::nullopt;
  // 100% bars, SMPTE's 75% bars, and the EBU's, whose white is at 100%.
  const std::array standard{bars(1, 1), bars(0.75, 0.75), bars(1, 0.75)};
  auto finding = explain(Pattern::bars, *patches, picture.ycbcr, standard);
  if (!finding && !resembles(*patches, picture.ycbcr, standard[0])) return std::nullopt;
  const std::array expanded{bars(0.8, 0.8), bars(1, 0.8)};
  const auto as_expanded =
      choose(Pattern::bars, candidates_for(*patches, picture.ycbcr, expanded, Fault::none));
  // Once clipped, the EBU's bars come close to standard ones, and in full range match those with a high gain.
  const auto may_be_clipped = [&] {
    return !finding || finding->white > 255 + max_error ||
           !comes_close(finding->rms_codes, as_expanded->rms_codes);
  };
  if (as_expanded && as_expanded->conclusion.fault == Fault::none && may_be_clipped())
    return Finding{.doubt = Doubt::maybe_clipped, .pattern = Pattern::bars};
  if (finding) return finding;
  return Finding{.doubt = Doubt::distorted, .pattern = Pattern::bars};
}

/// Text may hide the bars at some heights, and SMPTE's have other patches below them.
std::optional<Finding> examine_bars(const Picture& picture, const Area& lit) {
  constexpr double strip_height = 0.15;
  std::optional<Finding> doubtful;
  for (const double top : {0.38, 0.22, 0.06, 0.62, 0.8}) {
    // SMPTE RP 219 has a grey panel on each side, an eighth of the width.
    for (const double side : {0.0, 0.125}) {
      auto finding = examine_bars_in(picture, lit.part({side, top, 1 - 2 * side, strip_height}));
      if (finding && finding->sure()) return finding;
      if (!doubtful) doubtful = std::move(finding);
    }
  }
  return doubtful;
}

}  // namespace

Finding examine(const Picture& picture) {
  const std::optional<Area> lit = lit_area(picture);
  if (!lit) return {.doubt = Doubt::blank};
  if (auto finding = examine_chart(picture, *lit)) return *finding;
  if (auto finding = examine_bars(picture, *lit)) return *finding;
  if (is_blank(picture, {0, 0, 1.0 * picture.width, 1.0 * picture.height})) return {.doubt = Doubt::blank};
  return {.doubt = Doubt::no_pattern, .hint = likely_range(picture)};
}

}  // namespace v4l2color::cli
