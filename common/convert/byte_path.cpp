#include "convert/byte_path.h"

#include <algorithm>
#include <functional>

#include "convert/byte_maps.h"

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

/// Runs a kernel on rows of an input plane, and on those of `chroma` if it takes any.
template <class Kernel, class Map, class... Chroma>
RowMaker line_maker(Kernel kernel, const Map& map, int plane, int width, const Chroma&... chroma) {
  return [=](const Rows& rows, int y, auto out) {
    kernel(map, {rows.in(plane, y), rows.next_in(plane, y), out[0], width}, chroma(rows, y)...);
  };
}

bool is_packed_rgb(const Layout& layout) {
  return layout.model == Model::rgb && layout.depth() == 8 && layout.planes.size() == 1;
}

/// The chroma of the output's first colour, or its first chroma in memory, goes first.
PairOrder pair_order(const Layout& out) {
  if (out.model == Model::grey) return {1, 2};
  const bool cb_first =
      out.model == Model::rgb ? position(out, 2) < position(out, 0) : position(out, 1) <= position(out, 2);
  return cb_first ? PairOrder{1, 2} : PairOrder{2, 1};
}

/// For output that has three 8-bit colours side by side, and no alpha to carry.
std::optional<RgbStorage> rgb_storage(const Job& job) {
  const Layout& out = job.out;
  const bool whole_bytes = out.planes.size() == 1 && out.depth() == 8 && out.components[1].bits == 8 &&
                           out.components[1].x_subsampling == 1;
  if (!whole_bytes || (job.in.has_alpha() && out.has_alpha())) return std::nullopt;
  if (out.planes[0].group_bytes == 3) return RgbStorage::three;
  return std::min({position(out, 0), position(out, 1), position(out, 2)}) == 0 ? RgbStorage::fourth_last
                                                                               : RgbStorage::fourth_first;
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
  /// Bytes from sample to sample; a whole group where that varies.
  [[nodiscard]] int stride(int component) const {
    const Component& from = job_.in.components.at(component);
    const int group = job_.in.planes[from.plane].group_bytes;
    return from.offsets.size() == 2 ? group / 2 : group;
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
      const std::optional<Dot> map = dot_map(job_, c);
      if (!map) return {};
      graph_.note("bytes from rgb");
      return line_maker(kernels_.from_rgb(stride(0)), *map, 0, width);
    }

    const bool alone =
        std::ranges::count(formula.weights, 0.0) == max_components - 1 && formula.weights.at(c) != 0;
    if (stride(c) > 2 || !(alone || (c == 0 && pair_source(job_.in)))) return {};
    graph_.note(alone ? "bytes" : "bytes with chroma");
    const LumaMap map = luma_map(job_, c, order_);
    if (alone)
      return line_maker(formula.copies && stride(c) == 2 ? kernels_.pick_luma : kernels_.luma(stride(c)), map,
                        from.plane, width);
    return line_maker(kernels_.luma_with_chroma(pair_source(job_.in).value(), job_.in_site.h_cosited), map, 0,
                      width, ChromaRows(job_, to, order_));
  }

  [[nodiscard]] bool makes_chroma() const {
    if (is_packed_rgb(job_.in)) return true;
    return pair_source(job_.in) &&
           job_.resampling(job_.in.components[1], job_.out.components[1]).horizontal.is_identity();
  }

  /// Both chroma components, at half width.
  RowMaker chroma(bool planar) {
    const bool from_rgb = is_packed_rgb(job_.in);
    const PairOrder inputs = from_rgb ? PairOrder{order_[0] == 1 ? 2 : 0, order_[0] == 1 ? 0 : 2} : order_;
    const PairMap map = pair_map(job_, inputs, order_);
    const ChromaRows source(job_, job_.out.components[1], inputs);
    const auto kernel =
        kernels_.write_pairs(pair_source(job_.in).value_or(PairSource::differences), source.taps(), planar);
    const int width = job_.geometry.width;
    graph_.note(from_rgb ? "pairs from rgb" : "pairs");
    if (!from_rgb)
      return [=](const Rows& rows, int y, auto out) { kernel(map, source(rows, y), out, width); };

    const std::array positions = {position(job_.in, inputs[0]), position(job_.in, inputs[1]),
                                  position(job_.in, 1)};
    const Signal differences = graph_.add_stage<ByteRow>(
        2 * width, line_maker(kernels_.differences(stride(0), job_.out_site.h_cosited), positions, 0, width));
    differences.stage->keep(source.taps());
    return [=](const Rows& rows, int y, auto out) {
      kernel(map, source(rows, y, [&](int /*set*/, int index) { return differences.bytes(rows, index); }),
             out, width);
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
    const std::optional<PairSource> source = pair_source(job_.in);
    const std::optional<RgbStorage> storage = rgb_storage(job_);
    const std::optional<RgbMap> map = source && storage ? rgb_map(job_, order_) : std::nullopt;
    if (!map) return {};
    graph_.note("bytes to rgb");
    return line_maker(kernels_.to_rgb(*source, job_.in_site.h_cosited, *storage), *map, 0,
                      job_.geometry.width, ChromaRows(job_, job_.out.components[0], order_));
  }

  const Job& job_;
  Graph& graph_;
  const ByteKernels& kernels_ = bytes_kernels();
  PairOrder order_ = pair_order(job_.out);
};

}  // namespace

bool add_pixel_writer(const Job& job, Graph& graph, const std::array<Signal, max_components>& components) {
  const std::optional<RgbStorage> storage = rgb_storage(job);
  if (!storage || job.geometry.width < min_byte_kernel_width) return false;
  std::array order = {0, 1, 2};
  std::ranges::sort(order, {}, [&](int c) { return position(job.out, c); });
  const auto make = [=, kernel = bytes_kernels().from_samples(*storage), fourth = job.fourth_byte(),
                     width = job.geometry.width](const Rows& rows, int y, auto out) {
    const auto row = [&](int i) { return components[order[i]].samples(rows, y); };
    kernel({row(0), row(1), row(2)}, fourth, out[0], width);
  };
  graph.add_writer<WriteRows>(1, std::array{0, 0}, make);
  return true;
}

void add_byte_writers(const Job& job, Graph& graph, PlaneSet& wanted) {
  const int width = job.geometry.width;
  if (job.color.is_affine() && job.in.depth() == 8 && job.out.depth() == 8 &&
      width >= min_byte_kernel_width && width % 2 == 0 && job.options.dither == Dither::none &&
      job.options.chroma_resampler == ChromaResampler::linear) {
    BytePath(job, graph).add_writers(wanted);
  }
}

}  // namespace v4l2color
