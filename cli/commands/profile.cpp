// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2color profile

#include <algorithm>
#include <iostream>
#include <utility>

#include "profile/text.h"
#include "target.h"

namespace v4l2color::cli {
namespace {

using profile::printable;

/// The operands after `set` or `remove`.
struct Request {
  profile::Match match;                       ///< of the device, narrowed by the conditions that were given
  std::optional<profile::Identity> identity;  ///< if the device was named by its node
  std::vector<profile::KeyValue> settings;
};

Request parse_request(const Arguments& operands) {
  Request request;
  request.match.usb = profile::parse_usb_id(operands.at(1));
  if (!request.match.usb) {
    request.identity = profile::identity_of(v4l2::Device(operands[1], v4l2::Direction::capture));
    request.match = profile::Match::for_model(*request.identity);
  }
  for (const std::string& operand : std::span(operands).subspan(2)) {
    const std::size_t equals = operand.find('=');
    if (equals == std::string::npos)
      throw std::invalid_argument("\"" + printable(operand) + "\" is not KEY=VALUE");
    const profile::KeyValue pair{profile::canonical_key(operand.substr(0, equals)),
                                 operand.substr(equals + 1)};
    if (profile::Match::has_key(pair.key)) {
      request.match.set(pair.key, pair.value);
    } else {
      request.settings.push_back(pair);
    }
  }
  return request;
}

void print_group(const profile::Group& group) {
  std::cout << '[' << printable(group.name) << "]\n";
  for (const profile::KeyValue& entry : group.match.entries())
    std::cout << entry.key << " = " << profile::written_value(entry.value) << '\n';
  for (const profile::Setting& setting : group.settings)
    std::cout << setting.key << " = " << profile::written_value(setting.value) << '\n';
}

void list_profiles(const std::string& choice) {
  bool any = false;
  for (const profile::ProfileFile& file : load_profiles(choice)) {
    // Under `auto` the other files still count.
    if (!file.understood && choice != profile::automatic_choice) {
      const bool exists = g_file_test(file.path.c_str(), G_FILE_TEST_EXISTS) != FALSE;
      throw Failure(exists ? Exit::failed : Exit::missing, "No profile was read.");
    }
    for (const profile::Group& group : file.groups) {
      std::cout << (std::exchange(any, true) ? "\n# " : "# ") << to_string(group.origin) << '\n';
      print_group(group);
    }
  }
  if (!any) std::cout << "There are no profiles. 'v4l2color identify --save' makes one.\n";
}

void set_profile(const std::string& choice, const Request& request) {
  if (request.settings.empty()) throw std::invalid_argument("give at least one KEY=VALUE to set");
  const std::string path = file_to_edit(choice);
  const std::string name = request.identity ? request.identity->card : to_string(*request.match.usb);
  const bool changed = profile::edit(path, [&](profile::Editor& editor) {
    for (const profile::KeyValue& setting : request.settings) {
      if (setting.value.empty() && profile::is_property(setting.key)) {
        editor.unset(request.match, setting.key);
      } else {
        editor.set(request.match, name, setting);
      }
    }
  });
  std::cout << (changed ? "Saved in " : "Nothing had to change in ") << printable(path) << ".\n";
  if (!changed) return;

  const std::vector<profile::ProfileFile> files = load_profiles(choice);
  if (!request.identity || !request.match.covers(*request.identity)) return;
  const std::vector<std::string> in_force = profile::Profile(files, *request.identity).describe();
  if (!in_force.empty()) std::cout << "In force for this device:\n";
  for (const std::string& line : in_force) std::cout << "  " << line << '\n';
}

/// Whether a group is for the request's device, on any input, and states each condition that was given.
bool is_meant(const profile::Group& group, const Request& request) {
  profile::Match wanted = request.match;
  if (request.identity) {
    profile::Identity device = *request.identity;
    device.input = group.match.input.value_or(0);
    if (wanted.serial) device.serial = *wanted.serial;
    if (!group.match.covers(device)) return false;
    wanted = {.serial = wanted.serial, .input = wanted.input, .fourcc = wanted.fourcc};
  }
  profile::Match merged = group.match;
  for (const profile::KeyValue& condition : wanted.entries()) merged.set(condition.key, condition.value);
  return merged == group.match;
}

void remove_profile(const std::string& choice, const Arguments& operands) {
  const std::string path = file_to_edit(choice);
  // A device that is not plugged in can be named by its group.
  std::optional<Request> request;
  if (operands[1].starts_with('/') || operands[1].starts_with("./") || profile::parse_usb_id(operands[1]) ||
      operands.size() > 2) {
    request = parse_request(operands);
    if (!request->settings.empty())
      throw std::invalid_argument("remove takes whole groups; 'set DEVICE KEY=' removes one key");
  }
  std::vector<std::string> removed;
  profile::edit(path, [&](profile::Editor& editor) {
    removed = request ? editor.remove([&](const profile::Group& group) { return is_meant(group, *request); })
                      : editor.remove_named(operands[1]);
  });
  if (removed.empty())
    throw Failure(Exit::failed, printable(path) + " has no group for " + printable(operands[1]) + ".");
  for (const std::string& name : removed)
    std::cout << "Removed [" << printable(name) << "] from " << printable(path) << ".\n";
}

}  // namespace

Exit run_profile(const Arguments& arguments) {
  OptionParser parser(
      "list | set DEVICE KEY=VALUE... | remove DEVICE",
      "Shows and edits the corrections that v4l2colorsrc applies to each device.\n\n"
      "DEVICE is a node, or a USB ID as lsusb shows it; remove also takes a group's name.\n"
      "The keys are the source's properties assume-colorimetry, extra-controls,\n"
      "pixelformat, prefer and stride; an empty value removes the key. fourcc=, input=\n"
      "and serial= narrow the group.",
      "Examples:\n"
      "  v4l2color profile list\n"
      "  v4l2color profile set /dev/video0 fourcc=MJPG assume-colorimetry=limited\n"
      "  v4l2color profile set 046d:0825 prefer=size extra-controls=c,power_line_frequency=1\n"
      "  v4l2color profile set /dev/video0 prefer=\n"
      "  v4l2color profile remove /dev/video0\n");
  std::string choice = profile::automatic_choice;
  add_profile_option(parser, choice);
  const Arguments operands = parser.parse(arguments, arguments.size());
  const std::string action = operands.empty() ? "" : operands[0];
  try {
    if (action == "list" && operands.size() == 1) {
      list_profiles(choice);
    } else if (action == "set" && operands.size() > 1) {
      set_profile(choice, parse_request(operands));
    } else if (action == "remove" && operands.size() > 1) {
      remove_profile(choice, operands);
    } else {
      parser.refuse("Say 'list', 'set DEVICE KEY=VALUE...' or 'remove DEVICE'");
    }
  } catch (const std::invalid_argument& error) {
    parser.refuse(error.what());
  }
  return Exit::ok;
}

}  // namespace v4l2color::cli
