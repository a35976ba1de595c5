// SPDX-License-Identifier: LGPL-2.1-or-later
// A stage for each operation of a plan.

#include <map>
#include <optional>
#include <tuple>

#include "convert/graph/prefetch.h"
#include "convert/graph/scaling_stages.h"
#include "convert/graph/stages.h"
#include "convert/paths/byte_layouts.h"
#include "convert/paths/fast_paths.h"
#include "convert/paths/path_table.h"

namespace v4l2color::convert {
namespace {

/// An affine result may be 0.6 codes off, of which rounding takes 0.5.
constexpr double affine_error_codes = 0.095;
/// One that is scaled may be a whole code off.
constexpr double scaled_error_codes = 0.45;

class GeneralPath {
 public:
  GeneralPath(const Plan& plan, Graph& graph) : plan_(plan), graph_(graph), scaler_(graph) {}

  void add_program(std::shared_ptr<const ColorProgram>& program) {
    // Curves and gamut matrices magnify small errors, so the filters before them must be exact.
    const Sampling& pixels = plan_.resample.to;
    const bool exact = resampling_error(0, pixels, 0) == 0 && resampling_error(1, pixels, 0) == 0;
    const SampleType type = exact ? SampleType::int16 : SampleType::float32;
    Components in = {resampled(0, pixels, 0, type), resampled(1, pixels, 0, type),
                     resampled(2, pixels, 0, type)};
    const auto uses_alpha = [](const Operation& operation) {
      return std::holds_alternative<op::Alpha>(operation);
    };
    if (std::ranges::any_of(plan_.color.operations, uses_alpha)) in[3] = input_alpha(pixels);

    if (!program)
      program =
          std::make_shared<const ColorProgram>(plan_.color, type, program_bits(), can_encode_ycbcr(plan_));
    graph_.note(program->describe());
    const int width = pixels.geometry.width;
    const auto run = [=, ahead = RowPrefetcher(plan_)](const Pass& pass, int y,
                                                       const Stage::OutputRows& out) {
      program->run({.in = {in[0].bytes(pass, y), in[1].bytes(pass, y), in[2].bytes(pass, y)},
                    .out = out,
                    .alpha = in[3].stage != nullptr ? in[3].codes(pass, y) : nullptr,
                    .pixels = width,
                    .ahead = ahead(pass, y)});
    };
    converted_ = graph_.add_stage(width, SampleType::int16, 3, run).stage;
  }

  [[nodiscard]] Stage* converted() const { return converted_; }

  void add_plane(int plane) {
    if (add_matrix_to_rgb()) return;
    Components outputs = {};
    for (int c = 0; c < pixel::max_components; ++c) {
      if (!holds(plan_.out(), plane, c)) continue;
      outputs.at(c) = plan_.is_affine(c) ? by_map(c) : by_program(c);
      const int bits = plan_.out().components.at(c).bits;
      const bool alpha = c == pixel::alpha_component;
      if (!alpha && !plan_.keeps_codes(c))
        outputs.at(c) =
            add_dither(graph_, outputs.at(c), std::min(bits, plan_.dither.most_bits), plan_.dither.method);
      if (!plan_.has_borders()) continue;
      const double border = alpha ? centred_code((1 << bits) - 1, bits) : plan_.color.output_black.at(c);
      outputs.at(c) =
          add_borders(graph_, outputs.at(c), plan_.subsample.to, c, static_cast<std::int16_t>(border));
    }
    if (add_pack_rgb(plan_, graph_, outputs)) return;
    add_pack(graph_, plan_.out(), plane, padded_width(plan_.out_geometry().width, plan_.x_subsampling()),
             outputs);
    graph_.note("pack");
  }

 private:
  /// The depth to which the program's results must be right.
  [[nodiscard]] int program_bits() const {
    if (plan_.dither.method != Dither::none) return 16;
    // A filter that overshoots magnifies their errors too, by less than 4.
    const bool magnified = std::isinf(fixed_point_error(Resampling(plan_.subsample, 0, 0), 16)) ||
                           std::isinf(fixed_point_error(Resampling(plan_.subsample, 1, 1), 16));
    return std::min(plan_.out().depth() + (magnified ? 2 : 0), 16);
  }

  StageOutput unpacked(int component) {
    StageOutput& samples = unpacked_.at(component);
    if (samples.stage != nullptr) return samples;
    graph_.note("unpack");
    const pixel::Layout& in = plan_.in();
    const int width = plan_.in_geometry().width;
    if (in.components.at(component).bits > 0)
      return samples = add_unpack(graph_, in, component, width, padded_width(width, plan_.x_subsampling()));
    const double missing = component == pixel::alpha_component ? plan_.constant_alpha(alpha_bits(in)) : 0;
    return samples = add_affine(graph_, {.bias = missing}, {}, width, true);
  }

  /// These take an input component to the grid that component `grid` has in `to`.
  [[nodiscard]] Resampling resampling(int component, const Sampling& to, int grid) const {
    return {{plan_.resample.from, to, plan_.resample.filter, plan_.resample.scaler}, component, grid};
  }

  [[nodiscard]] double resampling_error(int component, const Sampling& to, int grid) const {
    if (is_weighed(component)) return HUGE_VAL;
    const Resampling filters = resampling(component, to, grid);
    const int bits = plan_.in().components.at(component).bits;
    return filters.resizes() ? FixedScaler::error(filters, bits) : fixed_point_error(filters, bits);
  }

  [[nodiscard]] bool is_weighed(int component) const {
    return plan_.weighs_by_alpha && component != pixel::alpha_component;
  }

  /// In 16 bits, for the colour program.
  StageOutput input_alpha(const Sampling& to) {
    constexpr int alpha = pixel::alpha_component;
    if (!resampling(alpha, to, 0).resizes()) return resampled(alpha, to, 0, SampleType::int16);
    const int bits = alpha_bits(plan_.in());
    return add_affine(graph_, {.weights = {1}, .high = centred_code((1 << bits) - 1, bits)},
                      {resampled(alpha, to, 0, SampleType::float32)}, to.geometry.width, true);
  }

  /// Filters colour times alpha, and divides by the filtered alpha.
  StageOutput weighed(int component, const Resampling& filters, StageOutput& filtered_weights) {
    graph_.note("weigh by alpha");
    const Sampling& from = plan_.resample.from;
    StageOutput& weights = weights_.at(is_subsampled(from, component) ? 1 : 0);
    if (weights.stage == nullptr) {
      weights = add_resampling(graph_, add_alpha_weights(graph_, unpacked(pixel::alpha_component)),
                               {{from, from}, pixel::alpha_component, component}, SampleType::float32);
    }
    if (filtered_weights.stage == nullptr)
      filtered_weights = add_resampling(graph_, weights, filters, SampleType::float32);
    const StageOutput products = add_product(graph_, unpacked(component), weights);
    return add_quotient(graph_, add_resampling(graph_, products, filters, SampleType::float32),
                        filtered_weights);
  }

  StageOutput scaled(int component, const Resampling& filters) {
    graph_.note("scale");
    const int padded = padded_width(plan_.in_geometry().width, plan_.x_subsampling());
    const StageOutput samples = scaler_.add_from_plane(plan_.in(), component, padded, filters);
    return samples.stage != nullptr ? samples : scaler_.add(unpacked(component), filters);
  }

  static bool is_subsampled(const Sampling& sampling, int component) {
    return (component == 1 || component == 2) && sampling.x_subsampling * sampling.y_subsampling > 1;
  }

  /// Results in 16 bits have the `FixedScaler::headroom` of their filters.
  StageOutput resampled(int component, const Sampling& to, int grid, SampleType type) {
    // One kernel reads all three components, which pays where they are all needed at every pixel.
    const bool all_pixels = to.x_subsampling == 1 && to.y_subsampling == 1 &&
                            (converts_colours() || plan_.out().model != pixel::Model::grey);
    if (all_pixels && component != pixel::alpha_component && type == SampleType::int16) {
      if (!pixels_) pixels_ = add_unpack_ycbcr(plan_, graph_);
      if (pixels_->stage != nullptr) return {pixels_->stage, component};
    }

    const bool subsampled = is_subsampled(to, grid);
    StageOutput& samples = resampled_[{component, &to, subsampled, type}];
    if (samples.stage != nullptr) return samples;
    const Resampling filters = resampling(component, to, grid);
    if (is_weighed(component)) {
      const bool from_subsampled = is_subsampled(plan_.resample.from, component);
      return samples = weighed(component, filters, filtered_weights_[{from_subsampled, subsampled}]);
    }
    if (filters.resizes() && type == SampleType::int16) return samples = scaled(component, filters);
    samples = add_resampling(graph_, unpacked(component), filters, type);
    if (!filters.is_identity()) graph_.note(type == SampleType::int16 ? "resample" : "resample in float");
    return samples;
  }

  [[nodiscard]] bool converts_colours() const { return !plan_.color.is_affine(); }

  void make_up_for_headroom(ComponentMap& map, int component) const {
    int most = 0;
    for (int c = 0; c < pixel::max_components; ++c) {
      if (map.weights.at(c) == 0) continue;
      const int headroom = FixedScaler::headroom(resampling(c, plan_.subsample.to, component));
      map.weights.at(c) = std::ldexp(map.weights.at(c), headroom);
      most = std::max(most, headroom);
    }
    map.largest_gain = std::ldexp(map.largest_gain, most);
    map.copies = map.copies && most == 0;
  }

  struct MapWithInputs {
    ComponentMap map;
    Components inputs = {};
    bool in_float = false;
  };

  /// Each input of the component's map goes straight to its grid in the output.
  MapWithInputs map_with_inputs(int component) {
    ComponentMap map = plan_.component_map(component);
    const Sampling& to = plan_.subsample.to;
    // Dither would spread any error to the neighbouring code, even that of black and white.
    const double budget = plan_.dither.method != Dither::none
                              ? 0
                              : (plan_.scales() ? scaled_error_codes : affine_error_codes) *
                                    code_step(plan_.out().components.at(component).bits);
    double filter_error = 0;
    for (int c = 0; c < pixel::max_components; ++c) {
      if (map.weights.at(c) != 0)
        filter_error += std::abs(map.weights.at(c)) * resampling_error(c, to, component);
    }
    const bool filters_fit = filter_error == 0 || filter_error + 0.5 <= budget;
    if (filters_fit && plan_.scales()) make_up_for_headroom(map, component);
    map.copies = map.copies && filters_fit;

    Components inputs = {};
    for (int c = 0; c < pixel::max_components; ++c) {
      if (map.weights.at(c) != 0)
        inputs.at(c) = resampled(c, to, component, filters_fit ? SampleType::int16 : SampleType::float32);
    }
    return {map, inputs, !filters_fit || filter_error + fixed_point_error(map) > budget};
  }

  StageOutput by_map(int component) {
    const auto [map, inputs, in_float] = map_with_inputs(component);
    if (map.copies) return inputs.at(component);
    if (map.terms() > 0) graph_.note(in_float ? "float" : "16-bit");
    return add_affine(graph_, map, inputs, horizontal_grid(plan_.subsample.to, component).samples, in_float);
  }

  /// The matrix and the packing in one kernel, where no operation lies between them.
  bool add_matrix_to_rgb() {
    if (converts_colours() || plan_.has_borders() || !rgb_storage(plan_)) return false;
    std::vector<ComponentMap> maps;
    Components inputs = {};
    for (int component = 0; component < 3; ++component) {
      const MapWithInputs step = map_with_inputs(component);
      if (step.in_float) return false;
      maps.push_back(step.map);
      if (step.map.terms() == 3) inputs = step.inputs;
    }
    return inputs[0].stage != nullptr && add_pack_rgb(plan_, graph_, inputs, maps);
  }

  StageOutput by_program(int component) {
    const Resampling filters(plan_.subsample, component, component);
    if (filters.is_identity()) return {converted_, component};
    graph_.note(filters.resizes() ? "scale" : "subsample");
    // Luma rows stay from when the chroma filter first reads them until they are written.
    converted_->keep(std::max(plan_.subsample.to.y_subsampling, filters.vertical_taps() / 2));
    if (filters.resizes()) {
      // The components' filters read the same rows, but not in step.
      converted_->keep(std::min(filters.vertical_taps(), 8) + 2);
      const double budget = affine_error_codes * code_step(program_bits());
      if (FixedScaler::headroom(filters) == 0 && FixedScaler::error(filters, 16) <= budget)
        return scaler_.add({converted_, component}, filters);
    } else if (plan_.out().depth() <= 10 && std::isfinite(fixed_point_error(filters, 16))) {
      return add_resampling(graph_, {converted_, component}, filters, SampleType::int16);
    }
    const op::Clamp& range = plan_.color.last_clamp();
    return add_affine(graph_,
                      {.weights = {1}, .low = range.low.at(component), .high = range.high.at(component)},
                      {add_resampling(graph_, {converted_, component}, filters, SampleType::float32)},
                      filters.horizontal.outputs, true);
  }

  const Plan& plan_;
  Graph& graph_;
  FixedScaler scaler_;
  Components unpacked_ = {};
  std::array<StageOutput, 2> weights_ = {};  ///< alpha at every pixel, and at the input's chroma
  /// By whether the grids before and after are subsampled.
  std::map<std::pair<bool, bool>, StageOutput> filtered_weights_;
  /// By component, the grid and the type.
  std::map<std::tuple<int, const Sampling*, bool, SampleType>, StageOutput> resampled_;
  std::optional<StageOutput> pixels_;
  Stage* converted_ = nullptr;
};

}  // namespace

void add_general_path(const Plan& plan, Graph& graph, std::shared_ptr<const ColorProgram>& program,
                      PlaneSet wanted) {
  GeneralPath path(plan, graph);
  if (!plan.color.is_affine()) {
    path.add_program(program);
    if (program->encoding()) {
      add_encode_ycbcr(plan, graph, path.converted(), *program->encoding());
      wanted &= ~planes_of(plan.out(), 0, 2);
    }
  }
  for (int plane = 0; plane < pixel::max_planes; ++plane) {
    if (wanted[plane]) path.add_plane(plane);
  }
}

}  // namespace v4l2color::convert
