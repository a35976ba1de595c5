#include "convert/chroma_rows.h"

namespace v4l2color {
namespace {

class Pairs final : public Stage {
 public:
  Pairs(const Job& job, const ChromaRows& source)
      : Stage(job.geometry.width, SampleType::int16),
        source_(source),
        kernel_(bytes_kernels().read_pairs(pair_source(job.in).value(), source.taps())) {}

 private:
  void produce(const Rows& rows, int y, const Output& out) override {
    kernel_(source_(rows, y), static_cast<std::int16_t*>(out[0]), width());
  }

  ChromaRows source_;
  ByteKernels::ReadPairs kernel_;
};

class Differences final : public Stage {
 public:
  Differences(const Job& job, const ChromaRows& source)
      : Stage(job.geometry.width, SampleType::int16, 2),
        source_(source),
        kernel_(bytes_kernels().differences(job.in.planes[0].group_bytes, source.taps())) {}

 private:
  void produce(const Rows& rows, int y, const Output& out) override {
    kernel_(source_(rows, y), static_cast<std::int16_t*>(out[0]), static_cast<std::int16_t*>(out[1]),
            width());
  }

  ChromaRows source_;
  ByteKernels::Differences kernel_;
};

}  // namespace

std::optional<PairSource> pair_source(const Layout& layout) {
  const Component& cb = layout.components[1];
  if (layout.model != Model::ycbcr || layout.depth() != 8 || cb.x_subsampling != 2) return std::nullopt;
  if (cb.plane == 0) return PairSource::packed;
  return cb.plane == layout.components[2].plane ? PairSource::semi_planar : PairSource::planar;
}

ChromaRows::ChromaRows(const Job& job, const Component& grid, PairOrder order)
    : resampling_(job.resampling(job.in.components[1], grid)),
      y_subsampling_(job.in.components[1].y_subsampling),
      planes_{job.in.components.at(order[0]).plane, job.in.components.at(order[1]).plane},
      positions_{position(job.in, order[0]), position(job.in, order[1]), position(job.in, 1)} {}

RowTaps ChromaRows::operator()(const Rows& rows, int y) const {
  const Window window = resampling_.vertical_for(rows.parity).window(y, rows.count(y_subsampling_));
  RowTaps taps;
  for (int i = 0; i < 4; ++i) {
    // A kernel with more taps than the filter reads the last row again, with weight 0.
    taps.weights[i] = static_cast<int>(window.taps.weights[i] * 128);
    for (int set = 0; set < 2; ++set) {
      if (i >= window.taps.count) {
        taps.rows[set][i] = taps.rows[set][i - 1];
      } else {
        taps.rows[set][i] =
            set > 0 && planes_[1] == planes_[0] ? taps.rows[0][i] : rows.in(planes_[set], window.index(i));
      }
    }
  }
  taps.positions = positions_;
  taps.ahead = rows.next_in(planes_[0], window.index(window.taps.count - 1)) - taps.rows[0][3];
  return taps;
}

Signal add_pairs(Graph& graph, const Job& job, const ChromaRows& source) {
  return graph.add_stage<Pairs>(job, source);
}

Signal add_differences(Graph& graph, const Job& job, const ChromaRows& source) {
  return graph.add_stage<Differences>(job, source);
}

}  // namespace v4l2color
