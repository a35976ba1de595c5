// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2color info

#include <algorithm>
#include <cmath>
#include <iostream>
#include <sstream>

#include "analysis/labels.h"
#include "capture.h"
#include "color/v4l2_notation.h"
#include "gst/color_notation.h"
#include "profile/text.h"
#include "terminal.h"
#include "v4l2/catalog.h"

namespace v4l2color::cli {
namespace {

void print_field(const std::string& title, const std::vector<std::string>& lines) {
  constexpr std::size_t title_width = 12;
  std::string margin = title + ":";
  for (const std::string& line : lines) {
    margin.resize(title_width, ' ');
    std::cout << margin << line << '\n';
    margin.clear();
  }
}

std::string rate_text(v4l2::Ratio rate) {
  std::ostringstream text;
  text << std::round(100 * rate.value()) / 100;
  return text.str();
}

std::string rates_text(const std::vector<v4l2::RateRange>& rates) {
  std::string text;
  for (const v4l2::RateRange& rate : rates) {
    text += (text.empty() ? " at " : ", ") + rate_text(rate.min) +
            (rate.min == rate.max ? "" : " to " + rate_text(rate.max));
  }
  return text.empty() ? "" : text + " fps";
}

/// Formats with the same sizes and rates share a list.
std::vector<std::string> mode_lines(const v4l2::Device& device) {
  struct Family {
    std::string fourccs;
    std::vector<std::string> sizes;
  };
  v4l2::Catalog catalog(device);
  std::vector<Family> families;
  for (const v4l2::ListedFormat& format : catalog.formats()) {
    std::vector<std::string> sizes;
    for (const v4l2::SizeRange& range : catalog.sizes(format.fourcc)) {
      sizes.push_back("  " + (range.discrete() ? "" : to_string(range.min) + " to ") + to_string(range.max) +
                      rates_text(catalog.rates(format.fourcc, range.max)));
    }
    auto family = std::ranges::find(families, sizes, &Family::sizes);
    if (family == families.end()) family = families.insert(family, {"", sizes});
    family->fourccs += profile::printable(pixel::fourcc_name(format.fourcc)) + " ";
  }
  std::vector<std::string> lines;
  for (const Family& family : families) {
    std::istringstream names(wrapped(family.fourccs, std::string(12, ' ')));
    for (std::string line; std::getline(names >> std::ws, line);) lines.push_back(line);
    lines.insert(lines.end(), family.sizes.begin(), family.sizes.end());
  }
  if (lines.empty()) lines.emplace_back("the driver lists none");
  return lines;
}

std::vector<std::string> label_lines(const v4l2::Device& device, const profile::Profile& profile) {
  const auto format = v4l2::get_format(device);
  if (!format || format->layout() == nullptr) return {"none, since the driver has no format yet"};
  const color::V4l2Colorimetry fields = v4l2::resolved_colorimetry(*format, v4l2::current_connector(device));
  const color::Colorimetry label = color::from_v4l2(fields);
  std::vector<std::string> lines = {all_plain_words(label),
                                    "for " + to_string(*format) + ", the present format",
                                    to_string(fields) + " in V4L2's words, " +
                                        gst::to_gst_string(label, format->layout()->depth()) + " in caps"};
  if (color::sanitize(format->colorimetry).colorspace == 0)
    lines.emplace_back("The driver names no colorspace, so this is a guess.");
  if (const profile::Setting* saved = profile.find(profile::key::assume_colorimetry, format->fourcc)) {
    lines.push_back("The profile makes it " +
                    plain_words(gst::Assumption(saved->value).apply(label, format->layout()->model)) + ".");
  }
  return lines;
}

bool lists_format(const v4l2::Device& device, const std::string& name) {
  v4l2::Catalog catalog(device);
  std::vector<std::uint32_t> fourccs;
  for (const v4l2::ListedFormat& format : catalog.formats()) fourccs.push_back(format.fourcc);
  return profile::find_fourcc(fourccs, name).has_value();
}

void describe_device(const Target& target) {
  const v4l2::Device device(target.device, v4l2::Direction::capture);
  const profile::Identity identity = profile::identity_of(device);
  const profile::Profile profile(load_profiles(target.profile), identity);

  std::string details = "driver " + identity.driver;
  if (identity.usb) details += ", USB " + to_string(*identity.usb);
  if (!identity.serial.empty()) details += ", serial " + profile::printable(identity.serial);
  print_field("Device",
              {profile::printable(target.device) + ": " + profile::printable(identity.card), details});
  const v4l2::Connector input = v4l2::current_connector(device);
  const v4l2::Signal signal = v4l2::query_signal(device, false);
  print_field("Input", {std::to_string(input.index) + (input.name.empty() ? "" : ": " + input.name) +
                        (signal.present() ? "" : " (" + signal.status + ")")});
  print_field("Label", label_lines(device, profile));
  print_field("Modes", mode_lines(device));
  const std::optional<Mode> mode = first_mode(target);
  print_field("First try", {mode ? pixel::fourcc_name(mode->fourcc) + " " + to_string(mode->size) + " at " +
                                       rate_text(mode->rate) + " fps"
                                 : "none: the converter takes no format of this device"});
  std::vector<std::string> in_force = profile.describe();
  if (const profile::Setting* pinned = profile.find(profile::key::pixelformat);
      pinned != nullptr && !lists_format(device, pinned->value))
    in_force.emplace_back("The device does not have that pixelformat, so it is ignored.");
  print_field("Profile", in_force.empty() ? std::vector<std::string>{"none in force"} : in_force);
}

void describe_source(const Target& target) {
  const std::optional<Frame> frame = Capture(target, 0, {}).next();
  if (!frame) throw Failure(Exit::failed, "No frame came from the source.");
  print_field("Frames", {frame->format()});
  print_field("Label", {all_plain_words(frame->label()), gst::to_gst_string(frame->label()) + " in caps"});
}

}  // namespace

Exit run_info(const Arguments& arguments) {
  OptionParser parser("[DEVICE]",
                      "Shows a device's label and modes, the mode that v4l2colorsrc would try first, and\n"
                      "the profile in force. It changes nothing, and works while the device is in use.",
                      "Examples:\n"
                      "  v4l2color info\n"
                      "  v4l2color info /dev/video2\n"
                      "  v4l2color info --source libcamerasrc\n");
  const Target target = parse_target(parser, arguments);
  start_gstreamer();
  if (target.is_device()) {
    describe_device(target);
  } else {
    describe_source(target);
  }
  std::cout << "\nTo watch it:\n  " << command_to_paste(target) << '\n';
  return Exit::ok;
}

}  // namespace v4l2color::cli
