// SPDX-License-Identifier: LGPL-2.1-or-later
// V4L2's four fields and their notation. Expected values are from the kernel's colorspaces-details page.

#include <gtest/gtest.h>
#include <linux/videodev2.h>

#include <array>
#include <random>
#include <stdexcept>

#include "color/v4l2_notation.h"
#include "support/libraries.h"

namespace v4l2color {
namespace {

std::string resolved(const V4l2Colorimetry& fields, Model model = Model::ycbcr,
                     Origin origin = Origin::other) {
  return to_string(resolve(fields, model, origin));
}

std::string retyped(std::string_view text) { return to_string(parse_v4l2_colorimetry(text)); }

std::string complaint(std::string_view text) {
  try {
    return "parsed as " + retyped(text);
  } catch (const std::invalid_argument& error) {
    return error.what();
  }
}

TEST(Resolve, DefaultsFollowTheColorspace) {
  const std::array<std::pair<std::uint32_t, const char*>, 12> rows{{
      {V4L2_COLORSPACE_SMPTE170M, "smpte170m:rec709:601:lim-range"},
      {V4L2_COLORSPACE_SMPTE240M, "smpte240m:smpte240m:smpte240m:lim-range"},
      {V4L2_COLORSPACE_REC709, "rec709:rec709:709:lim-range"},
      {V4L2_COLORSPACE_BT878, "smpte170m:rec709:601:lim-range"},
      {V4L2_COLORSPACE_470_SYSTEM_M, "470m:rec709:601:lim-range"},
      {V4L2_COLORSPACE_470_SYSTEM_BG, "470bg:rec709:601:lim-range"},
      {V4L2_COLORSPACE_JPEG, "jpeg:srgb:601:full-range"},
      {V4L2_COLORSPACE_SRGB, "srgb:srgb:601:lim-range"},
      {V4L2_COLORSPACE_OPRGB, "oprgb:oprgb:601:lim-range"},
      {V4L2_COLORSPACE_BT2020, "bt2020:rec709:bt2020:lim-range"},
      {V4L2_COLORSPACE_RAW, "raw:none:601:lim-range"},
      {V4L2_COLORSPACE_DCI_P3, "dcip3:dcip3:709:lim-range"},
  }};
  for (const auto& [colorspace, expected] : rows) EXPECT_EQ(resolved({colorspace}), expected);
}

TEST(Resolve, RgbHasNoEncodingAndIsFullRangeUnlessStated) {
  EXPECT_EQ(resolved({V4L2_COLORSPACE_BT2020}, Model::rgb), "bt2020:rec709:rgb:full-range");
  EXPECT_EQ(resolved({V4L2_COLORSPACE_REC709, 0, V4L2_YCBCR_ENC_XV709}, Model::rgb),
            "rec709:rec709:rgb:full-range");
  EXPECT_EQ(resolved({V4L2_COLORSPACE_SRGB, 0, V4L2_YCBCR_ENC_601, V4L2_QUANTIZATION_LIM_RANGE}, Model::rgb),
            "srgb:srgb:rgb:lim-range");
  EXPECT_EQ(resolved({V4L2_COLORSPACE_RAW}, Model::bayer), "raw:none:rgb:full-range");
  EXPECT_EQ(for_driver(resolve({}, Model::rgb)).encoding, V4L2_YCBCR_ENC_DEFAULT);
}

TEST(Resolve, HsvIsAlwaysFullRangeAndXvyccAlwaysLimited) {
  EXPECT_EQ(resolved({V4L2_COLORSPACE_SRGB, 0, V4L2_HSV_ENC_256, V4L2_QUANTIZATION_LIM_RANGE}, Model::hsv),
            "srgb:srgb:hsv256:full-range");
  EXPECT_EQ(resolved({V4L2_COLORSPACE_SRGB, 0, V4L2_YCBCR_ENC_XV601}, Model::hsv),
            "srgb:srgb:hsv180:full-range");
  EXPECT_EQ(resolved({V4L2_COLORSPACE_REC709, 0, V4L2_YCBCR_ENC_XV709, V4L2_QUANTIZATION_FULL_RANGE}),
            "rec709:rec709:xv709:lim-range");
  EXPECT_EQ(resolved({V4L2_COLORSPACE_JPEG, 0, V4L2_YCBCR_ENC_XV601}), "jpeg:srgb:xv601:lim-range");
}

TEST(Resolve, AFieldOutOfRangeIsDefaultAndTheOthersStay) {
  EXPECT_EQ(resolved({0, 0x20, V4L2_YCBCR_ENC_709, V4L2_QUANTIZATION_FULL_RANGE}),
            "srgb:srgb:709:full-range");
  EXPECT_EQ(resolved({0xffffffff, V4L2_XFER_FUNC_SMPTE2084, 77, 3}), "srgb:smpte2084:601:lim-range");
  EXPECT_EQ(resolved({V4L2_COLORSPACE_REC709, 0, V4L2_HSV_ENC_180}), "rec709:rec709:709:lim-range");
  EXPECT_EQ(resolved({V4L2_COLORSPACE_REC709, 0, V4L2_YCBCR_ENC_SYCC}), "rec709:rec709:601:lim-range");
}

TEST(Resolve, AMissingColorspaceIsGuessedFromTheOrigin) {
  EXPECT_EQ(resolved({}, Model::compressed, Origin::jpeg), "jpeg:srgb:601:full-range");
  EXPECT_EQ(resolved({}, Model::ycbcr, Origin::tv_standard), "smpte170m:rec709:601:lim-range");
  EXPECT_EQ(resolved({}, Model::ycbcr, Origin::hd_timings), "rec709:rec709:709:lim-range");
  EXPECT_EQ(resolved({}), "srgb:srgb:601:lim-range");
  EXPECT_EQ(resolved({V4L2_COLORSPACE_SMPTE170M}, Model::ycbcr, Origin::hd_timings),
            "smpte170m:rec709:601:lim-range");
}

TEST(Resolve, AnyReplyGivesValidFieldsThatSurviveTheNotation) {
  std::mt19937 random(1);
  const auto number = [&]() -> std::uint32_t {
    const std::array<std::uint32_t, 4> kinds{14, 14, 300, 0xffffffff};
    const std::uint32_t limit = kinds.at(random() % kinds.size());
    return random() % limit;
  };
  for (int i = 0; i < 5000; ++i) {
    const auto model = static_cast<Model>(i % 6);
    const V4l2Colorimetry fields = resolve({number(), number(), number(), number()}, model);
    const std::string text = to_string(fields);
    ASSERT_EQ(text.find("default"), std::string::npos) << text;
    ASSERT_EQ(parse_v4l2_colorimetry(text), fields) << text;
    ASSERT_EQ(resolve(for_driver(fields), model), fields) << text;
    ASSERT_TRUE(suits(from_v4l2(fields).matrix, model)) << text;
  }
}

TEST(Meaning, RawHasUnknownPrimariesAndCurve) {
  EXPECT_EQ(from_v4l2(resolve({V4L2_COLORSPACE_RAW}, Model::rgb)), (Colorimetry{Range::full, Matrix::rgb}));
}

TEST(Meaning, WhatV4l2CannotNameIsLeftToTheDriver) {
  EXPECT_EQ(to_string(to_v4l2({Range::limited, Matrix::fcc, Transfer::hlg, Primaries::film})),
            "default:default:default:lim-range");
  EXPECT_EQ(to_v4l2({}), V4l2Colorimetry{});
}

TEST(Meaning, FullRangeSrgbIsNeverAskedForAsJpeg) {
  EXPECT_EQ(to_string(to_v4l2({Range::full, Matrix::bt601, Transfer::srgb, Primaries::bt709})),
            "srgb:srgb:601:full-range");
}

TEST(Notation, ForgivesHowPeopleType) {
  for (const char* text :
       {"rec709:rec709:709:lim-range", "REC709:Rec709:709:LIM-RANGE", "709:709:709:limited",
        " Rec. 709 : BT.709 : bt709 : Limited Range \r\n", "\uFEFF709:709:709:lim_range",
        "\"709:709:709:tv\"", "\u201C709:\u00A0709:709:16-235\u201D"}) {
    EXPECT_EQ(retyped(text), "rec709:rec709:709:lim-range") << text;
  }
  EXPECT_EQ(retyped("AdobeRGB:adobergb:sYCC:full"), "oprgb:oprgb:601:full-range");
  EXPECT_EQ(retyped("DCI-P3:PQ:bt2020_const_lum:"), "dcip3:smpte2084:bt2020c:default");
}

TEST(Notation, PartsMayBeLeftOut) {
  EXPECT_EQ(retyped(":::full"), "default:default:default:full-range");
  EXPECT_EQ(retyped("Default:default:709"), "default:default:709:default");
  EXPECT_EQ(retyped("470bg:"), "470bg:default:default:default");
  EXPECT_EQ(retyped(""), "default:default:default:default");
}

TEST(Notation, ALoneWordIsARangeOrAWholeColorspace) {
  EXPECT_EQ(retyped("limited"), "default:default:default:lim-range");
  EXPECT_EQ(retyped("jpeg"), "jpeg:srgb:601:full-range");
  EXPECT_EQ(retyped("rec709"), "rec709:rec709:709:default");
}

TEST(Notation, ABadWordIsNamedBesideTheGoodOnes) {
  EXPECT_EQ(complaint("srgb:srgb:601:wide"),
            "\"wide\" is not a V4L2 quantization; use full-range, lim-range, or default");
  EXPECT_TRUE(complaint("srgb:hlg").starts_with("\"hlg\" is not a V4L2 xfer; use rec709, srgb, "));
  EXPECT_TRUE(complaint("-").starts_with("\"-\" is not a V4L2 colorspace"));
  EXPECT_TRUE(complaint("srgb,srgb,601,full").starts_with("\"srgb,srgb,601,full\" is not"));
  EXPECT_TRUE(complaint("::::").ends_with("more parts than colorspace:xfer:encoding:quantization"));
}

}  // namespace
}  // namespace v4l2color
