// SPDX-License-Identifier: LGPL-2.1-or-later
// What v4l2colorconvert survives: bad buffers, unreadable labels and odd queries.

#include <gst/base/gstbasetransform.h>

#include <algorithm>

#include "convert_harness.h"

namespace v4l2color::test {
namespace {

using ConvertMishaps = GstTest;

/// From 8x8 NV12, the first converts and the second passes through.
constexpr std::array outputs{"BGRx", "NV12"};
constexpr std::size_t frame_bytes = 96;

/// `frames` and `dropped` of the `stats` property.
std::string stats(const ConvertHarness& harness) {
  GstStructure* raw = nullptr;
  g_object_get(harness.get()->element, "stats", &raw, nullptr);
  const Owned<GstStructure> structure(raw);
  return structure ? field_of(raw, "frames") + " sent, " + field_of(raw, "dropped") + " dropped" : "none";
}

GstFlowReturn push(ConvertHarness& harness, std::size_t size, GstClockTime pts, guint flags = 0) {
  Owned<GstBuffer> buffer = size > 0 ? blank(size) : Owned<GstBuffer>(gst_buffer_new());
  GST_BUFFER_PTS(buffer.get()) = pts;
  GST_BUFFER_FLAG_SET(buffer.get(), flags);
  return gst_harness_push(harness.get(), buffer.release());
}

TEST_F(ConvertMishaps, ABufferThatDoesNotFitItsCapsIsDroppedEvenInPassthrough) {
  struct Row {
    std::size_t size;
    void (*spoil)(GstVideoMeta&);
    const char* cause;
  };
  const std::vector<Row> rows{
      {95, nullptr, "too small, with 95 of 96 bytes"},
      {1, nullptr, "too small"},
      {95, [](GstVideoMeta&) {}, "too small, at 95 bytes, for plane 1"},
      {96, [](GstVideoMeta& m) { m.stride[0] = 7; }, "a row needs 8"},
      {96, [](GstVideoMeta& m) { m.stride[1] = 0; }, "a row needs 8"},
      {96, [](GstVideoMeta& m) { m.stride[0] = G_MAXINT; }, "too small"},
      {96, [](GstVideoMeta& m) { m.stride[0] = G_MININT; }, "too small"},
      {96, [](GstVideoMeta& m) { m.stride[0] = -8; }, "too small"},
      {96, [](GstVideoMeta& m) { m.offset[1] = G_MAXSIZE - 8; }, "too small"},
      {96, [](GstVideoMeta& m) { m.n_planes = 1; }, "in 1 plane"},
      {96, [](GstVideoMeta& m) { m.height = 4; }, "says 8x4"},
      {96, [](GstVideoMeta& m) { m.format = GST_VIDEO_FORMAT_NV21; }, "says NV21"},
  };
  for (const char* output : outputs) {
    for (const Row& row : rows) {
      ConvertHarness harness("NV12", output);
      Owned<GstBuffer> buffer = blank(row.size);
      const FrameFormat format = harness.input_format();
      if (row.spoil != nullptr) row.spoil(*add_video_meta(buffer.get(), format, default_planes(format)));
      EXPECT_EQ(gst_harness_push(harness.get(), buffer.release()), GST_FLOW_OK) << row.cause;
      EXPECT_EQ(gst_harness_buffers_received(harness.get()), 0U);
      EXPECT_TRUE(contains(harness.messages(GST_MESSAGE_WARNING), row.cause));
      EXPECT_TRUE(harness.push(blank(4096)));
    }
  }
}

TEST_F(ConvertMishaps, OneShortFrameOfFiveIsCountedAndTheNextIsADiscontinuity) {
  for (const char* output : {"BGRx", "YUY2"}) {
    ConvertHarness harness("YUY2,width=32,height=16", output);
    for (int i = 0; i < 5; ++i) {
      const Owned<GstBuffer> result = harness.push(blank(i == 2 ? 1024 - 144 : 1024));
      ASSERT_EQ(result != nullptr, i != 2) << i;
      if (i > 2) {
        EXPECT_EQ(GST_BUFFER_IS_DISCONT(result.get()), i == 3);
      }
    }
    EXPECT_EQ(stats(harness), "4 sent, 1 dropped");
    EXPECT_EQ(harness.messages(GST_MESSAGE_ERROR), "");
  }
}

TEST_F(ConvertMishaps, EmptyGapBuffersBecomeGapEventsForAsLongAsTheyCome) {
  for (const char* output : outputs) {
    ConvertHarness harness("NV12", output);
    for (GstClockTime i = 0; i < 20; ++i) {
      ASSERT_EQ(push(harness, 0, i * GST_SECOND, GST_BUFFER_FLAG_GAP), GST_FLOW_OK);
    }
    EXPECT_EQ(stats(harness), "0 sent, 20 dropped");
    int gaps = 0;
    while (const Owned<GstEvent> event{gst_harness_try_pull_event(harness.get())}) {
      gaps += GST_EVENT_TYPE(event.get()) == GST_EVENT_GAP ? 1 : 0;
    }
    EXPECT_EQ(gaps, 20);
    EXPECT_EQ(std::ranges::count(harness.messages(GST_MESSAGE_WARNING), '\n'), 2);
  }
}

TEST_F(ConvertMishaps, OnlyALongRunOfBadBuffersIsAnError) {
  const auto survived = [](const char* output, GstClockTime interval, int good_every) {
    ConvertHarness harness("NV12", output);
    for (int i = 1; i < 400; ++i) {
      const GstClockTime pts = interval == 0 ? GST_CLOCK_TIME_NONE : i * interval;
      if (push(harness, i % good_every == 0 ? frame_bytes : 1, pts) == GST_FLOW_OK) continue;
      EXPECT_TRUE(contains(harness.messages(), "too small"));
      return i - 1;
    }
    return 400;
  };
  for (const char* output : outputs) {
    EXPECT_EQ(survived(output, GST_SECOND / 10, 1000), 100);
    EXPECT_EQ(survived(output, GST_SECOND / 10, 90), 400);
    EXPECT_EQ(survived(output, 3600 * GST_SECOND, 1000), 9);
    EXPECT_EQ(survived(output, 0, 1000), 300);
  }
}

TEST_F(ConvertMishaps, MemoryThatCannotBeMappedIsDropped) {
  ConvertHarness harness("NV12", "BGRx");
  Owned<GstBuffer> buffer(gst_buffer_new());
  add_video_meta(buffer.get(), harness.input_format(), {})->map =
      [](GstVideoMeta*, guint, GstMapInfo*, gpointer*, gint*, GstMapFlags) -> gboolean { return FALSE; };
  EXPECT_EQ(gst_harness_push(harness.get(), buffer.release()), GST_FLOW_OK);
  EXPECT_TRUE(contains(harness.messages(GST_MESSAGE_WARNING), "Cannot map"));
  EXPECT_EQ(stats(harness), "0 sent, 1 dropped");
}

TEST_F(ConvertMishaps, AnUnreadableFieldOfTheInputCountsAsAbsent) {
  const std::vector<std::array<std::string, 3>> rows{
      {"I420", "colorimetry=2:9:5:1", "the matrix must be a number from 0 to 6"},
      {"I420", "colorimetry=2:3:-1:1", "the transfer must be a number"},
      {"I420", "colorimetry=(string)NULL", "must be a string"},
      {"I420", "chroma-site=left", "\"left\" is not a chroma-site"},
      // Without (string), 1000:400 is a set of flags, which a source fixates to this.
      {"I420,colorimetry=bt2100-pq", "content-light-level=1000:ffffffff", "must be (string)MaxCLL"},
      {"I420,colorimetry=bt2100-pq", "mastering-display-info=bright", "mastering-display-info must be"},
  };
  for (const auto& [input, field, cause] : rows) {
    ConvertHarness plain(input, "RGB");
    ConvertHarness harness(input + "," + field, "RGB");
    EXPECT_TRUE(contains(harness.messages(GST_MESSAGE_WARNING), cause));
    EXPECT_EQ(harness.convert(plain.noise()).bytes(), plain.convert(plain.noise()).bytes()) << field;
  }
}

TEST_F(ConvertMishaps, AnAllocationQueryWithBadCapsFailsWithoutAnError) {
  ConvertHarness harness("NV12", "BGRx");
  const Owned<GstQuery> query(gst_query_new_allocation(short_caps("NV12").get(), TRUE));
  EXPECT_FALSE(gst_pad_peer_query(harness.get()->srcpad, query.get()));
  EXPECT_EQ(harness.messages(), "");
}

TEST_F(ConvertMishaps, GetUnitSizeGivesTheBytesOfAFrame) {
  const ConvertHarness harness("", "");
  GstBaseTransform* element = GST_BASE_TRANSFORM(harness.get()->element);
  const auto get_unit_size = GST_BASE_TRANSFORM_GET_CLASS(element)->get_unit_size;
  ASSERT_NE(get_unit_size, nullptr);
  gsize size = 0;
  EXPECT_TRUE(get_unit_size(element, short_caps("RGB,width=5,height=3").get(), &size));
  EXPECT_EQ(size, 48U);
  EXPECT_FALSE(get_unit_size(element, short_caps("RGB").get(), &size));
}

}  // namespace
}  // namespace v4l2color::test
