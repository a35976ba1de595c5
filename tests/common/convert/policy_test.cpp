// SPDX-License-Identifier: LGPL-2.1-or-later
// Which conversion the options ask for. The planner and the tests' reference each have rules for that, and
// could be wrong in the same way, so both are held to these examples from docs/math.md and
// docs/v4l2colorconvert.md.

#include <gtest/gtest.h>

#include "common/convert/conversion_case.h"
#include "support/reference/reference.h"

namespace v4l2color::test::policy {
namespace {

struct Label {
  Transfer transfer;
  Primaries primaries = Primaries::bt709;
  std::optional<double> peak = std::nullopt;
};

/// Full-range R'G'B' codes of 8 bits, and what they become. The results are worked out from the standards.
struct Example {
  const char* rule;
  Label from;
  Label to;
  Options options;
  Triple input;
  Triple output;
};

constexpr Triple grey(double code) { return {code, code, code}; }

constexpr Transfer bt709 = Transfer::bt709;
constexpr Transfer srgb = Transfer::srgb;
constexpr Transfer pq = Transfer::pq;
constexpr Transfer hlg = Transfer::hlg;
constexpr Transfer unknown = Transfer::unknown;
constexpr Intent viewing = Intent::viewing;
constexpr Primaries wide = Primaries::bt2020;
constexpr Primaries ntsc = Primaries::smpte170m;
constexpr Triple red = {255, 0, 0};
constexpr Triple ntsc_red = {248.1, 36.1, 0};  // 0.9395 and 0.0178 in light
constexpr Triple brown = {180, 100, 60};

// PQ's codes 130, 148 and 192 are 101.7, 202.4 and 1010 cd/m².
// clang-format off
const auto examples = std::to_array<Example>({
    {"exact converts the curve", {bt709}, {srgb}, {}, grey(64), grey(79.2)},
    {"viewing takes it for sRGB", {bt709}, {srgb}, {.intent = viewing}, grey(64), grey(64)},
    {"display is gamma 2.4", {bt709}, {srgb},
     {.gamma_mode = GammaMode::display, .intent = viewing}, grey(64), grey(53.5)},
    {"none keeps the curve", {pq}, {srgb}, {.gamma_mode = GammaMode::none}, grey(148), grey(148)},
    {"an unknown curve is the other's", {unknown, ntsc}, {srgb}, {}, red, ntsc_red},
    {"so is the output's", {srgb, ntsc}, {unknown}, {}, red, ntsc_red},
    {"no curve, no new primaries", {unknown, ntsc}, {unknown}, {}, red, red},
    {"unknown primaries stay", {srgb, Primaries::unknown}, {srgb, wide}, {}, brown, brown},
    {"primaries-mode=none", {srgb, wide}, {srgb}, {.convert_primaries = false}, brown, brown},
    {"viewing takes SD for HD", {srgb, ntsc}, {srgb}, {.intent = viewing}, red, red},
    {"unless told not to", {srgb, ntsc}, {srgb},
     {.intent = viewing, .convert_similar_primaries = true}, red, ntsc_red},
    {"exact white is 100 cd/m2", {srgb}, {pq}, {}, grey(255), grey(129.6)},
    {"viewing white is 203", {srgb}, {pq}, {.intent = viewing}, grey(255), grey(148.1)},
    {"sdr-white wins", {srgb}, {pq}, {.intent = viewing, .sdr_white = 400}, grey(255), grey(166.4)},
    {"exact clips with no peak", {pq}, {srgb}, {}, grey(130), grey(255)},
    {"but bt2390 takes 10000", {pq}, {srgb}, {.tone_mapping = ToneMapping::bt2390}, grey(148), grey(208.2)},
    {"and so does soft", {pq}, {srgb}, {.tone_mapping = ToneMapping::soft}, grey(148), grey(197.7)},
    {"exact is BT.2390 from a peak", {pq, Primaries::bt709, 600}, {srgb}, {}, grey(148), grey(247.8)},
    {"viewing is soft from 1000", {pq}, {srgb}, {.intent = viewing}, grey(148), grey(203.0)},
    {"or from the stated peak", {pq, Primaries::bt709, 4000}, {srgb},
     {.intent = viewing}, grey(148), grey(191.3)},
    {"peak-luminance wins", {pq, Primaries::bt709, 4000}, {srgb},
     {.intent = viewing, .peak_luminance = 600}, grey(148), grey(210.3)},
    {"bt2390 wins", {pq}, {srgb},
     {.tone_mapping = ToneMapping::bt2390, .intent = viewing}, grey(148), grey(228.9)},
    {"clip wins", {pq}, {srgb},
     {.tone_mapping = ToneMapping::clip, .intent = viewing}, grey(130), grey(187.7)},
    {"HLG has a peak of 1000", {hlg}, {srgb}, {}, grey(191), grey(241.2)},
    {"and no higher", {hlg}, {srgb}, {.intent = viewing, .peak_luminance = 4000}, grey(191), grey(202.9)},
    {"as output too", {pq, Primaries::bt709, 4000}, {hlg}, {.intent = viewing}, grey(192), grey(236.2)},
});
// clang-format on

PictureFormat rgb_with(const Label& label) {
  PictureFormat format = format_of("RGB", {Range::full, Matrix::rgb, label.transfer, label.primaries});
  format.peak_luminance = label.peak;
  return format;
}

TEST(Policy, ThePlannerAndTheReferenceFollowTheManual) {
  for (const Example& example : examples) {
    const Case c = {rgb_with(example.from), rgb_with(example.to), {1, 1}, example.options};
    Picture picture = c.blank_input();
    for (int k = 0; k < 3; ++k) picture.set(k, 0, 0, static_cast<int>(example.input.at(k)));
    const Picture converted = c.convert(picture);
    const Expected expected = Reference(c.input, c.output, c.options).convert(picture);
    for (int k = 0; k < 3; ++k) {
      EXPECT_NEAR(converted.get(k, 0, 0), example.output.at(k), 1) << example.rule << "\n" << c.text();
      EXPECT_NEAR(expected.at(k).at(0, 0), example.output.at(k), 0.15) << example.rule;
    }
  }
}

}  // namespace
}  // namespace v4l2color::test::policy
