// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorsrc when the signal changes or the driver misbehaves.

#include <atomic>
#include <cerrno>
#include <thread>

#include "support/fake_source.h"

namespace v4l2color::test {
namespace {

using namespace std::chrono_literals;

const FakeDevice receiver{.signal = Size{64, 48}};

auto has_width(int width) {
  return [=](const Frame& frame) { return frame.format().width == width; };
}

TEST(FieldCases, AShortFrameIsDroppedCountedAndFollowedByDiscont) {
  for (const std::string mode : {"io-mode=mmap", "io-mode=rw"}) {
    const auto cut_short = [](FakeFrame& frame) {
      frame.bytesused = frame.number == 2 ? 962 : frame.bytesused;
    };
    FakeSource source({.modes = {{.size = {640, 480}}}, .spoil = cut_short}, mode);
    std::string seen;
    for (int i = 0; i < 4; ++i) {
      const Frame frame = source.pull();
      seen += std::to_string(GST_BUFFER_OFFSET(frame.buffer.get())) +
              (frame.has(GST_BUFFER_FLAG_DISCONT) ? "! " : " ");
    }
    EXPECT_EQ(seen, "0! 1 3! 4 ");
    EXPECT_EQ(source.stat("corrupt"), 1U);
    EXPECT_EQ(source.count("qos: 1 dropped"), 1);
  }
}

TEST(SourceFaults, SkippedFramesAreCountedAndPostedAsQos) {
  FakeSource source({.spoil = [](FakeFrame& frame) { frame.sequence += frame.number >= 2 ? 5 : 0; }});
  source.wait_for("qos: 5 dropped");
  EXPECT_EQ(source.stat("dropped"), 5U);
  EXPECT_EQ(source.stat("corrupt"), 0U);
}

TEST(SourceFaults, OneLostFieldIsCountedAndFollowedByDiscont) {
  const auto lose_fourth = [](FakeFrame& frame) {
    const std::uint32_t place = frame.number + (frame.number >= 3 ? 1 : 0);
    frame.sequence = place / 2;
    frame.field = place % 2 == 0 ? V4L2_FIELD_TOP : V4L2_FIELD_BOTTOM;
  };
  FakeSource source({.field = V4L2_FIELD_ALTERNATE, .spoil = lose_fourth});
  for (int i = 0; i < 6; ++i) EXPECT_EQ(source.pull().has(GST_BUFFER_FLAG_DISCONT), i == 0 || i == 3) << i;
  EXPECT_EQ(source.stat("dropped"), 1U);
}

TEST(SourceFaults, NothingButDamagedFramesIsAWarning) {
  FakeSource source({.frames = 100, .spoil = [](FakeFrame& frame) { frame.flags |= V4L2_BUF_FLAG_ERROR; }});
  source.wait_for("qos: 100 dropped");
  EXPECT_EQ(source.count("marked it as damaged"), 1);
  EXPECT_EQ(source.stat("frames"), 0U);
}

TEST(FieldCases, EmptyJpegFramesGoAndThoseWithoutAnEndMarkerStay) {
  const auto some_empty = [](FakeFrame& frame) {
    frame.bytesused = frame.number % 2 == 0 ? 0 : 500 + frame.number;
  };
  FakeSource source({.modes = {{V4L2_PIX_FMT_JPEG}}, .frames = 4, .spoil = some_empty}, "! image/jpeg");
  EXPECT_EQ(gst_buffer_get_size(source.pull().buffer.get()), 501U);
  EXPECT_EQ(gst_buffer_get_size(source.pull().buffer.get()), 503U);
  EXPECT_EQ(source.stat("corrupt"), 2U);
}

TEST(SourceFaults, AFrameThatClaimsMoreThanItsBufferIsDropped) {
  const auto too_long = [](FakeFrame& frame) { frame.bytesused = frame.number == 0 ? 1 << 30 : 700; };
  FakeSource source({.modes = {{V4L2_PIX_FMT_MJPEG}}, .spoil = too_long});
  EXPECT_EQ(gst_buffer_get_size(source.pull().buffer.get()), 700U);
  EXPECT_EQ(source.stat("corrupt"), 1U);
}

TEST(FieldCases, AnIndexOutOfRangeRestartsTheCapture) {
  FakeSource source({.spoil = [](FakeFrame& frame) { frame.index = frame.number == 1 ? 77 : frame.index; }});
  source.pull();
  const Frame frame = source.pull();
  EXPECT_TRUE(shows_picture(frame));
  EXPECT_TRUE(frame.has(GST_BUFFER_FLAG_DISCONT));
  EXPECT_EQ(source.count("warning: Device '/dev/fake0' handed over buffer 77"), 1);
}

TEST(SourceFaults, AQueueThatKeepsFailingEndsInOneError) {
  FakeSource source({.before = failing({VIDIOC_DQBUF}, EIO)});
  EXPECT_EQ(missing(source.only_error(), {"Input/output error"}), "");
}

TEST(SourceFaults, AQueueThatFailsSoonAfterEachRestartEndsInOneError) {
  FakeSource source({.spoil = [](FakeFrame& frame) { frame.index += frame.sequence == 2 ? 77 : 0; }});
  EXPECT_EQ(missing(source.only_error(), {"handed over buffer"}), "");
  EXPECT_EQ(source->calls(VIDIOC_STREAMON), 4);
}

TEST(SourceFaults, ADriverThatRepeatsOneBufferIsRestartedOnceAndThenCopiedFrom) {
  // From its first frame on it fills only buffer 0, and it names no other.
  FakeDevice loopback;
  loopback.before = [running = false](unsigned long request, void* argument) mutable {
    running = running || request == VIDIOC_DQBUF;
    const bool ignored = running && request == VIDIOC_QBUF && static_cast<v4l2_buffer*>(argument)->index != 0;
    return ignored ? std::optional(0) : std::nullopt;
  };
  loopback.spoil = [](FakeFrame& frame) { frame.index = 0; };
  FakeSource source(loopback);
  std::vector<Frame> held;
  for (int i = 0; i < 40; ++i) EXPECT_TRUE(shows_picture(held.emplace_back(source.pull())));
  EXPECT_EQ(source->calls(VIDIOC_STREAMON), 2);
  EXPECT_EQ(source.count("which it did not hold"), 1);
}

TEST(SourceChanges, AChangeFrom60To59Point94HertzIsFollowed) {
  std::atomic<std::uint32_t> sent = 0;
  FakeDevice device = receiver;
  device.after = [&, locked = 0U](unsigned long request, void* argument) mutable {
    auto* timings = static_cast<v4l2_dv_timings*>(argument);
    if (request == VIDIOC_QUERY_DV_TIMINGS) timings->bt.flags = sent;
    if (request == VIDIOC_S_DV_TIMINGS) locked = timings->bt.flags;
    if (request == VIDIOC_G_DV_TIMINGS) timings->bt.flags = locked;
  };
  FakeSource source(device);
  EXPECT_EQ(source.pull().mode(), "YUY2 64x48 60/1");
  source->change([&](FakeDevice&) { sent = V4L2_DV_FL_REDUCED_FPS; }, true);
  source.pull_until([](const Frame& frame) { return frame.mode() == "YUY2 64x48 60000/1001"; });
}

TEST(SourceChanges, AReceiverThatCannotTellItsTimingsRestartsOnlyForNewOnes) {
  FakeSource source({.signal = Size{64, 48}, .frames = 1, .before = failing({VIDIOC_G_DV_TIMINGS}, ENOTTY)});
  source.pull();
  const int looks = source->calls(VIDIOC_QUERY_DV_TIMINGS);
  while (source->calls(VIDIOC_QUERY_DV_TIMINGS) < looks + 2) std::this_thread::sleep_for(1ms);
  EXPECT_EQ(source->calls(VIDIOC_STREAMOFF), 0);
  source->change([](FakeDevice& device) {
    std::tie(device.frames, device.signal) = std::pair(1, Size{128, 72});
  });
  EXPECT_EQ(source.pull().format().width, 128);
}

TEST(SourceFaults, ADriverThatIsAlwaysReadyDoesNotMakeItSpin) {
  FakeSource source({.before = failing({VIDIOC_DQBUF}, EAGAIN)});
  const auto start = std::chrono::steady_clock::now();
  source.set_state(GST_STATE_PLAYING);
  while (source->calls(VIDIOC_DQBUF) < 20) std::this_thread::sleep_for(1ms);
  EXPECT_GE(std::chrono::steady_clock::now() - start, 20ms);
}

TEST(FieldCases, ACablePullIsReportedAndNewTimingsAreLockedWithOrWithoutEvents) {
  for (const bool events : {true, false}) {
    FakeSource source(receiver);
    EXPECT_EQ(source.pull().mode(), "YUY2 64x48 60/1");
    source->change([](FakeDevice& device) { device.input_status = V4L2_IN_ST_NO_SYNC; }, events);
    source.wait_for("v4l2color-signal, present=(boolean)false, status=(string)no-sync");
    source->change(
        [](FakeDevice& device) {
          std::tie(device.input_status, device.signal) = std::pair(0, Size{128, 72});
        },
        events);
    source.wait_for("v4l2color-signal, present=(boolean)true");
    EXPECT_TRUE(shows_picture(source.pull_until(has_width(128))));
    EXPECT_EQ(source.count("v4l2color-signal"), 2);
  }
}

TEST(FieldCases, AWaitForASignalThatNeverComesCanBeEnded) {
  for (const unsigned long refused : {0UL, VIDIOC_S_FMT, VIDIOC_STREAMON}) {
    FakeSource source({.signal = Size{64, 48},
                       .input_status = V4L2_IN_ST_NO_SIGNAL,
                       .before = failing({refused}, ENOLINK)});
    source.wait_for("has no usable signal (no-signal)");
    gst_element_send_event(source.element(), gst_event_new_eos());
    source.wait_for("eos");
    EXPECT_EQ(source.set_state(GST_STATE_NULL), GST_STATE_CHANGE_SUCCESS);
    EXPECT_EQ(source.count("error: "), 0);
  }
}

TEST(SourceChanges, AReceiverThatRefusesAllWithoutASignalStartsWhenOneComes) {
  FakeSource source({.signal = Size{64, 48},
                     .input_status = V4L2_IN_ST_NO_SIGNAL,
                     .before = failing({VIDIOC_G_FMT, VIDIOC_S_FMT}, ENOLINK)});
  source.wait_for("present=(boolean)false");
  while (source->calls(VIDIOC_S_FMT) == 0) std::this_thread::sleep_for(1ms);
  source->change([](FakeDevice& device) { device = receiver; });
  EXPECT_TRUE(shows_picture(source.pull()));
}

TEST(SourceChanges, ASignalThatReturnsRightAfterARefusalIsNoError) {
  bool refused = false;
  FakeDevice device = receiver;
  device.before = [&](unsigned long request, void*) {
    return request == VIDIOC_S_FMT && !std::exchange(refused, true) ? std::optional(ENOLINK) : std::nullopt;
  };
  device.after = [&](unsigned long request, void* reply) {
    if (request == VIDIOC_ENUMINPUT && !refused)
      static_cast<v4l2_input*>(reply)->status = V4L2_IN_ST_NO_SIGNAL;
  };
  EXPECT_TRUE(shows_picture(FakeSource(device).pull()));
}

TEST(SourceChanges, NoFrameGoesOutUnderStaleCaps) {
  std::atomic<int> notified = 0;
  FakeSource source({.frames = 0});
  source.set_state(GST_STATE_READY);
  g_signal_connect_swapped(source.element(), "notify::device-colorimetry",
                           G_CALLBACK(+[](std::atomic<int>* count) { ++*count; }), &notified);
  source.set_state(GST_STATE_PLAYING);
  source->deliver(1);
  source.pull();
  for (int i = 0; i < 20; ++i) {
    const std::uint32_t colorspace = i % 2 == 0 ? V4L2_COLORSPACE_REC709 : V4L2_COLORSPACE_SMPTE170M;
    // The frame is ready at the same moment as the event.
    source->change(
        [&](FakeDevice& device) {
          std::tie(device.colorimetry.colorspace, device.frames) = std::pair(colorspace, 1);
        },
        true);
    const Frame frame = source.pull();
    EXPECT_EQ(frame.field("colorimetry"), i % 2 == 0 ? "bt709" : "bt601");
    EXPECT_TRUE(shows_picture(frame, colorspace));
  }
  EXPECT_EQ(notified, 20);
}

TEST(SourceChanges, AnEventAtEveryStartDoesNotRestartForEver) {
  FakeSource source({.frames = 0});
  source.set_state(GST_STATE_PLAYING);
  for (int i = 1; i <= 6; ++i) {
    while (source->calls(VIDIOC_STREAMON) < std::min(i, 3)) std::this_thread::sleep_for(1ms);
    source->change([](FakeDevice&) {}, true);
  }
  source->deliver(1);
  source.pull();
  EXPECT_EQ(source->calls(VIDIOC_STREAMON), 3);
}

TEST(SourceChanges, AReceiverThatStandsStillAfterEachEventIsRestartedInTheEnd) {
  FakeSource source({.frames = 0});
  source.set_state(GST_STATE_PLAYING);
  for (int i = 1; i <= 3; ++i) {
    while (source->calls(VIDIOC_STREAMON) < i) std::this_thread::sleep_for(1ms);
    source->change(
        [&](FakeDevice& device) {
          if (i < 3) return;
          device.after = [&device](unsigned long request, void*) {
            if (request == VIDIOC_STREAMON) device.frames = 1;
          };
        },
        true);
  }
  EXPECT_TRUE(shows_picture(source.pull()));
}

TEST(SourceChanges, AControlThatChangesTheRangeWithoutAnEventRenegotiates) {
  for (const auto& [property, value] : {std::pair("extra-controls", "c,brightness=1"), {"brightness", "1"}}) {
    FakeSource source({.frames = 1});
    EXPECT_EQ(source.pull().field("colorimetry"), "2:4:7:1");
    source.set(property, value);
    source->deliver(1);
    source.pull();
    EXPECT_EQ(source->calls(VIDIOC_STREAMON), 1);

    source->change(
        [](FakeDevice& device) { device.colorimetry.quantization = V4L2_QUANTIZATION_FULL_RANGE; });
    source.set(property, value);
    source->deliver(1);
    EXPECT_EQ(source.pull().field("colorimetry"), "1:4:7:1");
  }
}

TEST(SourceChanges, TimestampsFollowARunningTimeThatStartsAgain) {
  FakeSource source({.frames = 1});
  source.pull();
  const Owned<GstClock> clock(
      GST_CLOCK(g_object_new(GST_TYPE_SYSTEM_CLOCK, "clock-type", GST_CLOCK_TYPE_REALTIME, nullptr)));
  gst_object_ref_sink(clock.get());
  const auto frame_at = [&](GstClockTime running) {
    gst_element_set_base_time(source.element(), gst_clock_get_time(clock.get()) - running);
    source->deliver(1);
    return source.pull();
  };
  gst_element_set_clock(source.element(), clock.get());
  constexpr GstClockTime hour = 3600 * GST_SECOND;
  EXPECT_GT(GST_BUFFER_PTS(frame_at(2 * hour).buffer.get()), hour);
  const Frame frame = frame_at(0);
  EXPECT_LT(GST_BUFFER_PTS(frame.buffer.get()), hour);
  EXPECT_TRUE(frame.has(GST_BUFFER_FLAG_DISCONT));
}

TEST(SourceChanges, DownstreamAndPropertiesRenegotiateInEveryMode) {
  for (const std::string mode : {"mmap", "rw", "userptr", "dmabuf"}) {
    FakeSource source({.modes = {{}, {.size = {32, 24}}}}, "io-mode=" + mode + " ! capsfilter name=filter");
    const Frame held = source.pull();
    source.set("caps", "video/x-raw,width=32", "filter");
    EXPECT_TRUE(shows_picture(source.pull_until(has_width(32))));
    source.set("assume-colorimetry", "bt709");
    source.pull_until([](const Frame& frame) { return frame.field("colorimetry") == "bt709"; });
    EXPECT_TRUE(shows_picture(held));
  }
}

TEST(FieldCases, UnpluggingIsOneErrorAndBuffersInFlightStayValid) {
  for (const std::string mode : {"mmap", "rw", "userptr", "dmabuf"}) {
    FakeSource source({}, "io-mode=" + mode);
    const Frame held = source.pull();
    source->unplug();
    EXPECT_EQ(missing(source.only_error(), {"was disconnected"}), "");
    EXPECT_LT(source->polls(), 10);
    EXPECT_TRUE(shows_picture(held));
  }
}

TEST(SourceChanges, ReconnectWaitsForThePathAndSetsTheControlsAgain) {
  FakeSource source({}, "reconnect=true brightness=9");
  const Frame held = source.pull();
  source->unplug();
  source.wait_for("v4l2color-connection, connected=(boolean)false");
  source->change([](FakeDevice& device) { device = {.colorimetry = {V4L2_COLORSPACE_REC709}}; });
  source->plug();
  source.wait_for("v4l2color-connection, connected=(boolean)true");
  const Frame frame =
      source.pull_until([](const Frame& next) { return next.field("colorimetry") == "bt709"; });
  EXPECT_GT(GST_BUFFER_PTS(frame.buffer.get()), GST_BUFFER_PTS(held.buffer.get()));
  EXPECT_TRUE(shows_picture(held));
  EXPECT_EQ(source->control(V4L2_CID_BRIGHTNESS), 9);
  EXPECT_EQ(source.count("error: "), 0);
}

}  // namespace
}  // namespace v4l2color::test
