// SPDX-License-Identifier: LGPL-2.1-or-later
// Which steps, paths and CPU targets the converter chooses.

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <string>
#include <vector>

#include "common/convert/conversion_case.h"
#include "convert/converter.h"

namespace v4l2color::test {
namespace {

/// The plan up to the kernels.
std::string steps_of(const PictureFormat& input, const PictureFormat& output, const Options& options = {}) {
  const std::string plan = Converter(input, output, {1920, 1080}, options).describe();
  return plan.substr(0, plan.find(" ["));
}

TEST(Plan, HasOnlyTheStepsThatChangeSomething) {
  EXPECT_EQ(steps_of(format_of("YUY2", hd), format_of("I420", hd)), "YUY2 > move > I420");
  EXPECT_EQ(steps_of(format_of("YUY2", hd_601), format_of("NV12", hd_full)), "YUY2 > affine > NV12");
  EXPECT_EQ(steps_of(format_of("YUY2", webcam), format_of("NV12", hd)),
            "YUY2 > affine > srgb to light > light to bt709 > affine > NV12");
  EXPECT_EQ(steps_of(format_of("YUY2", sd), format_of("NV12", hd), {.convert_primaries = false}),
            "YUY2 > affine > NV12");
  EXPECT_EQ(
      steps_of(format_of("P010_10LE", hdr10), format_of("NV12", hd), {.tone_mapping = ToneMapping::bt2390}),
      "P010_10LE > affine > pq to light > affine > bt2390 10000 to 100 cd/m2 > light to bt709 > affine > "
      "NV12");
}

TEST(Plan, TakesTheFusedKernelsBetweenFullRangeRgbAndEveryMatrix) {
  const auto plan = [](const PictureFormat& input, const PictureFormat& output) {
    return Converter(input, output, {1920, 1080}).describe();
  };
  const PictureFormat rgb = format_of("BGRx", hd_full);
  if (plan(rgb, rgb).find("EMU128") != std::string::npos) GTEST_SKIP() << "the CPU has no vector kernels";
  for (const Matrix matrix : {Matrix::bt601, Matrix::bt709, Matrix::bt2020, Matrix::smpte240m, Matrix::fcc}) {
    for (const Range range : {Range::limited, Range::full}) {
      for (const char* layout : {"NV12", "NV21", "I420", "YUY2"}) {
        const PictureFormat ycbcr = format_of(layout, {range, matrix, Transfer::bt709, Primaries::bt709});
        for (const std::string& text : {plan(rgb, ycbcr), plan(ycbcr, rgb)}) {
          EXPECT_EQ(text.find("unpack"), std::string::npos)
              << text << ' ' << name(matrix) << ' ' << name(range);
        }
      }
    }
  }
}

/// Calls `check(kernels, target)` with those two parts of the case's description at 1080p, on each CPU target
/// that has vectors.
template <class Check>
void for_each_plan(Case c, Check check) {
  if (c.geometry.width == 0) c.geometry = {1920, 1080};
  for_each_target([&] {
    const std::string plan = c.converter().describe();
    const std::size_t kernels = plan.find('[') + 1;
    const std::size_t target = plan.find("; ") + 2;
    if (plan.find("EMU128") != std::string::npos) return;
    SCOPED_TRACE(plan);
    check(plan.substr(kernels, target - 2 - kernels), plan.substr(target, plan.rfind(';') - target));
  });
}

void expect_paths(const Case& c, const char* paths) {
  for_each_plan(
      c, [&](const std::string& kernels, const std::string& /*target*/) { EXPECT_EQ(kernels, paths); });
}

class FastPaths : public testing::Test {
  void SetUp() override {
    if (runnable_targets().front() == HWY_EMU128) GTEST_SKIP() << "the CPU has no vector kernels";
  }
};

struct Choice {
  const char* from;
  Colorimetry from_colorimetry;
  const char* to;
  Colorimetry to_colorimetry;
  const char* paths;
};

// clang-format off
constexpr auto affine_choices = std::to_array<Choice>({
    {"GRAY8",     hd,      "I420",      hd,      "copy, shuffle"},
    {"I420",      hd,      "YV12",      hd,      "copy"},
    {"BGRx",      jpeg,    "RGBA",      jpeg,    "shuffle"},
    {"YUY2",      hd,      "UYVY",      hd,      "shuffle"},
    {"NV12",      hd,      "P016_LE",   hd,      "shuffle"},
    {"NV12",      hd,      "P010_10LE", hd,      "shuffle"},
    {"RGB",       jpeg,    "BGR",       jpeg,    "shuffle"},
    {"BGR",       jpeg,    "BGRA",      jpeg,    "shuffle"},
    {"YUY2",      webcam,  "BGRx",      jpeg,    "to rgb"},
    {"NV12",      hd,      "RGB",       hd_full, "to rgb"},
    {"I420",      jpeg,    "ARGB",      jpeg,    "to rgb"},
    {"BGRx",      jpeg,    "RGB16",     jpeg,    "to rgb16"},
    {"AYUV",      hd,      "NV24",      hd,      "shuffle"},
    {"Y444",      hd,      "VUYA",      hd,      "shuffle"},
    {"GBR",       jpeg,    "ARGB64",    jpeg,    "shuffle"},
    {"BGRx",      hd_full, "NV12",      hd,      "from rgb"},
    {"RGB",       jpeg,    "I420",      jpeg,    "from rgb"},
    {"BGR",       jpeg,    "YUY2",      webcam,  "from rgb"},
    {"YUY2",      hd,      "I420",      hd,      "split 4:2:2"},
    {"UYVY",      hd,      "NV12",      hd,      "split 4:2:2"},
    {"NV16",      hd,      "YUY2",      hd,      "to packed 4:2:2"},
    {"I420",      hd_full, "YUY2",      hd,      "to packed 4:2:2"},
    {"UYVY",      hd_601,  "YUY2",      hd,      "to packed 4:2:2"},
    {"I420",      hd_full, "I420",      hd,      "component"},
    {"BGRx",      hd_full, "Y444",      hd,      "component"},
    {"YUY2",      hd,      "GRAY8",     hd,      "shuffle"},
    {"YUY2",      hd_601,  "NV12",      hd,      "component, chroma pairs"},
    {"NV12",      hd,      "I420",      hd,      "copy, chroma pairs"},
    {"I420",      hd,      "NV12",      hd,      "copy, chroma pairs"},
});
// clang-format on

Case case_of(const Choice& choice) {
  return {format_of(choice.from, choice.from_colorimetry), format_of(choice.to, choice.to_colorimetry)};
}

TEST_F(FastPaths, TakeTheAffineJobsThatTheyExistFor) {
  for (const Choice& choice : affine_choices) {
    for (const ChromaResampler resampler : {ChromaResampler::linear, ChromaResampler::nearest}) {
      Case c = case_of(choice);
      c.options.chroma_resampler = resampler;
      expect_paths(c, choice.paths);
    }
  }
}

TEST_F(FastPaths, TakeRepacksThatRepeatOrDropSamples) {
  constexpr auto choices = std::to_array<Choice>({{"NV12", hd, "NV16", hd, "copy"},
                                                  {"I420", hd, "YUY2", hd, "to packed 4:2:2"},
                                                  {"YUY2", hd, "AYUV", hd, "shuffle"},
                                                  {"Y444", hd, "I420", hd, "copy, shuffle"}});
  for (const Choice& choice : choices) {
    Case c = case_of(choice);
    c.options.chroma_resampler = ChromaResampler::nearest;
    expect_paths(c, choice.paths);
  }
}

TEST_F(FastPaths, FilterChromaBetween420And422) {
  expect_paths({format_of("NV16", hd), format_of("I420", hd)}, "copy, chroma pairs");
  expect_paths({format_of("I420", hd), format_of("YUY2", hd)}, "to packed 4:2:2");
}

TEST_F(FastPaths, ServeEveryFilterWhereNoChromaIsFiltered) {
  expect_paths(
      {format_of("I420", hd_full), format_of("I420", hd), {}, {.chroma_resampler = ChromaResampler::cubic}},
      "component");
}

TEST_F(FastPaths, TakeOddAndNarrowWidths) {
  constexpr auto choices = std::to_array<Choice>({{"YUY2", webcam, "BGRx", jpeg, "to rgb, in strips"},
                                                  {"NV12", hd, "RGB", hd_full, "to rgb, in strips"},
                                                  {"BGRx", hd_full, "NV12", hd, "from rgb, in strips"},
                                                  {"YUY2", hd, "I420", hd, "split 4:2:2, in strips"}});
  for (const Choice& choice : choices) {
    for (const int width : {1, 64, 127, 129, 1919}) {
      Case c = case_of(choice);
      c.geometry = {width, 16};
      expect_paths(c, choice.paths);
    }
  }
}

TEST_F(FastPaths, ApplyTheMatrixAsTheyPackRgb) {
  expect_paths(case_of({"Y444", hd, "BGRx", hd_full}), "unpack, pack rgb");
}

TEST_F(FastPaths, ChangeACurveIn16Bits) {
  constexpr auto choices =
      std::to_array<Choice>({{"YUY2", webcam, "NV12", hd, "unpack ycbcr, colour(16-bit curve), encode ycbcr"},
                             {"NV12", hd, "I420", jpeg, "unpack ycbcr, colour(16-bit curve), encode ycbcr"},
                             {"NV12", hd, "BGRx", jpeg, "unpack ycbcr, colour(16-bit curve), pack rgb"}});
  for (const Choice& choice : choices) {
    expect_paths(case_of(choice), choice.paths);
  }
}

TEST_F(FastPaths, HoldLightIn16BitsBetweenSdAndHdButNotFromBt2020) {
  const auto expect = [](const Case& c, bool wanted) {
    for_each_plan(c, [&](const std::string& kernels, const std::string& /*target*/) {
      EXPECT_EQ(kernels.find("16-bit light") != std::string::npos, wanted);
    });
  };
  for (const PictureFormat& output : {format_of("BGRx", jpeg), format_of("NV12", hd)}) {
    PictureFormat input = format_of("UYVY", sd);
    expect({input, output}, true);
    input.colorimetry.primaries = Primaries::bt2020;
    expect({input, output}, false);
  }
  expect({format_of("NV12", hd), format_of("UYVY", sd)}, true);
}

TEST_F(FastPaths, KeepTheCurvesOfCommonJobsInRegisters) {
  const PictureFormat pq = format_of("P010_10LE", hdr10);
  PictureFormat hlg = pq;
  hlg.colorimetry.transfer = Transfer::hlg;
  const PictureFormat nv12 = format_of("NV12", hd);
  const std::vector<Case> cases = {{format_of("UYVY", sd), nv12},
                                   {pq, nv12},
                                   {pq, nv12, {}, {.peak_luminance = 1000}},
                                   {pq, nv12, {}, {.intent = Intent::viewing}},
                                   {pq, nv12, {}, {.intent = Intent::viewing, .peak_luminance = 4000}},
                                   {pq, format_of("BGRx", jpeg), {}, {.intent = Intent::viewing}},
                                   {hlg, nv12},
                                   {hlg, nv12, {}, {.intent = Intent::viewing}}};
  for (const Case& c : cases) {
    for_each_plan(c, [](const std::string& kernels, const std::string& /*target*/) {
      EXPECT_NE(kernels.find("16-bit"), std::string::npos);
      EXPECT_EQ(kernels.find("table"), std::string::npos);
    });
  }
}

/// Other tests pass over a target that the CPU lacks, so this one reports it.
class CpuTarget : public testing::TestWithParam<std::int64_t> {};

TEST_P(CpuTarget, IsAmongThoseTested) {
  const std::string name = hwy::TargetName(GetParam());
  int chosen = 0;
  for_each_target([&] {
    const std::string plan = Converter(format_of("NV12", hd), format_of("I420", hd), {16, 16}).describe();
    chosen += plan.find("; " + name + ";") != std::string::npos ? 1 : 0;
  });
  if (chosen == 0 && (hwy::SupportedTargets() & GetParam()) == 0)
    GTEST_SKIP() << "the CPU lacks " << name << ", so no test ran those kernels";
  EXPECT_EQ(chosen, 1);
}

std::vector<std::int64_t> built_targets() {
  std::vector<std::int64_t> targets;
  for (std::int64_t rest = HWY_TARGETS; rest != 0; rest &= rest - 1) targets.push_back(rest & -rest);
  return targets;
}

INSTANTIATE_TEST_SUITE_P(Built, CpuTarget, testing::ValuesIn(built_targets()),
                         [](const auto& target) { return std::string(hwy::TargetName(target.param)); });

}  // namespace
}  // namespace v4l2color::test
