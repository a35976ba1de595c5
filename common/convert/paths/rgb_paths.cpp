// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/graph/stages.h"
#include "convert/paths/byte_maps.h"
#include "convert/paths/byte_rows.h"
#include "convert/paths/fast_paths.h"

namespace v4l2color::convert {
namespace {

/// Writes the luma that `split(pass, y, luma, differences)` gives, and chroma from its differences, which are
/// those of `colours` from green.
template <class Split>
void add_split_writers(const Plan& plan, Graph& graph, Split split, PairOrder colours, int fraction_bits) {
  // Differences are in channel 0. Planar luma goes straight to the picture, unless the row is another band's,
  // and other luma to channel 1.
  const bool packed = pair_source(plan.out()) == PairSource::packed;
  const auto split_row = [=](const Pass& pass, int y, ByteRows out) {
    const bool to_picture = !packed && y >= pass.begin && y < pass.end;
    split(pass, y, to_picture ? pass.out(0, y) : out[1], reinterpret_cast<std::int16_t*>(out[0]));
  };
  const StageOutput differences = add_row_stage(plan, graph, split_row, 2);
  const ChromaRows source(plan.resample, fraction_bits);
  differences.stage->keep(source.taps());
  const auto pairs = [source, differences, map = pair_map(plan, colours, pair_order(plan.out())),
                      width = byte_width(plan),
                      kernel = byte_kernels()->write_differences](const Pass& pass, int y, ByteRows out) {
    kernel(map, source(pass, y, [&](int /*set*/, int index) { return differences.bytes(pass, index); }), out,
           width);
  };
  if (packed)
    return add_packed_writer(plan, graph, {differences.stage, 1}, add_row_stage(plan, graph, pairs));

  // The stage writes the luma plane itself, once it is asked for a row.
  graph.add_writer(1, [=](const Pass& pass, int y) { differences.stage->row(pass, y); });
  add_row_writer(plan, graph, chroma_planes(plan.out()), pairs);
}

/// Chroma is that of each block's first pixel, so it comes in the same pass as that row's luma.
void add_from_rgb_nearest(const Plan& plan, Graph& graph, const RgbWeights& weights) {
  const int width = byte_width(plan);
  const auto with_chroma = [=, map = pair_map(plan, outer_colours(plan.in()), pair_order(plan.out()), 15),
                            kernel = byte_kernels()->from_rgb_nearest(weights.storage)](
                               const Pass& pass, int y, std::uint8_t* luma, PairRows chroma) {
    kernel(weights, map, {pass.in(0, y), pass.next_in(0, y), luma, width}, chroma);
  };
  if (pair_source(plan.out()) == PairSource::packed) {
    const StageOutput luma = add_row_stage(
        plan, graph, [=](const Pass& pass, int y, ByteRows out) { with_chroma(pass, y, out[0], {out[1]}); },
        2);
    return add_packed_writer(plan, graph, luma, {luma.stage, 1});
  }

  const std::array planes = chroma_planes(plan.out());
  const int step = plan.out().components[1].y_subsampling;
  const auto luma_alone = line_maker(byte_kernels()->from_rgb(weights.storage, false), weights, 0, width);
  add_row_writer(plan, graph, {0, 0}, [=](const Pass& pass, int y, ByteRows out) {
    const int row = y / step;
    if (y % step != 0 || row >= pass.output_rows(step)) return luma_alone(pass, y, out);
    with_chroma(pass, y, out[0], output_rows(pass, planes, row));
  });
}

}  // namespace

bool add_to_rgb(const Plan& plan, Graph& graph) {
  const std::optional<PairSource> source = pair_source(plan.in());
  const std::optional<ChromaFilter> filter = chroma_filter(plan, plan.resample.from);
  if (!source || !filter || !is_packed_rgb(plan.out())) return false;
  const PairOrder order = pair_order(plan.out());
  const std::optional<RgbStorage> storage = rgb_storage(plan);
  const std::optional<RgbMap> map = rgb_map(plan, order);
  if (!storage || !map) return false;
  add_row_writer(plan, graph, {0, 0},
                 line_maker(byte_kernels()->to_rgb(*source, *filter, *storage), *map, 0, byte_width(plan),
                            ChromaRows(plan, 0, order)));
  return true;
}

bool add_to_rgb16(const Plan& plan, Graph& graph) {
  const pixel::Layout& out = plan.out();
  // Limited range could round past the top code.
  if (!is_packed_rgb(plan.in()) || storage_of(plan.in()) == RgbStorage::rgb ||
      out.planes[0].group_bytes != 2 || out.depth() >= 8 || out.big_endian_bytes > 0 || out.has_alpha() ||
      !plan.color.only_moves || plan.component_map(0).copies) {
    return false;
  }
  add_row_writer(plan, graph, {0, 0},
                 line_maker(byte_kernels()->to_rgb16, rgb16_map(plan), 0, byte_width(plan)));
  return true;
}

bool add_from_rgb(const Plan& plan, Graph& graph) {
  const std::optional<ChromaFilter> filter = chroma_filter(plan, plan.resample.to);
  if (!pair_source(plan.out()) || !filter || !is_packed_rgb(plan.in())) return false;
  const std::optional<RgbWeights> weights = rgb_weights(plan, 0);
  if (!weights) return false;
  if (filter == ChromaFilter::nearest) {
    add_from_rgb_nearest(plan, graph, *weights);
    return true;
  }
  const auto split = [weights = *weights, kernel = byte_kernels()->split_rgb(weights->storage, *filter),
                      width = byte_width(plan)](const Pass& pass, int y, std::uint8_t* luma,
                                                std::int16_t* differences) {
    kernel(weights, {pass.in(0, y), pass.next_in(0, y), luma, width}, differences);
  };
  add_split_writers(plan, graph, split, outer_colours(plan.in()), difference_bits(*filter));
  return true;
}

bool add_pack_rgb(const Plan& plan, Graph& graph, const Components& components,
                  const std::vector<ComponentMap>& maps) {
  const std::optional<RgbStorage> storage = rgb_storage(plan);
  // Borders are opaque, whatever the picture's alpha.
  if (!storage || byte_kernels() == nullptr || (plan.has_borders() && filler_byte(plan) != 255)) return false;
  graph.note("pack rgb");
  std::array order = {0, 1, 2};
  std::ranges::sort(order, {}, [&](int c) { return position(plan.out(), c); });
  const bool matrix = !maps.empty();
  std::array<Mix, 3> mixes;
  for (int i = 0; i < 3; ++i) mixes.at(i) = mix_of_colours(matrix ? maps.at(order.at(i)) : ComponentMap());
  graph.add_writer(1, [=, kernel = byte_kernels()->pack_rgb(*storage, matrix), filler = filler_byte(plan),
                       width = byte_width(plan)](const Pass& pass, int y) {
    const auto row = [&](int i) -> const void* { return components[matrix ? i : order[i]].codes(pass, y); };
    kernel(mixes.data(), std::array{row(0), row(1), row(2)}.data(), filler, pass.out(0, y), width);
  });
  return true;
}

bool can_encode_ycbcr(const Plan& plan) {
  const bool at_output_size = plan.subsample.from.geometry == plan.out_geometry() && !plan.has_borders();
  return byte_kernels() != nullptr && at_output_size && pair_source(plan.out()) &&
         plan.dither.method == Dither::none && plan.subsample.filter == ChromaResampler::linear;
}

void add_encode_ycbcr(const Plan& plan, Graph& graph, Stage* rgb, const op::Affine& encoding) {
  // What is left is an affine plan from R'G'B'.
  Plan rest = plan;
  rest.resample = plan.subsample;
  rest.color.operations = {encoding, plan.color.last_clamp()};
  const int width = byte_width(plan);
  if (width != rgb->width()) rgb->repeat_edges();
  const auto split = [rgb, width, weights = centred_weights(rest),
                      kernel = byte_kernels()->split_centred(chroma_filter(rest, rest.resample.to).value())](
                         const Pass& pass, int y, std::uint8_t* luma, std::int16_t* differences) {
    const auto row = [&](int c) { return StageOutput{rgb, c}.codes(pass, y); };
    kernel(weights, {row(0), row(1), row(2)}, luma, differences, width);
  };
  graph.note("encode ycbcr");
  add_split_writers(rest, graph, split, {0, 2}, centred_difference_bits);
}

}  // namespace v4l2color::convert
