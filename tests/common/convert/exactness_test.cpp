// SPDX-License-Identifier: LGPL-2.1-or-later
// The results that must be exact, on every Highway target.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "common/convert/conversion_case.h"
#include "support/reference/reference.h"
#include "support/reference/vivid_bars.h"

namespace v4l2color::test {
namespace {

/// Row 0 is black, row 1 white, and the rest grey; none where the layout has no exact codes for them.
std::optional<Picture> neutral_rows(const Case& c, Draw& draw) {
  const Layout& layout = *c.input.layout;
  const bool uneven = layout.components[2].bits != layout.components[1].bits;
  if (layout.components[0].bits < 8 && c.input.colorimetry.range == Range::limited) return std::nullopt;
  Picture picture = c.blank_input();
  for (int y = 0; y < picture.height(); ++y) {
    const double level = y < 2 || (uneven && layout.model == Model::rgb) ? y % 2 : draw.below(1000) / 1000.0;
    std::array<int, max_components> codes = {};
    for (int k = 0; k < max_components; ++k) {
      const auto [offset, scale] = code_scale(c.input, k);
      const bool chroma = layout.model == Model::ycbcr && (k == 1 || k == 2);
      codes.at(k) = static_cast<int>(offset + (chroma ? 0 : scale * level));
    }
    for (int x = 0; x < picture.width(); ++x) picture.set_pixel(x, y, codes);
  }
  return picture;
}

testing::AssertionResult stays_neutral(const PictureFormat& format, const Picture& output) {
  const Layout& layout = *format.layout;
  for (int i = 0; i < output.width() * output.height(); ++i) {
    const int y = i / output.width();
    const auto codes = output.pixel(i % output.width(), y);
    for (int k = 0; k < (layout.model == Model::grey ? 1 : 3); ++k) {
      const auto [offset, scale] = code_scale(format, k);
      const bool chroma = layout.model == Model::ycbcr && k > 0;
      double exact = chroma ? offset : offset + scale * y;
      if (!chroma && y >= 2)
        exact = layout.components.at(k).bits == layout.components[0].bits ? codes[0] : codes.at(k);
      if (exact == std::floor(exact) && codes.at(k) != exact) {
        return testing::AssertionFailure() << "row " << y << " has " << testing::PrintToString(codes);
      }
    }
  }
  return testing::AssertionSuccess();
}

TEST(Exactness, AffineMapsKeepBlackWhiteAndNeutralChroma) {
  int checked = 0;
  for (int i = 0; i < case_count(300); ++i) {
    Draw draw(400000 + i);
    Case c = i % 2 == 0 ? draw.any_case() : draw.common_case();
    c.geometry = {draw.one_of({5, 134}), 10};
    c.options.gamma_mode = GammaMode::none;
    c.options.convert_primaries = false;
    const std::optional<Picture> input = neutral_rows(c, draw);
    if (!input || !Reference(c.input, c.output, c.options).affine() || c.input.layout->model == Model::hsv)
      continue;
    ++checked;
    for_each_target([&] { EXPECT_TRUE(stays_neutral(c.output, c.convert(*input))) << "\n" << c.text(); });
    if (HasFailure()) return;
  }
  EXPECT_GT(checked, 100);
}

TEST(Exactness, EveryNeutralLevelGivesEqualRgb) {
  for (const char* layout : {"YUY2", "NV12", "NV61", "I420"}) {
    for (const Colorimetry& colorimetry : {hd, hd_601}) {
      const Case c = {format_of(layout, colorimetry), format_of("BGRx", hd_full), {256, 2}};
      Picture input = c.blank_input();
      for (int i = 0; i < 2 * 256; ++i) input.set_pixel(i / 2, i % 2, {i / 2, 128, 128});
      for_each_target([&] {
        const Picture output = c.convert(input);
        for (int x = 0; x < 256; ++x) {
          const auto rgb = output.pixel(x, 0);
          ASSERT_TRUE(rgb[0] == rgb[1] && rgb[1] == rgb[2]) << "Y " << x << "\n" << c.text();
        }
      });
      if (HasFailure()) return;
    }
  }
}

/// Whether the two hold the same colour samples in the same grids, perhaps in another order.
bool same_samples(const Layout& a, const Layout& b) {
  const auto shape = [](const Layout& layout) {
    const auto& [first, second, third, alpha] = layout.components;
    return std::array{first.bits, second.bits,          third.bits,
                      alpha.bits, second.x_subsampling, second.y_subsampling};
  };
  return a.model == b.model && shape(a) == shape(b);
}

TEST(Exactness, EqualColorimetryMovesSamplesEvenOutOfRange) {
  int number = 0;
  for (const Layout& from : layouts()) {
    if (!holds_any_picture(from)) continue;
    Draw draw(500000 + ++number);
    const Layout* to = &draw.layout();
    while (!same_samples(from, *to)) to = &draw.layout();
    Case c = draw.any_case(from, *to);
    c.output = c.input;
    c.output.layout = to;
    c.options.dither = draw.one_of({Dither::none, Dither::bayer, Dither::floyd_steinberg});
    c.content = Content::noise;
    const Picture input = draw.picture(c);
    const auto expected = repacked(input, from).bytes();
    for_each_target([&] { EXPECT_TRUE(repacked(c.convert(input), from).bytes() == expected) << c.text(); });
  }
}

TEST(Exactness, SrgbBarsLandWithinTwoCodesOfVivid) {
  Case c = {.input = format_of("RGB", srgb_colorimetry), .output = {}, .geometry = {8, 1}};
  Picture input = c.blank_input();
  for (int x = 0; x < 8; ++x)
    input.set_pixel(x, 0, {srgb_bars.at(x)[0], srgb_bars.at(x)[1], srgb_bars.at(x)[2]});
  ASSERT_EQ(vivid_rows().size(), 650U);
  for (const VividRow& row : vivid_rows()) {
    c.output = format_of(row.encoding == "rgb" ? "RGB" : "Y444", row.colorimetry);
    for_each_target([&] {
      const Picture output = c.convert(input);
      int largest = 0;
      for (int i = 0; i < 8 * 3; ++i) {
        largest = std::max(largest, std::abs(output.get(i % 3, i / 3, 0) - row.bars.at(i / 3).at(i % 3)));
      }
      EXPECT_LE(largest, 2) << c.text();
    });
  }
}

/// The README's figure. The guest's test of it runs on one target only.
TEST(Exactness, VividBarsConvertToSrgbWithin0Point61Codes) {
  for (const VividRow& row : vivid_rows()) {
    const Case c = {format_of(row.encoding == "rgb" ? "RGB" : "Y444", row.colorimetry),
                    format_of("RGB", srgb_colorimetry),
                    {8, 1}};
    Picture input = c.blank_input();
    for (int x = 0; x < 8; ++x)
      input.set_pixel(x, 0, {row.bars.at(x)[0], row.bars.at(x)[1], row.bars.at(x)[2]});
    const Expected expected = Reference(c.input, c.output).convert(input);
    for_each_target([&] { EXPECT_LE(largest_error(c.convert(input), expected), 0.61) << c.text(); });
  }
}

}  // namespace
}  // namespace v4l2color::test
