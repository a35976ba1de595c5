// SPDX-License-Identifier: LGPL-2.1-or-later
// What the benchmark can measure. Each mode prints one or more Markdown tables.
#pragma once

#include <string>
#include <vector>

#include "bench/contender.h"

namespace v4l2color::bench {

/// The command line; `--help` explains each.
struct Request {
  Setup setup;
  std::vector<std::string> rows;  ///< empty for all
  bool quick = false;
  std::string plugin;
  std::string chart;
  std::vector<std::string> from;
  std::vector<std::string> to;
  std::vector<std::string> kinds;
  int height = 120;
  int worst = 15;
};

void compare_rows(const Request& request);
void compare_scaling(const Request& request);
void compare_siblings(const Request& request);
void compare_threads(const Request& request);
void compare_sizes(const Request& request);
void time_planning(const Request& request);
void sweep(const Request& request);
void sweep_rare_formats(const Request& request);
void compare_jpeg(const Request& request);

}  // namespace v4l2color::bench
