#include "convert/staging/staging.h"

#include <algorithm>

namespace v4l2color::convert {
namespace {

/// Strips should stay in the second-level cache.
int strip_rows_for(int width) { return width > 2048 ? 16 : 32; }

/// Runs a pass for each field that the picture's rows from `begin` to `end` have.
void run_passes(Graph& graph, Rows pass, int begin, int end) {
  const int fields = pass.every_other ? 2 : 1;
  for (int field = 0; field < fields; ++field) {
    if (pass.every_other) pass.parity = field;
    pass.begin = begin / fields;
    pass.end = end == pass.height ? pass.count(1) : end / fields;
    graph.run(pass);
  }
}

}  // namespace

Staging::Side::Side(const pixel::Layout& layout, const Geometry& geometry, int rows)
    : plain(layout.unpacked),
      repacker(layout, geometry.width, geometry.height, rows),
      window(*plain, geometry.width, rows) {}

Staging::Staging(const pixel::Layout& in, const pixel::Layout& out, const Geometry& geometry, int context)
    : context_(context), strip_rows_(strip_rows_for(geometry.width)) {
  if (in.unpacked != nullptr) in_.emplace(in, geometry, strip_rows_ + 2 * context);
  if (out.unpacked != nullptr) out_.emplace(out, geometry, strip_rows_);
}

void Staging::run(Graph& graph, const Rows& picture, int begin, int end) noexcept {
  if (!in_ && !out_) return run_passes(graph, picture, begin, end);
  Rows strip = picture;
  int unpacked_to = std::max(begin - context_, 0);
  if (in_) in_->window.move_to(unpacked_to);
  for (int top = begin; top < end; top += strip_rows_) {
    const int bottom = std::min(top + strip_rows_, end);
    if (in_) {
      RowWindow& window = in_->window;
      window.slide_to(std::max(top - context_, 0), unpacked_to);
      const int needed = std::min(bottom + context_, picture.height);
      in_->repacker.unpack(picture.input, unpacked_to, needed, window.destination(unpacked_to));
      unpacked_to = needed;
      strip.set_input(window.source(), *in_->plain, window.top());
    }
    if (out_) {
      out_->window.move_to(top);
      strip.set_output(out_->window.destination(top), *out_->plain, top);
    }
    run_passes(graph, strip, top, bottom);
    if (out_) out_->repacker.pack(out_->window.source(), top, bottom, picture.output);
  }
}

std::size_t Staging::scratch_bytes() const {
  return (in_ ? in_->window.bytes() : 0) + (out_ ? out_->window.bytes() : 0);
}

}  // namespace v4l2color::convert
