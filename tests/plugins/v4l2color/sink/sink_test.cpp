// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorsink on the fake driver: what it says to the driver and to upstream, and the bytes that it sends.

#include "fake_sink.h"
#include "gst/color_caps.h"
#include "gst/dma_drm_caps.h"

namespace v4l2color::test {
namespace {

using Strings = std::vector<std::string>;

/// It keeps Rec. 709 and BT.2020, each with its defaults only.
FakeDevice transmitter() {
  FakeDevice device{.colorimetry = {V4L2_COLORSPACE_REC709}};
  device.before = [](unsigned long request, void* argument) -> std::optional<int> {
    if (request != VIDIOC_TRY_FMT && request != VIDIOC_S_FMT) return std::nullopt;
    v4l2_pix_format& pix = static_cast<v4l2_format*>(argument)->fmt.pix;
    if (pix.colorspace != V4L2_COLORSPACE_BT2020) pix.colorspace = V4L2_COLORSPACE_REC709;
    pix.xfer_func = pix.ycbcr_enc = pix.quantization = 0;
    return request == VIDIOC_TRY_FMT ? std::optional(0) : std::nullopt;
  };
  return device;
}

Strings offered_colorimetries(FakeSink& sink, const std::string& filter = "") {
  sink.set_state(GST_STATE_READY);
  const Owned<GstCaps> caps = without_dma_drm(sink.offers(filter).get());
  EXPECT_EQ(gst_caps_get_size(caps.get()), 1U) << to_string(caps.get());
  return strings_in(gst_caps_get_structure(caps.get(), 0), "colorimetry");
}

TEST(SinkCaps, TheFourFieldsAreStatedWithoutSetCsc) {
  for (const bool multiplanar : {false, true}) {
    FakeSink sink({.multiplanar = multiplanar});
    ASSERT_TRUE(sink.start(yuy2 + ",colorimetry=1:6:14:7"));
    const v4l2_pix_format_mplane request = sink->last_request();
    EXPECT_EQ(request.colorspace, V4L2_COLORSPACE_BT2020);
    EXPECT_EQ(request.xfer_func, V4L2_XFER_FUNC_SMPTE2084);
    EXPECT_EQ(request.ycbcr_enc, V4L2_YCBCR_ENC_BT2020);
    EXPECT_EQ(request.quantization, V4L2_QUANTIZATION_FULL_RANGE);
    EXPECT_EQ(request.flags, 0);
    EXPECT_EQ(sink.get("device-colorimetry"), "bt2020:smpte2084:bt2020:full-range");

    ASSERT_TRUE(sink.set_caps(yuy2 + ",colorimetry=bt709,v4l2-colorimetry=rec709:rec709:xv709:lim-range"));
    EXPECT_EQ(sink->last_request().ycbcr_enc, V4L2_YCBCR_ENC_XV709);
    // The kernel ignores the other fields unless there is a colorspace.
    ASSERT_TRUE(sink.set_caps(yuy2 + ",colorimetry=1:4:0:0"));
    EXPECT_EQ(sink.get("device-colorimetry"), "srgb:srgb:601:full-range");
  }
}

TEST(SinkCaps, PremultipliedAlphaIsStatedAndMustBeKept) {
  const std::string caps = "video/x-raw,format=BGRA,width=64,height=48,premultiplied-alpha=true";
  FakeDevice device{.modes = {{V4L2_PIX_FMT_ABGR32}}};
  {
    FakeSink sink(device);
    EXPECT_FALSE(sink.start(caps));
    EXPECT_EQ(missing(sink.only_error(), {"keeps premultiplied-alpha=false"}), "");
  }
  device.after = [](unsigned long request, void* argument) {
    if (request == VIDIOC_G_FMT)
      static_cast<v4l2_format*>(argument)->fmt.pix.flags = V4L2_PIX_FMT_FLAG_PREMUL_ALPHA;
  };
  FakeSink sink(device);
  EXPECT_TRUE(sink.start(caps));
  EXPECT_EQ(sink->last_request().flags, V4L2_PIX_FMT_FLAG_PREMUL_ALPHA);
  EXPECT_EQ(missing(to_string(sink.offers().get()), {"premultiplied-alpha=(boolean)true"}), "");
}

TEST(SinkCaps, OnlyWhatTheDriverKeepsIsOfferedInAnySpelling) {
  FakeSink sink(transmitter());
  EXPECT_EQ(offered_colorimetries(sink), (Strings{"bt709", "bt2020"}));
  EXPECT_EQ(offered_colorimetries(sink, "video/x-raw,colorimetry={bt601,2:3:5:1}"), Strings{"2:3:5:1"});
  EXPECT_EQ(offered_colorimetries(sink, "video/x-raw,colorimetry={bt2100-pq,bt2020-10}"),
            Strings{"bt2020-10"});
  EXPECT_EQ(sink->calls(VIDIOC_S_FMT), 0);
}

TEST(SinkCaps, ADriverThatKeepsAnythingLeavesColourOpen) {
  FakeSink sink({.before = failing({VIDIOC_TRY_FMT}, 0)});
  EXPECT_EQ(offered_colorimetries(sink), Strings{});
}

TEST(SinkCaps, ADriverThatCannotBeAskedIsOfferedWhatItHas) {
  FakeSink sink({.colorimetry = {V4L2_COLORSPACE_SMPTE170M}});
  EXPECT_EQ(offered_colorimetries(sink), Strings{"bt601"});
}

TEST(SinkCaps, AMismatchIsOneErrorThatNamesTheField) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {yuy2 + ",colorimetry=1:3:5:1", "range is limited, not full"},
      {yuy2 + ",colorimetry=2:4:5:1", "matrix is bt709, not bt601"},
      {yuy2 + ",colorimetry=bt2100-pq", "transfer is bt709, not "},
      {yuy2 + ",colorimetry=bt2100-hlg", "transfer is bt709, not "},
      {yuy2 + ",colorimetry=2:3:5:4", "primaries are bt709, not smpte170m"},
      {yuy2 + ",colorimetry=nonsense", "nonsense"},
      {yuy2 + ",colorimetry=bt709,interlace-mode=interleaved", "sends progressive frames"},
      {"video/x-raw,format=YUY2,width=32,height=48", "YUYV 32x48 with YUYV 64x48"},
      {"video/x-raw,format=NV12,width=64,height=48", "does not take NV12"}};
  for (const auto& [caps, words] : cases) {
    FakeSink sink(transmitter());
    EXPECT_FALSE(sink.start(caps)) << caps;
    EXPECT_FALSE(sink.set_caps(caps));
    EXPECT_EQ(missing(sink.only_error(), {words}), "");
  }
}

TEST(SinkCaps, TheRemedySuitsThePipeline) {
  const std::string full_range = yuy2 + ",colorimetry=1:3:5:1";
  const std::string converter = "v4l2colorconvert name=in ! ";
  const std::vector<std::tuple<std::string, std::string, std::string>> cases = {
      {"", full_range, "Put 'v4l2colorconvert ! video/x-raw,colorimetry=bt709' before the sink."},
      {converter + full_range, full_range, "Write colorimetry=bt709 in the caps after v4l2colorconvert."},
      {"", "image/jpeg,width=64,height=48", "Put a decoder and v4l2colorconvert before the sink."},
      {"", yuy2 + ",colorimetry=bt709,interlace-mode=interleaved", "Add deinterlace."}};
  for (const auto& [upstream, caps, remedy] : cases) {
    FakeSink sink(transmitter(), "", upstream);
    sink.start(caps);
    EXPECT_EQ(missing(sink.wait_for("error: Device"), {remedy}), "");
  }
}

TEST(SinkCaps, TheConverterMakesWhatTheDriverKeeps) {
  FakeSink sink(transmitter(), "", "v4l2colorconvert name=in");
  ASSERT_TRUE(sink.start(yuy2 + ",colorimetry=1:3:5:1"));
  std::vector<std::uint8_t> white(yuy2_bytes, 128);
  for (std::size_t i = 0; i < white.size(); i += 2) white[i] = 255;
  ASSERT_EQ(sink.push(white), GST_FLOW_OK);
  ASSERT_TRUE(sink.finish());
  for (std::size_t i = 0; i < white.size(); i += 2) white[i] = 235;
  EXPECT_EQ(sink->output().at(0).planes.at(0), white);
}

TEST(SinkCaps, NewCapsWaitForTheOldFramesAndANewRateKeepsTheQueue) {
  FakeSink sink({.modes = {{.rates = {30, 60}}}, .orphans_buffers = false});
  ASSERT_TRUE(sink.start(yuy2 + ",colorimetry=bt709,framerate=30/1"));
  sink.push_frames(0, 2);
  ASSERT_TRUE(sink.set_caps(yuy2 + ",colorimetry=bt709,framerate=60/1"));
  EXPECT_EQ(sink->calls(VIDIOC_S_FMT), 1);
  EXPECT_EQ(sink->calls(VIDIOC_S_PARM), 2);
  ASSERT_TRUE(sink.set_caps(yuy2 + ",colorimetry=bt601"));
  EXPECT_EQ(sink.shown(), (std::vector{0, 1}));
  sink.push_frames(2, 1);
  ASSERT_TRUE(sink.finish());
  EXPECT_EQ(sink.shown(), (std::vector{0, 1, 2}));
}

TEST(SinkFrames, ALoopbackReaderGetsTheExactBytesUsed) {
  constexpr std::size_t exact = 3110400;
  constexpr std::uint32_t paged = 3112960;
  const std::vector<std::uint8_t> picture = numbered_bytes(exact, 1);
  for (const std::string mode : {"mmap", "userptr", "dmabuf", "rw"}) {
    FakeDevice device{
        .modes = {{V4L2_PIX_FMT_YVU420, {1920, 1080}}}, .surplus = paged - exact, .max_buffers = 2};
    device.after = [](unsigned long request, void* argument) {
      if (request == VIDIOC_G_FMT) static_cast<v4l2_format*>(argument)->fmt.pix.sizeimage = exact;
    };
    FakeSink sink(device, "io-mode=" + mode);
    ASSERT_TRUE(sink.start("video/x-raw,format=YV12,width=1920,height=1080"));
    ASSERT_EQ(sink.push(picture), GST_FLOW_OK);
    ASSERT_TRUE(sink.finish());
    EXPECT_EQ(sink->output().at(0).planes.at(0).size(), exact) << mode;
    EXPECT_TRUE(sink->output().at(0).planes.at(0) == picture) << mode;
  }
}

TEST(SinkFrames, RowsGoOutAtTheDriversStrideInEachPlane) {
  FakeSink sink({.multiplanar = true, .modes = {{V4L2_PIX_FMT_NV12M}}, .bytesperline = 96, .surplus = 100});
  ASSERT_TRUE(sink.start("video/x-raw,format=NV12,width=64,height=48"));
  const std::vector<std::uint8_t> picture = numbered_bytes(std::size_t{64} * 72, 0);
  ASSERT_EQ(sink.push(picture), GST_FLOW_OK);
  ASSERT_TRUE(sink.finish());
  const auto planes = sink->output().at(0).planes;
  ASSERT_EQ(planes.at(0).size(), 96U * 48);
  ASSERT_EQ(planes.at(1).size(), 96U * 24);
  for (std::size_t i = 0; i < picture.size(); ++i)
    ASSERT_EQ(planes[i / 64 / 48][i / 64 % 48 * 96 + i % 64], picture[i]) << i;
}

TEST(SinkFrames, SequentialFieldsAreTakenApartInTheirOrder) {
  FakeSink sink({.field = V4L2_FIELD_SEQ_BT});
  ASSERT_TRUE(sink.start(yuy2 + ",interlace-mode=interleaved,field-order=bottom-field-first"));
  const std::vector<std::uint8_t> picture = numbered_bytes(yuy2_bytes, 0);
  ASSERT_EQ(sink.push(picture), GST_FLOW_OK);
  EXPECT_FALSE(sink.set_caps(yuy2 + ",interlace-mode=interleaved,field-order=top-field-first"));
  EXPECT_EQ(missing(sink.only_error(), {"bottom field first"}), "");
  const FakeOutput sent = sink->output().at(0);
  EXPECT_EQ(sent.field, V4L2_FIELD_SEQ_BT);
  for (std::size_t row = 0; row < 48; ++row)
    EXPECT_EQ(sent.planes[0][row * 128], picture[(row < 24 ? 2 * row + 1 : 2 * (row - 24)) * 128]) << row;
}

TEST(SinkFrames, EachAlternateFieldSaysWhichItIs) {
  FakeSink sink({.modes = {{.size = {64, 24}}}, .field = V4L2_FIELD_ALTERNATE});
  ASSERT_TRUE(
      sink.start("video/x-raw(format:Interlaced),format=YUY2,width=64,height=48,interlace-mode=alternate"));
  for (const guint flags :
       {guint{GST_VIDEO_BUFFER_FLAG_BOTTOM_FIELD}, guint{GST_VIDEO_BUFFER_FLAG_TOP_FIELD}, 0U}) {
    Owned<GstBuffer> field = buffer_with(numbered_bytes(yuy2_bytes / 2, 0));
    GST_BUFFER_FLAG_SET(field.get(), flags);
    EXPECT_EQ(sink.push(std::move(field)), flags != 0 ? GST_FLOW_OK : GST_FLOW_ERROR);
  }
  sink.finish();
  EXPECT_EQ(sink->output().at(0).field, V4L2_FIELD_BOTTOM);
  EXPECT_EQ(sink->output().at(1).field, V4L2_FIELD_TOP);
  EXPECT_EQ(missing(sink.only_error(), {"neither field"}), "");
}

TEST(SinkFrames, TimestampsAreTheMonotonicTimesAtWhichFramesAreDue) {
  FakeSink sink({}, "sync=true max-lateness=-1 processing-deadline=0 show-preroll-frame=false");
  ASSERT_TRUE(sink.start(yuy2));
  for (int i = 0; i < 4; ++i) {
    Owned<GstBuffer> buffer = buffer_with(numbered_bytes(yuy2_bytes, i));
    GST_BUFFER_PTS(buffer.get()) = 30 * GST_MSECOND * i;
    ASSERT_EQ(sink.push(std::move(buffer)), GST_FLOW_OK);
  }
  ASSERT_TRUE(sink.finish());
  // The system clock is the monotonic one, and V4L2 counts microseconds.
  const GstClockTime base = gst_element_get_base_time(sink.element());
  for (int i = 0; i < 4; ++i) {
    const GstClockTime due = base + 30 * GST_MSECOND * i;
    EXPECT_EQ(sink->output().at(i).timestamp.count(), due - due % GST_USECOND) << i;
  }
}

TEST(SinkFrames, CompressedFramesKeepTheirLengthAndEmptyOnesAreNotSent) {
  FakeSink sink({.modes = {{V4L2_PIX_FMT_MJPEG}}});
  ASSERT_TRUE(sink.start("image/jpeg,width=64,height=48"));
  EXPECT_EQ(sink->last_request().colorspace, V4L2_COLORSPACE_JPEG);
  EXPECT_EQ(sink.push(Owned<GstBuffer>(gst_buffer_new())), GST_FLOW_OK);
  EXPECT_EQ(sink.push(numbered_bytes(777, 0)), GST_FLOW_OK);
  EXPECT_EQ(sink.push(numbered_bytes(2001, 0)), GST_FLOW_ERROR);
  sink.finish();
  ASSERT_EQ(sink->output().size(), 1U);
  EXPECT_EQ(sink->output()[0].planes[0], numbered_bytes(777, 0));
  EXPECT_EQ(missing(sink.only_error(), {"room for 2000 bytes"}), "");
}

}  // namespace
}  // namespace v4l2color::test
