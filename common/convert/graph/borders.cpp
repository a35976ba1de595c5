// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/graph/stages.h"

namespace v4l2color::convert {

StageOutput add_borders(Graph& graph, StageOutput input, const Sampling& sampling, int component,
                        std::int16_t code) {
  graph.note("borders");
  const Grid grid = horizontal_grid(sampling, component);
  const int left = (grid.before + grid.step - 1) / grid.step;
  const int right = grid.after == 0 ? grid.samples : std::max(left, (grid.before + grid.pixels) / grid.step);
  const int step = component == 1 || component == 2 ? sampling.y_subsampling : 1;
  const int top = sampling.borders.top;
  const int bottom = sampling.borders.bottom == 0 ? 2 * max_side : top + sampling.picture_height();
  const int height = sampling.geometry.height;
  const auto paint = [=, width = grid.samples](const Pass& pass, int y, const Stage::OutputRows& rows) {
    auto* out = static_cast<std::int16_t*>(rows[0]);
    // The rows of the frame that this one covers.
    const int first = y * step * pass.fields + pass.field;
    const int covered = std::min(step - 1, (height - 1 - first) / pass.fields);
    const bool inside = first >= top && first + covered * pass.fields < bottom;
    // Error diffusion starts afresh at row 0.
    const std::int16_t* in = inside || y == 0 ? input.codes(pass, y) : nullptr;
    const int end = inside ? right : left;
    std::fill(out, out + left, code);
    if (inside) std::copy(in + left, in + end, out + left);
    std::fill(out + end, out + width, code);
    out[width] = out[width - 1];  // packed 4:2:2 has room for it
  };
  return graph.add_stage(grid.samples, SampleType::int16, 1, paint);
}

}  // namespace v4l2color::convert
