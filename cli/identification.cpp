// SPDX-License-Identifier: LGPL-2.1-or-later
#include "identification.h"

#include <algorithm>
#include <utility>

#include "analysis/labels.h"
#include "capture.h"
#include "gst/color_notation.h"
#include "terminal.h"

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
Verdict verdict_for(const FormatResult& result, const Finding& finding) {
  Verdict verdict = judge(result.label, finding);
  const bool device_jpeg = result.fourcc != 0 && v4l2::layout_of(result.fourcc)->media_type == "image/jpeg";
  if (device_jpeg && !verdict.correction.empty() && result.label.range == color::Range::limited) {
    color::Colorimetry rangeless = result.label;
    rangeless.range = color::Range::unknown;
    verdict.correction = correction(rangeless, *verdict.truth);
  }
  return verdict;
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

FormatResult identify_format(const Target& target, std::uint32_t fourcc, Patience patience) {
  FormatResult result{.fourcc = fourcc};
  Finding finding{.doubt = Doubt::no_signal};
  std::optional<Finding> unconfirmed;
  Capture capture(target, fourcc, patience);
  while (const std::optional<Frame> frame = capture.next()) {
    result.format = frame->format();
    if (fourcc != 0) result.format.replace(0, result.format.find(' '), pixel::fourcc_name(fourcc));
    // What a card draws without a signal says nothing of what it does with one.
    if (!capture.has_signal()) continue;
    const bool same_label = std::exchange(result.label, frame->label()) == frame->label();
    finding = frame->has_color() ? examine(frame->codes().picture()) : Finding{.doubt = Doubt::no_color};
    if (finding.doubt == Doubt::no_color) break;
    if (!same_label) unconfirmed.reset();
    if (!finding.sure()) continue;
    if (unconfirmed) {
      if (unconfirmed->conclusion != finding.conclusion) finding.doubt = Doubt::changing;
      result.verdict = verdict_for(result, finding);
      return result;
    }
    unconfirmed = finding;
  }
  // A file may have only one frame of the pattern. In a live source, one alone may be a fluke.
  if (unconfirmed) finding = capture.ended() ? *unconfirmed : Finding{.doubt = Doubt::changing};
  if (!capture.has_signal()) finding = {.doubt = Doubt::no_signal};
  result.verdict = verdict_for(result, finding);
  return result;
}

Identification identify_device(const Target& target, const v4l2::Device& device,
                               const std::string& pixelformat, Patience patience) {
  Identification found{.unchecked = color_formats(target, device)};
  const FormatKeeper keeper(device);
  for (const std::uint32_t fourcc : formats_to_check(device, found.unchecked, pixelformat)) {
    try {
      found.results.push_back(identify_format(target, fourcc, patience));
    } catch (const Failure& failure) {
      if (found.results.empty() || failure.status() != Exit::failed) throw;
      warn_once(pixel::fourcc_name(fourcc) + " could not be captured: " + failure.what());
      continue;
    }
    std::erase(found.unchecked, fourcc);
    // With no pattern in the first format there is none in the others.
    if (found.results.front().verdict.answer == Answer::unknown) break;
  }
  if (found.results.empty()) found.results.push_back({.verdict = judge({}, {.doubt = Doubt::no_color})});
  return found;
}

bool save_result(const Target& target, const v4l2::Device& device, const FormatResult& result) {
  if (result.verdict.answer == Answer::unknown || result.verdict.fault != Fault::none) return false;
  const std::string path = file_to_edit(target.profile);
  const profile::Identity identity = profile::identity_of(device);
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
  if (result.verdict.answer == Answer::wrong) return store(result.verdict.correction);

  // The label is right, so an older correction must go. One that other formats share is overruled instead.
  const auto is_corrected = [&] {
    const auto group = deciding_group();
    return group && !gst::Assumption(group->find(key)->value).empty();
  };
  if (!is_corrected()) return false;
  const profile::Match match = winning_match();
  profile::edit(path, [&](profile::Editor& editor) { editor.unset(match, key); });
  if (is_corrected()) store("default");
  return true;
}

}  // namespace v4l2color::cli
