// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorsrc with frame rates that are rounded, misreported, unknown or too high.

#include <cerrno>
#include <string>

#include "support/fake_source.h"

namespace v4l2color::test {
namespace {

/// A camera that lists and runs at one interval.
FakeDevice camera_at(v4l2_fract interval) {
  return {.after = [=](unsigned long request, void* reply) {
    if (request == VIDIOC_ENUM_FRAMEINTERVALS) static_cast<v4l2_frmivalenum*>(reply)->discrete = interval;
    if (request == VIDIOC_G_PARM || request == VIDIOC_S_PARM)
      static_cast<v4l2_streamparm*>(reply)->parm.capture.timeperframe = interval;
  }};
}

/// The driver's numbers of the first frames that are sent. None may count as a loss.
std::string frames_sent(FakeDevice device, const std::string& rate, int count) {
  device.spoil = [](FakeFrame& frame) { frame.timestamp = std::chrono::seconds(frame.number + 1); };
  FakeSource source(std::move(device), "! video/x-raw,framerate=" + rate);
  std::string numbers;
  for (int i = 0; i < count; ++i) {
    const Frame frame = source.pull();
    const GstClockTime stamp =
        gst_buffer_get_reference_timestamp_meta(frame.buffer.get(), nullptr)->timestamp;
    numbers += std::to_string(stamp / GST_SECOND - 1) + " ";
    EXPECT_EQ(frame.has(GST_BUFFER_FLAG_DISCONT), i == 0);
    EXPECT_EQ(GST_BUFFER_OFFSET(frame.buffer.get()), static_cast<guint64>(i));
    if (i == count - 1) numbers += "at " + frame.field("framerate");
  }
  EXPECT_EQ(source.stat("dropped") + source.stat("corrupt"), 0U);
  return numbers;
}

const FakeDevice bridge_at_60{.signal = Size{64, 48}};

TEST(FieldCases, ARateThatUsbRoundsCanBeAskedForByItsName) {
  const FakeDevice stick = camera_at({117, 7013});
  EXPECT_EQ(mode_of(stick, "! video/x-raw,framerate=60000/1001"), "YUY2 64x48 60000/1001");
  EXPECT_EQ(mode_of(stick, "! video/x-raw,framerate=7013/117"), "YUY2 64x48 7013/117");
  EXPECT_EQ(mode_of(stick), "YUY2 64x48 7013/117");
  FakeSource source(stick);
  EXPECT_EQ(missing(to_string(offered_caps(source).get()), {"{ 7013/117, 60000/1001 }"}), "");
}

TEST(SourceRates, ANearRateCountsAsEqualOnlyIfDownstreamTakesNoExactOne) {
  const FakeDevice ntsc = camera_at({1001, 30000});
  EXPECT_EQ(frames_sent(ntsc, "30/1", 3), "0 1 2 at 30/1");
  EXPECT_EQ(frames_sent(bridge_at_60, "60000/1001", 3), "0 1 2 at 60000/1001");
  EXPECT_EQ(mode_of(ntsc, "! video/x-raw,framerate=30/1;video/x-raw"), "YUY2 64x48 30000/1001");
  EXPECT_EQ(missing(error_of(camera_at({1, 24}), "! video/x-raw,framerate=25/1"), {"at 24 fps"}), "");
}

TEST(FieldCases, TheReplyToSParmIsBelievedBeforeGParm) {
  const auto always_30 = [](unsigned long request, void* reply) {
    if (request == VIDIOC_G_PARM) static_cast<v4l2_streamparm*>(reply)->parm.capture.timeperframe = {1, 30};
  };
  EXPECT_EQ(frames_sent({.modes = {{.rates = {30, 15}}}, .after = always_30}, "15/1", 3), "0 1 2 at 15/1");
}

TEST(FieldCases, TheTvStandardIsBelievedBeforeGParm) {
  const auto pal = [](unsigned long request, void* argument) -> std::optional<int> {
    if (request == VIDIOC_ENUMINPUT || request == VIDIOC_ENUM_FRAMEINTERVALS) return ENOTTY;
    if (request != VIDIOC_G_STD) return std::nullopt;
    *static_cast<v4l2_std_id*>(argument) = V4L2_STD_PAL;
    return 0;
  };
  EXPECT_EQ(mode_of({.before = pal}), "YUY2 64x48 25/1");
  EXPECT_EQ(frames_sent({.before = pal}, "25/1", 3), "0 1 2 at 25/1");
}

TEST(FieldCases, ADriverWithoutARateGetsTheOneNearestTo30) {
  const FakeDevice vimc{.before =
                            failing({VIDIOC_G_PARM, VIDIOC_S_PARM, VIDIOC_ENUM_FRAMEINTERVALS}, ENOTTY)};
  const Frame frame = FakeSource(vimc, "! video/x-raw,framerate=[1/1,60/1]").pull();
  EXPECT_EQ(frame.field("framerate"), "30/1");
  EXPECT_EQ(GST_BUFFER_DURATION(frame.buffer.get()), GST_SECOND / 30);
  EXPECT_EQ(mode_of(vimc, "! video/x-raw,framerate={5/1,25/1,60/1}"), "YUY2 64x48 25/1");
  EXPECT_EQ(mode_of(vimc, "! video/x-raw,framerate=[0/1,60/1]"), "YUY2 64x48 0/1");
}

TEST(FieldCases, ABridgeAt60HertzGivesEverySecondFrameFor30) {
  EXPECT_EQ(frames_sent(bridge_at_60, "30/1", 4), "0 2 4 6 at 30/1");
  EXPECT_EQ(frames_sent(bridge_at_60, "30000/1001", 4), "0 2 4 6 at 30000/1001");
  EXPECT_EQ(GST_BUFFER_DURATION(FakeSource(bridge_at_60, "! video/x-raw,framerate=30/1").pull().buffer.get()),
            GST_SECOND / 30);
}

TEST(SourceRates, ADeviceThatListsNoRatesGivesAnyLowerOne) {
  // The first frame at or after each 25th of a second: 2.4, 4.8, 7.2, 9.6 and 12 frames on.
  EXPECT_EQ(frames_sent(bridge_at_60, "25/1", 6), "0 3 5 8 10 12 at 25/1");
  EXPECT_EQ(missing(error_of(bridge_at_60, "! video/x-raw,framerate=120/1"),
                    {"framerate=(fraction)60/1", "videorate"}),
            "");
}

TEST(SourceRates, AListedRateIsDividedOnlyWhereNothingElseMeetsTheCaps) {
  const FakeDevice camera{.modes = {{.rates = {60, 30}}}};
  EXPECT_EQ(frames_sent(camera, "10/1", 3), "0 3 6 at 10/1");
  EXPECT_EQ(frames_sent({}, "[1/1,25/1]", 3), "0 2 4 at 15/1");
  EXPECT_EQ(mode_of(bridge_at_60, "! video/x-raw,framerate=30/1;video/x-raw"), "YUY2 64x48 60/1");
  EXPECT_EQ(mode_of({.modes = {{}, {V4L2_PIX_FMT_MJPEG, {32, 24}, {15}}}},
                    "! video/x-raw,framerate=15/1;image/jpeg,framerate=15/1"),
            "image/jpeg 32x24 15/1");
}

TEST(SourceRates, FramesThatOthersDependOnAreNeverSkipped) {
  EXPECT_EQ(mode_of({.modes = {{V4L2_PIX_FMT_MJPEG}}}, "! image/jpeg,framerate=15/1"),
            "image/jpeg 64x48 15/1");
  EXPECT_EQ(missing(error_of({.modes = {{V4L2_PIX_FMT_H264}}}, "! video/x-h264,framerate=15/1"),
                    {"no frame rate", "H264 64x48 at 30 fps"}),
            "");
}

TEST(SourceRates, AFrameThatIsLostBetweenSkippedOnesIsCounted) {
  FakeDevice device = bridge_at_60;
  device.spoil = [](FakeFrame& frame) { frame.sequence += frame.number >= 1 ? 3 : 0; };
  FakeSource source(device, "! video/x-raw,framerate=30/1");
  source.pull();
  EXPECT_TRUE(source.pull().has(GST_BUFFER_FLAG_DISCONT));
  EXPECT_EQ(source.stat("dropped"), 3U);
}

}  // namespace
}  // namespace v4l2color::test
