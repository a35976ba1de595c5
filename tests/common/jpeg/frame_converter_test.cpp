// JPEG frames, good and bad, against libjpeg's ordinary interface followed by the reference conversion.
//
// V4L2COLOR_TEST_SEED=N damages frames in other ways, and V4L2COLOR_TEST_SCALE=N damages N times as many.

#include "jpeg/frame_converter.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <map>

#include "convert/converter.h"
#include "convert/kernels/dispatch.h"
#include "support/reference/jpeg_frames.h"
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

using jpeg::Fault;

constexpr Colorimetry jfif = {Range::full, Matrix::bt601, Transfer::srgb, Primaries::bt709};
constexpr ChromaSite centred = {false, false};
constexpr int frame_header = 0xc0;
constexpr int huffman_tables = 0xc4;
constexpr int first_restart = 0xd0;
constexpr int scan_header = 0xda;
constexpr int quantization_tables = 0xdb;
constexpr int jfif_header = 0xe0;

PictureFormat jfif_format(const Layout& layout) {
  PictureFormat format = {&layout, jfif, centred};
  if (layout.model == Model::rgb) format.colorimetry.matrix = Matrix::rgb;
  return format;
}

/// A converter and its output.
struct Subject {
  explicit Subject(const JpegRecipe& recipe, std::string_view name = "BGRx",
                   const Options& choices = {.threads = 1}, Scan scan = Scan::progressive)
      : format(jfif_format(layout_named(name))),
        geometry{recipe.width, recipe.height, scan},
        options(choices),
        converter(jfif, format, geometry, options),
        output(*format.layout, recipe.width, recipe.height) {}

  Fault run(const JpegBytes& frame) {
    // A copy of exactly this size, so that a sanitizer sees a read beyond it.
    const JpegBytes exact(frame.begin(), frame.end());
    return converter.run(exact, output.destination());
  }

  /// Empty after a fault.
  std::vector<std::uint8_t> pixels(const JpegBytes& frame) {
    for (int p = 0; p < std::ssize(format.layout->planes); ++p) output.destination().data.at(p)[0] ^= 0x55;
    return run(frame) == Fault::none ? output.bytes() : std::vector<std::uint8_t>();
  }

  /// What the whole planes give in one go.
  [[nodiscard]] std::vector<std::uint8_t> expected(const Picture& planes) const {
    Picture result(*format.layout, geometry.width, geometry.height);
    const AvoidThrottling with_the_same_kernels;
    Converter(jfif_format(planes.layout()), format, geometry, options)
        .run(planes.source(), result.destination());
    return result.bytes();
  }

  PictureFormat format;
  Geometry geometry;
  Options options;
  jpeg::FrameConverter converter;
  Picture output;
};

/// 4:2:2, 4:2:0, 4:4:4, 4:4:0, 4:1:1 and 4:1:0; ffmpeg's 4:2:2 and 4:4:4; grey, R'G'B' and progressive.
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
                                   {.luma_blocks = {2, 2}, .progressive = true}};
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

JpegBytes with_bytes(JpegBytes frame, std::size_t at, const JpegBytes& more) {
  frame.insert(frame.begin() + static_cast<std::ptrdiff_t>(at), more.begin(), more.end());
  return frame;
}

JpegBytes first_bytes(JpegBytes frame, std::size_t count) {
  frame.resize(count);
  return frame;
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

TEST(Jpeg, CamerasMayLeaveOutMarkersAndAddPadding) {
  for (const int interval : {0, 3, 4}) {
    const JpegRecipe recipe = {.restart_interval = interval};
    const JpegBytes frame = encode_jpeg(recipe);
    const std::size_t end = frame.size() - 2;
    const std::size_t inside = interval > 0 ? marker_offset(frame, first_restart + 1) : end;
    JpegBytes blank_scan_fields = frame;
    blank_scan_fields.at(marker_offset(frame, scan_header) + 12) = 0;
    const std::map<std::string, JpegBytes> variants = {
        {"no Huffman tables", without_segments(frame, huffman_tables)},
        {"no JFIF marker", without_segments(frame, jfif_header)},
        {"no end marker", first_bytes(frame, end)},
        {"half an end marker", first_bytes(frame, end + 1)},
        {"zeros for an end marker", with_bytes(first_bytes(frame, end), end, JpegBytes(5000, 0))},
        {"zeros after", with_bytes(frame, end + 2, JpegBytes(5000, 0))},
        {"an old frame after", with_bytes(frame, end + 2, frame)},
        {"zeros before", with_bytes(frame, 0, JpegBytes(12, 0))},
        {"zeros in the header", with_bytes(frame, marker_offset(frame, frame_header), JpegBytes(7, 0))},
        {"zeros before a marker", with_bytes(frame, inside, JpegBytes(300, 0))},
        {"fill bytes before a marker", with_bytes(frame, inside, JpegBytes(300, 0xff))},
        {"stray bytes before a marker", with_bytes(frame, inside, {1, 2, 3, 4})},
        {"a last restart marker", with_bytes(frame, end, {0xff, first_restart + 5})},
        {"blank scan fields", blank_scan_fields}};
    Subject subject(recipe);
    const auto expected = subject.expected(decode_jpeg(frame, recipe));
    for (const auto& [name, variant] : variants) {
      // Tables of an earlier frame must not stand in for missing ones.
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

TEST(Jpeg, AFrameThatIsCutShortIsRefusedHoweverItEnds) {
  for (const JpegRecipe& recipe : {JpegRecipe{}, {.restart_interval = 4}, {.progressive = true}}) {
    const JpegBytes frame = encode_jpeg(recipe);
    Subject subject(recipe);
    for (std::size_t size = 0; size < frame.size() - 2; size += size < 700 ? 1 : 7) {
      const JpegBytes cut = first_bytes(frame, size);
      ASSERT_NE(subject.run(cut), Fault::none) << size;
      // A few zeros can finish the last blocks, and an end marker can follow any scan of several.
      if (recipe.progressive || size > frame.size() - 100) continue;
      ASSERT_NE(subject.run(with_bytes(cut, size, {0xff, 0xd9})), Fault::none) << size;
      ASSERT_NE(subject.run(with_bytes(cut, size, JpegBytes(8000, 0))), Fault::none) << size;
    }
  }
}

TEST(Jpeg, ALostOrRepeatedPacketIsNearlyAlwaysNoticed) {
  // JPEG has no checksum, and damaged data may by chance still hold the right number of MCUs.
  for (const int interval : {0, 5, 16}) {
    const JpegRecipe recipe = {256, 64, Model::ycbcr, {2, 1}, {1, 1}, interval};
    const JpegBytes frame = encode_jpeg(recipe);
    Subject subject(recipe);
    constexpr std::ptrdiff_t packet = 500;
    int tried = 0;
    int missed = 0;
    for (auto at = frame.begin() + 700; at + packet < frame.end() - 2; at += 37, tried += 2) {
      JpegBytes lost(frame.begin(), at);
      lost.insert(lost.end(), at + packet, frame.end());
      for (const JpegBytes& damaged : {lost, with_bytes(frame, at - frame.begin(), {at, at + packet})})
        missed += subject.run(damaged) == Fault::none ? 1 : 0;
    }
    EXPECT_LE(missed, tried / 50) << "of " << tried << ", interval " << interval;
  }
}

TEST(Jpeg, TheDecoderIsSparedKernelsThatLowerTheClock) {
  if (const AvoidThrottling probe; !AvoidThrottling::wants_avx2) GTEST_SKIP() << "this CPU keeps its clock";
  const std::string plan = Subject({}).converter.describe();
  EXPECT_NE(plan.find("AVX2"), std::string::npos) << plan;
  EXPECT_FALSE(AvoidThrottling::wants_avx2);
}

TEST(Jpeg, EachFaultIsNamed) {
  const JpegBytes frame = encode_jpeg({});
  const std::size_t header = marker_offset(frame, frame_header);
  const auto changed = [&](std::size_t at, std::uint8_t value) {
    JpegBytes copy = frame;
    copy.at(header + at) = value;
    return copy;
  };
  Subject subject({});
  EXPECT_EQ(subject.run({}), Fault::not_jpeg);
  EXPECT_EQ(subject.run({0x89, 'P', 'N', 'G'}), Fault::not_jpeg);
  EXPECT_EQ(subject.run(first_bytes(frame, frame.size() / 2)), Fault::truncated);
  EXPECT_EQ(subject.run(without_segments(frame, frame_header)), Fault::bad_header);
  EXPECT_EQ(subject.run(without_segments(frame, quantization_tables)), Fault::bad_header);
  EXPECT_EQ(subject.run(changed(1, 0xc9)), Fault::unsupported);   // arithmetic coding
  EXPECT_EQ(subject.run(changed(4, 12)), Fault::unsupported);     // 12 bits
  EXPECT_EQ(subject.run(changed(11, 0x31)), Fault::unsupported);  // chroma at a third of the width
  EXPECT_EQ(subject.run(changed(11, 0x01)), Fault::bad_header);
  EXPECT_EQ(subject.run(changed(6, 49)), Fault::too_large);
  EXPECT_EQ(subject.run(changed(8, 63)), Fault::too_small);
}

TEST(Jpeg, FramesCostNoAllocationEvenIfTheyClaimToBeHuge) {
  const JpegRecipe recipe = {.height = 256, .restart_interval = 4};
  const JpegBytes frame = encode_jpeg(recipe);
  const JpegBytes cut = first_bytes(frame, frame.size() - 50);
  JpegBytes huge = encode_jpeg({.progressive = true});
  std::fill_n(&huge.at(marker_offset(huge, 0xc2) + 5), 4, 0xf0);
  Subject subject(recipe, "NV12", {.threads = 2});
  const int at_first = mallocs;
  ASSERT_EQ(subject.converter.run(frame, subject.output.destination()), Fault::none);
  const int planned = mallocs;
  ASSERT_GT(planned, at_first) << "allocations are not being counted";
  const std::array faults = {subject.converter.run(cut, subject.output.destination()),
                             subject.converter.run(huge, subject.output.destination()),
                             subject.converter.run(frame, subject.output.destination())};
  EXPECT_EQ(mallocs, planned);
  EXPECT_EQ(faults, (std::array{Fault::truncated, Fault::too_large, Fault::none}));
}

/// Changes a frame in one of the ways that matter to a reader of markers.
void mutate(JpegBytes& frame, std::mt19937& random) {
  if (frame.size() < 8) return;
  // Half of the changes go to the bytes that follow an 0xff.
  std::size_t at = random() % (frame.size() - 4);
  if (random() % 2 == 0) {
    at = std::find(frame.begin() + static_cast<std::ptrdiff_t>(at), frame.end() - 4, 0xff) - frame.begin();
    at = std::min(at + random() % 14, frame.size() - 4);
  }
  const auto here = frame.begin() + static_cast<std::ptrdiff_t>(at);
  const auto run = static_cast<std::ptrdiff_t>(1 + random() % std::min<std::size_t>(frame.size() - at, 200));
  const auto byte = static_cast<std::uint8_t>(random());
  switch (random() % 7) {
    case 0:
      *here = byte;
      break;
    case 1:
      *here ^= 1 << byte % 8;
      break;
    case 2:
      std::fill_n(here, byte % 2 == 0 ? 2 : run, byte < 128 ? 0 : 0xff);
      break;
    case 3:
      frame.insert(here, {0xff, static_cast<std::uint8_t>(0xc0 | byte)});
      break;
    case 4:
      frame.erase(here, here + run);
      break;
    case 5:
      frame = with_bytes(frame, random() % frame.size(), {here, here + run});
      break;
    default:
      frame.resize(at);
  }
}

TEST(Jpeg, NoDamageWritesOutsideThePictureOrSpoilsTheNextFrame) {
  std::mt19937 random(setting("V4L2COLOR_TEST_SEED"));
  std::map<Fault, int> seen;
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
      if (i % 10 != 9) continue;
      ASSERT_TRUE(subject.pixels(frame) == expected) << "kind " << kind << ", case " << i;
      ASSERT_TRUE(subject.output.guards_intact()) << "kind " << kind << ", case " << i;
    }
  }
  EXPECT_EQ(seen.size(), 8U) << "the damage should reach every fault";
}

TEST(JpegThreads, SlicesGiveThePixelsOfTheWholeFrame) {
  for (int kind = 0; JpegRecipe recipe : every_kind(136, 283)) {
    // Intervals of a row of MCUs, and intervals that meet the start of only some rows.
    recipe.restart_interval = ++kind % 2 == 0 ? 2 : mcus_in_row(recipe);
    const JpegBytes frame = encode_jpeg(recipe);
    const Picture planes = decode_jpeg(frame, recipe);
    for (const char* name : {"BGRx", "NV12", "YUV9", "NV12_4L4"}) {
      for (const Scan scan : {Scan::progressive, Scan::interlaced}) {
        Subject subject(recipe, name, {.threads = 3}, scan);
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
    EXPECT_EQ(frame.read(bytes), Fault::none);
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
  for (std::size_t at = 800; at < frame.size() - 2; ++at) {
    if (frame[at] != 0xff || frame[at + 1] == 0) continue;
    JpegBytes damaged = frame;
    const auto marker = damaged.begin() + static_cast<std::ptrdiff_t>(at);
    damaged.erase(marker - 60, marker);
    EXPECT_NE(subject.run(damaged), Fault::none) << at;
    EXPECT_EQ(subject.run(frame), Fault::none);
  }
}

}  // namespace
}  // namespace v4l2color::test
