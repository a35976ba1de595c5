// SPDX-License-Identifier: LGPL-2.1-or-later
// Every pair of formats that videoconvert has too, against videoconvert doing the same work.

#include <algorithm>
#include <iostream>

#include "bench/measure.h"
#include "bench/modes.h"
#include "bench/report.h"

namespace v4l2color::bench {
namespace {

struct Kind {
  std::string_view name;
  double limit;  ///< our time over videoconvert's
};

constexpr auto kinds = std::to_array<Kind>({{"repack", 1.25}, {"matrix", 1}, {"light", 1}});

struct Result {
  Job job;
  double ours = 0;
  double theirs = 0;

  [[nodiscard]] double ratio() const { return ours / theirs; }
};

bool chosen(const std::vector<std::string>& list, std::string_view name) {
  return list.empty() || std::ranges::find(list, name) != list.end();
}

/// None where the pair has no such job, or videoconvert would not do it.
std::optional<Job> job_for(const Kind& kind, const Layout& from, const Layout& to) {
  const auto side = [](const Layout& layout, const Label& rgb, const Label& other) {
    return Side{layout.name, layout.model == Model::rgb ? rgb : other};
  };
  const Side plain_output = side(to, labels::bt709_rgb, labels::bt709);
  if (kind.name == "light") {
    // For this pair alone, videoconvert copies the luma and ignores the primaries.
    if (from.name == "UYVY" && to.name == "GRAY8") return std::nullopt;
    return Job{side(from, labels::bt601_rgb, labels::bt601), side(to, labels::srgb, labels::bt709)};
  }
  const bool same_model = (from.model == Model::rgb) == (to.model == Model::rgb);
  if (kind.name == "repack") {
    if (!same_model || &from == &to) return std::nullopt;
    return Job{side(from, labels::bt709_rgb, labels::bt709), plain_output};
  }
  if (same_model && (from.model != Model::ycbcr || to.model != Model::ycbcr)) return std::nullopt;
  return Job{side(from, labels::bt709_rgb, labels::bt709_as_601), plain_output};
}

/// The best of a few runs in turn; more of them where the limit is near or passed.
Result measure(const Job& job, const Kind& kind, const Setup& setup) {
  const Entry our = entry_on_noise(ours, job, setup);
  const Entry their = entry_on_noise("videoconvert", job, setup);
  Result result{job, time_once(*our.contender), time_once(*their.contender)};
  for (int round = 0; round < 6; ++round) {
    result.ours = std::min(result.ours, time_once(*our.contender));
    result.theirs = std::min(result.theirs, time_once(*their.contender));
    if (result.ratio() < 0.6 * kind.limit && result.theirs > 0.3) break;
  }
  return result;
}

void report(const Kind& kind, std::vector<Result> results, int worst) {
  if (results.empty()) return;
  std::ranges::sort(results, std::greater(), &Result::ratio);
  const auto missed = std::ranges::count_if(results, [&](const Result& r) { return r.ratio() > kind.limit; });
  std::cout << "\n"
            << kind.name << ": " << results.size() << " pairs at " << results[0].job.width << "x"
            << results[0].job.height << "; our time over videoconvert's has a median of "
            << fixed(results[results.size() / 2].ratio()) << ", and " << missed << " are above "
            << fixed(kind.limit) << ".\n";
  results.resize(std::min<std::size_t>(results.size(), std::max(worst, 0)));
  print_header({"Worst pairs", "v4l2colorconvert, ms", "videoconvert, ms", "Ratio"});
  for (const Result& r : results) {
    print_row({r.job.name(), milliseconds(r.ours), milliseconds(r.theirs), fixed(r.ratio())});
  }
}

/// With `only_rare`, one of the two formats is a last resort and the other is common, and the limit is 1.
void sweep_pairs(const Request& request, bool only_rare) {
  const std::vector<std::string> common = {"YUY2", "NV12", "I420", "BGRx", "P010_10LE", "AYUV64"};
  const auto pairs_up = [&](const Layout& rare, const Layout& other) {
    return rare.last_resort && chosen(common, other.name);
  };
  for (Kind kind : kinds) {
    if (!chosen(request.kinds, kind.name)) continue;
    if (only_rare) kind.limit = 1;
    // videoconvert's own kernels for repacks do not filter chroma, so there neither does.
    Setup setup = request.setup;
    setup.nearest = setup.nearest || kind.name == "repack";
    std::vector<Result> results;
    for (const Layout& from : layouts()) {
      if (from.media_type != "video/x-raw" || !chosen(request.from, from.name)) continue;
      for (const Layout& to : layouts()) {
        if (to.media_type != "video/x-raw" || !chosen(request.to, to.name)) continue;
        if (only_rare && !pairs_up(from, to) && !pairs_up(to, from)) continue;
        if (std::optional<Job> job = job_for(kind, from, to)) {
          job->height = request.height;
          results.push_back(measure(*job, kind, setup));
        }
      }
    }
    report(kind, std::move(results), request.worst);
  }
}

}  // namespace

void sweep(const Request& request) { sweep_pairs(request, false); }

void sweep_rare_formats(const Request& request) { sweep_pairs(request, true); }

}  // namespace v4l2color::bench
