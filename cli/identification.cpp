// SPDX-License-Identifier: LGPL-2.1-or-later
#include "identification.h"

#include <algorithm>
#include <utility>

#include "analysis/labels.h"
#include "capture.h"
#include "gst/color_notation.h"

namespace v4l2color::cli {
namespace {

/// Starting a USB device takes about half a second for each format.
constexpr std::size_t few_formats = 3;

std::vector<std::uint32_t> formats_to_check(const v4l2::Device& device,
                                            const std::vector<std::uint32_t>& formats,
                                            const std::string& pixelformat) {
  if (pixelformat == "all") return formats;
  if (!pixelformat.empty()) return {named_format(formats, pixelformat)};
  // A media graph passes only the format that it has been set up for.
  if (device.can(V4L2_CAP_IO_MC) && !formats.empty()) return {formats.front()};
  if (formats.size() <= few_formats) return formats;
  std::vector<std::uint32_t> chosen;
  const auto kind = [](std::uint32_t fourcc) { return v4l2::layout_of(fourcc)->model; };
  // The first of each kind with 8 bits or more, since fewer cannot show a level to within a few codes.
  for (const std::uint32_t fourcc : formats) {
    const pixel::Layout& layout = *v4l2::layout_of(fourcc);
    const bool coarse = layout.model != pixel::Model::compressed && layout.depth() < 8;
    if (chosen.empty() || (!coarse && std::ranges::count(chosen, layout.model, kind) == 0))
      chosen.push_back(fourcc);
  }
  return chosen;
}

/// The converter may have found JPEG to be limited range by a comment in it. The source cannot see that, and
/// with any correction it states the range too.
std::string correction_for(const FormatResult& result, const color::Colorimetry& truth) {
  color::Colorimetry label = result.label;
  const bool device_jpeg = result.fourcc != 0 && v4l2::layout_of(result.fourcc)->media_type == "image/jpeg";
  if (device_jpeg && label != truth && label.range == color::Range::limited)
    label.range = color::Range::unknown;
  return correction(label, truth);
}

/// The finding of the frames that count. Fills in the result's format and label.
Finding watch(Capture& capture, Pattern expected, FormatResult& result) {
  Finding latest{.doubt = Doubt::no_signal};
  Finding found;
  int agreeing = 0;  // frames that showed `found`
  while (const std::optional<Frame> frame = capture.next()) {
    result.format = frame->format();
    // What a card draws without a signal says nothing of what it does with one.
    if (!capture.has_signal()) continue;
    const bool same_label = std::exchange(result.label, frame->label()) == frame->label();
    if (!frame->has_color()) return {.doubt = Doubt::no_color};
    latest = examine(frame->codes().picture());
    const bool bars_went = found.pattern == Pattern::bars && latest.pattern != Pattern::bars;
    if (!same_label || (bars_went && capture.is_live())) agreeing = 0;
    if (!latest.sure()) continue;
    if (latest.pattern != found.pattern) agreeing = 0;
    if (agreeing > 0 && latest.conclusion != found.conclusion) return {.doubt = Doubt::changing};
    found = latest;
    if (++agreeing > 1 &&
        (found.pattern == Pattern::chart || expected == Pattern::bars || !capture.is_live()))
      break;
  }
  if (!capture.has_signal()) return {.doubt = Doubt::no_signal};
  if (agreeing == 0) return latest;
  // A file may have only one frame of the pattern. In a live source, one alone may be a fluke.
  const bool confirmed = agreeing > 1 || capture.ended();
  const bool chart_went = expected == Pattern::chart && found.pattern == Pattern::bars;
  return confirmed && !chart_went ? found : Finding{.doubt = Doubt::changing};
}

FormatResult uncaptured(std::uint32_t fourcc, const Failure& failure) {
  return {.fourcc = fourcc,
          .format = pixel::fourcc_name(fourcc),
          .verdict = {.summary = std::string("It could not be captured. ") + failure.what(),
                      .advice = "Use another format, or check this one alone with --pixelformat."}};
}

bool has_several_inputs(const v4l2::Device& device) {
  auto second = v4l2::zeroed<v4l2_input>();
  second.index = 1;
  return device.ioctl_succeeds(VIDIOC_ENUMINPUT, second);
}

}  // namespace

const FormatResult& Identification::decisive() const {
  return *std::ranges::min_element(results, {}, [](const FormatResult& result) {
    if (result.verdict.answer == Answer::wrong) return result.verdict.fault != Fault::none ? 0 : 1;
    return result.verdict.answer == Answer::unknown ? 2 : 3;
  });
}

FormatResult identify_format(const Target& target, std::uint32_t fourcc, Patience patience,
                             Pattern expected) {
  FormatResult result{.fourcc = fourcc};
  Capture capture(target, fourcc, patience);
  result.finding = watch(capture, expected, result);
  if (fourcc != 0 && !result.format.empty())
    result.format.replace(0, result.format.find(' '), pixel::fourcc_name(fourcc));
  result.verdict = judge(result.label, result.finding);
  if (result.verdict.truth) result.verdict.correction = correction_for(result, *result.verdict.truth);
  return result;
}

Identification identify_device(const Target& target, const v4l2::Device& device,
                               const std::string& pixelformat, Patience patience) {
  Identification found{.unchecked = color_formats(target, device)};
  const FormatKeeper keeper(device);
  for (const std::uint32_t fourcc : formats_to_check(device, found.unchecked, pixelformat)) {
    const Pattern expected = found.results.empty() ? Pattern::none : found.results.front().finding.pattern;
    try {
      found.results.push_back(identify_format(target, fourcc, patience, expected));
    } catch (const Failure& failure) {
      if (found.results.empty() || failure.status() != Exit::failed) throw;
      found.results.push_back(uncaptured(fourcc, failure));
    }
    std::erase(found.unchecked, fourcc);
    // With no pattern in the first format there is seldom one in the others.
    if (found.results.front().verdict.answer == Answer::unknown && pixelformat != "all") break;
  }
  if (found.results.empty()) found.results.push_back({.verdict = judge({}, {.doubt = Doubt::no_color})});
  return found;
}

std::optional<std::string> needed_correction(const profile::Profile& profile, const FormatResult& result) {
  if (!result.verdict.truth) return std::nullopt;
  const profile::Setting* saved = profile.find(profile::key::assume_colorimetry, result.fourcc);
  const pixel::Model model =
      result.label.matrix == color::Matrix::rgb ? pixel::Model::rgb : pixel::Model::ycbcr;
  const color::Colorimetry in_force =
      gst::Assumption(saved != nullptr ? saved->value : "").apply(result.label, model);
  const color::Colorimetry mended = corrected(in_force, result.finding.conclusion.colorimetry);
  if (mended == in_force) return std::nullopt;
  const bool contradicted = mended.transfer != in_force.transfer || mended.primaries != in_force.primaries;
  const color::Colorimetry& truth = *result.verdict.truth;
  return correction_for(result, contradicted ? truth : color::fill_unknown(mended, truth));
}

bool save_result(const Target& target, const v4l2::Device& device, const FormatResult& result) {
  const std::string path = file_to_edit(target.profile);
  const profile::Identity identity = profile::identity_of(device);
  const std::optional<std::string> needed =
      needed_correction(profile::Profile(profile::load(target.profile), identity), result);
  if (!needed) return false;
  const std::string key = profile::key::assume_colorimetry;
  const auto deciding_group = [&]() -> std::optional<profile::Group> {
    const profile::Profile profile(profile::load(target.profile), identity);
    const profile::Group* group = profile.deciding_group(key, result.fourcc);
    return group != nullptr ? std::optional(*group) : std::nullopt;
  };
  // The group must be at least as narrow as the one that decides now, or it would have no effect.
  const auto winning_match = [&] {
    profile::Match match = profile::Match::for_model(identity);
    if (has_several_inputs(device)) match.input = identity.input;
    match.fourcc = pixel::fourcc_name(result.fourcc);
    if (const auto group = deciding_group(); group && group->match.narrowness() >= match.narrowness()) {
      for (const profile::KeyValue& condition : group->match.entries())
        match.set(condition.key, condition.value);
    }
    return match;
  };
  const auto store = [&](const std::string& value) {
    const profile::Match match = winning_match();
    return profile::edit(path, [&](profile::Editor& editor) {
      editor.set(match, identity.card + ", " + *match.fourcc, {key, value});
    });
  };
  if (!needed->empty()) return store(*needed);

  // The label is right, so an older correction must go. One that other formats share is overruled instead.
  const auto is_corrected = [&] {
    const auto group = deciding_group();
    return group && !gst::Assumption(group->find(key)->value).empty();
  };
  const profile::Match match = winning_match();
  profile::edit(path, [&](profile::Editor& editor) { editor.unset(match, key); });
  if (is_corrected()) store("default");
  return true;
}

}  // namespace v4l2color::cli
