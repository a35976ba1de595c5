// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/sliced_converter.h"

#include <algorithm>
#include <atomic>
#include <deque>
#include <utility>
#include <vector>

#include "convert/converter.h"
#include "convert/cpu_quota.h"
#include "convert/graph/workers.h"
#include "convert/kernels/dispatch.h"
#include "convert/staging/row_window.h"

namespace v4l2color::convert {

/// What one thread works with.
struct SliceWorker {
  Converter converter;
  RowWindow window;
};

/// Chroma filters reach across the boundary of two slices. So each leaves its nearest rows here, and the one
/// that finishes second converts those around the boundary.
struct Seam {
  Seam(const pixel::Layout& layout, int width, int context) : window(layout, width, 4 * context) {}

  RowWindow window;
  std::atomic<int> arrivals = 0;
};

namespace {

std::vector<SliceWorker> make_slice_workers(const PictureFormat& input, const PictureFormat& output,
                                            const Geometry& geometry, Options options) {
  constexpr int rows_at_once = 32;
  const int threads = std::max(std::exchange(options.threads, 1), 1);
  const AvoidThrottling beside_the_decoder;
  std::vector<SliceWorker> all;
  for (int thread = 0; thread < threads; ++thread) {
    Converter converter(input, output, geometry, options);
    RowWindow window(*input.layout, geometry.width, rows_at_once + 2 * converter.context_rows());
    all.push_back({std::move(converter), std::move(window)});
  }
  return all;
}

}  // namespace

struct SlicedConverter::State {
  State(std::vector<SliceWorker> planned, int picture_height)
      : height(picture_height),
        context(planned[0].converter.context_rows()),
        threads(std::move(planned)),
        workers(static_cast<int>(threads.size()), [this](int thread, int begin, int end) {
          for (int slice = begin; slice < end && !failed; ++slice) {
            if (!run_slice(thread, slice)) failed = true;
          }
        }) {}

  bool run_slice(int thread, int slice) {
    auto& [converter, window] = threads[thread];
    const std::span<const int> tops = source->slice_tops();
    const bool last = slice + 1 == std::ssize(tops);
    const int begin = tops[slice];
    const int end = last ? height : tops[slice + 1];
    Seam* above = context > 0 && slice > 0 ? &seams[slice - 1] : nullptr;
    Seam* below = context > 0 && !last ? &seams[slice] : nullptr;
    if (!source->start(thread, slice)) return false;

    const int step = source->rows_per_read();
    int converted_to = above != nullptr ? begin + context : begin;
    window.move_to(begin);
    for (int read_to = begin; read_to < end;) {
      const bool first = read_to == begin;
      for (; read_to < end && read_to + step <= window.top() + window.capacity(); read_to += step) {
        if (!source->read(thread, window.destination(read_to))) return false;
      }
      if (first && above != nullptr) above->window.copy_rows(window, begin, begin + 2 * context);
      const int ready = read_to >= height ? height : read_to - context;
      converter.run_rows(window.source(), window.top(), output, converted_to, ready);
      converted_to = ready;
      if (read_to < end) window.slide_to(ready - context, read_to);
    }
    if (below != nullptr) below->window.copy_rows(window, end - 2 * context, end);

    for (Seam* seam : {above, below}) {
      if (seam == nullptr || seam->arrivals++ == 0) continue;
      const int top = seam->window.top();
      converter.run_rows(seam->window.source(), top, output, top + context, top + 3 * context);
    }
    return true;
  }

  int height;
  int context;
  std::vector<SliceWorker> threads;
  std::deque<Seam> seams;
  SliceSource* source = nullptr;
  Destination output;
  std::atomic<bool> failed = false;
  Workers workers;
};

SlicedConverter::SlicedConverter(const PictureFormat& input, const PictureFormat& output,
                                 const Geometry& geometry, const Options& options, int most_slices)
    : state_(std::make_unique<State>(make_slice_workers(input, output, geometry, options), geometry.height)) {
  for (int seam = 1; state_->context > 0 && seam < most_slices; ++seam)
    state_->seams.emplace_back(*input.layout, geometry.width, state_->context);
}

SlicedConverter::~SlicedConverter() = default;

int SlicedConverter::useful_threads(const Geometry& geometry, const Options& options) {
  if (diffuses_error(options.dither)) return 1;
  constexpr std::int64_t pixels_per_thread = 150'000;
  const std::int64_t worthwhile = std::int64_t{geometry.width} * geometry.height / pixels_per_thread;
  const auto usual = static_cast<int>(std::min<std::int64_t>({worthwhile, usable_cpus(), 8}));
  const int wanted = options.threads > 0 ? options.threads : usual;
  return std::max(1, std::min(wanted, geometry.height / SliceSource::least_rows));
}

bool SlicedConverter::run(SliceSource& source, const Destination& output) noexcept {
  const std::span<const int> tops = source.slice_tops();
  for (std::size_t slice = 1; state_->context > 0 && slice < tops.size(); ++slice) {
    Seam& seam = state_->seams[slice - 1];
    seam.window.move_to(tops[slice] - 2 * state_->context);
    seam.arrivals = 0;
  }
  state_->source = &source;
  state_->output = output;
  state_->failed = false;
  state_->workers.run(static_cast<int>(tops.size()));
  return !state_->failed;
}

std::string SlicedConverter::describe() const { return state_->threads[0].converter.describe(); }

}  // namespace v4l2color::convert
