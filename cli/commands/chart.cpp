// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2color chart

#include "analysis/chart.h"

#include "canvas.h"
#include "option_parser.h"
#include "profile/text.h"

namespace v4l2color::cli {

Exit run_chart(const Arguments& arguments) {
  OptionParser parser("FILE.png",
                      "Writes the test chart. Show it full screen on whatever feeds the capture card,\n"
                      "and then run 'v4l2color identify'.",
                      "Examples:\n"
                      "  v4l2color chart chart.png\n"
                      "  v4l2color chart --size 1024x768 chart.png\n");
  std::string size = "1920x1080";
  parser.add_text("size", 0, "WIDTHxHEIGHT", "The size in pixels (default: 1920x1080)", size);
  const Arguments operands = parser.parse(arguments, 1);
  if (operands.empty()) parser.refuse("Name the file to write");
  const std::size_t cross = size.find_first_of("xX");
  const auto side = [&](std::string_view text) {
    const std::uint32_t pixels = profile::whole_number(text).value_or(0);
    if (cross == std::string::npos || pixels < 120 || pixels > 8192)
      parser.refuse("--size must be WIDTHxHEIGHT, each from 120 to 8192");
    return static_cast<int>(pixels);
  };

  Canvas canvas(side(size.substr(0, cross)), side(size.substr(cross + 1)), chart::surround);
  for (std::size_t i = 0; i < chart::patches.size(); ++i)
    canvas.fill(canvas.area().part(chart::patch_area(i)), chart::patches[i]);
  constexpr chart::Color white{255, 255, 255};
  canvas.write(canvas.area().part({0.1, 0.06, 0.8, 0.05}), white, "v4l2color test chart", true);
  canvas.write(canvas.area().part({0.1, 0.89, 0.8, 0.04}), white,
               "Show this full screen, then run: v4l2color identify --save");
  canvas.save_png(operands[0]);
  return Exit::ok;
}

}  // namespace v4l2color::cli
