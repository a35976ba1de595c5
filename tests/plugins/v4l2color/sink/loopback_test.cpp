// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorsink on a fake driver with the habits of v4l2loopback.

#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "fake_sink.h"

namespace v4l2color::test {
namespace {

TEST(SinkFaults, ALoopbackMayHandBackBuffersThatItDoesNotHold) {
  FakeDevice device;
  std::vector<std::uint32_t> indices;
  device.before = [&, turn = 0](unsigned long request, void* argument) mutable -> std::optional<int> {
    if (request == VIDIOC_QBUF) indices.push_back(static_cast<v4l2_buffer*>(argument)->index);
    if (request != VIDIOC_DQBUF || turn++ % 2 != 0) return std::nullopt;
    static_cast<v4l2_buffer*>(argument)->index = 7;
    return 0;
  };
  FakeSink sink(device);
  ASSERT_TRUE(sink.start(yuy2));
  sink.push_frames(0, 6);
  ASSERT_TRUE(sink.finish());
  EXPECT_EQ(sink.shown(), (std::vector{0, 1, 2, 3, 4, 5}));
  EXPECT_EQ(indices, (std::vector<std::uint32_t>{0, 1, 2, 3, 4, 5}));
}

/// As measured on v4l2loopback 0.12.7, which also takes a tried format for its own.
TEST(SinkFaults, AnOldLoopbackGetsTwoBuffersInTurnAndKeepsItsFormat) {
  FakeDevice device{.modes = {{}, {V4L2_PIX_FMT_RGB24}}};
  std::vector<std::uint32_t> indices;
  std::uint32_t tried = 0;
  device.before = [&](unsigned long request, void* argument) -> std::optional<int> {
    auto* buffer = static_cast<v4l2_buffer*>(argument);
    if (request == VIDIOC_TRY_FMT) {
      tried = static_cast<v4l2_format*>(argument)->fmt.pix.pixelformat;
    } else if (request == VIDIOC_QBUF) {
      indices.push_back(buffer->index);
    } else if (request == VIDIOC_DQBUF) {
      buffer->index = indices.back();
    } else {
      return std::nullopt;
    }
    return 0;
  };
  device.after = [](unsigned long request, void* argument) {
    if (request == VIDIOC_G_PARM) static_cast<v4l2_streamparm*>(argument)->parm.output.capability = 0;
    if (request == VIDIOC_QUERYCAP)
      std::memcpy(static_cast<v4l2_capability*>(argument)->driver, "v4l2 loopback", 14);
  };
  FakeSink sink(device);
  ASSERT_TRUE(sink.start(yuy2 + ",framerate=10/1"));
  EXPECT_EQ(sink->calls(VIDIOC_S_PARM), 1);
  static_cast<void>(sink.offers());
  EXPECT_EQ(tried, V4L2_PIX_FMT_YUYV);
  sink.push_frames(0, 6);
  EXPECT_EQ(indices, (std::vector<std::uint32_t>{0, 1, 0, 1, 0, 1}));
}

/// As v4l2loopback 0.15 does.
TEST(SinkFaults, ALoopbackThatStoresOnlyANewSizeStillGetsTheColorimetry) {
  FakeDevice device{.any_size = true};
  device.driver = "v4l2 loopback";
  v4l2_pix_format stored{.width = 64, .height = 48, .colorspace = V4L2_COLORSPACE_SRGB};
  device.before = failing({VIDIOC_TRY_FMT}, 0);
  device.after = [&](unsigned long request, void* argument) {
    if (request != VIDIOC_S_FMT && request != VIDIOC_G_FMT) return;
    v4l2_pix_format& pix = static_cast<v4l2_format*>(argument)->fmt.pix;
    if (request == VIDIOC_S_FMT && (pix.width != stored.width || pix.height != stored.height)) stored = pix;
    if (request != VIDIOC_G_FMT) return;
    pix.colorspace = stored.colorspace;
    pix.xfer_func = stored.xfer_func;
    pix.ycbcr_enc = stored.ycbcr_enc;
    pix.quantization = stored.quantization;
  };
  FakeSink sink(device);
  ASSERT_TRUE(sink.start(yuy2 + ",colorimetry=bt709"));
  EXPECT_EQ(sink.get("device-colorimetry"), "rec709:rec709:709:lim-range");
  sink.push_frames(0, 1);
  ASSERT_TRUE(sink.set_caps(yuy2 + ",colorimetry=1:3:5:1"));
  EXPECT_EQ(stored.quantization, V4L2_QUANTIZATION_FULL_RANGE);
  EXPECT_EQ(stored.height, 48U);
}

/// v4l2loopback works out sizes from the bits a pixel, rounding down.
TEST(SinkFaults, ASizeThatTheDriverRoundsDownIsNamed) {
  struct Case {
    std::uint32_t fourcc;
    std::string caps;
    std::uint32_t bytesperline;
    std::uint32_t sizeimage;
    std::string words;
  };
  for (const Case& row : std::vector<Case>{
           {V4L2_PIX_FMT_YUV420, "I420,width=853,height=48", 853, 61416, "width must be even"},
           {V4L2_PIX_FMT_NV12, "NV12,width=853,height=48", 853, 61416, "width must be even"},
           {V4L2_PIX_FMT_YUYV, "YUY2,width=853,height=48", 1706, 81888, "width must be even"},
           {V4L2_PIX_FMT_YUV411P, "Y41B,width=854,height=48", 854, 61488, "width must be a multiple of 4"},
           {V4L2_PIX_FMT_YUV420, "I420,width=1920,height=47", 1920, 135360, ""},
           {V4L2_PIX_FMT_YUV420, "I420,width=1920,height=17", 1920, 48960, "height must be even"}}) {
    FakeDevice device{.modes = {{row.fourcc}}, .any_size = true};
    device.driver = "v4l2 loopback";
    device.after = [&](unsigned long request, void* argument) {
      if (request != VIDIOC_S_FMT && request != VIDIOC_G_FMT) return;
      static_cast<v4l2_format*>(argument)->fmt.pix.bytesperline = row.bytesperline;
      static_cast<v4l2_format*>(argument)->fmt.pix.sizeimage = row.sizeimage;
    };
    if (row.words.find("height") == 0 && sysconf(_SC_PAGESIZE) != 4096) continue;
    FakeSink sink(device);
    ASSERT_EQ(sink.start("video/x-raw,format=" + row.caps), row.words.empty()) << row.caps;
    if (!row.words.empty()) {
      EXPECT_EQ(missing(sink.only_error(), {row.words}), "");
    }
  }
}

TEST(SinkFaults, ADriverWhoseStrideIsTooShortForAnOddWidthIsAskedForALongerOne) {
  FakeDevice device{.any_size = true};
  std::uint32_t asked = 0;
  device.before = [&](unsigned long request, void* argument) -> std::optional<int> {
    if (request == VIDIOC_S_FMT) asked = static_cast<v4l2_format*>(argument)->fmt.pix.bytesperline;
    return std::nullopt;
  };
  device.after = [&](unsigned long request, void* argument) {
    if (request == VIDIOC_S_FMT || request == VIDIOC_G_FMT)
      static_cast<v4l2_format*>(argument)->fmt.pix.bytesperline = std::max(asked, 130U);
  };
  FakeSink sink(device);
  ASSERT_TRUE(sink.start("video/x-raw,format=YUY2,width=65,height=48"));
  EXPECT_EQ(asked, 132U);
  ASSERT_EQ(sink.push(numbered_bytes(132UL * 48, 0)), GST_FLOW_OK);
  ASSERT_TRUE(sink.finish());
  EXPECT_TRUE(sink->output().at(0).planes[0] == numbered_bytes(132UL * 48, 0));
}

}  // namespace
}  // namespace v4l2color::test
