// SPDX-License-Identifier: LGPL-2.1-or-later
// How v4l2colorconvert finds pictures in buffers, and what it does for its neighbours.

#include <atomic>
#include <cmath>
#include <thread>

#include "color/v4l2_colorimetry.h"
#include "convert_harness.h"
#include "support/reference/reference.h"

namespace v4l2color::test {
namespace {

using ConvertPictures = GstTest;
using ConvertFields = GstTest;
using ConvertBuffers = GstTest;
using ConvertPools = GstTest;

constexpr Colorimetry bt709{Range::limited, Matrix::bt709, Transfer::bt709, Primaries::bt709};
constexpr double affine_bound = 0.6;

/// How far the output is from the reference, for two layouts that are both BT.709.
double error_of(const Picture& input, const Picture& output, Scan scan) {
  const Reference reference({&input.layout(), bt709}, {&output.layout(), bt709});
  return largest_error(output, reference.convert(input, scan));
}

/// `picture` with its rows `gap` bytes apart, upside down if asked, and described by a meta.
Owned<GstBuffer> scattered(const Picture& picture, int gap, bool bottom_up = false) {
  const Layout& layout = picture.layout();
  PlaneLayout planes{.size = 3};
  for (int p = 0; p < static_cast<int>(layout.planes.size()); ++p) {
    const std::size_t stride = layout.row_bytes(p, picture.width()) + gap;
    const std::size_t steps = stride * (layout.rows(p, picture.height()) - 1);
    planes.offset.at(p) = planes.size + (bottom_up ? steps : 0);
    planes.stride.at(p) = static_cast<int>(stride) * (bottom_up ? -1 : 1);
    planes.size += steps + stride - gap;
  }
  auto* data = static_cast<std::uint8_t*>(g_malloc0(planes.size));
  Destination destination;
  for (std::size_t p = 0; p < max_planes; ++p) {
    destination.data.at(p) = data + planes.offset.at(p);
    destination.stride.at(p) = planes.stride.at(p);
  }
  picture.copy_to(destination);
  Owned<GstBuffer> buffer(gst_buffer_new_wrapped(data, planes.size));
  add_video_meta(buffer.get(), {&layout, picture.width(), picture.height()}, planes);
  return buffer;
}

/// The same bytes and video meta, in two allocations that meet at `cut`.
Owned<GstBuffer> split(const Owned<GstBuffer>& buffer, std::size_t cut) {
  Owned<GstBuffer> parts(gst_buffer_new());
  if (GstVideoMeta* meta = gst_buffer_get_video_meta(buffer.get())) {
    gst_buffer_add_video_meta_full(parts.get(), meta->flags, meta->format, meta->width, meta->height,
                                   meta->n_planes, meta->offset, meta->stride);
  }
  const auto deep = static_cast<GstBufferCopyFlags>(GST_BUFFER_COPY_MEMORY | GST_BUFFER_COPY_DEEP);
  gst_buffer_copy_into(parts.get(), buffer.get(), deep, 0, cut);
  gst_buffer_copy_into(parts.get(), buffer.get(), deep, cut, -1);
  return parts;
}

std::vector<std::uint8_t> output_of(ConvertHarness& harness, Owned<GstBuffer> buffer) {
  const Owned<GstBuffer> output = harness.push(std::move(buffer));
  if (!output) throw std::runtime_error(harness.messages());
  return from_buffer(output.get(), harness.output_format()).bytes();
}

/// Reorders each plane's rows into one field after the other.
Picture sequential(const Picture& woven, bool top_first) {
  Picture apart(woven.layout(), woven.width(), woven.height());
  for (int c = 0; c < max_components; ++c) {
    int to = 0;
    for (const int parity : {top_first ? 0 : 1, top_first ? 1 : 0}) {
      for (int y = parity; y < woven.rows(c); y += 2, ++to) {
        for (int x = 0; x < woven.columns(c); ++x) apart.set(c, x, to, woven.get(c, x, y));
      }
    }
  }
  return apart;
}

TEST_F(ConvertPictures, EveryFormatIsReadAndWrittenAtOddSizes) {
  for (const Layout& layout : layouts()) {
    if (!layout.convertible()) continue;
    const std::string format = std::string(layout.media_type) + ",format=" + std::string(layout.name);
    for (const std::string size : {",width=1,height=1", ",width=13,height=5"}) {
      if (layout.last_resort && layout.unpacked == nullptr && size.ends_with("=1")) continue;
      ConvertHarness there("RGB,colorimetry=1:1:5:1" + size,
                           format + ",colorimetry=1:" +
                               (layout.model == Model::rgb || layout.model == Model::hsv ? "1" : "3") +
                               ":5:1");
      Picture white = there.noise();
      white.fill({255, 255, 255});
      const Picture middle = there.convert(white);
      const Owned<GstCaps> caps(gst_pad_get_current_caps(there.get()->sinkpad));
      ConvertHarness back(to_string(caps.get()), "BGR");
      const Pixel last = back.convert(middle).pixel(white.width() - 1, white.height() - 1);
      ASSERT_EQ(last, (Pixel{255, 255, 255})) << format << size;
    }
  }
}

TEST_F(ConvertPictures, AnyStrideOffsetAndMemorySplitGivesTheSamePicture) {
  for (const std::string input : {"NV12", "I420", "YUY2", "video/x-v4l2,format=NV42"}) {
    ConvertHarness harness(input + ",width=21,height=7", "BGRx");
    const Picture picture = harness.noise();
    const std::vector<std::uint8_t> expected = harness.convert(picture).bytes();
    EXPECT_EQ(output_of(harness, scattered(picture, 0)), expected) << input;
    EXPECT_EQ(output_of(harness, scattered(picture, 37)), expected) << input;
    EXPECT_EQ(output_of(harness, scattered(picture, 5, true)), expected) << input;
    for (const std::size_t cut : {3, 50, 3 + 21 * 7}) {
      EXPECT_EQ(output_of(harness, split(scattered(picture, 0), cut)), expected) << input << " " << cut;
    }
  }
}

TEST_F(ConvertPictures, PlanesInTheirOwnMemoriesAreNotMerged) {
  ConvertHarness harness("NV12", "BGRx");
  const Owned<GstBuffer> buffer = split(to_buffer(harness.noise(), harness.input_format()), 64);
  // Merging would read the spare memory too, and this one cannot be read while it is mapped for writing.
  GstMemory* spare = gst_allocator_alloc(nullptr, 16, nullptr);
  gst_buffer_append_memory(buffer.get(), spare);
  GstMapInfo info;
  ASSERT_TRUE(gst_memory_map(spare, &info, GST_MAP_WRITE));
  EXPECT_TRUE(harness.push(Owned<GstBuffer>(gst_buffer_ref(buffer.get()))));
  gst_memory_unmap(spare, &info);
}

TEST_F(ConvertPictures, AMetaWithItsOwnMapFunctionIsAsked) {
  static std::array<std::uint8_t, 128> pixels{77};
  static int mapped = 0;
  Owned<GstBuffer> buffer(gst_buffer_new());
  ConvertHarness harness("GRAY8", "RGB");
  GstVideoMeta* meta = add_video_meta(buffer.get(), harness.input_format(), {});
  meta->map = [](GstVideoMeta*, guint, GstMapInfo*, gpointer* data, gint* stride, GstMapFlags) -> gboolean {
    *data = pixels.data();
    *stride = 16;
    return ++mapped;
  };
  meta->unmap = [](GstVideoMeta*, guint, GstMapInfo*) -> gboolean { return mapped--; };
  EXPECT_EQ(output_of(harness, std::move(buffer)).at(0), 77);
  EXPECT_EQ(mapped, 0);
}

TEST_F(ConvertPictures, ACropToTheSizeOfTheCapsIsApplied) {
  ConvertHarness harness("I420,colorimetry=bt709", "NV12");
  Picture coded(layout_named("I420"), 16, 16);
  coded.set_pixel(4, 2, {99, 88, 77});
  const auto cropped = [&](guint x, guint y) {
    Owned<GstBuffer> buffer = scattered(coded, 0);
    GstVideoCropMeta* crop = gst_buffer_add_video_crop_meta(buffer.get());
    *crop = {crop->meta, x, y, 8, 8};
    return harness.push(std::move(buffer));
  };
  const Owned<GstBuffer> output = cropped(4, 2);
  ASSERT_TRUE(output);
  EXPECT_EQ(from_buffer(output.get(), harness.output_format()).pixel(0, 0), (Pixel{99, 88, 77}));
  EXPECT_EQ(gst_buffer_get_video_crop_meta(output.get()), nullptr);
  EXPECT_FALSE(cropped(4, 10));
  EXPECT_TRUE(contains(harness.messages(GST_MESSAGE_WARNING), "outside the picture"));
}

/// A buffer of `whole` with a crop of 8 by 8 pixels.
Owned<GstBuffer> cropped_at(const Picture& whole, int left, int top) {
  Owned<GstBuffer> buffer = scattered(whole, 0);
  GstVideoCropMeta* crop = gst_buffer_add_video_crop_meta(buffer.get());
  *crop = {crop->meta, static_cast<guint>(left), static_cast<guint>(top), 8, 8};
  return buffer;
}

TEST_F(ConvertPictures, ACropBetweenChromaSamplesGivesThatPartOfTheWholePicture) {
  const std::vector<std::array<std::string, 3>> rows{
      {"I420", "progressive", "BGRx"}, {"I420", "progressive", "NV12"}, {"NV12", "interleaved", "Y444"},
      {"YUY2", "progressive", "I420"}, {"v210", "progressive", "RGB"},  {"Y41B", "progressive", "YUY2"}};
  for (const auto& [input, mode, output] : rows) {
    ConvertHarness harness(input + ",colorimetry=bt709,interlace-mode=" + mode,
                           output + ",colorimetry=bt709");
    const Scan scan = mode == "progressive" ? Scan::progressive : Scan::interlaced;
    Picture whole(layout_named(input), 18, 16);
    std::mt19937 random(1);
    whole.fill_noise(random);
    const PictureFormat deep{&layout_named("Y444_16LE"), bt709};
    const Expected upsampled = Reference({&whole.layout(), bt709}, deep).convert(whole, scan);
    const PictureFormat wanted{&layout_named(output), conform(bt709, layout_named(output).model)};
    for (const auto& [left, top] : {std::pair{1, 1}, {3, 2}, {9, 7}}) {
      Picture part(*deep.layout, 8, 8);
      for (int i = 0; i < 3 * 64; ++i) {
        const double code = upsampled.at(i / 64).at(left + i % 8, top + i / 8 % 8);
        part.set(i / 64, i % 8, i / 8 % 8, static_cast<int>(std::lround(code)));
      }
      const Owned<GstBuffer> result = harness.push(cropped_at(whole, left, top));
      ASSERT_TRUE(result) << harness.messages();
      EXPECT_LE(largest_error(from_buffer(result.get(), harness.output_format()),
                              Reference(deep, wanted).convert(part, scan)),
                affine_bound)
          << input << " to " << output << " at " << left << "," << top;
    }
  }
}

TEST_F(ConvertPictures, ACropBetweenChromaSamplesKeepsTheEndsOfFullRangeChroma) {
  constexpr Colorimetry full{Range::full, Matrix::bt601, Transfer::bt709, Primaries::bt709};
  const PictureFormat rgb{&layout_named("RGB"), conform(full, Model::rgb)};
  for (const std::string input : {"I420", "YUY2", "Y41B", "I420_10LE", "NV12_4L4"}) {
    ConvertHarness harness(input + ",colorimetry=1:4:5:1,chroma-site=mpeg2", "RGB,colorimetry=1:1:5:1");
    Picture whole(layout_named(input), 16, 16);
    const int top = (1 << whole.layout().depth()) - 1;
    std::mt19937 random(1);
    whole.fill_noise(random);
    // Cb is at its ends and Cr is noise, so that the results fall anywhere between two codes.
    for (int y = 0; y < whole.rows(1); ++y) {
      for (int x = 0; x < whole.columns(1); ++x) whole.set(1, x, y, y < 3 ? top : 0);
    }
    const Expected expected = Reference({&whole.layout(), full}, rgb).convert(whole, Scan::progressive);
    const Owned<GstBuffer> result = harness.push(cropped_at(whole, 3, 5));
    ASSERT_TRUE(result) << harness.messages();
    const Picture part = from_buffer(result.get(), harness.output_format());
    double worst = 0;
    for (int i = 0; i < 3 * 64; ++i) {
      const int c = i / 64, x = i % 8, y = i / 8 % 8;
      worst = std::max(worst, std::abs(part.get(c, x, y) - expected.at(c).at(3 + x, 5 + y)));
    }
    EXPECT_LE(worst, affine_bound) << input;
  }
}

TEST_F(ConvertPictures, AnOddCropOfBayerKeepsThePattern) {
  for (const auto& [caps, name] : {std::pair{"video/x-bayer", "rggb10le"}, {"video/x-v4l2", "pRAA"}}) {
    ConvertHarness harness(std::string(caps) + ",format=" + name, "video/x-bayer,format=rggb16le");
    Picture whole(*find_layout(caps, name), 16, 16);
    // Only the red samples are lit.
    for (int i = 0; i < 16 * 16; ++i) whole.set(0, i % 16, i / 16, i % 2 == 0 && i / 16 % 2 == 0 ? 1023 : 0);
    for (const auto& [left, top] : {std::pair{1, 0}, {0, 1}, {7, 3}, {2, 8}}) {
      const Owned<GstBuffer> result = harness.push(cropped_at(whole, left, top));
      ASSERT_TRUE(result) << harness.messages();
      const Picture part = from_buffer(result.get(), harness.output_format());
      EXPECT_EQ((std::array{part.get(0, 0, 0), part.get(0, 1, 0), part.get(0, 0, 1), part.get(0, 6, 6)}),
                (std::array{65535, 0, 0, 65535}))
          << name << " at " << left << "," << top;
    }
  }
}

TEST_F(ConvertPictures, PassthroughLeavesCroppingToDownstream) {
  ConvertHarness harness("I420", "");
  Owned<GstBuffer> buffer = scattered(Picture(layout_named("I420"), 16, 16), 0);
  GstVideoCropMeta* crop = gst_buffer_add_video_crop_meta(buffer.get());
  *crop = {crop->meta, 3, 3, 8, 8};
  const Owned<GstBuffer> output = harness.push(std::move(buffer));
  ASSERT_TRUE(output) << harness.messages();
  EXPECT_EQ(gst_buffer_get_video_crop_meta(output.get()), crop);
}

TEST_F(ConvertPictures, ThreadsDoNotChangeTheOutput) {
  ConvertHarness harness("YUY2,width=640,height=480,colorimetry=2:4:7:1", "NV12,colorimetry=bt709",
                         "n-threads=1");
  const std::vector<std::uint8_t> expected = harness.convert(harness.noise()).bytes();
  for (const char* threads : {"0", "3", "4294967295"}) {
    harness.set("n-threads", threads);
    EXPECT_EQ(harness.convert(harness.noise()).bytes(), expected) << threads;
  }
}

TEST_F(ConvertPictures, TheResamplerAndTheDitherCanBeChosen) {
  ConvertHarness chroma("Y42B", "Y444", "chroma-resampler=nearest");
  const Picture noise = chroma.noise();
  EXPECT_EQ(chroma.convert(noise).get(1, 1, 0), noise.get(1, 0, 0));

  // Halfway between two samples, and next to a third that is 96 higher.
  ConvertHarness cosited("Y42B,chroma-site=mpeg2,width=16,height=2", "Y444");
  Picture spike = cosited.noise();
  spike.fill({128, 128, 128});
  spike.set(1, 4, 0, 224);
  for (const auto& [filter, code] :
       {std::pair{"linear", 128}, {"cubic", 122}, {"sinc", 104}, {"lanczos", 122}}) {
    cosited.set("chroma-resampler", filter);
    EXPECT_EQ(cosited.convert(spike).get(1, 5, 0), code) << filter;
  }

  ConvertHarness dither("I420_10LE,colorimetry=bt709,width=32,height=32", "I420");
  Picture between = dither.noise();
  between.fill({401, 512, 512});  // 100.25 at 8 bits
  for (const std::string method : {"none", "verterr", "floyd-steinberg", "sierra-lite", "bayer"}) {
    dither.set("dither", method.c_str());
    const Picture output = dither.convert(between);
    double sum = 0;
    for (int i = 0; i < 32 * 32; ++i) sum += output.get(0, i % 32, i / 32);
    EXPECT_NEAR(sum / (32 * 32), method == "none" ? 100 : 100.25, 0.05) << method;
  }
}

TEST_F(ConvertFields, InterlacedSdWithOddFieldHeightsConvertsBothWays) {
  const std::string sd = ",width=720,height=486,interlace-mode=interleaved,colorimetry=bt709";
  for (const auto& [input, output] : {std::pair{"I420", "YUY2"}, {"UYVY", "NV12"}}) {
    ConvertHarness harness(input + sd, output);
    const Picture picture = harness.noise();
    EXPECT_LE(error_of(picture, harness.convert(picture), Scan::interlaced), affine_bound) << input;
  }
}

TEST_F(ConvertFields, GstreamerFindsChromaForTheLastRowOfAnOddField) {
  ConvertHarness harness("UYVY,height=486,interlace-mode=interleaved", "I420");
  Picture picture = harness.noise();
  picture.fill({100, 60, 200});
  const Owned<GstBuffer> output = harness.push(to_buffer(picture, harness.input_format()));
  const Owned<GstCaps> caps(gst_pad_get_current_caps(harness.get()->sinkpad));
  GstVideoInfo info;
  GstVideoFrame frame;
  ASSERT_TRUE(gst_video_info_from_caps(&info, caps.get()));
  ASSERT_TRUE(gst_video_frame_map(&frame, &info, output.get(), GST_MAP_READ));
  std::array<std::uint8_t, 32> ayuv{};
  info.finfo->unpack_func(info.finfo, GST_VIDEO_PACK_FLAG_INTERLACED, ayuv.data(), frame.data, info.stride, 0,
                          485, 8);
  gst_video_frame_unmap(&frame);
  EXPECT_EQ((Pixel{ayuv[1], ayuv[2], ayuv[3]}), (Pixel{100, 60, 200}));
}

TEST_F(ConvertFields, MixedAndAlternateStreamsFollowBufferFlags) {
  const std::string mixed = "NV12,colorimetry=bt709,interlace-mode=mixed";
  const std::string alternate =
      "video/x-raw(format:Interlaced),format=NV12,height=16,colorimetry=bt709,interlace-mode=alternate";
  const auto error = [](ConvertHarness& harness, guint flags, Scan scan) {
    return error_of(harness.noise(), harness.convert(harness.noise(), flags), scan);
  };
  ConvertHarness frames(mixed, "Y444");
  EXPECT_LE(error(frames, GST_VIDEO_BUFFER_FLAG_INTERLACED, Scan::interlaced), affine_bound);
  EXPECT_LE(error(frames, 0, Scan::progressive), affine_bound);
  ConvertHarness fields(alternate, "video/x-raw(format:Interlaced),format=Y444");
  EXPECT_LE(error(fields, GST_VIDEO_BUFFER_FLAG_TOP_FIELD, Scan::top_field), affine_bound);
  EXPECT_LE(error(fields, GST_VIDEO_BUFFER_FLAG_BOTTOM_FIELD, Scan::bottom_field), affine_bound);
}

TEST_F(ConvertFields, SequentialFieldsConvertAsTheirWovenFrameDoes) {
  for (const std::string height : {"8", "10", "7", "2", "1"}) {
    const std::string input = "I420,colorimetry=bt709,height=" + height + ",interlace-mode=";
    ConvertHarness woven(input + "interleaved", "YUY2");
    const Picture expected = woven.convert(woven.noise());
    ConvertHarness flagged(input + "fields", "YUY2");
    ConvertHarness declared(input + "fields,field-order=top-field-first", "YUY2");
    EXPECT_EQ(declared.convert(sequential(woven.noise(), true)).bytes(), sequential(expected, true).bytes());
    for (const bool top_first : {true, false}) {
      EXPECT_EQ(
          flagged.convert(sequential(woven.noise(), top_first), top_first ? GST_VIDEO_BUFFER_FLAG_TFF : 0)
              .bytes(),
          sequential(expected, top_first).bytes())
          << height;
    }
  }
}

TEST_F(ConvertFields, EachFieldMayHaveItsOwnMeta) {
  ConvertHarness harness("GRAY8,interlace-mode=fields,field-order=top-field-first", "GRAY16_LE");
  Owned<GstBuffer> buffer = blank(100);
  gst_buffer_memset(buffer.get(), 60, 255, 40);
  const FrameFormat field{&layout_named("GRAY8"), 8, 4};
  add_video_meta(buffer.get(), field, {{60}, {10}})->id = 0;
  add_video_meta(buffer.get(), field, {{0}, {8}})->id = 1;
  const Owned<GstBuffer> output = harness.push(std::move(buffer));
  ASSERT_TRUE(output) << harness.messages();
  const Picture picture = from_buffer(output.get(), harness.output_format());
  EXPECT_EQ(picture.get(0, 7, 3), 65535);
  EXPECT_EQ(picture.get(0, 0, 4), 0);
  const GstVideoMeta* second = gst_buffer_get_video_meta_id(output.get(), 1);
  ASSERT_NE(second, nullptr);
  EXPECT_EQ(second->offset[0], 64U);
}

TEST_F(ConvertBuffers, KeepTheirTimesFlagsAndTheMetasThatStillHold) {
  ConvertHarness harness("NV12", "BGRx");
  Owned<GstBuffer> buffer = scattered(harness.noise(), 8);
  GST_BUFFER_PTS(buffer.get()) = 7;
  GST_BUFFER_DURATION(buffer.get()) = 8;
  GST_BUFFER_OFFSET(buffer.get()) = 9;
  const guint flags = guint{GST_BUFFER_FLAG_DISCONT | GST_BUFFER_FLAG_GAP} | GST_VIDEO_BUFFER_FLAG_RFF;
  GST_BUFFER_FLAG_SET(buffer.get(), flags);
  gst_buffer_add_reference_timestamp_meta(buffer.get(), short_caps("timestamp/x-test").get(), 1, 2);
  gst_buffer_add_video_region_of_interest_meta(buffer.get(), "face", 1, 1, 2, 2);
  gst_buffer_add_parent_buffer_meta(buffer.get(), blank(1).get());
  std::array<const gchar*, 2> tags{GST_META_TAG_VIDEO_COLORSPACE_STR, nullptr};
  gst_meta_register_custom("TestHistogramMeta", tags.data(), nullptr, nullptr, nullptr);
  gst_buffer_add_custom_meta(buffer.get(), "TestHistogramMeta");

  const Owned<GstBuffer> output = harness.push(std::move(buffer));
  ASSERT_TRUE(output);
  EXPECT_EQ(std::tuple(output->pts, output->duration, output->offset), std::tuple(7U, 8U, 9U));
  EXPECT_EQ(GST_BUFFER_FLAGS(output.get()) & flags, flags);
  EXPECT_NE(gst_buffer_get_reference_timestamp_meta(output.get(), nullptr), nullptr);
  EXPECT_NE(gst_buffer_get_video_region_of_interest_meta(output.get()), nullptr);
  EXPECT_EQ(gst_buffer_get_parent_buffer_meta(output.get()), nullptr);
  EXPECT_EQ(gst_buffer_get_custom_meta(output.get(), "TestHistogramMeta"), nullptr);
  EXPECT_EQ(gst_buffer_get_video_meta(output.get()), nullptr);
}

TEST_F(ConvertBuffers, LateOnesAreDroppedAndReported) {
  ConvertHarness harness("NV12", "BGRx");
  const auto at = [&](GstClockTime time) {
    Owned<GstBuffer> buffer = blank(96);
    GST_BUFFER_PTS(buffer.get()) = time;
    return harness.push(std::move(buffer));
  };
  EXPECT_TRUE(at(0));
  gst_harness_push_upstream_event(harness.get(), gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 2, GST_SECOND, 0));
  EXPECT_FALSE(at(GST_SECOND / 2));
  EXPECT_EQ(harness.messages(GST_MESSAGE_QOS), "qos\n");
  EXPECT_TRUE(at(3 * GST_SECOND));
}

TEST_F(ConvertBuffers, PropertiesMayChangeFromAnotherThread) {
  ConvertHarness harness("RGB,colorimetry=1:1:1:1", "RGB,colorimetry=sRGB");
  std::atomic<bool> done = false;
  const std::jthread setter([&] {
    for (int i = 0; !done; ++i) {
      harness.set("gamma-mode", i % 2 == 0 ? "none" : "remap");
      std::this_thread::yield();
    }
  });
  const std::shared_ptr<void> stop(nullptr, [&](void*) { done = true; });
  for (int i = 0; i < 100; ++i) {
    const int code = harness.convert(Pixel{64})[0];
    EXPECT_TRUE(code == 64 || code == 137) << code;
  }
}

TEST_F(ConvertPools, OutputBuffersAreReused) {
  for (const char* output : {"BGRx", "video/x-v4l2,format=NV42"}) {
    ConvertHarness harness("NV12", output);
    Owned<GstBuffer> used = harness.push(blank(96));
    const GstBuffer* first = used.get();
    used.reset();
    const Owned<GstBuffer> second = harness.push(blank(96));
    EXPECT_EQ(second.get(), first);
    EXPECT_NE(second->pool, nullptr);
  }
}

TEST_F(ConvertPools, UpstreamIsOfferedAPoolAndStridesButNotCropping) {
  ConvertHarness harness("", "BGRx");
  gst_harness_add_propose_allocation_meta(harness.get(), GST_VIDEO_CROP_META_API_TYPE, nullptr);
  harness.set_input("NV12");
  const Owned<GstCaps> caps(gst_pad_get_current_caps(harness.get()->srcpad));
  const Owned<GstQuery> query(gst_query_new_allocation(caps.get(), TRUE));
  ASSERT_TRUE(gst_pad_peer_query(harness.get()->srcpad, query.get()));
  EXPECT_TRUE(gst_query_find_allocation_meta(query.get(), GST_VIDEO_META_API_TYPE, nullptr));
  EXPECT_FALSE(gst_query_find_allocation_meta(query.get(), GST_VIDEO_CROP_META_API_TYPE, nullptr));
  GstBufferPool* pool = nullptr;
  guint size = 0;
  gst_query_parse_nth_allocation_pool(query.get(), 0, &pool, &size, nullptr, nullptr);
  EXPECT_TRUE(Owned<GstBufferPool>(pool));
  EXPECT_EQ(size, 96U);
}

TEST_F(ConvertPools, DownstreamsPoolIsFilledAtItsOwnStrides) {
  const Owned<GstBufferPool> pool(gst_video_buffer_pool_new());
  GstStructure* config = gst_buffer_pool_get_config(pool.get());
  GstVideoAlignment padding{.padding_top = 2, .padding_right = 24};
  gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_ALIGNMENT);
  gst_buffer_pool_config_set_video_alignment(config, &padding);
  gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
  gst_buffer_pool_config_set_params(config, short_caps("GRAY8,width=8,height=8").get(), 320, 0, 0);
  ASSERT_TRUE(gst_buffer_pool_set_config(pool.get(), config));
  ConvertHarness harness("", "GRAY8");
  const auto offer = [](GstPad*, GstPadProbeInfo* info, gpointer offered) {
    GstQuery* query = GST_PAD_PROBE_INFO_QUERY(info);
    if (GST_QUERY_TYPE(query) != GST_QUERY_ALLOCATION) return GST_PAD_PROBE_OK;
    gst_query_add_allocation_pool(query, static_cast<GstBufferPool*>(offered), 320, 0, 0);
    gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
    return GST_PAD_PROBE_HANDLED;
  };
  gst_pad_add_probe(harness.get()->sinkpad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, offer, pool.get(), nullptr);
  harness.set_input("GRAY16_LE");
  Picture picture = harness.noise();
  picture.set(0, 7, 7, 200 * 257);
  const Owned<GstBuffer> output = harness.push(to_buffer(picture, harness.input_format()));
  ASSERT_TRUE(output);
  EXPECT_EQ(output->pool, pool.get());
  std::uint8_t last = 0;
  const GstVideoMeta* meta = gst_buffer_get_video_meta(output.get());
  ASSERT_TRUE(meta != nullptr && meta->offset[0] > 0 && meta->stride[0] >= 32);
  gst_buffer_extract(output.get(), meta->offset[0] + gsize{7} * meta->stride[0] + 7, &last, 1);
  EXPECT_EQ(last, 200);
}

TEST_F(ConvertPools, StridesDoNotLeakDownstreamWhenPassthroughBegins) {
  ConvertHarness harness("RGB,colorimetry=1:1:1:1", "RGB,colorimetry=sRGB");
  const Picture picture = harness.noise();
  EXPECT_NE(output_of(harness, scattered(picture, 40)), picture.bytes());
  harness.set("gamma-mode", "none");
  EXPECT_EQ(output_of(harness, scattered(picture, 40)), picture.bytes());
  EXPECT_TRUE(harness.passes_through());
}

}  // namespace
}  // namespace v4l2color::test
