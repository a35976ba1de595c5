// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorsrc and a device's controls: their names, their order, cameras that forget them, and HDR10.

#include <string>

#include "../hdr10.h"
#include "support/fake_source.h"

namespace v4l2color::test {
namespace {

/// With the names of uvcvideo up to Linux 5.15, or else those of the V4L2 core.
FakeDevice camera_with_controls(bool old_kernel = false) {
  const auto name = [=](const char* before, const char* now) { return old_kernel ? before : now; };
  const auto automatic = [](std::uint32_t id, const char* text) {
    return FakeControl{.id = id, .name = text, .value = 1, .maximum = 1};
  };
  const auto under = [](std::uint32_t mode, std::uint32_t id, const char* text, int manual = 0) {
    return FakeControl{.id = id, .name = text, .mode = mode, .manual = manual};
  };
  return {
      .controls = {
          {},
          {V4L2_CID_EXPOSURE_AUTO, name("Exposure, Auto", "Auto Exposure"), V4L2_EXPOSURE_APERTURE_PRIORITY},
          under(V4L2_CID_EXPOSURE_AUTO, V4L2_CID_EXPOSURE_ABSOLUTE,
                name("Exposure (Absolute)", "Exposure Time, Absolute"), V4L2_EXPOSURE_MANUAL),
          automatic(V4L2_CID_EXPOSURE_AUTO_PRIORITY,
                    name("Exposure, Auto Priority", "Exposure, Dynamic Framerate")),
          automatic(V4L2_CID_AUTO_WHITE_BALANCE,
                    name("White Balance Temperature, Auto", "White Balance, Automatic")),
          under(V4L2_CID_AUTO_WHITE_BALANCE, V4L2_CID_RED_BALANCE,
                name("White Balance Red Component", "Red Balance")),
          under(V4L2_CID_AUTO_WHITE_BALANCE, V4L2_CID_BLUE_BALANCE,
                name("White Balance Blue Component", "Blue Balance")),
          automatic(V4L2_CID_FOCUS_AUTO, name("Focus, Auto", "Focus, Automatic Continuous")),
          under(V4L2_CID_FOCUS_AUTO, V4L2_CID_FOCUS_ABSOLUTE, name("Focus (absolute)", "Focus, Absolute")),
          automatic(V4L2_CID_HUE_AUTO, name("Hue, Auto", "Hue, Automatic")),
          under(V4L2_CID_HUE_AUTO, V4L2_CID_HUE, "Hue"),
          {.id = V4L2_CID_DO_WHITE_BALANCE,
           .name = "Do White Balance",
           .value = 0,
           .type = V4L2_CTRL_TYPE_BUTTON},
      }};
}

TEST(FieldCases, ControlsGoByTheirOldAndNewNamesOnEitherKernelAndModesComeFirst) {
  for (const bool old_kernel : {false, true}) {
    for (const std::string fields :
         {"exposure_absolute=77,exposure_auto=1,exposure_auto_priority=0,white_balance_red_component=5,"
          "white_balance_blue_component=6,white_balance_temperature_auto=0,focus_absolute=7,focus_auto=0,"
          "hue_auto=0",
          "exposure_time_absolute=77,auto_exposure=1,exposure_dynamic_framerate=0,red_balance=5,blue_balance="
          "6,"
          "white_balance_automatic=0,focus_absolute=7,focus_automatic_continuous=0,hue_automatic=0"}) {
      FakeSource source(camera_with_controls(old_kernel), "hue=8 extra-controls=c," + fields);
      source.set_state(GST_STATE_READY);
      std::string values;
      for (const std::uint32_t id :
           {V4L2_CID_EXPOSURE_ABSOLUTE, V4L2_CID_EXPOSURE_AUTO_PRIORITY, V4L2_CID_RED_BALANCE,
            V4L2_CID_BLUE_BALANCE, V4L2_CID_FOCUS_ABSOLUTE, V4L2_CID_HUE}) {
        values += std::to_string(source->control(id)) + " ";
      }
      EXPECT_EQ(values, "77 0 5 6 7 8 ") << fields;
      EXPECT_EQ(source.count("warning: "), 0);
    }
  }
}

TEST(SourceControls, AValueUnderAnAutomaticModeGetsOneWarningThatNamesTheMode) {
  FakeSource source(camera_with_controls(), "extra-controls=c,exposure_absolute=77");
  source.pull();
  EXPECT_EQ(source.count("while it is automatic. Put auto_exposure=1 in extra-controls."), 1);
  EXPECT_EQ(source.count("warning: "), 1);
}

TEST(FieldCases, ControlsThatACameraForgetsAtItsStartAreSetAgain) {
  for (const unsigned long moment : {VIDIOC_STREAMON, VIDIOC_DQBUF}) {
    FakeSource source(camera_with_controls(), "extra-controls=c,exposure_time_absolute=77,auto_exposure=1");
    int for_first_frame = 0;
    source->change([&](FakeDevice& device) {
      device.frames = 1;
      device.after = [&, moment](unsigned long request, void*) {
        if (request == VIDIOC_DQBUF) for_first_frame = device.controls.at(2).value;
        if (request == moment) device.controls = camera_with_controls().controls;
      };
    });
    source.pull();
    EXPECT_EQ(for_first_frame, 77);
    EXPECT_EQ(source->control(V4L2_CID_EXPOSURE_AUTO), V4L2_EXPOSURE_MANUAL);
    EXPECT_EQ(source->control(V4L2_CID_EXPOSURE_ABSOLUTE), 77);
    EXPECT_EQ(source->calls(VIDIOC_STREAMON), 1);
  }
}

TEST(SourceControls, ARestartKeepsTheLatestValueAndPressesNoButtonAgain) {
  FakeSource source(camera_with_controls(), "extra-controls=c,brightness=5,do_white_balance=1");
  source.pull();
  source.set("brightness", "9");
  source.set("pixel-aspect-ratio", "2/1");
  source.pull_until([](const Frame& frame) { return frame.field("pixel-aspect-ratio") == "2/1"; });
  EXPECT_EQ(source->control(V4L2_CID_BRIGHTNESS), 9);
  EXPECT_EQ(source->control(V4L2_CID_DO_WHITE_BALANCE), 1);
}

FakeDevice hdr10_receiver() {
  return {.colorimetry = {V4L2_COLORSPACE_BT2020, V4L2_XFER_FUNC_SMPTE2084},
          .payloads = {{hdr10::level_id, hdr10::level_bytes}, {hdr10::display_id, hdr10::display_bytes}}};
}

std::string hdr_fields(const Frame& frame) {
  return frame.field("content-light-level") + " " + frame.field("mastering-display-info");
}

TEST(SourceHdr, TheControlsAreInTheCapsAndAChangeIsFollowed) {
  FakeSource source(hdr10_receiver());
  EXPECT_EQ(hdr_fields(source.pull()), hdr10::level_text + " " + hdr10::display_text);
  source->change_payload(hdr10::level_id, hdr10::words({600, 0}));
  source.pull_until([](const Frame& frame) { return hdr_fields(frame) == "600:0 " + hdr10::display_text; });
}

TEST(SourceHdr, TheCapsHaveNoFieldsForSdrForZerosOrWithoutTheControls) {
  FakeDevice device = hdr10_receiver();
  device.colorimetry = {V4L2_COLORSPACE_REC709};
  EXPECT_EQ(hdr_fields(FakeSource(device).pull()), " ");
  EXPECT_EQ(FakeSource(device, "assume-colorimetry=pq").pull().field("content-light-level"),
            hdr10::level_text);
  device = hdr10_receiver();
  for (auto& [id, bytes] : device.payloads) bytes.assign(bytes.size(), 0);
  EXPECT_EQ(hdr_fields(FakeSource(device).pull()), " ");
  device.payloads.clear();
  EXPECT_EQ(hdr_fields(FakeSource(device).pull()), " ");
}

TEST(SourceHdr, AFieldInTheUsersCapsWins) {
  FakeSource source(hdr10_receiver(), "! video/x-raw,content-light-level=(string)500:100");
  EXPECT_EQ(hdr_fields(source.pull()), "500:100 " + hdr10::display_text);
}

}  // namespace
}  // namespace v4l2color::test
