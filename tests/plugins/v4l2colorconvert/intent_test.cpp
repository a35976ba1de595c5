// SPDX-License-Identifier: LGPL-2.1-or-later
// The intent and the HDR levels of v4l2colorconvert, and what it says about its properties.

#include <algorithm>

#include "convert_harness.h"
#include "support/debug_log.h"

namespace v4l2color::test {
namespace {

using ConvertIntent = GstTest;

const std::string pq_grey = "GRAY16_LE,colorimetry=1:6:14:7";
/// Full-range 16-bit PQ codes of 100 and 203 cd/m², by SMPTE ST 2084.
constexpr Pixel pq_100{33297};
constexpr Pixel pq_203{38055};

int srgb_of(const Pixel& pq, const std::string& properties, const std::string& metadata = "") {
  return ConvertHarness(pq_grey + metadata, "RGB,colorimetry=sRGB", properties).convert(pq)[0];
}

TEST_F(ConvertIntent, ViewingKeepsTheChartBetweenBt709AndSrgb) {
  const std::vector<Pixel> chart{{0, 0, 0},       {32, 32, 32},  {64, 64, 64}, {128, 128, 128},
                                 {255, 255, 255}, {40, 180, 60}, {200, 40, 40}};
  for (const auto& [from, to] : {std::pair{"1:1:5:1", "sRGB"}, {"sRGB", "1:1:5:1"}, {"1:1:16:4", "sRGB"}}) {
    ConvertHarness harness(std::string("RGB,colorimetry=") + from, std::string("BGR,colorimetry=") + to,
                           "intent=viewing");
    for (const Pixel& color : chart) EXPECT_EQ(harness.convert(color), color) << from << " to " << to;
    EXPECT_EQ(harness.output("colorimetry"), to);
  }
}

TEST_F(ConvertIntent, AutoIsExactWhereDownstreamStatesTheCurveOrThePrimaries) {
  const auto white = [](const std::string& output, const std::string& properties = "") {
    return ConvertHarness(pq_grey, "RGB" + output, properties).convert(pq_203)[0];
  };
  EXPECT_EQ(white(""), 203);
  EXPECT_EQ(white(",colorimetry=1:1:0:0"), 203);
  EXPECT_EQ(white(",colorimetry=1:1:7:0"), 255);
  EXPECT_EQ(white(",colorimetry=sRGB"), 255);
  EXPECT_EQ(white(",colorimetry=sRGB", "intent=viewing"), 203);
  EXPECT_EQ(white("", "intent=exact"), 255);
  EXPECT_EQ(ConvertHarness(pq_grey, "RGB,colorimetry=1:1:0:1").convert(pq_203)[0], 148);  // still PQ
}

TEST_F(ConvertIntent, AutoFollowsDownstreamEvenIfTheCapsStayTheSame) {
  ConvertHarness harness(pq_grey, "RGB");
  EXPECT_EQ(harness.convert(pq_203)[0], 203);
  ASSERT_EQ(harness.output("colorimetry"), "sRGB");
  harness.set_output("RGB,colorimetry=sRGB");
  EXPECT_EQ(harness.convert(pq_203)[0], 255);
}

TEST_F(ConvertIntent, TheLevelsOverrideTheIntentAndTheCaps) {
  const std::string max_cll = ",content-light-level=(string)4000:400";
  EXPECT_EQ(srgb_of(pq_203, "sdr-white=203 peak-luminance=1000"), 229);
  EXPECT_EQ(srgb_of(pq_203, "sdr-white=203 peak-luminance=1000 tone-mapping=soft"), 203);
  EXPECT_EQ(srgb_of(pq_203, "intent=viewing peak-luminance=1000", max_cll), 203);
  EXPECT_LT(srgb_of(pq_203, "intent=viewing", max_cll), 195);
  EXPECT_EQ(srgb_of(pq_203, "intent=viewing peak-luminance=203"), 255);
  EXPECT_EQ(srgb_of(pq_100, "intent=viewing sdr-white=1000"), 89);  // sRGB's code of 0.1
}

TEST_F(ConvertIntent, ModesThatAreSetWinOverIt) {
  const auto viewed = [](const std::string& from, const Pixel& color, const std::string& mode) {
    return ConvertHarness("RGB,colorimetry=" + from, "RGB,colorimetry=sRGB", "intent=viewing " + mode)
        .convert(color);
  };
  EXPECT_EQ(srgb_of(pq_203, "intent=viewing tone-mapping=clip"), 255);
  EXPECT_EQ(srgb_of(pq_203, "intent=viewing tone-mapping=bt2390"), 229);
  EXPECT_EQ(srgb_of(pq_203, "intent=viewing gamma-mode=none"), 148);
  EXPECT_EQ(viewed("1:1:5:1", {64, 64, 64}, "gamma-mode=display")[0], 53);  // sRGB's code of (64 / 255)^2.4
  EXPECT_EQ(viewed("1:1:7:7", {180, 100, 60}, "primaries-mode=none"), (Pixel{180, 100, 60}));
  // SMPTE 170M's red is 0.9395, 0.0178 and -0.0016 of BT.709's primaries.
  EXPECT_EQ(viewed("1:1:7:4", {255, 0, 0}, "primaries-mode=merge-only"), (Pixel{248, 36, 0}));
}

TEST_F(ConvertIntent, ItAndTheLevelsMayChangeWhilePlaying) {
  ConvertHarness harness(pq_grey, "RGB,colorimetry=sRGB");
  EXPECT_EQ(harness.convert(pq_100)[0], 255);
  harness.set("intent", "viewing");
  EXPECT_EQ(harness.convert(pq_203)[0], 203);
  harness.set("peak-luminance", "203");
  EXPECT_EQ(harness.convert(pq_203)[0], 255);
  harness.set("sdr-white", "1000");
  EXPECT_EQ(harness.convert(pq_100)[0], 89);
}

TEST_F(ConvertIntent, ClippedPqGetsOneWarningThatNamesTheRemedy) {
  ConvertHarness harness(pq_grey, "RGB,colorimetry=sRGB");
  harness.convert(pq_100);
  harness.set("dither", "bayer");
  harness.convert(pq_100);
  const std::string warnings = harness.messages(GST_MESSAGE_WARNING);
  EXPECT_TRUE(contains(warnings, "intent=viewing"));
  EXPECT_EQ(std::ranges::count(warnings, '\n'), 1);
  for (const char* remedy : {"intent=viewing", "peak-luminance=1000", "tone-mapping=clip"}) {
    EXPECT_EQ(ConvertHarness(pq_grey, "RGB,colorimetry=sRGB", remedy).messages(GST_MESSAGE_WARNING), "");
  }
}

TEST_F(ConvertIntent, ANameThatChangesTheRangeGetsAWarning) {
  const auto warning = [](const std::string& input, const std::string& assumed) {
    return ConvertHarness(input, "", "assume-colorimetry=" + assumed).messages(GST_MESSAGE_WARNING);
  };
  EXPECT_TRUE(contains(warning("RGB", "bt709"), "from full to limited. To keep the range, write 0:3:5:1"));
  EXPECT_TRUE(contains(warning("YUY2", "sRGB"), "from limited to full. To keep the range, write 0:1:7:1"));
  for (const char* quiet : {"0:3:5:1", "2:3:5:1", "rec709", "BT.709", "limited", "sRGB"}) {
    EXPECT_EQ(warning("RGB", quiet), "") << quiet;
  }
  EXPECT_EQ(ConvertHarness("YUY2", "", "assume-colorimetry=sRGB").output("colorimetry"), "1:4:7:1");
}

TEST_F(ConvertIntent, APropertyThatCanHaveNoEffectSaysSoInTheLog) {
  struct Row {
    std::string setting;
    std::string input;  ///< with which the setting matters
    std::string output = "NV12,colorimetry=bt709";
  };
  const std::vector<Row> rows{{"assume-colorimetry=rec709", "NV12,colorimetry=bt601"},
                              {"intent=viewing", "RGB"},
                              {"gamma-mode=none", "RGB"},
                              {"gamma-mode=none", pq_grey, "RGB"},
                              {"primaries-mode=none", "NV12,colorimetry=bt601"},
                              {"sdr-white=300", pq_grey},
                              {"peak-luminance=600", pq_grey},
                              {"tone-mapping=clip", pq_grey},
                              {"chroma-resampler=nearest", "RGB"},
                              {"dither=bayer", "RGB"},
                              {"alpha-value=0", "RGB", "RGBA"},
                              {"n-threads=2", "RGB"}};
  for (const Row& row : rows) {
    const std::string line = row.setting.substr(0, row.setting.find('=')) + " has no effect";
    const DebugLog log("v4l2colorconvert", GST_LEVEL_INFO);
    EXPECT_NE(ConvertHarness(row.input, row.output, row.setting).output("format"), "unnegotiated");
    EXPECT_FALSE(contains(log.lines(), line));
    EXPECT_TRUE(ConvertHarness("NV12,colorimetry=bt709", "", row.setting).passes_through());
    EXPECT_TRUE(contains(log.lines(), line));
  }
}

}  // namespace
}  // namespace v4l2color::test
