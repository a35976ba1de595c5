// SPDX-License-Identifier: LGPL-2.1-or-later
// What the converter promises besides its bounds.

#include "convert/converter.h"

#include <gtest/gtest.h>
#include <hwy/base.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <new>
#include <stdexcept>
#include <vector>

#include "common/convert/conversion_case.h"
#include "support/reference/reference.h"

namespace {

std::atomic<int>& allocations() {
  static std::atomic<int> count = 0;
  return count;
}

void* counted(std::size_t size, std::size_t alignment = alignof(std::max_align_t)) {
  ++allocations();
  void* memory = nullptr;
  if (posix_memalign(&memory, std::max(alignment, sizeof(void*)), size) != 0) std::abort();
  return memory;
}

[[gnu::noinline]] void release(void* memory) { std::free(memory); }

}  // namespace

void* operator new(std::size_t size) { return counted(size); }
void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept { return counted(size); }
void* operator new(std::size_t size, std::align_val_t to) {
  return counted(size, static_cast<std::size_t>(to));
}
void operator delete(void* memory) noexcept { release(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { release(memory); }
void operator delete(void* memory, std::align_val_t /*to*/) noexcept { release(memory); }
void operator delete(void* memory, std::size_t /*size*/, std::align_val_t /*to*/) noexcept {
  release(memory);
}

namespace v4l2color::test {
namespace {

constexpr std::array dithers = {Dither::verterr, Dither::floyd_steinberg, Dither::sierra_lite, Dither::bayer};

Case mixed_case(Draw& draw) {
  Case c = draw.percent(50) ? draw.any_case() : draw.common_case();
  if (draw.percent(25)) c.options.dither = dithers.at(draw.below(dithers.size()));
  c.content = Content::noise;
  return c;
}

std::vector<std::uint8_t> samples_of(const Picture& picture) {
  return repacked(picture, picture.layout()).bytes();
}

TEST(Threads, AnyNumberGivesTheSameOutput) {
  int threaded = 0;
  for (int i = 0; i < case_count(40); ++i) {
    Draw draw(i);
    Case c = mixed_case(draw);
    c.geometry.width = 1 + draw.below(200);
    c.geometry.height = 1 + draw.below(i % 4 == 0 ? 8 : 150);
    c.options.threads = 1;
    if (i % 3 == 0) c.options.chroma_resampler = ChromaResampler::cubic;
    const Picture input = draw.picture(c);
    const auto expected = samples_of(c.convert(input));
    for (const int threads : {0, 2, 3 + draw.below(6)}) {
      c.options.threads = threads;
      threaded += c.converter().threads() > 1 ? 1 : 0;
      EXPECT_TRUE(samples_of(c.convert(input)) == expected) << c.text();
    }
  }
  EXPECT_GT(threaded, 20);
}

TEST(Threads, AFrameLeavesNothingBehindForTheNextEvenAfterAMove) {
  for (int i = 0; i < case_count(40); ++i) {
    Draw draw(1000 + i);
    Case c = mixed_case(draw);
    c.geometry.width = 1 + draw.below(150);
    c.geometry.height = 1 + draw.below(70);
    c.options.threads = 1 + i % 3;
    Picture output = c.blank_output();
    Converter first = c.converter();
    for (int frame = 0; frame < 3; ++frame) first.run(draw.picture(c).source(), output.destination());
    Converter moved = std::move(first);
    const Picture input = draw.picture(c);
    moved.run(input.source(), output.destination());
    EXPECT_TRUE(samples_of(output) == samples_of(c.convert(input))) << c.text();
  }
}

/// While it lives, the process can map only `spare` more bytes, as under `ulimit -v`.
class AddressSpaceLimit {
 public:
  explicit AddressSpaceLimit(rlim_t spare) {
    rlim_t pages = 0;
    std::ifstream("/proc/self/statm") >> pages;
    getrlimit(RLIMIT_AS, &before_);
    rlimit limit = {pages * sysconf(_SC_PAGESIZE) + spare, before_.rlim_max};
    // Sanitizers map memory of their own for each thread, and qemu-user ignores the limit.
    holds_ = HWY_IS_ASAN + HWY_IS_TSAN == 0 && setrlimit(RLIMIT_AS, &limit) == 0 &&
             getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != before_.rlim_cur;
  }
  AddressSpaceLimit(const AddressSpaceLimit&) = delete;
  AddressSpaceLimit& operator=(const AddressSpaceLimit&) = delete;
  ~AddressSpaceLimit() { setrlimit(RLIMIT_AS, &before_); }

  [[nodiscard]] bool holds() const { return holds_; }

 private:
  rlimit before_ = {};
  bool holds_ = false;
};

TEST(Converter, RunsOnTheThreadsThatItCouldStart) {
  Case c = {format_of("YUY2", hd), format_of("BGRx", hd_full), {128, 1080}, {.threads = 1}};
  const Picture input = Draw(0).picture(c);
  const auto expected = samples_of(c.convert(input));
  c.options.threads = 40;
  for (const rlim_t megabytes : {4, 32}) {
    Picture output = c.blank_output();
    int threads = 0;
    {
      const AddressSpaceLimit limit(megabytes << 20);
      if (!limit.holds())
        GTEST_SKIP() << "the address space cannot be limited under a sanitizer or an emulator";
      Converter converter = c.converter();
      converter.run(input.source(), output.destination());
      threads = converter.threads();
    }
    EXPECT_EQ(threads == 40, megabytes == 32) << threads << " threads in " << megabytes << " MB";
    EXPECT_TRUE(samples_of(output) == expected) << threads << " threads";
  }
}

TEST(Converter, RunAllocatesNothing) {
  for (int i = 0; i < case_count(100); ++i) {
    Draw draw(2000 + i);
    Case c = mixed_case(draw);
    if (i % 5 == 0) {
      c.geometry = {64, 128};
      c.options.threads = 2;
    }
    const Picture input = draw.picture(c);
    Picture output = c.blank_output();
    const int before_planning = allocations();
    Converter converter = c.converter();
    const int before_running = allocations();
    converter.run(input.source(), output.destination());
    const int after_running = allocations();
    ASSERT_GT(before_running, before_planning) << "allocations are not being counted";
    EXPECT_EQ(after_running, before_running) << c.text();
  }
}

TEST(Converter, ScratchStaysUnderOneMegabyteAt4k) {
  for (int i = 0; i < case_count(200); ++i) {
    Draw draw(3000 + i);
    Case c = mixed_case(draw);
    c.geometry.width = 4096;
    c.geometry.height = 2160;
    EXPECT_LT(c.converter().scratch_bytes(), 1000000U) << c.text();
  }
}

/// The two fields of a frame whose rows alternate, or else lie one field after the other.
template <class Byte>
std::array<Planes<Byte>, 2> fields_of(const Planes<Byte>& frame, const Layout& layout, int height,
                                      bool apart) {
  std::array fields = {frame, frame};
  for (int p = 0; p < std::ssize(layout.planes); ++p) {
    fields[1].data.at(p) += frame.stride.at(p) * (apart ? (layout.rows(p, height) + 1) / 2 : 1);
    for (Planes<Byte>& field : fields) field.stride.at(p) *= apart ? 1 : 2;
  }
  return fields;
}

Picture with_fields_apart(const Picture& frame) {
  const Layout& layout = frame.layout();
  Picture result(layout, frame.width(), frame.height());
  const auto from = fields_of(frame.source(), layout, frame.height(), false);
  const auto to = fields_of(result.destination(), layout, frame.height(), true);
  for (int p = 0; p < std::ssize(layout.planes); ++p) {
    for (int y = 0; y < layout.rows(p, frame.height()); ++y) {
      std::memcpy(to.at(y % 2).data.at(p) + y / 2 * to[0].stride.at(p),
                  from.at(y % 2).data.at(p) + y / 2 * from[0].stride.at(p),
                  layout.row_bytes(p, frame.width()));
    }
  }
  return result;
}

TEST(Converter, FieldsStoredApartConvertAsInterleavedOnesDo) {
  for (int i = 0; i < case_count(60); ++i) {
    Draw draw(4000 + i);
    Case c = mixed_case(draw);
    if (!c.input.layout->has_plain_rows() || !c.output.layout->has_plain_rows()) continue;
    c.geometry = {1 + draw.below(150), 1 + draw.below(14), Scan::interlaced};
    const Picture input = draw.picture(c);
    const Picture apart = with_fields_apart(input);
    Picture output(*c.output.layout, c.geometry.width, c.geometry.height);
    c.converter().run_fields(fields_of(apart.source(), apart.layout(), apart.height(), true),
                             fields_of(output.destination(), output.layout(), output.height(), true));
    EXPECT_TRUE(output.guards_intact()) << c.text();
    EXPECT_TRUE(samples_of(output) == samples_of(with_fields_apart(c.convert(input)))) << c.text();
  }
}

Picture scaled(const Case& c, const Picture& input, const Geometry& size) {
  Picture output(*c.output.layout, size.width, size.height, c.output_storage);
  Converter(c.input, c.geometry, c.output, size, c.options).run(input.source(), output.destination());
  EXPECT_TRUE(output.guards_intact());
  return output;
}

/// The filters themselves are compared with zimg's.
TEST(Converter, ChangesTheSizeAlikeInStripsInBandsAndInOneGo) {
  for (int i = 0; i < case_count(60); ++i) {
    Draw draw(5000 + i);
    Case c =
        draw.any_case(layout_named(draw.one_of({"NV12_4L4", "NV12_10LE40", "NV12_32L32"})), draw.layout());
    c.options.chroma_resampler = static_cast<ChromaResampler>(i % 5);
    c.options.method = static_cast<ScaleMethod>(draw.below(10));
    c.options.threads = 3;
    c.content = Content::noise;
    c.geometry = {256 + 4 * draw.below(20), 1 + draw.below(150), c.geometry.scan};
    Geometry size = {1 + draw.below(400), 1 + draw.below(draw.one_of({8, 200})), c.geometry.scan};
    if (cuts_off_a_sample(*c.output.layout, size.width)) ++size.width;
    SCOPED_TRACE(c.text() + "  to " + std::to_string(size.width) + "x" + std::to_string(size.height));
    const Picture input = draw.picture(c);
    const auto in_strips = samples_of(scaled(c, input, size));
    c.input.layout = c.input.layout->unpacked;
    c.options.threads = 1;
    EXPECT_TRUE(samples_of(scaled(c, repacked(input, *c.input.layout), size)) == in_strips);
  }
}

TEST(Converter, KeepsAFlatColourAtAnySize) {
  for (int i = 0; i < case_count(100); ++i) {
    Draw draw(6000 + i);
    Case c = draw.common_case();
    c.options.chroma_resampler = static_cast<ChromaResampler>(i % 5);
    c.options.method = static_cast<ScaleMethod>(draw.below(10));
    c.geometry.width = std::min(c.geometry.width, max_scale_ratio);
    const Geometry size = {1 + draw.below(draw.one_of({4, 300})), 1 + draw.below(40), c.geometry.scan};
    const int step = 1 << (c.input.layout->depth() - 8);
    const std::array codes = {101 * step, 119 * step, 141 * step, 200};
    Picture input = c.blank_input();
    input.fill(codes);
    const Codes expected =
        Reference(c.input, c.output, c.options).convert(Codes{101.0 * step, 119.0 * step, 141.0 * step, 200});
    for_each_target([&] {
      const Picture output = scaled(c, input, size);
      double largest = 0;
      for (int at = 0; at < size.width * size.height; ++at) {
        const auto pixel = output.pixel(at % size.width, at / size.width);
        for (int k = 0; k < 3; ++k) largest = std::max(largest, std::abs(pixel.at(k) - expected.at(k)));
      }
      EXPECT_LE(largest, 1) << c.text() << "  to " << size.width << "x" << size.height;
    });
  }
}

TEST(Converter, WritesPaddingBitsAsTheLayoutSays) {
  for (const Layout& layout : layouts()) {
    if (!holds_any_picture(layout) || layout.tiled()) continue;
    Draw draw(0);
    Case c = draw.any_case(layout_named(layout.name == "YUY2" ? "UYVY" : "YUY2"), layout);
    c.input = format_of(c.input.layout->name, hd);
    c.output.colorimetry.transfer = hd.transfer;
    c.output.colorimetry.primaries = hd.primaries;
    c.geometry = {168, 2};
    const Picture input = draw.picture(c);
    for_each_target([&] {
      const Picture output = c.convert(input);
      std::vector<std::uint8_t> expected = samples_of(output);
      const Plane& plane = layout.planes[0];  // only single planes have bits that are written as 1
      for (std::size_t i = 0; plane.fill != 0 && i < expected.size(); ++i) {
        const std::size_t byte = (i % plane.group_bytes) ^ (std::max(layout.big_endian_bytes, 1) - 1);
        expected[i] |= static_cast<std::uint8_t>(plane.fill >> (8 * byte));
      }
      EXPECT_TRUE(output.bytes() == expected) << c.text();
    });
  }
}

TEST(Converter, IsTheIdentityOnlyWhenNoByteWouldChange) {
  const auto identity = [](const PictureFormat& from, const PictureFormat& to, const Options& options = {}) {
    return Converter(from, to, {16, 16}, options).is_identity();
  };
  const PictureFormat nv12 = format_of("NV12", hd);
  PictureFormat centred = nv12;
  centred.site.h_cosited = false;
  PictureFormat premultiplied = format_of("RGBA", jpeg);
  premultiplied.premultiplied = true;
  EXPECT_TRUE(identity(nv12, nv12));
  EXPECT_TRUE(identity(premultiplied, premultiplied));
  EXPECT_TRUE(identity(format_of("NV12", {Range::limited, Matrix::bt709}), nv12));
  EXPECT_TRUE(identity(format_of("NV12", webcam), format_of("NV12", sd),
                       {.gamma_mode = GammaMode::none, .convert_primaries = false}));
  EXPECT_FALSE(identity(format_of("NV12", webcam), format_of("NV12", sd)));
  EXPECT_FALSE(identity(nv12, format_of("NV21", hd)));
  EXPECT_FALSE(identity(nv12, format_of("NV12", hd_full)));
  EXPECT_FALSE(identity(nv12, centred));
  EXPECT_FALSE(identity(premultiplied, format_of("RGBA", jpeg)));
}

TEST(Converter, RefusesWhatItCannotConvert) {
  const PictureFormat good = format_of("NV12", hd);
  const std::vector<PictureFormat> bad_formats = {{nullptr, hd},
                                                  {find_layout("image/jpeg", "MJPG"), hd},
                                                  {find_layout("video/x-bayer", "bggr"), hd},
                                                  {good.layout, {Range::unknown, Matrix::bt709}},
                                                  {good.layout, {Range::limited, Matrix::unknown}},
                                                  {good.layout, {Range::limited, Matrix::rgb}},
                                                  {good.layout, {Range::full, Matrix::hsv180}},
                                                  {&layout_named("RGB"), hd},
                                                  {&layout_named("HSV3"), hd_full},
                                                  {&layout_named("GRAY8"), {Range::full, Matrix::rgb}}};
  const auto refused = [](const PictureFormat& from, const PictureFormat& to, const Geometry& geometry) {
    try {
      const Converter converter(from, to, geometry);
    } catch (const std::invalid_argument& error) {
      return std::strlen(error.what()) > 0;
    }
    return false;
  };
  for (std::size_t i = 0; i < bad_formats.size(); ++i) {
    EXPECT_TRUE(refused(bad_formats[i], good, {16, 16})) << "input " << i;
    EXPECT_TRUE(refused(good, bad_formats[i], {16, 16})) << "output " << i;
  }
  for (const int side : {0, -1, max_side + 1, 0x7fffffff}) {
    EXPECT_TRUE(refused(good, good, {side, 16})) << side;
    EXPECT_TRUE(refused(good, good, {16, side})) << side;
  }
  EXPECT_FALSE(refused(good, good, {max_side, max_side}));
}

double mean_of(const Picture& picture, int component) {
  double sum = 0;
  for (int y = 0; y < picture.rows(component); ++y) {
    for (int x = 0; x < picture.columns(component); ++x) sum += picture.get(component, x, y);
  }
  return sum / picture.rows(component) / picture.columns(component);
}

TEST(Dither, KeepsTheMeanOfAFlatColour) {
  const std::vector<Case> cases = {{format_of("P010_10LE", hd), format_of("NV12", hd)},
                                   {format_of("YUY2", hd), format_of("BGRx", hd_full)},
                                   {format_of("YUY2", webcam), format_of("I420", hd)},
                                   {format_of("RGB", jpeg), format_of("RGB16", jpeg)}};
  for (Case c : cases) {
    c.geometry = {64, 64};
    Picture input = c.blank_input();
    input.fill(input.layout().depth() == 10 ? std::array{401, 499, 541, 0} : std::array{101, 119, 141, 0});
    const Expected expected = Reference(c.input, c.output).convert(input);
    for (const Dither dither : dithers) {
      c.options.dither = dither;
      for_each_target([&] {
        const Picture output = c.convert(input);
        for (int k = 0; k < 3; ++k)
          EXPECT_NEAR(mean_of(output, k), expected.at(k).at(0, 0), 0.05) << c.text();
        EXPECT_LT(largest_error(output, expected), 1.1) << c.text();
      });
    }
  }
}

/// A ramp from black to the peak in one colour, tone-mapped to linear light in the same primaries.
Picture tone_mapped_ramp(Transfer transfer, std::optional<double> peak, const Triple& colour) {
  Case c = {format_of("RGBA64_LE", {Range::full, Matrix::rgb, transfer, Primaries::bt2020}),
            format_of("GBR_12LE", {Range::full, Matrix::rgb, Transfer::linear, Primaries::bt2020}),
            {512, 1},
            {.tone_mapping = ToneMapping::bt2390}};
  c.input.peak_luminance = peak;
  Picture input = c.blank_input();
  for (int x = 0; x < input.width(); ++x) {
    const double light = reference_decode(transfer, x / (input.width() - 1.0));
    for (int k = 0; k < 3; ++k) {
      input.set(k, x, 0,
                static_cast<int>(std::lround(65535 * reference_encode(transfer, light * colour.at(k)))));
    }
  }
  return c.convert(input);
}

void expect_steady_rise(const Picture& ramp, const Triple& colour) {
  constexpr double bound = 4;  // one 10-bit code
  EXPECT_EQ(ramp.get(0, 0, 0), 0);
  EXPECT_NEAR(ramp.get(0, ramp.width() - 1, 0), 4095, colour[1] == 1 ? bound : 100);
  int highest = 0;
  for (int x = 0; x < ramp.width(); ++x) {
    const auto codes = ramp.pixel(x, 0);
    ASSERT_GE(codes[0], highest - 1) << "at " << x;  // on the plateau, rounding may go either way
    highest = std::max(highest, codes[0]);
    ASSERT_NEAR(codes[1], codes[0] * colour[1], bound) << "at " << x;
    ASSERT_NEAR(codes[2], codes[0] * colour[2], bound) << "at " << x;
  }
}

TEST(ToneMapping, RisesSteadilyToWhiteAndKeepsHue) {
  for_each_target([] {
    for (const Triple& colour : {Triple{1, 1, 1}, Triple{1, 0.4, 0.1}}) {
      expect_steady_rise(tone_mapped_ramp(Transfer::pq, 1000, colour), colour);
      expect_steady_rise(tone_mapped_ramp(Transfer::pq, std::nullopt, colour), colour);
      expect_steady_rise(tone_mapped_ramp(Transfer::hlg, std::nullopt, colour), colour);
    }
  });
}

}  // namespace
}  // namespace v4l2color::test
