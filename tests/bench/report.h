// SPDX-License-Identifier: LGPL-2.1-or-later
// Results as Markdown tables and as a chart.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "support/libraries.h"

namespace v4l2color::bench {

std::string fixed(double value, int decimals = 2);
/// Three figures.
std::string milliseconds(double value);

void print_header(const std::vector<std::string>& cells);
void print_row(const std::vector<std::string>& cells);

struct Point {
  std::string_view contender;
  int row = 0;
  double gigapixels_per_second = 0;
  double error = 0;  ///< codes
};

/// An SVG picture of speed against error.
void write_chart(const std::string& path, std::span<const Point> points);

}  // namespace v4l2color::bench
