// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/staging/staging.h"

namespace v4l2color::convert {
namespace {

/// Where the sizes differ, the input's strips begin and end on a multiple of this: an even row of every
/// plane.
constexpr int row_alignment = 8;

}  // namespace

int Staging::input_row(const Pass& picture, int row, bool up) const {
  if (!scales_) return row;
  const int rows = to_.picture_height();
  const int exact = std::clamp(row - to_.borders.top, 0, rows) * picture.input.height / rows;
  return (exact / row_alignment + (up ? 1 : 0)) * row_alignment;
}

std::optional<Staging::Side> Staging::side_for(const Plan& plan, const pixel::Layout& layout,
                                               const Geometry& geometry, int rows) {
  const pixel::Layout& plain = plain_layout(layout);
  const int padded = padded_width(geometry.width, plan.x_subsampling());
  if (&plain == &layout && layout.row_bytes(0, padded) == layout.row_bytes(0, geometry.width))
    return std::nullopt;
  return Side{Repacker(layout, geometry.width, rows), RowWindow(plain, padded, rows)};
}

Staging::Staging(const Plan& plan, const pixel::Layout& in, const pixel::Layout& out)
    // Some tiles share bytes among 8 rows. Strips should stay in the second-level cache.
    : context_(std::max(plan.context_rows(), out.tiled() ? 8 : 0)),
      strip_rows_(plan.out_geometry().width > 2048 ? 16 : 32),
      scales_(plan.scales()),
      to_(plan.subsample.to) {
  const int from = plan.in_geometry().height;
  const int to = to_.picture_height();
  if (from >= 2 * to) strip_rows_ = row_alignment;
  const int covered = !scales_ ? strip_rows_ : strip_rows_ * from / to + 2 * row_alignment;
  in_ = side_for(plan, in, plan.in_geometry(), std::min(covered + 2 * context_, from));
  out_ = side_for(plan, out, plan.out_geometry(), strip_rows_);
}

void Staging::run(Graph& graph, const Pass& picture, int begin, int end) noexcept {
  if (!uses_strips()) return graph.run(picture, begin, end);
  const auto first_needed = [&](int row) { return std::max(input_row(picture, row, false) - context_, 0); };
  Pass strip = picture;
  int unpacked_to = first_needed(begin);
  if (in_) in_->window.move_to(unpacked_to);
  for (int top = begin; top < end; top += strip_rows_) {
    const int bottom = std::min(top + strip_rows_, end);
    if (in_) {
      auto& [repacker, window] = *in_;
      window.slide_to(first_needed(top), unpacked_to);
      const int needed = std::min(input_row(picture, bottom, true) + context_, picture.input.height);
      if (needed > unpacked_to)
        repacker.unpack(picture.input, unpacked_to, needed, window.destination(unpacked_to));
      unpacked_to = needed;
      strip.input.set(window.source(), window.layout(), window.top());
    }
    if (out_) {
      out_->window.move_to(top);
      strip.output.set(out_->window.destination(top), out_->window.layout(), top);
    }
    graph.run(strip, top, bottom);
    if (out_) out_->repacker.pack(out_->window.destination(top), top, bottom, picture.output);
  }
}

std::size_t Staging::scratch_bytes() const {
  return (in_ ? in_->window.bytes() : 0) + (out_ ? out_->window.bytes() : 0);
}

}  // namespace v4l2color::convert
