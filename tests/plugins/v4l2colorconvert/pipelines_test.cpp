// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorconvert among GStreamer's own elements, and as gst-inspect and the manual show it.

#include <fstream>
#include <sstream>

#include "convert_harness.h"

namespace v4l2color::test {
namespace {

using ConvertPipeline = GstTest;
using ConvertReference = GstTest;

/// R'G'B' 200, 100, 50. As R'G'B', videotestsrc paints it with no conversion of its own.
const std::string orange =
    "videotestsrc num-buffers=2 pattern=solid-color foreground-color=0xffc86432 ! "
    "video/x-raw,format=RGB,width=64,height=48,colorimetry=sRGB";
const std::string convert = " ! v4l2colorconvert ";
const std::string to_srgb = convert + "! video/x-raw,format=RGB,colorimetry=sRGB";

/// Runs a pipeline to its end and gives the middle pixel of its last picture.
Pixel run(const std::string& description) {
  GError* raw = nullptr;
  GstElement* made = gst_parse_launch((description + " ! fakesink name=sink").c_str(), &raw);
  const Owned<GstElement> pipeline(made != nullptr ? GST_ELEMENT(gst_object_ref_sink(made)) : nullptr);
  if (const Owned<GError> error{raw}) throw std::runtime_error(error->message);
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  const Owned<GstBus> bus(gst_element_get_bus(pipeline.get()));
  const Owned<GstMessage> end(gst_bus_timed_pop_filtered(
      bus.get(), 60 * GST_SECOND, static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR)));
  GstSample* last = nullptr;
  g_object_get(Owned<GstElement>(gst_bin_get_by_name(GST_BIN(pipeline.get()), "sink")).get(), "last-sample",
               &last, nullptr);
  const Owned<GstSample> sample(last);
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);
  if (!end || GST_MESSAGE_TYPE(end.get()) != GST_MESSAGE_EOS || !sample) {
    const GstStructure* details = end ? gst_message_get_structure(end.get()) : nullptr;
    throw std::runtime_error(details != nullptr ? take_string(gst_structure_to_string(details))
                                                : "no picture");
  }
  const FrameFormat format = read_frame_format(gst_caps_get_structure(gst_sample_get_caps(last), 0));
  return from_buffer(gst_sample_get_buffer(last), format).pixel(format.width / 2, format.height / 2);
}

testing::AssertionResult near(const Pixel& actual, const Pixel& expected, int codes) {
  for (std::size_t c = 0; c < 3; ++c) {
    if (std::abs(actual.at(c) - expected.at(c)) > codes) {
      return testing::AssertionFailure()
             << testing::PrintToString(actual) << " is not " << testing::PrintToString(expected);
    }
  }
  return testing::AssertionSuccess();
}

/// The first of the elements that is not installed, if any.
std::string missing(std::initializer_list<const char*> elements) {
  for (const char* element : elements) {
    if (!has_element(element)) return element;
  }
  return "";
}

#define REQUIRE_ELEMENTS(...)                                             \
  if (const std::string absent = missing({__VA_ARGS__}); !absent.empty()) \
  GTEST_SKIP() << "skipped: " << absent << " is not installed"

// Rounding to 8-bit Y'CbCr and back can move R'G'B' by two codes.
constexpr int round_trip = 2;

TEST_F(ConvertPipeline, JpegKeepsItsColours) {
  REQUIRE_ELEMENTS("videotestsrc", "jpegenc", "jpegdec");
  const std::string jpeg = " ! jpegenc quality=100 ! jpegdec";
  EXPECT_TRUE(near(run(orange + convert + "! video/x-raw,format=I420,colorimetry=1:4:7:1" + jpeg + to_srgb),
                   {200, 100, 50}, round_trip));

  // As a camera does that puts limited range into its JPEGs.
  const std::string camera = orange + convert + "! video/x-raw,format=Y42B,colorimetry=2:4:7:1" + jpeg;
  EXPECT_FALSE(near(run(camera + to_srgb), {200, 100, 50}, round_trip));
  EXPECT_TRUE(
      near(run(camera + convert + "assume-colorimetry=limited" + to_srgb), {200, 100, 50}, round_trip));
}

TEST_F(ConvertPipeline, LabelsSurviveVideoscale) {
  REQUIRE_ELEMENTS("videotestsrc", "videoscale");
  for (const std::string label :
       {"colorimetry=1:5:12:8", "v4l2-colorimetry=bt2020:rec709:bt2020c:lim-range"}) {
    EXPECT_TRUE(near(run(orange + convert + "! video/x-raw,format=Y444_16LE," + label +
                         " ! videoscale ! video/x-raw,width=96,height=720" + to_srgb),
                     {200, 100, 50}, 1))
        << label;
  }
}

TEST_F(ConvertPipeline, ACompositorBlendsStreamsOfTwoColorimetries) {
  REQUIRE_ELEMENTS("videotestsrc", "compositor");
  const std::string rgba = convert + "! video/x-raw,format=RGBA,colorimetry=sRGB";
  const std::string linear_grey =
      "videotestsrc num-buffers=2 pattern=solid-color foreground-color=0xff404040 ! "
      "video/x-raw,format=RGB,width=64,height=48,colorimetry=1:1:1:1";
  // Half of orange and half of sRGB 137.
  EXPECT_TRUE(near(run(orange + rgba + " ! mix. " + linear_grey + rgba +
                       " ! mix. compositor name=mix sink_1::alpha=0.5" + to_srgb),
                   {168, 118, 93}, 1));
}

TEST_F(ConvertPipeline, PngKeepsItsColours) {
  REQUIRE_ELEMENTS("videotestsrc", "pngenc", "pngdec");
  EXPECT_TRUE(near(
      run(orange + convert + "! video/x-raw,format=NV12,colorimetry=2:3:7:1" + convert + "! pngenc ! pngdec"),
      {200, 100, 50}, round_trip));
}

TEST_F(ConvertPipeline, Vp9CarriesTheCodesOfBt709) {
  REQUIRE_ELEMENTS("videotestsrc", "vp9enc", "vp9dec");
  const std::string coded = orange + convert + "! video/x-raw,format=I420,colorimetry=bt709" +
                            " ! vp9enc deadline=1 min-quantizer=0 max-quantizer=0 ! vp9dec";
  // sRGB's curve undone and BT.709's applied give 194.1, 85.7 and 34.0, and the matrix these.
  EXPECT_TRUE(near(run(coded), {106, 94, 178}, 1));
  EXPECT_TRUE(near(run(coded + to_srgb), {200, 100, 50}, round_trip));
}

TEST_F(ConvertPipeline, AnEncoderGetsAFormatThatItTakes) {
  REQUIRE_ELEMENTS("videotestsrc", "vp8enc", "vp8dec");
  EXPECT_TRUE(near(run(orange + convert + "! vp8enc deadline=1 min-quantizer=0 max-quantizer=0 ! vp8dec" +
                       convert + "! video/x-raw,format=RGB"),
                   {200, 100, 50}, round_trip + 1));
}

TEST_F(ConvertPipeline, FormatsThatGstreamerCannotNameCrossAQueue) {
  REQUIRE_ELEMENTS("videotestsrc", "queue");
  for (const std::string format : {"Y41P", "NV42", "HSV4"}) {
    EXPECT_TRUE(near(run(orange + convert + "! video/x-v4l2,format=" + format + " ! queue" + to_srgb),
                     {200, 100, 50}, round_trip))
        << format;
  }
}

TEST_F(ConvertPipeline, AnOddCropSurvivesTheEndOfPassthrough) {
  REQUIRE_ELEMENTS("videocrop");
  const std::string crop = "videocrop left=1 top=1 right=1 bottom=1";
  const std::unique_ptr<GstHarness, decltype(&gst_harness_teardown)> harness(
      gst_harness_new_parse((crop + convert).c_str()), gst_harness_teardown);
  for (const GType api : {GST_VIDEO_META_API_TYPE, GST_VIDEO_CROP_META_API_TYPE}) {
    gst_harness_add_propose_allocation_meta(harness.get(), api, nullptr);
  }
  const std::string i420 = "video/x-raw,format=I420,colorimetry=bt709";
  gst_harness_set_caps_str(harness.get(), (i420 + ",width=10,height=10,framerate=25/1").c_str(),
                           i420.c_str());
  Picture picture(layout_named("I420"), 10, 10);
  picture.fill({0, 128, 128});
  picture.set(0, 1, 1, 255);
  const auto next = [&] {
    gst_harness_push(harness.get(), to_buffer(picture, {&picture.layout(), 10, 10}).release());
    return Owned<GstBuffer>(gst_harness_try_pull(harness.get()));
  };
  ASSERT_NE(gst_buffer_get_video_crop_meta(next().get()), nullptr);
  gst_harness_set(harness.get(), "v4l2colorconvert", "assume-colorimetry", "full", nullptr);
  const Owned<GstBuffer> output = next();
  ASSERT_TRUE(output);
  const Picture cropped = from_buffer(output.get(), {&picture.layout(), 8, 8});
  EXPECT_EQ(cropped.pixel(0, 0), (Pixel{235, 128, 128}));
  EXPECT_EQ(cropped.pixel(1, 1), (Pixel{16, 128, 128}));
}

TEST_F(ConvertReference, HasNoRankAndEveryPropertyIsInTheManual) {
  const ConvertHarness harness("", "");
  GstElement* element = harness.get()->element;
  EXPECT_EQ(gst_plugin_feature_get_rank(GST_PLUGIN_FEATURE(gst_element_get_factory(element))), GST_RANK_NONE);
  std::ostringstream manual;
  manual << std::ifstream(DOCS_PATH "/v4l2colorconvert.md").rdbuf()
         << std::ifstream(DOCS_PATH "/v4l2colorconvertscale.md").rdbuf();
  guint count = 0;
  const std::unique_ptr<GParamSpec*, decltype(&g_free)> specs(
      g_object_class_list_properties(G_OBJECT_GET_CLASS(element), &count), g_free);
  for (GParamSpec* spec : std::span(specs.get(), count)) {
    if (spec->owner_type != G_OBJECT_TYPE(element)) continue;
    EXPECT_EQ((spec->flags & GST_PARAM_MUTABLE_PLAYING) != 0, (spec->flags & G_PARAM_WRITABLE) != 0)
        << spec->name;
    const std::size_t start = manual.str().find("\n| `" + std::string(spec->name) + "` |");
    ASSERT_NE(start, std::string::npos) << spec->name;
    if (!G_IS_PARAM_SPEC_ENUM(spec)) continue;
    const std::string row = manual.str().substr(start, manual.str().find('\n', start + 1) - start);
    const GEnumClass* values = G_PARAM_SPEC_ENUM(spec)->enum_class;
    for (const GEnumValue& value : std::span(values->values, values->n_values)) {
      const std::string nick = "`" + std::string(value.value_nick) + "`";
      EXPECT_TRUE(
          contains(row, value.value == G_PARAM_SPEC_ENUM(spec)->default_value ? "**" + nick + "**" : nick));
    }
  }
}

TEST_F(ConvertReference, SharedPropertiesHaveVideoconvertsValues) {
  REQUIRE_ELEMENTS("videoconvert");
  const ConvertHarness harness("", "");
  const Owned<GstElement> stock(
      GST_ELEMENT(gst_object_ref_sink(gst_element_factory_make("videoconvert", nullptr))));
  const auto values = [](GstElement* element, const char* property) {
    return G_PARAM_SPEC_ENUM(g_object_class_find_property(G_OBJECT_GET_CLASS(element), property))->enum_class;
  };
  for (const char* property : {"gamma-mode", "primaries-mode", "dither", "chroma-resampler", "method"}) {
    const GEnumClass* ours = values(harness.get()->element, property);
    for (const GEnumValue& value : std::span(ours->values, ours->n_values)) {
      const GEnumValue* theirs = g_enum_get_value(values(stock.get(), property), value.value);
      EXPECT_STREQ(value.value_nick, theirs != nullptr ? theirs->value_nick : "display");
    }
  }
}

}  // namespace
}  // namespace v4l2color::test
