// SPDX-License-Identifier: LGPL-2.1-or-later
#include "negotiation/needs.h"

#include <algorithm>
#include <vector>

#include "color/viewing.h"
#include "gst/color_notation.h"

namespace v4l2color::convert_plugin {
namespace {

using color::Colorimetry;
using color::Matrix;
using color::Range;

bool is_wide_gamut(const Colorimetry& colorimetry) {
  return colorimetry.primaries != color::Primaries::unknown &&
         !color::is_shown_as_srgb(colorimetry.primaries);
}

bool is_beyond_sdr(const Colorimetry& colorimetry) {
  return color::is_hdr(colorimetry.transfer) || is_wide_gamut(colorimetry);
}

Colorimetry in_range(Colorimetry colorimetry, pixel::Model model, Range of_ycbcr) {
  colorimetry.range = model == pixel::Model::ycbcr ? of_ycbcr : Range::full;
  return colorimetry;
}

/// `as_sdr` for a consumer that takes Y'CbCr to have one range and matrix.
Colorimetry as_sdr_with(const Colorimetry& given, pixel::Model model, Range range, Matrix matrix) {
  Colorimetry colorimetry = in_range(as_sdr(given, model), model, range);
  if (color::is_ycbcr(colorimetry.matrix)) colorimetry.matrix = matrix;
  return colorimetry;
}

Colorimetry named_after(Matrix matrix) {
  return gst::parse_gst_colorimetry(matrix == Matrix::bt601 ? "bt601" : "bt709");
}

/// The nearest of GStreamer's named values, in the given range. HDR has to rely on the container.
Colorimetry nearest_name(const Colorimetry& given) {
  if (color::is_hdr(given.transfer)) return given;
  const bool sd = given.matrix == Matrix::bt601 && given.primaries == color::Primaries::smpte170m;
  const char* name = given.primaries == color::Primaries::bt2020 ? "bt2020" : sd ? "bt601" : "bt709";
  Colorimetry named = gst::parse_gst_colorimetry(name);
  named.range = given.range;
  return named;
}

/// The nearest colorimetry to `given` that a consumer reads rightly.
Wish nearest_for(Expects expects, const PlainOutput& plain, const Colorimetry& given) {
  const pixel::Model model = plain.layout->model;
  const bool ycbcr = model == pixel::Model::ycbcr;
  switch (expects) {
    case Expects::jpeg:
    case Expects::srgb: {
      Colorimetry wanted = as_sdr_with(given, model, Range::full, Matrix::bt601);
      wanted.transfer = color::Transfer::srgb;
      return {wanted, ycbcr ? "whose format is full-range BT.601" : "whose format is full-range sRGB"};
    }
    case Expects::bt601:
      return {as_sdr_with(given, model, Range::limited, Matrix::bt601),
              ycbcr ? "whose output is read as limited-range BT.601" : "whose output is read as sRGB"};
    case Expects::bt709:
      return {as_sdr_with(given, model, Range::limited, Matrix::bt709), "whose output is read as BT.709"};
    case Expects::by_size:
      return {as_sdr_with(given, model, Range::limited, matrix_by_size(plain.height)),
              "which writes no label, so that players guess by the size"};
    case Expects::rtp_names:
      if (!ycbcr || is_beyond_sdr(given)) break;
      return {named_after(matrix_by_size(plain.height)), "whose receivers go by a name or by the size"};
    case Expects::vp9_names:
      if (!ycbcr) break;
      return {nearest_name(given), "which writes only the named colorimetries"};
    case Expects::limited_range:
      return {in_range(given, model, Range::limited), "which does not pass the range on"};
    case Expects::gl:
      if (!ycbcr || is_beyond_sdr(given)) break;
      [[fallthrough]];
    case Expects::display:
      return {ycbcr && given.matrix != Matrix::bt601
                  ? named_after(Matrix::bt709)
                  : as_sdr_with(given, model, Range::limited, Matrix::bt601),
              "which shows SDR with BT.709 primaries"};
    case Expects::application:
      if (model != pixel::Model::rgb || plain.layout->depth() > 8 || !is_beyond_sdr(given)) break;
      return {as_sdr(given, model), "where 8-bit R'G'B' is taken for sRGB"};
    case Expects::label:
    case Expects::coded_label:
    case Expects::no_loss:
    case Expects::nothing:
      break;
  }
  return {given};
}

bool needs_limited_range(const Consumer& consumer, const PlainOutput& plain) {
  if (plain.layout->model != pixel::Model::ycbcr) return false;
  // Whoever reads the label would believe the new one. A mixer gives all its inputs the label of one.
  if (consumer.may_be_relabelled && consumer.expects != Expects::jpeg) return true;
  if (consumer.behind_mixer && consumer.expects == Expects::no_loss) return true;
  if (consumer.shares_mixer && reads_label(consumer.expects)) return true;
  // A camera's JPEG should give the same picture as its other formats, also where the label is ignored.
  return plain.has_codec_range && consumer.expects != Expects::jpeg && consumer.expects != Expects::srgb &&
         (consumer.assumes_limited_range || is_need(consumer.expects));
}

Wish wish_of(const Consumer& consumer, const PlainOutput& plain) {
  Colorimetry start = plain.colorimetry;
  if (needs_limited_range(consumer, plain)) start.range = Range::limited;
  Wish wish = nearest_for(consumer.expects, plain, start);
  if (wish.reason.empty() && start != plain.colorimetry)
    wish.reason = "where Y'CbCr is taken for limited range";
  if (!wish.reason.empty()) wish.reason = "for " + consumer.factory + ", " + wish.reason;
  return wish;
}

bool keeps_hdr_and_gamut(const PlainOutput& plain, const Colorimetry& colorimetry) {
  return (!color::is_hdr(plain.colorimetry.transfer) || colorimetry.transfer == plain.colorimetry.transfer) &&
         (!is_wide_gamut(plain.colorimetry) || colorimetry.primaries == plain.colorimetry.primaries);
}

/// Whether `consumer` is content with `colorimetry` for the sake of another branch.
bool accepts(const Consumer& consumer, const PlainOutput& plain, const Colorimetry& colorimetry) {
  if (!reads_rightly(consumer, plain, colorimetry)) return false;
  if (is_need(consumer.expects) || consumer.expects == Expects::nothing) return true;
  if (consumer.expects == Expects::no_loss) return keeps_hdr_and_gamut(plain, colorimetry);
  // Many players ignore a full-range flag, so an encoder yields only to limited range.
  return colorimetry == wish_of(consumer, plain).colorimetry ||
         (consumer.expects == Expects::coded_label && colorimetry.range == Range::limited &&
          keeps_hdr_and_gamut(plain, colorimetry));
}

}  // namespace

Wish shared_wish(const PlainOutput& plain, std::span<const Consumer> consumers) {
  // In the order of `Expects`, so that the order in which the branches were linked does not matter.
  std::vector<const Consumer*> sorted;
  for (const Consumer& consumer : consumers) sorted.push_back(&consumer);
  std::ranges::stable_sort(sorted, {}, [](const Consumer* consumer) { return consumer->expects; });
  const auto suits_all = [&](const Colorimetry& colorimetry) {
    return std::ranges::all_of(
        consumers, [&](const Consumer& consumer) { return accepts(consumer, plain, colorimetry); });
  };
  for (const Consumer* consumer : sorted) {
    if (Wish wish = wish_of(*consumer, plain); suits_all(wish.colorimetry)) return wish;
  }
  // Those that go by the matrix and those that go by the name meet here.
  const Colorimetry bt601 = named_after(Matrix::bt601);
  if (consumers.size() > 1 && plain.layout->model == pixel::Model::ycbcr && suits_all(bt601))
    return {bt601, "the one that suits every branch"};
  return {plain.colorimetry};
}

bool reads_rightly(const Consumer& consumer, const PlainOutput& plain, const Colorimetry& colorimetry) {
  if (needs_limited_range(consumer, plain) && colorimetry.range != Range::limited) return false;
  const Colorimetry wanted = nearest_for(consumer.expects, plain, colorimetry).colorimetry;
  if (matches_names(consumer.expects, wanted)) return colorimetry == wanted;
  return colorimetry.range == wanted.range && colorimetry.matrix == wanted.matrix &&
         color::looks_the_same(colorimetry.transfer, wanted.transfer) &&
         color::looks_the_same(colorimetry.primaries, wanted.primaries);
}

bool matches_names(Expects expects, const Colorimetry& colorimetry) {
  if (expects == Expects::rtp_names || expects == Expects::vp9_names) return true;
  return (expects == Expects::display || expects == Expects::gl) && colorimetry.matrix == Matrix::bt709;
}

Colorimetry as_sdr(Colorimetry colorimetry, pixel::Model model) {
  if (!color::is_shown_as_srgb(colorimetry.transfer)) {
    const bool video = model == pixel::Model::ycbcr && colorimetry.transfer != color::Transfer::unknown;
    colorimetry.transfer = video ? color::Transfer::bt709 : color::Transfer::srgb;
  }
  if (colorimetry.matrix == Matrix::bt2020) colorimetry.matrix = Matrix::bt709;
  colorimetry.primaries = color::Primaries::bt709;
  return colorimetry;
}

Matrix matrix_by_size(int height) { return height <= 576 ? Matrix::bt601 : Matrix::bt709; }

}  // namespace v4l2color::convert_plugin
