// SPDX-License-Identifier: LGPL-2.1-or-later
// What v4l2colorsrc asks of a driver, what its caps then say, and how it refuses.

#include <gst/video/colorbalance.h>

#include <algorithm>
#include <cerrno>

#include "gst/dma_drm_caps.h"
#include "support/fake_source.h"

namespace v4l2color::test {
namespace {

constexpr std::uint32_t converts_all = V4L2_FMT_FLAG_CSC_COLORSPACE | V4L2_FMT_FLAG_CSC_XFER_FUNC |
                                       V4L2_FMT_FLAG_CSC_YCBCR_ENC | V4L2_FMT_FLAG_CSC_QUANTIZATION;
/// `2:4:5:1`
constexpr V4l2Colorimetry usb_camera{V4L2_COLORSPACE_SRGB, V4L2_XFER_FUNC_709, V4L2_YCBCR_ENC_601};

TEST(SourceColor, AnswersInThePeersSpellingWithoutAskingTheDriver) {
  for (const std::string spelling : {"bt709", "2:3:5:1", "2:3:16:1", "2:3:0:0", "0:0:0:1"}) {
    FakeSource source({.modes = {{.flags = converts_all}}, .colorimetry = {V4L2_COLORSPACE_REC709}},
                      "! video/x-raw,colorimetry=(string)" + spelling);
    EXPECT_EQ(source.pull().field("colorimetry"), spelling);
    EXPECT_EQ(source->calls(VIDIOC_S_FMT), 1);
    EXPECT_EQ(source->last_request().flags, 0);
  }
}

TEST(SourceColor, AsksForTheFirstChoiceEvenIfALaterOneIsNative) {
  for (const bool multiplanar : {false, true}) {
    FakeSource source({.multiplanar = multiplanar, .modes = {{.flags = converts_all}}},
                      "! video/x-raw,colorimetry={bt2100-pq,2:4:7:1}");
    const Frame frame = source.pull();
    EXPECT_EQ(frame.field("colorimetry"), "bt2100-pq");
    EXPECT_TRUE(shows_picture(frame, V4L2_COLORSPACE_BT2020));
    EXPECT_EQ(source.get("device-colorimetry"), "bt2020:smpte2084:bt2020:lim-range");
  }
}

TEST(SourceColor, AHalfDoneConversionIsTakenBackForTheNextChoice) {
  EXPECT_EQ(colorimetry_from({.modes = {{.flags = V4L2_FMT_FLAG_CSC_YCBCR_ENC}}},
                             "! video/x-raw,colorimetry={bt709,2:4:7:1}"),
            "2:4:7:1");
}

TEST(SourceColor, TheDriverConvertsWhatItCanAndTheConverterTheRest) {
  FakeSource source({.modes = {{.flags = V4L2_FMT_FLAG_CSC_YCBCR_ENC}}},
                    "! v4l2colorconvert ! video/x-raw,format=NV12,colorimetry=bt709");
  EXPECT_EQ(source.pull().field("colorimetry"), "bt709");
  EXPECT_EQ(source.get("device-colorimetry"), "srgb:srgb:709:lim-range");
  const v4l2_pix_format_mplane request = source->last_request();
  EXPECT_EQ(request.xfer_func + request.quantization, 0);
}

TEST(SourceColor, AChangedColorspaceChangesTheOtherDefaults) {
  FakeSource source({.modes = {{.flags = V4L2_FMT_FLAG_CSC_COLORSPACE}}}, "! video/x-raw,colorimetry=bt709");
  source.pull();
  EXPECT_EQ(source.get("device-colorimetry"), "rec709:rec709:709:lim-range");
}

TEST(SourceColor, ADriverThatRefusesToConvertStillCaptures) {
  const auto refuse = [](unsigned long request, void* argument) {
    const bool converts = request == VIDIOC_S_FMT && static_cast<v4l2_format*>(argument)->fmt.pix.flags != 0;
    return converts ? std::optional(EINVAL) : std::nullopt;
  };
  EXPECT_EQ(colorimetry_from({.modes = {{.flags = converts_all}}, .before = refuse},
                             "! video/x-raw,colorimetry={bt709,2:4:7:1}"),
            "2:4:7:1");
}

TEST(FieldCases, ADevicesListGetsATrueLabelOrAWarning) {
  const auto label = [](FakeDevice device, const std::string& entries) {
    FakeSource source(std::move(device), "! video/x-raw,colorimetry=(string){2:0:0:0," + entries + "}");
    const std::string colorimetry = source.pull().field("colorimetry");
    return colorimetry + " " + source.get("device-colorimetry") + " " +
           std::to_string(source.count("warning: "));
  };
  const V4l2Colorimetry sd{V4L2_COLORSPACE_SMPTE170M};
  const FakeMode converts{.flags = converts_all};
  EXPECT_EQ(label({.modes = {converts}, .colorimetry = sd}, "bt709,bt601"),
            "bt601 smpte170m:rec709:601:lim-range 0");
  EXPECT_EQ(label({.modes = {converts}, .colorimetry = sd}, "bt709"), "bt709 rec709:rec709:709:lim-range 0");
  EXPECT_EQ(label({.modes = {{.flags = V4L2_FMT_FLAG_CSC_YCBCR_ENC}}, .colorimetry = sd}, "bt2020"),
            "2:0:0:0 smpte170m:rec709:709:lim-range 0");
  EXPECT_EQ(label({.colorimetry = {V4L2_COLORSPACE_REC709}}, "bt601"),
            "2:0:0:0 rec709:rec709:709:lim-range 0");

  FakeSource unable({.colorimetry = usb_camera}, "! video/x-raw,colorimetry=(string){2:0:0:0,bt709}");
  EXPECT_TRUE(shows_picture(unable.pull()));
  EXPECT_EQ(missing(unable.wait_for("warning: "),
                    {"bt601 matrix", "2:0:0:0", "Rec. 709", "Put v4l2colorconvert after the source."}),
            "");
}

TEST(SourceColor, ARangeAloneMeansRec709WhereAStockV4l2ElementNamesIt) {
  // A caps filter under such an element's name.
  gst_init(nullptr, nullptr);
  const Owned<GstElement> filter(
      GST_ELEMENT(gst_object_ref_sink(gst_element_factory_make("capsfilter", nullptr))));
  GTypeQuery base;
  g_type_query(G_OBJECT_TYPE(filter.get()), &base);
  static const GType type = g_type_register_static_simple(base.type, "V4l2StandIn", base.class_size, nullptr,
                                                          base.instance_size, nullptr, GTypeFlags{});
  ASSERT_TRUE(gst_element_register(nullptr, "v4l2standin", GST_RANK_NONE, type));

  const std::string range_alone = "video/x-raw,colorimetry=2:0:0:0";
  const auto encoding = [&](const std::string& between) {
    FakeSource source({.modes = {{.flags = converts_all}}}, between + " ! v4l2standin caps=" + range_alone);
    EXPECT_EQ(source.pull().field("colorimetry"), "2:0:0:0");
    return source.get("device-colorimetry");
  };
  EXPECT_EQ(encoding("! queue"), "srgb:srgb:709:lim-range");
  EXPECT_EQ(encoding("! " + range_alone), "srgb:srgb:601:lim-range");
}

TEST(SourceColor, AUsersPartialLabelLeavesTheMatrixOpen) {
  FakeSource source({.modes = {{.flags = converts_all}}}, "! video/x-raw,colorimetry=(string)2:0:0:0");
  EXPECT_EQ(source.pull().field("colorimetry"), "2:0:0:0");
  EXPECT_EQ(source.get("device-colorimetry"), "srgb:srgb:601:lim-range");
  EXPECT_EQ(source.count("warning: "), 0);
}

TEST(SourceColor, AConversionIsTakenBackWhenAPropertyRulesItOutWhilePlaying) {
  for (const auto& [element, property, value] : {std::tuple("convert", "intent", "viewing"),
                                                 {"convert", "assume-colorimetry", "1:0:0:0"},
                                                 {"src", "csc", "off"}}) {
    FakeSource source({.modes = {{.flags = converts_all}}},
                      "! v4l2colorconvert name=convert ! video/x-raw,colorimetry=bt2020");
    source.pull();
    EXPECT_EQ(source.get("device-colorimetry"), "bt2020:rec709:bt2020:lim-range");
    source.set(property, value, element);
    source.pull_until(
        [&](const Frame&) { return source.get("device-colorimetry") == "srgb:srgb:601:lim-range"; });
  }
}

TEST(SourceColor, CscOffNeverAsks) {
  FakeSource source({.modes = {{.flags = converts_all}}}, "csc=off ! video/x-raw,colorimetry=bt709");
  EXPECT_EQ(missing(source.only_error(), {"csc=off"}), "");
  EXPECT_EQ(source->last_request().flags, 0);
}

TEST(SourceColor, AssumptionsRelabelFieldByFieldAndLeaveThePixels) {
  for (const std::string assumption : {":::full", "1:0:0:0"}) {
    FakeSource source({.modes = {{.flags = converts_all}}},
                      "assume-colorimetry=" + assumption + " ! video/x-raw,colorimetry={bt709,1:4:7:1}");
    const Frame frame = source.pull();
    EXPECT_EQ(frame.field("colorimetry"), "1:4:7:1");
    EXPECT_TRUE(shows_picture(frame));
    EXPECT_EQ(source.get("device-colorimetry"), "srgb:srgb:601:lim-range");
  }
}

TEST(SourceColor, AnAssumedNameThatChangesTheRangeGetsOneWarning) {
  FakeSource source({}, "assume-colorimetry=sRGB");
  EXPECT_EQ(source.pull().field("colorimetry"), "1:4:7:1");
  source.wait_for("also changes the range from limited to full");
  EXPECT_EQ(source.count("warning: "), 1);
}

TEST(SourceColor, WhatGStreamerCannotNameGetsTheV4l2Field) {
  const Frame frame = FakeSource({.colorimetry = {V4L2_COLORSPACE_REC709, 0, V4L2_YCBCR_ENC_XV709}}).pull();
  EXPECT_EQ(frame.field("colorimetry"), "bt709");
  EXPECT_EQ(frame.field("v4l2-colorimetry"), "rec709:rec709:xv709:lim-range");
  EXPECT_EQ(FakeSource().pull().field("v4l2-colorimetry"), "");
}

TEST(SourceColor, AnUnnamedHueEncodingIsAskedForRatherThanGuessed) {
  FakeSource source({.modes = {{.fourcc = V4L2_PIX_FMT_HSV24, .flags = V4L2_FMT_FLAG_CSC_HSV_ENC}}});
  EXPECT_EQ(source.pull().field("v4l2-colorimetry"), "srgb:srgb:hsv180:full-range");
  EXPECT_EQ(source->last_request().hsv_enc, V4L2_HSV_ENC_180);
}

TEST(SourceColor, AnRgbLabelPicksAnRgbFormat) {
  EXPECT_EQ(mode_of({.modes = {{}, {V4L2_PIX_FMT_RGB24}}}, "! video/x-raw,colorimetry=sRGB"),
            "RGB 64x48 30/1");
}

TEST(SourceColor, AYcbcrEncodingPicksAYcbcrFormat) {
  const FakeDevice device{.modes = {{V4L2_PIX_FMT_RGB24}, {.flags = converts_all}}};
  const Frame frame = FakeSource(device, "! video/x-raw,v4l2-colorimetry=::xv709").pull();
  EXPECT_EQ(frame.mode(), "YUY2 64x48 30/1");
  EXPECT_EQ(frame.field("colorimetry"), "2:3:7:1");
}

TEST(SourceColor, PremultipliedAlphaIsStatedOnlyIfTheDriverHasIt) {
  const auto premultiply = [](unsigned long request, void* reply) {
    if (request == VIDIOC_G_FMT)
      static_cast<v4l2_format*>(reply)->fmt.pix.flags = V4L2_PIX_FMT_FLAG_PREMUL_ALPHA;
  };
  EXPECT_EQ(FakeSource({.modes = {{V4L2_PIX_FMT_ABGR32}}, .after = premultiply})
                .pull()
                .field("premultiplied-alpha"),
            "true");
  EXPECT_EQ(FakeSource({.after = premultiply}).pull().field("premultiplied-alpha"), "");
  FakeSource straight({.modes = {{V4L2_PIX_FMT_ABGR32}}}, "! video/x-raw,premultiplied-alpha=true");
  EXPECT_EQ(missing(straight.only_error(), {"does not accept"}), "");
  EXPECT_EQ(straight->last_request().flags, V4L2_PIX_FMT_FLAG_PREMUL_ALPHA);
}

TEST(FieldCases, AMismatchNamesTheFieldBothValuesAndTheRemedy) {
  const std::string wanted = "! video/x-raw,colorimetry=2:4:7:1";
  EXPECT_EQ(missing(error_of({.colorimetry = usb_camera}, wanted),
                    {"2:4:5:1", "2:4:7:1", "transfer is bt709, not srgb", "v4l2colorconvert"}),
            "");
  EXPECT_EQ(colorimetry_from({.colorimetry = usb_camera}, "! v4l2colorconvert " + wanted), "2:4:7:1");
}

TEST(FieldCases, FourZerosGiveOneGuessWhateverTheSizeAndSaySoOnce) {
  FakeSource source({.modes = {{.size = {1280, 720}}, {.size = {320, 240}}}, .colorimetry = {}},
                    "! capsfilter name=filter");
  EXPECT_EQ(source.pull().field("colorimetry"), "2:4:7:1");
  source.set("caps", "video/x-raw,width=320", "filter");
  EXPECT_EQ(source.pull_until([](const Frame& frame) { return frame.field("width") == "320"; })
                .field("colorimetry"),
            "2:4:7:1");
  EXPECT_EQ(source.count("names no colorspace"), 1);
}

TEST(FieldCases, LimitedRangeJpegKeepsTheDriversLabelForTheConverterToAssume) {
  FakeSource source({.modes = {{V4L2_PIX_FMT_MJPEG}},
                     .colorimetry = {V4L2_COLORSPACE_SRGB, 0, 0, V4L2_QUANTIZATION_LIM_RANGE}});
  EXPECT_EQ(source.pull().field("colorimetry"), "2:4:7:1");
  // jpegdec would call these codes full range; a device that does the same stands in for it.
  const FakeDevice mislabelled{.modes = {{V4L2_PIX_FMT_YUV420}}, .colorimetry = {V4L2_COLORSPACE_JPEG}};
  const auto luma = [&](const std::string& converter) {
    return FakeSource(mislabelled, "! " + converter + " ! video/x-raw,format=I420,colorimetry=2:4:7:1")
        .pull()
        .planes()[0][0];
  };
  const int code = fake_byte(V4L2_COLORSPACE_JPEG, 0, 0, 0);
  EXPECT_NEAR(luma("v4l2colorconvert"), 16 + code * 219.0 / 255, 0.6);
  EXPECT_EQ(luma("v4l2colorconvert assume-colorimetry=" + source.get("device-colorimetry")), code);
}

TEST(FieldCases, AStatedColorspaceIsNotOverruledByTheSize) {
  EXPECT_EQ(colorimetry_from({.modes = {{V4L2_PIX_FMT_UYVY}},
                              .colorimetry = {V4L2_COLORSPACE_SMPTE170M},
                              .signal = Size{1920, 1080}}),
            "bt601");
}

TEST(FieldCases, AReceiverWithNonsenseFieldsAndOneRealFormatCaptures) {
  const auto only_nv24 = [](unsigned long request, void* argument) {
    if (request == VIDIOC_ENUM_FMT) static_cast<v4l2_fmtdesc*>(argument)->index ^= 1;  // lists it second
    const bool other = request == VIDIOC_S_FMT &&
                       static_cast<v4l2_format*>(argument)->fmt.pix_mp.pixelformat != V4L2_PIX_FMT_NV24;
    return other ? std::optional(EINVAL) : std::nullopt;
  };
  const auto odd_flags = [](unsigned long request, void* reply) {
    if (request == VIDIOC_G_FMT || request == VIDIOC_S_FMT)
      static_cast<v4l2_format*>(reply)->fmt.pix_mp.flags = 0xff;
  };
  FakeSource source({.multiplanar = true,
                     .modes = {{V4L2_PIX_FMT_NV24}, {V4L2_PIX_FMT_BGR24}},
                     .colorimetry = {.xfer = 0x20},
                     .signal = Size{1280, 720},
                     .before = only_nv24,
                     .after = odd_flags});
  const Frame frame = source.pull();
  EXPECT_EQ(frame.mode(), "NV24 1280x720 60/1");
  EXPECT_EQ(frame.field("colorimetry") + frame.field("premultiplied-alpha"), "bt709");
  EXPECT_TRUE(shows_picture(frame, 0));
  EXPECT_EQ(source->calls(VIDIOC_S_FMT), 1);
}

TEST(FieldCases, TheDefaultWeighsFrameRateAsWellAsSize) {
  const FakeDevice stick{.modes = {{V4L2_PIX_FMT_YUYV, {1920, 1080}, {5}},
                                   {V4L2_PIX_FMT_YUYV, {640, 480}, {10, 30}},
                                   {V4L2_PIX_FMT_YUYV, {320, 240}, {60}},
                                   {V4L2_PIX_FMT_MJPEG, {3840, 2160}, {30}},
                                   {V4L2_PIX_FMT_MJPEG, {1920, 1080}, {30, 5}}}};
  EXPECT_EQ(mode_of(stick), "image/jpeg 1920x1080 30/1");
  EXPECT_EQ(mode_of(stick, "! video/x-raw"), "YUY2 640x480 30/1");
  EXPECT_EQ(mode_of(stick, "! video/x-raw,width=1920"), "YUY2 1920x1080 5/1");
  EXPECT_EQ(mode_of(stick, "! video/x-raw,framerate=10/1"), "YUY2 640x480 10/1");
}

TEST(FieldCases, OptionalIoctlsMayBeAbsent) {
  for (const int error : {ENOTTY, EINVAL}) {
    const FakeDevice bare{
        .any_size = true,
        .before = failing(
            {VIDIOC_TRY_FMT, VIDIOC_G_PARM, VIDIOC_S_PARM, VIDIOC_ENUM_FRAMESIZES, VIDIOC_ENUM_FRAMEINTERVALS,
             VIDIOC_ENUM_FMT, VIDIOC_ENUMINPUT, VIDIOC_SUBSCRIBE_EVENT, VIDIOC_QUERYCTRL},
            error)};
    EXPECT_EQ(mode_of(bare), "YUY2 64x48 0/1");
    EXPECT_EQ(mode_of(bare, "! video/x-raw,width=32,height=16,framerate=25/1"), "YUY2 32x16 25/1");
  }
}

TEST(FieldCases, SizesOfZeroAreSkippedAndRangesStayRanges) {
  EXPECT_EQ(mode_of({.modes = {{.size = {0, 0}}, {}}}), "YUY2 64x48 30/1");
  const auto stepwise = [](unsigned long request, void* reply) {
    if (request != VIDIOC_ENUM_FRAMESIZES) return;
    static_cast<v4l2_frmsizeenum*>(reply)->type = V4L2_FRMSIZE_TYPE_STEPWISE;
    static_cast<v4l2_frmsizeenum*>(reply)->stepwise = {16, 65535, 8, 1, 65535, 1};
  };
  const FakeDevice scaler{.any_size = true, .after = stepwise};
  EXPECT_EQ(mode_of(scaler), "YUY2 64x48 30/1");
  EXPECT_EQ(mode_of(scaler, "! video/x-raw,width=128"), "YUY2 128x96 30/1");
  FakeSource source(scaler);
  EXPECT_EQ(missing(to_string(offered_caps(source).get()),
                    {"width=(int)[ 16, 65528, 8 ], height=(int)[ 1, 65535 ]"}),
            "");
}

TEST(FieldCases, CapsComeFromCachedListsAndOnlyTheChosenModeIsSet) {
  FakeSource source({.modes = {{}, {.size = {32, 24}}, {V4L2_PIX_FMT_MJPEG}}}, "! capsfilter name=filter");
  EXPECT_EQ(gst_caps_get_size(without_dma_drm(offered_caps(source).get()).get()), 3U);
  const int listings = source->calls(VIDIOC_ENUM_FRAMEINTERVALS);
  EXPECT_EQ(to_string(offered_caps(source).get()).find("colorimetry"), std::string::npos);
  EXPECT_EQ(source->calls(VIDIOC_ENUM_FRAMEINTERVALS), listings);

  source.set_state(GST_STATE_PLAYING);
  source.pull();
  source.set("caps", "video/x-raw,colorimetry=2:4:0:0", "filter");
  source.pull_until([](const Frame& frame) { return frame.field("colorimetry") == "2:4:0:0"; });
  EXPECT_EQ(source->calls(VIDIOC_TRY_FMT), 0);
  EXPECT_EQ(source->calls(VIDIOC_S_FMT), 1);
  EXPECT_EQ(source->calls(VIDIOC_STREAMON), 1);
}

TEST(SourceFormats, PassesOnCompressedAndBayerData) {
  const auto mode = [](std::uint32_t fourcc) {
    const Frame frame = FakeSource({.modes = {{fourcc}}, .colorimetry = {V4L2_COLORSPACE_REC709}}).pull();
    return frame.mode() + " " + frame.field("colorimetry") + " " +
           std::to_string(gst_buffer_get_size(frame.buffer.get()));
  };
  EXPECT_EQ(mode(V4L2_PIX_FMT_H264), "video/x-h264 64x48 30/1 bt709 1000");
  EXPECT_EQ(mode(V4L2_PIX_FMT_HEVC), "video/x-h265 64x48 30/1 bt709 1000");
  EXPECT_EQ(mode(V4L2_PIX_FMT_SRGGB10), "rggb10le 64x48 30/1 1:1:5:1 6144");
}

TEST(SourceFormats, EachCompressedFormatIsChosenByTheCapsThatV4l2srcGivesIt) {
  const std::vector<std::pair<std::uint32_t, std::string>> streams = {
      {V4L2_PIX_FMT_H264, "video/x-h264,stream-format=byte-stream,alignment=au"},
      {V4L2_PIX_FMT_H264_NO_SC, "video/x-h264,stream-format=avc,alignment=au"},
      {V4L2_PIX_FMT_VP8, "video/x-vp8"},
      {V4L2_PIX_FMT_VP9, "video/x-vp9"},
      {V4L2_PIX_FMT_H263, "video/x-h263,variant=itu"},
      {V4L2_PIX_FMT_MPEG1, "video/mpeg,mpegversion=1"},
      {V4L2_PIX_FMT_MPEG2, "video/mpeg,mpegversion=2"},
      {V4L2_PIX_FMT_MPEG4, "video/mpeg,mpegversion=4,systemstream=false"},
      {V4L2_PIX_FMT_MPEG, "video/mpegts,systemstream=true"},
      {V4L2_PIX_FMT_DV, "video/x-dv,systemstream=true"}};
  FakeDevice encoder;
  for (const auto& stream : streams) encoder.modes.push_back({stream.first});
  for (const auto& [fourcc, text] : streams) {
    FakeSource source(encoder, "! " + text);
    EXPECT_EQ(gst_buffer_get_size(source.pull().buffer.get()), 1000U) << text;
    EXPECT_EQ(fourcc_name(source->last_request().pixelformat), fourcc_name(fourcc));
    const Frame unasked = FakeSource({.modes = {{fourcc}}}).pull();
    EXPECT_TRUE(
        gst_caps_is_subset(unasked.caps.get(), Owned<GstCaps>(gst_caps_from_string(text.c_str())).get()))
        << text;
  }
}

TEST(SourceFormats, AFormatThatIsRefusedGivesWayToTheNext) {
  const auto refuse_first = [](unsigned long request, void* argument) {
    const bool first = request == VIDIOC_S_FMT &&
                       static_cast<v4l2_format*>(argument)->fmt.pix.pixelformat == V4L2_PIX_FMT_YUYV;
    return first ? std::optional(EINVAL) : std::nullopt;
  };
  EXPECT_EQ(mode_of({.modes = {{}, {V4L2_PIX_FMT_GREY}, {V4L2_PIX_FMT_NV12}}, .before = refuse_first}),
            "NV12 64x48 30/1");
}

TEST(SourceFormats, AReplyThatDiffersFromTheRequestIsNotPassedOffAsIt) {
  const FakeDevice stubborn{.modes = {{.rates = {30, 15}}, {.size = {32, 24}}},
                            .before = failing({VIDIOC_S_FMT}, 0)};
  EXPECT_EQ(missing(error_of(stubborn, "! video/x-raw,width=32"),
                    {"YUYV 32x24", "with width=(int)64,", "it wants width=(int)32", "add videoscale."}),
            "");
  const FakeDevice slow{.modes = {{.rates = {15, 30}}}, .before = failing({VIDIOC_S_PARM}, EINVAL)};
  EXPECT_EQ(missing(error_of(slow, "! video/x-raw,framerate=30/1"),
                    {"with framerate=(fraction)15/1", "add videorate."}),
            "");
}

TEST(SourceFormats, PixelAspectRatioCanBeReplacedOrLeftToDownstream) {
  const auto aspect = [](const std::string& rest) {
    return FakeSource({}, rest).pull().field("pixel-aspect-ratio");
  };
  EXPECT_EQ(aspect(""), "1/1");
  EXPECT_EQ(aspect("pixel-aspect-ratio=16/15"), "16/15");
  EXPECT_EQ(aspect("force-aspect-ratio=false ! video/x-raw,pixel-aspect-ratio=2/1"), "2/1");
}

TEST(SourceErrors, EachNamesItsCauseAndRemedyOnce) {
  EXPECT_EQ(missing(error_of({}, "device=/dev/none"), {"'/dev/none' does not exist", "--list-devices"}), "");
  EXPECT_EQ(missing(error_of({.open_error = EACCES}), {"permission denied", "group"}), "");
  EXPECT_EQ(missing(error_of({.open_error = EBUSY}), {"is busy", "fuser"}), "");
  EXPECT_EQ(missing(error_of({.before = failing({VIDIOC_S_FMT}, EBUSY)}), {"is busy", "fuser"}), "");
  EXPECT_EQ(missing(error_of({.before = failing({VIDIOC_REQBUFS}, EBUSY)}), {"is busy", "fuser"}), "");
  EXPECT_EQ(missing(error_of({.direction = Direction::output}), {"not a video capture device", "for output"}),
            "");
  EXPECT_EQ(missing(error_of({}, "! video/x-raw,width=100"), {"width=(int)100", "YUYV", "videoscale"}), "");
  EXPECT_EQ(missing(error_of({}, "! video/x-raw,colorimetry=bt7o9"), {"bt7o9"}), "");
  EXPECT_EQ(missing(error_of({}, "pixelformat=NV99"), {"NV99", "Choose from: YUYV"}), "");
  EXPECT_EQ(missing(error_of({}, "assume-colorimetry=:::wide"), {"wide", "full-range"}), "");
  EXPECT_EQ(missing(error_of({}, "pixel-aspect-ratio=wide"), {"wide", "fraction"}), "");
  EXPECT_EQ(missing(error_of({}, "input=3"), {"no input 3", "0 (Fake input)"}), "");
  EXPECT_EQ(missing(error_of({}, "norm=PAL"), {"TV norm", "--list-standards"}), "");
  EXPECT_EQ(missing(error_of({}, "stride=7"), {"7 bytes a line"}), "");
  EXPECT_EQ(missing(error_of({.capabilities = V4L2_CAP_STREAMING}, "io-mode=rw"), {"io-mode=auto"}), "");
  EXPECT_EQ(missing(error_of({.before = failing({VIDIOC_ENUM_FMT, VIDIOC_G_FMT}, EINVAL)}), {"no format"}),
            "");
}

TEST(FieldCases, EpipeAtTheStartPointsAtTheMediaGraph) {
  EXPECT_EQ(missing(error_of({.before = failing({VIDIOC_STREAMON}, EPIPE)}), {"media graph", "media-ctl"}),
            "");
}

TEST(SourceErrors, EnolinkAtTheStartPointsAtTheLinks) {
  EXPECT_EQ(missing(error_of({.before = failing({VIDIOC_STREAMON}, ENOLINK)}), {"links", "media-ctl"}), "");
}

TEST(SourceProperties, ControlsAreFoundOnADriverThatCannotStepThroughThem) {
  const auto no_next = [](unsigned long request, void* argument) {
    const bool steps = request == VIDIOC_QUERYCTRL &&
                       (static_cast<v4l2_queryctrl*>(argument)->id & V4L2_CTRL_FLAG_NEXT_CTRL) != 0;
    return steps ? std::optional(EINVAL) : std::nullopt;
  };
  FakeSource source({.before = no_next}, "extra-controls=c,brightness=5");
  source.set_state(GST_STATE_READY);
  EXPECT_EQ(source.get("brightness"), "5");
}

TEST(SourceProperties, DescribeTheOpenDevice) {
  FakeSource source;
  EXPECT_EQ(source.get("device-name"), "Fake device");
  EXPECT_EQ(source.get("device-fd") + source.get("device-colorimetry"), "-1");
  source.set_state(GST_STATE_READY);
  EXPECT_NE(source.get("device-fd"), "-1");
  EXPECT_EQ(source.get("flags"), "Captures video");
  EXPECT_EQ(source.get("device-colorimetry"), "srgb:srgb:601:lim-range");
}

TEST(SourceProperties, ACardsNameKeepsItsUtf8AndLosesWhatIsMalformed) {
  const auto name_of = [](std::string_view bytes) {
    const auto rename = [=](unsigned long, void* reply) {
      auto& card = static_cast<v4l2_capability*>(reply)->card;
      std::ranges::fill(card, 0);
      std::ranges::copy(bytes, std::begin(card));
    };
    return FakeSource({.after = rename}).get("device-name");
  };
  EXPECT_EQ(name_of("Caméra カメラ 🎥"), "Caméra カメラ 🎥");
  EXPECT_EQ(name_of("\n \xc0\xaf \xed\xa0\x80 \xf4\x90\x80\x80 \xff \xe3\x82"), "? ?? ??? ???? ? ??");
  EXPECT_EQ(name_of(std::string(31, 'x') + "\xc3"), std::string(31, 'x') + "?");
}

TEST(SourceProperties, ControlsThatFailAreWarningsAndTheRestAreSet) {
  FakeSource source({}, "hue=3 crop-left=2 extra-controls=c,focus=1,Brightness=999");
  source.pull();
  EXPECT_EQ(source.get("brightness"), "255");
  for (const char* warning :
       {"no control 'focus'", "'brightness' to 255, not 999", "lacks a control", "cannot crop"}) {
    EXPECT_EQ(source.count(warning), 1) << warning;
  }
}

TEST(FieldCases, ACameraWithCropBoundsThatCannotCropPointsToVideocrop) {
  const auto only_bounds = [](unsigned long request, void* argument) -> std::optional<int> {
    if (request != VIDIOC_G_SELECTION) return std::nullopt;
    auto& selection = *static_cast<v4l2_selection*>(argument);
    selection.r = {0, 0, 64, 48};
    return selection.target == V4L2_SEL_TGT_CROP_BOUNDS ? 0 : EINVAL;
  };
  FakeSource source({.before = only_bounds}, "crop-left=8");
  EXPECT_EQ(source.pull().mode(), "YUY2 64x48 30/1");
  EXPECT_EQ(missing(source.wait_for("warning: "), {"cannot crop", "Use videocrop"}), "");
  EXPECT_EQ(source.count("warning: "), 1);
}

TEST(SourceProperties, AControlSetEarlyShowsInTheColorBalance) {
  FakeSource source({}, "brightness=7");
  source.set_state(GST_STATE_READY);
  GstColorBalance* balance = GST_COLOR_BALANCE(source.element());
  auto* channel = static_cast<GstColorBalanceChannel*>(gst_color_balance_list_channels(balance)->data);
  EXPECT_STREQ(channel->label, "Brightness");
  EXPECT_EQ(channel->max_value, 255);
  EXPECT_EQ(gst_color_balance_get_value(balance, channel), 7);
  gst_color_balance_set_value(balance, channel, 9);
  EXPECT_EQ(source.get("brightness"), "9");
}

TEST(SourceProperties, TheUriNamesTheDevice) {
  FakeSource source({}, "device=/dev/none");
  GstURIHandler* handler = GST_URI_HANDLER(source.element());
  EXPECT_TRUE(gst_uri_handler_set_uri(handler, "v4l2://", nullptr));
  EXPECT_EQ(source.get("device"), "/dev/video0");
  EXPECT_TRUE(gst_uri_handler_set_uri(handler, "v4l2:///dev/fake0", nullptr));
  source.pull();
  EXPECT_FALSE(gst_uri_handler_set_uri(handler, "v4l2:///dev/none", nullptr));
  EXPECT_EQ(take_string(gst_uri_handler_get_uri(handler)), "v4l2:///dev/fake0");
}

TEST(SourceProperties, PrepareFormatComesBeforeTheFormatIsSet) {
  FakeSource source;
  const auto note = +[](GstElement*, gint fd, GstCaps* caps, FakeSource* self) {
    gst_element_post_message(
        self->element(),
        gst_message_new_element(nullptr, gst_structure_new("prepared", "fd", G_TYPE_INT, fd, "sets",
                                                           G_TYPE_INT, (*self)->calls(VIDIOC_S_FMT), "fixed",
                                                           G_TYPE_INT, gst_caps_is_fixed(caps), nullptr)));
  };
  g_signal_connect(source.element(), "prepare-format", G_CALLBACK(note), &source);
  const std::string message = source.wait_for("prepared");
  EXPECT_EQ(message, "prepared, fd=(int)" + source.get("device-fd") + ", sets=(int)0, fixed=(int)1;");
}

}  // namespace
}  // namespace v4l2color::test
