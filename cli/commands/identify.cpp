// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2color identify

#include <json-glib/json-glib.h>

#include <iostream>

#include "analysis/labels.h"
#include "gst/color_notation.h"
#include "identification.h"
#include "pipeline.h"
#include "profile/text.h"
#include "terminal.h"

namespace v4l2color::cli {
namespace {

/// What to tell the user beside the verdicts.
struct Outcome {
  std::string advice;
  std::string command;   ///< one that shows the picture rightly; empty if none is known
  std::string saved_in;  ///< the file, if it was changed
};

Outcome outcome_for_source(const Target& target, const Verdict& verdict) {
  if (verdict.correction.empty())
    return {verdict.advice, verdict.answer == Answer::right ? command_to_paste(target) : ""};
  return {"Set assume-colorimetry=" + verdict.correction + " on v4l2colorconvert.",
          command_to_paste(target, 0, verdict.correction)};
}

/// Saves each sure result, and says what that changed.
Outcome save_results(const Target& target, const v4l2::Device& device, const Identification& found) {
  const profile::Profile before(profile::load(target.profile), profile::identity_of(device));
  Outcome outcome;
  std::string replaced;
  for (const FormatResult& result : found.results) {
    if (!save_result(target, device, result)) continue;
    outcome.saved_in = file_to_edit(target.profile);
    if (const profile::Setting* old = before.find(profile::key::assume_colorimetry, result.fourcc))
      replaced += pixel::fourcc_name(result.fourcc) + " had assume-colorimetry=" + old->value + ". ";
  }
  if (!outcome.saved_in.empty()) {
    outcome.advice = "Saved in " + profile::printable(outcome.saved_in) + ". " + replaced;
  } else if (!found.decisive().verdict.truth) {
    outcome.advice = "Nothing was saved. ";
  }
  return outcome;
}

/// Adds what is left to do to the `outcome` of any save.
Outcome outcome_for_device(const Target& target, const v4l2::Device& device, const Identification& found,
                           Outcome outcome, bool may_save) {
  const profile::Profile profile(profile::load(target.profile), profile::identity_of(device));
  const FormatResult& decisive = found.decisive();
  if (!decisive.verdict.truth) {
    if (found.results.size() > 1) outcome.advice += "For " + pixel::fourcc_name(decisive.fourcc) + ": ";
    outcome.advice += decisive.verdict.advice;
    return outcome;
  }
  for (const FormatResult& result : found.results) {
    const std::optional<std::string> needed = needed_correction(profile, result);
    if (!needed) continue;
    const std::string value = needed->empty() ? "default" : *needed;
    if (result.verdict.answer == Answer::right)
      outcome.advice += "The profile changes a label that is right. ";
    outcome.advice +=
        may_save ? "Run this again with --save to correct it for every application, or set" : "Set";
    outcome.advice +=
        " assume-colorimetry=" + value + " on v4l2colorsrc for " + pixel::fourcc_name(result.fourcc) + ".";
    outcome.command = command_to_paste(target, result.fourcc, value);
    return outcome;
  }
  outcome.advice += !outcome.saved_in.empty()                  ? "v4l2colorsrc now labels these frames truly."
                    : decisive.verdict.answer == Answer::wrong ? "The profile corrects this already."
                                                               : decisive.verdict.advice;
  outcome.command = command_to_paste(target);
  return outcome;
}

void print_text(const Identification& found, const Outcome& outcome) {
  for (const FormatResult& result : found.results) {
    const Verdict& verdict = result.verdict;
    const std::string answer = verdict.fault != Fault::none ? "the frames are faulty"
                               : verdict.answer == Answer::unknown
                                   ? "unknown"
                                   : "the label is " + std::string(name(verdict.answer));
    std::cout << (result.format.empty() ? "No frame" : result.format) << ": " << answer << ".\n"
              << wrapped(verdict.summary, "  ");
    for (const std::string& line : verdict.evidence) std::cout << "  - " << wrapped(line, "    ").substr(4);
    if (found.results.size() > 1 && !verdict.correction.empty())
      std::cout << "  Correction: assume-colorimetry=" << verdict.correction << '\n';
    std::cout << '\n';
  }
  if (!found.unchecked.empty()) {
    const std::size_t count = found.unchecked.size();
    std::cout << wrapped((count == 1 ? pixel::fourcc_name(found.unchecked[0]) + " was"
                                     : std::to_string(count) + " other formats were") +
                         " not checked; --pixelformat=all checks every format.");
  }
  std::cout << wrapped(outcome.advice);
  if (!outcome.command.empty()) std::cout << "  " << outcome.command << '\n';
}

/// The empty text is null.
void add_member(JsonBuilder* json, const char* name, std::string_view text) {
  json_builder_set_member_name(json, name);
  if (text.empty()) {
    json_builder_add_null_value(json);
  } else {
    json_builder_add_string_value(json, profile::printable(text).c_str());
  }
}

void add_result(JsonBuilder* json, const FormatResult& result) {
  const Verdict& verdict = result.verdict;
  add_member(json, "verdict", name(verdict.answer));
  add_member(json, "assume-colorimetry", verdict.correction);
  add_member(json, "fault", verdict.fault != Fault::none ? name(verdict.fault) : "");
  add_member(json, "pixelformat", result.fourcc != 0 ? pixel::fourcc_name(result.fourcc) : "");
  add_member(json, "label", result.label != color::Colorimetry{} ? gst::to_gst_string(result.label) : "");
  add_member(json, "summary", verdict.summary);
  json_builder_begin_array(json_builder_set_member_name(json, "evidence"));
  for (const std::string& line : verdict.evidence) json_builder_add_string_value(json, line.c_str());
  json_builder_end_array(json);
}

void print_json(const Identification& found, const Outcome& outcome) {
  const gst::Owned<JsonBuilder> builder(json_builder_new());
  JsonBuilder* json = json_builder_begin_object(builder.get());
  add_result(json, found.decisive());
  add_member(json, "advice", outcome.advice);
  add_member(json, "pipeline", outcome.command);
  add_member(json, "saved", outcome.saved_in);
  json_builder_begin_array(json_builder_set_member_name(json, "formats"));
  for (const FormatResult& result : found.results) {
    add_result(json_builder_begin_object(json), result);
    json_builder_end_object(json);
  }
  json_builder_end_object(json_builder_end_array(json));
  JsonNode* root = json_builder_get_root(json);
  std::cout << gst::take_string(json_to_string(root, TRUE)) << '\n';
  json_node_unref(root);
}

Exit status_of(const Verdict& verdict) {
  if (verdict.answer == Answer::wrong) return verdict.fault != Fault::none ? Exit::faulty : Exit::wrong;
  return verdict.answer == Answer::right ? Exit::ok : Exit::unknown;
}

}  // namespace

Exit run_identify(const Arguments& arguments) {
  OptionParser parser("[DEVICE]",
                      "Captures our chart or standard colour bars, and says whether the driver's label is\n"
                      "true. No saved label is in force meanwhile.",
                      "Examples:\n"
                      "  v4l2color identify --save\n"
                      "  v4l2color identify /dev/video2 --pixelformat MJPG --json\n"
                      "  v4l2color identify --source 'filesrc location=bars.mkv ! decodebin'\n\n"
                      "Exit status, also with --save: 0 the label is right, 3 it is wrong, 4 unknown,\n"
                      "5 a fault that no label mends. 'v4l2color --help' lists those of failures.\n");
  bool save = false;
  bool json = false;
  std::string pixelformat;
  std::string timeout = "1.5";
  parser.add_flag("save", "Store the correction in the device's profile, if it is sure", save);
  parser.add_flag("json", "Print the result as JSON", json);
  parser.add_text("pixelformat", 0, "FOURCC", "Check this format alone, or \"all\"", pixelformat);
  parser.add_text("timeout", 0, "SECONDS", "Look for the pattern for this long (default: 1.5)", timeout);
  const Target target = parse_target(parser, arguments);
  char* end = nullptr;
  const double seconds = g_ascii_strtod(timeout.c_str(), &end);
  if (*end != 0 || !(seconds >= 0 && seconds <= 3600))
    parser.refuse("--timeout must be from 0 to 3600 seconds");
  if (!target.is_device() && save) parser.refuse("--save needs a device, since a profile belongs to one");
  if (!target.is_device() && !pixelformat.empty()) parser.refuse("--pixelformat needs a device");
  if (save) file_to_edit(target.profile);
  const auto patience = std::chrono::duration_cast<Patience>(std::chrono::duration<double>(seconds));
  start_gstreamer();

  Identification found;
  Outcome outcome;
  if (target.is_device()) {
    const v4l2::Device device(target.device, v4l2::Direction::capture);
    // The source would warn of a named file that the save is about to create.
    Target to_capture = target;
    if (save && target.profile == file_to_edit(target.profile) &&
        g_file_test(target.profile.c_str(), G_FILE_TEST_EXISTS) == FALSE)
      to_capture.profile = profile::no_choice;
    found = identify_device(to_capture, device, pixelformat, patience);
    try {
      outcome = outcome_for_device(target, device, found,
                                   save ? save_results(target, device, found) : Outcome(), !save);
    } catch (const std::runtime_error&) {
      // The measurement is worth having, though it cannot be saved.
      (json ? print_json : print_text)(found, outcome_for_device(target, device, found, {}, false));
      throw;
    }
  } else {
    found.results = {identify_format(target, 0, patience)};
    outcome = outcome_for_source(target, found.decisive().verdict);
  }
  (json ? print_json : print_text)(found, outcome);
  return status_of(found.decisive().verdict);
}

}  // namespace v4l2color::cli
