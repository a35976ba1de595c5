// SPDX-License-Identifier: LGPL-2.1-or-later
#include "target.h"

#include <algorithm>

#include "pipeline.h"
#include "profile/text.h"
#include "terminal.h"
#include "v4l2/catalog.h"
#include "v4l2/format.h"

namespace v4l2color::cli {

void add_profile_option(OptionParser& parser, std::string& choice) {
  parser.add_text("profile", 0, "FILE", "Use this profile file alone, or \"none\"", choice);
}

Target parse_target(OptionParser& parser, const Arguments& arguments) {
  Target target;
  parser.add_text("source", 0, "'LAUNCH LINE'", "Take frames from these elements, in place of a device",
                  target.launch_line);
  add_profile_option(parser, target.profile);
  const Arguments operands = parser.parse(arguments, 1);
  if (!operands.empty() && !target.is_device()) parser.refuse("Give a device or --source, not both");
  if (!operands.empty()) target.device = operands[0];
  return target;
}

std::vector<profile::ProfileFile> load_profiles(const std::string& choice) {
  std::vector<profile::ProfileFile> files = profile::load(choice);
  for (const profile::ProfileFile& file : files) {
    for (const std::string& text : file.warnings) warn_once(text);
    for (const std::string& text : file.unknown_keys) warn_once(text);
  }
  return files;
}

std::string file_to_edit(const std::string& choice) {
  const std::vector<std::string> paths = profile::paths_for(choice);
  if (paths.empty()) throw Failure(Exit::usage, "With --profile=none there is no file to change.");
  return paths.front();
}

std::optional<Mode> first_mode(const Target& target) {
  const Pipeline pipeline("v4l2colorsrc name=source ! v4l2colorconvert");
  GstElement* source = pipeline.element("source");
  g_object_set(source, "device", target.device.c_str(), "profile", target.profile.c_str(), nullptr);
  GstStructure* answer = nullptr;
  g_object_get(source, "first-mode", &answer, nullptr);
  const gst::Owned<GstStructure> fields(answer);
  if (!fields) return std::nullopt;
  Mode mode{pixel::parse_fourcc(gst_structure_get_string(answer, "pixelformat")).value_or(0)};
  gst_structure_get_int(answer, "width", &mode.size.width);
  gst_structure_get_int(answer, "height", &mode.size.height);
  gst_structure_get_fraction(answer, "framerate", &mode.rate.numerator, &mode.rate.denominator);
  return mode;
}

std::vector<std::uint32_t> color_formats(const Target& target, const v4l2::Device& device) {
  std::vector<std::uint32_t> fourccs;
  const auto add = [&](std::uint32_t fourcc) {
    const pixel::Layout* layout = v4l2::layout_of(fourcc);
    const bool has_color =
        layout != nullptr && (layout->model == pixel::Model::ycbcr || layout->model == pixel::Model::rgb ||
                              layout->media_type == "image/jpeg");
    if (has_color && std::ranges::count(fourccs, fourcc) == 0) fourccs.push_back(fourcc);
  };
  if (const auto mode = first_mode(target)) add(mode->fourcc);
  v4l2::Catalog catalog(device);
  for (const v4l2::ListedFormat& format : catalog.formats()) add(format.fourcc);
  return fourccs;
}

std::uint32_t named_format(const std::vector<std::uint32_t>& formats, const std::string& name) {
  if (const auto fourcc = profile::find_fourcc(formats, name)) return *fourcc;
  std::string names;
  for (const std::uint32_t fourcc : formats) names += " " + pixel::fourcc_name(fourcc);
  throw Failure(Exit::usage, "The device has no colour format \"" + profile::printable(name) +
                                 "\". It has:" + (names.empty() ? " none" : names) + ".");
}

std::string command_to_paste(const Target& target, std::uint32_t fourcc, const std::string& correction) {
  const std::string assumption = correction.empty() ? "" : " assume-colorimetry=" + correction;
  std::string line = "gst-launch-1.0 ";
  if (target.is_device()) {
    line += "v4l2colorsrc device=" + shell_word(target.device);
    if (target.profile != profile::automatic_choice) line += " profile=" + shell_word(target.profile);
    if (fourcc != 0) line += " pixelformat=" + shell_word(pixel::fourcc_name(fourcc));
    return line + assumption + " ! v4l2colorconvert ! autovideosink";
  }
  // gst-launch takes each word as one argument, and a shell must leave brackets and semicolons alone.
  gchar** words = nullptr;
  g_shell_parse_argv(target.launch_line.c_str(), nullptr, &words, nullptr);
  if (words == nullptr) line += target.launch_line + " ";
  for (gchar** word = words; word != nullptr && *word != nullptr; ++word)
    line += (std::string_view(*word) == "!" ? "!" : shell_word(*word)) + " ";
  g_strfreev(words);
  return line + "! v4l2colorconvert" + assumption + " ! autovideosink";
}

}  // namespace v4l2color::cli
