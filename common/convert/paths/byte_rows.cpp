// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/paths/byte_rows.h"

namespace v4l2color::convert {

ChromaRows::ChromaRows(const Plan& plan, int grid, PairOrder order)
    : resampling_(plan.resample, 1, grid),
      planes_{plan.in().components.at(order[0]).plane, plan.in().components.at(order[1]).plane},
      positions_{position(plan.in(), order[0]), position(plan.in(), order[1])} {
  set_weights(1 << pair_bits);
}

ChromaRows::ChromaRows(const op::Resample& resample, int fraction_bits) : resampling_(resample, 0, 1) {
  set_weights(1 << (pair_bits - fraction_bits));
}

void ChromaRows::set_weights(int sum) {
  for (std::size_t field = 0; field < resampling_.vertical.size(); ++field) {
    const std::vector<Filter::Phase>& phases = resampling_.vertical[field].phases;
    for (std::size_t phase = 0; phase < phases.size(); ++phase) {
      for (int i = 0; const double weight : phases[phase].weights)
        weights_.at(field).at(phase).at(i++) = static_cast<int>(weight * sum);
    }
  }
}

void add_packed_writer(const Plan& plan, Graph& graph, StageOutput luma, StageOutput pairs) {
  graph.add_writer(
      1, [luma, pairs, kernel = byte_kernels()->interleave, luma_first = position(plan.out(), 0) == 0,
          width = byte_width(plan)](const Pass& pass, int y) {
        const std::uint8_t* a = luma.stage != nullptr ? luma.bytes(pass, y) : pass.in(0, y);
        const std::uint8_t* b = pairs.bytes(pass, y);
        kernel(luma_first ? a : b, luma_first ? b : a, pass.out(0, y), width);
      });
}

}  // namespace v4l2color::convert
