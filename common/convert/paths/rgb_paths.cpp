#include "convert/paths/rgb_paths.h"

#include "convert/paths/byte_maps.h"
#include "convert/paths/byte_rows.h"
#include "convert/paths/chroma_rows.h"

namespace v4l2color::convert {
namespace {

/// Differences in channel 0, and luma in channel 1. With `in_place`, luma goes straight to the picture
/// instead, unless the row is another band's.
class SplitRgb final : public Stage {
 public:
  SplitRgb(const Job& job, const RgbWeights& weights, bool in_place)
      : Stage(job.geometry.width, SampleType::int16, 2),
        weights_(weights),
        kernel_(byte_kernels()->split_rgb(job.in.planes[0].group_bytes, job.out_site.h_cosited)),
        in_place_(in_place) {}

 private:
  void produce(const Rows& rows, int y, const OutputRows& out) override {
    std::uint8_t* luma =
        in_place_ && y >= rows.begin && y < rows.end ? rows.out(0, y) : static_cast<std::uint8_t*>(out[1]);
    kernel_(weights_, {rows.in(0, y), rows.next_in(0, y), luma, width()}, static_cast<std::int16_t*>(out[0]));
  }

  RgbWeights weights_;
  ByteKernels::SplitRgb kernel_;
  bool in_place_;
};

/// Filters rows of `differences` vertically, and turns them into chroma.
RowMaker pairs_from_differences(const Job& job, StageOutput differences) {
  const PairOrder order = pair_order(job.out);
  const ChromaRows source(job, job.out.components[1], colours_of(order));
  differences.stage->keep(source.taps());
  const bool planar = pair_source(job.out) == PairSource::planar;
  return [source, differences, map = pair_map(job, colours_of(order), order), width = job.geometry.width,
          kernel = byte_kernels()->write_pairs(PairSource::differences, source.taps(), planar)](
             const Rows& rows, int y, ByteRows out) {
    kernel(map, source(rows, y, [&](int /*set*/, int index) { return differences.bytes(rows, index); }), out,
           width);
  };
}

}  // namespace

PlaneSet add_to_rgb(const Job& job, Graph& graph, PlaneSet /*wanted*/) {
  const std::optional<PairSource> source = pair_source(job.in);
  if (!source || !is_packed_rgb(job.out)) return {};
  const PairOrder order = pair_order(job.out);
  const std::optional<RgbStorage> storage = rgb_storage(job);
  const std::optional<RgbMap> map = rgb_map(job, order);
  if (!storage || !map) return {};
  return add_row_writer(job, graph, {0, 0},
                        line_maker(byte_kernels()->to_rgb(*source, job.in_site.h_cosited, *storage), *map, 0,
                                   job.geometry.width, ChromaRows(job, job.out.components[0], order)));
}

PlaneSet add_to_rgb_words(const Job& job, Graph& graph, PlaneSet /*wanted*/) {
  const pixel::Layout& out = job.out;
  const bool plain_words = out.model == pixel::Model::rgb && out.depth() < 8 &&
                           out.planes[0].group_bytes == 2 && out.big_endian_bytes == 0 && !out.has_alpha();
  if (!plain_words || !is_packed_rgb(job.in) || sample_stride(job.in, 0) != 4) return {};
  const std::optional<WordMap> map = word_map(job);
  if (!map) return {};
  return add_row_writer(job, graph, {0, 0},
                        line_maker(byte_kernels()->to_words, *map, 0, job.geometry.width));
}

PlaneSet add_from_rgb(const Job& job, Graph& graph, PlaneSet /*wanted*/) {
  const std::optional<PairSource> to = pair_source(job.out);
  if (!to || !is_packed_rgb(job.in)) return {};
  const std::optional<RgbWeights> luma = rgb_weights(job, 0, colours_of(pair_order(job.out)));
  if (!luma) return {};
  const StageOutput differences = graph.add_stage<SplitRgb>(job, *luma, to != PairSource::packed);
  RowMaker pairs = pairs_from_differences(job, differences);
  if (to == PairSource::packed)
    return add_packed_writer(job, graph, {differences.stage, 1}, std::move(pairs));

  // The stage writes the luma plane itself, once it is asked for a row.
  const PlaneSet written = add_row_writer(job, graph, {0, 0}, [=](const Rows& rows, int y, ByteRows /*out*/) {
    differences.stage->row(rows, y);
  });
  return written | add_row_writer(job, graph, chroma_planes(job.out), std::move(pairs));
}

}  // namespace v4l2color::convert
