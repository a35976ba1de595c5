// SPDX-License-Identifier: LGPL-2.1-or-later
// The source under a profile.

#include <filesystem>
#include <fstream>

#include "support/debug_log.h"
#include "support/fake_source.h"

namespace v4l2color::test {
namespace {

/// A camera with three formats of one size, and a larger JPEG mode.
FakeDevice profiled_camera() {
  return {.modes = {{V4L2_PIX_FMT_YUYV},
                    {V4L2_PIX_FMT_NV12},
                    {V4L2_PIX_FMT_MJPEG},
                    {V4L2_PIX_FMT_MJPEG, {128, 96}}},
          .controls = {{}, {.id = V4L2_CID_GAIN, .name = "Gain"}}};
}

/// Gives the user a profile file of their own for the length of a test.
class SourceProfiles : public testing::Test {
 protected:
  void SetUp() override {
    const char* before = g_getenv("XDG_CONFIG_HOME");
    home_before_ = before != nullptr ? before : "";
    folder_ = take_string(g_dir_make_tmp("profiles-XXXXXX", nullptr));
    path_ = folder_ / "v4l2color/devices.conf";
    std::filesystem::create_directory(path_.parent_path());
    g_setenv("XDG_CONFIG_HOME", folder_.c_str(), TRUE);
  }
  void TearDown() override {
    g_setenv("XDG_CONFIG_HOME", home_before_.c_str(), TRUE);
    std::filesystem::remove_all(folder_);
  }

  /// Each group is for the fake camera. The first one's text begins on line 4.
  void write(std::initializer_list<const char*> groups) const {
    std::ofstream file(path_);
    for (const char* group : groups) file << "[camera]\ndriver = fake\ncard = Fake device\n" << group << "\n";
  }
  [[nodiscard]] std::string path() const { return path_; }

 private:
  std::string home_before_;
  std::filesystem::path folder_;
  std::filesystem::path path_;
};

TEST_F(SourceProfiles, EachFormatGetsItsOwnCorrection) {
  write({"assume-colorimetry = ::709", "fourcc = NV12\nassume-colorimetry = full",
         "input = 1\nassume-colorimetry = pq"});
  EXPECT_EQ(colorimetry_from(profiled_camera(), "pixelformat=YUYV"), "2:3:7:1");
  EXPECT_EQ(colorimetry_from(profiled_camera(), "pixelformat=NV12"), "1:4:7:1");
  EXPECT_EQ(FakeSource(profiled_camera(), "pixelformat=MJPG").pull().field("v4l2-colorimetry"),
            "srgb:srgb:709:full-range");
}

TEST_F(SourceProfiles, ThePropertyChoosesTheFiles) {
  write({"assume-colorimetry = full"});
  EXPECT_EQ(colorimetry_from({}), "1:4:7:1");
  EXPECT_EQ(colorimetry_from({}, "profile=none"), "2:4:7:1");
  std::filesystem::rename(path(), path() + ".other");
  EXPECT_EQ(colorimetry_from({}), "2:4:7:1");
  EXPECT_EQ(colorimetry_from({}, "profile=" + path() + ".other"), "1:4:7:1");

  FakeSource missing_file({}, "profile=" + path());
  missing_file.pull();
  EXPECT_EQ(missing_file.count("warning: " + path() + ": does not exist"), 1);
}

TEST_F(SourceProfiles, AnotherDevicesGroupChangesNothing) {
  write({"assume-colorimetry = full\npixelformat = NV12"});
  FakeDevice other = profiled_camera();
  other.driver = "other";
  const Frame frame = FakeSource(other, "! video/x-raw").pull();
  EXPECT_EQ(frame.field("format") + " " + frame.field("colorimetry"), "YUY2 2:4:7:1");
}

TEST_F(SourceProfiles, APropertyThatTheApplicationSetsWins) {
  write({"assume-colorimetry = full\nprefer = size\nextra-controls = brightness=1,gain=2"});
  const std::string raw_first = " ! video/x-raw;image/jpeg";
  EXPECT_EQ(mode_of(profiled_camera(), raw_first), "image/jpeg 128x96 30/1");
  EXPECT_EQ(mode_of(profiled_camera(), "prefer=auto" + raw_first), "YUY2 64x48 30/1");
  EXPECT_EQ(colorimetry_from(profiled_camera(), "pixelformat=YUYV assume-colorimetry=::709"), "2:3:7:1");
  EXPECT_EQ(colorimetry_from(profiled_camera(), "pixelformat=YUYV assume-colorimetry=default"), "2:4:7:1");
  for (const char* property : {"brightness=9", "extra-controls=c,brightness=9"}) {
    FakeSource source(profiled_camera(), property);
    source.pull();
    EXPECT_EQ(source->control(V4L2_CID_BRIGHTNESS), 9) << property;
    EXPECT_EQ(source->control(V4L2_CID_GAIN), 2) << property;
  }
}

TEST_F(SourceProfiles, AStrideHoldsForItsFormat) {
  write({"fourcc = YUYV\nstride = 160"});
  const FakeDevice misreporting{.bytesperline = 128, .true_stride = 160, .surplus = 32 * 48};
  EXPECT_TRUE(shows_picture(FakeSource(misreporting).pull()));
  EXPECT_FALSE(shows_picture(FakeSource(misreporting, "stride=0").pull()));

  write({"stride = 3840"});
  FakeSource too_long(FakeDevice{.bytesperline = 128});
  EXPECT_TRUE(shows_picture(too_long.pull()));
  EXPECT_EQ(too_long.count("stride=3840"), 1);
}

TEST_F(SourceProfiles, AKeyThatLeavesNoModeGivesWayAndTheOthersHold) {
  struct Case {
    const char* group;
    const char* caps;
    const char* result;
    const char* ignored;
  };
  for (const Case& row : {
           Case{"pixelformat = nv12\nassume-colorimetry = full", "video/x-raw", "NV12 1:4:7:1", nullptr},
           Case{"pixelformat = NV12\nassume-colorimetry = full", "video/x-raw,format=YUY2", "YUY2 1:4:7:1",
                "pixelformat=NV12"},
           Case{"pixelformat = UYVY\nassume-colorimetry = full", "video/x-raw", "YUY2 1:4:7:1",
                "pixelformat=UYVY"},
           Case{"stride = 8\nassume-colorimetry = full", "video/x-raw", "YUY2 1:4:7:1", "stride=8"},
           Case{"assume-colorimetry = full\npixelformat = NV12", "video/x-raw,colorimetry=2:4:7:1",
                "NV12 2:4:7:1", "assume-colorimetry=full"},
       }) {
    write({row.group});
    FakeSource source(profiled_camera(), std::string("! ") + row.caps);
    const Frame frame = source.pull();
    EXPECT_EQ(frame.field("format") + " " + frame.field("colorimetry"), row.result) << row.group;
    EXPECT_EQ(source.count("warning:"), row.ignored != nullptr ? 1 : 0) << row.group;
    EXPECT_TRUE(row.ignored == nullptr || source.count(row.ignored + (" (" + path() + ":4)")) == 1)
        << row.group;
  }
}

TEST_F(SourceProfiles, AFailureThatIsNotTheProfilesReadsAsWithoutOne) {
  write({"pixelformat = NV12\nassume-colorimetry = full"});
  EXPECT_EQ(error_of(profiled_camera(), "! video/x-raw,width=100"),
            error_of(profiled_camera(), "profile=none ! video/x-raw,width=100"));
}

TEST_F(SourceProfiles, ABrokenEntryGetsOneWarningAndCaptureGoesOn) {
  write({"stride = wide\nextra-controls = zoom=3\nassume-colorimetry = full\nnote = mine"});
  FakeSource source;
  EXPECT_EQ(source.pull().field("colorimetry"), "1:4:7:1");
  source.set("assume-colorimetry", "::709");
  source.pull_until([](const Frame& frame) { return frame.field("colorimetry") == "2:3:7:1"; });
  EXPECT_EQ(source.count("warning: " + path() + ":4: stride must be"), 1);
  EXPECT_EQ(source.count("warning: " + path() + ":5: Device"), 1);
  EXPECT_EQ(source.count("warning:"), 2);
}

TEST_F(SourceProfiles, TheLogSaysWhatIsInForce) {
  write({"fourcc = YUYV\nassume-colorimetry = full"});
  const DebugLog log("v4l2colorsrc", GST_LEVEL_INFO);
  FakeSource().pull();
  EXPECT_EQ(log.lines("a profile"),
            "a profile is in force: assume-colorimetry=full for YUYV (" + path() + ":5)\n");
}

TEST_F(SourceProfiles, FirstModeFollowsDownstreamAndTheProfileAndSetsNothing) {
  write({"prefer = size\nextra-controls = gain=2"});
  const auto first_mode = [](const std::string& rest) {
    FakeSource source(profiled_camera(), rest);
    const std::string text = source.get("first-mode");
    for (const unsigned long request :
         {VIDIOC_S_FMT, VIDIOC_S_PARM, VIDIOC_S_CTRL, VIDIOC_S_EXT_CTRLS, VIDIOC_REQBUFS})
      EXPECT_EQ(source->calls(request), 0);
    EXPECT_EQ(source->open_files(), 0);
    return text;
  };
  EXPECT_EQ(missing(first_mode("! video/x-raw;image/jpeg"), {"MJPG", "128", "96", "30/1"}), "");
  EXPECT_EQ(missing(first_mode("profile=none ! video/x-raw;image/jpeg"), {"YUYV", "64", "48"}), "");
  EXPECT_EQ(missing(first_mode("! video/x-raw,format=NV12"), {"NV12"}), "");
}

}  // namespace
}  // namespace v4l2color::test
