// SPDX-License-Identifier: LGPL-2.1-or-later
#include "bench/report.h"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <stdexcept>

#include "bench/contender.h"

namespace v4l2color::bench {
namespace {

/// A logarithmic axis from `low` at pixel `from` to `high` at pixel `to`.
struct Axis {
  double low;
  double high;
  double from;
  double to;

  [[nodiscard]] double at(double value) const {
    return from + (to - from) * std::log(std::max(value, low) / low) / std::log(high / low);
  }
};

void text(std::ostream& svg, double x, double y, std::string_view attributes, std::string_view content) {
  svg << "<text x='" << fixed(x, 1) << "' y='" << fixed(y, 1) << "' " << attributes << ">" << content
      << "</text>\n";
}

void line(std::ostream& svg, double x1, double y1, double x2, double y2) {
  svg << "<path d='M" << fixed(x1, 1) << " " << fixed(y1, 1) << "L" << fixed(x2, 1) << " " << fixed(y2, 1)
      << "' stroke='#ddd'/>\n";
}

void dot(std::ostream& svg, double x, double y, std::string_view contender) {
  constexpr std::array colours = {"#d55e00", "#666666", "#0072b2", "#aa4499", "#007e5c"};
  const auto index = std::ranges::find(contender_names, contender) - contender_names.begin();
  svg << "<circle cx='" << fixed(x, 1) << "' cy='" << fixed(y, 1) << "' r='8' stroke='white' fill='"
      << colours.at(index) << "'/>\n";
}

std::string shortest(double value) {
  std::ostringstream stream;
  stream << value;
  return stream.str();
}

}  // namespace

std::string fixed(double value, int decimals) {
  std::ostringstream stream;
  stream << std::fixed << std::setprecision(decimals) << value;
  return stream.str();
}

std::string milliseconds(double value) {
  return fixed(value, std::clamp(2 - static_cast<int>(std::floor(std::log10(value))), 0, 3));
}

void print_row(const std::vector<std::string>& cells) {
  for (const std::string& cell : cells) std::cout << "| " << cell << " ";
  std::cout << "|\n" << std::flush;
}

void print_header(const std::vector<std::string>& cells) {
  std::cout << "\n";
  print_row(cells);
  print_row(std::vector<std::string>(cells.size(), "---"));
}

void write_chart(const std::string& path, std::span<const Point> points) {
  Axis error{.low = 0.35, .high = 16, .from = 70, .to = 740};
  Axis speed{.low = 0.1, .high = 10, .from = 430, .to = 45};
  for (const Point& point : points) {
    error.high = std::max(error.high, point.error * 1.2);
    speed.low = std::min(speed.low, point.gigapixels_per_second / 1.3);
    speed.high = std::max(speed.high, point.gigapixels_per_second * 1.3);
  }

  std::ofstream svg(path);
  svg << "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 760 480' font-family='sans-serif' "
         "font-size='13'>\n"
      << "<rect width='760' height='480' fill='white'/>\n";
  text(svg, error.from, speed.from + 17, "text-anchor='middle'", "exact");
  for (int power = -1; std::ldexp(1, power) <= error.high; ++power) {
    const double tick = std::ldexp(1, power);
    line(svg, error.at(tick), speed.from, error.at(tick), speed.to);
    text(svg, error.at(tick), speed.from + 17, "text-anchor='middle'", shortest(tick));
  }
  for (const double tick : {0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0}) {
    if (tick < speed.low || tick > speed.high) continue;
    line(svg, error.from, speed.at(tick), error.to, speed.at(tick));
    text(svg, error.from - 8, speed.at(tick) + 4, "text-anchor='end'", shortest(tick));
  }
  text(svg, 405, 470, "text-anchor='middle'",
       "Largest error in codes (rounding alone gives 0.5); numbers are table rows");
  text(svg, -238, 22, "text-anchor='middle' transform='rotate(-90)'", "Gigapixels a second, one thread");

  double legend = error.from + 8;
  for (const std::string_view contender : contender_names) {
    if (std::ranges::count(points, contender, &Point::contender) == 0) continue;
    dot(svg, legend, 20, contender);
    text(svg, legend + 13, 24, "", contender);
    legend += 50 + 7.0 * static_cast<double>(contender.size());
  }
  // Backwards, so that ours lie on top.
  std::for_each(points.rbegin(), points.rend(), [&](const Point& point) {
    const double x = error.at(point.error);
    const double y = speed.at(point.gigapixels_per_second);
    dot(svg, x, y, point.contender);
    text(svg, x, y + 4, "text-anchor='middle' fill='white' font-size='11'", std::to_string(point.row));
  });
  svg << "</svg>\n" << std::flush;
  if (!svg) throw std::runtime_error("cannot write " + path);
}

}  // namespace v4l2color::bench
