// SPDX-License-Identifier: LGPL-2.1-or-later
// image/jpeg on the converter's sink pad. The decoder's own tests are in tests/common/jpeg.

#include "jpeg_harness.h"

namespace v4l2color::test {
namespace {

using ConvertJpeg = GstTest;

TEST_F(ConvertJpeg, DataIsFullRangeBt601WhateverTheLabelSays) {
  for (const auto& [label, kept] : {std::pair{"", "1:1:7:1"},
                                    {",colorimetry=2:4:5:1", "1:1:5:1"},
                                    {",colorimetry=bt709", "1:1:5:1"},
                                    {",colorimetry=sRGB", "1:1:7:1"},
                                    {",colorimetry=nonsense", "1:1:7:1"},
                                    {",colorimetry=bt2020,chroma-site=mpeg2,sof-marker=0", "1:1:5:7"}}) {
    ConvertHarness harness(camera_jpeg + label, std::string("RGB,colorimetry=") + kept);
    EXPECT_EQ(shown(harness, flat_jpeg(jfif_green)), (Pixel{40, 179, 60})) << label;
    EXPECT_EQ(harness.output("sof-marker"), "absent");
    EXPECT_EQ(harness.messages(GST_MESSAGE_WARNING), "") << label;
  }
}

TEST_F(ConvertJpeg, TheDriversFieldAndAnAssumptionOverruleThat) {
  // The same green in limited-range BT.709.
  const JpegBytes frame = flat_jpeg({137, 89, 71});
  const std::string limited_709 = camera_jpeg + ",colorimetry=bt709,v4l2-colorimetry=rec709:709:709:limited";
  ConvertHarness stated(limited_709, "RGB,colorimetry=1:1:5:1");
  EXPECT_EQ(shown(stated, frame), (Pixel{39, 180, 59}));
  ConvertHarness assumed(camera_jpeg, "RGB,colorimetry=1:1:5:1", "assume-colorimetry=bt709");
  EXPECT_EQ(shown(assumed, frame), (Pixel{39, 180, 59}));
  ConvertHarness both(limited_709, "RGB,colorimetry=1:1:5:1", "assume-colorimetry=1:4:0:0");
  EXPECT_EQ(shown(both, flat_jpeg(jfif_green)), (Pixel{40, 179, 60}));
}

TEST_F(ConvertJpeg, AnOpenOutputHasTheFramesOwnSamples) {
  for (const auto& [sampling, format] : {std::pair{"", "Y42B"}, {",sampling=YCbCr-4:2:0", "I420"}}) {
    ConvertHarness harness(camera_jpeg + sampling, "");
    const JpegRecipe recipe = {.luma_blocks = {2, *sampling == 0 ? 1 : 2}};
    const JpegBytes frame = encode_jpeg(recipe);
    const Owned<GstBuffer> output = harness.push(jpeg_buffer(frame));
    ASSERT_TRUE(output) << harness.messages();
    EXPECT_EQ(harness.output("format"), format);
    EXPECT_EQ(harness.output("colorimetry"), "1:4:7:1");
    EXPECT_EQ(harness.output("chroma-site"), "jpeg");
    EXPECT_TRUE(from_buffer(output.get(), harness.output_format()).bytes() ==
                decode_jpeg(frame, recipe).bytes());
  }
}

TEST_F(ConvertJpeg, SubsamplingAndSizeMayChangeInMidStream) {
  ConvertHarness harness(camera_jpeg, "RGB");
  EXPECT_EQ(shown(harness, flat_jpeg(jfif_green, {.luma_blocks = {1, 2}})), (Pixel{40, 179, 60}));
  EXPECT_EQ(shown(harness, flat_jpeg({77}, {.model = Model::grey})), (Pixel{77, 77, 77}));
  harness.set_input("image/jpeg,width=131,height=77");
  // A frame that is smaller than its caps say changes the output's size too, until the next caps.
  for (const int width : {131, 33, 131, 64}) {
    EXPECT_EQ(shown(harness, flat_jpeg(jfif_green, {width, 77})), (Pixel{40, 179, 60}));
    EXPECT_EQ(harness.output_format().width, width);
  }
  harness.set_input(camera_jpeg);
  EXPECT_EQ(shown(harness, flat_jpeg(jfif_green)), (Pixel{40, 179, 60}));
  EXPECT_EQ(harness.output_format().height, 48);
  EXPECT_EQ(jpeg_drops(harness), 0U);
}

TEST_F(ConvertJpeg, BadFramesAreCountedAndNeverEndTheStream) {
  ConvertHarness harness(camera_jpeg, "RGB");
  JpegBytes cut = encode_jpeg({});
  cut.resize(cut.size() / 2);
  JpegBytes small_and_cut = encode_jpeg({32, 48});
  small_and_cut.resize(small_and_cut.size() - 400);
  const std::array bad = {cut, small_and_cut, first_bytes(encode_jpeg({80, 48}), 1000), JpegBytes(100, 0x55)};
  // A minute of them.
  for (int i = 0; i < 60; ++i) {
    Owned<GstBuffer> buffer = jpeg_buffer(bad.at(i % bad.size()));
    GST_BUFFER_PTS(buffer.get()) = i * GST_SECOND;
    ASSERT_EQ(gst_harness_push(harness.get(), buffer.release()), GST_FLOW_OK);
    ASSERT_EQ(harness.output_format().width, 64);
  }
  EXPECT_FALSE(harness.push(Owned<GstBuffer>(gst_buffer_new())));
  EXPECT_EQ(gst_harness_buffers_received(harness.get()), 0U);
  EXPECT_EQ(jpeg_drops(harness), 61U);
  EXPECT_TRUE(contains(harness.messages(GST_MESSAGE_WARNING), "A JPEG frame ends before its last row"));
  EXPECT_EQ(shown(harness, flat_jpeg(jfif_green)), (Pixel{40, 179, 60}));
}

TEST_F(ConvertJpeg, ASmallerFrameIsDroppedIfDownstreamInsistsOnItsSize) {
  ConvertHarness harness(camera_jpeg, "RGB,width=64");
  EXPECT_FALSE(harness.push(jpeg_buffer(encode_jpeg({32, 48}))));
  EXPECT_TRUE(contains(harness.messages(GST_MESSAGE_WARNING), "smaller than its caps say"));
  EXPECT_EQ(shown(harness, flat_jpeg(jfif_green)), (Pixel{40, 179, 60}));
}

TEST_F(ConvertJpeg, ItIsOfferedAfterAllRawFormatsAtDownstreamsSizeAndRate) {
  const ConvertHarness harness("", "BGRx,width=1920,framerate=30/1");
  const auto offer = [&](const std::string& filter) {
    const Owned<GstCaps> caps(gst_pad_peer_query_caps(harness.get()->srcpad, short_caps(filter).get()));
    std::string names;
    for (guint i = 0; i < gst_caps_get_size(caps.get()); ++i) {
      const GstStructure* structure = gst_caps_get_structure(caps.get(), i);
      if (field_of(structure, "format") == "DMA_DRM") continue;  // these follow all plain caps
      names += std::string(gst_structure_get_name(structure)) + " " + field_of(structure, "width") + "; ";
    }
    return names;
  };
  EXPECT_TRUE(offer("").ends_with("1920; image/jpeg 1920; ")) << offer("");
  EXPECT_EQ(offer("image/jpeg;video/x-raw,format=Y410"), "video/x-raw 1920; image/jpeg 1920; ");
  EXPECT_EQ(offer("image/jpeg,width={640,1920};video/x-raw,width=1920,framerate=5/1"), "image/jpeg 1920; ");
}

}  // namespace
}  // namespace v4l2color::test
