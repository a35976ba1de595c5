#include "convert/paths/ycbcr_paths.h"

#include <algorithm>

#include "convert/paths/byte_maps.h"
#include "convert/paths/byte_rows.h"
#include "convert/paths/chroma_rows.h"

namespace v4l2color::convert {
namespace {

/// Whether the input has pairs in the same columns as the output.
bool pairs_keep_columns(const Job& job) {
  return pair_source(job.in) &&
         job.resampling(job.in.components[1], job.out.components[1]).horizontal.is_identity();
}

/// Every other sample of a plane, and of its rows the nearest.
RowMaker even_samples(const Job& job, int c) {
  // The kernel would read a byte past an odd number of samples.
  if (job.width_of(job.in.components.at(c)) % 2 != 0) return {};
  const pixel::Component& to = job.out.components.at(c);
  return [kernel = byte_kernels()->pick_luma, source = ChromaRows(job, to, {c, c}), width = job.width_of(to)](
             const Rows& rows, int y, ByteRows out) {
    const std::uint8_t* row = source(rows, y).rows[0][0];
    kernel({}, {row, row, out[0], width});
  };
}

/// A plane of chroma that keeps its values, at half its width.
RowMaker halved_component(const Job& job, int c) {
  const pixel::Component& from = job.in.components.at(c);
  const pixel::Component& to = job.out.components.at(c);
  const Resampling resampling = job.resampling(from, to);
  const Taps& taps = resampling.horizontal.phases[0];
  const bool fits_kernel = resampling.horizontal.step == 2 && resampling.vertical_taps() <= 4 &&
                           taps.first >= -1 && taps.first + taps.count <= 3 &&
                           resampling.horizontal.fraction_bits() <= 3 &&
                           resampling.fraction_bits() <= pair_bits;
  if (!job.formula(c).copies || sample_stride(job.in, c) != 1 || !fits_kernel) return {};
  if (taps.count == 1) return even_samples(job, c);
  std::array<int, 4> eighths = {};
  for (int i = 0; i < taps.count; ++i)
    eighths.at(taps.first + 1 + i) = static_cast<int>(taps.weights.at(i) * 8);
  return [eighths, kernel = byte_kernels()->halve(resampling.vertical_taps()),
          source = ChromaRows(job, to, {c, c}), samples = job.width_of(from)](
             const Rows& rows, int y, ByteRows out) { kernel(eighths, source(rows, y), out[0], samples); };
}

/// One component, at a byte a sample.
RowMaker component(const Job& job, int c) {
  const ByteKernels& kernels = *byte_kernels();
  const pixel::Component& from = job.in.components.at(c);
  const pixel::Component& to = job.out.components.at(c);
  const int width = job.width_of(to);
  if (!has_byte_kernels(width) || from.bits != 8) return {};
  if (!job.resampling(from, to).is_identity()) return halved_component(job, c);

  const PairOrder order = pair_order(job.out);
  const int stride = sample_stride(job.in, c);
  if (is_packed_rgb(job.in) && job.out.model != pixel::Model::rgb) {
    const std::optional<RgbWeights> weights = rgb_weights(job, c);
    return weights ? RowMaker(line_maker(kernels.from_rgb(weights->storage, c != 0), *weights, 0, width))
                   : RowMaker();
  }
  if (stride > 2) return {};

  const Formula formula = job.formula(c);
  if (formula.terms() == 1 && formula.weights.at(c) != 0) {
    const auto kernel = formula.copies && stride == 2 ? kernels.pick_luma : kernels.luma(stride);
    return line_maker(kernel, luma_map(job, c, order), from.plane, width);
  }
  const std::optional<PairSource> source = pair_source(job.in);
  if (c != 0 || !source) return {};
  return line_maker(kernels.luma_with_chroma(*source, chroma_filter(job, job.in_site)),
                    luma_map(job, c, order), 0, width, ChromaRows(job, to, order));
}

/// Both chroma components, from the input's pairs in the same columns.
RowMaker pairs_from_pairs(const Job& job) {
  const PairSource from = pair_source(job.in).value();
  const bool to_planar = pair_source(job.out) == PairSource::planar;
  const PairOrder order = pair_order(job.out);
  const int width = job.geometry.width;
  if (from == PairSource::planar && !to_planar && job.keeps_codes(1)) {
    return [kernel = byte_kernels()->interleave, first = job.in.components.at(order[0]).plane,
            second = job.in.components.at(order[1]).plane, width](const Rows& rows, int y, ByteRows out) {
      kernel(rows.in(first, y), rows.in(second, y), out[0], width / 2);
    };
  }
  const ChromaRows source(job, job.out.components[1], order);
  return [source, width, map = pair_map(job, order, order),
          kernel = byte_kernels()->write_pairs(from, source.taps())](const Rows& rows, int y, ByteRows out) {
    kernel(map, source(rows, y), out, width);
  };
}

/// Both chroma components at half width, from the input's pairs or from its planes at full width.
RowMaker pairs(const Job& job, Graph& graph) {
  if (pairs_keep_columns(job)) return pairs_from_pairs(job);
  if (pair_source(job.out) == PairSource::planar || !job.color.only_moves) return {};
  const PairOrder order = pair_order(job.out);
  const std::array makers = {component(job, order[0]), component(job, order[1])};
  if (!makers[0] || !makers[1]) return {};
  return [first = add_row_stage(job, graph, makers[0]), second = add_row_stage(job, graph, makers[1]),
          kernel = byte_kernels()->interleave,
          samples = job.geometry.width / 2](const Rows& rows, int y, ByteRows out) {
    kernel(first.bytes(rows, y), second.bytes(rows, y), out[0], samples);
  };
}

/// Writes all planes of 4:2:0 from packed 4:2:2, in a progressive frame or a single field.
class SplitPacked final : public Writer {
 public:
  explicit SplitPacked(const Job& job)
      : Writer(2, Order::alone),
        source_(job, job.out.components[1], pair_order(job.out)),
        kernel_(byte_kernels()->split_packed(source_.taps(), position(job.in, 0) == 0)),
        planes_(chroma_planes(job.out)),
        width_(job.geometry.width) {}

  void write(const Rows& rows, int y) override { write_all(rows, y, y + 1); }

  void write_all(const Rows& rows, int begin, int end) override {
    // `Rows::input` holds fields, so its stride spans two rows.
    const std::ptrdiff_t two_rows = rows.input[0].stride[0];
    RowTaps taps = {};
    for (int y = begin; y < end; ++y) {
      const int second = std::min(2 * y + 1, rows.height - 1);
      // The kernel is so fast that finding its rows counts. Away from the edges they only move down.
      if (y > std::max(begin, 1) && 2 * y + 2 < rows.height) {
        for (const std::uint8_t*& row : taps.rows[0]) row += two_rows;
      } else {
        taps = source_(rows, y);
        if (source_.taps() == 1) taps.rows[0][2] = rows.in(0, second);
      }
      kernel_(taps, 2 * y + 4 < rows.height ? two_rows : 0, {rows.out(0, 2 * y), rows.out(0, second)},
              {rows.out(planes_[0], y), planes_[1] == planes_[0] ? nullptr : rows.out(planes_[1], y)},
              width_);
    }
  }

 private:
  ChromaRows source_;
  ByteKernels::SplitPacked kernel_;
  std::array<int, 2> planes_;
  int width_;
};

}  // namespace

PlaneSet add_split_packed(const Job& job, Graph& graph, PlaneSet /*wanted*/) {
  const bool to_420 = pair_source(job.out) && job.out.components[1].y_subsampling == 2;
  // In an interlaced frame, a field's last luma row may have no chroma row to be written with.
  if (pair_source(job.in) != PairSource::packed || !to_420 || !pairs_keep_columns(job) ||
      !job.color.only_moves || job.geometry.scan == Scan::interlaced) {
    return {};
  }
  graph.add_writer<SplitPacked>(job);
  return PlaneSet().set(0).set(job.out.components[1].plane).set(job.out.components[2].plane);
}

PlaneSet add_to_packed(const Job& job, Graph& graph, PlaneSet /*wanted*/) {
  if (pair_source(job.out) != PairSource::packed) return {};
  const bool has_luma_plane = job.keeps_codes(0) && sample_stride(job.in, 0) == 1;
  const RowMaker luma = component(job, 0);
  RowMaker chroma = luma ? pairs(job, graph) : RowMaker();
  if (!chroma) return {};
  return add_packed_writer(job, graph, has_luma_plane ? StageOutput{} : add_row_stage(job, graph, luma),
                           add_row_stage(job, graph, std::move(chroma)));
}

PlaneSet add_component_planes(const Job& job, Graph& graph, PlaneSet wanted) {
  PlaneSet written;
  for (int c = 0; c < 3; ++c) {
    const int plane = job.out.components.at(c).plane;
    if (job.out.components.at(c).bits != 8 || job.out.planes[plane].group_bytes != 1 || !wanted[plane])
      continue;
    if (RowMaker make = component(job, c))
      written |= add_row_writer(job, graph, {plane, plane}, std::move(make));
  }
  return written;
}

PlaneSet add_chroma_planes(const Job& job, Graph& graph, PlaneSet wanted) {
  if (pair_source(job.out).value_or(PairSource::packed) == PairSource::packed) return {};
  const std::array planes = chroma_planes(job.out);
  RowMaker make = wanted[planes[0]] && wanted[planes[1]] ? pairs(job, graph) : RowMaker();
  return make ? add_row_writer(job, graph, planes, std::move(make)) : PlaneSet();
}

}  // namespace v4l2color::convert
