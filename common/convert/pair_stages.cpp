#include "convert/pair_stages.h"

#include <algorithm>
#include <bit>

namespace v4l2color {
namespace {

/// Finds the input rows of a vertical filter, and their weights.
class TapFinder {
 public:
  TapFinder(const Job& job, const Component& from, const Component& to, std::array<int, 2> planes)
      : resampling_(job.resampling(from, to)), y_subsampling_(from.y_subsampling), planes_(planes) {}

  /// As kernels count them.
  [[nodiscard]] int taps() const {
    return static_cast<int>(std::bit_ceil(unsigned(resampling_.vertical_taps())));
  }

  RowTaps operator()(const Rows& rows, int y) const {
    const Window window = resampling_.vertical_for(rows.parity).window(y, rows.count(y_subsampling_));
    RowTaps taps;
    for (int i = 0; i < 4; ++i) {
      // A kernel with more taps than the filter reads the first row again, with weight 0.
      const bool used = i < window.taps.count;
      taps.weights[i] = static_cast<std::int16_t>(window.taps.weights[i] * 128);
      for (int set = 0; set < 2; ++set)
        taps.rows[set][i] = used ? rows.in(planes_[set], window.index(i)) : taps.rows[set][0];
    }
    return taps;
  }

 private:
  Resampling resampling_;
  int y_subsampling_;
  std::array<int, 2> planes_;
};

class YcbcrPairs final : public Stage {
 public:
  YcbcrPairs(const Job& job, const Component& grid, const Component& first, const Component& second)
      : Stage(job.geometry.width, SampleType::int16),
        taps_(job, first, grid, {first.plane, second.plane}),
        order_{first.offsets[0] / 8, second.offsets[0] / 8},
        kernel_(bytes_kernels().read_pairs(chroma_storage(job.in).value(), taps_.taps())) {}

 private:
  void produce(const Rows& rows, int y, const Output& out) override {
    auto* pairs = static_cast<std::int16_t*>(out[0]);
    kernel_(taps_(rows, y), order_, pairs, width());
    std::copy_n(pairs, 2, pairs - 2);
    std::copy_n(pairs + width() - 2, 2, pairs + width());
  }

  TapFinder taps_;
  std::array<int, 2> order_;
  ByteKernels::ReadPairs kernel_;
};

class RgbPairs final : public Stage {
 public:
  RgbPairs(const Job& job, const std::array<Dot, 2>& dots)
      : Stage(job.geometry.width, SampleType::int16, 2),
        taps_(job, job.in.components[0], job.out.components[1], {0, 0}),
        dots_(dots),
        kernel_(bytes_kernels().pairs_from_rgb(job.in.planes[0].group_bytes, taps_.taps(),
                                               siting_of(job.out_site))) {}

 private:
  void produce(const Rows& rows, int y, const Output& out) override {
    kernel_(taps_(rows, y), dots_, static_cast<std::int16_t*>(out[0]), static_cast<std::int16_t*>(out[1]),
            width());
  }

  TapFinder taps_;
  std::array<Dot, 2> dots_;
  ByteKernels::PairsFromRgb kernel_;
};

}  // namespace

std::optional<ChromaStorage> chroma_storage(const Layout& layout) {
  const Component& cb = layout.components[1];
  if (layout.model != Model::ycbcr || layout.depth() != 8 || cb.x_subsampling != 2) return std::nullopt;
  if (cb.plane == 0) return ChromaStorage::packed;
  return cb.plane == layout.components[2].plane ? ChromaStorage::semi_planar : ChromaStorage::planar;
}

Signal add_ycbcr_pairs(Graph& graph, const Job& job, const Component& grid, PairOrder order) {
  return graph.add_stage<YcbcrPairs>(job, grid, job.in.components.at(order[0]),
                                     job.in.components.at(order[1]));
}

Signal add_rgb_pairs(Graph& graph, const Job& job, const std::array<Dot, 2>& dots) {
  return graph.add_stage<RgbPairs>(job, dots);
}

}  // namespace v4l2color
