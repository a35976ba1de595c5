// SPDX-License-Identifier: LGPL-2.1-or-later
// What the viewing intent promises, against figures from the standards.

#include <gtest/gtest.h>

#include "common/convert/conversion_case.h"

namespace v4l2color::test {
namespace {

constexpr Options for_viewing{.intent = Intent::viewing};
using Rgb = std::array<int, max_components>;

Rgb viewed(const PictureFormat& input, const PictureFormat& output, const Rgb& codes,
           const Options& options = for_viewing) {
  const Case c{input, output, {2, 2}, options};
  Picture picture = c.blank_input();
  picture.fill(codes);
  return c.convert(picture).pixel(0, 0);
}

TEST(Viewing, TelevisionCurvesAndPrimariesAreSrgb) {
  for (const Transfer curve : {Transfer::bt709, Transfer::smpte240m}) {
    for (const Primaries gamut :
         {Primaries::bt709, Primaries::smpte170m, Primaries::smpte240m, Primaries::bt470bg}) {
      const PictureFormat television = format_of("RGB", {Range::full, Matrix::rgb, curve, gamut});
      EXPECT_TRUE(Converter(television, format_of("RGB", jpeg), {2, 2}, for_viewing).is_identity());
      EXPECT_TRUE(Converter(format_of("RGB", jpeg), television, {2, 2}, for_viewing).is_identity());
    }
  }
}

TEST(Viewing, OtherPrimariesAreConvertedInSrgbLight) {
  // BT.2087's matrix on the sRGB curve's 0.4564, 0.1274 and 0.0452 gives 0.6797, 0.0872 and 0.0295.
  const PictureFormat wide = format_of("RGB", {Range::full, Matrix::rgb, Transfer::bt709, Primaries::bt2020});
  EXPECT_EQ(viewed(wide, format_of("RGB", hd_full), {180, 100, 60}), (Rgb{215, 83, 48}));
}

TEST(Viewing, ConstantLuminanceIsDecodedWithItsOwnCurve) {
  constexpr Colorimetry constant{Range::limited, Matrix::bt2020c, Transfer::bt709, Primaries::bt2020};
  const PictureFormat coded = format_of("Y444_10LE", constant);
  const PictureFormat rgb = format_of("RGB", {Range::full, Matrix::rgb, Transfer::bt709, Primaries::bt2020});
  const Rgb codes = viewed(rgb, coded, {200, 60, 40}, {});
  EXPECT_EQ(viewed(rgb, coded, {200, 60, 40}), codes);
  EXPECT_NEAR(viewed(coded, rgb, codes)[1], 60, 1);
}

TEST(Viewing, SdrWhiteIsWhereBt2408PutsIt) {
  const auto percent = [](Transfer curve) {
    const PictureFormat hdr =
        format_of("Y444_10LE", {Range::limited, Matrix::bt2020, curve, Primaries::bt2020});
    return (viewed(format_of("RGB", jpeg), hdr, {255, 255, 255})[0] - 64) / 8.76;
  };
  EXPECT_NEAR(percent(Transfer::pq), 58, 0.2);
  EXPECT_NEAR(percent(Transfer::hlg), 75, 0.2);
}

}  // namespace
}  // namespace v4l2color::test
