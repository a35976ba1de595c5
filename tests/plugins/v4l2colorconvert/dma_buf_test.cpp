// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorconvert between DMA_DRM caps and plain ones.

#include "convert_harness.h"
#include "gst/dma_buf_allocator.h"
#include "support/dma_bufs.h"

namespace v4l2color::test {
namespace {

using ConvertDmaDrm = DmaDrmTest;

const std::string linear_nv12 = dma_drm + ",drm-format=NV12,colorimetry=bt709";

/// 8x8 NV12 at a stride of 16, in limited-range white.
Owned<GstBuffer> white_dma_buf(const char* meta_format = "NV12") {
  std::vector<std::uint8_t> bytes(16UL * 12, 128);
  for (std::ptrdiff_t row = 0; row < 8; ++row) std::fill_n(bytes.begin() + 16 * row, 8, 235);
  Owned<GstBuffer> buffer = dma_buf_with(bytes);
  add_video_meta(buffer.get(), {&layout_named("NV12"), 8, 8}, {{0, 128}, {16, 16}})->format =
      gst_video_format_from_string(meta_format);
  return buffer;
}

TEST_F(ConvertDmaDrm, AnyModifierPassesThrough) {
  for (const std::string format : {"NV12", "NV12:0x0100000000000002", "ZZZZ"}) {
    for (const std::string& output : {std::string(), dma_drm, "video/x-raw;" + dma_drm}) {
      ConvertHarness harness(dma_drm + ",colorimetry=bt709,drm-format=" + format, output);
      const Owned<GstBuffer> input = white_dma_buf();
      EXPECT_EQ(harness.push(Owned<GstBuffer>(gst_buffer_ref(input.get()))), input) << format << output;
      EXPECT_EQ(harness.output("drm-format"), format);
      EXPECT_EQ(harness.output("colorimetry"), "bt709");
    }
  }
}

TEST_F(ConvertDmaDrm, ALinearOneIsConvertedAtItsOwnStrides) {
  for (const char* meta_format : {"NV12", "DMA_DRM"}) {
    for (const auto& [output, white] :
         {std::pair{"RGB", Pixel{255, 255, 255}}, {"NV12", Pixel{235, 128, 128}}}) {
      ConvertHarness harness(linear_nv12, output);
      const Owned<GstBuffer> buffer = harness.push(white_dma_buf(meta_format));
      ASSERT_TRUE(buffer) << harness.messages();
      EXPECT_EQ(from_buffer(buffer.get(), harness.output_format()).pixel(7, 7), white);
      EXPECT_EQ(harness.output("drm-format"), "absent");
    }
  }
}

TEST_F(ConvertDmaDrm, ATiledOneIsNotReadAsLinear) {
  ConvertHarness harness(dma_drm + ",drm-format=NV12:0x0100000000000002", "RGB");
  EXPECT_FALSE(harness.push(white_dma_buf()));
  EXPECT_TRUE(contains(harness.messages(GST_MESSAGE_WARNING), "linear dma-bufs"));
}

TEST_F(ConvertDmaDrm, ALabelIsCorrectedWithoutACopy) {
  ConvertHarness harness(linear_nv12, "", "assume-colorimetry=1:0:0:0");
  const Owned<GstBuffer> input = white_dma_buf();
  EXPECT_EQ(harness.push(Owned<GstBuffer>(gst_buffer_ref(input.get()))), input);
  EXPECT_EQ(harness.output("colorimetry"), "1:3:5:1");
  EXPECT_EQ(harness.output("drm-format"), "NV12");
}

TEST_F(ConvertDmaDrm, PlainCapsComeFirst) {
  ConvertHarness harness("NV12", dma_drm + ";video/x-raw,format=BGRx");
  EXPECT_TRUE(harness.push(to_buffer(harness.noise(), harness.input_format())));
  EXPECT_EQ(harness.output("format"), "BGRx");
  const Owned<GstCaps> offered(gst_pad_peer_query_caps(harness.get()->srcpad, nullptr));
  EXPECT_FALSE(is_dma_drm(offered.get(), 0));
  EXPECT_TRUE(is_dma_drm(offered.get(), gst_caps_get_size(offered.get()) - 1));
}

TEST_F(ConvertDmaDrm, WithoutAPoolTheOutputIsADmaBufOfItsOwnOrAnError) {
  ConvertHarness harness(linear_nv12, dma_drm + ",drm-format=XR24");
  const Owned<GstBuffer> output = harness.push(white_dma_buf());
  if (make_dma_buf_allocator()) {
    EXPECT_TRUE(output && is_dma_buf(output.get()));
  } else {
    EXPECT_FALSE(output);
    EXPECT_TRUE(contains(harness.messages(), "/dev/udmabuf"));
  }
}

}  // namespace
}  // namespace v4l2color::test
