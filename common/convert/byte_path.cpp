#include "convert/byte_path.h"

#include <algorithm>
#include <functional>
#include <map>

#include "convert/chroma_rows.h"

namespace v4l2color {
namespace {

/// Computes one row of bytes, or one for each of two chroma planes.
using RowMaker = std::function<void(const Rows& rows, int y, std::array<std::uint8_t*, 2> out)>;

class WriteRows final : public Writer {
 public:
  WriteRows(int y_subsampling, std::array<int, 2> planes, RowMaker make)
      : Writer(y_subsampling), planes_(planes), make_(std::move(make)) {}

  void write(const Rows& rows, int y) override {
    make_(rows, y, {rows.out(planes_[0], y), rows.out(planes_[1], y)});
  }

 private:
  std::array<int, 2> planes_;
  RowMaker make_;
};

/// Keeps a row of bytes in scratch memory.
class ByteRow final : public Stage {
 public:
  ByteRow(int bytes, RowMaker make) : Stage(bytes / 2, SampleType::int16), make_(std::move(make)) {}

 private:
  void produce(const Rows& rows, int y, const Output& out) override {
    make_(rows, y, {static_cast<std::uint8_t*>(out[0])});
  }

  RowMaker make_;
};

/// Runs a kernel on rows of an input plane, and on `pairs` if there are any.
template <class Map>
RowMaker line_maker(void (*kernel)(const Map&, const Line&), const Map& map, int plane, Signal pairs,
                    int width) {
  return [=](const Rows& rows, int y, auto out) {
    kernel(map, {rows.in(plane, y), rows.next_in(plane, y),
                 pairs.stage != nullptr ? pairs.samples(rows, y) : nullptr, out[0], width});
  };
}

std::int16_t fixed(double value, int fraction_bits) {
  return static_cast<std::int16_t>(std::lround(std::ldexp(value, fraction_bits)));
}

/// Adds the half that rounds, and half a unit for the bits that the kernel drops from its main product.
std::int16_t rounding_bias(double codes) {
  return fixed(codes + 0.5 + std::ldexp(0.5, -result_bits), result_bits);
}

/// What a formula gives, in codes, for input codes that are 128 or, in its first `zeros` components, 0.
double bias_in_codes(const Formula& formula, int zeros) {
  double bias = formula.bias / 256 + 128;
  for (int c = 0; c < zeros; ++c) bias -= 128 * formula.weights.at(c);
  return bias;
}

ByteRange range_of(const Formula& formula) {
  return {static_cast<std::uint8_t>(formula.low / 256 + 128),
          static_cast<std::uint8_t>(formula.high / 256 + 128)};
}

bool is_packed_rgb(const Layout& layout) {
  return layout.model == Model::rgb && layout.depth() == 8 && layout.planes.size() == 1;
}

constexpr Siting siting_of(ChromaSite site) { return site.h_cosited ? Siting::cosited : Siting::centred; }

/// Writes two weights as small integers times one factor, as closely as `Dot` allows. Returns the error that
/// is left, in codes.
double factor_weights(std::array<double, 2> weights, int pair, Dot& dot) {
  constexpr int fraction_bits = 16 + result_bits;
  const double sum = std::abs(weights[0]) + std::abs(weights[1]);
  double least = 255 * sum;
  for (int total = 126; total > 0 && least > 0; --total) {
    const double large = std::round(std::ldexp(sum / total, fraction_bits));
    if (large > 32767) break;
    const double unit = std::ldexp(large, -fraction_bits);
    const std::array small = {std::round(weights[0] / unit), std::round(weights[1] / unit)};
    const std::array errors = {small[0] * unit - weights[0], small[1] * unit - weights[1]};
    const double error =
        255 * std::max({std::abs(errors[0]), std::abs(errors[1]), std::abs(errors[0] + errors[1])});
    if (error >= least) continue;
    least = error;
    dot.large.at(pair) = static_cast<std::int16_t>(large);
    for (int i = 0; i < 2; ++i) dot.small.at(2 * pair + i) = static_cast<int>(small.at(i));
  }
  return least;
}

/// The chroma of the output's first colour, or its first chroma in memory, goes first.
PairOrder pair_order(const Layout& out) {
  if (out.model == Model::grey) return {1, 2};
  const bool cb_first =
      out.model == Model::rgb ? position(out, 2) < position(out, 0) : position(out, 1) <= position(out, 2);
  return cb_first ? PairOrder{1, 2} : PairOrder{2, 1};
}

class BytePath {
 public:
  BytePath(const Job& job, Graph& graph) : job_(job), graph_(graph) {}

  void add_writers(PlaneSet& wanted) {
    const std::optional<PairSource> storage = pair_source(job_.out);
    const auto add = [&](std::array<int, 2> planes, RowMaker make) {
      if (!make) return;
      graph_.add_writer<WriteRows>(job_.out.planes[planes[0]].y_subsampling, planes, std::move(make));
      for (const int plane : planes) wanted.reset(plane);
    };
    if (wanted[0] && is_packed_rgb(job_.out)) add({0, 0}, rgb());
    if (wanted[0] && storage == PairSource::packed) add({0, 0}, packed_ycbcr());

    for (int c = 0; c < 3; ++c) {
      const Component& component = job_.out.components.at(c);
      const bool alone = component.bits == 8 && job_.out.planes[component.plane].group_bytes == 1;
      if (alone && wanted[component.plane]) add({component.plane, component.plane}, single(c));
    }

    const std::array planes = {job_.out.components.at(order_[0]).plane,
                               job_.out.components.at(order_[1]).plane};
    if (storage && storage != PairSource::packed && wanted[planes[0]] && wanted[planes[1]] &&
        makes_chroma()) {
      add(planes, chroma(storage == PairSource::planar));
    }
  }

 private:
  /// The input's chroma for the rows of `grid`.
  Signal pairs(const Component& grid) {
    Signal& signal = pairs_[grid.y_subsampling];
    if (signal.stage == nullptr) signal = add_pairs(graph_, job_, ChromaRows(job_, grid, order_));
    return signal;
  }

  /// Bytes from sample to sample; a whole group where that varies.
  [[nodiscard]] int stride(int component) const {
    const Component& from = job_.in.components.at(component);
    const int group = job_.in.planes[from.plane].group_bytes;
    return from.offsets.size() == 2 ? group / 2 : group;
  }

  [[nodiscard]] LumaMap luma_map(const Formula& formula, int source) const {
    return {.position = position(job_.in, source),
            .gain = static_cast<std::uint16_t>(fixed(formula.weights.at(source), 14)),
            .bias = rounding_bias(bias_in_codes(formula, 0) - 128 * formula.weights.at(source)),
            .chroma = {fixed(formula.weights.at(order_[0]), 13), fixed(formula.weights.at(order_[1]), 13)},
            .range = range_of(formula)};
  }

  /// Empty if the weights cannot be factored closely enough.
  [[nodiscard]] std::optional<Dot> dot(const Formula& formula) const {
    Dot dot{.bias = rounding_bias(bias_in_codes(formula, 3)), .range = range_of(formula)};
    std::array<double, 4> weights = {};
    for (int c = 0; c < 3; ++c) weights.at(position(job_.in, c)) = formula.weights.at(c);
    const double error =
        factor_weights({weights[0], weights[1]}, 0, dot) + factor_weights({weights[2], weights[3]}, 1, dot);
    constexpr double most = 0.08;  // of the 0.1 codes allowed; truncation and the bias take the rest
    return error <= most ? std::optional(dot) : std::nullopt;
  }

  /// One component, at a byte a sample.
  RowMaker single(int c) {
    const Formula formula = job_.formula(c);
    const Component& to = job_.out.components.at(c);
    const Component& from = job_.in.components.at(c);
    const int width = job_.width_of(to);
    if (width < min_byte_kernel_width || from.bits != 8 || !job_.resampling(from, to).is_identity())
      return {};

    if (is_packed_rgb(job_.in) && job_.out.model != Model::rgb) {
      const std::optional<Dot> map = dot(formula);
      if (!map) return {};
      graph_.note("bytes from rgb");
      return line_maker(kernels_.from_rgb(stride(0)), *map, 0, {}, width);
    }

    const bool alone =
        std::ranges::count(formula.weights, 0.0) == max_components - 1 && formula.weights.at(c) != 0;
    if (stride(c) > 2 || !(alone || (c == 0 && pair_source(job_.in)))) return {};
    graph_.note(alone ? "bytes" : "bytes with chroma");
    const Signal chroma = alone ? Signal{} : pairs(to);
    const auto kernel = formula.copies && stride(c) == 2
                            ? kernels_.pick_luma
                            : kernels_.luma(stride(c), alone ? Siting::no_chroma : siting_of(job_.in_site));
    return line_maker(kernel, luma_map(formula, c), from.plane, chroma, width);
  }

  [[nodiscard]] bool makes_chroma() const {
    if (is_packed_rgb(job_.in)) return true;
    return pair_source(job_.in) &&
           job_.resampling(job_.in.components[1], job_.out.components[1]).horizontal.is_identity();
  }

  /// Both chroma components, at half width.
  RowMaker chroma(bool planar) {
    const std::array formulas = {job_.formula(order_[0]), job_.formula(order_[1])};
    const bool from_rgb = is_packed_rgb(job_.in);
    // Chroma's weights add up to 0, so those of blue and red serve for their differences from green.
    const PairOrder inputs = from_rgb ? PairOrder{order_[0] == 1 ? 2 : 0, order_[0] == 1 ? 0 : 2} : order_;
    PairMap map{.identity = formulas[0].copies, .range = range_of(formulas[0])};
    for (int i = 0; i < 2; ++i) {
      map.straight.at(i) = fixed(formulas.at(i).weights.at(inputs.at(i)), 14);
      map.crossed.at(i) = fixed(formulas.at(i).weights.at(inputs.at(1 - i)), 14);
    }
    const ChromaRows source(job_, job_.out.components[1], inputs);
    const int width = job_.geometry.width;
    graph_.note(from_rgb ? "pairs from rgb" : "pairs");
    if (!from_rgb) {
      return [=, kernel = kernels_.write_pairs(pair_source(job_.in).value(), source.taps(), planar)](
                 const Rows& rows, int y, auto out) { kernel(source(rows, y), map, out, width); };
    }
    const PairSource kind =
        job_.out_site.h_cosited ? PairSource::cosited_differences : PairSource::centred_differences;
    return [=, kernel = kernels_.write_pairs(kind, 1, planar),
            stage = add_differences(graph_, job_, source).stage](const Rows& rows, int y, auto out) {
      RowTaps taps;
      for (int i = 0; i < 2; ++i) taps.rows[i][0] = Signal{stage, i}.bytes(rows, y);
      kernel(taps, map, out, width);
    };
  }

  RowMaker packed_ycbcr() {
    if (!makes_chroma()) return {};
    const int width = job_.geometry.width;
    const bool luma_in_place = stride(0) == 1 && job_.keeps_codes(0);
    const RowMaker make_luma = luma_in_place ? RowMaker() : single(0);
    if (!luma_in_place && !make_luma) return {};
    const Signal luma = luma_in_place ? Signal{} : graph_.add_stage<ByteRow>(width, make_luma);
    const Signal colour = graph_.add_stage<ByteRow>(width, chroma(false));
    return [=, kernel = kernels_.interleave, luma_first = position(job_.out, 0) == 0](const Rows& rows, int y,
                                                                                      auto out) {
      const auto* a = luma_in_place ? rows.in(0, y) : luma.bytes(rows, y);
      const auto* b = colour.bytes(rows, y);
      kernel(luma_first ? a : b, luma_first ? b : a, out[0], width);
    };
  }

  RowMaker rgb() {
    const Formula green = job_.formula(1);
    const bool carries_alpha = job_.in.has_alpha() && job_.out.has_alpha();
    if (!pair_source(job_.in) || carries_alpha || range_of(green).low != 0) return {};
    RgbMap map{.luma = luma_map(green, 0)};
    // Cb is component 1 and drives blue, component 2; Cr is 2 and drives red, 0.
    for (int i = 0; i < 2; ++i)
      map.outer.at(i) = fixed(job_.formula(order_.at(i) == 1 ? 2 : 0).weights.at(order_.at(i)), 13);
    if (job_.out.has_alpha()) map.fourth = static_cast<std::uint8_t>(job_.constant_alpha(8) / 256 + 128);
    RgbStorage storage = position(job_.out, 1) == 1 ? RgbStorage::fourth_last : RgbStorage::fourth_first;
    if (job_.out.planes[0].group_bytes == 3) storage = RgbStorage::three;

    graph_.note("bytes to rgb");
    return line_maker(kernels_.to_rgb(stride(0), siting_of(job_.in_site), storage), map, 0,
                      pairs(job_.out.components[0]), job_.geometry.width);
  }

  const Job& job_;
  Graph& graph_;
  const ByteKernels& kernels_ = bytes_kernels();
  PairOrder order_ = pair_order(job_.out);
  std::map<int, Signal> pairs_;  ///< by vertical subsampling
};

}  // namespace

void add_byte_writers(const Job& job, Graph& graph, PlaneSet& wanted) {
  const int width = job.geometry.width;
  if (job.color.is_affine() && job.in.depth() == 8 && job.out.depth() == 8 &&
      width >= min_byte_kernel_width && width % 2 == 0 && job.options.dither == Dither::none &&
      job.options.chroma_resampler == ChromaResampler::linear) {
    BytePath(job, graph).add_writers(wanted);
  }
}

}  // namespace v4l2color
