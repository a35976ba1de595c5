#include "convert/paths/byte_stages.h"

#include <algorithm>

#include "convert/paths/byte_rows.h"
#include "convert/paths/chroma_rows.h"

namespace v4l2color::convert {
namespace {

class ReadPixels final : public Stage {
 public:
  ReadPixels(const Job& job, PairSource source)
      : Stage(job.geometry.width, SampleType::int16, 3),
        chroma_(job, pixel::Component{}, {1, 2}),
        kernel_(byte_kernels()->to_samples(source, chroma_filter(job, job.in_site))) {}

 private:
  void produce(const Rows& rows, int y, const OutputRows& out) override {
    const auto samples = [&](int c) { return static_cast<std::int16_t*>(out[c]); };
    kernel_(chroma_(rows, y), rows.in(0, y), {samples(0), samples(1), samples(2)}, width());
  }

  ChromaRows chroma_;
  ByteKernels::ToSamples kernel_;
};

}  // namespace

StageOutput add_pixel_reader(const Job& job, Graph& graph) {
  const std::optional<PairSource> source = pair_source(job.in);
  if (!source || !has_byte_kernel_width(job)) return {};
  graph.note("pairs to pixels");
  return graph.add_stage<ReadPixels>(job, *source);
}

bool add_pixel_writer(const Job& job, Graph& graph,
                      const std::array<StageOutput, pixel::max_components>& components) {
  const std::optional<RgbStorage> storage = rgb_storage(job);
  if (!storage || !has_byte_kernels(job.geometry.width)) return false;
  graph.note("pixels to bytes");
  std::array order = {0, 1, 2};
  std::ranges::sort(order, {}, [&](int c) { return position(job.out, c); });
  const auto make = [=, kernel = byte_kernels()->from_samples(*storage), fourth = job.fourth_byte(),
                     width = job.geometry.width](const Rows& rows, int y, ByteRows out) {
    const auto row = [&](int i) { return components[order[i]].samples(rows, y); };
    kernel({row(0), row(1), row(2)}, fourth, out[0], width);
  };
  add_row_writer(job, graph, {0, 0}, make);
  return true;
}

}  // namespace v4l2color::convert
