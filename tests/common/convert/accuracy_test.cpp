// SPDX-License-Identifier: LGPL-2.1-or-later
// The converter against the reference, on every Highway target, to the bounds in docs/math.md.

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <sstream>
#include <vector>

#include "common/convert/conversion_case.h"
#include "support/reference/reference.h"

namespace v4l2color::test {
namespace {

/// The slope of these curves has no limit at black, so there the last bit of a float can be worth codes.
bool vertical_at_black(Transfer transfer) {
  constexpr std::array vertical = {Transfer::oprgb,   Transfer::dcip3,   Transfer::gamma18,
                                   Transfer::gamma20, Transfer::gamma22, Transfer::gamma28,
                                   Transfer::bt1886,  Transfer::hlg,     Transfer::pq};
  return std::ranges::count(vertical, transfer) > 0;
}

/// What each output sample of one case may be.
class Bounds {
 public:
  Bounds(const Case& c, const Picture& input)
      : reference_(c.input, c.output, c.options), expected_(reference_.scale(input, c.output_geometry())) {
    // Division by a tiny alpha magnifies the input's last bits without limit, and the log curves jump at
    // black. There, any result counts that an input within a few float roundings would give.
    const Transfer curve = reference_.input().colorimetry.transfer;
    const bool jumps = reference_.through_light() && (curve == Transfer::log100 || curve == Transfer::log316);
    if (!jumps && !reference_.input().premultiplied) return;
    constexpr double nudge = 0x1p-22;
    for (const double sign : {-nudge, nudge}) {
      for (const Triple& direction : {Triple{sign, sign, sign}, Triple{sign, -sign, -sign}}) {
        nudged_.push_back(reference_.scale(input, c.output_geometry(), direction));
      }
    }
  }

  /// Whether only 99.9% of the samples need be within the bound.
  [[nodiscard]] bool statistical() const {
    return reference_.through_light() && (reference_.input().colorimetry.transfer == Transfer::pq ||
                                          vertical_at_black(reference_.output().colorimetry.transfer));
  }

  /// By how much the other samples may pass it, in codes.
  [[nodiscard]] double ceiling(int component, int x, int y) const {
    if (!statistical()) return 0;
    const PictureFormat& output = reference_.output();
    const double share = vertical_at_black(output.colorimetry.transfer) ? 0.04 : 0.02;
    // Beyond 10 bits the bound grows with full scale, and for hue and saturation as they lose their meaning.
    const int bits = std::min(output.layout->components.at(component).bits, 10);
    return share * ((1 << bits) - 1) * bound(component, x, y);
  }

  [[nodiscard]] double expected(int component, int x, int y) const {
    return expected_.at(component).at(x, y);
  }

  [[nodiscard]] double bound(int component, int x, int y) const {
    const PictureFormat& output = reference_.output();
    const double top = (1 << output.layout->components.at(component).bits) - 1;
    const bool light = reference_.through_light() && component != alpha_component;
    const double plain = light ? std::max(1.0, top / 1023) : 0.6 * std::max(1.0, top / 4095);
    if (output.layout->model != Model::hsv || reference_.affine() || component == 2) return plain;
    // Saturation is a ratio to the value, and hue to the chroma; neither means much as those vanish. They
    // may also move as far as they would if R'G'B' used up what the bound leaves after rounding.
    const double slack = 2 * (plain - 0.5);
    const double value = std::max(expected(2, x, y), 1e-9);
    if (component == 1) return plain + slack * 255 / value;
    const double chroma = std::max(value * expected(1, x, y) / 255, 1e-9);
    return plain + slack * code_scale(output, 0).scale / 6 / chroma;
  }

  [[nodiscard]] double error(int actual, int component, int x, int y) const {
    double low = expected(component, x, y);
    double high = low;
    if (component == 0 && reference_.output().layout->model == Model::hsv) {
      const double turn = code_scale(reference_.output(), 0).scale;
      if (actual >= turn && !reference_.affine()) return HUGE_VAL;
      return std::abs(std::remainder(actual - low, turn));
    }
    for (const Expected& other : nudged_) {
      low = std::min(low, other.at(component).at(x, y));
      high = std::max(high, other.at(component).at(x, y));
    }
    return std::max({low - actual, actual - high, 0.0});
  }

 private:
  Reference reference_;
  Expected expected_;
  std::vector<Expected> nudged_;
};

struct Tally {
  std::int64_t samples = 0;
  std::int64_t outliers = 0;
  std::int64_t above_ceiling = 0;
};

/// Counts samples and outliers, and describes the worst of them.
Tally compare(const Picture& input, const Picture& output, const Bounds& bounds,
              const std::array<double, max_components>& allowances, std::string& worst) {
  Tally tally;
  double worst_excess = 0;
  for (int c = 0; c < max_components; ++c) {
    const int columns = output.columns(c);
    const double allowance = allowances.at(c);
    for (int i = 0; i < columns * output.rows(c); ++i, ++tally.samples) {
      const int x = i % columns;
      const int y = i / columns;
      const int actual = output.get(c, x, y);
      const double excess = bounds.error(actual, c, x, y) - bounds.bound(c, x, y) - allowance;
      if (excess <= 1e-9) continue;
      ++tally.outliers;
      if (excess > bounds.ceiling(c, x, y)) ++tally.above_ceiling;
      if (excess <= worst_excess) continue;
      worst_excess = excess;
      const Component& component = output.layout().components.at(c);
      std::ostringstream text;
      text << "component " << c << " at " << x << "," << y << " is " << actual << ", not "
           << bounds.expected(c, x, y) << " +- " << bounds.bound(c, x, y) + allowance << "; input "
           << testing::PrintToString(input.pixel(x * component.x_subsampling, y * component.y_subsampling));
      worst = text.str();
    }
  }
  return tally;
}

/// Scaled alpha is rounded to 16 bits before colours are divided by it, which matters only where it is tiny.
void avoid_small_alpha(Picture& picture) {
  const int columns = picture.columns(alpha_component);
  const int half = 1 << picture.layout().components[alpha_component].bits >> 1;
  for (int i = 0; i < columns * picture.rows(alpha_component); ++i) {
    const int x = i % columns;
    const int y = i / columns;
    picture.set(alpha_component, x, y, picture.get(alpha_component, x, y) | half);
  }
}

class Accuracy : public testing::Test {
 protected:
  /// `allowance` is added to every bound, in codes.
  void check(const Case& c, Draw& draw, double allowance = 0) {
    if (failures_ >= case_count(8)) return;
    Picture input = draw.picture(c);
    if (c.scaled && c.input.premultiplied) avoid_small_alpha(input);
    const Bounds bounds(c, input);
    // Scaled output is held to one code. Alpha is affine in every case, so its own bound is 0.6.
    const double for_alpha = c.scaled ? 0.4 : allowance;
    bool reported = false;
    for_each_target([&] {
      std::string worst;
      const Tally tally =
          compare(input, c.convert(input), bounds, {allowance, allowance, allowance, for_alpha}, worst);
      std::int64_t allowed = 0;
      if (bounds.statistical()) {
        // A small picture cannot show a rate, so it gets one pixel's grace, and the rate is checked over all.
        allowed = 3 + tally.samples / 1000;
        Tally& total = statistical_[hwy::SupportedTargets()];
        total.samples += tally.samples;
        total.outliers += tally.outliers;
      }
      if ((tally.outliers <= allowed && tally.above_ceiling == 0) || reported) return;
      reported = true;
      ++failures_;
      ADD_FAILURE() << tally.outliers << " of " << tally.samples << " samples are out of bounds, "
                    << tally.above_ceiling << " above the ceiling: " << worst << "\n"
                    << c.text();
    });
  }

  void TearDown() override {
    for (const auto& [target, total] : statistical_) {
      EXPECT_LE(total.outliers, total.samples / 1000)
          << "of " << total.samples << " on " << hwy::TargetName(target);
    }
  }

 private:
  std::map<std::int64_t, Tally> statistical_;
  int failures_ = 0;
};

TEST_F(Accuracy, HoldsForEveryLayoutAsInputAndOutput) {
  int number = 0;
  for (int round = 0; round < case_count(1); ++round) {
    for (const Layout& layout : layouts()) {
      if (!holds_any_picture(layout)) continue;
      Draw draw(++number);
      check(draw.any_case(layout, draw.layout()), draw);
      check(draw.any_case(draw.layout(), layout), draw);
    }
  }
}

TEST_F(Accuracy, HoldsForAnyCase) {
  for (int i = 0; i < case_count(400); ++i) {
    Draw draw(100000 + i);
    check(draw.any_case(), draw);
  }
}

TEST_F(Accuracy, HoldsForTheCommonFamilies) {
  for (int i = 0; i < case_count(500); ++i) {
    Draw draw(200000 + i);
    check(draw.common_case(), draw);
  }
}

TEST_F(Accuracy, HoldsUnderEveryIntentWhiteAndPeak) {
  for (int i = 0; i < case_count(300); ++i) {
    Draw draw(600000 + i);
    Case c = i % 3 == 0 ? draw.common_case() : draw.any_case();
    if (draw.percent(40)) c.input.colorimetry.transfer = draw.one_of({Transfer::pq, Transfer::hlg});
    if (draw.percent(40)) c.output.colorimetry.transfer = draw.one_of({Transfer::srgb, Transfer::bt709});
    c.options.intent = draw.percent(80) ? Intent::viewing : Intent::exact;
    c.options.convert_similar_primaries = draw.percent(10);
    if (draw.percent(30)) c.options.sdr_white = draw.one_of({1.0, 48.0, 100.0, 400.0, 2000.0, 10000.0});
    if (draw.percent(30)) c.options.peak_luminance = draw.one_of({50.0, 210.0, 600.0, 4000.0, 10000.0});
    check(c, draw);
  }
}

TEST_F(Accuracy, HoldsForTheBenchmarkedJobs) {
  const std::vector<Case> jobs = {{format_of("YUY2", webcam), format_of("BGRx", jpeg)},
                                  {format_of("NV12", hd), format_of("BGRx", hd_full)},
                                  {format_of("BGRx", hd_full), format_of("NV12", hd)},
                                  {format_of("YUY2", hd), format_of("I420", hd)},
                                  {format_of("YUY2", hd_601), format_of("NV12", hd)},
                                  {format_of("I420", hd_full), format_of("I420", hd)},
                                  {format_of("YUY2", webcam), format_of("NV12", hd)},
                                  {format_of("UYVY", sd), format_of("BGRx", jpeg)},
                                  {format_of("P010_10LE", hdr10), format_of("NV12", hd)}};
  Draw draw(0);
  for (Case c : jobs) {
    c.geometry = {1920, std::min(case_count(4), 1080)};
    for (const Content content : {Content::noise, Content::in_gamut, Content::dark, Content::extremes}) {
      c.content = content;
      check(c, draw);
    }
  }
}

TEST_F(Accuracy, HoldsForToneMappingAtCommonPeaks) {
  Draw draw(0);
  for (const auto& [intent, tone_mapping] : {std::pair{Intent::exact, ToneMapping::bt2390},
                                             {Intent::viewing, ToneMapping::bt2390},
                                             {Intent::viewing, ToneMapping::soft}}) {
    for (const double peak : {400.0, 1000.0, 4000.0, 10000.0}) {
      for (const PictureFormat& output :
           {format_of("NV12", hd), format_of("I420", jpeg), format_of("BGRx", jpeg)}) {
        Case c = {format_of("P010_10LE", hdr10),
                  output,
                  {256, std::min(case_count(4), 1080)},
                  {.tone_mapping = tone_mapping, .intent = intent, .peak_luminance = peak}};
        c.output.site.h_cosited = output.colorimetry.range == Range::limited;
        c.content = draw.one_of({Content::noise, Content::in_gamut});
        check(c, draw);
      }
    }
  }
}

TEST_F(Accuracy, HoldsForHlgToEightBits) {
  for (int i = 0; i < case_count(40); ++i) {
    Draw draw(800000 + i);
    Case c = draw.common_case();
    c.input = format_of(draw.one_of({"P010_10LE", "I420_10LE", "NV12", "RGB"}), hdr10);
    c.input.colorimetry.transfer = Transfer::hlg;
    c.options.intent = draw.one_of({Intent::exact, Intent::viewing});
    c.options.tone_mapping =
        draw.one_of({ToneMapping::automatic, ToneMapping::bt2390, ToneMapping::soft, ToneMapping::clip});
    c.options.sdr_white = draw.one_of({0.0, 0.0, 30.0, 100.0, 500.0, 1000.0});
    check(c, draw);
  }
}

TEST_F(Accuracy, HoldsBetweenCommonPrimaries) {
  for (int i = 0; i < case_count(100); ++i) {
    Draw draw(900000 + i);
    Case c = draw.common_case();
    for (PictureFormat* side : {&c.input, &c.output}) {
      side->colorimetry.primaries =
          draw.one_of({Primaries::bt709, Primaries::smpte170m, Primaries::bt709, Primaries::bt470bg,
                       Primaries::display_p3, Primaries::bt2020});
      side->colorimetry.transfer = draw.one_of({Transfer::bt709, Transfer::srgb, Transfer::smpte240m});
    }
    check(c, draw);
  }
}

TEST_F(Accuracy, HoldsForEveryChromaFilterAtOddAndNarrowWidths) {
  for (int i = 0; i < case_count(150); ++i) {
    Draw draw(600000 + i);
    Case c = draw.common_case();
    c.output.colorimetry.transfer = c.input.colorimetry.transfer;
    c.output.colorimetry.primaries = c.input.colorimetry.primaries;
    c.options.chroma_resampler = draw.one_of({ChromaResampler::linear, ChromaResampler::nearest});
    c.geometry.width = draw.one_of({1 + draw.below(8), 125 + draw.below(8), 129 + 2 * draw.below(20)});
    c.geometry.height = 1 + draw.below(70);
    check(c, draw);
  }
}

TEST_F(Accuracy, HoldsForTheChromaFiltersThatOvershoot) {
  for (int i = 0; i < case_count(180); ++i) {
    Draw draw(1100000 + i);
    Case c = i % 2 == 0 ? draw.common_case() : draw.any_case();
    c.options.chroma_resampler =
        draw.one_of({ChromaResampler::cubic, ChromaResampler::sinc, ChromaResampler::lanczos});
    check(c, draw);
  }
}

TEST_F(Accuracy, HoldsForEveryOrderOfNearestChromaToRgb) {
  Draw draw(0);
  for (const char* from : {"YUY2", "UYVY", "YVYU", "VYUY", "NV12", "NV21", "I420", "YV12"}) {
    for (const char* to : {"BGRx", "RGBA", "xRGB", "ABGR", "RGB"}) {
      check({format_of(from, draw.one_of({hd, hd_601, hd_full})),
             format_of(to, hd_full),
             {128 + 2 * draw.below(20), 6},
             {.chroma_resampler = ChromaResampler::nearest, .alpha = 0.4}},
            draw);
    }
  }
}

TEST_F(Accuracy, HoldsForEveryRepackOfBytes) {
  const auto whole_bytes = [](const Layout& layout) {
    return holds_any_picture(layout) && layout.depth() % 8 == 0;
  };
  Draw draw(0);
  for (const Layout& from : layouts()) {
    for (const Layout& to : layouts()) {
      const bool shorter_rgb = to.model == Model::rgb && to.depth() < 8 && from.depth() == 8;
      if (!whole_bytes(from) || !(whole_bytes(to) || shorter_rgb)) continue;
      if ((from.model == Model::rgb) != (to.model == Model::rgb)) continue;
      // Rare layouts are many, so each meets a sample of the others: about as many however the table grows.
      const bool rare = from.last_resort || to.last_resort;
      if (rare && draw.below(static_cast<int>(layouts().size())) >= case_count(24)) continue;
      // A change of depth shifts limited range and stretches full range.
      for (const Colorimetry& colorimetry : {hd, hd_full}) {
        check({format_of(from.name, colorimetry), format_of(to.name, colorimetry), {129 + draw.below(12), 3}},
              draw);
        if (from.depth() == to.depth()) break;
      }
    }
  }
}

TEST_F(Accuracy, HoldsBetweenRareLayoutsOfBytesAndTheFastPaths) {
  Draw draw(0);
  for (const Layout& rare : layouts()) {
    if (!rare.last_resort || !holds_any_picture(rare) || rare.depth() != 8) continue;
    for (const char* common : {"YUY2", "NV12", "I420", "BGRx", "RGB16"}) {
      check({format_of(rare.name, hd_601), format_of(common, hd_full), {260, 5}}, draw);
      check({format_of(common, hd_full), format_of(rare.name, hd_601), {260, 5}}, draw);
      check({format_of(common, hd_601), format_of(rare.name, hd_full), {260, 5}}, draw);
    }
  }
}

TEST_F(Accuracy, HoldsForAnyPalette) {
  for (int i = 0; i < case_count(20); ++i) {
    Draw draw(600000 + i);
    Case c = draw.any_case(layout_named("RGB8P"), draw.layout());
    c.content = Content::noise;
    check(c, draw);
  }
}

TEST_F(Accuracy, HoldsForWidePlanesOfChromaThatOnlyChangeTheirGrid) {
  constexpr std::array planar = {"Y444", "Y42B", "I420", "Y41B", "YUV9"};
  for (int i = 0; i < case_count(100); ++i) {
    Draw draw(i);
    const char* to = draw.one_of({"Y42B", "YV12", "Y41B", "YVU9", "NV21", "UYVY"});
    Case c = draw.any_case(layout_named(planar.at(draw.below(planar.size()))), layout_named(to));
    c.output.colorimetry = c.input.colorimetry;
    c.geometry.width = 512 + 2 * draw.below(70);
    c.geometry.height = 1 + draw.below(12);
    check(c, draw);
  }
}

/// Kernels on bytes hold filters as whole numbers, which some sitings in a field are too fine for.
TEST_F(Accuracy, HoldsForEverySitingAndScanOfWideChroma) {
  constexpr auto pairs = std::to_array<std::array<const char*, 2>>({{"I420", "YVU9"},
                                                                    {"Y444", "I420"},
                                                                    {"Y42B", "YUV9"},
                                                                    {"YUY2", "I420"},
                                                                    {"BGRx", "NV12"},
                                                                    {"NV12", "BGRx"}});
  Draw draw(0);
  for (const auto& [from, to] : pairs) {
    for (const Scan scan : {Scan::progressive, Scan::interlaced}) {
      for (unsigned sitings = 0; sitings < 16; ++sitings) {
        Case c = {format_of(from, hd_full), format_of(to, hd_full), {520, 9, scan}};
        c.input.site = {(sitings & 1) != 0, (sitings & 2) != 0};
        c.output.site = {(sitings & 4) != 0, (sitings & 8) != 0};
        check(c, draw);
      }
    }
  }
}

TEST_F(Accuracy, HoldsForWideRepacksThatRepeatOrDropSamples) {
  const auto layout = [](Draw& draw) {
    return draw.one_of({"AYUV", "VUYX", "YUY2", "VYUY", "Y444", "NV24", "NV16", "NV21", "I420", "A420",
                        "Y41B", "YUV9", "GRAY8"});
  };
  for (int i = 0; i < case_count(150); ++i) {
    Draw draw(700000 + i);
    const Layout& from = layout_named(layout(draw));
    Case c = draw.any_case(from, layout_named(layout(draw)));
    c.output.colorimetry = c.input.colorimetry;
    c.options.chroma_resampler = ChromaResampler::nearest;
    c.geometry.width = 512 + 2 * draw.below(40);
    c.geometry.height = 1 + draw.below(10);
    check(c, draw);
  }
  Draw draw(0);
  for (const char* from : {"RGB16", "BGR15", "RX15", "XR12"}) {
    for (const Colorimetry& colorimetry : {hd, hd_full})
      check({format_of(from, colorimetry),
             format_of(draw.one_of({"ARGB", "BGRx", "RGB"}), colorimetry),
             {131, 4}},
            draw);
  }
}

TEST_F(Accuracy, HoldsForWideRepacksAtEveryDepth) {
  for (int i = 0; i < case_count(400); ++i) {
    Draw draw(1000000 + i);
    const Layout& from = draw.layout();
    const Layout* to = &draw.layout();
    while ((to->model == Model::rgb) != (from.model == Model::rgb)) to = &draw.layout();
    Case c = draw.any_case(from, *to);
    const Colorimetry colorimetry = draw.one_of({hd, hd_full});
    c.input = format_of(from.name, colorimetry);
    c.output = format_of(to->name, colorimetry);
    c.options.chroma_resampler = ChromaResampler::nearest;
    c.geometry.width = 132 + draw.one_of({2, 4, 12}) * draw.below(12);
    c.geometry.height = 1 + draw.below(6);
    check(c, draw);
  }
}

TEST_F(Accuracy, HoldsForRepacksToGroupsOfOverEightBytes) {
  Draw draw(0);
  for (const char* from : {"Y41B", "IYU1"})
    check({format_of(from, hd), format_of("Y41P", hd), {640, 2}}, draw);
}

TEST_F(Accuracy, HoldsWherePackedChromaOnlyChangesItsSiting) {
  Case c = {format_of("UYVY", hd), format_of("UYVY", hd), {130, 2}};
  c.input.site.h_cosited = false;
  Draw draw(0);
  check(c, draw);
}

TEST_F(Accuracy, HoldsAtTheEdgesOfArithmetic) {
  const auto premultiplied = [](std::string_view layout, const Colorimetry& colorimetry) {
    PictureFormat format = format_of(layout, colorimetry);
    format.premultiplied = true;
    return format;
  };
  constexpr Colorimetry xvycc = {Range::limited, Matrix::xv709, Transfer::srgb, Primaries::bt709};
  constexpr Colorimetry linear = {Range::limited, Matrix::bt709, Transfer::linear, Primaries::bt709};
  constexpr Colorimetry steep = {Range::full, Matrix::bt709, Transfer::dcip3, Primaries::bt709};
  constexpr Geometry size = {400, 10};
  Draw draw(0);
  // Signals far beyond 1, on the way out and on the way in.
  check({format_of("RGBA", hdr10), premultiplied("VUYA", xvycc), size}, draw);
  check({premultiplied("VUYA", xvycc), format_of("Y444", hdr10), size}, draw);
  // The deepest output that is held to 0.6, with a chroma filter after the colour steps.
  check({format_of("HSV4", hd_full), format_of("I420_12LE", hd_full), size}, draw);
  // Black must be exactly 0 before a curve that is vertical there.
  check({format_of("XR12", linear), format_of("P010_10LE", steep), size}, draw);
}

TEST_F(Accuracy, HoldsNearBlackWhereFewOutputBitsAllowCoarseTables) {
  constexpr Colorimetry gentle = {Range::limited, Matrix::smpte240m, Transfer::smpte240m, Primaries::bt709};
  constexpr Colorimetry steep = {Range::limited, Matrix::rgb, Transfer::dcip3, Primaries::bt709};
  const Case c = {format_of("Y444", gentle), format_of("AB12", steep), {1, 1}};
  Picture input = c.blank_input();
  input.set_pixel(0, 0, {16, 132, 124, 0});
  const double green = Reference(c.input, c.output, c.options).convert(Codes{16, 132, 124, 0})[1];
  for_each_target([&] { EXPECT_NEAR(c.convert(input).pixel(0, 0)[1], green, 1) << c.text(); });
}

TEST_F(Accuracy, HoldsWhereBrightComponentsCancelInTheGamutMatrix) {
  Draw draw(0);
  for (const Transfer transfer : {Transfer::bt709, Transfer::srgb, Transfer::gamma28, Transfer::pq}) {
    const Colorimetry narrow = {Range::full, Matrix::rgb, transfer, Primaries::bt709};
    for (const char* layout : {"RGB", "GBR_10LE"})
      check({format_of("Y444_10LE", hdr10), format_of(layout, narrow), {512, std::min(case_count(16), 1024)}},
            draw);
  }
}

TEST_F(Accuracy, HoldsAtTheLongestSides) {
  Draw draw(0);
  check({format_of("YUY2", webcam), format_of("NV12", hd), {max_side, 2}}, draw);
  check({format_of("NV12", hd), format_of("v210", hd_601), {max_side - 1, 2}}, draw);
  check({format_of("I420", hd), format_of("RGB", hd_full), {1, max_side}}, draw);
}

/// What takes the bound of a case to one code.
double scaling_allowance(const Case& c) {
  return Reference(c.input, c.output, c.options).through_light() ? 0 : 0.4;
}

TEST_F(Accuracy, HoldsWhenScalingFromAndToEveryLayout) {
  for (int round = 0, number = 900000; round < case_count(1); ++round) {
    for (const Layout& layout : layouts()) {
      for (int side = 0; side < 2 && holds_any_picture(layout); ++side) {
        Draw draw(++number);
        Case c = side == 0 ? draw.any_case(layout, draw.layout()) : draw.any_case(draw.layout(), layout);
        draw.scale(c);
        check(c, draw, scaling_allowance(c));
      }
    }
  }
}

TEST_F(Accuracy, HoldsWhenScalingTheCommonFamilies) {
  for (int i = 0; i < case_count(250); ++i) {
    Draw draw(1000000 + i);
    Case c = draw.common_case();
    draw.scale(c);
    check(c, draw, scaling_allowance(c));
  }
}

TEST_F(Accuracy, HoldsWhenScalingByLargeRatios) {
  Draw draw(0);
  for (const ScaleMethod method : {ScaleMethod::bilinear, ScaleMethod::lanczos}) {
    for (const auto& [large, small] : {std::pair<Geometry, Geometry>{{640, 16}, {10, 2}},
                                       {{130, 256}, {13, 4}},
                                       {{max_scale_ratio, 3}, {1, 1}},
                                       {{3, max_scale_ratio}, {1, 1}}}) {
      Case c = {format_of("NV12", hd), format_of("BGRx", hd_full), large, {.method = method}};
      c.scaled = small;
      check(c, draw, 0.4);
      std::swap(c.geometry, *c.scaled);
      check(c, draw, 0.4);
    }
  }
}

TEST_F(Accuracy, HoldsWhenAlphaIsSetOrMultiplied) {
  for (int i = 0; i < case_count(100); ++i) {
    Draw draw(1100000 + i);
    const auto with_alpha = [&] {
      return &layout_named(
          draw.one_of({"BGRA", "BGRA", "ARGB", "AYUV", "A420", "ARGB64", "Y410", "GBRA_10LE"}));
    };
    const Layout* from = with_alpha();
    Case c = draw.any_case(*from, i % 4 == 0 ? *from : *with_alpha());
    if (i % 4 == 0) c.output = c.input;
    c.options.alpha_mode = draw.one_of({AlphaMode::set, AlphaMode::mult});
    c.options.alpha = draw.one_of({0.0, 0.3, 0.75, 1.0});
    check(c, draw);
  }
}

TEST_F(Accuracy, HoldsForFieldsOfOddHeight) {
  Draw draw(0);
  check({format_of("I420", sd), format_of("BGRx", jpeg), {16, 486, Scan::interlaced}}, draw);
  check({format_of("UYVY", sd), format_of("NV12", sd), {16, 486, Scan::interlaced}}, draw);
}

TEST_F(Accuracy, OrderedDitherAddsUnderHalfACode) {
  for (int i = 0; i < case_count(50); ++i) {
    Draw draw(300000 + i);
    Case c = i % 2 == 0 ? draw.any_case() : draw.common_case();
    c.options.dither = Dither::bayer;
    check(c, draw, 0.5);
  }
}

}  // namespace
}  // namespace v4l2color::test
