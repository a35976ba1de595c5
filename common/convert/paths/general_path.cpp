#include "convert/paths/general_path.h"

#include <algorithm>

#include "convert/graph/dither.h"
#include "convert/graph/filter_stages.h"
#include "convert/graph/plane_io.h"
#include "convert/paths/byte_path.h"

namespace v4l2color::convert {
namespace {

/// An affine result may be 0.6 codes off, of which rounding takes 0.5.
constexpr double affine_error_codes = 0.095;

class RunProgram final : public Stage {
 public:
  RunProgram(const Job& job, std::shared_ptr<const ColorProgram> program,
             const std::array<Signal, pixel::max_components>& inputs)
      : Stage(job.geometry.width, SampleType::int16, 3),
        job_(job),
        program_(std::move(program)),
        inputs_(inputs) {}

 private:
  void produce(const Rows& rows, int y, const Output& out) override {
    const Signal& alpha = inputs_[pixel::alpha_component];
    program_->run({.in = {inputs_[0].row(rows, y), inputs_[1].row(rows, y), inputs_[2].row(rows, y)},
                   .out = out,
                   .alpha = alpha.stage != nullptr ? alpha.samples(rows, y) : nullptr,
                   .pixels = width(),
                   .ahead = upcoming(rows, y)});
  }

  /// The next input rows, and the output rows that this one is for.
  [[nodiscard]] Streams upcoming(const Rows& rows, int y) const {
    Streams streams = {};
    auto* next = streams.begin();
    const auto add = [&](const std::uint8_t* row, const pixel::Plane& plane) {
      const int block_bytes = Stream::block_pixels * plane.group_bytes / plane.group_pixels;
      for (int line = 0; line < block_bytes && next != streams.end(); line += 64)
        *next++ = {row + line, block_bytes};
    };
    for (int index = 0; const pixel::Plane& plane : job_.in.planes) {
      const int row = std::min((y + 1) / plane.y_subsampling, rows.count(plane.y_subsampling) - 1);
      add(plane.y_subsampling == 1 ? rows.in(index, row) : rows.next_in(index, row), plane);
      ++index;
    }
    for (int index = 0; const pixel::Plane& plane : job_.out.planes) {
      add(rows.out(index++, std::min(y / plane.y_subsampling, rows.count(plane.y_subsampling) - 1)), plane);
    }
    return streams;
  }

  const Job& job_;
  std::shared_ptr<const ColorProgram> program_;
  std::array<Signal, pixel::max_components> inputs_;
};

/// Asks for an output row before the stages that compute it run, so that the wait for memory hides behind
/// them.
class FetchOutput final : public Writer {
 public:
  FetchOutput(const Job& job, int plane)
      : Writer(job.out.planes[plane].y_subsampling),
        plane_(plane),
        bytes_(job.out.row_bytes(plane, job.geometry.width)) {}

  void write(const Rows& rows, int y) override {
    const std::uint8_t* row = rows.out(plane_, y);
    for (std::size_t i = 0; i < bytes_; i += 64) __builtin_prefetch(row + i, 0, 2);
  }

 private:
  int plane_;
  std::size_t bytes_;
};

}  // namespace

void GeneralPath::add_plane(int plane) {
  // A colour program does its own fetching.
  if (job_.color.is_affine()) graph_.add_writer<FetchOutput>(job_, plane);
  std::array<Signal, pixel::max_components> signals = {};
  for (int c = 0; c < pixel::max_components; ++c) {
    const pixel::Component& component = job_.out.components.at(c);
    if (component.bits == 0 || component.plane != plane) continue;
    signals.at(c) = c == pixel::alpha_component || job_.color.is_affine() ? by_formula(c) : by_program(c);
    if (c != pixel::alpha_component && !job_.keeps_codes(c)) {
      signals.at(c) = add_dither(graph_, signals.at(c), component.bits, job_.options.dither);
    }
  }
  if (!add_pixel_writer(job_, graph_, signals))
    add_pack(graph_, job_.out, plane, job_.geometry.width, signals);
  graph_.note("pack");
}

Signal GeneralPath::unpacked(int component) {
  Signal& signal = unpacked_.at(component);
  if (signal.stage == nullptr) {
    graph_.note("unpack");
    const double missing = component == pixel::alpha_component ? job_.constant_alpha(alpha_bits(job_.in)) : 0;
    signal = job_.in.components.at(component).bits > 0
                 ? add_unpack(graph_, job_.in, component, job_.geometry.width)
                 : add_constant(graph_, missing, job_.geometry.width);
  }
  return signal;
}

Signal GeneralPath::resampled(int component, const pixel::Component& grid, SampleType type) {
  // One kernel reads all three components, which pays where the output needs them all at every pixel.
  const bool all_pixels = !job_.color.is_affine() ||
                          (job_.out.components[1].x_subsampling == 1 && job_.out.model != pixel::Model::grey);
  if (all_pixels && component != pixel::alpha_component && type == SampleType::int16) {
    if (!pixels_) pixels_ = add_pixel_reader(job_, graph_);
    if (pixels_->stage != nullptr) return {pixels_->stage, component};
  }

  Signal& signal = resampled_[{component, grid.x_subsampling, grid.y_subsampling, type}];
  if (signal.stage == nullptr) {
    const pixel::Component& from = job_.in.components.at(component);
    const Resampling resampling = job_.resampling(from, grid);
    signal = add_resampling(graph_, unpacked(component), from.y_subsampling, resampling, job_.width_of(grid),
                            type);
    if (!resampling.is_identity()) graph_.note(type == SampleType::int16 ? "resample" : "resample in float");
  }
  return signal;
}

/// In samples, when working in 16 bits.
double GeneralPath::resampling_error(int component, const pixel::Component& grid) const {
  const pixel::Component& from = job_.in.components.at(component);
  const Resampling resampling = job_.resampling(from, grid);
  if (from.bits + resampling.fraction_bits() <= 16) return 0;
  return (resampling.horizontal.widest() + resampling.vertical_taps()) / 2.0;
}

/// Resampling and an affine map commute, so each input goes straight to the grid of the output.
Signal GeneralPath::by_formula(int component) {
  const pixel::Component& grid = job_.out.components.at(component);
  const Formula formula = job_.formula(component);
  if (formula.terms() == 0) {
    return add_constant(graph_, formula.bias, job_.width_of(grid));
  }

  // Dither would spread any error to the neighbouring code, even that of black and white.
  const double budget =
      job_.options.dither == Dither::none ? affine_error_codes * samples_per_code(grid.bits) : 0;
  double filter_error = 0;
  for (int c = 0; c < pixel::max_components; ++c) {
    if (formula.weights.at(c) != 0)
      filter_error += std::abs(formula.weights.at(c)) * resampling_error(c, grid);
  }
  const bool filters_fit = filter_error == 0 || filter_error + 0.5 <= budget;
  if (formula.copies && filters_fit) return resampled(component, grid, SampleType::int16);

  std::array<Signal, pixel::max_components> inputs = {};
  for (int c = 0; c < pixel::max_components; ++c) {
    if (formula.weights.at(c) != 0)
      inputs.at(c) = resampled(c, grid, filters_fit ? SampleType::int16 : SampleType::float32);
  }
  const bool in_float = filter_error + fixed_point_error(formula) > budget;
  graph_.note(in_float ? "float" : "16-bit");
  return add_affine(graph_, formula, inputs, in_float);
}

Signal GeneralPath::by_program(int component) {
  if (converted_.stage == nullptr) converted_ = add_program();
  const pixel::Component& grid = job_.out.components.at(component);
  // Luma rows stay until the chroma row that covers them is written.
  converted_.stage->keep(grid.y_subsampling);
  const Resampling resampling = job_.resampling(pixel::Component{}, grid);
  if (!resampling.is_identity()) graph_.note("subsample");
  const bool in_float = !resampling.is_identity() && grid.bits > 10;
  const Signal result =
      add_resampling(graph_, {converted_.stage, component}, 1, resampling, job_.width_of(grid),
                     in_float ? SampleType::float32 : SampleType::int16);
  return in_float ? add_affine(graph_, {.weights = {1}, .low = -32768, .high = 32767}, {result}, true)
                  : result;
}

Signal GeneralPath::add_program() {
  // Curves and gamut matrices magnify small errors, so the filters before them must be exact.
  const pixel::Component pixels;
  const SampleType type = resampling_error(1, pixels) == 0 ? SampleType::int16 : SampleType::float32;
  std::array<Signal, pixel::max_components> inputs = {};
  for (int c = 0; c < 3; ++c) inputs.at(c) = resampled(c, pixels, type);
  if (std::ranges::any_of(job_.color.steps,
                          [](const Step& step) { return std::holds_alternative<step::Alpha>(step); })) {
    inputs[pixel::alpha_component] = unpacked(pixel::alpha_component);
  }
  const int bits = job_.options.dither == Dither::none ? job_.out.depth() : 16;
  if (!program_) program_ = std::make_shared<const ColorProgram>(job_.color, type, bits);
  graph_.note(program_->describe());
  return graph_.add_stage<RunProgram>(job_, program_, inputs);
}

}  // namespace v4l2color::convert
