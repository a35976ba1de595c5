// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorsrc over long runs, on a driver that answers at random, and under races.

#include <atomic>
#include <cerrno>
#include <random>
#include <thread>

#include "support/fake_source.h"
#include "support/growth.h"

namespace v4l2color::test {
namespace {

using namespace std::chrono_literals;

TEST(SourceEndurance, FiveHundredStartsLeaveNothingBehind) {
  FakeSource source;
  const auto cycle = [&](int cycles) {
    for (int i = 0; i < cycles; ++i) {
      source.set("io-mode", std::to_string(1 + i % 4));
      source.set_state(GST_STATE_PLAYING);
      const Frame held = source.pull();
      source.set_state(i % 3 == 0 ? GST_STATE_READY : GST_STATE_NULL);
    }
    source.set_state(GST_STATE_NULL);
  };
  expect_no_growth("starts", cycle, 500);
  EXPECT_EQ(source->open_files(), 0);
}

TEST(SourceEndurance, TenThousandFramesLeaveNothingBehind) {
  FakeSource source({.frames = 0});
  const auto capture = [&](int frames) {
    source->deliver(frames);
    for (int i = 0; i < frames; ++i) source.pull();
  };
  expect_no_growth("frames", capture, 10000);
}

/// Overwrites one 32-bit word of a reply, but no pointer or descriptor: those are not the driver's to invent.
void garble(std::mt19937& random, unsigned long request, void* argument, bool multiplanar) {
  if ((_IOC_DIR(request) & _IOC_READ) == 0 || request == VIDIOC_EXPBUF) return;
  // The fields that matter are at the start of each structure.
  std::size_t size = std::min<std::size_t>(_IOC_SIZE(request), 64);
  if (request == VIDIOC_G_FMT || request == VIDIOC_S_FMT)
    size = random() % 4 == 0 ? sizeof(v4l2_format) : size;
  if (request == VIDIOC_DQBUF || request == VIDIOC_QUERYBUF) {
    size = multiplanar ? offsetof(v4l2_buffer, m) : sizeof(v4l2_buffer);
    if (multiplanar && random() % 2 == 0) {
      argument = static_cast<v4l2_buffer*>(argument)->m.planes;
      size = offsetof(v4l2_plane, reserved);
    }
  }
  std::uint32_t& word = static_cast<std::uint32_t*>(argument)[random() % (size / 4)];
  const std::array<std::uint32_t, 8> values = {
      0, 1, word + 1, word - 1, word * 2, 0x7fffffff, 0xffffffff, static_cast<std::uint32_t>(random())};
  word = values[random() % values.size()];
}

FakeDevice erratic_device(std::mt19937& random) {
  constexpr std::array errors = {EINVAL, ENOTTY, EIO, EAGAIN, EINTR, EBUSY, ENOMEM, ENODEV, EPIPE, ERANGE};
  constexpr std::array fourccs = {V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_NV12, V4L2_PIX_FMT_YUV420M,
                                  V4L2_PIX_FMT_MJPEG, V4L2_PIX_FMT_SBGGR8};
  const bool multiplanar = random() % 2 == 0;
  const unsigned odds = 4U << random() % 4;
  return {.multiplanar = multiplanar,
          .modes = {{fourccs[random() % fourccs.size()], {64, 48}, {30, 15}, 0xffff}, {V4L2_PIX_FMT_RGB24}},
          .field = static_cast<v4l2_field>(random() % 10),
          .signal = random() % 4 == 0 ? std::optional(Size{64, 48}) : std::nullopt,
          .before =
              [&random, odds, errors](unsigned long, void*) {
                return random() % (8 * odds) == 0 ? std::optional(errors[random() % errors.size()])
                                                  : std::nullopt;
              },
          .after =
              [&random, odds, multiplanar](unsigned long request, void* argument) {
                if (random() % odds == 0) garble(random, request, argument, multiplanar);
              }};
}

TEST(SourceFuzz, RandomRepliesGiveWholeFramesOrOneError) {
  const char* asked = g_getenv("V4L2COLOR_SEEDS");
  const int seeds = asked != nullptr ? std::stoi(asked) : 300;
  int frames = 0;
  int survivors = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    FakeSource source(erratic_device(random), "io-mode=" + std::to_string(1 + seed % 4) +
                                                  " extra-controls=c,brightness=1 ! capsfilter name=filter");
    if (seed % 5 == 0) source.set("caps", "video/x-raw,colorimetry=bt709; video/x-raw; image/jpeg", "filter");
    if (seed % 3 == 0) source.accept_video_meta();
    // No run may stall: it gives all its frames, or ends in an error.
    constexpr int wanted = 12;
    int got = 0;
    for (; got < wanted; ++got) {
      const std::optional<Frame> frame = source.try_pull(30s);
      if (!frame) break;
      EXPECT_NO_THROW(static_cast<void>(frame->planes()));
    }
    source.set_state(GST_STATE_NULL);
    EXPECT_LE(source.count("error: "), 1);
    EXPECT_TRUE(got == wanted || source.count("error: ") == 1) << "stalled after " << got << " frames";
    EXPECT_EQ(source->open_files(), 0);
    frames += got;
    survivors += got == wanted ? 1 : 0;
  }
  // Most faults that are injected can be survived, and some cannot.
  EXPECT_GE(survivors, seeds / 2);
  EXPECT_LT(survivors, seeds);
  RecordProperty("frames", frames);
  RecordProperty("survivors", survivors);
}

TEST(SourceRaces, StateChangesRaceWithCaptureQueriesPropertiesAndEvents) {
  FakeSource source({.modes = {{}, {V4L2_PIX_FMT_NV12}}}, "reconnect=true");
  const Owned<GstPad> pad(gst_element_get_static_pad(source.element(), "src"));
  source.set_state(GST_STATE_READY);
  std::atomic<bool> done = false;
  std::atomic<int> frames = 0;
  std::thread consumer([&] {
    std::vector<Frame> held(3);
    while (!done) {
      if (auto frame = source.try_pull(5ms)) {
        EXPECT_TRUE(shows_picture(*frame));
        held[frames++ % held.size()] = std::move(*frame);
      }
    }
  });
  std::thread meddler([&] {
    for (int i = 0, restarted_at = 0; !done; ++i) {
      const Owned<GstCaps> caps(gst_pad_query_caps(pad.get(), nullptr));
      for (const char* property : {"stats", "device-colorimetry", "device-fd", "brightness", "crop-bounds"}) {
        static_cast<void>(source.get(property));
      }
      source.set("extra-controls", "c,brightness=" + std::to_string(i % 200));
      // These two restart the capture, so they wait for it to get somewhere in between.
      if (frames > restarted_at + 2) {
        restarted_at = frames;
        if (i % 2 == 0) source.set("csc", restarted_at % 2 == 0 ? "auto" : "off");
        if (i % 2 != 0) source->change([](FakeDevice&) {}, true);
      }
      std::this_thread::sleep_for(1ms);
    }
  });
  std::mt19937 random(7);
  constexpr std::array states = {GST_STATE_NULL, GST_STATE_READY, GST_STATE_PAUSED, GST_STATE_PLAYING,
                                 GST_STATE_PLAYING};
  for (int i = 0; i < 400; ++i) {
    const GstState state = states[random() % states.size()];
    if (source.set_state(state) == GST_STATE_CHANGE_FAILURE || source.count("error: ") > 0) break;
    if (state <= GST_STATE_READY) source.set("io-mode", std::to_string(1 + random() % 4));
    std::this_thread::sleep_for(std::chrono::microseconds(random() % 3000));
    // However slow the machine, some changes must meet a capture that is running.
    while (state == GST_STATE_PLAYING && frames < i / 3 && source.count("error: ") == 0)
      std::this_thread::sleep_for(1ms);
  }
  done = true;
  consumer.join();
  meddler.join();
  EXPECT_GE(frames, 100);
  if (source.count("error: ") > 0) ADD_FAILURE() << source.wait_for("error: ");
}

}  // namespace
}  // namespace v4l2color::test
