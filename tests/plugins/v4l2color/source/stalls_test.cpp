// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorsrc when good frames stop coming: a stalled driver, a quiet device, a loopback without a writer.

#include <sys/mman.h>

#include <cerrno>
#include <cstring>
#include <string>
#include <thread>

#include "support/fake_source.h"

namespace v4l2color::test {
namespace {

using namespace std::chrono_literals;

/// From now on the driver gives `count` frames that `spoil` has spoiled, and then none until it is restarted.
/// It fails the first `refusals` restarts.
void stall(FakeSource& source, int count, const std::function<void(FakeFrame&)>& spoil, int refusals = 0) {
  source->change([&](FakeDevice& device) {
    device.frames = count;
    device.spoil = spoil;
    device.before = [&device, refusals](unsigned long request, void*) mutable -> std::optional<int> {
      if (request != VIDIOC_STREAMON) return std::nullopt;
      if (refusals-- > 0) return EPROTO;
      device.frames = 1;
      device.spoil = nullptr;
      return std::nullopt;
    };
  });
}

void mark_damaged(FakeFrame& frame) { frame.flags |= V4L2_BUF_FLAG_ERROR; }

TEST(FieldCases, AStreamThatStopsAfterFailedTransfersIsRestartedWithAWarning) {
  FakeSource source({.frames = 1});
  source.pull();
  // uvcvideo returns every queued buffer as damaged. The fault lasts into the first restart.
  stall(source, 4, mark_damaged, 1);
  const Frame frame = source.pull();
  EXPECT_TRUE(shows_picture(frame));
  EXPECT_TRUE(frame.has(GST_BUFFER_FLAG_DISCONT));
  EXPECT_EQ(source.count("warning: Device '/dev/fake0' has stopped sending good frames"), 1);
  EXPECT_EQ(source->calls(VIDIOC_STREAMON), 3);
}

TEST(FieldCases, TransfersThatFailWhileASlowConsumerLeavesNoBufferEmptyAreRestarted) {
  // No buffer comes back as damaged, or only one does.
  for (const auto& [mode, damaged] : {std::pair("io-mode=mmap", 0U), {"io-mode=dmabuf", 1U}}) {
    FakeSource source({.driver = "uvcvideo"}, mode);
    source->change([damaged = damaged](FakeDevice& device) {
      // The driver fills the buffers that it has at its start, and no more.
      device.before = [&device, damaged, queued = 0U, starts = 0](unsigned long request, void*) mutable {
        queued += request == VIDIOC_QBUF ? 1 : 0;
        if (request != VIDIOC_STREAMON) return std::optional<int>();
        device.frames = ++starts == 1 ? static_cast<int>(queued) : -1;
        device.spoil = [=](FakeFrame& frame) {
          if (starts == 1 && frame.number >= queued - damaged) mark_damaged(frame);
        };
        return std::optional<int>();
      };
    });
    source.wait_for("has stopped sending");
    EXPECT_TRUE(shows_picture(source.pull()));
    EXPECT_EQ(source->calls(VIDIOC_STREAMON), 2);
    EXPECT_EQ(source.stat("corrupt"), damaged);
  }
}

TEST(SourceStalls, AUsbCameraThatIsQuietWithEmptyBuffersIsLeftToRun) {
  // The burst fills every buffer, but the frames after it show that the camera lives.
  FakeSource source({.driver = "uvcvideo", .frames = 20});
  for (int i = 0; i < 25; ++i) {
    if (i >= 20) source->deliver(1);
    source.pull();
  }
  EXPECT_FALSE(source.try_pull(2700ms));
  EXPECT_EQ(source->calls(VIDIOC_STREAMON), 1);
}

TEST(FieldCases, AStickThatSendsEmptyBuffersUntilItIsRestartedIsRestarted) {
  FakeSource source({.modes = {{V4L2_PIX_FMT_MJPEG}}, .frames = 1});
  source.pull();
  stall(source, -1, [](FakeFrame& frame) {
    frame.bytesused = 0;
    std::this_thread::sleep_for(20ms);
  });
  EXPECT_EQ(gst_buffer_get_size(source.pull().buffer.get()), 1000U);
  EXPECT_EQ(source.count("because it is empty. Restarting"), 1);
  EXPECT_EQ(source->calls(VIDIOC_STREAMON), 2);
}

TEST(FieldCases, ATriggeredCameraIsNotRestartedForBeingQuiet) {
  // A burst, whose last frame is damaged.
  FakeSource source({.frames = 41, .spoil = [](FakeFrame& frame) {
                       frame.flags |= frame.number == 40 ? V4L2_BUF_FLAG_ERROR : 0;
                     }});
  source.wait_for("has sent no frame for 10 seconds");
  source->deliver(1);
  EXPECT_TRUE(shows_picture(source.pull()));
  EXPECT_EQ(source->calls(VIDIOC_STREAMON), 1);
  EXPECT_EQ(source.count("warning: "), 1);
}

TEST(SourceStalls, AReceiverThatSendsBadFramesWithoutASignalIsLeftToRun) {
  const auto no_signal = [](unsigned long request, void* reply) {
    if (request == VIDIOC_ENUMINPUT) static_cast<v4l2_input*>(reply)->status = V4L2_IN_ST_NO_SIGNAL;
  };
  FakeSource source({.frames = 4, .after = no_signal, .spoil = mark_damaged});
  source.wait_for("qos: 4 dropped");
  std::this_thread::sleep_for(3s);
  EXPECT_EQ(source->calls(VIDIOC_STREAMON), 1);
}

constexpr const char* loopback_driver = "v4l2 loopback";

/// As v4l2loopback 0.15 answers a new reader while nothing writes.
void remove_writer(FakeDevice& device, bool exclusive_caps) {
  device.input_status = V4L2_IN_ST_NO_SIGNAL;
  if (!exclusive_caps) return;
  device.direction = Direction::output;
  device.before = failing({VIDIOC_ENUMINPUT}, ENOTTY);
}

TEST(FieldCases, ALoopbacksWriterMayLeaveAndReturnWithAnotherFormat) {
  for (const std::string mode : {"io-mode=mmap", "io-mode=rw"}) {
    for (const bool exclusive_caps : {true, false}) {
      FakeSource source({.driver = loopback_driver, .frames = 1}, mode);
      const Frame held = source.pull();
      source->change([&](FakeDevice& device) { remove_writer(device, exclusive_caps); });
      source.wait_for("v4l2color-signal, present=(boolean)false, status=(string)no-signal");
      // Setting a format would bind the next writer to it.
      EXPECT_EQ(source->calls(VIDIOC_S_FMT), 1);
      source->change([](FakeDevice& device) {
        device = {.driver = loopback_driver, .modes = {{V4L2_PIX_FMT_NV12, {32, 24}}}};
      });
      EXPECT_EQ(source.pull().mode(), "NV12 32x24 30/1");
      EXPECT_EQ(source.count("v4l2color-signal, present=(boolean)true"), 1);
      EXPECT_EQ(source.count("no program writes to it"), 1);
      EXPECT_TRUE(shows_picture(held));
    }
  }
}

TEST(SourceLoopback, WithExclusiveCapsAndNoWriterTheErrorSaysToStartOne) {
  EXPECT_EQ(
      missing(error_of({.driver = loopback_driver, .direction = Direction::output}), {"Start the writer"}),
      "");
}

TEST(SourceLoopback, ReadWorksWhereOnlyStreamonMakesPollReportFrames) {
  FakeSource source({.driver = loopback_driver, .frames = 0}, "io-mode=rw");
  source->change([](FakeDevice& device) {
    device.before = [&device](unsigned long request, void*) -> std::optional<int> {
      if (request != VIDIOC_STREAMON) return std::nullopt;
      device.frames = -1;
      return 0;
    };
  });
  EXPECT_TRUE(shows_picture(source.pull()));
}

TEST(SourceLoopback, AnOddWidthWithNoRoomForItsChromaIsNotBlamedOnTheStride) {
  for (const auto& [fourcc, bytesperline] :
       {std::pair(V4L2_PIX_FMT_UYVY, 130U), {V4L2_PIX_FMT_YUV420, 65U}}) {
    const std::string error =
        error_of({.driver = loopback_driver, .modes = {{fourcc, {65, 48}}}, .bytesperline = bytesperline});
    EXPECT_EQ(missing(error, {"65x48", "The width must be even."}), "");
    EXPECT_EQ(error.find("stride"), std::string::npos) << error;
  }
}

TEST(FieldCases, AFrameFromALoopbackNeverChangesWhileItIsHeld) {
  FakeSource source({.driver = loopback_driver, .frames = 1});
  const Frame held = source.pull();
  // The writer has the same buffer mapped, and goes round.
  constexpr std::size_t bytes = std::size_t{64} * 48 * 2;
  void* shared = nullptr;
  ASSERT_EQ(source->mmap(-1, bytes, 0, &shared), 0);
  std::memset(shared, 0, bytes);
  munmap(shared, bytes);
  EXPECT_TRUE(shows_picture(held));
}

}  // namespace
}  // namespace v4l2color::test
