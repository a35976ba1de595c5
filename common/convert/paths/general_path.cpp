#include "convert/paths/general_path.h"

#include <algorithm>

#include "convert/graph/dither.h"
#include "convert/graph/filter_stages.h"
#include "convert/graph/plane_io.h"
#include "convert/graph/prefetch.h"
#include "convert/paths/byte_stages.h"
#include "convert/paths/rgb_paths.h"

namespace v4l2color::convert {
namespace {

/// An affine result may be 0.6 codes off, of which rounding takes 0.5.
constexpr double affine_error_codes = 0.095;

class RunProgram final : public Stage {
 public:
  RunProgram(const Job& job, std::shared_ptr<const ColorProgram> program,
             const std::array<StageOutput, pixel::max_components>& inputs)
      : Stage(job.geometry.width, SampleType::int16, 3),
        prefetched_(job),
        program_(std::move(program)),
        inputs_(inputs) {}

 private:
  void produce(const Rows& rows, int y, const OutputRows& out) override {
    const StageOutput& alpha = inputs_[pixel::alpha_component];
    program_->run({.in = {inputs_[0].row(rows, y), inputs_[1].row(rows, y), inputs_[2].row(rows, y)},
                   .out = out,
                   .alpha = alpha.stage != nullptr ? alpha.samples(rows, y) : nullptr,
                   .pixels = width(),
                   .ahead = prefetched_(rows, y)});
  }

  RowPrefetcher prefetched_;
  std::shared_ptr<const ColorProgram> program_;
  std::array<StageOutput, pixel::max_components> inputs_;
};

}  // namespace

void GeneralPath::add_planes(PlaneSet wanted) {
  if (!job_.is_affine()) {
    converted_ = add_program();
    if (program_->encoding())
      wanted &= ~add_from_rgb_samples(job_, graph_, converted_.stage, *program_->encoding());
  }
  for (int plane = 0; plane < pixel::max_planes; ++plane) {
    if (wanted[plane]) add_plane(plane);
  }
}

void GeneralPath::add_plane(int plane) {
  // A colour program prefetches between its computations.
  if (job_.is_affine()) add_output_prefetch(graph_, job_, plane);
  std::array<StageOutput, pixel::max_components> outputs = {};
  for (int c = 0; c < pixel::max_components; ++c) {
    const pixel::Component& component = job_.out.components.at(c);
    if (component.bits == 0 || component.plane != plane) continue;
    outputs.at(c) = c == pixel::alpha_component || job_.is_affine() ? by_formula(c) : by_program(c);
    if (c != pixel::alpha_component && !job_.keeps_codes(c)) {
      outputs.at(c) = add_dither(graph_, outputs.at(c), component.bits, job_.options.dither);
    }
  }
  if (add_pixel_writer(job_, graph_, outputs)) return;
  add_pack(graph_, job_.out, plane, job_.geometry.width, outputs);
  graph_.note("pack");
}

StageOutput GeneralPath::unpacked(int component) {
  StageOutput& samples = unpacked_.at(component);
  if (samples.stage == nullptr) {
    graph_.note("unpack");
    const double missing = component == pixel::alpha_component ? job_.constant_alpha(alpha_bits(job_.in)) : 0;
    samples = job_.in.components.at(component).bits > 0
                  ? add_unpack(graph_, job_.in, component, job_.geometry.width)
                  : add_constant(graph_, missing, job_.geometry.width);
  }
  return samples;
}

StageOutput GeneralPath::resampled(int component, const pixel::Component& grid, SampleType type) {
  // One kernel reads all three components, which pays where the output needs them all at every pixel.
  const bool all_pixels = !job_.is_affine() ||
                          (job_.out.components[1].x_subsampling == 1 && job_.out.model != pixel::Model::grey);
  if (all_pixels && component != pixel::alpha_component && type == SampleType::int16) {
    if (!pixels_) pixels_ = add_pixel_reader(job_, graph_);
    if (pixels_->stage != nullptr) return {pixels_->stage, component};
  }

  StageOutput& samples = resampled_[{component, grid.x_subsampling, grid.y_subsampling, type}];
  if (samples.stage == nullptr) {
    const pixel::Component& from = job_.in.components.at(component);
    const Resampling resampling = job_.resampling(from, grid);
    samples = add_resampling(graph_, unpacked(component), from.y_subsampling, resampling, job_.width_of(grid),
                             type);
    if (!resampling.is_identity()) graph_.note(type == SampleType::int16 ? "resample" : "resample in float");
  }
  return samples;
}

/// In samples, when working in 16 bits.
double GeneralPath::resampling_error(int component, const pixel::Component& grid) const {
  const pixel::Component& from = job_.in.components.at(component);
  const Resampling resampling = job_.resampling(from, grid);
  if (from.bits + resampling.fraction_bits() <= 16) return 0;
  return (resampling.horizontal.widest() + resampling.vertical_taps()) / 2.0;
}

/// Resampling and an affine map commute, so each input goes straight to the grid of the output.
StageOutput GeneralPath::by_formula(int component) {
  const pixel::Component& grid = job_.out.components.at(component);
  const Formula formula = job_.formula(component);
  if (formula.terms() == 0) {
    return add_constant(graph_, formula.bias, job_.width_of(grid));
  }

  // Dither would spread any error to the neighbouring code, even that of black and white.
  const double budget = job_.options.dither == Dither::none ? affine_error_codes * code_step(grid.bits) : 0;
  double filter_error = 0;
  for (int c = 0; c < pixel::max_components; ++c) {
    if (formula.weights.at(c) != 0)
      filter_error += std::abs(formula.weights.at(c)) * resampling_error(c, grid);
  }
  const bool filters_fit = filter_error == 0 || filter_error + 0.5 <= budget;
  if (formula.copies && filters_fit) return resampled(component, grid, SampleType::int16);

  std::array<StageOutput, pixel::max_components> inputs = {};
  for (int c = 0; c < pixel::max_components; ++c) {
    if (formula.weights.at(c) != 0)
      inputs.at(c) = resampled(c, grid, filters_fit ? SampleType::int16 : SampleType::float32);
  }
  const bool in_float = filter_error + fixed_point_error(formula) > budget;
  graph_.note(in_float ? "float" : "16-bit");
  return add_affine(graph_, formula, inputs, in_float);
}

StageOutput GeneralPath::by_program(int component) {
  const pixel::Component& grid = job_.out.components.at(component);
  // Luma rows stay until the chroma row that covers them is written.
  converted_.stage->keep(grid.y_subsampling);
  const Resampling resampling = job_.resampling(pixel::Component{}, grid);
  if (!resampling.is_identity()) graph_.note("subsample");
  const bool in_float = !resampling.is_identity() && grid.bits > 10;
  const StageOutput result =
      add_resampling(graph_, {converted_.stage, component}, 1, resampling, job_.width_of(grid),
                     in_float ? SampleType::float32 : SampleType::int16);
  return in_float ? add_affine(graph_, {.weights = {1}, .low = -32768, .high = 32767}, {result}, true)
                  : result;
}

StageOutput GeneralPath::add_program() {
  // Curves and gamut matrices magnify small errors, so the filters before them must be exact.
  const pixel::Component pixels;
  const SampleType type = resampling_error(1, pixels) == 0 ? SampleType::int16 : SampleType::float32;
  std::array<StageOutput, pixel::max_components> inputs = {};
  for (int c = 0; c < 3; ++c) inputs.at(c) = resampled(c, pixels, type);
  if (std::ranges::any_of(job_.color.operations,
                          [](const Operation& step) { return std::holds_alternative<op::Alpha>(step); })) {
    inputs[pixel::alpha_component] = unpacked(pixel::alpha_component);
  }
  const int bits = job_.options.dither == Dither::none ? job_.out.depth() : 16;
  if (!program_)
    program_ = std::make_shared<const ColorProgram>(job_.color, type, bits, can_encode_rgb_samples(job_));
  graph_.note(program_->describe());
  return graph_.add_stage<RunProgram>(job_, program_, inputs);
}

}  // namespace v4l2color::convert
