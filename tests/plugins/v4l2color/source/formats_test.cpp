// SPDX-License-Identifier: LGPL-2.1-or-later
// What v4l2colorsrc makes of grey, JPEG, compressed and unknown formats, and of modes that a device lacks.

#include <string>
#include <vector>

#include "support/fake_source.h"

namespace v4l2color::test {
namespace {

constexpr std::uint32_t vendor_fourcc = v4l2_fourcc('Q', 'x', '7', '7');

/// `colorimetry` and `v4l2-colorimetry` of a camera's JPEG.
std::string jpeg_labels(V4l2Colorimetry driver, const std::string& rest = "") {
  const Frame frame = FakeSource({.modes = {{V4L2_PIX_FMT_MJPEG}}, .colorimetry = driver}, rest).pull();
  return frame.field("colorimetry") + " " + frame.field("v4l2-colorimetry");
}

TEST(FieldCases, JpegIsFullRangeBt601UnlessTheDriverOrTheUserSaysOtherwise) {
  // What uvcvideo reports for a webcam and for an HDMI stick.
  constexpr V4l2Colorimetry webcam{V4L2_COLORSPACE_SRGB, V4L2_XFER_FUNC_709, V4L2_YCBCR_ENC_601};
  constexpr V4l2Colorimetry stick{V4L2_COLORSPACE_SRGB, V4L2_XFER_FUNC_709, V4L2_YCBCR_ENC_709};
  EXPECT_EQ(jpeg_labels(webcam), "1:4:5:1 ");
  EXPECT_EQ(jpeg_labels(stick), "1:4:5:1 ");
  EXPECT_EQ(jpeg_labels({V4L2_COLORSPACE_REC709, 0, 0, V4L2_QUANTIZATION_FULL_RANGE}), "1:4:5:1 ");
  EXPECT_EQ(jpeg_labels({V4L2_COLORSPACE_SRGB, 0, 0, V4L2_QUANTIZATION_LIM_RANGE}),
            "2:4:7:1 srgb:srgb:601:lim-range");
  EXPECT_EQ(jpeg_labels(stick, "assume-colorimetry=bt709"), "bt709 rec709:rec709:709:lim-range");
  EXPECT_EQ(jpeg_labels(stick, "assume-colorimetry=::709"), "1:3:5:1 rec709:rec709:709:full-range");
  EXPECT_EQ(jpeg_labels(webcam, "assume-colorimetry=full"), "1:4:5:1 srgb:rec709:601:full-range");
  // The caps that v4l2src gives that camera still link, and do not overrule the converter's reading.
  EXPECT_EQ(jpeg_labels(webcam, "! image/jpeg,colorimetry=2:4:5:1"), "2:4:5:1 ");
}

TEST(FieldCases, GreyIsFullRangeUnlessTheDriverSaysOtherwise) {
  const FakeDevice mono{.modes = {{V4L2_PIX_FMT_GREY, {256, 2}}}};
  EXPECT_EQ(colorimetry_from(mono), "1:4:7:1");
  const std::vector<std::uint8_t> rgb =
      FakeSource(mono, "! v4l2colorconvert ! video/x-raw,format=RGB").pull().planes()[0];
  for (std::size_t i = 0; i < std::size_t{3} * 256; ++i)
    ASSERT_EQ(rgb[i], fake_byte(V4L2_COLORSPACE_SRGB, 0, 0, i / 3));
  EXPECT_EQ(colorimetry_from({.modes = {{V4L2_PIX_FMT_GREY}},
                              .colorimetry = {V4L2_COLORSPACE_SRGB, 0, 0, V4L2_QUANTIZATION_LIM_RANGE}}),
            "2:4:7:1");
}

TEST(FieldCases, ADepthCameraGivesGray16) {
  const Frame frame = FakeSource({.modes = {{V4L2_PIX_FMT_Z16}}}).pull();
  EXPECT_EQ(frame.mode(), "GRAY16_LE 64x48 30/1");
  EXPECT_TRUE(shows_picture(frame));
}

TEST(SourceFormats, AnUnknownFourccGoesOutAsItIs) {
  const auto with_stride = [](unsigned long request, void* reply) {
    if (request == VIDIOC_G_FMT) static_cast<v4l2_format*>(reply)->fmt.pix.bytesperline = 20;
  };
  for (const std::string rest :
       {"", "io-mode=rw", "io-mode=userptr", "pixelformat=Qx77", "! video/x-v4l2,format=Qx77"}) {
    FakeSource source({.modes = {{vendor_fourcc}}, .after = with_stride}, rest);
    const Frame frame = source.pull();
    EXPECT_STREQ(gst_structure_get_name(gst_caps_get_structure(frame.caps.get(), 0)), "video/x-v4l2");
    EXPECT_EQ(frame.mode() + " " + frame.field("bytesperline"), "Qx77 64x48 30/1 20");
    EXPECT_EQ(frame.field("colorimetry"), "0:0:7:1");
    EXPECT_EQ(gst_buffer_get_size(frame.buffer.get()), 1000U);
    EXPECT_EQ(missing(to_string(offered_caps(source).get()), {"video/x-v4l2, format=(string)Qx77"}), "");
  }
}

TEST(SourceFormats, FormatsOfLastResortAreChosenOnlyWhereNoOtherWillDo) {
  const FakeDevice depth{.modes = {{V4L2_PIX_FMT_Z16, {128, 96}},
                                   {vendor_fourcc, {128, 96}},
                                   {V4L2_PIX_FMT_GREY, {64, 48}, {5}}}};
  EXPECT_EQ(mode_of(depth), "GRAY8 64x48 5/1");
  EXPECT_EQ(mode_of(depth, "! video/x-raw,format=GRAY16_LE;video/x-raw"), "GRAY8 64x48 5/1");
  EXPECT_EQ(mode_of(depth, "! video/x-raw,width=128"), "GRAY16_LE 128x96 30/1");
  EXPECT_EQ(mode_of(depth, "! video/x-v4l2"), "Qx77 128x96 30/1");
}

/// `K` or `d` for each of five frames, of which the second and the fifth get `key_flag`.
std::string key_frames(const std::string& driver, std::uint32_t fourcc, std::uint32_t key_flag) {
  FakeSource source({.driver = driver, .modes = {{fourcc}}, .spoil = [=](FakeFrame& frame) {
                       frame.flags |= frame.number % 3 == 1 ? key_flag : 0;
                     }});
  std::string kinds;
  for (int i = 0; i < 5; ++i) kinds += source.pull().has(GST_BUFFER_FLAG_DELTA_UNIT) ? 'd' : 'K';
  return kinds;
}

TEST(FieldCases, AFrameWithoutTheKeyframeFlagIsADeltaUnit) {
  EXPECT_EQ(key_frames("bcm2835 mmal", V4L2_PIX_FMT_H264, V4L2_BUF_FLAG_KEYFRAME), "dKddK");
  EXPECT_EQ(key_frames("other", V4L2_PIX_FMT_H264, V4L2_BUF_FLAG_KEYFRAME), "KKddK");
  EXPECT_EQ(key_frames("uvcvideo", V4L2_PIX_FMT_H264, 0), "KKKKK");
  EXPECT_EQ(key_frames("bcm2835 mmal", V4L2_PIX_FMT_MJPEG, V4L2_BUF_FLAG_KEYFRAME), "KKKKK");
}

TEST(FieldCases, MjpgIsPreferredToTheStillsFourcc) {
  for (const auto& [rest, fourcc] :
       {std::pair("! image/jpeg", "MJPG"), {"", "MJPG"}, {"pixelformat=JPEG", "JPEG"}}) {
    FakeSource source({.modes = {{V4L2_PIX_FMT_JPEG}, {V4L2_PIX_FMT_MJPEG}}}, rest);
    source.pull();
    EXPECT_EQ(fourcc_name(source->last_request().pixelformat), fourcc);
  }
}

TEST(SourceFormats, PackedSensorFormatsAreALastResortThatTheConverterUnpacks) {
  for (const auto& [fourcc, unpacked] : {std::pair{V4L2_PIX_FMT_Y10P, "GRAY16_LE"},
                                         {V4L2_PIX_FMT_M420, "NV12"},
                                         {V4L2_PIX_FMT_SRGGB12P, "rggb12le"}}) {
    EXPECT_EQ(FakeSource({.modes = {{fourcc}}}, "! v4l2colorconvert").pull().field("format"), unpacked);
    for (const char* rest : {"", "! v4l2colorconvert"}) {
      FakeSource source({.modes = {{fourcc, {64, 48}}, {V4L2_PIX_FMT_GREY, {32, 24}}}}, rest);
      EXPECT_EQ(source.pull().field("format"), "GRAY8") << fourcc_name(fourcc) << rest;
    }
  }
  EXPECT_EQ(missing(error_of({.modes = {{V4L2_PIX_FMT_SRGGB10P}}}, "! video/x-raw"),
                    {"v4l2colorconvert ! bayer2rgb"}),
            "");
}

TEST(FieldCases, ABayerSensorIsCalledBayer) {
  const std::string error = error_of({.modes = {{V4L2_PIX_FMT_SRGGB10}}}, "! v4l2colorconvert ! video/x-raw");
  EXPECT_EQ(missing(error, {"no format", "RG10", "Bayer", "bayer2rgb"}), "");
  EXPECT_EQ(error.find("v4l2colorconvert"), std::string::npos) << error;
}

TEST(FieldCases, AMissingModeNamesTheFieldTheNearestModesAndARemedy) {
  const FakeDevice webcam{.modes = {{V4L2_PIX_FMT_YUYV, {320, 240}, {30}},
                                    {V4L2_PIX_FMT_YUYV, {640, 480}, {30, 15}},
                                    {V4L2_PIX_FMT_YUYV, {1280, 720}, {10}},
                                    {V4L2_PIX_FMT_YUYV, {1920, 1080}, {5}},
                                    {V4L2_PIX_FMT_MJPEG, {1920, 1080}, {30}}}};
  const std::string start = "error: Device '/dev/fake0' has no ";
  EXPECT_EQ(error_of(webcam, "! video/x-raw,width=648,height=486"),
            start +
                "size that downstream accepts (width=(int)648, height=(int)486) in this format. Nearest: "
                "YUYV 640x480 at 30 fps, YUYV 1280x720 at 10 fps, YUYV 320x240 at 30 fps. Ask for one of "
                "those, or add videoscale.");
  EXPECT_EQ(error_of(webcam, "! image/jpeg,framerate=50/1"),
            start +
                "frame rate that downstream accepts (framerate=(fraction)50/1) in this format and size. "
                "Nearest: MJPG 1920x1080 at 30 fps. Ask for one of those, or add videorate.");
  EXPECT_EQ(missing(error_of(webcam, "! video/x-raw,width=1920,framerate=30/1"),
                    {"no frame rate", "Nearest: YUYV 1920x1080 at 5 fps, ",
                     "put v4l2colorconvert after the source to use MJPG 1920x1080 at 30 fps."}),
            "");
  EXPECT_EQ(error_of(webcam, "! video/x-raw,format=NV12"),
            start +
                "format that downstream accepts (video/x-raw, format=NV12). It offers YUYV, MJPG. Put "
                "v4l2colorconvert after the source.");
  EXPECT_EQ(missing(error_of(webcam, "! video/x-h264"), {"(video/x-h264)", "an encoder"}), "");
  EXPECT_EQ(missing(error_of({.modes = {{V4L2_PIX_FMT_H264}}}, "! video/x-raw"), {"H264", "a decoder"}), "");
  EXPECT_EQ(missing(error_of({.modes = {{vendor_fourcc}}}, "! video/x-raw"), {"Qx77", "video/x-v4l2"}), "");
}

}  // namespace
}  // namespace v4l2color::test
