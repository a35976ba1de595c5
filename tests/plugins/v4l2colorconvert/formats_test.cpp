// SPDX-License-Identifier: LGPL-2.1-or-later
// Every format of the installed videoconvert, with videoconvert as the judge of its layout; the rank of rare
// formats; Bayer; and formats that can only pass through.

#include <algorithm>

#include "convert_harness.h"
#include "gst/color_caps.h"
#include "support/reference/packed_samples.h"

namespace v4l2color::test {
namespace {

using ConvertFormats = GstTest;

/// The system-memory formats of an element's pad template.
std::vector<std::string> template_formats(const char* factory, const char* pad) {
  const Owned<GstElement> element(
      GST_ELEMENT(gst_object_ref_sink(gst_element_factory_make(factory, nullptr))));
  const Owned<GstCaps> caps(gst_pad_template_get_caps(gst_element_get_pad_template(element.get(), pad)));
  return strings_in(gst_caps_get_structure(caps.get(), 0), "format");
}

/// videoconvert, told to move samples and do nothing else.
Owned<GstBuffer> through_videoconvert(Owned<GstBuffer> buffer, const std::string& from,
                                      const std::string& to) {
  GstHarness* harness = gst_harness_new_parse("videoconvert dither=none chroma-mode=none matrix-mode=none");
  gst_harness_set_caps(harness, short_caps(from).release(), short_caps(to).release());
  gst_harness_push(harness, buffer.release());
  Owned<GstBuffer> result(gst_harness_try_pull(harness));
  gst_harness_teardown(harness);
  if (!result) throw std::runtime_error("videoconvert refuses " + from + " to " + to);
  // Its pool may still hold the original.
  return Owned<GstBuffer>(gst_buffer_copy_deep(result.get()));
}

/// One format, and the plain 4:4:4 one in which pictures are handed to each converter and read back.
class RoundTrip {
 public:
  RoundTrip(const Layout& layout, int width, int height)
      : layout_(layout),
        plain_{&layout_named(layout.model == Model::rgb ? (layout.depth() > 8 ? "ARGB64" : "ARGB")
                                                        : (layout.depth() > 8 ? "AYUV64" : "AYUV")),
               width, height},
        picture_(*plain_.layout, width, height) {
    // In limited range a change of depth is a shift. Chroma is even over 4x4 pixels, so no filter changes it.
    std::mt19937 random(width);
    const int depth = plain_.layout->depth();
    for (int c = 0; c < max_components; ++c) {
      const int bits = layout.components.at(c).bits;
      const bool chroma = layout.model == Model::ycbcr && (c == 1 || c == 2);
      for (int y = 0; y < height; ++y) {
        for (int x = 0; x < width; ++x) {
          const auto code = static_cast<std::int64_t>(random() % (1U << bits));
          auto sample = static_cast<int>(code << (depth - bits));
          if (c == alpha_component && bits > 0)
            sample = static_cast<int>(code * ((1 << depth) - 1) / ((1 << bits) - 1));
          if (layout.packing == Packing::palette) sample = c == alpha_component ? 255 : sample % 6 * 51;
          picture_.set(c, x, y,
                       chroma && (x % 4 != 0 || y % 4 != 0) ? picture_.get(c, x & ~3, y & ~3) : sample);
        }
      }
    }
  }

  [[nodiscard]] testing::AssertionResult reads() const {
    ConvertHarness ours(caps(layout_), caps(*plain_.layout), "chroma-resampler=nearest");
    return is_picture(
        ours.push(through_videoconvert(to_buffer(picture_, plain_), caps(*plain_.layout), caps(layout_))));
  }

  [[nodiscard]] testing::AssertionResult writes() const {
    ConvertHarness ours(caps(*plain_.layout), caps(layout_), "chroma-resampler=nearest");
    Owned<GstBuffer> written = ours.push(to_buffer(picture_, plain_));
    if (!written) return testing::AssertionFailure() << "no output: " << ours.messages();
    return is_picture(through_videoconvert(std::move(written), caps(layout_), caps(*plain_.layout)));
  }

 private:
  [[nodiscard]] std::string caps(const Layout& layout) const {
    return std::string(layout.name) + ",framerate=25/1,width=" + std::to_string(plain_.width) +
           ",height=" + std::to_string(plain_.height) +
           (layout.model == Model::rgb ? ",colorimetry=2:1:5:1" : ",colorimetry=bt709");
  }

  /// Compares the bits that the format has.
  [[nodiscard]] testing::AssertionResult is_picture(const Owned<GstBuffer>& buffer) const {
    if (!buffer) return testing::AssertionFailure() << "no output";
    const Picture result = from_buffer(buffer.get(), plain_);
    for (int c = 0; c < max_components; ++c) {
      const int bits = layout_.components.at(c).bits;
      const int shift = plain_.layout->depth() - bits;
      for (int i = 0; bits > 0 && i < plain_.width * plain_.height; ++i) {
        const int x = i % plain_.width;
        const int y = i / plain_.width;
        if (result.get(c, x, y) >> shift == picture_.get(c, x, y) >> shift) continue;
        return testing::AssertionFailure() << "component " << c << " at " << x << "," << y << " is "
                                           << result.get(c, x, y) << ", not " << picture_.get(c, x, y);
      }
    }
    return testing::AssertionSuccess();
  }

  const Layout& layout_;
  FrameFormat plain_;
  Picture picture_;
};

TEST_F(ConvertFormats, NoFormatOfVideoconvertIsMissing) {
  for (const char* pad : {"sink", "src"}) {
    std::vector<std::string> ours = template_formats("v4l2colorconvert", pad);
    std::vector<std::string> theirs = template_formats("videoconvert", pad);
    EXPECT_GE(theirs.size(), 111U);
    std::ranges::sort(ours);
    std::ranges::sort(theirs);
    EXPECT_EQ(ours, theirs);
  }
}

TEST_F(ConvertFormats, EachIsReadAndWrittenAsVideoconvertWritesAndReadsIt) {
  for (const std::string& name : template_formats("videoconvert", "sink")) {
    const Layout* layout = find_layout("video/x-raw", name);
    ASSERT_NE(layout, nullptr) << name;
    // Wide enough for the fast paths, and for tiles high enough for several rows of them; then an odd size.
    for (const auto& [width, height] : {std::pair{204, layout->tiled() ? 136 : 8}, {37, 7}}) {
      // At odd widths, videoconvert 1.22 crashes on UYVY, and swaps the last Cb and Cr of NV61 and VYUY.
      if (width % 2 == 1 && (name == "UYVY" || name == "NV61" || name == "VYUY")) continue;
      // It reads and writes only whole tiles of MediaTek's formats.
      const RoundTrip trip(*layout, name.starts_with("MT2110") ? width / 16 * 16 : width, height);
      EXPECT_TRUE(trip.reads()) << "reading " << name << " at " << width;
      EXPECT_TRUE(trip.writes()) << "writing " << name << " at " << width;
    }
  }
}

TEST_F(ConvertFormats, ProResR210AndY410ShowTheChart) {
  for (const std::string format : {"A444_10LE", "r210", "Y410"}) {
    const bool rgb = format == "r210";
    ConvertHarness harness(format + (rgb ? ",colorimetry=1:1:5:1" : ",colorimetry=bt709"),
                           "RGBA,colorimetry=1:1:5:1");
    const int opaque = format == "Y410" ? 3 : 1023;
    // The chart's green and its grey 32, by the formulas of BT.709.
    EXPECT_EQ(harness.convert(rgb ? Pixel{160, 722, 241} : Pixel{550, 357, 285, opaque}),
              (Pixel{40, 180, 60, 255}))
        << format;
    EXPECT_EQ(harness.convert(rgb ? Pixel{128, 128, 128} : Pixel{174, 512, 512, opaque}),
              (Pixel{32, 32, 32, 255}))
        << format;
  }
}

TEST_F(ConvertFormats, APaletteTakesTheNearestColourAndKeepsTransparency) {
  ConvertHarness harness("RGBA", "RGB8P");
  EXPECT_EQ(harness.convert(Pixel{25, 26, 230, 128}), (Pixel{0, 51, 255, 255}));
  EXPECT_EQ(harness.convert(Pixel{25, 26, 230, 127})[3], 0);
}

TEST_F(ConvertFormats, TilesFollowTheCountsInAVideoMetaAndItsCrop) {
  for (const std::string format : {"NV12_4L4", "NV12_64Z32", "NV12_10BE_8L128"}) {
    const FrameFormat padded = {&layout_named(format), 300, 128};
    ConvertHarness whole(format + ",width=300,height=128", "AYUV64", "chroma-resampler=nearest");
    const Picture picture = whole.noise();
    const Picture expected = whole.convert(picture);
    for (const int origin : {0, 32}) {
      ConvertHarness harness(format + ",width=100,height=96", "AYUV64", "chroma-resampler=nearest");
      if (format == "NV12_64Z32")
        harness.set_input(format + ",width=100,height=" + (origin == 0 ? "128" : "96"));
      Owned<GstBuffer> buffer = to_buffer(picture, padded);
      gst_buffer_add_video_meta(buffer.get(), GST_VIDEO_FRAME_FLAG_NONE, video_format(*padded.layout), 300,
                                128);
      GstVideoCropMeta* crop = gst_buffer_add_video_crop_meta(buffer.get());
      crop->x = crop->y = origin;
      crop->width = 100;
      crop->height = harness.input_format().height;
      const Owned<GstBuffer> output = harness.push(std::move(buffer));
      ASSERT_TRUE(output) << format << ": " << harness.messages(GST_MESSAGE_WARNING);
      const Picture result = from_buffer(output.get(), harness.output_format());
      for (int i = 0; i < 100 * 96; i += 7)
        ASSERT_EQ(result.pixel(i % 100, i / 100), expected.pixel(origin + i % 100, origin + i / 100))
            << format << " " << i;
    }
  }
}

TEST_F(ConvertFormats, ARareFormatIsChosenOnlyWhereNoCommonOneWillDo) {
  const auto chosen = [](const std::string& input, const std::string& output) {
    ConvertHarness harness(input, output);
    harness.convert(harness.noise());
    return harness.output("format");
  };
  EXPECT_EQ(chosen("AYUV64", "format={Y416_LE,Y412_LE,Y410,I420}"), "I420");
  EXPECT_EQ(chosen("AYUV64", "format={Y410,Y412_LE}"), "Y412_LE");
  EXPECT_EQ(chosen("A444_10LE", "format={I420,Y412_LE}"), "Y412_LE");
  EXPECT_EQ(chosen("A444_10LE", ""), "A444_10LE");
  EXPECT_EQ(chosen("GBRA", "format={RGB8P,RGB}"), "RGB");
  EXPECT_EQ(chosen("video/x-v4l2,format=M420", ""), "NV12");
  EXPECT_EQ(chosen("video/x-v4l2,format=Y10P", ""), "GRAY16_LE");
}

TEST_F(ConvertFormats, UpstreamHearsOfRareFormatsAfterTheCommonOnes) {
  const auto first_offered = [](const std::string& upstream, const std::string& downstream) {
    const ConvertHarness harness("", downstream);
    const Owned<GstCaps> offer(gst_pad_peer_query_caps(harness.get()->srcpad, short_caps(upstream).get()));
    return strings_in(gst_caps_get_structure(offer.get(), 0), "format").at(0);
  };
  EXPECT_EQ(first_offered("format={Y410,YUY2}", ""), "YUY2");
  EXPECT_EQ(first_offered("format={Y410,YUY2}", "format={Y410,BGRx}"), "YUY2");
  EXPECT_EQ(first_offered("format={YUY2,Y410}", "Y410"), "Y410");
  EXPECT_EQ(first_offered("video/x-bayer,format=rggb;video/x-raw,format=r210", ""), "r210");
}

TEST_F(ConvertFormats, PackedBayerIsUnpackedAndMayChangeDepth) {
  const auto unpacked = [](const std::string& output, const std::string& format) {
    ConvertHarness harness("video/x-v4l2,format=pRAA,width=4,height=1", output);
    // The codes 0, 1023, 513 and 86: their high bytes, and then their low bits from bit 0 up.
    constexpr std::array<std::uint8_t, 5> packed = {0x00, 0xff, 0x80, 0x15, 0b10'01'11'00};
    const Owned<GstBuffer> result =
        harness.push(Owned<GstBuffer>(gst_buffer_new_memdup(packed.data(), packed.size())));
    if (!result) throw std::runtime_error(harness.messages());
    EXPECT_EQ(harness.output("format"), format);
    const Picture picture = from_buffer(result.get(), harness.output_format());
    return std::array{picture.get(0, 0, 0), picture.get(0, 1, 0), picture.get(0, 2, 0), picture.get(0, 3, 0)};
  };
  EXPECT_EQ(unpacked("", "rggb10le"), (std::array{0, 1023, 513, 86}));
  EXPECT_EQ(unpacked("video/x-bayer,format={bggr10le,rggb,rggb16le}", "rggb16le"),
            (std::array{0, 65535, 32864, 5509}));
  EXPECT_EQ(unpacked("video/x-bayer,format={bggr,rggb}", "rggb"), (std::array{0, 255, 128, 21}));
}

TEST_F(ConvertFormats, WhatCannotBeConvertedPassesThroughOrIsNamed) {
  for (const auto& [caps, name] :
       {std::pair{"video/x-v4l2,format=INZI", "INZI (video/x-v4l2) cannot be converted"},
        {"video/x-raw,format=FUTURE", "FUTURE (video/x-raw) cannot be converted"},
        {"video/x-bayer,format=rggb", "rggb (video/x-bayer) is Bayer data"}}) {
    for (const std::string downstream : {"", caps}) {
      ConvertHarness harness(caps, downstream);
      const Owned<GstBuffer> buffer(gst_buffer_new_allocate(nullptr, 64, nullptr));
      EXPECT_EQ(harness.push(Owned<GstBuffer>(gst_buffer_ref(buffer.get()))).get(), buffer.get()) << caps;
      EXPECT_EQ(harness.messages(), "");
    }
    ConvertHarness refused(caps, "BGRx");
    EXPECT_FALSE(refused.push(Owned<GstBuffer>(gst_buffer_new_allocate(nullptr, 64, nullptr))));
    EXPECT_TRUE(contains(refused.messages(GST_MESSAGE_WARNING), name));

    // A caps filter or a decoder asks first, and then sends no caps.
    ConvertHarness asked("", "BGRx");
    const Owned<GstCaps> fixed = short_caps(caps + std::string(",width=8,height=8"));
    EXPECT_TRUE(
        gst_caps_is_empty(Owned<GstCaps>(gst_pad_peer_query_caps(asked.get()->srcpad, fixed.get())).get()));
    EXPECT_TRUE(contains(asked.messages(GST_MESSAGE_WARNING), name));
  }
}

}  // namespace
}  // namespace v4l2color::test
