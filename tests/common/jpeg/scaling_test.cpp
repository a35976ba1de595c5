// SPDX-License-Identifier: LGPL-2.1-or-later
// JPEG into an output of another size, against the full-size decode under a triangle filter in double.

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "jpeg_subject.h"

namespace v4l2color::test {
namespace {

/// Sample `at` of `to`, from `from` samples over the same extent.
template <class Get>
double under_triangle(int from, int to, int at, const Get& get) {
  const double step = static_cast<double>(from) / to;
  const double width = std::max(step, 1.0);
  const double centre = (at + 0.5) * step - 0.5;
  double sum = 0;
  double weights = 0;
  for (int i = static_cast<int>(std::ceil(centre - width)); i < centre + width; ++i) {
    const double weight = 1 - std::abs(i - centre) / width;
    sum += weight * get(std::clamp(i, 0, from - 1));
    weights += weight;
  }
  return sum / weights;
}

/// The peak signal-to-noise ratio of the worst component.
double decibels(const Picture& scaled, const Picture& planes) {
  double worst = 0;
  for (int c = 0; c < 3 && planes.columns(c) > 0; ++c) {
    double squares = 0;
    for (int y = 0; y < scaled.height(); ++y) {
      for (int x = 0; x < scaled.width(); ++x) {
        const auto across = [&](int row) {
          return under_triangle(planes.columns(c), scaled.width(), x,
                                [&](int i) { return planes.get(c, i, row); });
        };
        squares +=
            std::pow(scaled.get(c, x, y) - under_triangle(planes.rows(c), scaled.height(), y, across), 2);
      }
    }
    worst = std::max(worst, squares / (scaled.width() * scaled.height()));
  }
  return 10 * std::log10(255 * 255 / worst);
}

struct ScaledJpeg {
  ScaledJpeg(const JpegBytes& frame, const Geometry& from, const Geometry& to,
             const convert::Options& options = {.threads = 1})
      : output(layout_named("Y444"), to.width, to.height) {
    jpeg::Stream stream;
    stream.expect({from.width, from.height});
    jpeg::FrameConverter converter(jfif, from, jfif_format(output.layout()), to, options);
    EXPECT_EQ(converter.run(stream, frame, output.destination()), Fault::none);
    EXPECT_TRUE(output.guards_intact());
    plan = converter.describe();
    Picture spoilt(output.layout(), to.width, to.height);
    EXPECT_NE(converter.run(stream, without_last_bytes(frame, 200), spoilt.destination()), Fault::none);
  }

  Picture output;
  std::string plan;
};

TEST(JpegScaling, ItDecodesAtTheLeastSizeThatWillDoAndStaysWithin40Decibels) {
  for (JpegRecipe recipe : {JpegRecipe{},
                            {.luma_blocks = {2, 2}},
                            {.luma_blocks = {4, 2}},
                            {.model = Model::grey, .luma_blocks = {2, 2}},
                            {.progressive = true}}) {
    recipe.width = 240;
    recipe.height = 136;
    // Slower than `textured_scene`, so that it is still a picture at an eighth of the size.
    const JpegBytes frame =
        encode_jpeg(recipe, [fine = textured_scene(8)](int x, int y) { return fine(x / 4, y / 4); });
    const Picture planes = decode_jpeg(frame, recipe);
    for (const auto& [to, start] : {std::pair{Geometry{121, 68}, "JPEG > "},
                                    {{120, 68}, "JPEG at 1/2 > "},
                                    {{80, 45}, "JPEG at 1/2 > "},
                                    {{40, 34}, "JPEG at 1/4 > "},
                                    {{20, 12}, "JPEG at 1/8 > "}}) {
      const ScaledJpeg scaled(frame, {240, 136}, to);
      EXPECT_TRUE(scaled.plan.starts_with(start)) << scaled.plan;
      EXPECT_GE(decibels(scaled.output, planes), 40) << scaled.plan;
    }
  }
}

TEST(JpegScaling, AFilterOtherThanTheDefaultIsLeftEnoughToRemoveFineStripes) {
  // A period of 5 pixels is too fine for a quarter of the size. Averages of 4 would leave a quarter of it.
  const JpegBytes frame = encode_jpeg({.width = 160, .model = Model::grey, .quality = 100}, [](int x, int) {
    return std::array{128 + static_cast<int>(100 * std::sin(x * 0.4 * std::numbers::pi)), 128, 128};
  });
  const ScaledJpeg scaled(frame, {160, 48}, {40, 12},
                          {.threads = 1, .method = convert::ScaleMethod::lanczos});
  EXPECT_TRUE(scaled.plan.starts_with("JPEG at 1/2 > ")) << scaled.plan;
  for (int x = 3; x < 37; ++x) EXPECT_NEAR(scaled.output.get(0, x, 6), 128, 10) << x;
}

TEST(JpegScaling, WhatAReductionWouldShiftOrMixIsDecodedAtFullSize) {
  const JpegBytes field = encode_jpeg({.height = 24});
  for (const ScaledJpeg& scaled :
       {ScaledJpeg(encode_jpeg({.width = 63}), {63, 48}, {16, 12}),
        ScaledJpeg(encode_jpeg({.luma_blocks = {3, 1}}), {64, 48}, {16, 12}),
        ScaledJpeg(as_fields(field, field), {64, 48}, {16, 12}),
        ScaledJpeg(encode_jpeg({}), {64, 48, Scan::interlaced}, {16, 12, Scan::interlaced})}) {
    EXPECT_TRUE(scaled.plan.starts_with("JPEG > ")) << scaled.plan;
  }
}

TEST(JpegThreads, ReducedSlicesGiveThePixelsOfOneThread) {
  for (const int down : {1, 2}) {
    // Its last 8 rows are padding.
    const JpegBytes frame = encode_jpeg({48, 1088, Model::ycbcr, {2, down}, {1, 1}, 3});
    for (const Geometry& to : {Geometry{24, 540}, {16, 360}, {12, 270}, {6, 100}}) {
      EXPECT_TRUE(ScaledJpeg(frame, {48, 1080}, to, {.threads = 3}).output.bytes() ==
                  ScaledJpeg(frame, {48, 1080}, to).output.bytes())
          << to.height;
    }
  }
}

}  // namespace
}  // namespace v4l2color::test
