// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/converter.h"

#include <hwy/targets.h>

#include "convert/cpu_quota.h"
#include "convert/graph/workers.h"
#include "convert/kernels/bytes.h"
#include "convert/paths/path_table.h"
#include "convert/staging/staging.h"

namespace v4l2color::convert {
namespace {

/// Threads share a picture in bands of this many rows, which is aligned in each field too.
constexpr int band_rows = 6 * Graph::band_alignment;

int thread_count(const Plan& plan, int wanted) {
  if (diffuses_error(plan.dither.method)) return 1;
  const Geometry& size = plan.out_geometry();
  const int most = std::max(1, size.height / band_rows);
  if (wanted > 0) return std::min(wanted, most);

  // Waking a thread is worthwhile from about this many pixels. Memory limits affine maps before cores do.
  const bool affine = plan.color.is_affine();
  const int pixels = std::max(size.width * size.height, plan.in_geometry().width * plan.in_geometry().height);
  const int worthwhile = pixels / (affine ? 1'000'000 : 150'000);
  return std::max(1, std::min({worthwhile, usable_cpus(), affine ? 4 : 8, most}));
}

/// Plans are for plain layouts; `Staging` stands between those and the others.
PictureFormat as_plain(PictureFormat format) {
  if (format.layout != nullptr) format.layout = &plain_layout(*format.layout);
  return format;
}

}  // namespace

struct Converter::State {
  /// What one thread works with.
  struct Runner {
    Graph graph;
    Staging staging;

    void run(const Pass& pass, int begin, int end) { staging.run(graph, pass, begin, end); }
  };

  State(Plan planned, const pixel::Layout& input, const pixel::Layout& output, int threads)
      : in(input),
        out(output),
        plan(std::move(planned)),
        runners(make_runners(thread_count(plan, threads))),
        workers(static_cast<int>(runners.size()), [this](int thread, int begin, int end) {
          runners[thread].run(picture, begin * band_rows, std::min(end * band_rows, picture.output.height));
        }) {
    picture.input.height = plan.in_geometry().height;
    picture.output.height = plan.out_geometry().height;
    picture.fields = plan.in_geometry().fields();
    for (int plane = 0; plane < std::ssize(plan.in().planes); ++plane)
      picture.input_rows.at(plane) = plan.in().rows(plane, picture.input.height) / picture.fields;
  }

  [[nodiscard]] std::vector<Runner> make_runners(int threads) const {
    std::vector<Runner> all;
    std::shared_ptr<const ColorProgram> program;
    for (int thread = 0; thread < threads; ++thread) {
      auto& [graph, staging] = all.emplace_back(Runner{{}, Staging(plan, in, out)});
      add_writers(plan, graph, program);
      if (staging.uses_strips()) graph.note("in strips");
      graph.allocate();
    }
    return all;
  }

  void run_picture() { workers.run((picture.output.height + band_rows - 1) / band_rows); }

  const pixel::Layout& in;
  const pixel::Layout& out;
  Plan plan;
  std::vector<Runner> runners;  ///< one for each thread
  std::string target =
      byte_kernels() != nullptr ? byte_kernels()->target : hwy::TargetName(HWY_STATIC_TARGET);
  Pass picture;
  Workers workers;
};

Converter::Converter(const PictureFormat& input, const PictureFormat& output, const Geometry& geometry,
                     const Options& options)
    : Converter(input, geometry, output, geometry, options) {}

Converter::Converter(const PictureFormat& input, const Geometry& input_geometry, const PictureFormat& output,
                     const Geometry& output_geometry, const Options& options) {
  Plan plan = plan_conversion(as_plain(input), input_geometry, as_plain(output), output_geometry, options);
  state_ = std::make_unique<State>(std::move(plan), *input.layout, *output.layout, options.threads);
}

Converter::Converter(Converter&&) noexcept = default;
Converter& Converter::operator=(Converter&&) noexcept = default;
Converter::~Converter() = default;

void Converter::run(const Source& input, const Destination& output) noexcept {
  state_->picture.input.set(input, state_->in);
  state_->picture.output.set(output, state_->out);
  state_->run_picture();
}

void Converter::run_fields(const std::array<Source, 2>& input,
                           const std::array<Destination, 2>& output) noexcept {
  state_->picture.input.fields = input;
  state_->picture.output.fields = output;
  state_->run_picture();
}

void Converter::run_rows(const Source& input, int input_top, const Destination& output, int begin,
                         int end) noexcept {
  Pass strip = state_->picture;
  strip.input.set(input, state_->in, input_top);
  strip.output.set(output, state_->out);
  state_->runners[0].run(strip, begin, end);
}

int Converter::context_rows() const { return state_->runners[0].staging.context_rows(); }

bool Converter::is_identity() const {
  const Plan& plan = state_->plan;
  if (&state_->in != &state_->out || plan.scales()) return false;
  for (int c = 0; c < pixel::max_components; ++c) {
    if (plan.out().components.at(c).bits > 0 && !plan.keeps_codes(c)) return false;
  }
  return true;
}

std::string Converter::describe() const {
  return std::string(state_->in.name) + " > " + convert::describe(state_->plan.color) + " > " +
         std::string(state_->out.name) + " [" + state_->runners[0].graph.describe() + "; " + state_->target +
         "; " + std::to_string(threads()) + (threads() == 1 ? " thread]" : " threads]");
}

int Converter::threads() const { return state_->workers.threads(); }

std::size_t Converter::scratch_bytes() const {
  return state_->runners[0].graph.scratch_bytes() + state_->runners[0].staging.scratch_bytes();
}

}  // namespace v4l2color::convert
