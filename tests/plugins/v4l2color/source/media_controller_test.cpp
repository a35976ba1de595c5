// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorsrc on a `V4L2_CAP_IO_MC` node, which the user has set to match a media graph.

#include <cerrno>
#include <string>
#include <utility>

#include "support/fake_source.h"
#include "v4l2/format.h"

namespace v4l2color::test {
namespace {

constexpr V4l2Colorimetry full_709{V4L2_COLORSPACE_REC709, V4L2_XFER_FUNC_709, V4L2_YCBCR_ENC_709,
                                   V4L2_QUANTIZATION_FULL_RANGE};

/// A node that is set to `node` at 32x24, lists other formats and sizes, and streams only in `graph` at
/// 32x24.
FakeDevice graph_node(std::uint32_t node, std::uint32_t graph, int error = EPIPE) {
  FakeDevice device{.capabilities = V4L2_CAP_STREAMING | V4L2_CAP_EXT_PIX_FORMAT | V4L2_CAP_IO_MC,
                    .modes = {{node, {32, 24}}, {node}, {V4L2_PIX_FMT_ARGB32}, {V4L2_PIX_FMT_UYVY, {32, 24}}},
                    .colorimetry = full_709};
  device.before = [=, matches = node == graph](unsigned long request,
                                               void* argument) mutable -> std::optional<int> {
    if (request == VIDIOC_S_FMT) {
      const v4l2_pix_format& pix = static_cast<v4l2_format*>(argument)->fmt.pix;
      matches = pix.pixelformat == graph && pix.width == 32;
    }
    return request == VIDIOC_STREAMON && !matches ? std::optional(error) : std::nullopt;
  };
  return device;
}

Format node_format() { return get_format(Device(fake_path, Direction::capture)).value(); }

TEST(FieldCases, TheFormatOfAMediaControlledNodeComesFirstWhateverDownstreamsOrder) {
  FakeSource bayer(graph_node(V4L2_PIX_FMT_SRGGB8, V4L2_PIX_FMT_SRGGB8));
  EXPECT_EQ(bayer.pull().mode(), "rggb 32x24 30/1");
  EXPECT_EQ(bayer->calls(VIDIOC_STREAMON), 1);
  EXPECT_EQ(mode_of(graph_node(V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_YUYV),
                    "! video/x-raw,format=ARGB;video/x-raw,format={UYVY,YUY2}"),
            "YUY2 32x24 30/1");
  EXPECT_EQ(mode_of(graph_node(V4L2_PIX_FMT_Y8I, V4L2_PIX_FMT_Y8I)), "Y8I 32x24 30/1");
}

TEST(FieldCases, AMediaControlledNodeKeepsItsColorimetryAndStride) {
  FakeSource source(graph_node(V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_YUYV));
  Format padded = node_format();
  padded.memory_planes[0] = {.bytesperline = 128};
  const Format before = set_format(Device(fake_path, Direction::capture), padded).value();
  const Frame frame = source.pull();
  EXPECT_EQ(frame.field("colorimetry"), "1:3:5:1");
  EXPECT_TRUE(shows_picture(frame, V4L2_COLORSPACE_REC709));
  EXPECT_EQ(node_format().colorimetry, full_709);
  EXPECT_EQ(node_format(), before);
}

TEST(FieldCases, AGraphMismatchNamesMediaCtlAndLeavesTheNodeAsItWas) {
  for (const int error : {EPIPE, EINVAL}) {
    FakeSource source(graph_node(V4L2_PIX_FMT_SRGGB10, V4L2_PIX_FMT_SRGGB10, error), "! video/x-raw");
    const Format before = node_format();
    EXPECT_EQ(missing(source.only_error(), {"media-ctl", "was set to RG10 32x24 (Bayer)"}), "");
    EXPECT_EQ(node_format(), before);
  }
}

TEST(SourceMediaGraph, AFailedNegotiationLeavesTheNodeAsItWas) {
  FakeSource source(graph_node(V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_YUYV), "! video/x-raw,colorimetry=bt2020");
  const Format before = node_format();
  EXPECT_EQ(missing(source.only_error(), {"gives YUYV with colorimetry 1:3:5:1"}), "");
  EXPECT_GT(source->calls(VIDIOC_S_FMT), 2);
  EXPECT_EQ(node_format(), before);
}

TEST(SourceMediaGraph, CapsMaySetAnotherFormatForAsLongAsTheyRun) {
  FakeSource source(graph_node(V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_UYVY), "! video/x-raw,format=UYVY");
  const Format before = node_format();
  EXPECT_EQ(source.pull().field("colorimetry"), "1:3:5:1");
  source.set_state(GST_STATE_READY);
  EXPECT_EQ(node_format(), before);
}

TEST(SourceMediaGraph, DownstreamsOrderIsTriedIfTheGraphRefusesTheNodesFormat) {
  const std::string caps = "! video/x-raw,format=UYVY;video/x-raw";
  EXPECT_EQ(mode_of(graph_node(V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_UYVY), caps), "UYVY 32x24 30/1");
  FakeSource neither(graph_node(V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_NV12), caps);
  EXPECT_EQ(missing(neither.only_error(), {"media-ctl"}), "");
  // The node's own format, and then each of the three that it lists.
  EXPECT_EQ(neither->calls(VIDIOC_STREAMON), 4);
  EXPECT_EQ(node_format().fourcc, V4L2_PIX_FMT_YUYV);
}

TEST(SourceMediaGraph, ANodeThatWasNeverSetFindsTheGraphsFormatAtTheSizeOfTheCaps) {
  FakeDevice device = graph_node(V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_UYVY);
  std::swap(device.modes[0], device.modes[1]);
  FakeSource source(device, "! video/x-raw,width=32,height=24");
  EXPECT_EQ(source.pull().mode(), "UYVY 32x24 30/1");
  EXPECT_EQ(source->calls(VIDIOC_STREAMON), 2);
  source.set_state(GST_STATE_READY);
  EXPECT_EQ(to_string(node_format()), "YUYV 64x48");
}

}  // namespace
}  // namespace v4l2color::test
