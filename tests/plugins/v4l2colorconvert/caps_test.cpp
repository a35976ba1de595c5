// SPDX-License-Identifier: LGPL-2.1-or-later
// What v4l2colorconvert negotiates, and the colours that follow.

#include <algorithm>

#include "convert_harness.h"

namespace v4l2color::test {
namespace {

using ConvertColor = GstTest;
using ConvertFixate = GstTest;
using ConvertCapsQuery = GstTest;
using ConvertLive = GstTest;
using ConvertErrors = GstTest;

const std::string xv709 = "colorimetry=bt709,v4l2-colorimetry=rec709:rec709:xv709:lim-range";
const std::string light_level = ",content-light-level=(string)1000:400";
const std::string mastering =
    ",mastering-display-info=35400:14600:8500:39850:6550:2300:15635:16450:40000000:50";

Pixel converted(const std::string& input, const std::string& output, const Pixel& color,
                const std::string& properties = "") {
  return ConvertHarness(input, output, properties).convert(color);
}

std::string chosen(const std::string& input, const std::string& output, const char* field,
                   const std::string& properties = "") {
  return ConvertHarness(input, output, properties).output(field);
}

/// The first thing that the converter offers upstream within `filter`.
Owned<GstStructure> first_sink_caps(const std::string& output, const std::string& filter,
                                    const std::string& properties = "") {
  const ConvertHarness harness("", output, properties);
  const Owned<GstCaps> caps(gst_pad_peer_query_caps(harness.get()->srcpad, short_caps(filter).get()));
  if (gst_caps_is_empty(caps.get()) != FALSE) return Owned<GstStructure>(gst_structure_new_empty("nothing"));
  return Owned<GstStructure>(gst_structure_copy(gst_caps_get_structure(caps.get(), 0)));
}

TEST_F(ConvertColor, GetsRightWhatVideoconvertGetsWrong) {
  struct Row {
    const char* input;
    const char* output;
    Pixel sample;
    Pixel right;
  };
  const std::vector<Row> rows{
      {"I420,colorimetry=1:4:16:4", "I420,colorimetry=bt601", {0, 128, 128}, {16, 128, 128}},
      {"I420,colorimetry=1:4:16:4", "I420,colorimetry=bt601", {255, 128, 128}, {235, 128, 128}},
      {"RGB,colorimetry=2:1:7:1", "RGB,colorimetry=sRGB", {16, 235, 16}, {0, 255, 0}},
      {"I420,colorimetry=1:3:5:1", "I420_10LE,colorimetry=bt709", {0, 128, 128}, {64, 512, 512}},
      {"I420,colorimetry=1:3:5:1", "I420_10LE,colorimetry=bt709", {255, 128, 128}, {940, 512, 512}},
      {"YUY2,colorimetry=bt709", "RGB", {235, 128, 128}, {255, 255, 255}},
      {"I420,colorimetry=bt709", "I420_10LE,colorimetry=bt709", {235, 128, 128}, {940, 512, 512}},
      {"RGB,colorimetry=1:1:1:1", "RGB,colorimetry=sRGB", {64, 64, 64}, {137, 137, 137}},
      {"RGB,colorimetry=1:1:7:7", "RGB,colorimetry=sRGB", {180, 100, 60}, {215, 83, 48}},
  };
  for (const Row& row : rows) {
    EXPECT_EQ(converted(row.input, row.output, row.sample), row.right) << row.input << " to " << row.output;
  }
}

TEST_F(ConvertColor, ModesOfNoneOnlyRelabel) {
  ConvertHarness curve("RGB,colorimetry=1:1:1:1", "RGB,colorimetry=sRGB", "gamma-mode=none");
  EXPECT_EQ(curve.convert(Pixel{64, 64, 64}), (Pixel{64, 64, 64}));
  EXPECT_EQ(curve.output("colorimetry"), "sRGB");
  EXPECT_TRUE(curve.passes_through());
  EXPECT_EQ(
      converted("RGB,colorimetry=1:1:7:7", "BGR,colorimetry=sRGB", {180, 100, 60}, "primaries-mode=none"),
      (Pixel{180, 100, 60}));
  EXPECT_EQ(chosen("RGB,colorimetry=1:1:1:7", "BGR", "colorimetry", "gamma-mode=none primaries-mode=none"),
            "1:1:1:7");
}

TEST_F(ConvertColor, DisplayModeReadsBt709AsGamma24) {
  // 255 * (128 / 255)^2.4 is 48.8; by the camera curve it is 66.7.
  EXPECT_EQ(converted("RGB,colorimetry=1:1:5:1", "RGB,colorimetry=1:1:1:1", {128}, "gamma-mode=display")[0],
            49);
  EXPECT_EQ(converted("RGB,colorimetry=1:1:5:1", "RGB,colorimetry=1:1:1:1", {128})[0], 67);
}

TEST_F(ConvertColor, AnAssumptionChangesTheLabelAndNoPixel) {
  ConvertHarness harness("I420,colorimetry=1:4:0:0", "", "assume-colorimetry=:::limited");
  EXPECT_EQ(harness.output("colorimetry"), "2:4:0:0");
  EXPECT_EQ(harness.output("chroma-site"), "jpeg");
  EXPECT_TRUE(harness.passes_through());
  EXPECT_EQ(converted("I420,colorimetry=1:4:0:0", "RGB", {235, 128, 128}, "assume-colorimetry=2:0:0:0")[0],
            255);
}

TEST_F(ConvertColor, AnUnknownCurveIsLeftUnconverted) {
  EXPECT_EQ(converted("I420,colorimetry=1:4:0:0", "RGB,colorimetry=1:1:5:7", {64, 128, 128}),
            (Pixel{64, 64, 64}));
}

TEST_F(ConvertColor, XvyccLeavesOnlyWhenDownstreamNamesIt) {
  const Pixel beyond{128, 250, 128};
  ConvertHarness plain("Y444," + xv709, "");
  EXPECT_EQ(plain.convert(beyond), (Pixel{128, 240, 128}));
  EXPECT_EQ(plain.output("colorimetry"), "bt709");
  EXPECT_EQ(plain.output("v4l2-colorimetry"), "absent");

  ConvertHarness named("Y444," + xv709, "v4l2-colorimetry=::xv709");
  EXPECT_EQ(named.convert(beyond), beyond);
  EXPECT_TRUE(named.passes_through());
}

TEST_F(ConvertColor, TheDciCurveBecomesTheGammaThatPlainCapsState) {
  ConvertHarness harness("RGB,colorimetry=1:1:8:10,v4l2-colorimetry=dcip3:dcip3:rgb:full-range", "");
  EXPECT_EQ(harness.convert(Pixel{128, 128, 128})[0], 134);  // 255 * (128 / 255)^(2.6 / 2.8)
  EXPECT_EQ(harness.output("v4l2-colorimetry"), "absent");
}

TEST_F(ConvertColor, HsvTakesEitherHueEncoding) {
  const std::string hsv = "video/x-v4l2,format=HSV3";
  ConvertHarness usual("RGB", hsv);
  EXPECT_EQ(usual.convert(Pixel{0, 255, 255}), (Pixel{90, 255, 255}));
  EXPECT_EQ(usual.output("v4l2-colorimetry"), "srgb:srgb:hsv180:full-range");
  EXPECT_EQ(converted("RGB", hsv + ",v4l2-colorimetry=::hsv256", {0, 255, 255}), (Pixel{128, 255, 255}));
  EXPECT_EQ(
      converted(hsv + ",colorimetry=sRGB,v4l2-colorimetry=srgb:srgb:hsv256:full-range", "", {128, 255, 255}),
      (Pixel{0, 255, 255}));
}

TEST_F(ConvertColor, AlphaIsPremultipliedOnlyWhereCapsSaySo) {
  ConvertHarness plain("RGBA,premultiplied-alpha=true", "");
  EXPECT_EQ(plain.convert(Pixel{51, 0, 10, 51}), (Pixel{255, 0, 50, 51}));
  EXPECT_EQ(plain.output("premultiplied-alpha"), "absent");
  EXPECT_EQ(converted("RGBA", "premultiplied-alpha=true", {255, 0, 50, 51}), (Pixel{51, 0, 10, 51}));
  EXPECT_TRUE(
      ConvertHarness("RGBA,premultiplied-alpha=true", "premultiplied-alpha={false,true}").passes_through());
  EXPECT_EQ(converted("RGB", "RGBA", {1, 2, 3}, "alpha-value=0.2"), (Pixel{1, 2, 3, 51}));
}

TEST_F(ConvertColor, HdrMetadataTurnsToneMappingOn) {
  const std::string pq = "Y444_10LE,colorimetry=bt2100-pq";
  const auto grey = [&](const std::string& metadata, const std::string& properties) {
    return converted(pq + metadata, "RGB,colorimetry=sRGB", {520, 512, 512}, properties)[0];  // 113 cd/m²
  };
  EXPECT_EQ(grey("", ""), 255);
  EXPECT_EQ(grey(",content-light-level=(string)0:0", ""), 255);
  EXPECT_EQ(grey(light_level, "tone-mapping=clip"), 255);
  // The higher the peak, the more room is left for highlights: 1000, 4000 and 10000 cd/m².
  EXPECT_LT(grey(light_level, ""), 255);
  EXPECT_LT(grey(mastering, ""), grey(light_level, ""));
  EXPECT_LT(grey("", "tone-mapping=bt2390"), grey(mastering, ""));
  EXPECT_EQ(grey(mastering + light_level, ""), grey(light_level, ""));
}

TEST_F(ConvertFixate, HdrFieldsGoWhenTheyNoLongerHold) {
  const auto kept = [](const std::string& output, const std::string& properties = "") {
    const ConvertHarness harness("P010_10LE,colorimetry=bt2100-pq" + mastering + light_level, output,
                                 properties);
    return std::string(harness.output("mastering-display-info") != "absent" ? "mastering" : "") +
           (harness.output("content-light-level") != "absent" ? " level" : "");
  };
  EXPECT_EQ(kept("RGB10A2_LE"), "mastering level");
  EXPECT_EQ(kept("colorimetry=2:6:14:11"), "mastering");
  EXPECT_EQ(kept("colorimetry=bt709"), "");
  EXPECT_EQ(kept("colorimetry=bt2100-hlg"), "");
  EXPECT_EQ(kept("colorimetry=bt2020", "gamma-mode=none"), "");
  EXPECT_EQ(kept("", "assume-colorimetry=0:0:5:0"), "");
}

TEST_F(ConvertFixate, PicksTheFormatThatLosesLeast) {
  const std::vector<std::array<const char*, 3>> rows{
      {"YUY2", "format={I420,BGRx,YUY2}", "YUY2"},
      {"YUY2", "format={I420,Y444,Y42B}", "Y42B"},
      {"NV12", "format={GRAY8,BGRx,Y444,I420_10LE,I420}", "I420"},
      {"P010_10LE", "format={NV12,I420_12LE,I420_10LE}", "I420_10LE"},
      {"RGBA", "format={RGB,RGB10A2_LE,AYUV}", "AYUV"},
      {"RGB", "format={RGB16,RGBA,Y444,BGRx}", "BGRx"},
      {"Y444", "format={GRAY16_LE,RGB16,I420}", "I420"},
      {"GRAY16_LE", "format={GRAY8,GRAY16_BE}", "GRAY16_BE"},
      {"YUY2", "video/x-raw,format=I420; video/x-raw,format=UYVY", "UYVY"},
      {"YUY2", "colorimetry=sRGB", "BGRx"},
      {"RGBA", "colorimetry=bt709", "AYUV"},
      {"RGBA", "v4l2-colorimetry=::xv709", "AYUV"},
      {"video/x-v4l2,format=NV42", "", "NV24"},
      {"video/x-v4l2,format=NV42", "video/x-raw; video/x-v4l2", "NV42"},
      {"GRAY8", "format={I420,RGB}", "RGB"},
      {"video/x-v4l2,format=Y10", "", "GRAY16_LE"},
  };
  for (const auto& [input, output, format] : rows) {
    EXPECT_EQ(chosen(input, output, "format"), format) << input << " to " << output;
  }
}

TEST_F(ConvertFixate, KeepsTheInputsFieldsWhereDownstreamLeavesAChoice) {
  const std::vector<std::array<const char*, 3>> rows{
      {"YUY2,colorimetry=1:4:12:8,height=1080", "NV12", "1:4:12:8"},
      {"YUY2,colorimetry=2:4:12:8", "BGRx", "1:1:12:8"},
      {"YUY2,colorimetry=bt2020-10", "NV12", "bt2020-10"},
      {"YUY2,colorimetry=bt709", "GRAY8", "1:3:5:1"},
      {"YUY2,height=720", "", "bt709"},
      {"RGB,height=480", "NV12", "2:4:7:1"},
      {"RGB,height=2160", "NV12", "2:3:7:1"},
      {"RGB,colorimetry=1:1:14:7", "P010_10LE", "bt2100-pq"},
      {"YUY2,colorimetry=bt601", "colorimetry={bt709,2:4:5:4}", "2:4:5:4"},
      {"YUY2,colorimetry=2:4:7:1", "colorimetry={bt709,bt601}", "bt709"},
  };
  for (const auto& [input, output, colorimetry] : rows) {
    EXPECT_EQ(chosen(input, output, "colorimetry"), colorimetry) << input << " to " << output;
  }
}

TEST_F(ConvertFixate, PassesThroughInAnySpelling) {
  for (const std::string spelling : {"bt709", "2:3:5:1", "2:3:16:1", "2:3:11:1", "2:3:0:0", "0:0:0:0"}) {
    ConvertHarness harness("NV12,colorimetry=bt709", "colorimetry=" + spelling);
    Owned<GstBuffer> buffer = to_buffer(harness.noise(), harness.input_format());
    const GstBuffer* sent = buffer.get();
    EXPECT_EQ(harness.push(std::move(buffer)).get(), sent) << spelling;
    EXPECT_EQ(harness.output("colorimetry"), spelling);
  }
}

TEST_F(ConvertFixate, StatesTheSitingAndKeepsItIfItMay) {
  EXPECT_EQ(chosen("I420,colorimetry=1:4:0:0", "NV12,colorimetry=bt709", "chroma-site"), "jpeg");
  EXPECT_EQ(chosen("YUY2,colorimetry=1:4:7:1", "NV12", "chroma-site"), "mpeg2");
  EXPECT_EQ(chosen("RGB", "I420,colorimetry=1:4:7:1", "chroma-site"), "jpeg");
  EXPECT_EQ(chosen("I420,chroma-site=jpeg", "RGB", "chroma-site"), "absent");
  EXPECT_EQ(chosen("I420,chroma-site=jpeg", "chroma-site={mpeg2,jpeg}", "chroma-site"), "jpeg");
  EXPECT_FALSE(ConvertHarness("I420,chroma-site=jpeg", "I420,chroma-site=mpeg2").passes_through());
}

TEST_F(ConvertFixate, KeepsOtherFieldsAndGivesMissingOnesTheirDefaults) {
  const ConvertHarness harness("YUY2,custom=7",
                               "RGB,pixel-aspect-ratio=[1/9,9/1],interlace-mode={interleaved,progressive}");
  EXPECT_EQ(harness.output("custom"), "7");
  EXPECT_EQ(harness.output("pixel-aspect-ratio"), "1/1");
  EXPECT_EQ(harness.output("interlace-mode"), "progressive");
}

TEST_F(ConvertFixate, OtherMemoryOnlyPassesThrough) {
  const std::string gl = "video/x-raw(memory:GLMemory),format=";
  ConvertHarness same(gl + "RGBA", "");
  EXPECT_TRUE(same.push(Owned<GstBuffer>(gst_buffer_new())));
  EXPECT_EQ(chosen(gl + "RGBA", gl + "NV12", "format"), "unnegotiated");
  EXPECT_EQ(chosen(gl + "RGBA", "RGBA", "format"), "unnegotiated");
  EXPECT_TRUE(
      contains(ConvertHarness(gl + "RGBA", "", "assume-colorimetry=full").messages(), "system memory"));
  const std::string overlay = "video/x-raw(memory:SystemMemory,meta:GstVideoOverlayComposition),format=";
  EXPECT_EQ(chosen(overlay + "RGBA", overlay + "NV12", "format"), "NV12");
}

TEST_F(ConvertCapsQuery, PutsPassthroughFirstAndTheColorimetryNext) {
  const auto offer = [](const std::string& filter, const std::string& properties = "") {
    const Owned<GstStructure> first = first_sink_caps("NV12,colorimetry=bt709", filter, properties);
    return field_of(first.get(), "format") + " " + field_of(first.get(), "colorimetry");
  };
  EXPECT_EQ(offer(""), "NV12 bt709");
  EXPECT_EQ(offer("video/x-raw,format=YUY2; video/x-raw,format=NV12"), "NV12 bt709");
  EXPECT_EQ(offer("YUY2"), "YUY2 bt709");
  EXPECT_EQ(offer("format={YUY2,NV12},colorimetry=bt601"), "NV12 bt601");
  EXPECT_EQ(offer("RGB"), "RGB absent");
  for (const char* property :
       {"assume-colorimetry=full", "intent=viewing", "sdr-white=203", "peak-luminance=600"}) {
    EXPECT_EQ(offer("", property), "NV12 absent") << property;
  }
}

TEST_F(ConvertCapsQuery, NeverAsksUpstreamForALabelThatItMightCopyBlindly) {
  for (const std::string& request :
       {xv709, std::string("colorimetry=1:0:0:0"), std::string("colorimetry=sRGB"),
        std::string("colorimetry=BT709"), std::string("premultiplied-alpha=true")}) {
    const Owned<GstStructure> first = first_sink_caps(request, "AYUV");
    EXPECT_EQ(field_of(first.get(), "format"), "AYUV");
    for (const char* field : {"colorimetry", "v4l2-colorimetry", "premultiplied-alpha"}) {
      EXPECT_EQ(field_of(first.get(), field), "absent") << request;
    }
  }
}

TEST_F(ConvertCapsQuery, NeitherScalesNorDemosaics) {
  EXPECT_STREQ(gst_structure_get_name(first_sink_caps("width=4", "width=8").get()), "nothing");
  EXPECT_STREQ(gst_structure_get_name(first_sink_caps("video/x-raw", "video/x-bayer").get()), "nothing");
}

TEST_F(ConvertLive, FollowsNewCapsOnBothSides) {
  ConvertHarness harness("I420,colorimetry=bt709", "RGB");
  EXPECT_EQ(harness.convert(Pixel{235, 128, 128})[0], 255);
  harness.set_input("NV12,colorimetry=1:3:5:1,width=33,height=17");
  EXPECT_EQ(harness.convert(Pixel{235, 128, 128})[0], 235);
  harness.set_output("I420_10LE,colorimetry=bt709");
  EXPECT_EQ(harness.convert(Pixel{255, 128, 128})[0], 940);
  harness.set_output("");
  EXPECT_EQ(harness.convert(Pixel{255, 128, 128})[0], 255);
  EXPECT_TRUE(harness.passes_through());
}

TEST_F(ConvertLive, APropertyTakesEffectWithTheNextBuffer) {
  ConvertHarness harness("RGB,colorimetry=1:1:1:1", "RGB,colorimetry=sRGB");
  for (int round = 0; round < 2; ++round) {
    EXPECT_EQ(harness.convert(Pixel{64})[0], 137);
    harness.set("gamma-mode", "none");
    EXPECT_EQ(harness.convert(Pixel{64})[0], 64);
    EXPECT_TRUE(harness.passes_through());
    harness.set("gamma-mode", "remap");
  }
  harness.set_output("RGB");
  harness.set("assume-colorimetry", "limited");
  EXPECT_EQ(harness.convert(Pixel{64})[0], 56);
  EXPECT_EQ(harness.output("colorimetry"), "1:1:1:1");
}

TEST_F(ConvertLive, ABadAssumptionStopsTheFlowUntilItIsMended) {
  ConvertHarness harness("RGB", "BGR,colorimetry=sRGB");
  harness.set("assume-colorimetry", ":::wide");
  EXPECT_FALSE(harness.push(to_buffer(harness.noise(), harness.input_format())));
  EXPECT_TRUE(contains(harness.messages(), "\"wide\" is not a V4L2 quantization"));
  harness.set("assume-colorimetry", ":::limited");
  EXPECT_EQ(harness.convert(Pixel{235, 16, 16}), (Pixel{255, 0, 0}));
}

TEST_F(ConvertErrors, BadCapsGetOneErrorThatNamesTheCause) {
  const std::vector<std::array<const char*, 3>> rows{
      {"I420,colorimetry=bt709,v4l2-colorimetry=::yuv", "RGB", "\"yuv\" is not a V4L2 encoding"},
      {"I420,width=16385", "RGB", "no side may exceed 16384"},
      {"I420,width=2147483647,height=2147483647", "", "no side may exceed 16384"},
      {"I420,interlace-mode=sometimes", "RGB", "is not an interlace-mode"},
      {"RGBA,premultiplied-alpha=(string)maybe", "RGB", "premultiplied-alpha must be"},
      {"I420", "I420,chroma-site=left", "\"left\" is not a chroma-site"},
      {"I420", "colorimetry=2:3:5:99", "the primaries must be a number"},
      {"I420", "NV12,colorimetry=sRGB", "cannot have the rgb matrix"},
      {"I420", "video/x-v4l2,format=HSV3,colorimetry=2:1:7:1", "cannot have limited range"},
      {"I420", "interlace-mode=interleaved", "the input is progressive"},
  };
  for (const auto& [input, output, cause] : rows) {
    ConvertHarness harness(input, output);
    EXPECT_FALSE(harness.push(Owned<GstBuffer>(gst_buffer_new_allocate(nullptr, 1024, nullptr)))) << input;
    const std::string errors = harness.messages();
    EXPECT_TRUE(contains(errors, cause));
    EXPECT_EQ(std::ranges::count(errors, '\n'), 1) << errors;
  }
}

TEST_F(ConvertErrors, OddButUsableCapsGetAWarning) {
  const auto warning = [](const std::string& input, const std::string& output) {
    return ConvertHarness(input, output).messages(GST_MESSAGE_WARNING);
  };
  EXPECT_TRUE(contains(warning("I420,colorimetry=sRGB", "RGB"), "reading it as bt601"));
  EXPECT_TRUE(contains(warning("I420", "colorimetry=BT709"), "ask for bt709 instead"));
  EXPECT_TRUE(contains(warning("I420", "I420,colorimetry=1:0:0:0"), "ask for 1:4:16:4 instead"));
  EXPECT_TRUE(contains(warning("I420", "width=4"), "videoscale"));
  EXPECT_EQ(warning("I420", "I420,colorimetry=1:4:0:0"), "");
}

TEST_F(ConvertErrors, ABadAssumptionFailsTheStateChange) {
  const Owned<GstElement> element(GST_ELEMENT(
      gst_object_ref_sink(gst_parse_launch("v4l2colorconvert assume-colorimetry=bt710", nullptr))));
  EXPECT_EQ(gst_element_set_state(element.get(), GST_STATE_PAUSED), GST_STATE_CHANGE_FAILURE);
  gst_element_set_state(element.get(), GST_STATE_NULL);
}

}  // namespace
}  // namespace v4l2color::test
