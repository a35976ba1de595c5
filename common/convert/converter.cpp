#include "convert/converter.h"

#include <hwy/targets.h>

#include <algorithm>

#include "convert/graph/dither.h"
#include "convert/graph/workers.h"
#include "convert/kernels/bytes.h"
#include "convert/paths/path_table.h"

namespace v4l2color::convert {
namespace {

/// Threads share a picture in bands of this many rows.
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

template <class Byte>
std::array<Planes<Byte>, 2> even_and_odd_rows(const Planes<Byte>& picture, const pixel::Layout& layout,
                                              int height) {
  std::array<Planes<Byte>, 2> fields = {picture, picture};
  for (int plane = 0; plane < static_cast<int>(layout.planes.size()); ++plane) {
    if (layout.rows(plane, height) > 1) fields[1].data[plane] += picture.stride[plane];
    fields[0].stride[plane] = fields[1].stride[plane] = 2 * picture.stride[plane];
  }
  return fields;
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
  explicit State(Job planned)
      : job(std::move(planned)),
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
    bands = (rows.count(1) + band_rows - 1) / band_rows;
  }

  /// In an interlaced frame, the bottom field's bands are numbered after the top field's.
  void run_bands(int thread, int begin, int end) {
    for (int field = begin / bands; field * bands < end; ++field) {
      Rows pass = rows;
      if (pass.every_other) pass.parity = field;
      pass.begin = std::max(begin - field * bands, 0) * band_rows;
      pass.end = std::min((end - field * bands) * band_rows, pass.count(1));
      graphs[thread].run(pass);
    }
  }

  Job job;
  std::vector<Graph> graphs;  ///< one for each thread
  std::string target =
      byte_kernels() != nullptr ? byte_kernels()->target : hwy::TargetName(HWY_STATIC_TARGET);
  Rows rows;
  int bands = 0;  ///< in a frame, or in each of its fields
  Workers workers;
};

Converter::Converter(const PictureFormat& input, const PictureFormat& output, const Geometry& geometry,
                     const Options& options)
    : state_(std::make_unique<State>(Job(input, output, geometry, options))) {}

Converter::Converter(Converter&&) noexcept = default;
Converter& Converter::operator=(Converter&&) noexcept = default;
Converter::~Converter() = default;

void Converter::run(const Source& input, const Destination& output) noexcept {
  const Job& job = state_->job;
  run_fields(even_and_odd_rows(input, job.in, job.geometry.height),
             even_and_odd_rows(output, job.out, job.geometry.height));
}

void Converter::run_fields(const std::array<Source, 2>& input,
                           const std::array<Destination, 2>& output) noexcept {
  state_->rows.input = input;
  state_->rows.output = output;
  state_->workers.run(state_->bands * (state_->rows.every_other ? 2 : 1));
}

bool Converter::is_identity() const {
  const Job& job = state_->job;
  if (&job.in != &job.out) return false;
  for (int c = 0; c < pixel::max_components; ++c) {
    if (job.out.components.at(c).bits > 0 && !job.keeps_codes(c)) return false;
  }
  return true;
}

std::string Converter::describe() const {
  const Job& job = state_->job;
  return std::string(job.in.name) + " > " + convert::describe(job.color) + " > " + std::string(job.out.name) +
         " [" + state_->graphs.front().describe() + "; " + state_->target + "; " + std::to_string(threads()) +
         (threads() == 1 ? " thread]" : " threads]");
}

int Converter::threads() const { return state_->workers.threads(); }

std::size_t Converter::scratch_bytes() const { return state_->graphs.front().scratch_bytes(); }

}  // namespace v4l2color::convert
