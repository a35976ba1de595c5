// What the viewing intent promises, against figures from the standards.

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "common/convert/conversion_case.h"
#include "support/reference/reference.h"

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

/// The sRGB codes of light in cd/m², with BT.709 primaries, that comes as PQ with BT.2020's.
Rgb tone_mapped(const Triple& light, const Options& options = for_viewing) {
  const Triple wide = multiply(reference_gamut(Primaries::bt709, Primaries::bt2020), light);
  Rgb codes{0, 0, 0, 65535};
  for (int c = 0; c < 3; ++c) {
    codes.at(c) = static_cast<int>(std::lround(65535 * reference_encode(Transfer::pq, wide.at(c) / 10000)));
  }
  return viewed(format_of("ARGB64", {Range::full, Matrix::rgb, Transfer::pq, Primaries::bt2020}),
                format_of("RGB", jpeg), codes, options);
}

/// The code of the grey that has the luminance of an sRGB colour.
double grey_level(const Rgb& codes) {
  Triple linear = {};
  for (int c = 0; c < 3; ++c) linear.at(c) = reference_decode(Transfer::srgb, codes.at(c) / 255.0);
  return 255 * reference_encode(Transfer::srgb, reference_luminance(Primaries::bt709, linear));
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

TEST(Viewing, GreysFollowBt2390FromAThousandCandelas) {
  for (const auto& [light, code] :
       {std::pair{5.0, 43}, {26, 100}, {100, 186}, {203, 229}, {400, 250}, {1000, 255}}) {
    for (int c = 0; c < 3; ++c) EXPECT_NEAR(tone_mapped({light, light, light}).at(c), code, 0.6) << light;
  }
}

TEST(Viewing, ColoursBelowTheKneeKeepTheirLight) {
  // 80, 20 and 5 of 203 cd/m² are sRGB's 168.4, 88.4 and 43.4.
  const Rgb codes = tone_mapped({80, 20, 5});
  EXPECT_NEAR(codes[0], 168.4, 1);
  EXPECT_NEAR(codes[1], 88.4, 1);
  EXPECT_NEAR(codes[2], 43.4, 1);
}

TEST(Viewing, ALampIsNoDarkerThanTheSkyAroundIt) {
  const std::vector<Triple> lamps{
      {4000, 1500, 300}, {2000, 800, 50}, {1000, 500, 100}, {6000, 0, 0}, {0, 1500, 0}};
  for (const double peak : {1000, 4000, 10000}) {
    const Options options{.intent = Intent::viewing, .peak_luminance = peak};
    for (const Triple& lamp : lamps) {
      const double sky = reference_luminance(Primaries::bt709, lamp) / 3;
      for (const Triple& around : {Triple{sky, sky, sky}, Triple{0.7 * sky, sky, 1.6 * sky}}) {
        EXPECT_GE(grey_level(tone_mapped(lamp, options)), grey_level(tone_mapped(around, options)))
            << testing::PrintToString(lamp) << " at a peak of " << peak;
      }
    }
  }
}

TEST(Viewing, MoreLightOfAnyColourIsNeverDarkerAndEndsInWhite) {
  for (const Triple& color : {Triple{1, 0, 0}, Triple{1, 0.4, 0.05}, Triple{0, 1, 0}, Triple{0.2, 0.4, 1}}) {
    double last = 0;
    for (int step = 0; step <= 20; ++step) {
      const double light = 10000 * std::pow(0.7, 20 - step);
      const double level = grey_level(tone_mapped({light * color[0], light * color[1], light * color[2]}));
      EXPECT_GE(level, last) << light;
      last = level;
    }
    EXPECT_GT(last, 254.5);
  }
}

}  // namespace
}  // namespace v4l2color::test
