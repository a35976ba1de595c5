#include "convert/byte_path.h"

#include <algorithm>
#include <functional>
#include <map>

#include "convert/pair_stages.h"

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

int position(const Layout& layout, int component) {
  return layout.components.at(component).offsets.at(0) / 8;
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
    const std::optional<ChromaStorage> storage = chroma_storage(job_.out);
    const auto add = [&](std::array<int, 2> planes, RowMaker make) {
      if (!make) return;
      graph_.add_writer<WriteRows>(job_.out.planes[planes[0]].y_subsampling, planes, std::move(make));
      for (const int plane : planes) wanted.reset(plane);
    };
    if (wanted[0] && is_packed_rgb(job_.out)) add({0, 0}, rgb());
    if (wanted[0] && storage == ChromaStorage::packed) add({0, 0}, packed_ycbcr());

    for (int c = 0; c < 3; ++c) {
      const Component& component = job_.out.components.at(c);
      const bool alone = component.bits == 8 && job_.out.planes[component.plane].group_bytes == 1;
      if (alone && wanted[component.plane]) add({component.plane, component.plane}, single(c));
    }

    const std::array planes = {job_.out.components.at(order_[0]).plane,
                               job_.out.components.at(order_[1]).plane};
    if (storage && storage != ChromaStorage::packed && wanted[planes[0]] && wanted[planes[1]] &&
        makes_chroma()) {
      add(planes, chroma(storage == ChromaStorage::planar));
    }
  }

 private:
  /// The input's chroma for the rows of `grid`.
  Signal pairs(const Component& grid) {
    Signal& signal = pairs_[grid.y_subsampling];
    if (signal.stage == nullptr) signal = add_ycbcr_pairs(graph_, job_, grid, order_);
    return signal;
  }

  [[nodiscard]] int stride(int component) const {
    const Component& from = job_.in.components.at(component);
    return job_.in.planes[from.plane].group_bytes / static_cast<int>(from.offsets.size());
  }

  [[nodiscard]] LumaMap luma_map(const Formula& formula, int source) const {
    return {.position = position(job_.in, source),
            .gain = static_cast<std::uint16_t>(fixed(formula.weights.at(source), 14)),
            .bias = rounding_bias(bias_in_codes(formula, 0) - 128 * formula.weights.at(source)),
            .chroma = {fixed(formula.weights.at(order_[0]), 13), fixed(formula.weights.at(order_[1]), 13)},
            .range = range_of(formula)};
  }

  [[nodiscard]] Dot dot(const Formula& formula) const {
    Dot dot{.bias = rounding_bias(bias_in_codes(formula, 3)), .range = range_of(formula)};
    for (int c = 0; c < 3; ++c) dot.weights.at(position(job_.in, c)) = fixed(formula.weights.at(c), 15);
    return dot;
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
      graph_.note("bytes from rgb");
      return [kernel = kernels_.from_rgb(stride(0)), map = dot(formula), width](
                 const Rows& rows, int y, auto out) { kernel(map, rows.in(0, y), out[0], width); };
    }

    const bool alone =
        std::ranges::count(formula.weights, 0.0) == max_components - 1 && formula.weights.at(c) != 0;
    if (stride(c) > 2 || !(alone || (c == 0 && chroma_storage(job_.in)))) return {};
    graph_.note(alone ? "bytes" : "bytes with chroma");
    const Signal chroma = alone ? Signal{} : pairs(to);
    const auto kernel = formula.copies && stride(c) == 2
                            ? kernels_.pick_luma
                            : kernels_.luma(stride(c), alone ? Siting::no_chroma : siting_of(job_.in_site));
    return [=, map = luma_map(formula, c), plane = from.plane](const Rows& rows, int y, auto out) {
      kernel(map, rows.in(plane, y), alone ? nullptr : chroma.samples(rows, y), out[0], width);
    };
  }

  [[nodiscard]] bool makes_chroma() const {
    if (is_packed_rgb(job_.in)) return true;
    return chroma_storage(job_.in) &&
           job_.resampling(job_.in.components[1], job_.out.components[1]).horizontal.is_identity();
  }

  /// Both chroma components, at half width.
  RowMaker chroma(bool planar) {
    const std::array formulas = {job_.formula(order_[0]), job_.formula(order_[1])};
    const bool from_rgb = is_packed_rgb(job_.in);
    PairMap map{.range = range_of(formulas[0])};
    for (int i = 0; i < 2; ++i) {
      map.straight.at(i) = fixed(formulas.at(i).weights.at(order_.at(i)), 14);
      map.crossed.at(i) = fixed(formulas.at(i).weights.at(order_.at(1 - i)), 14);
      map.bias.at(i) = fixed(128.5, result_bits);
    }
    graph_.note(from_rgb ? "pairs from rgb" : "pairs");
    const Signal source = from_rgb ? add_rgb_pairs(graph_, job_, {dot(formulas[0]), dot(formulas[1])})
                                   : pairs(job_.out.components[1]);
    return [=, kernel = kernels_.write_pairs(planar, !from_rgb && !formulas[0].copies),
            width = job_.geometry.width](const Rows& rows, int y, auto out) {
      kernel(map, source.samples(rows, y), out, width);
    };
  }

  RowMaker packed_ycbcr() {
    if (!makes_chroma()) return {};
    const int width = job_.geometry.width;
    const bool luma_in_place = stride(0) == 1 && job_.keeps_codes(0);
    const Signal luma = luma_in_place ? Signal{} : graph_.add_stage<ByteRow>(width, single(0));
    const Signal colour = graph_.add_stage<ByteRow>(width, chroma(false));
    return [=, kernel = kernels_.interleave, luma_first = position(job_.out, 0) == 0](const Rows& rows, int y,
                                                                                      auto out) {
      const auto* a =
          luma_in_place ? rows.in(0, y) : reinterpret_cast<const std::uint8_t*>(luma.row(rows, y));
      const auto* b = reinterpret_cast<const std::uint8_t*>(colour.row(rows, y));
      kernel(luma_first ? a : b, luma_first ? b : a, out[0], width);
    };
  }

  RowMaker rgb() {
    const Formula green = job_.formula(1);
    const bool carries_alpha = job_.in.has_alpha() && job_.out.has_alpha();
    if (!chroma_storage(job_.in) || carries_alpha || range_of(green).low != 0) return {};
    RgbMap map{.luma = luma_map(green, 0)};
    // Cb is component 1 and drives blue, component 2; Cr is 2 and drives red, 0.
    for (int i = 0; i < 2; ++i)
      map.outer.at(i) = fixed(job_.formula(order_.at(i) == 1 ? 2 : 0).weights.at(order_.at(i)), 13);
    if (job_.out.has_alpha()) map.fourth = static_cast<std::uint8_t>(job_.constant_alpha(8) / 256 + 128);
    RgbStorage storage = position(job_.out, 1) == 1 ? RgbStorage::fourth_last : RgbStorage::fourth_first;
    if (job_.out.planes[0].group_bytes == 3) storage = RgbStorage::three;

    graph_.note("bytes to rgb");
    return [map, kernel = kernels_.to_rgb(stride(0), siting_of(job_.in_site), storage),
            chroma = pairs(job_.out.components[0]),
            width = job_.geometry.width](const Rows& rows, int y, auto out) {
      kernel(map, rows.in(0, y), chroma.samples(rows, y), out[0], width);
    };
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
