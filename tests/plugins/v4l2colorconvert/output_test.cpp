// SPDX-License-Identifier: LGPL-2.1-or-later
// What v4l2colorconvert gives where downstream's caps leave a choice. consumers_test.py checks the pictures.

#include "convert_harness.h"
#include "support/debug_log.h"

namespace v4l2color::test {
namespace {

using ConvertOutput = GstTest;

const std::string uvc_input = "YUY2,colorimetry=2:4:5:1";
const std::string hd_input = "NV12,colorimetry=bt709";
const std::string hdr10_input = "P010_10LE,colorimetry=bt2100-pq";

/// The format and the colorimetry that the converter gives `downstream`, which is in gst-launch's syntax.
std::string output_before(const std::string& input, const std::string& downstream,
                          const std::string& properties = "") {
  const std::string description = "v4l2colorconvert name=convert " + properties + " ! " + downstream;
  GError* raw = nullptr;
  GstElement* made = gst_parse_launch(description.c_str(), &raw);
  const Owned<GstElement> pipeline(made != nullptr ? GST_ELEMENT(gst_object_ref_sink(made)) : nullptr);
  if (const Owned<GError> error{raw}) return error->message;
  const Owned<GstElement> convert(gst_bin_get_by_name(GST_BIN(pipeline.get()), "convert"));
  const Owned<GstPad> sink(gst_element_get_static_pad(convert.get(), "sink"));
  const Owned<GstPad> src(gst_element_get_static_pad(convert.get(), "src"));
  gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
  gst_pad_send_event(sink.get(), gst_event_new_stream_start("test"));
  gst_pad_send_event(sink.get(),
                     gst_event_new_caps(short_caps(input + ",width=64,height=48,framerate=25/1").get()));
  const Owned<GstCaps> caps(gst_pad_get_current_caps(src.get()));
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);
  if (!caps) return "unnegotiated";
  const GstStructure* structure = gst_caps_get_structure(caps.get(), 0);
  return field_of(structure, "format") + " " + field_of(structure, "colorimetry");
}

struct OutputRow {
  std::string input;
  std::string downstream;  ///< without its last `! fakesink`
  std::string output;
  std::string properties = {};
};

void expect_outputs(const std::vector<OutputRow>& rows) {
  bool skipped = false;
  for (const OutputRow& row : rows) {
    const std::string downstream = row.downstream + (row.downstream.ends_with("sink") ? "" : " ! fakesink");
    // Some builds of GStreamer leave it out.
    if (contains(downstream, "theoraenc") && !has_element("theoraenc")) {
      skipped = true;
      continue;
    }
    EXPECT_EQ(output_before(row.input, downstream, row.properties), row.output)
        << row.input << " ! " << row.properties << " ! " << downstream;
  }
  if (skipped) GTEST_SKIP() << "the rows with theoraenc, which is not installed";
}

TEST_F(ConvertOutput, AFormatWithOneColorimetryGetsIt) {
  expect_outputs({{uvc_input, "jpegenc", "YUY2 1:4:7:1"},
                  {hdr10_input, "jpegenc", "I420 1:4:7:1"},
                  {hd_input, "pngenc", "RGB sRGB"},
                  {"GRAY8,colorimetry=2:4:0:0", "pngenc", "GRAY8 1:4:7:1"},
                  {hd_input, "vp8enc", "I420 2:4:5:1"},
                  {"I420,colorimetry=1:4:0:0", "vp8enc", "I420 2:4:7:1"},
                  {hdr10_input, "theoraenc", "I420 2:4:5:1"},
                  {"RGB", "vp9enc", "I420 bt709"},
                  {"I420,colorimetry=bt601", "vp9enc", "I420 bt601"},
                  {"I420_10LE,colorimetry=bt2020-10", "vp9enc", "I420_10LE bt2020"}});
}

TEST_F(ConvertOutput, OnlyWhatDownstreamLeavesOpenIsFilledIn) {
  expect_outputs({{uvc_input, "video/x-raw,colorimetry=bt709 ! jpegenc", "YUY2 bt709"},
                  {uvc_input, "video/x-raw,format=Y444 ! vp9enc", "Y444 bt709"},
                  {"RGB,colorimetry=2:1:7:1", "video/x-raw,colorimetry=2:1:7:1 ! pngenc", "RGB 2:1:7:1"},
                  {hdr10_input, "video/x-raw,format=NV12,colorimetry=bt2100-pq", "NV12 bt2100-pq"}});
}

TEST_F(ConvertOutput, TheConsumerIsFoundThroughElementsThatPassPixelsOn) {
  for (const char* way :
       {"queue ! identity ! jpegenc", "videorate ! videoscale ! video/x-raw,width=32 ! jpegenc",
        "multiqueue ! valve ! jpegenc", "tee ! jpegenc", "videoconvert ! jpegenc",
        "bin.( queue ) ! bin.( bin.( jpegenc ) )"}) {
    expect_outputs({{hd_input, way, "NV12 1:4:7:1"}});
  }
  expect_outputs({{hd_input, "v4l2colorconvert ! jpegenc", "NV12 bt709"},
                  {hd_input, "videoconvert ! video/x-raw,colorimetry=bt601 ! jpegenc", "NV12 bt709"}});
}

TEST_F(ConvertOutput, AForkGetsWhatItsBranchesShare) {
  const auto fork = [](const std::string& a, const std::string& b) {
    return "tee name=t ! queue ! " + a + " ! fakesink t. ! queue ! " + b;
  };
  expect_outputs(
      {{hd_input, fork("jpegenc", "jpegenc"), "NV12 1:4:7:1"},
       {hd_input, fork("vp8enc", "theoraenc"), "I420 2:4:5:1"},
       {hd_input, fork("vp8enc", "vp9enc"), "I420 bt601"},
       {hd_input, fork("jpegenc", "vp8enc"), "I420 bt709"},
       {hd_input, fork("identity", "jpegenc"), "NV12 1:4:7:1"},
       {hd_input, fork("jpegenc", "v4l2colorconvert ! video/x-raw,colorimetry=bt709"), "NV12 1:4:7:1"},
       {hd_input, fork("jpegenc", "appsink"), "NV12 bt709"},
       {uvc_input, fork("vp9enc", "vp9enc"), "I420 bt709"},
       {uvc_input, fork("vp9enc", "identity"), "I420 bt709"},
       {uvc_input, fork("vp9enc", "appsink"), "Y444 2:4:5:1"}});
}

TEST_F(ConvertOutput, RgbIsFullRangeAndHdrCutTo8BitsIsSdr) {
  expect_outputs({{"RGB,colorimetry=2:1:7:1", "fakesink", "RGB sRGB"},
                  {hdr10_input, "video/x-raw,format=NV12", "NV12 bt709"},
                  {"P010_10LE,colorimetry=bt2100-hlg", "video/x-raw,format=BGRx", "BGRx sRGB"},
                  {hdr10_input, "video/x-raw,format={NV12,I420_10LE}", "I420_10LE bt2100-pq"},
                  {"NV12,colorimetry=bt2100-pq", "video/x-raw,format=I420", "I420 bt2100-pq"}});
}

TEST_F(ConvertOutput, AnApplicationsEightBitRgbIsNarrowedToSrgbButStaysLinear) {
  const std::string bgr = "video/x-raw,format=BGR ! appsink";
  expect_outputs({{"NV12,colorimetry=bt2020", bgr, "BGR 1:1:5:1"},
                  {"NV12,colorimetry=bt2100-pq", bgr, "BGR sRGB"},
                  {"RGB,colorimetry=1:1:1:1", bgr, "BGR 1:1:1:1"},
                  {hdr10_input, "appsink", "P010_10LE bt2100-pq"}});
}

TEST_F(ConvertOutput, ANewFormatForADeliveryCodecIs420) {
  expect_outputs({{"BGRA", "jpegenc", "I420 1:4:7:1"},
                  {"NV16", "jpegenc", "YUY2 1:4:7:1"},
                  {"BGRx", "jpegenc", "BGRx sRGB"},
                  {uvc_input, "vp9enc", "I420 bt709"},
                  {"Y444,colorimetry=bt709", "vp9enc", "Y444 bt709"},
                  {"v210,colorimetry=bt709", "vp9enc", "I420 bt709"},
                  {"Y444_16LE,colorimetry=bt2100-pq", "vp9enc", "I420_10LE bt2100-pq"},
                  {hdr10_input, "video/x-raw,colorimetry=bt709 ! vp9enc", "I420 bt709"},
                  {uvc_input, "theoraenc", "Y42B 2:4:5:1"}});
}

TEST_F(ConvertOutput, AModeOfNoneKeepsTheLabelTrue) {
  expect_outputs({{hdr10_input, "video/x-raw,format=NV12", "NV12 bt2100-pq", "gamma-mode=none"},
                  {"RGB,colorimetry=1:1:1:1", "pngenc", "RGB 1:1:1:1", "gamma-mode=none"},
                  {"RGB,colorimetry=1:1:7:7", "pngenc", "RGB 1:1:7:7", "primaries-mode=none"},
                  {"RGB", "vp9enc", "I420 bt709", "gamma-mode=none"}});
}

TEST_F(ConvertOutput, TheLogSaysWhichRuleChose) {
  const auto logged = [](const std::string& input, const std::string& downstream) {
    const DebugLog log("v4l2colorconvert", GST_LEVEL_INFO);
    output_before(input, downstream + " ! fakesink");
    return log.lines();
  };
  EXPECT_TRUE(contains(logged(hd_input, "jpegenc"), "for jpegenc, whose format is full-range BT.601"));
  EXPECT_TRUE(contains(logged("RGB,colorimetry=2:1:7:1", "queue"), "R'G'B' is full range"));
  EXPECT_TRUE(contains(logged(hdr10_input, "video/x-raw,format=NV12"), "becomes SDR"));
  EXPECT_TRUE(contains(logged(uvc_input, "vp9enc"), "that most decoders take from vp9enc"));
  EXPECT_TRUE(contains(logged(hd_input, "video/x-raw,colorimetry=bt601"), "as downstream's caps state"));
}

}  // namespace
}  // namespace v4l2color::test
