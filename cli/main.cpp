// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2color: finds out what a video device really sends, and keeps the correction.

#include <algorithm>
#include <array>
#include <clocale>
#include <iostream>

#include "commands.h"
#include "profile/text.h"
#include "terminal.h"
#include "v4l2/error.h"

namespace v4l2color::cli {
namespace {

constexpr std::string_view overview = R"(Usage:
  v4l2color COMMAND [OPTION...]

Finds out what a video device really sends, and corrects its label for every
application that uses v4l2colorsrc.

Commands:
  info [DEVICE]                  The label, the modes and the profile in force
  chart FILE.png                 Write the test chart
  identify [DEVICE]              Say whether the driver's label is true
  compare [DEVICE] -o FILE.png   Draw one frame under each likely label
  profile list|set|remove        Show and edit the saved corrections

DEVICE is /dev/video0 unless it is given. 'v4l2color COMMAND --help' lists a
command's options, and 'v4l2color --version' prints the version.

Examples:
  v4l2color chart chart.png      Then show it full screen on what feeds the card
  v4l2color identify --save      Measure it, and save the correction
  v4l2color compare /dev/video2 -o compare.png
  v4l2color profile set /dev/video2 assume-colorimetry=limited

Exit status:
  0  done, or the label is right     5  a fault that no label mends
  1  a failure                       6  the device or file is missing
  2  a bad command line              7  it may not be opened
  3  the label is wrong              8  it is busy
  4  the picture does not tell
)";

struct Command {
  std::string_view name;
  Exit (*run)(const Arguments&);
};

constexpr auto command_table = std::to_array<Command>({{"info", run_info},
                                                       {"chart", run_chart},
                                                       {"identify", run_identify},
                                                       {"compare", run_compare},
                                                       {"profile", run_profile}});

Exit dispatch(const Arguments& arguments) {
  if (arguments.empty()) {
    std::cerr << overview;
    return Exit::usage;
  }
  const std::string& name = arguments[0];
  if (name == "help" && arguments.size() > 1) return dispatch({arguments[1], "--help"});
  if (name == "--help" || name == "-h" || name == "help" || name == "--version") {
    std::cout << (name == "--version" ? "v4l2color " VERSION "\n" : overview);
    return Exit::ok;
  }
  const auto* command = std::ranges::find(command_table, name, &Command::name);
  if (command == command_table.end())
    throw Failure(Exit::usage,
                  "\"" + profile::printable(name) + "\" is not a command. See 'v4l2color --help'.");
  return command->run(arguments);
}

Exit status_for(v4l2::Fault fault) {
  if (fault == v4l2::Fault::missing || fault == v4l2::Fault::disconnected) return Exit::missing;
  if (fault == v4l2::Fault::forbidden) return Exit::forbidden;
  return fault == v4l2::Fault::busy ? Exit::busy : Exit::failed;
}

Exit report(Exit status, std::string text) {
  // The libraries speak to users of the element.
  using Wording = std::pair<std::string_view, std::string_view>;
  for (const auto& [theirs, ours] :
       {Wording{"Set the device property to one", "Name one"},
        Wording{"restart the pipeline, or set reconnect=true", "run this again"}}) {
    if (const std::size_t at = text.find(theirs); at != std::string::npos)
      text.replace(at, theirs.size(), ours);
  }
  complain(text);
  return status;
}

Exit run(const Arguments& arguments) {
  try {
    const Exit status = dispatch(arguments);
    return std::cout.flush() ? status : report(Exit::failed, "The output could not be written.");
  } catch (const Failure& failure) {
    return report(failure.status(), failure.what());
  } catch (const v4l2::DeviceError& error) {
    return report(status_for(error.fault()), error.what());
  } catch (const std::exception& error) {
    return report(Exit::failed, error.what());
  }
}

}  // namespace
}  // namespace v4l2color::cli

int main(int argc, char** argv) {
  std::setlocale(LC_CTYPE, "");
  return static_cast<int>(v4l2color::cli::run({argv + std::min(argc, 1), argv + argc}));
}
