// SPDX-License-Identifier: LGPL-2.1-or-later
// Which mode v4l2colorsrc takes under each value of `prefer`, and what it says of the others.

#include <algorithm>
#include <chrono>
#include <string>
#include <thread>

#include "support/fake_source.h"

namespace v4l2color::test {
namespace {

#define REQUIRE_JPEG                                   \
  if (g_strcmp0(g_getenv("V4L2COLOR_JPEG"), "0") == 0) \
  GTEST_SKIP() << "the converter was built without "   \
                  "JPEG"

const FakeDevice usb2_webcam{.modes = {{V4L2_PIX_FMT_YUYV, {640, 480}, {30}},
                                       {V4L2_PIX_FMT_YUYV, {1920, 1080}, {5}},
                                       {V4L2_PIX_FMT_MJPEG, {1920, 1080}, {30}}}};
const std::string wide_after_converter = " ! video/x-raw,width=1920";

/// A source that gives no frame, because this driver's are no JPEG.
class NegotiatingSource : public FakeSource {
 public:
  NegotiatingSource(FakeDevice device, const std::string& rest)
      : FakeSource((device.frames = 0, std::move(device)), rest) {
    set_state(GST_STATE_PLAYING);
  }

  /// The source's own mode once it has been started `starts` times, or the error.
  std::string mode(int starts = 1) {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(60);
    while ((*this)->calls(VIDIOC_STREAMON) < starts) {
      if (count("error: ") > 0) return wait_for("error: ");
      if (std::chrono::steady_clock::now() > deadline) return "not started";
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    const Owned<GstPad> pad(gst_element_get_static_pad(element(), "src"));
    return Frame{.caps = Owned<GstCaps>(gst_pad_get_current_caps(pad.get()))}.mode();
  }
};

std::string negotiated_mode(const FakeDevice& device, const std::string& rest) {
  return NegotiatingSource(device, rest).mode();
}

TEST(FieldCases, ASizeThatIsSlowUncompressedComesAsJpegForTheConverter) {
  REQUIRE_JPEG;
  for (const std::string between :
       {"", "! queue ", "! videorate ", "! tee name=t t. ! fakesink async=false t. "}) {
    NegotiatingSource source(usb2_webcam, between + "! v4l2colorconvert" + wide_after_converter);
    EXPECT_EQ(source.mode(), "image/jpeg 1920x1080 30/1") << between;
    EXPECT_EQ(source.count("warning: ") + source.count("info: "), 0);
  }
}

TEST(FieldCases, ASlowModeGetsOneWarningThatNamesTheFasterOne) {
  NegotiatingSource source(usb2_webcam, "! video/x-raw,width=1920");
  EXPECT_EQ(source.mode(), "YUY2 1920x1080 5/1");
  source.set("pixel-aspect-ratio", "2/1");
  source.mode(2);
  EXPECT_EQ(source.wait_for("warning: "),
            "warning: Device '/dev/fake0' gives only YUYV 1920x1080 at 5 fps, but also has MJPG 1920x1080 at "
            "30 fps. To use that, put v4l2colorconvert after the source.");
  EXPECT_EQ(source.count("warning: "), 1);
}

TEST(FieldCases, AnOpenSizeStaysAndAMessageNamesPreferSize) {
  REQUIRE_JPEG;
  NegotiatingSource source(usb2_webcam, "! v4l2colorconvert ! video/x-raw");
  EXPECT_EQ(source.mode(), "YUY2 640x480 30/1");
  EXPECT_EQ(
      source.wait_for("info: "),
      "info: Device '/dev/fake0' gives YUYV 640x480 at 30 fps. Set prefer=size for MJPG 1920x1080 at 30 "
      "fps.");
  source.set("prefer", "size");
  EXPECT_EQ(source.mode(2), "image/jpeg 1920x1080 30/1");
  EXPECT_EQ(source.count("info: ") + source.count("warning: "), 1);
}

TEST(SourceModes, NoAdviceIsGivenThatWouldNotHelp) {
  for (const char* rest :
       {"! video/x-raw", "! video/x-raw,width=1920,framerate=5/1",
        "! v4l2colorconvert ! video/x-raw,width=640", "prefer=uncompressed ! v4l2colorconvert"}) {
    NegotiatingSource source(usb2_webcam, rest);
    EXPECT_EQ(source.mode().substr(0, 4), "YUY2");
    EXPECT_EQ(source.count("info: ") + source.count("warning: "), 0) << rest;
  }
}

TEST(SourceModes, APipelineThatWasWrittenForRawFramesKeepsThemAndIsToldWhatToChange) {
  REQUIRE_JPEG;
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"prefer=uncompressed ! v4l2colorconvert", "set prefer=size"},
      {"assume-colorimetry=0:3:0:0 ! v4l2colorconvert", "set prefer=size"},
      {"stride=4096 ! v4l2colorconvert", "set prefer=size"},
      {"io-mode=dmabuf ! v4l2colorconvert", "set prefer=size"},
      {"! v4l2colorconvert assume-colorimetry=0:3:0:0", "set prefer=size"},
      {"! queue ! v4l2colorconvert intent=exact", "set prefer=size"},
      {"! video/x-raw;image/jpeg ! v4l2colorconvert", "set prefer=size"},
      {"! tee name=t t. ! filesink location=/dev/null async=false t. ! v4l2colorconvert", "set prefer=size"},
      {"pixelformat=YUYV ! v4l2colorconvert", "unset pixelformat"},
      {"! video/x-raw ! v4l2colorconvert", "move the caps after v4l2colorconvert"},
      {"! videocrop ! v4l2colorconvert", "put v4l2colorconvert straight after the source"}};
  for (const auto& [rest, remedy] : cases) {
    NegotiatingSource source(usb2_webcam, rest + wide_after_converter);
    ASSERT_EQ(source.mode(), "YUY2 1920x1080 5/1") << rest;
    EXPECT_EQ(source.count("To use that, " + remedy + "."), 1) << rest;
  }
}

TEST(SourceModes, UnderUncompressedTheConverterGetsJpegOnlyForAModeThatTheCameraLacksOtherwise) {
  REQUIRE_JPEG;
  FakeDevice camera = usb2_webcam;
  camera.modes.back().rates = {60, 30};
  std::ranges::reverse(camera.modes);
  const auto chosen = [&](const std::string& caps) {
    return negotiated_mode(camera, "prefer=uncompressed ! v4l2colorconvert ! video/x-raw" + caps);
  };
  EXPECT_EQ(chosen(""), "YUY2 640x480 30/1");
  EXPECT_EQ(chosen(",format=I420"), "YUY2 640x480 30/1");
  EXPECT_EQ(chosen(",width=1920"), "YUY2 1920x1080 5/1");
  EXPECT_EQ(chosen(",width=1920,framerate=30/1"), "image/jpeg 1920x1080 30/1");
  EXPECT_EQ(chosen(",framerate=60/1"), "image/jpeg 1920x1080 60/1");
  EXPECT_EQ(missing(chosen(",width=1280"), {"has no size", "scale with v4l2colorconvertscale"}), "");
}

TEST(SourceModes, TheConvertersIntentCountsWhenItIsSetWhilePlaying) {
  REQUIRE_JPEG;
  NegotiatingSource source(usb2_webcam, "! v4l2colorconvert name=convert" + wide_after_converter);
  EXPECT_EQ(source.mode(), "image/jpeg 1920x1080 30/1");
  source.set("intent", "exact", "convert");
  EXPECT_EQ(source.mode(2), "YUY2 1920x1080 5/1");
}

TEST(SourceModes, EachPreferenceHasItsMode) {
  REQUIRE_JPEG;
  const FakeDevice camera{.modes = {{V4L2_PIX_FMT_YUYV, {640, 480}, {30}},
                                    {V4L2_PIX_FMT_YUYV, {320, 240}, {30, 120}},
                                    {V4L2_PIX_FMT_MJPEG, {4096, 3072}, {15}},
                                    {V4L2_PIX_FMT_MJPEG, {3840, 2160}, {24}},
                                    {V4L2_PIX_FMT_MJPEG, {1920, 1080}, {30, 60}},
                                    {V4L2_PIX_FMT_MJPEG, {1280, 720}, {60, 120}},
                                    {V4L2_PIX_FMT_MJPEG, {640, 480}, {30}},
                                    {V4L2_PIX_FMT_GREY, {4096, 3072}, {240}}}};
  const std::string both = " ! video/x-raw;image/jpeg";
  EXPECT_EQ(negotiated_mode(camera, "prefer=auto" + both), "YUY2 640x480 30/1");
  EXPECT_EQ(negotiated_mode(camera, "prefer=uncompressed" + both), "YUY2 640x480 30/1");
  EXPECT_EQ(negotiated_mode(camera, "prefer=uncompressed"), "image/jpeg 1920x1080 60/1");
  for (const std::string& caps : {both, std::string(), std::string(" ! v4l2colorconvert")}) {
    EXPECT_EQ(negotiated_mode(camera, "prefer=size" + caps), "image/jpeg 3840x2160 24/1") << caps;
    EXPECT_EQ(negotiated_mode(camera, "prefer=rate" + caps), "image/jpeg 1280x720 120/1") << caps;
  }
  EXPECT_EQ(negotiated_mode(camera, "prefer=rate ! video/x-raw"), "YUY2 320x240 120/1");
  EXPECT_EQ(negotiated_mode(camera, "prefer=size ! v4l2colorconvert ! video/x-raw,width=640"),
            "YUY2 640x480 30/1");
}

TEST(SourceModes, WithNoFullRateTheLargestGivesWayToTheFastest) {
  const FakeDevice slow{.modes = {{V4L2_PIX_FMT_YUYV, {3840, 2160}, {5}},
                                  {V4L2_PIX_FMT_YUYV, {640, 480}, {15}},
                                  {V4L2_PIX_FMT_MJPEG, {2560, 1440}, {15}}}};
  EXPECT_EQ(negotiated_mode(slow, "prefer=size ! video/x-raw;image/jpeg"), "image/jpeg 2560x1440 15/1");
}

TEST(SourceModes, ASignalARangeOfSizesAndAMediaGraphKeepTheirSizeUnderEveryPreference) {
  const auto stepwise = [](unsigned long request, void* reply) {
    if (request != VIDIOC_ENUM_FRAMESIZES) return;
    static_cast<v4l2_frmsizeenum*>(reply)->type = V4L2_FRMSIZE_TYPE_STEPWISE;
    static_cast<v4l2_frmsizeenum*>(reply)->stepwise = {16, 4096, 8, 16, 4096, 8};
  };
  const FakeDevice graph{.capabilities = V4L2_CAP_STREAMING | V4L2_CAP_IO_MC,
                         .modes = {{}, {.size = {128, 96}, .rates = {60}}}};
  for (const std::string prefer : {"prefer=auto", "prefer=size", "prefer=rate", "prefer=uncompressed"}) {
    EXPECT_EQ(mode_of({.signal = Size{128, 72}}, prefer), "YUY2 128x72 60/1");
    EXPECT_EQ(mode_of({.any_size = true, .after = stepwise}, prefer), "YUY2 64x48 30/1");
    EXPECT_EQ(mode_of(graph, prefer), "YUY2 64x48 30/1");
  }
}

TEST(FieldCases, ReconnectResumesInTheJpegModeThatWasChosenForTheConverter) {
  REQUIRE_JPEG;
  NegotiatingSource source(usb2_webcam,
                           "reconnect=true ! v4l2colorconvert ! video/x-raw,width=1920,framerate=30/1");
  EXPECT_EQ(source.mode(), "image/jpeg 1920x1080 30/1");
  source->unplug();
  source.wait_for("connected=(boolean)false");
  source->plug();
  EXPECT_EQ(source.mode(2), "image/jpeg 1920x1080 30/1");
}

TEST(FieldCases, CapsBeforeTheConverterAreToBeMovedAfterIt) {
  EXPECT_EQ(missing(error_of(usb2_webcam, "! video/x-raw,width=1920,framerate=30/1 ! v4l2colorconvert"),
                    {"or move the caps after v4l2colorconvert to use MJPG 1920x1080 at 30 fps."}),
            "");
}

TEST(SourceErrors, TheRemedySuitsThePipeline) {
  REQUIRE_JPEG;
  const FakeDevice jpeg_only{.modes = {{V4L2_PIX_FMT_MJPEG}}};
  const std::vector<std::tuple<FakeDevice, std::string, std::string>> cases = {
      {{}, "! video/x-raw,format=NV12 ! v4l2colorconvert", "Move the caps after v4l2colorconvert."},
      {{}, "! video/x-raw,colorimetry=bt2020 ! v4l2colorconvert", "Move the caps after v4l2colorconvert, or"},
      {{}, "assume-colorimetry=0:3:0:0 ! video/x-raw,colorimetry=bt2020", "or change assume-colorimetry."},
      {{}, "! image/jpeg ! v4l2colorconvert", "Remove the caps before v4l2colorconvert."},
      {{}, "! jpegdec", "take out jpegdec"},
      {{}, "! v4l2colorconvert ! video/x-raw,width=100", "scale with v4l2colorconvertscale."},
      {{}, "! video/x-raw,width=100 ! v4l2colorconvert", "add videoscale before the caps."},
      {{}, "! video/x-raw,interlace-mode=interleaved", "or add interlace."},
      {jpeg_only, "! videoscale ! v4l2colorconvert", "Put v4l2colorconvert straight after the source."},
      {jpeg_only, "! image/jpeg,width=100", "decode the frames and then add videoscale."},
      {{.modes = {{V4L2_PIX_FMT_SRGGB10P}}}, "! v4l2colorconvert ! video/x-raw", "add bayer2rgb after v4l2"},
      {usb2_webcam, "pixelformat=YUYV ! image/jpeg", "unset pixelformat"}};
  for (const auto& [device, rest, remedy] : cases) EXPECT_EQ(missing(error_of(device, rest), {remedy}), "");
}

}  // namespace
}  // namespace v4l2color::test
