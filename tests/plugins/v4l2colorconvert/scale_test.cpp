// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorconvertscale, beside videoconvertscale. The filters' own tests are in tests/common/convert.

#include <cmath>
#include <random>
#include <set>

#include "convert/picture.h"
#include "convert_harness.h"

namespace v4l2color::test {
namespace {

using ConvertScale = GstTest;

const std::string our_scaler = "v4l2colorconvertscale";
const std::string stock_scaler = "videoconvertscale";

std::string shape_of(const ConvertHarness& harness) {
  return harness.output("width") + "x" + harness.output("height") + " " +
         harness.output("pixel-aspect-ratio");
}

/// How far the output's display aspect ratio is from the input's, as a logarithm.
double shape_error(const ConvertHarness& harness) {
  const auto log_of_shape = [](GstPad* pad) {
    GstVideoInfo info;
    gst_video_info_from_caps(&info, Owned<GstCaps>(gst_pad_get_current_caps(pad)).get());
    return std::log(static_cast<double>(info.width) * info.par_n / info.height / info.par_d);
  };
  return std::abs(log_of_shape(harness.get()->sinkpad) - log_of_shape(harness.get()->srcpad));
}

/// The rows or the columns through the middle of a picture: `#` for white, `.` for black.
std::string cross_section(const Picture& picture, bool down, int black, int white) {
  std::string text;
  for (int i = 0; i < (down ? picture.height() : picture.width()); ++i) {
    const int code =
        (down ? picture.pixel(picture.width() / 2, i) : picture.pixel(i, picture.height() / 2))[0];
    text += code == white ? '#' : code == black ? '.' : '?';
  }
  return text;
}

Picture flat_output(ConvertHarness& harness, const Pixel& color) {
  Picture input = harness.noise();
  input.fill(color);
  return harness.convert(input);
}

TEST_F(ConvertScale, PicksTheSizeAndThePixelAspectRatioOfTheStockElement) {
  std::mt19937 random(23);
  const auto one_of = [&](std::initializer_list<std::string> choices) {
    return choices.begin()[random() % choices.size()];
  };
  const auto side = [&](const std::string& name) {
    const auto low = 8 + random() % 200;
    const std::string fixed = "," + name + "=" + std::to_string(low);
    return one_of(
        {"", fixed,
         "," + name + "=[" + std::to_string(low) + "," + std::to_string(low + 1 + random() % 99) + "]"});
  };
  for (int round = 0; round < 150; ++round) {
    const std::string input =
        "I420," + one_of({"width=160,height=90", "width=72,height=48", "width=33,height=77"}) +
        one_of({"", ",pixel-aspect-ratio=1/1", ",pixel-aspect-ratio=8/9", ",pixel-aspect-ratio=2/1"});
    const std::string width = side("width");
    const std::string height = side("height");
    // For oblong pixels and a free size, the stock element divides where it should multiply.
    const bool has_fixed_side = !width.empty() && width.find('[') == std::string::npos;
    const std::string output = "I420" + width + height +
                               one_of({"", ",pixel-aspect-ratio=1/1", ",pixel-aspect-ratio=[1/2,1/1]",
                                       has_fixed_side ? ",pixel-aspect-ratio=4/3" : ""});
    const ConvertHarness ours(input, output, "", our_scaler);
    const ConvertHarness stock(input, output, "", stock_scaler);
    // GStreamer 1.26's takes the wrong end of a range that cannot keep the shape, where 1.22's takes the
    // nearer.
    if (GST_CHECK_VERSION(1, 24, 0) && shape_error(ours) < shape_error(stock)) continue;
    EXPECT_EQ(shape_of(ours), shape_of(stock)) << input << " to " << output;
  }
  EXPECT_EQ(shape_of({"I420,width=64,height=48", "pixel-aspect-ratio=2/1", "", our_scaler}), "32x48 2/1");
}

TEST_F(ConvertScale, BordersAreWhereTheStockElementHasThemAndAreTrueBlack) {
  for (const std::string size : {"width=32,height=32", "width=63,height=10"}) {
    const std::string output = "RGB,pixel-aspect-ratio=1/1," + size;
    ConvertHarness ours("RGB,width=32,height=16", output, "", our_scaler);
    ConvertHarness stock("RGB,width=32,height=16", output, "", stock_scaler);
    for (const bool down : {false, true}) {
      EXPECT_EQ(cross_section(flat_output(ours, {255, 255, 255}), down, 0, 255),
                cross_section(flat_output(stock, {255, 255, 255}), down, 0, 255));
    }
  }
  const std::string square = ",width=16,height=16,pixel-aspect-ratio=1/1";
  for (const auto& [output, black] : {std::pair{"I420,colorimetry=1:4:7:1", Pixel{0, 128, 128}},
                                      {"P010_10LE,colorimetry=bt2100-pq", Pixel{64, 512, 512}},
                                      {"RGBA,colorimetry=2:1:7:1", Pixel{16, 16, 16, 255}}}) {
    ConvertHarness harness("RGB,width=32,height=16", output + square, "", our_scaler);
    EXPECT_EQ(flat_output(harness, {255, 0, 0}).pixel(8, 0), black) << output;
  }
  ConvertHarness stretched("RGB,width=32,height=16", "RGB" + square, "add-borders=false", our_scaler);
  EXPECT_EQ(cross_section(flat_output(stretched, {255, 255, 255}), true, 0, 255), std::string(16, '#'));
}

TEST_F(ConvertScale, BordersTakeNoColourFromThePicturesEdge) {
  const Pixel red = {81, 90, 240};
  for (const std::string scan : {"progressive", "interleaved"}) {
    for (const std::string size : {"width=224,height=224", "width=227,height=228", "width=226,height=60"}) {
      ConvertHarness harness("I420,colorimetry=bt601,width=64,height=36,interlace-mode=" + scan,
                             "NV12,pixel-aspect-ratio=1/1," + size, "", our_scaler);
      const Picture output = flat_output(harness, red);
      std::set<Pixel> colours;
      for (int y = 0; y < output.height(); ++y) colours.insert(output.pixel(output.width() / 2, y));
      for (int x = 0; x < output.width(); ++x) colours.insert(output.pixel(x, output.height() / 2));
      EXPECT_EQ(colours, (std::set{red, Pixel{16, 128, 128}})) << scan << " " << size;
    }
  }
}

TEST_F(ConvertScale, FieldsAreScaledApart) {
  ConvertHarness harness("GRAY8,width=16,height=16,interlace-mode=interleaved,pixel-aspect-ratio=1/1",
                         "GRAY8,width=8,height=12,pixel-aspect-ratio=1/1", "", our_scaler);
  Picture input = harness.noise();
  for (int i = 0; i < 16 * 16; ++i) input.set(0, i % 16, i / 16, i / 16 % 2 == 0 ? 255 : 100);
  EXPECT_EQ(cross_section(harness.convert(input), true, 0, 255), "..#?#?#?#?..");
}

TEST_F(ConvertScale, ACropIsAppliedFirst) {
  for (const guint x : {8U, 9U}) {
    ConvertHarness harness("I420,colorimetry=bt709,width=8,height=8", "I420,width=4,height=4", "",
                           our_scaler);
    const FrameFormat whole{&layout_named("I420"), 24, 8};
    Picture picture(*whole.layout, 24, 8);
    picture.fill({16, 128, 128});
    for (int i = 0; i < 64; ++i) picture.set(0, static_cast<int>(x) + i % 8, i / 8, 235);
    Owned<GstBuffer> buffer = to_buffer(picture, whole);
    add_video_meta(buffer.get(), whole, default_planes(whole));
    GstVideoCropMeta* crop = gst_buffer_add_video_crop_meta(buffer.get());
    crop->x = x;
    crop->width = crop->height = 8;
    const Owned<GstBuffer> output = harness.push(std::move(buffer));
    ASSERT_TRUE(output) << harness.messages();
    EXPECT_EQ(cross_section(from_buffer(output.get(), harness.output_format()), false, 16, 235), "####") << x;
    EXPECT_EQ(gst_buffer_get_video_crop_meta(output.get()), nullptr);
  }
}

TEST_F(ConvertScale, RegionsAndPointersAreScaledAsByTheStockElement) {
  for (const std::string& factory : {stock_scaler, our_scaler}) {
    ConvertHarness harness("I420,width=64,height=48", "RGB,width=32,height=12", "", factory);
    Owned<GstBuffer> buffer = to_buffer(harness.noise(), harness.input_format());
    gst_buffer_add_video_region_of_interest_meta(buffer.get(), "face", 8, 8, 16, 24);
    const Owned<GstBuffer> output = harness.push(std::move(buffer));
    const GstVideoRegionOfInterestMeta* region =
        gst_buffer_get_video_region_of_interest_meta_id(output.get(), 0);
    ASSERT_NE(region, nullptr) << factory;
    EXPECT_EQ((std::array{region->x, region->y, region->w, region->h}), (std::array{4U, 2U, 8U, 6U}))
        << factory;
    EXPECT_EQ(harness.pointer_upstream(10, 3), (std::array{20.0, 12.0})) << factory;
  }
}

TEST_F(ConvertScale, ItPassesThroughIfItMayAndAsksUpstreamForDownstreamsSizeFirst) {
  EXPECT_TRUE(ConvertHarness("NV12,width=64,height=48", "", "", our_scaler).passes_through());
  const ConvertHarness harness("", "BGR,width=224,height=224", "", our_scaler);
  const auto first_width = [&](const std::string& modes) {
    const Owned<GstCaps> offer(
        gst_caps_fixate(gst_pad_peer_query_caps(harness.get()->srcpad, short_caps(modes).get())));
    return field_of(gst_caps_get_structure(offer.get(), 0), "width");
  };
  EXPECT_EQ(first_width("YUY2,width={640,224}"), "224");
  EXPECT_EQ(first_width("YUY2,width=640"), "640");
}

TEST_F(ConvertScale, AnExtremeRatioIsRefusedAtOnce) {
  ConvertHarness harness("GRAY8,width=16384,height=8", "width=2,height=8", "", our_scaler);
  EXPECT_EQ(harness.output("width"), "unnegotiated");
  EXPECT_TRUE(contains(harness.messages(), std::to_string(convert::max_scale_ratio)));
}

TEST_F(ConvertScale, BothElementsTakeEveryPropertyOfTheStockOnes) {
  for (const auto& [ours, stock] :
       {std::pair{our_scaler, stock_scaler}, {"v4l2colorconvert", "videoconvert"}}) {
    const ConvertHarness our_harness("", "", "", ours);
    const ConvertHarness stock_harness("", "", "", stock);
    guint count = 0;
    const std::unique_ptr<GParamSpec*, decltype(&g_free)> specs(
        g_object_class_list_properties(G_OBJECT_GET_CLASS(stock_harness.get()->element), &count), g_free);
    for (GParamSpec* spec : std::span(specs.get(), count)) {
      if (std::string_view(spec->name) == "converter-config") continue;  // new in GStreamer 1.24
      GParamSpec* own =
          g_object_class_find_property(G_OBJECT_GET_CLASS(our_harness.get()->element), spec->name);
      ASSERT_NE(own, nullptr) << spec->name;
      EXPECT_EQ(G_TYPE_FUNDAMENTAL(own->value_type), G_TYPE_FUNDAMENTAL(spec->value_type)) << spec->name;
    }
  }
}

TEST_F(ConvertScale, AlphaModesActAndTheModesThatGiveUpAccuracyWarn) {
  EXPECT_EQ(ConvertHarness("RGBA", "RGBA", "alpha-mode=set alpha-value=0.2").convert(Pixel{1, 2, 3, 100}),
            (Pixel{1, 2, 3, 51}));
  EXPECT_EQ(ConvertHarness("RGBA", "RGBA", "alpha-mode=mult alpha-value=0.2").convert(Pixel{1, 2, 3, 100}),
            (Pixel{1, 2, 3, 20}));
  for (const std::string property : {"chroma-mode", "matrix-mode"}) {
    ConvertHarness harness("I420,colorimetry=bt709", "RGB", property + "=none");
    EXPECT_EQ(harness.convert(Pixel{235, 128, 128}), (Pixel{255, 255, 255}));
    EXPECT_TRUE(contains(harness.messages(GST_MESSAGE_WARNING), property + " has no effect"));
  }
}

}  // namespace
}  // namespace v4l2color::test
