// SPDX-License-Identifier: LGPL-2.1-or-later
// The device layer on a scripted driver.

#include <gtest/gtest.h>

#include <algorithm>
#include <cerrno>

#include "support/driver/fake_driver.h"
#include "v4l2/catalog.h"
#include "v4l2/connector/timings.h"
#include "v4l2/controls.h"
#include "v4l2/geometry.h"
#include "v4l2/overlay.h"
#include "v4l2/streaming/frame_timing.h"
#include "v4l2/streaming/mapping.h"
#include "v4l2/streaming/queue.h"
#include "v4l2/streaming/waiter.h"

namespace v4l2color::test {
namespace {

using namespace std::chrono_literals;

template <class Action>
std::optional<Fault> fault_of(const Action& action) {
  try {
    action();
  } catch (const DeviceError& error) {
    return error.fault();
  }
  return std::nullopt;
}

TEST(Device, AnOrdinaryFileIsUnsuitable) {
  EXPECT_EQ(fault_of([] { const Device device("/dev/null", Direction::capture); }), Fault::unsuitable);
}

TEST(Device, EnodevFromOneIoctlIsNoUnplugging) {
  const ScopedDriver driver({.before = failing({VIDIOC_G_PARM}, ENODEV)});
  const Device device(fake_path, Direction::capture);
  EXPECT_EQ(set_frame_rate(device, std::nullopt), std::nullopt);
  driver->unplug();
  EXPECT_EQ(fault_of([&] { set_frame_rate(device, std::nullopt); }), Fault::disconnected);
}

TEST(Device, TextWithoutATerminatorStopsAtItsField) {
  const std::uint8_t text[4] = {'a', 0xff, '\n', 'd'};
  EXPECT_EQ(driver_text(text), "a??d");
}

TEST(Timings, AWanderingClockIsTheSamePictureButAReducedRateIsNot) {
  const auto hd = [](std::uint64_t pixelclock, std::uint32_t flags = 0) {
    auto timings = zeroed<v4l2_dv_timings>();
    timings.bt = {
        .width = 1920, .height = 1080, .pixelclock = pixelclock, .hsync = 280, .vsync = 45, .flags = flags};
    return timings;
  };
  EXPECT_TRUE(same_picture(hd(148'500'000), hd(148'480'000)));
  EXPECT_TRUE(same_picture(hd(148'500'000), hd(148'900'000)));
  EXPECT_TRUE(same_picture(hd(148'352'000), hd(148'500'000, V4L2_DV_FL_REDUCED_FPS)));
  EXPECT_FALSE(same_picture(hd(148'500'000), hd(148'352'000)));
  EXPECT_FALSE(same_picture(hd(74'176'000), hd(74'250'000)));
  EXPECT_FALSE(same_picture(hd(148'500'000), hd(148'500'000, V4L2_DV_FL_REDUCED_FPS)));
}

TEST(Connector, ASetOfStandardsThatIsRefusedAsAmbiguousIsOfferedOneByOne) {
  v4l2_std_id held = 0;
  const ScopedDriver driver({.before = [&](unsigned long request, void* argument) -> std::optional<int> {
    if (request != VIDIOC_S_STD) return std::nullopt;
    held = *static_cast<v4l2_std_id*>(argument);
    return held == V4L2_STD_PAL_I ? 0 : EINVAL;
  }});
  const Device device(fake_path, Direction::capture);
  set_standard(device, V4L2_STD_PAL);
  EXPECT_EQ(std::exchange(held, 0), V4L2_STD_PAL_I);
  Signal signal{.new_standard = V4L2_STD_625_50};
  lock_signal(device, signal);
  EXPECT_EQ(signal.status, "");
  EXPECT_EQ(held, V4L2_STD_PAL_I);
  EXPECT_EQ(fault_of([&] { set_standard(device, V4L2_STD_NTSC); }), Fault::settings);
}

TEST(Connector, TimingsThatCannotBeSetAreNoTroubleButRefusedOnesAre) {
  for (const int error : {ENOTTY, ENODATA, EINVAL}) {
    const ScopedDriver driver(
        {.signal = Size{64, 48}, .before = failing({VIDIOC_G_DV_TIMINGS, VIDIOC_S_DV_TIMINGS}, error)});
    const Device device(fake_path, Direction::capture);
    Signal signal = query_signal(device, false);
    lock_signal(device, signal);
    EXPECT_EQ(signal.status, error == EINVAL ? "out-of-range" : "") << error;
  }
}

TEST(Overlay, IsSwitchedOffForANewWindowIfTheDriverNeedsThat) {
  int on = 0;
  v4l2_window window{};
  const auto answer = [&](unsigned long request, void* argument) -> std::optional<int> {
    if (request == VIDIOC_QUERYCAP) return std::nullopt;
    if (request == VIDIOC_S_FMT && on != 0) return EBUSY;
    if (request == VIDIOC_S_FMT) window = static_cast<v4l2_format*>(argument)->fmt.win;
    if (request == VIDIOC_G_FMT) static_cast<v4l2_format*>(argument)->fmt.win = window;
    if (request == VIDIOC_OVERLAY) on = *static_cast<int*>(argument);
    if (request == VIDIOC_G_FBUF) {
      *static_cast<v4l2_framebuffer*>(argument) = {.capability = V4L2_FBUF_CAP_GLOBAL_ALPHA,
                                                   .flags = V4L2_FBUF_FLAG_GLOBAL_ALPHA};
    }
    return 0;
  };
  const ScopedDriver driver(
      {.direction = Direction::output, .capabilities = V4L2_CAP_VIDEO_OUTPUT_OVERLAY, .before = answer});
  const Device device(fake_path, Direction::output);
  Overlay overlay;
  for (const int alpha : {10, 20}) {
    EXPECT_TRUE(overlay.apply(device, {.global_alpha = alpha}).empty());
    EXPECT_EQ(window.global_alpha, alpha);
    EXPECT_EQ(on, 1);
  }
}

TEST(Format, ExtendedFieldsNeedTheCapabilityAndTheMagicNumber) {
  const V4l2Colorimetry stated{V4L2_COLORSPACE_REC709, V4L2_XFER_FUNC_SRGB, V4L2_YCBCR_ENC_601,
                               V4L2_QUANTIZATION_FULL_RANGE};
  const auto reported = [&](FakeDevice fake) {
    fake.colorimetry = stated;
    const ScopedDriver driver(fake);
    return get_format(Device(fake_path, Direction::capture))->colorimetry;
  };
  const auto spoil_magic = [](unsigned long request, void* reply) {
    if (request == VIDIOC_G_FMT) static_cast<v4l2_format*>(reply)->fmt.pix.priv = 1;
  };
  const V4l2Colorimetry basic{V4L2_COLORSPACE_REC709};
  EXPECT_EQ(reported({}), stated);
  EXPECT_EQ(reported({.multiplanar = true, .capabilities = V4L2_CAP_STREAMING}), stated);
  EXPECT_EQ(reported({.capabilities = V4L2_CAP_STREAMING}), basic);
  EXPECT_EQ(reported({.after = spoil_magic}), basic);
}

TEST(Format, AnEchoedRequestIsNotTakenForAReply) {
  const ScopedDriver driver({.modes = {{V4L2_PIX_FMT_ABGR32}}, .before = failing({VIDIOC_S_FMT}, 0)});
  const Device device(fake_path, Direction::capture);
  const auto held = set_format(device, {.fourcc = V4L2_PIX_FMT_ABGR32,
                                        .size = {64, 48},
                                        .colorimetry = {V4L2_COLORSPACE_BT2020},
                                        .premultiplied = true,
                                        .convert = true});
  EXPECT_EQ(held->colorimetry.colorspace, V4L2_COLORSPACE_SRGB);
  EXPECT_FALSE(held->premultiplied);
}

TEST(Format, ATvStandardOverrulesARateThatItCannotCarry) {
  const ScopedDriver driver({.modes = {{.rates = {30, 5}}}});
  const Device device(fake_path, Direction::capture);
  constexpr Ratio pal{25, 1};
  EXPECT_EQ(set_frame_rate(device, pal, pal), pal);
  EXPECT_EQ(set_frame_rate(device, Ratio{5, 1}, pal), (Ratio{5, 1}));
  driver->change([](FakeDevice& fake) { fake.before = failing({VIDIOC_S_PARM}, ENOTTY); });
  EXPECT_EQ(set_frame_rate(device, pal, pal), pal);
  EXPECT_EQ(set_frame_rate(device, pal), (Ratio{5, 1}));
}

TEST(Format, AsksOnlyForFieldsThatTheFlagsAllowAndThePeerStates) {
  const V4l2Colorimetry webcam{V4L2_COLORSPACE_SRGB, V4L2_XFER_FUNC_SRGB, V4L2_YCBCR_ENC_601,
                               V4L2_QUANTIZATION_LIM_RANGE};
  const Colorimetry hd{Range::limited, Matrix::bt709, Transfer::bt709, Primaries::bt709};
  constexpr std::uint32_t all = V4L2_FMT_FLAG_CSC_COLORSPACE | V4L2_FMT_FLAG_CSC_XFER_FUNC |
                                V4L2_FMT_FLAG_CSC_YCBCR_ENC | V4L2_FMT_FLAG_CSC_QUANTIZATION;
  EXPECT_EQ(conversion_request(webcam, hd, all),
            (V4l2Colorimetry{V4L2_COLORSPACE_REC709, V4L2_XFER_FUNC_709, V4L2_YCBCR_ENC_709,
                             V4L2_QUANTIZATION_LIM_RANGE}));
  EXPECT_EQ(conversion_request(webcam, hd, V4L2_FMT_FLAG_CSC_YCBCR_ENC),
            (V4l2Colorimetry{.colorspace = V4L2_COLORSPACE_SRGB, .encoding = V4L2_YCBCR_ENC_709}));
  EXPECT_EQ(
      conversion_request(webcam, {.range = Range::full}, all),
      (V4l2Colorimetry{.colorspace = V4L2_COLORSPACE_SRGB, .quantization = V4L2_QUANTIZATION_FULL_RANGE}));
  EXPECT_EQ(conversion_request(webcam, hd, V4L2_FMT_FLAG_CSC_QUANTIZATION), std::nullopt);
  EXPECT_EQ(conversion_request(webcam, {.primaries = Primaries::bt709}, all), std::nullopt);
}

TEST(Format, GuessesAMissingColorspaceFromTheOrigin) {
  const auto guess = [](std::uint32_t fourcc, const Connector& connector) {
    return resolved_colorimetry({.fourcc = fourcc}, connector).colorspace;
  };
  EXPECT_EQ(guess(V4L2_PIX_FMT_MJPEG, {}), V4L2_COLORSPACE_JPEG);
  EXPECT_EQ(guess(V4L2_PIX_FMT_YUYV, {.standard = V4L2_STD_PAL}), V4L2_COLORSPACE_SMPTE170M);
  EXPECT_EQ(guess(V4L2_PIX_FMT_YUYV, {.raster = Raster{{1280, 720}}}), V4L2_COLORSPACE_REC709);
  EXPECT_EQ(guess(V4L2_PIX_FMT_YUYV, {}), V4L2_COLORSPACE_SRGB);
}

TEST(Geometry, PlanesOfOneBufferDeriveFromTheFirstStride) {
  const ScopedDriver driver;
  const Device device(fake_path, Direction::capture);
  const auto places = [&](std::uint32_t fourcc) {
    std::vector<std::pair<std::size_t, std::size_t>> result;
    const Format format{.fourcc = fourcc, .size = {16, 8}, .memory_planes = {{{32, 9999}}}};
    for (const PlanePlace& plane : geometry_of(device, format).planes)
      result.emplace_back(plane.offset, plane.stride);
    return result;
  };
  using Places = std::vector<std::pair<std::size_t, std::size_t>>;
  EXPECT_EQ(places(V4L2_PIX_FMT_NV12), (Places{{0, 32}, {256, 32}}));
  EXPECT_EQ(places(V4L2_PIX_FMT_NV24), (Places{{0, 32}, {256, 64}}));
  EXPECT_EQ(places(V4L2_PIX_FMT_YUV420), (Places{{0, 32}, {256, 16}, {320, 16}}));
  EXPECT_EQ(places(V4L2_PIX_FMT_YUV410), (Places{{0, 32}, {256, 8}, {272, 8}}));
}

TEST(Geometry, RejectsWhatCannotHoldThePicture) {
  const ScopedDriver driver;
  const Device device(fake_path, Direction::capture);
  const auto fault = [&](const Format& format) { return fault_of([&] { geometry_of(device, format); }); };
  EXPECT_EQ(fault({.fourcc = V4L2_PIX_FMT_YUYV, .size = {16, 8}}), std::nullopt);
  EXPECT_EQ(fault({.fourcc = V4L2_PIX_FMT_YUYV, .size = {16, 8}, .memory_planes = {{{31}}}}), Fault::driver);
  EXPECT_EQ(fault({.fourcc = V4L2_PIX_FMT_YUYV, .size = {16, 8}, .memory_planes = {{{0xffffffff}}}}),
            Fault::driver);
  EXPECT_EQ(fault({.fourcc = V4L2_PIX_FMT_YUYV, .size = {65535, 65535}}), Fault::driver);
  EXPECT_EQ(fault({.fourcc = V4L2_PIX_FMT_YUV420M, .size = {16, 8}, .memory_plane_count = 2}), Fault::driver);
}

TEST(Catalog, AsksOnceAndSkipsSizesOfZero) {
  const ScopedDriver driver({.modes = {{}, {.size = {0, 0}}, {.size = {32, 24}}}});
  const Device device(fake_path, Direction::capture);
  Catalog catalog(device);
  for (int i = 0; i < 2; ++i) {
    ASSERT_EQ(catalog.sizes(V4L2_PIX_FMT_YUYV).size(), 2U);
    EXPECT_EQ(catalog.sizes(V4L2_PIX_FMT_YUYV)[1].min, (Size{32, 24}));
  }
  EXPECT_EQ(driver->calls(VIDIOC_ENUM_FRAMESIZES), 4);
}

TEST(Catalog, AListThatNeverEndsIsCutOff) {
  const ScopedDriver driver({.before = failing({VIDIOC_ENUM_FMT}, 0)});
  const Device device(fake_path, Direction::capture);
  EXPECT_EQ(Catalog(device).formats().size(), 1U);
}

TEST(Catalog, StepwiseIntervalsBecomeRatesAndContinuousOnesARange) {
  const auto rates = [](std::uint32_t type) {
    const auto answer = [=](unsigned long request, void* reply) {
      if (request != VIDIOC_ENUM_FRAMEINTERVALS) return;
      static_cast<v4l2_frmivalenum*>(reply)->type = type;
      static_cast<v4l2_frmivalenum*>(reply)->stepwise = {.min = {1, 30}, .max = {1, 10}, .step = {1, 30}};
    };
    const ScopedDriver driver({.after = answer});
    const Device device(fake_path, Direction::capture);
    Catalog catalog(device);
    std::vector<double> ends;
    for (const RateRange& range : catalog.rates(V4L2_PIX_FMT_YUYV, {64, 48}))
      ends.insert(ends.end(), {range.min.value(), range.max.value()});
    return ends;
  };
  EXPECT_EQ(rates(V4L2_FRMIVAL_TYPE_STEPWISE), (std::vector<double>{30, 30, 15, 15, 10, 10}));
  EXPECT_EQ(rates(V4L2_FRMIVAL_TYPE_CONTINUOUS), (std::vector<double>{10, 30}));
}

TEST(Queue, OutputCarriesTheExactBytesTheFieldAndTheTime) {
  for (const bool multiplanar : {false, true}) {
    const ScopedDriver driver({.direction = Direction::output,
                               .multiplanar = multiplanar,
                               .modes = {{V4L2_PIX_FMT_YVU420, {1920, 1080}}},
                               .surplus = 2560});
    const Device device(fake_path, Direction::output);
    const BufferGeometry geometry = geometry_of(device, *get_format(device));
    Queue queue(device, V4L2_MEMORY_MMAP, 1, 2);
    QueueBuffer buffer = queue.query_buffer(1);
    ASSERT_EQ(buffer.memory_planes[0].length, 3112960U);
    const Mapping mapping(device, buffer.memory_planes[0].length, buffer.memory_planes[0].map_offset);
    mapping.bytes()[5] = std::byte{42};
    buffer.memory_planes[0].used = geometry.size[0];
    buffer.field = V4L2_FIELD_BOTTOM;
    buffer.timestamp = 1500ms;
    queue.enqueue(buffer);
    queue.start();
    EXPECT_TRUE(Waiter().wait(device, 0ms).buffer);
    EXPECT_EQ(queue.dequeue().value().index, 1);
    EXPECT_FALSE(queue.dequeue());

    const FakeOutput sent = driver->output().at(0);
    EXPECT_EQ(sent.planes.at(0).size(), 3110400U);
    EXPECT_EQ(sent.planes.at(0).at(5), 42);
    EXPECT_EQ(sent.field, V4L2_FIELD_BOTTOM);
    EXPECT_EQ(sent.timestamp, 1500ms);
  }
}

TEST(Queue, RefusesAnIndexThatTheDriverDoesNotHold) {
  for (const std::uint32_t index : {1U, 2U, 0xffffffffU}) {
    const ScopedDriver driver({.spoil = [=](FakeFrame& frame) { frame.index = index; }});
    const Device device(fake_path, Direction::capture);
    Queue queue(device, V4L2_MEMORY_MMAP, 1, 2);
    queue.enqueue({.index = 0});
    queue.start();
    EXPECT_EQ(fault_of([&] { queue.dequeue(); }), index == 1 ? Fault::repeated_buffer : Fault::streaming)
        << index;
  }
}

TEST(Waiter, AnInterruptionLastsUntilResumed) {
  const ScopedDriver driver({.frames = 0});
  const Device device(fake_path, Direction::capture);
  const Waiter waiter;
  waiter.interrupt();
  EXPECT_TRUE(waiter.wait(device, 1h).interrupted);
  EXPECT_FALSE(waiter.sleep(1h));
  waiter.resume();
  EXPECT_FALSE(waiter.wait(device, 0ms).interrupted);
}

TEST(Waiter, AWakeEndsOneWaitAndNoSleep) {
  const ScopedDriver driver({.frames = 0});
  const Device device(fake_path, Direction::capture);
  const Waiter waiter;
  waiter.wake();
  EXPECT_TRUE(waiter.sleep(0ms));
  EXPECT_EQ(waiter.wait(device, 1h), Readiness{.woken = true});
  EXPECT_EQ(waiter.wait(0ms), Readiness{});
  waiter.wake();
  EXPECT_EQ(waiter.wait(1h), Readiness{.woken = true});
}

TEST(Controls, KeysAreSpeltAsByV4l2Ctl) {
  EXPECT_EQ(control_key("White Balance Temperature, Auto"), "white_balance_temperature_auto");
  EXPECT_EQ(control_key("Y'CbCr Encoding"), "y_cbcr_encoding");
  EXPECT_EQ(control_key(" Limited RGB Range (16-235)"), "limited_rgb_range_16_235");
}

TEST(Controls, TheValueThatWasTakenIsReadBackIfItCanBe) {
  const auto echo = [](unsigned long request, void* reply) {
    if (request == VIDIOC_S_CTRL) static_cast<v4l2_control*>(reply)->value = 999;
  };
  const ScopedDriver driver({.after = echo});
  const Device device(fake_path, Direction::capture);
  const Control brightness{.id = V4L2_CID_BRIGHTNESS, .type = V4L2_CTRL_TYPE_INTEGER};
  EXPECT_EQ(set_control(device, brightness, 999), 255);
  driver->change([](FakeDevice& fake) { fake.before = failing({VIDIOC_G_CTRL}, EACCES); });
  EXPECT_EQ(set_control(device, brightness, 7), 7);
}

TEST(Controls, OtherClassesUseTheExtendedCallsWhereTheDriverHasThem) {
  int held = 0;
  const auto answer = [&](unsigned long request, void* argument) -> std::optional<int> {
    if (request != VIDIOC_S_EXT_CTRLS && request != VIDIOC_G_EXT_CTRLS) return std::nullopt;
    v4l2_ext_control& control = *static_cast<v4l2_ext_controls*>(argument)->controls;
    if (request == VIDIOC_S_EXT_CTRLS) held = std::min(int{control.value}, 100);
    control.value = held;
    return control.id == V4L2_CID_PAN_ABSOLUTE ? 0 : EINVAL;
  };
  const ScopedDriver driver({.before = answer});
  const Device device(fake_path, Direction::capture);
  const Control pan{.id = V4L2_CID_PAN_ABSOLUTE, .type = V4L2_CTRL_TYPE_INTEGER};
  EXPECT_EQ(set_control(device, pan, 500), 100);
  EXPECT_EQ(get_control(device, pan.id), 100);
  EXPECT_EQ(driver->calls(VIDIOC_S_CTRL) + driver->calls(VIDIOC_G_CTRL), 0);

  driver->change([&](FakeDevice& fake) {
    fake.before = failing({VIDIOC_S_EXT_CTRLS, VIDIOC_G_EXT_CTRLS}, ENOTTY);
    fake.controls = {{.id = pan.id}};
  });
  EXPECT_EQ(set_control(device, pan, 5), 5);
  EXPECT_EQ(driver->calls(VIDIOC_S_CTRL), 1);
}

TEST(Timestamps, ImplausibleOnesGiveWayToArrivalTimeAndRecover) {
  const std::chrono::nanoseconds start = 1000s;
  const std::chrono::nanoseconds wall_clock = 1'700'000'000s;
  for (const std::chrono::nanoseconds bad : {start - 5ms, start - 1s, 0ns, wall_clock, start + 1s}) {
    TimestampValidator judge;
    EXPECT_EQ(judge.age(start - 5ms, start, 40ms), 5ms);
    EXPECT_EQ(judge.age(bad, start + 40ms, 40ms), 0ms);
    EXPECT_EQ(judge.age(start + 75ms, start + 80ms, 40ms), 0ms);
    for (auto now = start + 120ms; now < start + 400ms; now += 40ms) judge.age(now - 5ms, now, 40ms);
    EXPECT_EQ(judge.age(start + 395ms, start + 400ms, 40ms), 5ms);
  }
}

TEST(Sequence, CountsGapsAcrossTheWrapButNotRepeatsOrJumps) {
  SequenceCounter counter;
  std::vector<std::uint32_t> missing;
  for (const std::uint32_t sequence : {0xfffffffdU, 0xfffffffeU, 1U, 1U, 2U, 0U, 0x40000000U}) {
    missing.push_back(counter.missing_before(sequence));
  }
  EXPECT_EQ(missing, (std::vector<std::uint32_t>{0, 0, 2, 0, 0, 0, 0}));
}

}  // namespace
}  // namespace v4l2color::test
