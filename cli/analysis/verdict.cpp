// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analysis/verdict.h"

#include <array>
#include <cmath>

#include "analysis/labels.h"
#include "color/encoding.h"

namespace v4l2color::cli {
namespace {

struct Wording {
  std::string_view name;
  std::string_view summary;
  std::string_view advice;
};

/// In the order of `Fault`.
constexpr auto fault_wordings = std::to_array<Wording>({
    {"none", "", ""},
    {"limited-twice", "Limited range has been applied twice, so the picture is washed out.",
     "No label mends this. The sender gives limited range and the card takes it for full: set the sender's "
     "output to full range, or the card's input to limited."},
    {"clipped", "The levels are clipped: the chart's darkest or lightest steps have merged.",
     "No label mends this. Usually the sender gives full range and the card takes it for limited: set the "
     "sender's output to limited range, or the card's input to full. Also reset the card's brightness and "
     "contrast."},
    {"red-blue-swapped", "Red and blue are swapped.",
     "No label mends this. The bytes are not in the order that the format says: choose another with "
     "pixelformat, such as BGR3 for RGB3."},
    {"cb-cr-swapped", "Cb and Cr are swapped.",
     "No label mends this. The bytes are not in the order that the format says: choose another with "
     "pixelformat, such as YVYU for YUYV or NV21 for NV12."},
});

constexpr std::string_view show_the_chart =
    "Write the chart with 'v4l2color chart chart.png', show it full screen on whatever feeds the device, and "
    "try again. ";
constexpr std::string_view choose_by_eye = "Or choose by eye with 'v4l2color compare -o compare.png'.";

Verdict doubtful(const Finding& finding) {
  const auto verdict = [](std::string summary, std::string_view first, std::string_view second = "") {
    return Verdict{.summary = std::move(summary), .advice = std::string(first) + std::string(second)};
  };
  const bool chart = finding.pattern == Pattern::chart;
  switch (finding.doubt) {
    case Doubt::blank:
      return verdict(
          "The picture is black, or all of one colour.", show_the_chart,
          "If it is showing, check the cable and the input, and that the sender does not use HDCP.");
    case Doubt::distorted:
      if (!chart)
        return verdict("There are colour bars, but not at standard levels.", show_the_chart, choose_by_eye);
      return verdict(
          "The chart is there, but no colorimetry explains its colours.",
          "Turn off the sender's night light and colour profile, reset the card's brightness, contrast, "
          "saturation and hue, and try again. The chart must come by cable, not through a lens. ",
          choose_by_eye);
    case Doubt::ambiguous:
      return verdict("The pattern is too noisy or too small to tell two colorimetries apart.",
                     chart ? "Let the chart fill the screen, and try again. " : show_the_chart,
                     choose_by_eye);
    case Doubt::maybe_clipped:
      return verdict(
          "The bars are at 80%: either they are not standard, or they were 75% and the levels are clipped.",
          show_the_chart, "It shows clipping for sure.");
    case Doubt::no_color:
      return verdict("The frames are neither R'G'B' nor Y'CbCr.", "Choose a colour format, if there is one.");
    case Doubt::no_signal:
      return verdict("The device has no signal.", "Check the cable, the input and that the sender is on. ",
                     "Then show the chart of 'v4l2color chart chart.png' on it, and try again.");
    case Doubt::changing:
      return verdict("The picture keeps changing.", "Keep the pattern still, and try again.");
    default:
      return verdict("The picture is neither our chart nor standard colour bars.", show_the_chart,
                     choose_by_eye);
  }
}

std::string whole(double code) { return std::to_string(std::lround(code)); }

std::string tenths(double codes) {
  const long count = std::lround(10 * codes);
  return std::to_string(count / 10) + "." + std::to_string(count % 10);
}

std::string levels_evidence(const Finding& finding) {
  const color::Range range = finding.conclusion.colorimetry.range;
  const bool hdr = color::is_hdr(finding.conclusion.colorimetry.transfer);
  std::string text =
      "Black is at code " + whole(finding.black) + (hdr ? "" : " and full white at " + whole(finding.white));
  if (range == color::Range::unknown) return text + "; limited range has 16 and 235.";
  const color::Levels nominal = color::luma_levels(range, 8);
  return text + "; " + std::string(name(range)) + " range has " + whole(nominal.offset) +
         (hdr ? "" : " and " + whole(nominal.offset + nominal.scale)) + ".";
}

std::vector<std::string> evidence_for(const Finding& finding) {
  const Conclusion& found = finding.conclusion;
  std::vector<std::string> lines = {finding.pattern == Pattern::chart
                                        ? "The picture is our chart."
                                        : "The picture is standard colour bars."};
  if (found.fault == Fault::clipped) return lines;
  lines.push_back(levels_evidence(finding));
  std::string errors;
  for (const MatrixError& error : finding.matrices)
    errors += (errors.empty() ? "" : ", ") + plain_name(error.matrix) + " " + tenths(error.rms_codes);
  if (!errors.empty()) lines.push_back("Codes by which each matrix misses the colours: " + errors + ".");
  if (color::is_hdr(found.colorimetry.transfer)) {
    lines.push_back(std::string("The grey scale follows the ") +
                    (found.colorimetry.transfer == color::Transfer::pq ? "PQ" : "HLG") + " curve.");
  }
  if (finding.pattern == Pattern::bars && found.fault == Fault::none) {
    lines.emplace_back(
        "Bars cannot show HDR or all clipping, and some sticks draw their own when there is no signal. "
        "The chart is surer.");
  }
  return lines;
}

}  // namespace

Verdict judge(const color::Colorimetry& label, const Finding& finding) {
  if (!finding.sure()) {
    Verdict verdict = doubtful(finding);
    if (finding.hint != color::Range::unknown && finding.hint != label.range) {
      verdict.evidence.push_back("Its histogram looks like " + std::string(name(finding.hint)) +
                                 " range, but an ordinary picture cannot prove that.");
    }
    return verdict;
  }
  Verdict verdict{
      .answer = Answer::wrong, .fault = finding.conclusion.fault, .evidence = evidence_for(finding)};
  if (verdict.fault != Fault::none) {
    const Wording& wording = fault_wordings.at(static_cast<std::size_t>(verdict.fault));
    verdict.summary = wording.summary;
    verdict.advice = wording.advice;
    return verdict;
  }
  const color::Colorimetry truth = corrected(label, finding.conclusion.colorimetry);
  verdict.truth = truth;
  verdict.correction = correction(label, truth);
  if (verdict.correction.empty()) {
    verdict.answer = Answer::right;
    verdict.summary = "The frames are what the label says: " + plain_words(label) + ".";
    verdict.advice = "No correction is needed.";
  } else {
    verdict.summary =
        "The label says " + plain_words(label) + ", but the frames are " + plain_words(truth) + ".";
    verdict.advice = "Set assume-colorimetry=" + verdict.correction + ".";
  }
  return verdict;
}

std::string_view name(Answer answer) {
  constexpr auto names = std::to_array<std::string_view>({"right", "wrong", "unknown"});
  return names.at(static_cast<std::size_t>(answer));
}

std::string_view name(Fault fault) { return fault_wordings.at(static_cast<std::size_t>(fault)).name; }

}  // namespace v4l2color::cli
