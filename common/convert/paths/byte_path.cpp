#include "convert/paths/byte_path.h"

#include <algorithm>
#include <functional>

#include "convert/paths/byte_maps.h"

namespace v4l2color::convert {
namespace {

using Outputs = std::array<std::uint8_t*, 2>;
/// Computes one row of bytes, or one for each of two chroma planes.
using RowMaker = std::function<void(const Rows& rows, int y, Outputs out)>;

template <class Make>
class WriteRows final : public Writer {
 public:
  WriteRows(int y_subsampling, std::array<int, 2> planes, Make make)
      : Writer(y_subsampling), planes_(planes), make_(std::move(make)) {}

  void write(const Rows& rows, int y) override {
    std::uint8_t* first = rows.out(planes_[0], y);
    make_(rows, y, Outputs{first, planes_[1] == planes_[0] ? first : rows.out(planes_[1], y)});
  }

 private:
  std::array<int, 2> planes_;
  Make make_;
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

/// Differences in channel 0, and luma in channel 1. With `in_place`, luma goes straight to the picture
/// instead, unless the row is another band's.
class SplitRgb final : public Stage {
 public:
  SplitRgb(const Job& job, const Dot& dot, bool in_place)
      : Stage(job.geometry.width, SampleType::int16, 2),
        dot_(dot),
        kernel_(bytes_kernels()->split_rgb(job.in.planes[0].group_bytes, job.out_site.h_cosited)),
        in_place_(in_place) {}

 private:
  void produce(const Rows& rows, int y, const Output& out) override {
    std::uint8_t* luma =
        in_place_ && y >= rows.begin && y < rows.end ? rows.out(0, y) : static_cast<std::uint8_t*>(out[1]);
    kernel_(dot_, {rows.in(0, y), rows.next_in(0, y), luma, width()}, static_cast<std::int16_t*>(out[0]));
  }

  Dot dot_;
  ByteKernels::SplitRgb kernel_;
  bool in_place_;
};

class ReadPixels final : public Stage {
 public:
  ReadPixels(const Job& job, PairSource source)
      : Stage(job.geometry.width, SampleType::int16, 3),
        chroma_(job, pixel::Component{}, {1, 2}),
        kernel_(bytes_kernels()->to_samples(source, job.in_site.h_cosited)) {}

 private:
  void produce(const Rows& rows, int y, const Output& out) override {
    const auto samples = [&](int c) { return static_cast<std::int16_t*>(out[c]); };
    kernel_(chroma_(rows, y), rows.in(0, y), {samples(0), samples(1), samples(2)}, width());
  }

  ChromaRows chroma_;
  ByteKernels::ToSamples kernel_;
};

/// Runs a kernel on rows of an input plane, and on those of `chroma` if it takes any.
template <class Kernel, class Map, class... Chroma>
RowMaker line_maker(Kernel kernel, const Map& map, int plane, int width, const Chroma&... chroma) {
  return [=](const Rows& rows, int y, Outputs out) {
    kernel(map, {rows.in(plane, y), rows.next_in(plane, y), out[0], width}, chroma(rows, y)...);
  };
}

bool is_packed_rgb(const pixel::Layout& layout) {
  return layout.model == pixel::Model::rgb && layout.depth() == 8 && layout.planes.size() == 1;
}

/// The chroma of the output's first colour, or its first chroma in memory, goes first.
PairOrder pair_order(const pixel::Layout& out) {
  if (out.model == pixel::Model::grey) return {1, 2};
  const bool cb_first = out.model == pixel::Model::rgb ? position(out, 2) < position(out, 0)
                                                       : position(out, 1) <= position(out, 2);
  return cb_first ? PairOrder{1, 2} : PairOrder{2, 1};
}

/// For output that has three 8-bit colours side by side, and no alpha to carry.
std::optional<RgbStorage> rgb_storage(const Job& job) {
  const pixel::Layout& out = job.out;
  const bool whole_bytes =
      out.planes.size() == 1 && out.components[1].bits == 8 && out.components[1].x_subsampling == 1;
  if (!whole_bytes || (job.in.has_alpha() && out.has_alpha())) return std::nullopt;
  if (out.planes[0].group_bytes == 3) return RgbStorage::three;
  return std::min({position(out, 0), position(out, 1), position(out, 2)}) == 0 ? RgbStorage::fourth_last
                                                                               : RgbStorage::fourth_first;
}

bool suits_byte_kernels(const Job& job) {
  const int width = job.geometry.width;
  return job.in.depth() == 8 && has_byte_kernels(width) && width % 2 == 0 &&
         job.options.chroma_resampler == ChromaResampler::linear;
}

class BytePath {
 public:
  BytePath(const Job& job, Graph& graph, PlaneSet& wanted) : job_(job), graph_(graph), wanted_(wanted) {}

  void add_writers() {
    if (job_.out.depth() != 8) {
      add_to_words();
      return;
    }
    if (wanted_[0] && is_packed_rgb(job_.out) && from_) add_to_rgb();
    if (to_ && is_packed_rgb(job_.in)) add_from_rgb();
    if (to_ == PairSource::packed) {
      if (RowMaker chroma = wanted_[0] ? both_chroma() : RowMaker()) {
        add_to_packed(job_.keeps_codes(0) && stride(0) == 1 ? Signal{} : kept(single(0)), std::move(chroma));
      }
      return;
    }
    if (to_ && moves_pairs()) add_split_packed();
    for (int c = 0; c < 3; ++c) {
      const pixel::Component& component = job_.out.components.at(c);
      if (component.bits != 8 || job_.out.planes[component.plane].group_bytes != 1 ||
          !wanted_[component.plane])
        continue;
      if (RowMaker make = single(c)) add({component.plane, component.plane}, std::move(make));
    }
    if (!to_ || !wanted_[chroma_planes_[0]] || !wanted_[chroma_planes_[1]]) return;
    if (RowMaker chroma = both_chroma()) add(chroma_planes_, std::move(chroma));
  }

 private:
  template <class Make>
  void add(std::array<int, 2> planes, Make make) {
    graph_.add_writer<WriteRows<Make>>(job_.out.planes[planes[0]].y_subsampling, planes, std::move(make));
    for (const int plane : planes) wanted_.reset(plane);
  }

  Signal kept(RowMaker make) { return graph_.add_stage<ByteRow>(width_, std::move(make)); }

  /// Bytes from sample to sample; a whole group where that varies.
  [[nodiscard]] int stride(int component) const {
    const pixel::Component& from = job_.in.components.at(component);
    const int group = job_.in.planes[from.plane].group_bytes;
    return from.offsets.size() == 2 ? group / 2 : group;
  }

  /// Whether the input has pairs in the same columns as the output.
  [[nodiscard]] bool moves_pairs() const {
    return from_ && job_.resampling(job_.in.components[1], job_.out.components[1]).horizontal.is_identity();
  }

  /// One component, at a byte a sample. Empty if no kernel can make it.
  RowMaker single(int c) {
    const Formula formula = job_.formula(c);
    const pixel::Component& to = job_.out.components.at(c);
    const pixel::Component& from = job_.in.components.at(c);
    const int width = job_.width_of(to);
    if (!has_byte_kernels(width) || from.bits != 8) return {};
    if (!job_.resampling(from, to).is_identity()) return halved(c);

    if (is_packed_rgb(job_.in) && job_.out.model != pixel::Model::rgb) {
      const std::optional<Dot> map = dot_map(job_, c, colours_);
      if (!map) return {};
      graph_.note("bytes from rgb");
      return line_maker(kernels_.from_rgb(stride(0)), *map, 0, width);
    }

    const bool alone = formula.terms() == 1 && formula.weights.at(c) != 0;
    if (stride(c) > 2 || !(alone || (c == 0 && from_))) return {};
    graph_.note(alone ? "bytes" : "bytes with chroma");
    const LumaMap map = luma_map(job_, c, order_);
    if (alone)
      return line_maker(formula.copies && stride(c) == 2 ? kernels_.pick_luma : kernels_.luma(stride(c)), map,
                        from.plane, width);
    return line_maker(kernels_.luma_with_chroma(*from_, job_.in_site.h_cosited), map, 0, width,
                      ChromaRows(job_, to, order_));
  }

  /// A plane of chroma that only moves, to half its width. Empty for any other.
  RowMaker halved(int c) {
    const pixel::Component& from = job_.in.components.at(c);
    const pixel::Component& to = job_.out.components.at(c);
    const Resampling resampling = job_.resampling(from, to);
    const Taps& taps = resampling.horizontal.phases[0];
    if (!job_.formula(c).copies || stride(c) != 1 || resampling.horizontal.step != 2 ||
        resampling.vertical_taps() > 4 || taps.first < -1 || taps.first + taps.count > 3 ||
        resampling.horizontal.fraction_bits() > 3) {
      return {};
    }
    std::array<int, 4> weights = {};
    for (int i = 0; i < taps.count; ++i)
      weights.at(taps.first + 1 + i) = static_cast<int>(taps.weights.at(i) * 8);
    graph_.note("halve");
    return [weights, kernel = kernels_.halve(resampling.vertical_taps()),
            source = ChromaRows(job_, to, {c, c}), samples = job_.width_of(from)](
               const Rows& rows, int y, Outputs out) { kernel(weights, source(rows, y), out[0], samples); };
  }

  /// Both chroma components at half width, from the input's pairs or its planes at full width. Empty for
  /// other input.
  RowMaker both_chroma() {
    if (moves_pairs()) return pairs();
    if (to_ == PairSource::planar || !job_.color.only_moves) return {};
    const std::array makers = {single(order_[0]), single(order_[1])};
    if (!makers[0] || !makers[1]) return {};
    return [first = kept(makers[0]), second = kept(makers[1]), kernel = kernels_.interleave,
            samples = width_ / 2](const Rows& rows, int y, Outputs out) {
      kernel(first.bytes(rows, y), second.bytes(rows, y), out[0], samples);
    };
  }

  /// Both chroma components, from the input's own or from `differences`.
  RowMaker pairs(Signal differences = {}) {
    if (from_ == PairSource::planar && to_ != from_ && job_.keeps_codes(1)) {
      graph_.note("interleave");
      return [kernel = kernels_.interleave, first = job_.in.components.at(order_[0]).plane,
              second = job_.in.components.at(order_[1]).plane,
              samples = width_ / 2](const Rows& rows, int y, Outputs out) {
        kernel(rows.in(first, y), rows.in(second, y), out[0], samples);
      };
    }
    const PairOrder inputs = from_ ? order_ : colours_;
    const PairMap map = pair_map(job_, inputs, order_);
    const ChromaRows source(job_, job_.out.components[1], inputs);
    const auto kernel = kernels_.write_pairs(from_.value_or(PairSource::differences), source.taps(),
                                             to_ == PairSource::planar);
    graph_.note("pairs");
    if (from_)
      return [=, width = width_](const Rows& rows, int y, Outputs out) {
        kernel(map, source(rows, y), out, width);
      };
    differences.stage->keep(source.taps());
    return [=, width = width_](const Rows& rows, int y, Outputs out) {
      kernel(map, source(rows, y, [&](int /*set*/, int index) { return differences.bytes(rows, index); }),
             out, width);
    };
  }

  /// Without `luma`, the input's luma plane serves as it is.
  void add_to_packed(Signal luma, RowMaker make_chroma) {
    add({0, 0},
        [luma, chroma = kept(std::move(make_chroma)), kernel = kernels_.interleave,
         luma_first = position(job_.out, 0) == 0, width = width_](const Rows& rows, int y, Outputs out) {
          const std::uint8_t* a = luma.stage != nullptr ? luma.bytes(rows, y) : rows.in(0, y);
          const std::uint8_t* b = chroma.bytes(rows, y);
          kernel(luma_first ? a : b, luma_first ? b : a, out[0], width);
        });
  }

  /// Packed 4:2:2 to 4:2:0 is bound by memory, so it pays to write all planes in one pass.
  void add_split_packed() {
    // In an interlaced frame, a field's last luma row may have no chroma row to be written with.
    if (from_ != PairSource::packed || job_.out.components[1].y_subsampling != 2 || !job_.color.only_moves ||
        job_.geometry.scan == Scan::interlaced) {
      return;
    }
    graph_.note("split");
    add(chroma_planes_, [source = ChromaRows(job_, job_.out.components[1], order_),
                         kernel = kernels_.split_packed(to_ == PairSource::planar),
                         width = width_](const Rows& rows, int y, Outputs out) {
      const std::ptrdiff_t ahead = 2 * y + 4 < rows.height ? rows.input[0].stride[0] : 0;
      kernel(source(rows, y), ahead, {rows.out(0, 2 * y), rows.out(0, std::min(2 * y + 1, rows.height - 1))},
             out, width);
    });
    wanted_.reset(0);
  }

  void add_from_rgb() {
    const std::optional<Dot> dot = dot_map(job_, 0, colours_);
    if (!dot) return;
    graph_.note("split rgb");
    const Signal differences = graph_.add_stage<SplitRgb>(job_, *dot, to_ != PairSource::packed);
    if (to_ == PairSource::packed) {
      add_to_packed({differences.stage, 1}, pairs(differences));
    } else {
      add({0, 0}, [=](const Rows& rows, int y, Outputs /*out*/) { differences.stage->row(rows, y); });
      add(chroma_planes_, pairs(differences));
    }
  }

  void add_to_words() {
    const pixel::Layout& out = job_.out;
    const bool plain_words = out.model == pixel::Model::rgb && out.depth() < 8 &&
                             out.planes[0].group_bytes == 2 && out.big_endian_bytes == 0 && !out.has_alpha();
    const std::optional<WordMap> map =
        plain_words && is_packed_rgb(job_.in) && stride(0) == 4 ? word_map(job_) : std::nullopt;
    if (!map) return;
    graph_.note("bytes to words");
    add({0, 0}, line_maker(kernels_.to_words, *map, 0, width_));
  }

  void add_to_rgb() {
    const std::optional<RgbStorage> storage = rgb_storage(job_);
    const std::optional<RgbMap> map = rgb_map(job_, order_);
    if (!storage || !map) return;
    graph_.note("bytes to rgb");
    add({0, 0}, line_maker(kernels_.to_rgb(*from_, job_.in_site.h_cosited, *storage), *map, 0, width_,
                           ChromaRows(job_, job_.out.components[0], order_)));
  }

  const Job& job_;
  Graph& graph_;
  PlaneSet& wanted_;
  const ByteKernels& kernels_ = *bytes_kernels();
  int width_ = job_.geometry.width;
  std::optional<PairSource> from_ = pair_source(job_.in);
  std::optional<PairSource> to_ = pair_source(job_.out);
  PairOrder order_ = pair_order(job_.out);
  /// Blue for Cb, and red for Cr.
  PairOrder colours_ = order_[0] == 1 ? PairOrder{2, 0} : PairOrder{0, 2};
  std::array<int, 2> chroma_planes_ = {job_.out.components.at(order_[0]).plane,
                                       job_.out.components.at(order_[1]).plane};
};

}  // namespace

Signal add_pixel_reader(const Job& job, Graph& graph) {
  const std::optional<PairSource> source = pair_source(job.in);
  if (!source || !suits_byte_kernels(job)) return {};
  graph.note("pairs to pixels");
  return graph.add_stage<ReadPixels>(job, *source);
}

bool add_pixel_writer(const Job& job, Graph& graph,
                      const std::array<Signal, pixel::max_components>& components) {
  const std::optional<RgbStorage> storage = rgb_storage(job);
  if (!storage || !has_byte_kernels(job.geometry.width)) return false;
  std::array order = {0, 1, 2};
  std::ranges::sort(order, {}, [&](int c) { return position(job.out, c); });
  const auto make = [=, kernel = bytes_kernels()->from_samples(*storage), fourth = job.fourth_byte(),
                     width = job.geometry.width](const Rows& rows, int y, Outputs out) {
    const auto row = [&](int i) { return components[order[i]].samples(rows, y); };
    kernel({row(0), row(1), row(2)}, fourth, out[0], width);
  };
  graph.add_writer<WriteRows<decltype(make)>>(1, std::array{0, 0}, make);
  return true;
}

void add_byte_writers(const Job& job, Graph& graph, PlaneSet& wanted) {
  if (suits_byte_kernels(job) && job.color.is_affine() && job.options.dither == Dither::none) {
    BytePath(job, graph, wanted).add_writers();
  }
}

}  // namespace v4l2color::convert
