// SPDX-License-Identifier: LGPL-2.1-or-later
// The reference is what everything else is measured by, so it is itself checked against outside figures.

#include "support/reference/reference.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "support/reference/vivid_bars.h"

namespace v4l2color::test {
namespace {

constexpr Colorimetry bt709 = {Range::limited, Matrix::bt709, Transfer::bt709, Primaries::bt709};

TEST(Reference, MeetsEveryRowThatVividEmits) {
  ASSERT_EQ(vivid_rows().size(), 650U);
  for (const VividRow& row : vivid_rows()) {
    const Reference reference({&layout_named("RGB"), srgb_colorimetry},
                              {&layout_named(row.encoding == "rgb" ? "RGB" : "v308"), row.colorimetry});
    for (std::size_t bar = 0; bar < srgb_bars.size(); ++bar) {
      Codes codes = {};
      std::ranges::copy(srgb_bars.at(bar), codes.begin());
      codes = reference.convert(codes);
      for (int c = 0; c < 3; ++c) {
        EXPECT_NEAR(codes.at(c), row.bars.at(bar).at(c), 1.82) << row.notation() << ", bar " << bar;
      }
    }
  }
}

/// The Cb of a picture whose only Cb is 64 in one sample, converted to another subsampling.
std::vector<double> impulse_response(const char* from, const char* to, const Geometry& geometry, int x,
                                     int y) {
  Picture picture(layout_named(from), geometry.width, geometry.height);
  picture.fill({});
  picture.set(1, x, y, 64);
  const Reference reference({&picture.layout(), bt709}, {&layout_named(to), bt709});
  std::vector<double> codes = reference.convert(picture, geometry.scan)[1].codes;
  for (double& code : codes) code = std::round(code * 1e6) / 1e6;
  return codes;
}

TEST(Reference, ResamplesChromaAtTheMpeg2Positions) {
  using List = std::vector<double>;
  EXPECT_EQ(impulse_response("Y42B", "Y444", {6, 1}, 1, 0), (List{0, 32, 64, 32, 0, 0}));
  EXPECT_EQ(impulse_response("Y444", "Y42B", {6, 1}, 3, 0), (List{0, 16, 16}));
  EXPECT_EQ(impulse_response("I420", "Y42B", {1, 6}, 0, 1), (List{0, 16, 48, 48, 16, 0}));
  EXPECT_EQ(impulse_response("Y42B", "I420", {1, 6}, 0, 2), (List{8, 24, 0}));
  EXPECT_EQ(impulse_response("I420", "Y42B", {1, 12, Scan::interlaced}, 0, 2),
            (List{0, 0, 24, 0, 56, 0, 40, 0, 8, 0, 0, 0}));
  EXPECT_EQ(impulse_response("I420", "Y42B", {1, 6, Scan::bottom_field}, 0, 1), (List{0, 8, 40, 56, 24, 0}));
}

TEST(Reference, PutsHdrReferenceWhiteWhereBt2408Does) {
  const Layout* layout = &layout_named("RGBA64_LE");
  const Reference reference({layout, {Range::full, Matrix::rgb, Transfer::hlg, Primaries::bt2020}},
                            {layout, {Range::full, Matrix::rgb, Transfer::pq, Primaries::bt2020}});
  const double hlg = 0.75 * 65535;
  const double pq = reference.convert(Codes{hlg, hlg, hlg})[0] / 65535;
  EXPECT_NEAR(pq, 0.58, 0.005);
  EXPECT_NEAR(10000 * reference_decode(Transfer::pq, pq), 203, 0.5);
}

}  // namespace
}  // namespace v4l2color::test
