#include "convert/paths/chroma_rows.h"

namespace v4l2color::convert {

ChromaRows::ChromaRows(const Job& job, const pixel::Component& grid, PairOrder order)
    : resampling_(job.resampling(job.in.components[1], grid)),
      taps_(resampling_.vertical_taps()),
      y_subsampling_(job.in.components[1].y_subsampling),
      planes_{job.in.components.at(order[0]).plane, job.in.components.at(order[1]).plane},
      positions_{position(job.in, order[0]), position(job.in, order[1])} {
  set_weights(1 << pair_bits);
}

ChromaRows::ChromaRows(const Job& job, int fraction_bits)
    : resampling_(job.resampling(pixel::Component{}, job.out.components[1])),
      taps_(resampling_.vertical_taps()) {
  set_weights(1 << (pair_bits - fraction_bits));
}

void ChromaRows::set_weights(int sum) {
  for (std::size_t parity = 0; parity < weights_.size(); ++parity) {
    const std::vector<Taps>& phases = resampling_.vertical.at(parity).phases;
    for (std::size_t phase = 0; phase < phases.size(); ++phase) {
      for (int i = 0; i < phases[phase].count; ++i) {
        weights_.at(parity).at(phase).at(i) = static_cast<int>(phases[phase].weights.at(i) * sum);
      }
    }
  }
}

}  // namespace v4l2color::convert
