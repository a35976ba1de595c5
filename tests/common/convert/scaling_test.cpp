// SPDX-License-Identifier: LGPL-2.1-or-later
// What scaling, borders, alpha modes and quantization promise besides the bounds.

#include <gtest/gtest.h>

#include <set>
#include <stdexcept>
#include <vector>

#include "common/convert/conversion_case.h"
#include "support/reference/reference.h"

namespace v4l2color::test {
namespace {

/// One row of 8-bit grey, scaled to `width`.
std::vector<int> scaled_row(const std::vector<int>& codes, int width, const Options& options) {
  const PictureFormat grey = format_of("GRAY8", hd_full);
  const Case c = {.input = grey,
                  .output = grey,
                  .geometry = {static_cast<int>(codes.size()), 1},
                  .options = options,
                  .scaled = Geometry{width, 1}};
  Picture input = c.blank_input();
  for (int x = 0; x < input.width(); ++x) input.set(0, x, 0, codes[x]);
  const Picture output = c.convert(input);
  std::vector<int> result(width);
  for (int x = 0; x < width; ++x) result[x] = output.get(0, x, 0);
  return result;
}

TEST(Scaling, MethodsGiveTheirWorkedExamples) {
  // Doubling puts the outputs 1/4, 3/4, 5/4 and 7/4 of a sample from a line that is 128 above its ground.
  const std::vector<std::pair<ScaleMethod, std::vector<int>>> examples = {
      {ScaleMethod::nearest, {192, 64, 64, 64}},   {ScaleMethod::bilinear, {160, 96, 64, 64}},
      {ScaleMethod::bilinear2, {160, 96, 64, 64}}, {ScaleMethod::hermite, {172, 84, 64, 64}},
      {ScaleMethod::catrom, {175, 93, 55, 61}},    {ScaleMethod::spline, {142, 104, 73, 64}},
      {ScaleMethod::mitchell, {164, 97, 61, 62}},  {ScaleMethod::sinc, {193, 107, 38, 46}},
      {ScaleMethod::four_tap, {193, 107, 38, 46}}, {ScaleMethod::lanczos, {175, 94, 53, 62}}};
  for (const auto& [method, expected] : examples) {
    const std::vector<int> row = scaled_row({64, 64, 64, 192, 64, 64, 64}, 14, {.method = method});
    EXPECT_EQ(std::vector(row.begin() + 7, row.begin() + 11), expected) << static_cast<int>(method);
  }
}

TEST(Scaling, TheDefaultDoesNotAlias) {
  std::vector<int> stripes(60);
  for (int x = 0; x < 60; x += 3) stripes[x + 1] = 180;
  EXPECT_EQ(scaled_row(stripes, 20, {}).at(10), 60);
  EXPECT_EQ(scaled_row(stripes, 20, {.method = ScaleMethod::nearest}).at(10), 180);
}

TEST(Scaling, BordersAreOpaqueBlack) {
  struct Example {
    PictureFormat output;
    std::array<int, max_components> black;
  };
  for (const auto& [output, black] : std::vector<Example>{{format_of("NV12", hd), {16, 128, 128, 0}},
                                                          {format_of("YUY2", jpeg), {0, 128, 128, 0}},
                                                          {format_of("P010_10LE", hdr10), {64, 512, 512, 0}},
                                                          {format_of("A420", hd), {16, 128, 128, 255}},
                                                          {format_of("RGB", hd), {16, 16, 16, 0}},
                                                          {format_of("BGRA", hd_full), {0, 0, 0, 255}}}) {
    const Case c = {.input = format_of("RGB", hd_full),
                    .output = output,
                    .geometry = {40, 20},
                    .options = {.dither = Dither::floyd_steinberg, .alpha = 0.5, .borders = {3, 5, 1, 7}},
                    .scaled = Geometry{30, 24}};
    Picture red = c.blank_input();
    red.fill({255, 0, 0, 0});
    const Picture result = c.convert(red);
    for (int i = 0; i < 30 * 24; ++i) {
      const int x = i % 30;
      const int y = i / 30;
      ASSERT_EQ(result.pixel(x, y) == black, x < 3 || x >= 25 || y < 1 || y >= 17)
          << x << "," << y << c.text();
    }
  }
}

TEST(Scaling, TransparentPixelsAddNoColour) {
  for (const int width : {10, 50}) {
    const PictureFormat rgba = format_of("RGBA", hd_full);
    const Case c = {.input = rgba, .output = rgba, .geometry = {32, 4}, .scaled = Geometry{width, 3}};
    Picture input = c.blank_input();
    input.fill({0, 255, 0, 0});
    for (int i = 0; i < 15 * 4; ++i) input.set_pixel(i % 15, i / 15, {200, 0, 0, 255});
    const Picture output = c.convert(input);
    int blended = 0;
    for (int x = 0; x < width; ++x) {
      const int alpha = output.get(alpha_component, x, 1);
      if (alpha > 0) {
        EXPECT_EQ(output.pixel(x, 1), (std::array{200, 0, 0, alpha}));
      }
      if (alpha > 0 && alpha < 255) ++blended;
    }
    EXPECT_GT(blended, 0);
    EXPECT_EQ(output.pixel(width - 1, 1), (std::array{0, 255, 0, 0}));
  }
}

TEST(Scaling, NeedsMemoryForOnlyAFewRows) {
  const PictureFormat from = format_of("NV12", hd);
  const PictureFormat to = format_of("BGRx", hd_full);
  constexpr std::size_t row_bytes = std::size_t{4} * 8192;
  for (const ScaleMethod method : {ScaleMethod::bilinear, ScaleMethod::lanczos}) {
    EXPECT_LT(Converter(from, {8192, 8192}, to, {128, 128}, {.threads = 1, .method = method}).scratch_bytes(),
              40 * row_bytes);
    EXPECT_LT(Converter(from, {128, 128}, to, {8192, 8192}, {.threads = 1, .method = method}).scratch_bytes(),
              40 * row_bytes);
  }
}

TEST(Scaling, RefusesWhatItCannotDo) {
  const PictureFormat format = format_of("NV12", hd);
  const auto refusal = [&](const Geometry& size, const Options& options) -> std::string {
    try {
      return Converter(format, {2, 2}, format, size, options).describe();
    } catch (const std::invalid_argument& error) {
      return error.what();
    }
  };
  EXPECT_TRUE(
      refusal({2 * max_scale_ratio + 1, 2}, {}).ends_with("at most " + std::to_string(max_scale_ratio)));
  EXPECT_TRUE(refusal({4, 4}, {.borders = {.left = 2, .right = 2}}).starts_with("the borders"));
  EXPECT_TRUE(refusal({4, 4}, {.borders = {.top = -1}}).starts_with("the borders"));
  EXPECT_TRUE(refusal({4, 4}, {.envelope = 0}).starts_with("envelope"));
  EXPECT_TRUE(refusal({4, 4}, {.sharpness = 0}).starts_with("sharpness"));
  EXPECT_TRUE(refusal({4, 4}, {.sharpen = 2}).starts_with("sharpen"));
}

TEST(Converter, IsNoIdentityWhereAnOptionChangesThePixels) {
  const PictureFormat rgba = format_of("RGBA", hd_full);
  const auto is_identity = [&](const Options& options) {
    return Converter(rgba, rgba, {8, 8}, options).is_identity();
  };
  EXPECT_TRUE(is_identity({.alpha = 0.5, .method = ScaleMethod::spline}));
  EXPECT_TRUE(is_identity({.alpha_mode = AlphaMode::mult}));
  EXPECT_FALSE(is_identity({.alpha = 0.5, .alpha_mode = AlphaMode::mult}));
  EXPECT_FALSE(is_identity({.alpha_mode = AlphaMode::set}));
  EXPECT_FALSE(is_identity({.borders = {.bottom = 1}}));
  EXPECT_FALSE(is_identity({.dither_quantization = 2}));
}

TEST(Converter, QuantizesToMultiplesAndKeepsTheMean) {
  for (const Dither dither : {Dither::none, Dither::bayer, Dither::floyd_steinberg}) {
    const PictureFormat rgb = format_of("RGB", hd_full);
    const Case c = {rgb, rgb, {64, 64}, {.dither = dither, .dither_quantization = 20}};
    Picture input = c.blank_input();
    input.fill({100, 100, 100, 0});
    const Picture output = c.convert(input);
    std::set<int> codes;
    double sum = 0;
    for (int i = 0; i < 64 * 64; ++i) sum += *codes.insert(output.get(1, i % 64, i / 64)).first;
    EXPECT_EQ(codes, (std::set{96, 112}));
    EXPECT_NEAR(sum / (64 * 64), 100, 0.25);
  }
}

TEST(Threads, DoNotChangeAScaledPicture) {
  for (int i = 0; i < case_count(40); ++i) {
    Draw draw(7000 + i);
    Case c = i % 2 == 0 ? draw.common_case() : draw.any_case();
    draw.scale(c);
    c.scaled->height = 80 + draw.below(60);
    c.content = Content::noise;
    const Picture input = draw.picture(c);
    c.options.threads = 1;
    const Picture alone = c.convert(input);
    c.options.threads = 3;
    EXPECT_TRUE(c.convert(input).bytes() == alone.bytes()) << c.text();
  }
}

}  // namespace
}  // namespace v4l2color::test
