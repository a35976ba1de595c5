// SPDX-License-Identifier: LGPL-2.1-or-later
// The untidy JPEG of real cameras and capture cards, beside jpegdec.
//
// V4L2COLOR_TEST_SEED=N mutates frames in other ways, and V4L2COLOR_TEST_SCALE=N mutates N times as many.
// Some seeds hang the jpegdec of GStreamer 1.22.

#include <algorithm>
#include <cstdlib>
#include <iostream>

#include "jpeg_harness.h"

namespace v4l2color::test {
namespace {

using ConvertJpegCameras = GstTest;

constexpr JpegRecipe webcam_frame = {.width = 320, .height = 240};
const std::string webcam_jpeg = "image/jpeg,width=320,height=240";

/// The size, interlacing and field order of each caps event that has come out.
std::vector<std::string> caps_sent(const ConvertHarness& harness) {
  std::vector<std::string> all;
  while (const Owned<GstEvent> event{gst_harness_try_pull_event(harness.get())}) {
    if (GST_EVENT_TYPE(event.get()) != GST_EVENT_CAPS) continue;
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event.get(), &caps);
    const GstStructure* structure = gst_caps_get_structure(caps, 0);
    all.push_back(field_of(structure, "width") + "x" + field_of(structure, "height"));
    if (field_of(structure, "interlace-mode") == "interleaved")
      all.back() += " " + field_of(structure, "field-order");
  }
  return all;
}

TEST_F(ConvertJpegCameras, StrayBytesBeforeTheEndMarkerCostNothing) {
  ConvertHarness harness(webcam_jpeg, "");
  const JpegBytes frame = encode_jpeg(webcam_frame);
  const auto expected = decode_jpeg(frame, webcam_frame).bytes();
  for (unsigned count = 400; count <= 1200; count += 100)
    EXPECT_TRUE(jpeg_picture(harness, with_stray_bytes(frame, count, count)).bytes() == expected) << count;
  EXPECT_EQ(harness.messages(GST_MESSAGE_WARNING), "");
}

TEST_F(ConvertJpegCameras, RowsOfPaddingAreCropped) {
  ConvertHarness harness("image/jpeg,width=64,height=1080", "GRAY8,height=1080");
  const JpegBytes frame =
      encode_jpeg({.height = 1088, .luma_blocks = {2, 2}, .quality = 100}, [](int, int y) {
        return std::array{y < 1080 ? 200 : 0, 128, 128};
      });
  EXPECT_EQ(shown(harness, frame)[0], 200);
  EXPECT_EQ(caps_sent(harness), std::vector<std::string>{"64x1080"});
  EXPECT_EQ(harness.messages(GST_MESSAGE_WARNING), "");
}

TEST_F(ConvertJpegCameras, MuchLargerFramesAreNegotiatedAgain) {
  ConvertHarness harness(camera_jpeg, "RGB");
  for (const int width : {320, 320, 64, 96})
    EXPECT_EQ(shown(harness, flat_jpeg(jfif_green, {width, width * 3 / 4})), (Pixel{40, 179, 60}));
  EXPECT_EQ(caps_sent(harness), (std::vector<std::string>{"320x240", "64x48", "96x72"}));

  ConvertHarness fixed(camera_jpeg, "RGB,width=64");
  EXPECT_FALSE(fixed.push(jpeg_buffer(encode_jpeg(webcam_frame))));
  EXPECT_TRUE(
      contains(fixed.messages(GST_MESSAGE_WARNING), "downstream refuses that size; v4l2colorconvertscale"));
  EXPECT_EQ(shown(fixed, flat_jpeg(jfif_green)), (Pixel{40, 179, 60}));
}

TEST_F(ConvertJpegCameras, TablesFromTheFirstFrameOutlastANegotiation) {
  ConvertHarness harness(camera_jpeg, "RGB");
  const JpegBytes frame = flat_jpeg(jfif_green);
  const JpegBytes bare = without_segments(frame, marker::quantization_tables);
  EXPECT_FALSE(harness.push(jpeg_buffer(bare)));
  EXPECT_TRUE(
      contains(harness.messages(GST_MESSAGE_WARNING), "lacks tables that no earlier frame has given"));
  for (const JpegBytes& next : {frame, bare, bare}) EXPECT_EQ(shown(harness, next), (Pixel{40, 179, 60}));
  harness.set_output("BGRx");
  harness.set_input(camera_jpeg + ",pixel-aspect-ratio=2/1");
  EXPECT_EQ(shown(harness, bare), (Pixel{40, 179, 60}));
  EXPECT_EQ(harness.output("format"), "BGRx");
}

TEST_F(ConvertJpegCameras, TwoFieldsAreWovenWithTheirOrderInTheCaps) {
  const JpegBytes light = flat_jpeg({200, 128, 128}, {.height = 24});
  const JpegBytes dark = flat_jpeg({50, 128, 128}, {.height = 24});
  struct Case {
    std::string caps;
    JpegBytes frame;
    std::string order;
  };
  for (const auto& [caps, frame, order] :
       {Case{camera_jpeg, as_fields(light, dark, {1, 2}), "top"},
        {camera_jpeg + ",interlace-mode=progressive", as_fields(dark, light, {2, 1}), "bottom"},
        {"image/jpeg", as_fields(light, dark, {1, 2}), "top"},
        {"image/jpeg,width=64,height=24", as_fields(light, dark, {1, 2}), "top"},
        {camera_jpeg + ",interlace-mode=interleaved,field-order=bottom-field-first",
         as_fields(dark, light, {0, 0}), "bottom"}}) {
    ConvertHarness harness("", "RGB");
    gst_harness_set_src_caps_str(harness.get(), caps.c_str());
    const Picture picture = jpeg_picture(harness, frame);
    for (int y = 0; y < picture.height(); ++y) ASSERT_EQ(picture.get(1, 5, y), y % 2 == 0 ? 200 : 50) << caps;
    // A frame that has lost its second field changes nothing.
    EXPECT_FALSE(harness.push(jpeg_buffer(first_bytes(frame, frame.size() - 100)))) << caps;
    if (caps == camera_jpeg) {
      EXPECT_FALSE(harness.push(jpeg_buffer(first_bytes(frame, light.size()))));
    }
    EXPECT_EQ(caps_sent(harness), std::vector{"64x48 " + order + "-field-first"}) << caps;
  }

  ConvertHarness one_field("image/jpeg,width=64,height=24", "RGB,height=24");
  EXPECT_EQ(shown(one_field, as_fields(light, dark)), (Pixel{200, 200, 200}));
}

TEST_F(ConvertJpegCameras, FramesThatAllEndEarlyAreShownWithOneWarning) {
  ConvertHarness harness(webcam_jpeg, "");
  const JpegBytes whole = encode_jpeg(webcam_frame);
  for (int i = 0; i < 20; ++i) {
    EXPECT_EQ(jpeg_picture(harness, without_last_bytes(whole, 200 + i)).pixel(0, 239),
              decode_jpeg(whole, webcam_frame).pixel(0, 239));
  }
  const std::string warnings = harness.messages(GST_MESSAGE_WARNING);
  EXPECT_TRUE(contains(warnings, "end a few blocks early"));
  EXPECT_EQ(std::ranges::count(warnings, '\n'), 1);
  EXPECT_EQ(jpeg_drops(harness), 0U);
}

TEST_F(ConvertJpegCameras, OneTornFrameAmongGoodOnesIsDroppedAndCounted) {
  ConvertHarness harness(webcam_jpeg, "");
  const JpegBytes whole = encode_jpeg(webcam_frame);
  JpegBytes holed = whole;
  holed.erase(holed.begin() + 9000, holed.begin() + 10000);
  JpegBytes shrunk = whole;
  shrunk.at(marker_offset(whole, marker::frame_header) + 6) ^= 0x80;
  guint64 torn_frames = 0;
  ASSERT_TRUE(harness.push(jpeg_buffer(whole)));
  for (const JpegBytes& torn : {without_last_bytes(whole, 200), first_bytes(whole, 9000), holed, shrunk,
                                JpegBytes(whole.begin() + 3000, whole.end())}) {
    EXPECT_FALSE(harness.push(jpeg_buffer(torn))) << torn_frames;
    EXPECT_EQ(jpeg_drops(harness), ++torn_frames);
    const Owned<GstBuffer> next = harness.push(jpeg_buffer(whole));
    ASSERT_TRUE(next);
    EXPECT_TRUE(GST_BUFFER_IS_DISCONT(next.get()));
  }
  EXPECT_EQ(caps_sent(harness).size(), 1U);
}

TEST_F(ConvertJpegCameras, TheCommentOfLimitedRangeYieldsOnlyToAStatedRange) {
  const JpegBytes white = flat_jpeg({235, 128, 128});
  const JpegBytes marked = with_segment(white, marker::comment, std::string("CS=ITU601") + '\0');
  ConvertHarness harness(camera_jpeg, "RGB");
  EXPECT_EQ(shown(harness, marked), (Pixel{255, 255, 255}));
  EXPECT_EQ(shown(harness, white), (Pixel{235, 235, 235}));
  harness.set("assume-colorimetry", "full");
  EXPECT_EQ(shown(harness, marked), (Pixel{235, 235, 235}));

  ConvertHarness stated(camera_jpeg + ",v4l2-colorimetry=srgb:srgb:601:full", "RGB");
  EXPECT_EQ(shown(stated, marked), (Pixel{235, 235, 235}));
  ConvertHarness open(camera_jpeg, "");
  EXPECT_EQ(shown(open, marked)[0], 235);
  EXPECT_EQ(open.output("colorimetry"), "2:4:7:1");
}

TEST_F(ConvertJpegCameras, KindsThatAreNotReadNameAnElementThatReadsThem) {
  for (const auto& [kind, remedy] :
       {std::pair{0xc9, "put jpegdec before"}, {0xc3, "put avdec_mjpeg before"}}) {
    ConvertHarness harness(camera_jpeg, "RGB");
    JpegBytes frame = encode_jpeg({});
    frame.at(marker_offset(frame, marker::frame_header) + 1) = kind;
    EXPECT_FALSE(harness.push(jpeg_buffer(frame)));
    EXPECT_TRUE(contains(harness.messages(GST_MESSAGE_WARNING), remedy));
  }
}

/// The bytes of the picture that an element makes of a frame; none if it makes none.
JpegBytes decoded_by(GstHarness* harness, const JpegBytes& frame) {
  gst_harness_push(harness, jpeg_buffer(frame).release());
  const Owned<GstBuffer> output(gst_harness_try_pull(harness));
  JpegBytes bytes(output ? gst_buffer_get_size(output.get()) : 0);
  if (output) gst_buffer_extract(output.get(), 0, bytes.data(), bytes.size());
  while (const Owned<GstEvent> event{gst_harness_try_pull_event(harness)}) continue;
  return bytes;
}

/// Changes a frame as cameras do, or at random.
void make_untidy(JpegBytes& frame, std::mt19937& random) {
  if (frame.size() < 600) return;
  const std::size_t count = 1 + random() % (random() % 2 == 0 ? 12 : 1500);
  switch (random() % 8) {
    case 0:
      frame = with_stray_bytes(frame, count, random());
      break;
    case 1:
      frame =
          with_bytes(frame, frame.size() - random() % 3, JpegBytes(count, random() % 2 == 0 ? 0 : random()));
      break;
    case 2:
      frame.resize(frame.size() - 1 - random() % 4);
      break;
    case 3: {
      const auto at =
          std::find(frame.begin() + static_cast<std::ptrdiff_t>(random() % frame.size()), frame.end(), 0xff);
      frame.insert(at, count, random() % 2 == 0 ? 0xff : random());
      break;
    }
    default:
      mutate(frame, random);
  }
}

/// A frame of another size or sampling is not the same picture, and can crash or hang the jpegdec of 1.22.
bool keeps_frame_header(const JpegBytes& mutated, const JpegBytes& frame) {
  const std::size_t at =
      std::min(marker_offset(frame, marker::frame_header), marker_offset(frame, marker::progressive_header));
  return std::search(mutated.begin(), mutated.end(), &frame[at], &frame[at + 2 + frame[at + 3]]) !=
         mutated.end();
}

TEST_F(ConvertJpegCameras, NoMutatedFrameThatJpegdecShowsWholeIsRefused) {
  if (!has_element("jpegdec")) GTEST_SKIP() << "jpegdec is not installed";
  const auto setting = [](const char* name) {
    return std::getenv(name) != nullptr ? std::stoi(std::getenv(name)) : 1;
  };
  std::mt19937 random(setting("V4L2COLOR_TEST_SEED"));
  const int cases = 100 * setting("V4L2COLOR_TEST_SCALE");
  int whole = 0;
  int dropped_at_first = 0;
  for (int kind = 0;
       const JpegBytes& frame :
       {encode_jpeg({}), without_segments(encode_jpeg({.restart_interval = 4}), marker::huffman_tables),
        encode_jpeg({.luma_blocks = {2, 2}, .restart_interval = 3, .own_tables = true}),
        encode_jpeg({.model = Model::grey, .luma_blocks = {1, 1}}),
        encode_jpeg({.luma_blocks = {2, 2}, .progressive = true})}) {
    ++kind;
    ConvertHarness ours(camera_jpeg, "Y444");
    const JpegBytes our_picture = decoded_by(ours.get(), frame);
    ASSERT_FALSE(our_picture.empty());
    for (int i = 0; i < cases; ++i) {
      JpegBytes mutated = frame;
      for (auto changes = 1 + random() % 2; changes > 0; --changes) make_untidy(mutated, random);

      // A new one each time, since one bad table can spoil all its later frames.
      const std::unique_ptr<GstHarness, void (*)(GstHarness*)> stock(gst_harness_new("jpegdec"),
                                                                     gst_harness_teardown);
      gst_harness_set_caps_str(stock.get(), "image/jpeg,width=64,height=48,parsed=true",
                               "video/x-raw,format={I420,GRAY8},width=64,height=48");
      const JpegBytes stock_picture = decoded_by(stock.get(), frame);
      ASSERT_FALSE(stock_picture.empty());
      const bool stock_shows_it =
          keeps_frame_header(mutated, frame) && decoded_by(stock.get(), mutated) == stock_picture;

      // First as an exception among good frames, and if that is dropped, as the camera's habit.
      JpegBytes picture = decoded_by(ours.get(), mutated);
      whole += stock_shows_it ? 1 : 0;
      dropped_at_first += stock_shows_it && picture.empty() ? 1 : 0;
      for (int more = 0; stock_shows_it && picture.empty() && more < 6; ++more)
        picture = decoded_by(ours.get(), mutated);
      EXPECT_TRUE(!stock_shows_it || picture == our_picture)
          << "kind " << kind << ", case " << i
          << ", in base64: " << take_string(g_base64_encode(mutated.data(), mutated.size()));
      for (int good = 0; good < 3; ++good)
        ASSERT_TRUE(decoded_by(ours.get(), frame) == our_picture) << "kind " << kind << ", after case " << i;
      static_cast<void>(ours.messages(GST_MESSAGE_WARNING));
    }
  }
  std::cout << "jpegdec showed " << whole << " of " << 5 * cases << " whole; " << dropped_at_first
            << " of those were dropped until they became a habit\n";
  EXPECT_GT(whole, cases) << "too few frames were compared";
}

TEST_F(ConvertJpegCameras, PointersAreScaledToTheTrueSizeOfJpeg) {
  for (const std::string caps : {"image/jpeg", "image/jpeg,width=128,height=96"}) {
    ConvertHarness harness(caps, "RGB,width=32,height=12", "", "v4l2colorconvertscale");
    jpeg_picture(harness, encode_jpeg({.width = 64, .height = 48}));
    EXPECT_EQ(harness.pointer_upstream(10, 3), (std::array{20.0, 12.0})) << caps;
  }
}

}  // namespace
}  // namespace v4l2color::test
