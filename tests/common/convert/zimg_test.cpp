// SPDX-License-Identifier: LGPL-2.1-or-later
// zimg as an independent check of the converter, and so of the reference that the converter is held to.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "common/convert/conversion_case.h"
#include "support/reference/reference.h"
#include "support/reference/zimg_graph.h"

namespace v4l2color::test {
namespace {

/// Wide enough for every plane's rows to be aligned as zimg needs.
constexpr int width = 256;

/// Random colours with R', G' and B' in `low`..`high` of `gamut`, coded as the case's input.
Picture colours(const Case& c, Draw& draw, Colorimetry gamut, int low, int high) {
  gamut.range = Range::full;
  const Reference to_input(format_of("RGB", gamut), c.input, c.options);
  const auto level = [&] { return static_cast<double>(low + draw.below(high - low + 1)); };
  Picture picture = c.blank_input();
  for (int i = 0; i < width * picture.height(); ++i) {
    std::array<int, max_components> codes = {};
    std::ranges::transform(to_input.convert({level(), level(), level(), 0}), codes.begin(),
                           [](double code) { return static_cast<int>(std::lround(code)); });
    picture.set_pixel(i % width, i / width, codes);
  }
  return picture;
}

/// zimg mirrors a picture at its edges where the converter repeats the edge, so `margin` samples are left
/// out.
void expect_agreement(const Case& c, const Picture& input, int margin, const Geometry& size) {
  Picture theirs(planar_twin(*c.output.layout), size.width, size.height, {.fence_last = false});
  ZimgGraph(c.input, c.output, c.geometry, {.filter = c.options.chroma_resampler, .output_geometry = size})
      .run(repacked(input, planar_twin(input.layout())).source(), theirs.destination());
  for_each_target([&] {
    Picture ours(*c.output.layout, size.width, size.height);
    Converter(c.input, c.geometry, c.output, size, c.options).run(input.source(), ours.destination());
    int largest = 0;
    for (int k = 0; k < 3; ++k) {
      for (int y = margin; y < ours.rows(k) - margin; ++y) {
        for (int x = margin; x < ours.columns(k) - margin; ++x) {
          largest = std::max(largest, std::abs(ours.get(k, x, y) - theirs.get(k, x, y)));
        }
      }
    }
    EXPECT_LE(largest, 1) << c.text() << "  to " << size.width << "x" << size.height;
  });
}

void expect_agreement(const Case& c, const Picture& input, int margin) {
  expect_agreement(c, input, margin, c.geometry);
}

/// SMPTE 240M is left out: zimg has H.273's rounded weights, not the kernel's.
PictureFormat unsubsampled(Draw& draw, std::initializer_list<const char*> layouts) {
  Colorimetry colorimetry = hd;
  colorimetry.range = draw.one_of({Range::full, Range::limited});
  colorimetry.matrix = draw.one_of({Matrix::bt601, Matrix::bt709, Matrix::bt2020, Matrix::fcc});
  return format_of(draw.one_of(layouts), colorimetry);
}

TEST(Zimg, AgreesOnAffineConversions) {
  for (int i = 0; i < case_count(60); ++i) {
    Draw draw(i);
    const auto layouts = {"Y444", "NV24", "Y444_10LE", "Y444_12LE", "BGRx", "RGB", "GBR_10LE", "GBR_12LE"};
    const Case c = {unsubsampled(draw, layouts), unsubsampled(draw, layouts), {width, 2}};
    // zimg does not clamp to the nominal range, so rounding must not take a colour out of it.
    expect_agreement(c, colours(c, draw, hd, 2, 253), 0);
  }
}

TEST(Zimg, AgreesOnDisplayReferredConversions) {
  for (int i = 0; i < case_count(80); ++i) {
    Draw draw(1000 + i);
    const auto layouts = {"Y444", "Y444_10LE", "BGRx", "GBR_10LE"};
    Case c = {unsubsampled(draw, layouts),
              unsubsampled(draw, layouts),
              {width, 2},
              {.gamma_mode = GammaMode::display}};
    for (Colorimetry* side : {&c.input.colorimetry, &c.output.colorimetry}) {
      side->transfer = draw.one_of({Transfer::bt709, Transfer::bt709, Transfer::srgb, Transfer::linear,
                                    Transfer::gamma22, Transfer::gamma28, Transfer::pq});
      // All D65, since zimg does not adapt white points.
      side->primaries = draw.one_of({Primaries::bt709, Primaries::smpte170m, Primaries::bt470bg,
                                     Primaries::bt2020, Primaries::display_p3});
    }
    // Well inside all of these gamuts.
    expect_agreement(c, colours(c, draw, webcam, 70, 210), 0);
  }
}

constexpr std::array filters = {ChromaResampler::linear, ChromaResampler::cubic, ChromaResampler::lanczos};

/// Two sides of one colorimetry, with any sitings and scan.
Case subsampled(Draw& draw, int height, ChromaResampler filter) {
  const auto side = [&] {
    PictureFormat format = format_of(draw.one_of({"I420", "NV12", "YUY2", "Y42B", "Y444", "P010_10LE"}), hd);
    format.site = {draw.percent(50), draw.percent(50)};
    return format;
  };
  return {side(),
          side(),
          {width, height, draw.one_of({Scan::progressive, Scan::top_field, Scan::bottom_field})},
          {.chroma_resampler = filter}};
}

TEST(Zimg, AgreesOnChromaSitingAndFilters) {
  for (int i = 0; i < case_count(240); ++i) {
    Draw draw(2000 + i);
    Case c = subsampled(draw, 16, filters.at(i % filters.size()));
    if (i % 4 == 0) (i % 8 == 0 ? c.input : c.output) = format_of("BGRx", hd_full);
    expect_agreement(c, colours(c, draw, hd, 70, 180),
                     c.options.chroma_resampler == ChromaResampler::linear ? 1 : 3);
  }
}

TEST(Zimg, AgreesOnChangesOfSize) {
  for (int i = 0; i < case_count(60); ++i) {
    Draw draw(3000 + i);
    constexpr std::array methods = {ScaleMethod::bilinear, ScaleMethod::catrom, ScaleMethod::lanczos};
    Case c = subsampled(draw, 60, filters.at(i % filters.size()));
    c.options.method = methods.at(i % methods.size());
    const Geometry size = {draw.one_of({128, 256, 384, 640}), draw.one_of({30, 44, 60, 74, 120}),
                           c.geometry.scan};
    expect_agreement(c, colours(c, draw, hd, 70, 180), 6, size);
  }
}

}  // namespace
}  // namespace v4l2color::test
