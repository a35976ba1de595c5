// SPDX-License-Identifier: LGPL-2.1-or-later
#include "bench/modes.h"

#include <algorithm>
#include <cmath>
#include <iostream>
#include <map>

#include "bench/measure.h"
#include "bench/report.h"
#include "convert/converter.h"

namespace v4l2color::bench {
namespace {

/// Calls `visit(number, row)` for the rows asked for.
template <class Visit>
void for_each_row(const Request& request, Visit visit) {
  for (int number = 1; number <= std::ssize(rows()); ++number) {
    if (request.rows.empty() || std::ranges::count(request.rows, std::to_string(number)) > 0)
      visit(number, rows()[number - 1]);
  }
}

std::string title(int number, const Job& job) { return std::to_string(number) + ". " + job.name(); }

double seconds(const Request& request) { return request.quick ? 0.2 : 1.2; }

std::vector<Job> siblings_of(const Job& job) {
  static const std::multimap<std::string_view, std::string_view> orders = {
      {"YUY2", "UYVY"}, {"YUY2", "YVYU"}, {"UYVY", "YUY2"}, {"NV12", "NV21"},
      {"I420", "YV12"}, {"BGRx", "RGBA"}, {"BGRx", "xRGB"}, {"BGRx", "RGB"}};
  std::vector<Job> jobs;
  for (const auto& [format, sibling] : orders) {
    if (format == job.input.format) jobs.emplace_back(job).input.format = sibling;
    if (format == job.output.format) jobs.emplace_back(job).output.format = sibling;
  }
  return jobs;
}

}  // namespace

void compare_rows(const Request& request) {
  std::vector<std::string_view> names(contender_names.begin(), contender_names.end());
  if (request.quick) names = {ours, "libyuv", "zimg", "memcpy"};
  std::vector<std::string> header = {"Milliseconds (largest error in codes)"};
  header.insert(header.end(), names.begin(), names.end());
  header.emplace_back("Our speed over the peer's");
  print_header(header);

  std::vector<Point> points;
  for_each_row(request, [&](int number, const Row& row) {
    std::vector<Entry> entries(names.size());
    for (std::size_t i = 0; i < names.size(); ++i)
      entries[i] = entry_on_noise(names[i], row.job, request.setup);
    const std::vector<double> times = time_in_turns(entries, seconds(request));
    std::vector<std::string> cells = {title(number, row.job)};
    std::map<std::string_view, double> by_name;
    for (std::size_t i = 0; i < names.size(); ++i) {
      by_name[names[i]] = times[i];
      cells.push_back(entries[i].contender ? milliseconds(times[i]) : "");
      if (request.quick && names[i] != ours) continue;
      if (const auto error = error_on_patches(names[i], row.job, request.setup)) {
        cells.back() += " (" + fixed(*error) + ")";
        if (!row.peer.empty() && !row.job.tone_maps())
          points.push_back({names[i], number, row.job.width * row.job.height / times[i] / 1e6, *error});
      }
    }
    cells.push_back(
        row.peer.empty() ? "" : std::string(row.peer) + " " + fixed(by_name.at(row.peer) / by_name.at(ours)));
    print_row(cells);
  });
  std::cout << "\nzimg gets planar frames, and its error is taken with the Rec. 709 curve as BT.1886. It "
               "clips where we tone-map. libyuv "
               "encodes row 3 with BT.601, and videoconvert scales row 9 to another white.\n";
  if (!request.chart.empty()) write_chart(request.chart, points);
}

void compare_scaling(const Request& request) {
  std::vector<std::string_view> names = {ours, "zimg", "libyuv"};
  if (!request.quick) names.insert(names.end(), {"swscale", "videoconvert"});
  std::vector<std::string> header = {"Milliseconds (PSNR in dB)"};
  for (const std::string_view name : names)
    header.push_back(std::string(name) + (name.ends_with("convert") ? "scale" : ""));
  header.emplace_back("Our speed over zimg's");
  print_header(header);
  for (auto number = static_cast<int>(rows().size()); const Row& row : scaling_rows()) {
    ++number;
    if (!request.rows.empty() && std::ranges::count(request.rows, std::to_string(number)) == 0) continue;
    std::vector<Entry> entries(names.size());
    for (std::size_t i = 0; i < names.size(); ++i)
      entries[i] = entry_on_noise(names[i], row.job, request.setup);
    const std::vector<double> times = time_in_turns(entries, seconds(request));
    std::vector<std::string> cells = {title(number, row.job)};
    for (std::size_t i = 0; i < names.size(); ++i) {
      cells.push_back(entries[i].contender ? milliseconds(times[i]) : "");
      if (const auto psnr = request.quick ? std::nullopt : psnr_on_patches(names[i], row.job, request.setup))
        cells.back() += " (" + std::to_string(std::lround(*psnr)) + ")";
    }
    cells.push_back(fixed(times[1] / times[0]));
    print_row(cells);
  }
}

void compare_siblings(const Request& request) {
  print_header({"Sibling order", "ms", "Time over its row's"});
  for_each_row(request, [&](int number, const Row& row) {
    const std::vector<Job> jobs = siblings_of(row.job);
    std::vector<Entry> entries(jobs.size() + 1);
    for (std::size_t i = 0; i < jobs.size(); ++i) entries[i] = entry_on_noise(ours, jobs[i], request.setup);
    entries.back() = entry_on_noise(ours, row.job, request.setup);
    const std::vector<double> times = time_in_turns(entries, seconds(request));
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      print_row({title(number, jobs[i]), milliseconds(times[i]), fixed(times[i] / times.back())});
    }
  });
}

void compare_threads(const Request& request) {
  print_header({"Threads", "One, ms", "Two, ms", "Default, ms", "Speed of two over one",
                "Speed of the default over one"});
  for_each_row(request, [&](int number, const Row& row) {
    std::vector<Entry> entries;
    for (const int threads : {1, 2, 0}) {
      Setup setup = request.setup;
      setup.threads = threads;
      entries.push_back(entry_on_noise(ours, row.job, setup));
    }
    const std::vector<double> times = time_in_turns(entries, seconds(request));
    const double gain = times[0] / times[1];
    print_row({title(number, row.job), milliseconds(times[0]), milliseconds(times[1]), milliseconds(times[2]),
               fixed(gain), fixed(times[0] / times[2])});
  });
}

void compare_sizes(const Request& request) {
  print_header({"Scale", "1080p, ms", "8K, ms", "Growth of memcpy's time per pixel", "Growth of ours"});
  for_each_row(request, [&](int number, const Row& row) {
    const Job small = {.input = row.job.input, .output = row.job.output, .options = row.job.options};
    const Job large = {row.job.input, row.job.output, 4 * small.width, 4 * small.height, small.options};
    std::vector<Entry> entries;
    for (const std::string_view name : {ours, std::string_view("memcpy")}) {
      for (const Job& job : {small, large}) entries.push_back(entry_on_noise(name, job, request.setup));
    }
    const std::vector<double> times = time_in_turns(entries, seconds(request));
    const double memcpy_growth = times[3] / times[2] / 16;
    print_row({title(number, small), milliseconds(times[0]), milliseconds(times[1]), fixed(memcpy_growth),
               fixed(times[1] / times[0] / 16)});
  });
}

void time_planning(const Request& request) {
  print_header({"Planning at 4K", "ms", "Scratch, MB a thread", "Plan"});
  for_each_row(request, [&](int number, const Row& row) {
    const PictureFormat from = row.job.input.picture_format();
    const PictureFormat to = row.job.output.picture_format();
    const auto plan = [&] { return Converter(from, to, {3840, 2160}, row.job.options); };
    std::vector<double> times(15);
    for (double& time : times) time = time_of(plan);
    print_row({title(number, row.job), fixed(median(times)),
               fixed(static_cast<double>(plan().scratch_bytes()) / 1e6), "`" + plan().describe() + "`"});
  });
}

}  // namespace v4l2color::bench
