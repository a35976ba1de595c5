// SPDX-License-Identifier: LGPL-2.1-or-later
// The first and the last step of a negotiation, called with values. No pipeline is needed, so these also
// cover the consumers that only hardware has.

#include "negotiation/choice.h"

#include "convert_harness.h"
#include "negotiation/transform_caps.h"

namespace v4l2color::test {
namespace {

using convert_plugin::Consumer;
using convert_plugin::Expects;
using ConvertChoice = GstTest;

/// As the table has it. `coded_type` is what an encoder gives.
Consumer known(const std::string& factory, const std::string& coded_type = "") {
  using Row = convert_plugin::KnownConsumer;
  const Row* row = convert_plugin::find_known_consumer(factory, {coded_type});
  if (row == nullptr) throw std::invalid_argument(factory + " is not in the table");
  return {.expects = row->expects,
          .wants_420 = (row->flags & Row::wants_420) != 0,
          .needs_whole_chroma = (row->flags & Row::needs_whole_chroma) != 0,
          .assumes_limited_range = (row->flags & Row::assumes_limited_range) != 0,
          .is_watched = !is_indifferent(row->expects),
          .id = g_str_hash(factory.c_str()),
          .factory = factory,
          .name = factory + "0"};
}

struct Chosen {
  Chosen(const std::string& input, const convert_plugin::Consumers& consumers,
         const std::string& downstream) {
    const Owned<GstCaps> caps =
        short_caps(input + (input.find("height") == std::string::npos ? ",height=480" : "") +
                   ",width=640,framerate=30/1");
    const Owned<GstCaps> peer(gst_caps_intersect(
        short_caps(downstream).get(),
        convert_plugin::transform_caps(caps.get(), GST_PAD_SRC, convert_plugin::Scaling::off).get()));
    choice = choose(convert_plugin::classify(caps.get(), {}), consumers, peer.get(), {});
    const GstStructure* structure = gst_caps_get_structure(choice.caps.get(), 0);
    format = field_of(structure, "format");
    label = field_of(structure, "colorimetry");
    for (const std::string& text : choice.warnings) warnings += text + "\n";
  }
  Chosen(const std::string& input, const std::vector<Consumer>& linked,
         const std::string& downstream = "video/x-raw")
      : Chosen(input, convert_plugin::consumers_to_serve(linked, nullptr), downstream) {}

  convert_plugin::Choice choice;
  std::string format;
  std::string label;
  std::string warnings;
};

const std::string webcam_yuy2 = "YUY2,colorimetry=2:4:7:1";
const std::string full_range_hd = "NV12,colorimetry=1:3:5:1,height=1080";
const std::string pq_p010 = "P010_10LE,colorimetry=bt2100-pq";

TEST_F(ConvertChoice, AnEncoderGetsAnyLabelOnlyIfItWritesIt) {
  const std::string h264 = "video/x-h264";
  const std::vector<std::array<std::string, 4>> rows{
      // The encoder, what it gives, and its input from full-range BT.709 and from a webcam at 1080p.
      {"x264enc", h264, "1:3:5:1", "2:4:7:1"},
      {"nvh264enc", h264, "1:3:5:1", "2:4:7:1"},
      {"qsvh265device1enc", "video/x-h265", "1:3:5:1", "2:4:7:1"},
      {"msdkh264enc", h264, "bt709", "2:4:7:1"},
      {"msdkvp9enc", "video/x-vp9", "bt709", "2:3:7:1"},
      {"vah264enc", h264, "bt709", "2:3:7:1"},
      {"vaapih265enc", "video/x-h265", "bt709", "2:3:7:1"},
      {"svthevcenc", "video/x-h265", "bt709", "2:3:7:1"},
      {"qsvvp9enc", "video/x-vp9", "bt709", "2:3:7:1"},
      {"qsvav1enc", "video/x-av1", "bt709", "2:3:7:1"},
      {"v4l2jpegenc", "image/jpeg", "1:4:7:1", "1:4:7:1"},
  };
  for (const auto& [factory, coded, from_full, from_webcam] : rows) {
    EXPECT_EQ(Chosen(full_range_hd, {known(factory, coded)}).label, from_full) << factory;
    EXPECT_EQ(Chosen(webcam_yuy2 + ",height=1080", {known(factory, coded)}).label, from_webcam) << factory;
  }
  EXPECT_EQ(Chosen("NV12,colorimetry=bt709", {known("vah264enc", h264)}).label, "2:4:5:1");
  EXPECT_EQ(Chosen(pq_p010, {known("kmssink")}).label, "bt2100-pq");
}

TEST_F(ConvertChoice, AnEncoderThatWritesTheLabelYieldsToLimitedRangeButKeepsHdr) {
  const Consumer x264 = known("x264enc");
  const Consumer vp8 = known("vp8enc", "video/x-vp8");
  const Consumer jpeg = known("jpegenc", "image/jpeg");
  for (const std::vector<Consumer>& order : {std::vector{x264, vp8}, std::vector{vp8, x264}}) {
    const Chosen both(full_range_hd, order);
    EXPECT_EQ(both.label + both.warnings, "2:4:5:1");
  }
  const Chosen limited(webcam_yuy2, {x264, jpeg});
  EXPECT_EQ(limited.label, "2:4:7:1");
  EXPECT_TRUE(contains(limited.warnings, "jpegenc0 will show wrong colours"));
  const Chosen hdr(pq_p010, {x264, known("xvimagesink")});
  EXPECT_EQ(hdr.label, "bt2100-pq");
  EXPECT_TRUE(contains(hdr.warnings, "xvimagesink0"));
}

TEST_F(ConvertChoice, ABranchWithItsOwnConverterLosesNoHdrGamutOrDepth) {
  const std::vector fork{known("vp9enc"), known("v4l2colorconvert")};
  EXPECT_EQ(Chosen("Y444_10LE,colorimetry=bt709", fork, "format={I420,I420_10LE}").format, "I420_10LE");
  EXPECT_EQ(Chosen("Y444_10LE,colorimetry=bt709", {fork[0]}, "format={I420,I420_10LE}").format, "I420");
  const std::vector preview{known("xvimagesink"), known("v4l2colorconvert")};
  EXPECT_EQ(Chosen(pq_p010, preview).label, "bt2100-pq");
  EXPECT_EQ(Chosen("NV12,colorimetry=bt2020", preview).label, "bt2020");
  EXPECT_EQ(Chosen(full_range_hd, preview).label, "bt709");
}

TEST_F(ConvertChoice, DecodedJpegIsLimitedRangeUnlessItsLabelIsRead) {
  if (V4L2COLOR_JPEG == 0) GTEST_SKIP() << "skipped: built without JPEG";
  for (const char* factory : {"appsink", "fakesink", "v4l2colorconvert", "x264enc", "matroskamux"})
    EXPECT_EQ(Chosen("image/jpeg", {known(factory)}).label, "1:4:7:1") << factory;
  EXPECT_EQ(Chosen("image/jpeg", {known("jpegenc", "image/jpeg")}).label, "1:4:7:1");
  for (const char* factory : {"shmsink", "pipewiresink", "kmssink", "v4l2h264enc"})
    EXPECT_EQ(Chosen("image/jpeg", {known(factory)}).label, "2:4:7:1") << factory;
  EXPECT_EQ(Chosen("image/jpeg", {known("x264enc"), known("shmsink")}).label, "2:4:7:1");
  EXPECT_EQ(Chosen("image/jpeg", {known("rtpvrawpay")}).label, "bt601");
  EXPECT_EQ(Chosen("image/jpeg,height=720", {known("rtpvrawpay")}).label, "bt709");
}

TEST_F(ConvertChoice, ADevicesUnknownMatrixIsBt709) {
  Consumer device = known("v4l2h264enc");
  device.is_device = true;
  for (const std::vector<Consumer>& consumers : {std::vector{device}, std::vector<Consumer>{}}) {
    EXPECT_EQ(Chosen(webcam_yuy2, consumers, "colorimetry={2:0:0:0,bt709}").label, "bt709");
    EXPECT_EQ(Chosen("YUY2,colorimetry=bt601", consumers, "colorimetry={2:0:0:0,bt709,bt601}").label,
              "bt601");
  }
  const Chosen relabelled(webcam_yuy2, {device},
                          "format={RGB,YUY2},colorimetry={2:0:0:0,sRGB,2:4:7:1,bt709,bt601}");
  EXPECT_EQ(relabelled.format + " " + relabelled.label, "YUY2 bt601");
  const Chosen lone(webcam_yuy2, {device}, "colorimetry=2:0:0:0");
  EXPECT_EQ(lone.choice.video.label, gst::parse_gst_colorimetry("bt709"));
  EXPECT_EQ(lone.label + lone.warnings, "2:0:0:0");

  device.has_stated_colorimetry = true;
  EXPECT_EQ(Chosen(webcam_yuy2, {device}, "colorimetry=2:0:0:0").choice.video.label.matrix,
            color::Matrix::bt601);
}

TEST_F(ConvertChoice, ADevicesListIsNoReasonToBeExact) {
  Consumer device{.is_device = true};
  EXPECT_EQ(Chosen(pq_p010, {device}, "YUY2,colorimetry={bt709,bt601}").choice.options.intent,
            convert::Intent::viewing);
  device.has_stated_colorimetry = true;
  EXPECT_EQ(Chosen(pq_p010, {device}, "YUY2,colorimetry=bt709").choice.options.intent,
            convert::Intent::exact);
}

TEST_F(ConvertChoice, TheConsumersStayWhileOneThatHasHadFramesIsLinked) {
  const Consumer idle = known("fakesink");
  const Consumer vp8 = known("vp8enc", "video/x-vp8");
  Consumer jpeg = known("jpegenc", "image/jpeg");
  const auto labels = [](const std::vector<std::vector<Consumer>>& surveys) {
    std::optional<convert_plugin::Consumers> consumers;
    std::string text;
    for (const std::vector<Consumer>& linked : surveys) {
      consumers = convert_plugin::consumers_to_serve(linked, consumers ? &*consumers : nullptr);
      text += Chosen("NV12,colorimetry=bt709", *consumers, "video/x-raw").label + " ";
    }
    return text;
  };
  EXPECT_EQ(labels({{}, {idle}, {idle, jpeg}, {idle}}), "bt709 bt709 1:4:7:1 bt709 ");
  EXPECT_EQ(labels({{vp8}, {vp8, jpeg}, {jpeg}}), "2:4:5:1 2:4:5:1 2:4:5:1 ");
  EXPECT_EQ(labels({{vp8}, {jpeg}}), "2:4:5:1 1:4:7:1 ");
  jpeg.may_be_recording = true;
  EXPECT_EQ(labels({{idle}, {idle, jpeg}}), "bt709 bt709 ");
}

}  // namespace
}  // namespace v4l2color::test
