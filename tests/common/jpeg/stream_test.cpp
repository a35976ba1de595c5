// SPDX-License-Identifier: LGPL-2.1-or-later
// Streams of frames: a camera's habits, a transfer's damage, padding, fields and limits.

#include <gtest/gtest.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

#include "jpeg_subject.h"

namespace v4l2color::test {
namespace {

/// A row of MCUs is 16 of them, and takes about 800 bytes.
constexpr JpegRecipe camera = {.width = 256, .height = 128};

JpegRecipe camera_with_restarts(int interval) {
  JpegRecipe recipe = camera;
  recipe.restart_interval = interval;
  return recipe;
}

/// How many of this many frames are dropped.
int drops_of(Subject& subject, const JpegBytes& frame, int count) {
  int dropped = 0;
  for (int i = 0; i < count; ++i) dropped += subject.run(frame) == Fault::none ? 0 : 1;
  return dropped;
}

JpegBytes with_size(JpegBytes frame, int header_marker, int width, int height) {
  const std::array bytes = {height >> 8, height & 255, width >> 8, width & 255};
  std::ranges::copy(bytes, &frame.at(marker_offset(frame, header_marker) + 5));
  return frame;
}

Picture top_left(const Picture& picture, int width, int height) {
  Picture part(picture.layout(), width, height);
  part.copy_from(picture.source());
  return part;
}

TEST(JpegStream, StrayBytesNeverCostAFrameWhetherHabitOrException) {
  for (const int interval : {0, 16}) {
    const JpegBytes frame = encode_jpeg(camera_with_restarts(interval));
    Subject habitual(camera);
    Subject tidy(camera);
    const auto expected = tidy.expected(decode_jpeg(frame, camera));
    for (unsigned count = 400; count <= 1200; count += 40) {
      const JpegBytes untidy = with_stray_bytes(frame, count, count);
      EXPECT_TRUE(habitual.pixels(untidy) == expected) << count;
      tidy.get_used_to(frame);
      EXPECT_TRUE(tidy.pixels(untidy) == expected) << count;
    }
    // The end of a longer frame, still in the camera's buffer.
    EXPECT_TRUE(tidy.pixels(with_bytes(frame, frame.size() - 2, {frame.end() - 900, frame.end() - 2})) ==
                expected);
    EXPECT_NE(habitual.run(without_last_bytes(frame, 100)), Fault::none);
  }
}

TEST(JpegStream, FramesThatEndABitEarlyAreShownWhileNothingBetterComes) {
  for (const int interval : {0, 2, 16}) {
    const JpegBytes whole = encode_jpeg(camera_with_restarts(interval));
    const JpegBytes early = without_last_bytes(whole, 300);
    const JpegBytes unended = first_bytes(early, early.size() - 2);
    for (const JpegBytes& frame : {early, unended, with_bytes(unended, unended.size(), JpegBytes(9000, 0))}) {
      SCOPED_TRACE(testing::Message() << "interval " << interval << ", " << frame.size() << " bytes");
      Subject subject(camera, "Y42B");
      EXPECT_EQ(drops_of(subject, frame, 10), 0);
      EXPECT_TRUE(subject.stream.shows_incomplete());
      EXPECT_TRUE(top_left(subject.output, 256, 120).bytes() ==
                  top_left(decode_jpeg(whole, camera), 256, 120).bytes());
      EXPECT_EQ(drops_of(subject, whole, 8), 0);
      EXPECT_FALSE(subject.stream.shows_incomplete());
      EXPECT_EQ(drops_of(subject, frame, 6), 6);
      EXPECT_EQ(drops_of(subject, frame, 6), 0);
    }
  }
}

TEST(JpegStream, EveryOtherFrameTornIsNoHabit) {
  const JpegBytes whole = encode_jpeg(camera);
  Subject subject(camera);
  for (int i = 0; i < 12; ++i) {
    EXPECT_EQ(subject.run(whole), Fault::none);
    EXPECT_EQ(subject.run(without_last_bytes(whole, 300)), Fault::truncated);
  }
}

TEST(JpegStream, FramesThatLackMoreThanASixteenthAreNeverShown) {
  for (const int interval : {0, 16}) {
    const JpegBytes whole = encode_jpeg(camera_with_restarts(interval));
    const JpegBytes cut = first_bytes(whole, whole.size() * 8 / 10);
    Subject subject(camera);
    EXPECT_EQ(drops_of(subject, cut, 10), 10);
    EXPECT_EQ(drops_of(subject, with_bytes(cut, cut.size(), JpegBytes(30000, 0)), 10), 10);
  }
}

TEST(JpegStream, AmongGoodFramesOneThatIsCutShortIsRefusedHoweverItEnds) {
  for (const JpegRecipe& recipe :
       {JpegRecipe{}, {.restart_interval = 4}, {.progressive = true}, {.separate_scans = true}}) {
    const JpegBytes frame = encode_jpeg(recipe);
    Subject subject(recipe);
    subject.get_used_to(frame);
    const auto refuses = [&](const JpegBytes& torn) {
      return subject.run(frame) == Fault::none && subject.run(torn) != Fault::none;
    };
    for (std::size_t size = 0; size < frame.size() - 2; size += size < 700 ? 1 : 7) {
      const JpegBytes cut = first_bytes(frame, size);
      ASSERT_TRUE(refuses(cut)) << size;
      // A few zeros can finish the last blocks or a scan of chroma, and an end marker can follow any scan.
      if (recipe.progressive || recipe.separate_scans || size > frame.size() - 100) continue;
      ASSERT_TRUE(refuses(with_bytes(cut, size, {0xff, 0xd9}))) << size;
      ASSERT_TRUE(refuses(with_bytes(cut, size, JpegBytes(8000, 0)))) << size;
    }
    subject.get_used_to(frame);
    EXPECT_EQ(subject.run(first_bytes(frame, frame.size() - 2)), Fault::none);
  }
}

TEST(JpegStream, ALostPacketIsNearlyAlwaysNoticedAndARepeatedOneMostly) {
  // JPEG has no checksum, and damaged data may by chance still hold the right number of MCUs. Where it holds
  // more, the last one ends as an encoder would end it about one time in four, and the rest passes for stray
  // bytes.
  for (const int interval : {0, 5, 16}) {
    const JpegRecipe recipe = {256, 64, Model::ycbcr, {2, 1}, {1, 1}, interval};
    const JpegBytes frame = encode_jpeg(recipe);
    Subject subject(recipe);
    subject.get_used_to(frame);
    constexpr std::ptrdiff_t packet = 500;
    int tried = 0;
    int lost_missed = 0;
    int repeated_missed = 0;
    for (auto at = frame.begin() + 700; at + packet < frame.end() - 2; at += 37, ++tried) {
      JpegBytes lost(frame.begin(), at);
      lost.insert(lost.end(), at + packet, frame.end());
      ASSERT_EQ(subject.run(frame), Fault::none);
      lost_missed += 1 - drops_of(subject, lost, 1);
      repeated_missed += 1 - drops_of(subject, with_bytes(frame, at - frame.begin(), {at, at + packet}), 1);
    }
    EXPECT_LE(lost_missed, tried / 25) << "of " << tried << ", interval " << interval;
    EXPECT_LE(repeated_missed, tried / 3) << "of " << tried << ", interval " << interval;
  }
}

TEST(JpegStream, RestartMarkersOutOfOrderPassOnlyAsAHabit) {
  const JpegBytes frame = encode_jpeg(camera_with_restarts(16));
  JpegBytes all_first = frame;
  for (std::size_t at = marker_offset(frame, marker::scan_header); at + 1 < frame.size(); ++at) {
    if (frame[at] == 0xff && (frame[at + 1] & ~7) == marker::first_restart)
      all_first[at + 1] = marker::first_restart;
  }
  Subject subject(camera);
  EXPECT_TRUE(subject.pixels(all_first) == subject.expected(decode_jpeg(frame, camera)));
  subject.get_used_to(frame);
  EXPECT_EQ(subject.run(all_first), Fault::corrupt);
}

TEST(JpegStream, TablesMayComeOnlyOnceEvenInATornFrameOrAlone) {
  for (const bool own_tables : {false, true}) {
    const JpegRecipe recipe = {.quality = 60, .own_tables = own_tables};
    const JpegBytes frame = encode_jpeg(recipe);
    const JpegBytes bare =
        without_segments(without_segments(frame, marker::quantization_tables), marker::huffman_tables);
    const JpegBytes header = without_segments(frame, marker::frame_header);
    const JpegBytes alone =
        with_bytes({0xff, 0xd9}, 0, first_bytes(header, marker_offset(header, marker::scan_header)));
    for (const JpegBytes& first : {frame, first_bytes(frame, frame.size() - 200), alone}) {
      Subject subject(recipe);
      const auto expected = subject.expected(decode_jpeg(frame, recipe));
      EXPECT_EQ(subject.run(first) == Fault::none, first == frame);
      // Neither a torn frame nor tables in a broken header unsettle them.
      EXPECT_NE(subject.run(first_bytes(bare, bare.size() / 2)), Fault::none);
      EXPECT_NE(subject.run(first_bytes(encode_jpeg({.quality = 5}), 200)), Fault::none);
      for (int i = 0; i < 3; ++i) EXPECT_TRUE(subject.pixels(bare) == expected) << own_tables;
      JpegBytes one_short = frame;
      one_short.at(marker_offset(frame, marker::huffman_tables) + 1) = marker::comment;
      EXPECT_TRUE(subject.pixels(one_short) == expected) << own_tables;
    }
  }
}

TEST(JpegThreads, PaddingBeyondTheCapsIsCropped) {
  for (const JpegRecipe& coded : {JpegRecipe{144, 272},
                                  {144, 272, Model::ycbcr, {2, 2}, {1, 1}, 9},
                                  {.width = 144, .height = 272, .progressive = true}}) {
    const JpegBytes frame = encode_jpeg(coded);
    for (const auto& [width, height] : {std::pair{144, 264}, {129, 257}}) {
      Subject subject({width, height}, "BGRx", {.threads = 2});
      EXPECT_TRUE(subject.pixels(frame) ==
                  subject.expected(top_left(decode_jpeg(frame, coded), width, height)));
      EXPECT_TRUE(subject.output.guards_intact());
      // Damage that shows only below the last row of the picture.
      EXPECT_NE(subject.run(without_last_bytes(frame, 100)), Fault::none);
    }
    EXPECT_EQ(Subject({144, 256}).run(frame), Fault::too_large);
  }
}

TEST(JpegStream, TwoFieldsAreWoven) {
  for (const std::array luma_blocks : {std::array{2, 1}, {2, 2}}) {
    const JpegRecipe field = {.width = 40, .height = 44, .luma_blocks = luma_blocks, .restart_interval = 3};
    const std::array images = {encode_jpeg(field, textured_scene(5)), encode_jpeg(field, textured_scene(60))};
    const std::array planes = {decode_jpeg(images[0], field), decode_jpeg(images[1], field)};
    for (const int height : {88, 84}) {
      Picture woven(planes[0].layout(), 40, height);
      for (int c = 0; c < 3; ++c) {
        for (int y = 0; y < woven.rows(c); ++y) {
          for (int x = 0; x < woven.columns(c); ++x) woven.set(c, x, y, planes.at(y % 2).get(c, x, y / 2));
        }
      }
      Subject subject({40, height}, "BGRx", {.threads = 1}, Scan::interlaced);
      const auto expected = subject.expected(woven);
      EXPECT_TRUE(subject.pixels(as_fields(images[0], images[1], {1, 2})) == expected);
      EXPECT_TRUE(subject.pixels(as_fields(images[1], images[0], {2, 1})) == expected);
      EXPECT_TRUE(subject.pixels(as_fields(images[0], images[1], {0, 0})) == expected);
      EXPECT_EQ(subject.run(as_fields(images[0], without_last_bytes(images[1], 500))), Fault::truncated);
      subject.stream.expect({40, height, true});
      EXPECT_TRUE(subject.pixels(as_fields(images[1], images[0], {0, 0})) == expected);
    }
  }
}

TEST(JpegStream, ANewShapeNeedsAFrameAsGoodAsTheOthers) {
  const JpegBytes frame = encode_jpeg(camera);
  Subject subject(camera);
  subject.get_used_to(frame);
  jpeg::Frame peeked;
  const auto confirm = [&](const JpegBytes& bytes) {
    const Fault fault = subject.stream.read(bytes, peeked);
    return fault != Fault::none ? fault : subject.stream.confirm(peeked);
  };
  // One bit of the header is wrong.
  EXPECT_EQ(confirm(with_size(frame, marker::frame_header, 256, 128 + 64)), Fault::truncated);
  EXPECT_EQ(confirm(with_size(frame, marker::frame_header, 256, 64)), Fault::corrupt);
  EXPECT_EQ(confirm(encode_jpeg({320, 200})), Fault::none);
  EXPECT_EQ(peeked.shape(), (jpeg::Shape{320, 200}));

  const JpegBytes field = encode_jpeg({256, 64});
  subject.get_used_to(as_fields(field, field));
  EXPECT_EQ(confirm(as_fields(field, first_bytes(field, 700))), Fault::truncated);
  const JpegBytes both = as_fields(field, field);
  EXPECT_EQ(confirm(first_bytes(both, both.size() / 2)), Fault::truncated);
}

/// A progressive frame of this size, with enough bytes to be believed.
JpegBytes large_progressive(int width, int height) {
  const JpegBytes small = encode_jpeg({.luma_blocks = {1, 1}, .progressive = true});
  return with_stray_bytes(with_size(small, marker::progressive_header, width, height), 300'000);
}

TEST(JpegLimits, OnlyCapsCanVouchForMoreThan8192By8192) {
  jpeg::Frame frame;
  EXPECT_EQ(frame.read(large_progressive(8192, 8192), {}), Fault::none);
  EXPECT_EQ(frame.read(large_progressive(8200, 8192), {640, 480}), Fault::beyond_limits);
  EXPECT_EQ(frame.read(large_progressive(16384, 16384), {16384, 16384}), Fault::none);
  EXPECT_EQ(frame.read(large_progressive(16385, 8), {}), Fault::beyond_limits);
}

TEST(JpegLimits, AFrameMayHave100Scans) {
  // It has 10, of which the first can be repeated.
  const JpegBytes frame = encode_jpeg({.progressive = true});
  const std::size_t start = marker_offset(frame, marker::scan_header);
  const std::size_t end = jpeg::find_marker(frame, start + 2);
  JpegBytes many = frame;
  const auto repeat_scan = [&] { many = with_bytes(many, end, {&frame[start], &frame[end]}); };
  for (int scans = 10; scans < 100; ++scans) repeat_scan();
  EXPECT_EQ(Subject({}).run(many), Fault::none);
  repeat_scan();
  EXPECT_EQ(Subject({}).run(many), Fault::too_many_scans);
}

TEST(JpegLimits, LackOfMemoryIsCalledThatAndCostsOneFrame) {
  if (V4L2COLOR_SANITIZED != 0) GTEST_SKIP() << "a sanitizer ends the process when memory runs out";
  const JpegBytes large = large_progressive(8192, 8192);
  const JpegBytes small = encode_jpeg({.progressive = true});
  jpeg::Stream stream;
  jpeg::Frame frame;
  rlim_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  rlimit before = {};
  ASSERT_EQ(getrlimit(RLIMIT_AS, &before), 0);
  const rlimit tight = {pages * getpagesize() + (rlim_t{32} << 20), before.rlim_max};
  ASSERT_EQ(stream.read(large, frame), Fault::none);
  ASSERT_EQ(setrlimit(RLIMIT_AS, &tight), 0);
  rlimit now = {};
  getrlimit(RLIMIT_AS, &now);
  const Fault fault = stream.confirm(frame);
  setrlimit(RLIMIT_AS, &before);
  if (now.rlim_cur != tight.rlim_cur) GTEST_SKIP() << "this emulator ignores limits on memory";
  EXPECT_EQ(fault, Fault::out_of_memory);
  ASSERT_EQ(stream.read(small, frame), Fault::none);
  EXPECT_EQ(stream.confirm(frame), Fault::none);
}

}  // namespace
}  // namespace v4l2color::test
