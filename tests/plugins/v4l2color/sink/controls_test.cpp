// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorsink and a device's controls.

#include <gst/video/colorbalance.h>

#include <cerrno>

#include "../hdr10.h"
#include "fake_sink.h"

namespace v4l2color::test {
namespace {

const std::string pq_yuy2 = yuy2 + ",colorimetry=bt2100-pq";
const std::string with_level = ",content-light-level=(string)" + hdr10::level_text;
const std::string with_display = ",mastering-display-info=(string)";

FakeDevice hdr10_transmitter() {
  return {.payloads = {{hdr10::level_id, hdr10::words({1, 1})},
                       {hdr10::display_id, hdr10::display_with_black(7)}}};
}

TEST(SinkHdr, TheControlsFollowTheCapsAndGetTheirValuesBack) {
  FakeSink sink(hdr10_transmitter());
  ASSERT_TRUE(sink.start(pq_yuy2));
  EXPECT_EQ(sink->calls(VIDIOC_S_EXT_CTRLS), 0);
  ASSERT_TRUE(sink.set_caps(pq_yuy2 + with_level + with_display + hdr10::display_text));
  EXPECT_EQ(sink->payload(hdr10::level_id), hdr10::level_bytes);
  EXPECT_EQ(sink->payload(hdr10::display_id), hdr10::display_bytes);

  // The kernel takes no black of 0.
  const std::string black_0 = hdr10::display_text.substr(0, hdr10::display_text.rfind(':')) + ":0";
  ASSERT_TRUE(sink.set_caps(pq_yuy2 + with_display + black_0));
  EXPECT_EQ(sink->payload(hdr10::level_id), hdr10::words({1, 1}));
  EXPECT_EQ(sink->payload(hdr10::display_id), hdr10::display_with_black(1));
  EXPECT_EQ(sink->calls(VIDIOC_S_FMT), 1);

  sink.set_state(GST_STATE_READY);
  EXPECT_EQ(sink->payload(hdr10::display_id), hdr10::display_with_black(7));
  EXPECT_EQ(sink.count("warning: "), 0);
}

TEST(SinkHdr, ARefusalIsAWarningButALackOfTheControlsIsNot) {
  FakeDevice refusing = hdr10_transmitter();
  refusing.before = failing({VIDIOC_S_EXT_CTRLS}, EINVAL);
  for (const FakeDevice& device : {FakeDevice{}, refusing}) {
    FakeSink sink(device);
    ASSERT_TRUE(sink.start(pq_yuy2 + with_level + with_display + "nonsense"));
    sink.push_frames(0, 1);
    EXPECT_EQ(sink.count("refused the HDR10 metadata"), device.payloads.empty() ? 0 : 1);
  }
}

TEST(SinkProperties, BrightnessIsKeptUntilTheDeviceOpensAndShowsInTheColorBalance) {
  FakeSink sink({}, "brightness=7");
  sink.set_state(GST_STATE_READY);
  EXPECT_EQ(sink->control(V4L2_CID_BRIGHTNESS), 7);
  GstColorBalance* balance = GST_COLOR_BALANCE(sink.element());
  gst_color_balance_set_value(
      balance, static_cast<GstColorBalanceChannel*>(gst_color_balance_list_channels(balance)->data), 9);
  EXPECT_EQ(sink.get("brightness"), "9");
}

TEST(SinkProperties, TheCropFollowsThePropertiesAndIsPutBack) {
  v4l2_rect crop{0, 0, 64, 48};
  const auto crops = [&](unsigned long request, void* argument) -> std::optional<int> {
    if (request != VIDIOC_G_SELECTION && request != VIDIOC_S_SELECTION) return std::nullopt;
    v4l2_rect& given = static_cast<v4l2_selection*>(argument)->r;
    if (request == VIDIOC_S_SELECTION) crop = {given.left / 2 * 2, given.top, given.width, given.height};
    given = crop;
    return 0;
  };
  const auto area = [&] { return std::vector<std::int64_t>{crop.left, crop.top, crop.width, crop.height}; };
  FakeSink sink({.before = crops}, "crop-left=8 crop-height=20");
  ASSERT_TRUE(sink.start(yuy2));
  sink.push_frames(0, 2);
  EXPECT_EQ(area(), (std::vector<std::int64_t>{8, 0, 56, 20}));
  EXPECT_EQ(sink->calls(VIDIOC_S_SELECTION), 1);
  sink.set("crop-left", "5");
  sink.push_frames(2, 1);
  EXPECT_EQ(sink.count("crops to 59x20 at 4,0, not 59x20 at 5,0"), 1);
  sink.set_state(GST_STATE_READY);
  EXPECT_EQ(area(), (std::vector<std::int64_t>{0, 0, 64, 48}));
}

TEST(SinkProperties, ACropThatTheDeviceLacksIsOneWarning) {
  FakeSink sink({}, "crop-width=32");
  ASSERT_TRUE(sink.start(yuy2));
  sink.push_frames(0, 2);
  EXPECT_EQ(sink.count("cannot crop"), 1);
}

TEST(SinkProperties, TheCapsStateAPixelAspectRatioOnlyIfOneIsSetAndForced) {
  const auto takes_square = [](const std::string& properties) {
    FakeSink sink({}, properties);
    sink.set_state(GST_STATE_READY);
    EXPECT_FALSE(gst_caps_is_empty(sink.offers("video/x-raw,pixel-aspect-ratio=16/15").get()));
    return gst_caps_is_empty(sink.offers("video/x-raw,pixel-aspect-ratio=1/1").get()) == FALSE;
  };
  EXPECT_TRUE(takes_square(""));
  EXPECT_FALSE(takes_square("pixel-aspect-ratio=16/15"));
  EXPECT_TRUE(takes_square("pixel-aspect-ratio=16/15 force-aspect-ratio=false"));
  FakeSink bad({}, "pixel-aspect-ratio=wide");
  EXPECT_FALSE(bad.start(yuy2));
  EXPECT_EQ(missing(bad.only_error(), {"wide", "fraction"}), "");
}

}  // namespace
}  // namespace v4l2color::test
