// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/paths/byte_maps.h"
#include "convert/paths/byte_rows.h"
#include "convert/paths/fast_paths.h"

namespace v4l2color::convert {
namespace {

/// Whether both sides have pairs in the same columns, and the kernels have the filter between their rows.
bool pairs_keep_columns(const Plan& plan) {
  const Resampling resampling = plan.resampling(1, 1);
  return pair_source(plan.in()) && pair_source(plan.out()) && resampling.horizontal.is_identity() &&
         (resampling.keeps_rows() || chroma_filter(plan, plan.resample.from));
}

/// One component that keeps its grid, at a byte a sample.
RowMaker component_maker(const Plan& plan, int c) {
  const ByteKernels& kernels = *byte_kernels();
  const pixel::Layout& in = plan.in();
  const int subsampling = plan.out().components.at(c).x_subsampling;
  const int width = (byte_width(plan) + subsampling - 1) / subsampling;
  if (in.components.at(c).bits != 8 || !plan.resampling(c, c).is_identity()) return {};
  if (is_packed_rgb(in) && plan.out().model != pixel::Model::rgb) {
    const std::optional<RgbWeights> weights = rgb_weights(plan, c);
    return weights ? RowMaker(line_maker(kernels.from_rgb(weights->storage, c != 0), *weights, 0, width))
                   : RowMaker();
  }
  const int stride = sample_stride(in, c);
  if (stride > 2) return {};

  const PairOrder order = pair_order(plan.out());
  const ComponentMap map = plan.component_map(c);
  if (map.terms() == 1 && map.weights.at(c) != 0)
    return line_maker(kernels.luma(stride), luma_map(plan, c, order), in.components.at(c).plane, width);
  const std::optional<PairSource> source = pair_source(in);
  const std::optional<ChromaFilter> filter = chroma_filter(plan, plan.resample.from);
  if (c != 0 || !source || !filter) return {};
  return line_maker(kernels.luma_with_chroma(*source, *filter), luma_map(plan, c, order), 0, width,
                    ChromaRows(plan, 0, order));
}

/// Both chroma components, if `pairs_keep_columns`.
RowMaker pairs_maker(const Plan& plan) {
  const PairOrder order = pair_order(plan.out());
  const ChromaRows source(plan, 1, order);
  if (pair_source(plan.in()) == PairSource::planar && pair_source(plan.out()) != PairSource::planar &&
      plan.copies_codes(1) && source.taps() == 1) {
    return [source, pairs = byte_width(plan) / 2, kernel = byte_kernels()->interleave](const Pass& pass,
                                                                                       int y, ByteRows out) {
      const RowTaps taps = source(pass, y);
      kernel(taps.rows[0][0], taps.rows[1][0], out[0], pairs);
    };
  }
  return [source, width = byte_width(plan), map = pair_map(plan, order, order),
          kernel = byte_kernels()->write_pairs(pair_source(plan.in()).value(), source.taps())](
             const Pass& pass, int y, ByteRows out) { kernel(map, source(pass, y), out, width); };
}

}  // namespace

bool add_split_packed(const Plan& plan, Graph& graph) {
  // In an interlaced frame, a field's last luma row may have no chroma row to be written with.
  if (pair_source(plan.in()) != PairSource::packed || plan.out().components[1].y_subsampling != 2 ||
      !pairs_keep_columns(plan) || !plan.color.only_moves || plan.in_geometry().fields() > 1) {
    return false;
  }
  const ChromaRows source(plan, 1, pair_order(plan.out()));
  const auto write = [source, nearest = source.taps() == 1, planes = chroma_planes(plan.out()),
                      kernel = byte_kernels()->split_packed(source.taps(), position(plan.in(), 0) == 0),
                      width = byte_width(plan)](const Pass& pass, int begin, int end) {
    const int height = pass.output.height;
    const std::ptrdiff_t two_rows = pass.input.fields[0].stride[0];
    RowTaps taps = {};
    for (int y = begin; y < end; ++y) {
      const int second = std::min(2 * y + 1, height - 1);
      // The kernel is so fast that finding its rows counts. Away from the edges they only move down.
      if (y > std::max(begin, 1) && 2 * y + 2 < height) {
        for (const std::uint8_t*& row : taps.rows[0]) row += two_rows;
      } else {
        taps = source(pass, y);
        if (nearest) taps.rows[0][2] = pass.in(0, second);
      }
      kernel(taps, 2 * y + 4 < height ? two_rows : 0, {pass.out(0, 2 * y), pass.out(0, second)},
             output_rows(pass, planes, y), width);
    }
  };
  graph.add_writer({2, write}, Graph::Order::in_one_go);
  return true;
}

bool add_to_packed(const Plan& plan, Graph& graph) {
  if (pair_source(plan.out()) != PairSource::packed || !pairs_keep_columns(plan)) return false;
  // A shuffle is faster where the input has the same samples in another order.
  if (pair_source(plan.in()) == PairSource::packed && plan.color.only_moves) return false;
  const RowMaker luma = component_maker(plan, 0);
  if (!luma) return false;
  const bool has_luma_plane = plan.keeps_codes(0) && sample_stride(plan.in(), 0) == 1;
  add_packed_writer(plan, graph, has_luma_plane ? StageOutput{} : add_row_stage(plan, graph, luma),
                    add_row_stage(plan, graph, pairs_maker(plan)));
  return true;
}

bool add_component_plane(const Plan& plan, Graph& graph, int plane) {
  for (int c = 0; c < 3 && plan.out().planes[plane].group_bytes == 1; ++c) {
    const RowMaker make =
        holds(plan.out(), plane, c) && !plan.copies_codes(c) ? component_maker(plan, c) : RowMaker();
    if (!make) continue;
    add_row_writer(plan, graph, {plane, plane}, make);
    return true;
  }
  return false;
}

bool add_chroma_planes(const Plan& plan, Graph& graph) {
  if (pair_source(plan.out()) == PairSource::packed || !pairs_keep_columns(plan)) return false;
  add_row_writer(plan, graph, chroma_planes(plan.out()), pairs_maker(plan));
  return true;
}

StageOutput add_unpack_ycbcr(const Plan& plan, Graph& graph) {
  const std::optional<PairSource> source = pair_source(plan.in());
  const std::optional<ChromaFilter> filter = chroma_filter(plan, plan.resample.from);
  if (!source || !filter || !has_byte_kernels(plan)) return {};
  graph.note("unpack ycbcr");
  const auto unpack = [chroma = ChromaRows(plan, 0, {1, 2}),
                       kernel = byte_kernels()->unpack_ycbcr(*source, *filter),
                       width = byte_width(plan)](const Pass& pass, int y, const Stage::OutputRows& out) {
    const auto codes = [&](int c) { return static_cast<std::int16_t*>(out[c]); };
    kernel(chroma(pass, y), pass.in(0, y), {codes(0), codes(1), codes(2)}, width);
  };
  return graph.add_stage(plan.in_geometry().width, SampleType::int16, 3, unpack);
}

}  // namespace v4l2color::convert
