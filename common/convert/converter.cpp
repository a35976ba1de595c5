#include "convert/converter.h"

#include <hwy/targets.h>

#include <algorithm>

#include "convert/graph/dither.h"
#include "convert/graph/workers.h"
#include "convert/kernels/bytes.h"
#include "convert/paths/path_table.h"
#include "convert/staging/staging.h"

namespace v4l2color::convert {
namespace {

/// Threads share a picture in bands of this many rows, which is aligned in each field too.
constexpr int band_rows = 6 * Graph::band_alignment;

int thread_count(const Job& job) {
  if (diffuses_error(job.options.dither)) return 1;
  const int most = std::max(1, job.geometry.height / band_rows);
  if (job.options.threads > 0) return std::min(job.options.threads, most);

  // Waking a thread is worthwhile from about this many pixels. Memory limits affine maps before cores do.
  const bool affine = job.is_affine();
  const int pixels_per_thread = affine ? 1'000'000 : 150'000;
  const int worthwhile = job.geometry.width * job.geometry.height / pixels_per_thread;
  return std::max(1, std::min({worthwhile, usable_cpus(), affine ? 4 : 8, most}));
}

/// The job is planned for plain layouts; `Staging` stands between those and the others.
PictureFormat unpacked(PictureFormat format) {
  if (format.layout != nullptr && format.layout->unpacked != nullptr) format.layout = format.layout->unpacked;
  return format;
}

std::vector<Graph> build_graphs(const Job& job) {
  std::vector<Graph> graphs(thread_count(job));
  std::shared_ptr<const ColorProgram> program;
  for (Graph& graph : graphs) {
    add_writers(job, graph, program);
    graph.allocate();
  }
  return graphs;
}

}  // namespace

struct Converter::State {
  State(Job planned, const PictureFormat& input, const PictureFormat& output)
      : in(*input.layout),
        out(*output.layout),
        job(std::move(planned)),
        graphs(build_graphs(job)),
        workers(static_cast<int>(graphs.size()),
                [this](int thread, int begin, int end) { run_bands(thread, begin, end); }) {
    const Scan scan = job.geometry.scan;
    rows.height = job.geometry.height;
    rows.every_other = scan == Scan::interlaced;
    rows.parity = scan == Scan::progressive ? -1 : static_cast<int>(scan == Scan::bottom_field);
    for (int plane = 0; plane < static_cast<int>(job.in.planes.size()); ++plane) {
      rows.input_rows.at(plane) = job.in.rows(plane, rows.height) / (rows.every_other ? 2 : 1);
    }
    for (std::size_t thread = 0; thread < graphs.size(); ++thread)
      stagings.emplace_back(in, out, job.geometry, context_rows());
  }

  /// A filter down, after a filter up, reaches two chroma rows of a field. Some tiles share bytes among 8
  /// rows.
  [[nodiscard]] int context_rows() const {
    const int subsampling = std::max(job.in.components[1].y_subsampling, job.out.components[1].y_subsampling);
    return subsampling == 1 ? 0 : std::max((rows.every_other ? 4 : 2) * subsampling, out.tiled() ? 8 : 0);
  }

  void run_bands(int thread, int begin, int end) {
    stagings[thread].run(graphs[thread], rows, begin * band_rows, std::min(end * band_rows, rows.height));
  }

  void run_picture() { workers.run((rows.height + band_rows - 1) / band_rows); }

  const pixel::Layout& in;
  const pixel::Layout& out;
  Job job;
  std::vector<Graph> graphs;      ///< one for each thread
  std::vector<Staging> stagings;  ///< likewise
  std::string target =
      byte_kernels() != nullptr ? byte_kernels()->target : hwy::TargetName(HWY_STATIC_TARGET);
  Rows rows;
  Workers workers;
};

Converter::Converter(const PictureFormat& input, const PictureFormat& output, const Geometry& geometry,
                     const Options& options)
    : state_(std::make_unique<State>(Job(unpacked(input), unpacked(output), geometry, options), input,
                                     output)) {}

Converter::Converter(Converter&&) noexcept = default;
Converter& Converter::operator=(Converter&&) noexcept = default;
Converter::~Converter() = default;

void Converter::run(const Source& input, const Destination& output) noexcept {
  state_->rows.set_input(input, state_->in);
  state_->rows.set_output(output, state_->out);
  state_->run_picture();
}

void Converter::run_fields(const std::array<Source, 2>& input,
                           const std::array<Destination, 2>& output) noexcept {
  state_->rows.input = input;
  state_->rows.output = output;
  state_->run_picture();
}

void Converter::run_rows(const Source& input, int input_top, const Destination& output, int begin,
                         int end) noexcept {
  Rows rows = state_->rows;
  rows.set_input(input, state_->in, input_top);
  rows.set_output(output, state_->out);
  state_->stagings[0].run(state_->graphs[0], rows, begin, end);
}

int Converter::context_rows() const { return state_->context_rows(); }

bool Converter::is_identity() const {
  const Job& job = state_->job;
  if (&state_->in != &state_->out) return false;
  for (int c = 0; c < pixel::max_components; ++c) {
    if (job.out.components.at(c).bits > 0 && !job.keeps_codes(c)) return false;
  }
  return true;
}

std::string Converter::describe() const {
  const Job& job = state_->job;
  return std::string(state_->in.name) + " > " + convert::describe(job.color) + " > " +
         std::string(state_->out.name) + " [" + state_->graphs.front().describe() + "; " + state_->target +
         "; " + std::to_string(threads()) + (threads() == 1 ? " thread]" : " threads]");
}

int Converter::threads() const { return state_->workers.threads(); }

std::size_t Converter::scratch_bytes() const {
  return state_->graphs.front().scratch_bytes() + state_->stagings.front().scratch_bytes();
}

}  // namespace v4l2color::convert
