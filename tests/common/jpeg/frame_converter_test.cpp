// SPDX-License-Identifier: LGPL-2.1-or-later
// JPEG frames, good and bad, against libjpeg's ordinary interface followed by the reference conversion.
//
// V4L2COLOR_TEST_SEED=N damages frames in other ways, and V4L2COLOR_TEST_SCALE=N damages N times as many.

#include "jpeg/frame_converter.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <thread>

#include "convert/kernels/dispatch.h"
#include "jpeg_subject.h"
#include "support/reference/reference.h"

namespace {
std::atomic<int> mallocs = 0;
}

// libjpeg calls `malloc`, and so does `new`. A sanitizer has its own, which calls a hook.
#if V4L2COLOR_SANITIZED
extern "C" void __sanitizer_malloc_hook(const volatile void* memory, std::size_t bytes);
extern "C" __attribute__((visibility("default"))) void __sanitizer_malloc_hook(
    const volatile void* /*memory*/, std::size_t /*bytes*/) {
  ++mallocs;
}
#else
extern "C" void* __libc_malloc(std::size_t size);
extern "C" __attribute__((visibility("default"))) void* malloc(std::size_t size) noexcept {
  ++mallocs;
  return __libc_malloc(size);
}
#endif

namespace v4l2color::test {
namespace {

/// 4:2:2, 4:2:0, 4:4:4, 4:4:0, 4:1:1 and 4:1:0; ffmpeg's 4:2:2 and 4:4:4; grey, R'G'B', progressive, and
/// a scan for each component.
std::vector<JpegRecipe> every_kind(int width, int height) {
  std::vector<JpegRecipe> kinds = {{.luma_blocks = {2, 1}},
                                   {.luma_blocks = {2, 2}},
                                   {.luma_blocks = {1, 1}},
                                   {.luma_blocks = {1, 2}},
                                   {.luma_blocks = {4, 1}},
                                   {.luma_blocks = {4, 2}},
                                   {.luma_blocks = {2, 2}, .chroma_blocks = {1, 2}, .own_tables = true},
                                   {.luma_blocks = {1, 2}, .chroma_blocks = {1, 2}},
                                   {.model = Model::grey, .luma_blocks = {1, 1}},
                                   {.model = Model::grey, .luma_blocks = {2, 2}},
                                   {.model = Model::rgb, .luma_blocks = {1, 1}},
                                   {.luma_blocks = {2, 2}, .progressive = true},
                                   {.separate_scans = true}};
  for (JpegRecipe& kind : kinds) {
    kind.width = width;
    kind.height = height;
  }
  return kinds;
}

int mcus_in_row(const JpegRecipe& recipe) {
  const int mcu_width = recipe.model == Model::grey ? 8 : 8 * recipe.luma_blocks[0];
  return (recipe.width + mcu_width - 1) / mcu_width;
}

int setting(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? std::stoi(value) : 1;
}

TEST(Jpeg, EveryKindIsWithinTheBoundsAtAnySizeAndInAnyOrder) {
  for (const auto& [width, height] : {std::pair{1, 1}, {17, 9}, {136, 75}}) {
    for (const char* name : {"BGRx", "NV12", "YUY2"}) {
      Subject subject({width, height}, name);
      for (int kind = 0; const JpegRecipe& recipe : every_kind(width, height)) {
        SCOPED_TRACE(testing::Message() << "kind " << kind++ << " at " << width << " to " << name);
        const JpegBytes frame = encode_jpeg(recipe);
        ASSERT_EQ(subject.run(frame), Fault::none);
        const Picture planes = decode_jpeg(frame, recipe);
        const Reference reference(jfif_format(planes.layout()), subject.format);
        EXPECT_LE(largest_error(subject.output, reference.convert(planes, Scan::progressive)), 0.6);
        EXPECT_TRUE(subject.output.guards_intact());
      }
    }
  }
}

TEST(Jpeg, UnusualSamplingIsUpsampledByLibjpeg) {
  for (JpegRecipe recipe : {JpegRecipe{.luma_blocks = {3, 1}},
                            {.luma_blocks = {3, 2}, .restart_interval = 2},
                            {.luma_blocks = {1, 4}},
                            {.luma_blocks = {2, 2}, .cr_blocks = {2, 1}},
                            {.luma_blocks = {1, 1}, .chroma_blocks = {2, 2}, .progressive = true}}) {
    recipe.width = 75;
    recipe.height = 141;
    const JpegBytes frame = encode_jpeg(recipe);
    Subject subject(recipe, "NV12", {.threads = 2});
    EXPECT_TRUE(subject.pixels(frame) == subject.expected(decode_upsampled_jpeg(frame)))
        << recipe.luma_blocks[0] << "x" << recipe.luma_blocks[1];
    EXPECT_EQ(subject.run(first_bytes(frame, frame.size() / 2)), Fault::truncated);
  }
}

TEST(Jpeg, CamerasMayLeaveOutMarkersAndAddPadding) {
  for (const int interval : {0, 3, 4}) {
    const JpegRecipe recipe = {.restart_interval = interval};
    const JpegBytes frame = encode_jpeg(recipe);
    const std::size_t end = frame.size() - 2;
    const std::size_t inside = interval > 0 ? marker_offset(frame, marker::first_restart + 1) : end;
    JpegBytes blank_scan_fields = frame;
    blank_scan_fields.at(marker_offset(frame, marker::scan_header) + 12) = 0;
    const std::map<std::string, JpegBytes> variants = {
        {"no Huffman tables", without_segments(frame, marker::huffman_tables)},
        {"no JFIF marker", without_segments(frame, marker::jfif_header)},
        {"no end marker", first_bytes(frame, end)},
        {"half an end marker", first_bytes(frame, end + 1)},
        {"zeros for an end marker", with_bytes(first_bytes(frame, end), end, JpegBytes(5000, 0))},
        {"zeros after", with_bytes(frame, end + 2, JpegBytes(5000, 0))},
        {"an old frame after", with_bytes(frame, end + 2, frame)},
        {"zeros before", with_bytes(frame, 0, JpegBytes(12, 0))},
        {"zeros in the header",
         with_bytes(frame, marker_offset(frame, marker::frame_header), JpegBytes(7, 0))},
        {"zeros before a marker", with_bytes(frame, inside, JpegBytes(300, 0))},
        {"fill bytes before a marker", with_bytes(frame, inside, JpegBytes(300, 0xff))},
        {"stray bytes before a marker", with_bytes(frame, inside, {1, 2, 3, 4})},
        {"many stray bytes before a marker", with_bytes(frame, inside, JpegBytes(700, 0x5a))},
        {"stray bytes before the frame", with_bytes(frame, 0, {1, 0xff, 2, 3})},
        {"the stump of a header before the frame", with_bytes(frame, 0, first_bytes(frame, 20))},
        {"a comment of length 0", with_bytes(frame, 2, {0xff, marker::comment, 0, 0})},
        {"a comment longer than the frame", with_bytes(frame, 2, {0xff, marker::comment, 0xf0, 0})},
        {"unused arithmetic tables", with_bytes(frame, 2, {0xff, 0xcc, 0, 4, 0, 0x10})},
        {"a last restart marker", with_bytes(frame, end, {0xff, marker::first_restart + 5})},
        {"blank scan fields", blank_scan_fields}};
    Subject subject(recipe);
    const auto expected = subject.expected(decode_jpeg(frame, recipe));
    for (const auto& [name, variant] : variants) {
      // The variant is an exception among tidy frames, the last of which has other tables.
      subject.get_used_to(frame);
      ASSERT_EQ(subject.run(encode_jpeg({.quality = 30, .own_tables = true})), Fault::none);
      EXPECT_TRUE(subject.pixels(variant) == expected) << name << ", interval " << interval;
    }
  }
}

TEST(Jpeg, AFlatFrameWhoseCodesAreAllZerosIsNotTakenForPadding) {
  const JpegRecipe recipe = {.width = 256, .own_tables = true};
  const JpegBytes frame = encode_jpeg(recipe, [](int, int) { return std::array{128, 128, 128}; });
  ASSERT_EQ(std::count(frame.end() - 42, frame.end(), 0), 40);
  EXPECT_EQ(Subject(recipe).run(frame), Fault::none);
  EXPECT_EQ(Subject(recipe).run(first_bytes(frame, frame.size() - 2)), Fault::none);
}

TEST(Jpeg, TheDecoderIsSparedKernelsThatLowerTheClock) {
  if (const AvoidThrottling probe; !AvoidThrottling::wants_avx2) GTEST_SKIP() << "this CPU keeps its clock";
  const std::string plan = Subject({}).converter.describe();
  EXPECT_NE(plan.find("AVX2"), std::string::npos) << plan;
  EXPECT_FALSE(AvoidThrottling::wants_avx2);
}

TEST(Jpeg, EachFaultIsNamed) {
  const JpegBytes frame = encode_jpeg({});
  const std::size_t header = marker_offset(frame, marker::frame_header);
  const auto changed = [&](std::size_t at, std::uint8_t value) {
    JpegBytes copy = frame;
    copy.at(header + at) = value;
    return copy;
  };
  Subject subject({});
  EXPECT_EQ(subject.run({}), Fault::not_jpeg);
  EXPECT_EQ(subject.run({0x89, 'P', 'N', 'G'}), Fault::not_jpeg);
  EXPECT_EQ(subject.run(first_bytes(frame, frame.size() / 2)), Fault::truncated);
  EXPECT_EQ(subject.run(without_segments(frame, marker::frame_header)), Fault::bad_header);
  EXPECT_EQ(subject.run(without_segments(frame, marker::quantization_tables)), Fault::none);
  EXPECT_EQ(Subject({}).run(without_segments(frame, marker::quantization_tables)), Fault::no_tables);
  EXPECT_EQ(subject.run(changed(1, 0xc9)), Fault::arithmetic);
  EXPECT_EQ(subject.run(changed(1, 0xc3)), Fault::unsupported);  // lossless
  EXPECT_EQ(subject.run(changed(4, 12)), Fault::unsupported);    // 12 bits
  EXPECT_EQ(subject.run(changed(14, 0x31)), Fault::bad_header);  // luma at two thirds of the width
  EXPECT_EQ(subject.run(changed(5, 0x41)), Fault::beyond_limits);
  EXPECT_EQ(subject.run(changed(11, 0x01)), Fault::bad_header);
  EXPECT_EQ(subject.run(changed(6, 49)), Fault::too_large);
  EXPECT_EQ(subject.run(changed(8, 63)), Fault::too_small);
}

/// A sanitizer allocates as a thread starts, and on a busy machine that can be after the first frame.
void wait_until_other_threads_sleep() {
  const auto is_awake = [](const std::filesystem::directory_entry& task) {
    std::string status;
    std::getline(std::ifstream(task.path() / "stat"), status);
    return status.find(") S ") == std::string::npos;
  };
  while (std::count_if(std::filesystem::directory_iterator("/proc/self/task"), {}, is_awake) > 1)
    std::this_thread::yield();
}

TEST(Jpeg, FramesCostNoAllocationEvenIfTheyClaimToBeHuge) {
  const JpegRecipe recipe = {.height = 256, .restart_interval = 4};
  const JpegBytes frame = encode_jpeg(recipe);
  const JpegBytes cut = first_bytes(frame, frame.size() / 2);
  JpegBytes huge = encode_jpeg({.progressive = true});
  std::fill_n(&huge.at(marker_offset(huge, marker::progressive_header) + 5), 4, 0xf0);
  JpegBytes large = huge;
  std::fill_n(&large.at(marker_offset(large, marker::progressive_header) + 5), 4, 0x1f);
  Subject subject(recipe, "NV12", {.threads = 2});
  const int at_first = mallocs;
  ASSERT_EQ(subject.converter.run(subject.stream, frame, subject.output.destination()), Fault::none);
  ASSERT_GT(mallocs, at_first) << "allocations are not being counted";
  wait_until_other_threads_sleep();
  const int planned = mallocs;
  const std::array faults = {subject.converter.run(subject.stream, cut, subject.output.destination()),
                             subject.converter.run(subject.stream, huge, subject.output.destination()),
                             subject.converter.run(subject.stream, large, subject.output.destination()),
                             subject.converter.run(subject.stream, frame, subject.output.destination())};
  EXPECT_EQ(mallocs, planned);
  EXPECT_EQ(faults, (std::array{Fault::truncated, Fault::beyond_limits, Fault::truncated, Fault::none}));
}

TEST(Jpeg, NoDamageWritesOutsideThePictureOrSpoilsTheNextFrame) {
  std::mt19937 random(setting("V4L2COLOR_TEST_SEED"));
  std::map<Fault, int> seen;
  jpeg::Stream unsized;
  jpeg::Frame peeked;
  for (int kind = 0; JpegRecipe recipe : every_kind(24, 136)) {
    recipe.quality = 20;
    recipe.restart_interval = ++kind % 3 == 0 ? 0 : mcus_in_row(recipe);
    const JpegBytes frame = encode_jpeg(recipe);
    Subject subject(recipe, "NV12", {.threads = 2});
    const auto expected = subject.expected(decode_jpeg(frame, recipe));
    for (int i = 0; i < 500 * setting("V4L2COLOR_TEST_SCALE"); ++i) {
      JpegBytes damaged = frame;
      for (auto changes = 1 + random() % 3; changes > 0; --changes) mutate(damaged, random);
      ++seen[subject.run(damaged)];
      // As for caps that leave the size open.
      if (i % 4 == 0 && unsized.read(damaged, peeked) == Fault::none) ++seen[unsized.confirm(peeked)];
      if (i % 10 != 9) continue;
      ASSERT_TRUE(subject.pixels(frame) == expected) << "kind " << kind << ", case " << i;
      ASSERT_TRUE(subject.output.guards_intact()) << "kind " << kind << ", case " << i;
    }
  }
  EXPECT_GE(seen.size(), 11U) << "the damage should reach every fault but those of scans and memory";
}

TEST(JpegThreads, SlicesGiveThePixelsOfTheWholeFrame) {
  for (int kind = 0; JpegRecipe recipe : every_kind(136, 283)) {
    recipe.width -= kind % 3;  // an odd width goes through strips
    // Intervals of a row of MCUs, and intervals that meet the start of only some rows.
    recipe.restart_interval = ++kind % 2 == 0 ? 2 : mcus_in_row(recipe);
    const JpegBytes frame = encode_jpeg(recipe);
    const Picture planes = decode_jpeg(frame, recipe);
    for (const char* name : {"BGRx", "NV12", "YUV9", "NV12_4L4"}) {
      for (const Scan scan : {Scan::progressive, Scan::interlaced}) {
        const ChromaResampler filter = kind % 4 < 2 ? ChromaResampler::linear : ChromaResampler::cubic;
        Subject subject(recipe, name, {.chroma_resampler = filter, .threads = 3}, scan);
        EXPECT_TRUE(subject.pixels(frame) == subject.expected(planes))
            << "kind " << kind << " to " << name << ", scan " << static_cast<int>(scan);
      }
    }
  }
}

TEST(JpegThreads, AFrameSplitsOnlyWhereARestartIntervalBeginsARow) {
  const auto tops = [](int interval) {
    const JpegBytes bytes = encode_jpeg({.height = 280, .restart_interval = interval});
    jpeg::Frame frame(4);
    EXPECT_EQ(frame.read(bytes, {}), Fault::none);
    EXPECT_EQ(frame.fit(64, 280), Fault::none);
    std::vector<int> rows;
    for (const jpeg::Slice& slice : frame.slices()) rows.push_back(slice.begin);
    return rows;
  };
  // A row of MCUs is 4 of them, and 8 rows of pixels.
  EXPECT_EQ(tops(0), std::vector{0});
  EXPECT_EQ(tops(4), (std::vector{0, 72, 144, 216}));
  EXPECT_EQ(tops(7), (std::vector{0, 112}));
}

TEST(JpegThreads, DamageInAnySliceFailsTheFrame) {
  const JpegRecipe recipe = {.height = 256, .restart_interval = 4};
  const JpegBytes frame = encode_jpeg(recipe);
  Subject subject(recipe, "NV12", {.threads = 4});
  subject.get_used_to(frame);
  for (std::size_t at = 800; at < frame.size() - 2; ++at) {
    if (frame[at] != 0xff || frame[at + 1] == 0) continue;
    JpegBytes damaged = frame;
    const auto restart = damaged.begin() + static_cast<std::ptrdiff_t>(at);
    damaged.erase(restart - 60, restart);
    EXPECT_NE(subject.run(damaged), Fault::none) << at;
    EXPECT_EQ(subject.run(frame), Fault::none);
  }
}

}  // namespace
}  // namespace v4l2color::test
