#include "convert/paths/rgb_paths.h"

#include "convert/paths/byte_maps.h"
#include "convert/paths/byte_rows.h"
#include "convert/paths/chroma_rows.h"

namespace v4l2color::convert {
namespace {

/// Whether a pixel is one little-endian 16-bit word, without alpha.
bool is_rgb_word(const pixel::Layout& layout) {
  return layout.model == pixel::Model::rgb && layout.depth() < 8 && layout.planes[0].group_bytes == 2 &&
         layout.big_endian_bytes == 0 && !layout.has_alpha();
}

/// Differences in channel 0, and luma in channel 1. With `in_place`, luma goes straight to the picture
/// instead, unless the row is another band's.
class SplitLuma final : public Stage {
 public:
  using Split = std::function<void(const Rows& rows, int y, std::uint8_t* luma, std::int16_t* differences)>;

  SplitLuma(int width, Split split, bool in_place)
      : Stage(width, SampleType::int16, 2), split_(std::move(split)), in_place_(in_place) {}

 private:
  void produce(const Rows& rows, int y, const OutputRows& out) override {
    const bool to_picture = in_place_ && y >= rows.begin && y < rows.end;
    split_(rows, y, to_picture ? rows.out(0, y) : static_cast<std::uint8_t*>(out[1]),
           static_cast<std::int16_t*>(out[0]));
  }

  Split split_;
  bool in_place_;
};

/// Writes the luma that `split` gives, and chroma from its differences, which are those of `colours` from
/// green.
PlaneSet add_split_writers(const Job& job, Graph& graph, SplitLuma::Split split, PairOrder colours,
                           int fraction_bits) {
  const bool packed = pair_source(job.out) == PairSource::packed;
  const StageOutput differences = graph.add_stage<SplitLuma>(job.geometry.width, std::move(split), !packed);
  const ChromaRows source(job, fraction_bits);
  differences.stage->keep(source.taps());
  const auto pairs = [source, differences, map = pair_map(job, colours, pair_order(job.out)),
                      width = job.geometry.width,
                      kernel = byte_kernels()->write_differences](const Rows& rows, int y, ByteRows out) {
    kernel(map, source(rows, y, [&](int /*set*/, int index) { return differences.bytes(rows, index); }), out,
           width);
  };
  if (packed) return add_packed_writer(job, graph, {differences.stage, 1}, add_row_stage(job, graph, pairs));

  // The stage writes the luma plane itself, once it is asked for a row.
  const PlaneSet luma = add_row_writer(job, graph, {0, 0}, [=](const Rows& rows, int y, ByteRows /*out*/) {
    differences.stage->row(rows, y);
  });
  return luma | add_row_writer(job, graph, chroma_planes(job.out), pairs);
}

/// Chroma is that of each block's first pixel, so it comes in the same pass as that row's luma.
PlaneSet add_from_rgb_nearest(const Job& job, Graph& graph, const RgbWeights& weights) {
  const auto with_chroma = [weights, map = pair_map(job, outer_colours(job.in), pair_order(job.out), 15),
                            kernel = byte_kernels()->from_rgb_nearest(weights.storage),
                            width = job.geometry.width](const Rows& rows, int y, std::uint8_t* luma,
                                                        PairRows chroma) {
    kernel(weights, map, {rows.in(0, y), rows.next_in(0, y), luma, width}, chroma);
  };
  if (pair_source(job.out) == PairSource::packed) {
    const StageOutput luma = add_row_stage(
        job, graph, [=](const Rows& rows, int y, ByteRows out) { with_chroma(rows, y, out[0], {out[1]}); },
        2);
    return add_packed_writer(job, graph, luma, {luma.stage, 1});
  }

  const std::array planes = chroma_planes(job.out);
  const int step = job.out.components[1].y_subsampling;
  const RowMaker luma_alone =
      line_maker(byte_kernels()->from_rgb(weights.storage, false), weights, 0, job.geometry.width);
  const auto make = [=](const Rows& rows, int y, ByteRows out) {
    const int row = y / step;
    if (y % step != 0 || row >= rows.count(step)) return luma_alone(rows, y, out);
    with_chroma(rows, y, out[0],
                {rows.out(planes[0], row), planes[1] == planes[0] ? nullptr : rows.out(planes[1], row)});
  };
  return add_row_writer(job, graph, {0, 0}, make).set(planes[0]).set(planes[1]);
}

}  // namespace

PlaneSet add_to_rgb(const Job& job, Graph& graph, PlaneSet /*wanted*/) {
  const std::optional<PairSource> source = pair_source(job.in);
  if (!source || !is_packed_rgb(job.out)) return {};
  const PairOrder order = pair_order(job.out);
  const std::optional<RgbStorage> storage = rgb_storage(job);
  const std::optional<RgbMap> map = rgb_map(job, order);
  if (!storage || !map) return {};
  return add_row_writer(
      job, graph, {0, 0},
      line_maker(byte_kernels()->to_rgb(*source, chroma_filter(job, job.in_site), *storage), *map, 0,
                 job.geometry.width, ChromaRows(job, job.out.components[0], order)));
}

PlaneSet add_to_rgb_words(const Job& job, Graph& graph, PlaneSet /*wanted*/) {
  const bool planar = job.in.model == pixel::Model::rgb && job.in.planes.size() >= 3;
  const bool packed = is_packed_rgb(job.in) && sample_stride(job.in, 0) == 4;
  const std::optional<WordMap> map =
      is_rgb_word(job.out) && (planar || packed) ? word_map(job) : std::nullopt;
  if (!map) return {};
  const int width = job.geometry.width;
  if (packed) return add_row_writer(job, graph, {0, 0}, line_maker(byte_kernels()->to_words, *map, 0, width));
  const auto make = [=, &colours = job.in.components, kernel = byte_kernels()->planes_to_words](
                        const Rows& rows, int y, ByteRows out) {
    const auto row = [&](int c) { return rows.in(colours[c].plane, y); };
    kernel(*map, {row(0), row(1), row(2)}, out[0], width);
  };
  return add_row_writer(job, graph, {0, 0}, make);
}

PlaneSet add_from_rgb_words(const Job& job, Graph& graph, PlaneSet /*wanted*/) {
  if (!is_rgb_word(job.in) || !is_packed_rgb(job.out) || !has_byte_kernels(job.geometry.width)) return {};
  const std::optional<WordFields> fields = word_fields(job);
  if (!fields) return {};
  return add_row_writer(
      job, graph, {0, 0},
      line_maker(byte_kernels()->from_words(storage_of(job.out)), *fields, 0, job.geometry.width));
}

PlaneSet add_from_rgb(const Job& job, Graph& graph, PlaneSet /*wanted*/) {
  if (!pair_source(job.out) || !is_packed_rgb(job.in)) return {};
  const std::optional<RgbWeights> weights = rgb_weights(job, 0);
  if (!weights) return {};
  const ChromaFilter filter = chroma_filter(job, job.out_site);
  if (filter == ChromaFilter::nearest) return add_from_rgb_nearest(job, graph, *weights);
  const auto split = [weights = *weights, kernel = byte_kernels()->split_rgb(weights->storage, filter),
                      width = job.geometry.width](const Rows& rows, int y, std::uint8_t* luma,
                                                  std::int16_t* differences) {
    kernel(weights, {rows.in(0, y), rows.next_in(0, y), luma, width}, differences);
  };
  return add_split_writers(job, graph, split, outer_colours(job.in), difference_bits(filter));
}

bool can_encode_rgb_samples(const Job& job) {
  return pair_source(job.out) && has_byte_kernel_width(job) && job.options.dither == Dither::none &&
         chroma_filter(job, job.out_site) != ChromaFilter::nearest;
}

PlaneSet add_from_rgb_samples(const Job& job, Graph& graph, Stage* rgb, const op::Affine& encoding) {
  Job rest = job;
  rest.color.operations = {encoding, job.color.operations.back()};
  const auto split = [rgb, weights = sample_weights(rest),
                      kernel = byte_kernels()->split_samples(chroma_filter(job, job.out_site))](
                         const Rows& rows, int y, std::uint8_t* luma, std::int16_t* differences) {
    const auto row = [&](int c) { return StageOutput{rgb, c}.samples(rows, y); };
    kernel(weights, {row(0), row(1), row(2)}, luma, differences, rgb->width());
  };
  graph.note("from rgb samples");
  return add_split_writers(rest, graph, split, {0, 2}, sample_difference_bits);
}

}  // namespace v4l2color::convert
