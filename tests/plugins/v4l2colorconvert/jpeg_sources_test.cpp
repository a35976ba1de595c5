// SPDX-License-Identifier: LGPL-2.1-or-later
// JPEG from sources that say little: no size, no times, or not even where a frame ends.

#include <filesystem>
#include <fstream>

#include "jpeg_harness.h"

namespace v4l2color::test {
namespace {

/// What a pipeline gave its last element.
struct JpegRun {
  std::string error;
  std::string warnings;
  std::vector<std::string> caps;
  std::vector<GstFormat> segments;
  std::vector<std::pair<GstClockTime, GstClockTime>> times;  ///< timestamp and duration
  Pixel last_pixel = {};                                     ///< if the caps are RGB
};

GstPadProbeReturn record_jpeg_run(GstPad* pad, GstPadProbeInfo* info, gpointer data) {
  JpegRun& run = *static_cast<JpegRun*>(data);
  if ((info->type & GST_PAD_PROBE_TYPE_BUFFER) != 0) {
    GstBuffer* buffer = gst_pad_probe_info_get_buffer(info);
    run.times.emplace_back(GST_BUFFER_PTS(buffer), GST_BUFFER_DURATION(buffer));
    const Owned<GstCaps> caps(gst_pad_get_current_caps(pad));
    const GstStructure* structure = gst_caps_get_structure(caps.get(), 0);
    if (field_of(structure, "format") == "RGB")
      run.last_pixel = from_buffer(buffer, read_frame_format(structure)).pixel(0, 0);
    return GST_PAD_PROBE_OK;
  }
  GstEvent* event = gst_pad_probe_info_get_event(info);
  if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    const GstStructure* structure = gst_caps_get_structure(caps, 0);
    run.caps.push_back(field_of(structure, "format") + " " + field_of(structure, "width") + "x" +
                       field_of(structure, "height"));
  } else if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) {
    const GstSegment* segment = nullptr;
    gst_event_parse_segment(event, &segment);
    run.segments.push_back(segment->format);
  }
  return GST_PAD_PROBE_OK;
}

/// Has five 4:2:0 frames of 128x96 in `0.jpg` to `4.jpg`, in `all.mjpg`, and in `parts.mjpg` as from HTTP.
class ConvertJpegSources : public GstTest {
 protected:
  void SetUp() override {
    for (const char* element : {"multifilesrc", "multipartdemux", "matroskamux", "compositor"}) {
      if (!has_element(element)) GTEST_SKIP() << element << " is not installed";
    }
    folder_ = take_string(g_dir_make_tmp("jpeg-sources-XXXXXX", nullptr));
    ASSERT_FALSE(folder_.empty());
    const JpegBytes frame = encode_jpeg({.width = 128, .height = 96, .luma_blocks = {2, 2}});
    const std::string text(frame.begin(), frame.end());
    for (int i = 0; i < 5; ++i) {
      write(std::to_string(i) + ".jpg", frame);
      std::ofstream(folder_ / "all.mjpg", std::ios::app) << text;
      std::ofstream(folder_ / "parts.mjpg", std::ios::app)
          << "--next\r\nContent-Type: image/jpeg\r\nContent-Length: " << text.size() << "\r\n\r\n"
          << text << "\r\n";
    }
  }
  void TearDown() override {
    if (!folder_.empty()) std::filesystem::remove_all(folder_);
  }

  void write(const std::string& name, const JpegBytes& bytes) const {
    std::ofstream(folder_ / name) << std::string(bytes.begin(), bytes.end());
  }

  /// `source` reads the file of this name.
  [[nodiscard]] JpegRun play(const std::string& source, const std::string& name,
                             const std::string& rest) const {
    const std::string description =
        source + " location=\"" + (folder_ / name).string() + "\" " + rest + " ! fakesink name=sink";
    const Owned<GstElement> pipeline(
        GST_ELEMENT(gst_object_ref_sink(gst_parse_launch(description.c_str(), nullptr))));
    const Owned<GstElement> sink(gst_bin_get_by_name(GST_BIN(pipeline.get()), "sink"));
    JpegRun run;
    gst_pad_add_probe(Owned<GstPad>(gst_element_get_static_pad(sink.get(), "sink")).get(),
                      GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, record_jpeg_run, &run, nullptr);
    gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
    const Owned<GstBus> bus(gst_element_get_bus(pipeline.get()));
    for (GstMessageType type = GST_MESSAGE_WARNING; type == GST_MESSAGE_WARNING;) {
      const Owned<GstMessage> message(gst_bus_timed_pop_filtered(
          bus.get(), 60 * GST_SECOND,
          static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR | GST_MESSAGE_WARNING)));
      type = message ? GST_MESSAGE_TYPE(message.get()) : GST_MESSAGE_UNKNOWN;
      GError* raw = nullptr;
      if (type == GST_MESSAGE_ERROR) gst_message_parse_error(message.get(), &raw, nullptr);
      if (type == GST_MESSAGE_WARNING) gst_message_parse_warning(message.get(), &raw, nullptr);
      if (const Owned<GError> error{raw})
        (type == GST_MESSAGE_ERROR ? run.error : run.warnings) += error->message;
      if (!message) run.error = "the pipeline hangs";
    }
    gst_element_set_state(pipeline.get(), GST_STATE_NULL);
    return run;
  }

  [[nodiscard]] JpegRun play_files(const std::string& rest) const {
    return play("multifilesrc caps=image/jpeg,framerate=30/1", "%d.jpg", rest);
  }

 private:
  std::filesystem::path folder_;
};

TEST_F(ConvertJpegSources, FilesGetATimeSegmentAndTimesFromTheRate) {
  for (const std::string parser : {"", "! jpegparse "}) {
    if (!parser.empty() && !has_element("jpegparse")) GTEST_SKIP() << "jpegparse is not installed";
    const JpegRun run = play_files(parser + "! v4l2colorconvert");
    EXPECT_EQ(run.error + run.warnings, "") << parser;
    EXPECT_EQ(run.caps, std::vector<std::string>{"I420 128x96"}) << parser;
    EXPECT_EQ(run.segments, std::vector{GST_FORMAT_TIME}) << parser;
    ASSERT_EQ(run.times.size(), 5U) << parser;
    for (guint64 i = 0; i < 5; ++i) {
      EXPECT_EQ(run.times[i].first, i * GST_SECOND / 30) << parser;
      EXPECT_EQ(run.times[i].first + run.times[i].second, (i + 1) * GST_SECOND / 30) << parser;
    }
    // Here multifilesrc makes up a size of 1x1.
    EXPECT_EQ(play_files(parser + "! v4l2colorconvert ! video/x-raw,width=[1,999],height=[1,999]").caps,
              run.caps);
    EXPECT_EQ(play_files(parser + "! v4l2colorconvert ! compositor").times.size(), 5U) << parser;
    const JpegRun muxed =
        play_files(parser + "! v4l2colorconvert ! matroskamux streamable=true ! matroskademux");
    EXPECT_EQ(muxed.error + muxed.warnings, "") << parser;
    EXPECT_EQ(muxed.times.size(), 5U) << parser;
  }
}

TEST_F(ConvertJpegSources, ABadFileLeavesAHoleInTime) {
  write("0.jpg", JpegBytes(100, 0x55));
  write("2.jpg", first_bytes(encode_jpeg({.width = 128, .height = 96}), 2000));
  write("3.jpg", JpegBytes(100, 0x55));
  const JpegRun run = play_files("! v4l2colorconvert");
  EXPECT_EQ(run.error, "");
  ASSERT_EQ(run.times.size(), 2U);
  EXPECT_EQ(run.times[0].first, GST_SECOND / 30);
  EXPECT_EQ(run.times[1].first, 4 * GST_SECOND / 30);
}

TEST_F(ConvertJpegSources, CapsWithNoSizeTakeItFromTheFrames) {
  const JpegRun run = play("filesrc", "parts.mjpg", "! multipartdemux ! v4l2colorconvert");
  EXPECT_EQ(run.error + run.warnings, "");
  EXPECT_EQ(run.caps, std::vector<std::string>{"I420 128x96"});
  ASSERT_EQ(run.times.size(), 5U);
  EXPECT_EQ(run.times[0].first, GST_CLOCK_TIME_NONE) << "there is no rate to make times from";
  EXPECT_TRUE(contains(
      play("filesrc", "parts.mjpg", "! multipartdemux ! v4l2colorconvert ! video/x-raw,width=64").error,
      "which are 128x96. Use v4l2colorconvertscale"));
}

TEST_F(ConvertJpegSources, UnframedBytesGetAnErrorWhoseRemedyWorks) {
  for (const std::string pieces : {"", "! image/jpeg", "! image/jpeg,width=128,height=96",
                                   "blocksize=100 ! image/jpeg", "blocksize=1000000 ! image/jpeg"}) {
    EXPECT_TRUE(contains(play("filesrc", "all.mjpg", pieces + " ! v4l2colorconvert").error,
                         "jpegparse before the converter"))
        << pieces;
    if (!has_element("jpegparse")) continue;
    EXPECT_EQ(play("filesrc", "all.mjpg", pieces + " ! jpegparse ! v4l2colorconvert").times.size(), 5U)
        << pieces;
  }
  EXPECT_TRUE(contains(
      play("filesrc", "all.mjpg", "blocksize=1000000 ! image/jpeg,width=128,height=96 ! v4l2colorconvert")
          .warnings,
      "only the first is shown"));
}

TEST_F(ConvertJpegSources, AStreamWithNoSizeAndNoFrameIsAnError) {
  write("0.jpg", JpegBytes(100, 0x55));
  EXPECT_TRUE(
      contains(play("filesrc", "0.jpg", "! image/jpeg ! v4l2colorconvert").error, "without one JPEG frame"));
}

TEST_F(ConvertJpegSources, ASourcesCorrectionHoldsBehindJpegparse) {
  if (!has_element("jpegparse")) GTEST_SKIP() << "jpegparse is not installed";
  write("0.jpg", flat_jpeg({235, 128, 128}));
  // These are the caps of v4l2colorsrc assume-colorimetry=limited.
  const JpegRun run = play("filesrc", "0.jpg",
                           "! " + camera_jpeg +
                               ",framerate=30/1,colorimetry=2:4:7:1,v4l2-colorimetry=srgb:srgb:601:limited"
                               " ! queue ! jpegparse ! queue ! v4l2colorconvert ! video/x-raw,format=RGB");
  EXPECT_EQ(run.last_pixel, (Pixel{255, 255, 255})) << run.error;
}

using ConvertJpegEvents = GstTest;

TEST_F(ConvertJpegEvents, GivenTimesAreKeptAndOnlyMissingOnesFilledIn) {
  ConvertHarness harness(camera_jpeg, "");
  const auto times_of = [&](GstClockTime pts, GstClockTime duration) {
    Owned<GstBuffer> buffer = jpeg_buffer(encode_jpeg({}));
    GST_BUFFER_PTS(buffer.get()) = pts;
    GST_BUFFER_DURATION(buffer.get()) = duration;
    buffer = harness.push(std::move(buffer));
    if (!buffer) throw std::runtime_error("no output");
    return std::pair<int, int>(GST_BUFFER_PTS(buffer.get()) / GST_MSECOND,
                               GST_BUFFER_DURATION(buffer.get()) / GST_MSECOND);
  };
  constexpr GstClockTime none = GST_CLOCK_TIME_NONE;
  EXPECT_EQ(times_of(500 * GST_MSECOND, 7 * GST_MSECOND), std::pair(500, 7));
  EXPECT_EQ(times_of(none, none), std::pair(507, 40));
  EXPECT_EQ(times_of(900 * GST_MSECOND, none), std::pair(900, 40));

  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.start = 2 * GST_SECOND;
  for (GstEvent* event :
       {gst_event_new_flush_start(), gst_event_new_flush_stop(TRUE), gst_event_new_segment(&segment)})
    ASSERT_TRUE(gst_harness_push_event(harness.get(), event));
  EXPECT_EQ(times_of(none, none), std::pair(2000, 40));
}

TEST_F(ConvertJpegEvents, CapsGoOnInOrderWithAFrameAGapOrOtherCaps) {
  const auto events_of = [](const ConvertHarness& harness) {
    std::string names;
    while (const Owned<GstEvent> event{gst_harness_try_pull_event(harness.get())})
      names += std::string(GST_EVENT_TYPE_NAME(event.get())) + " ";
    return names;
  };
  ConvertHarness framed(camera_jpeg, "");
  gst_harness_push_event(framed.get(), gst_event_new_tag(gst_tag_list_new(GST_TAG_TITLE, "door", nullptr)));
  EXPECT_EQ(events_of(framed), "stream-start ");
  EXPECT_TRUE(framed.push(jpeg_buffer(encode_jpeg({}))));
  EXPECT_EQ(events_of(framed), "caps segment tag ");

  const ConvertHarness idle(camera_jpeg, "");
  gst_harness_push_event(idle.get(), gst_event_new_gap(0, GST_SECOND));
  EXPECT_EQ(events_of(idle), "stream-start caps segment gap ");

  ConvertHarness switched(camera_jpeg, "");
  switched.set_input("RGB");
  EXPECT_TRUE(events_of(switched).starts_with("stream-start caps segment "));
  EXPECT_EQ(switched.convert(Pixel{1, 2, 3}), (Pixel{1, 2, 3}));
}

}  // namespace
}  // namespace v4l2color::test
