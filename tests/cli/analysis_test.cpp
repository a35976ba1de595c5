// SPDX-License-Identifier: LGPL-2.1-or-later
// The verdicts of `identify`, on simulated captures.
//
// The surveys print their counts. V4L2COLOR_TEST_SCALE=N draws N times as many cases.

#include <algorithm>
#include <iostream>
#include <map>

#include "analysis/labels.h"
#include "analysis/verdict.h"
#include "cli/link.h"
#include "gst/color_notation.h"
#include "support/gst_test.h"

namespace v4l2color::test {
namespace {

using cli::Answer;
using cli::Doubt;
using cli::Finding;
using cli::Verdict;

constexpr std::array both_ranges{Range::limited, Range::full};
constexpr std::array ycbcr_matrices{Matrix::bt601, Matrix::bt709, Matrix::bt2020, Matrix::smpte240m};

int rounds() {
  const char* scale = g_getenv("V4L2COLOR_TEST_SCALE");
  return scale != nullptr ? std::stoi(scale) : 1;
}

Finding finding_of(const Scene& scene, const Link& link) { return cli::examine(send(scene, link).picture()); }

Colorimetry sdr(Range range, Matrix matrix) { return {range, matrix, Transfer::bt709, Primaries::bt709}; }

/// What the elements make of a label under a correction.
Colorimetry assuming(const std::string& correction, const Colorimetry& label) {
  return Assumption(correction).apply(label, label.matrix == Matrix::rgb ? Model::rgb : Model::ycbcr);
}

/// Every range and matrix, in R'G'B', Y'CbCr and MJPEG.
std::vector<std::pair<std::string, Link>> every_coding() {
  std::vector<std::pair<std::string, Link>> codings;
  for (const Range range : both_ranges) {
    codings.push_back({"R'G'B'", {range, Matrix::rgb}});
    for (const Matrix matrix : ycbcr_matrices) {
      codings.push_back({"Y'CbCr", {range, matrix}});
      if (V4L2COLOR_JPEG)
        codings.push_back({"MJPEG", {.range = range, .matrix = matrix, .jpeg_quality = 85}});
    }
  }
  return codings;
}

std::vector<Colorimetry> every_label(const Link& link) {
  std::vector<Colorimetry> labels;
  for (const Range range : both_ranges) {
    if (link.matrix == Matrix::rgb) {
      labels.push_back(sdr(range, Matrix::rgb));
    } else {
      for (const Matrix matrix : ycbcr_matrices) labels.push_back(sdr(range, matrix));
    }
  }
  return labels;
}

/// Scales, blurs and adds noise and borders. An analogue link also has levels that are a few percent off.
Link impaired(Link link, bool analogue, std::mt19937& random) {
  const auto between = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  link.seed = random();
  link.width = 2 * static_cast<int>(between(110, 180));
  link.height = 2 * static_cast<int>(between(72, 100));
  const double width = random() % 2 == 0 ? between(0.72, 1) : between(1, 1.04);
  const double height = random() % 2 == 0 ? between(0.72, 1) : between(1, 1.04);
  link.picture = {(1 - width) * between(0.3, 0.7), (1 - height) * between(0.3, 0.7), width, height};
  link.borders_at_code_0 = random() % 4 == 0;
  link.blur = static_cast<int>(random() % 4);
  link.noise = between(0, analogue ? 6 : 3);
  link.chroma_rows = 1 + static_cast<int>(random() % 2);
  if (link.jpeg_quality > 0) link.jpeg_quality = static_cast<int>(between(60, 96));
  if (analogue) {
    link.gain = between(0.96, 1.04);
    link.offset = between(-6, 6);
    link.saturation = between(0.94, 1.06);
    link.hue = between(-3, 3);
  }
  return link;
}

struct Counts {
  int right = 0;
  int unknown = 0;
  int wrong = 0;
};

/// An answer is right if the label, under its correction if it has one, is the truth.
void count_answers(const Finding& finding, const Link& link, Counts& counts) {
  for (const Colorimetry& label : every_label(link)) {
    const Verdict verdict = cli::judge(label, finding);
    const Colorimetry truth = sdr(link.range, link.matrix);
    const bool right =
        assuming(verdict.correction, label) == truth && (verdict.answer == Answer::right) == (label == truth);
    ++(verdict.answer == Answer::unknown ? counts.unknown : right ? counts.right : counts.wrong);
  }
}

TEST(Identify, CleanPatternsAreAlwaysIdentified) {
  for (const auto& [pattern, scene] : known_scenes()) {
    for (const auto& [kind, link] : every_coding()) {
      Counts counts;
      count_answers(finding_of(scene, link), link, counts);
      EXPECT_EQ(counts.unknown + counts.wrong, 0) << pattern << ", " << describe(link);
    }
  }
}

TEST(IdentifySurvey, NoLinkMakesItWrong) {
  std::mt19937 random(1);
  std::map<std::string, Counts> table;
  Counts all;
  for (int round = 0; round < rounds(); ++round) {
    for (const auto& [pattern, scene] : known_scenes()) {
      for (const auto& [kind, clean] : every_coding()) {
        const bool analogue = random() % 2 == 0;
        const Link link = impaired(clean, analogue, random);
        const Finding finding = finding_of(scene, link);
        const int wrong_before = all.wrong;
        count_answers(finding, link, all);
        count_answers(finding, link,
                      table[(pattern == "chart" ? "chart, " : "bars, ") + kind +
                            (analogue ? ", analogue" : ", digital")]);
        EXPECT_EQ(all.wrong, wrong_before) << pattern << ", " << describe(link);
      }
    }
  }
  for (const auto& [row, counts] : table)
    std::cout << row << ": " << counts.right << " right, " << counts.unknown << " unknown, " << counts.wrong
              << " wrong\n";
  EXPECT_LT(all.unknown, all.right / 9);
}

/// Eight bars that a generator or a game might draw, none of them standard.
std::vector<Triple> other_bars(int kind, std::mt19937& random) {
  const auto between = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  constexpr std::array other_levels{0.5, 0.6, 0.65, 0.84, 0.9};
  const double level = other_levels[random() % other_levels.size()];
  std::vector<Triple> bars = kind == 0 ? seven_bars(level, level) : seven_bars(0.75, 0.75);
  const double floor = between(0.2, 0.4);
  for (Triple& bar : bars) {
    for (double& component : bar) {
      if (kind == 1) component = std::max(component, floor);
      if (kind == 2) component = between(0, 1);
    }
  }
  if (kind == 3) std::reverse(bars.begin(), bars.end());
  if (kind == 4) std::swap(bars[1 + random() % 3], bars[4 + random() % 3]);
  if (kind == 5) bars[1 + random() % 6][random() % 3] = between(0.15, 0.6);
  bars.emplace_back();
  return bars;
}

TEST(IdentifySurvey, OtherPicturesAreUnknown) {
  std::mt19937 random(2);
  int pictures = 0;
  for (int round = 0; round < rounds(); ++round) {
    for (const auto& [kind, clean] : every_coding()) {
      for (int i = 0; i < 3; ++i, ++pictures) {
        const int bars_kind = static_cast<int>(random() % 6);
        const Scene scene = i == 0 ? random_scene(random) : bars_scene(other_bars(bars_kind, random));
        const Link link = impaired(clean, false, random);
        const Verdict verdict = cli::judge(sdr(link.range, link.matrix), finding_of(scene, link));
        EXPECT_EQ(verdict.answer, Answer::unknown) << i << ", bars " << bars_kind << ", " << describe(link);
        EXPECT_TRUE(contains(verdict.advice, "v4l2color chart"));
      }
    }
  }
  std::cout << pictures << " other pictures\n";
}

TEST(Identify, AScreenOfOneColourIsBlank) {
  for (const Triple& color : {Triple{0, 0, 0}, Triple{0, 0, 1}, Triple{1, 1, 1}, Triple{0, 0.53, 0}}) {
    for (const double noise : {0, 8})
      EXPECT_EQ(finding_of(bars_scene({color}), {.noise = noise}).doubt, Doubt::blank);
  }
}

TEST(Identify, TinyPicturesAreUnknown) {
  for (const int side : {2, 4, 16})
    EXPECT_FALSE(finding_of(chart_scene(), {.width = side, .height = side}).sure());
}

TEST(Identify, HeavyNoiseDoesNotHideTheBorders) {
  const Link link{.width = 640, .height = 480, .picture = {0, 0.125, 1, 0.75}, .noise = 15};
  EXPECT_EQ(cli::judge(sdr(link.range, link.matrix), finding_of(chart_scene(), link)).answer, Answer::right);
}

TEST(Identify, TextOverTheBarsDoesNoHarm) {
  const Scene bars = known_scenes()[2].second;
  const Scene captioned = [&](double x, double y) {
    return x > 0.1 && x < 0.6 && y > 0.25 && y < 0.55 ? Triple{} : bars(x, y);
  };
  EXPECT_EQ(cli::judge(sdr(Range::limited, Matrix::bt709), finding_of(captioned, {})).answer, Answer::right);
}

TEST(Identify, NtscSetUpIsNotTakenForAFault) {
  const Scene bars = changed(known_scenes()[2].second, [](Triple rgb) {
    for (double& component : rgb) component = 0.075 + 0.925 * component;
    return rgb;
  });
  for (const double gain : {0.97, 1.0, 1.03})
    EXPECT_EQ(finding_of(bars, {.matrix = Matrix::bt601, .gain = gain}).doubt, Doubt::distorted) << gain;
}

TEST(Identify, AChartUnderANightLightIsUnknown) {
  const Scene warm = changed(chart_scene(), [](Triple rgb) {
    return Triple{rgb[0], 0.9 * rgb[1], 0.75 * rgb[2]};
  });
  for (const auto& [kind, link] : every_coding())
    EXPECT_EQ(finding_of(warm, link).doubt, Doubt::distorted) << describe(link);
}

/// The chart as a sender converts it. HLG is made from display light, as BT.2408 says.
Scene chart_in(Transfer transfer, Primaries primaries, double white_nits = 0) {
  return changed(chart_scene(), [=](Triple rgb) {
    for (double& component : rgb) component = reference_decode(Transfer::srgb, component);
    rgb = multiply(reference_gamut(Primaries::bt709, primaries), rgb);
    double gain = transfer == Transfer::pq ? white_nits / 10000 : 1;
    if (const double luminance = reference_luminance(primaries, rgb);
        transfer == Transfer::hlg && luminance > 0)
      gain = std::pow(luminance * white_nits / 1000, 1 / 1.2) / luminance;
    for (double& component : rgb)
      component = reference_encode(transfer, std::clamp(component * gain, 0.0, 1.0));
    return rgb;
  });
}

TEST(IdentifySurvey, TheChartShowsUnflaggedHdr) {
  std::mt19937 random(3);
  Counts counts;
  for (int round = 0; round < 2 * rounds(); ++round) {
    for (const Transfer curve : {Transfer::pq, Transfer::hlg}) {
      for (const Range range : both_ranges) {
        const Matrix matrix = round % 2 == 0 ? Matrix::bt2020 : Matrix::rgb;
        const double white = std::uniform_real_distribution(80.0, 480.0)(random);
        const Link link = impaired({range, matrix}, false, random);
        const Finding finding = finding_of(chart_in(curve, Primaries::bt2020, white), link);
        const Colorimetry truth{range, matrix, curve, Primaries::bt2020};
        std::vector<Colorimetry> labels = every_label(link);
        labels.push_back(truth);
        for (const Colorimetry& label : labels) {
          const Verdict verdict = cli::judge(label, finding);
          const bool right =
              assuming(verdict.correction, label) == truth && verdict.fault == cli::Fault::none;
          ++(verdict.answer == Answer::unknown ? counts.unknown : right ? counts.right : counts.wrong);
          EXPECT_TRUE(right) << name(curve) << " at " << white << ", " << describe(link) << ": "
                             << verdict.summary;
        }
      }
    }
  }
  std::cout << "HDR: " << counts.right << " right, " << counts.unknown << " unknown, " << counts.wrong
            << " wrong\n";
}

TEST(Identify, AnSdrChartUnderAnHdrLabelIsWrongButBarsCannotTell) {
  const Colorimetry label{Range::limited, Matrix::bt2020, Transfer::pq, Primaries::bt2020};
  const Link link{.matrix = Matrix::bt2020};
  EXPECT_EQ(assuming(cli::judge(label, finding_of(chart_scene(), link)).correction, label),
            (Colorimetry{Range::limited, Matrix::bt2020, Transfer::srgb, Primaries::bt709}));
  EXPECT_EQ(cli::judge(label, finding_of(known_scenes()[1].second, link)).answer, Answer::right);
}

TEST(Identify, AColourManagedSenderChangesOnlyWhatItMust) {
  const Colorimetry label = sdr(Range::limited, Matrix::bt601);
  const auto correction = [&](Transfer curve, Primaries primaries, Matrix matrix) {
    const Verdict verdict = cli::judge(label, finding_of(chart_in(curve, primaries), {.matrix = matrix}));
    return verdict.answer == Answer::wrong ? verdict.correction : std::string(name(verdict.answer));
  };
  EXPECT_EQ(correction(Transfer::bt709, Primaries::smpte170m, Matrix::bt601), "right");
  EXPECT_EQ(correction(Transfer::bt709, Primaries::bt709, Matrix::bt709), "::709");
  EXPECT_EQ(correction(Transfer::bt709, Primaries::bt2020, Matrix::bt2020), "bt2020::bt2020");
}

void expect_fault(const Captured& captured, cli::Fault fault, const std::string& what) {
  const Verdict verdict =
      cli::judge(sdr(captured.link.range, captured.link.matrix), cli::examine(captured.picture()));
  SCOPED_TRACE(what + ", " + describe(captured.link) + ": " + verdict.summary);
  EXPECT_EQ(verdict.answer, Answer::wrong);
  EXPECT_EQ(name(verdict.fault), name(fault));
  EXPECT_EQ(verdict.correction, "");
}

Scene with_levels(const Scene& scene, double offset, double scale) {
  return changed(scene, [=](Triple rgb) {
    for (double& component : rgb) component = std::clamp(offset + scale * component, 0.0, 1.0);
    return rgb;
  });
}

TEST(Identify, FaultsThatNoLabelMendsAreNamed) {
  const std::array links{Link{Range::limited, Matrix::rgb},
                         Link{.matrix = Matrix::bt601, .blur = 1, .noise = 2}};
  for (const auto& [pattern, scene] : known_scenes()) {
    for (const Link& link : links) {
      expect_fault(send(with_levels(scene, 16.0 / 255, 219.0 / 255), link), cli::Fault::limited_twice,
                   pattern);
      expect_fault(send(changed(scene,
                                [](Triple rgb) {
                                  return Triple{rgb[2], rgb[1], rgb[0]};
                                }),
                        link),
                   cli::Fault::red_blue_swapped, pattern);
    }
    Captured swapped = send(scene, {});
    for (std::size_t i = 0; i < swapped.bytes.size(); i += 4)
      std::swap(swapped.bytes[i + 2], swapped.bytes[i + 3]);
    expect_fault(swapped, cli::Fault::cb_cr_swapped, pattern);
  }
}

TEST(Identify, TheChartShowsClippingAndBarsOnlySuggestIt) {
  const auto expanded = [](const Scene& scene) { return with_levels(scene, -16.0 / 219, 255.0 / 219); };
  for (const auto& [kind, link] : every_coding()) {
    expect_fault(send(expanded(chart_scene()), link), cli::Fault::clipped, "expanded as R'G'B'");
    const Finding bars = finding_of(expanded(known_scenes()[2].second), link);
    EXPECT_FALSE(bars.sure()) << describe(link);
    EXPECT_TRUE(bars.doubt == Doubt::maybe_clipped || link.matrix == Matrix::smpte240m) << describe(link);
    // The EBU's bars, whose white is clipped too.
    EXPECT_FALSE(finding_of(expanded(bars_scene(seven_bars(1, 0.75))), link).sure()) << describe(link);
  }
  expect_fault(send(chart_scene(), {.range = Range::full, .gain = 255.0 / 219, .offset = -16 * 255.0 / 219}),
               cli::Fault::clipped, "expanded as Y'CbCr");
}

TEST(Identify, AnOrdinaryPictureGivesAHintAtMost) {
  const Scene ramp = with_levels([](double x, double y) { return Triple{x, x, (x + y) / 2}; }, -0.5, 2);
  for (const Range range : both_ranges) {
    const Finding finding = finding_of(ramp, {.range = range, .matrix = Matrix::rgb, .width = 1024});
    EXPECT_EQ(finding.hint, range);
    for (const Range labelled : both_ranges) {
      const Verdict verdict = cli::judge(sdr(labelled, Matrix::rgb), finding);
      EXPECT_EQ(verdict.answer, Answer::unknown);
      EXPECT_EQ(verdict.evidence.size(), labelled != range ? 1U : 0U);
    }
  }
}

TEST(Labels, EveryCaptionOfCompareGivesItsLabel) {
  for (const char* text :
       {"bt601", "bt709", "1:4:7:1", "bt2020", "bt2100-pq", "bt2100-hlg", "sRGB", "2:1:14:7", "2:4:0:0"}) {
    const Colorimetry label = parse_gst_colorimetry(text);
    const std::vector<Colorimetry> labels = cli::likely_labels(label);
    EXPECT_EQ(std::ranges::count(labels, label), 1) << text;
    for (const Colorimetry& other : labels)
      EXPECT_EQ(assuming(cli::correction(label, other), label), other) << text;
  }
}

TEST(Labels, XvyccIsItsPlainMatrixInLimitedRange) {
  const Colorimetry label = sdr(Range::limited, Matrix::xv709);
  EXPECT_EQ(cli::judge(label, finding_of(chart_scene(), {})).answer, Answer::right);
  EXPECT_EQ(assuming(cli::judge(label, finding_of(chart_scene(), {Range::full})).correction, label),
            sdr(Range::full, Matrix::bt709));
}

}  // namespace
}  // namespace v4l2color::test
