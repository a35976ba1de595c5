// Runs a graph on layouts that it cannot address, through strips of their `unpacked` layouts. So every fast
// path serves them too, and no intermediate is as large as a frame.
#pragma once

#include <optional>

#include "convert/graph/graph.h"
#include "convert/staging/repacker.h"
#include "convert/staging/row_window.h"

namespace v4l2color::convert {

/// For one thread.
class Staging {
 public:
  /// `context` is `Converter::context_rows`. Where neither layout has an `unpacked` one, this adds nothing.
  Staging(const pixel::Layout& in, const pixel::Layout& out, const Geometry& geometry, int context);

  /// Writes the picture's rows from `begin` to `end`.
  void run(Graph& graph, const Rows& picture, int begin, int end) noexcept;

  [[nodiscard]] std::size_t scratch_bytes() const;

 private:
  struct Side {
    Side(const pixel::Layout& layout, const Geometry& geometry, int rows);

    const pixel::Layout* plain;
    Repacker repacker;
    RowWindow window;
  };

  int context_;
  int strip_rows_;
  std::optional<Side> in_;
  std::optional<Side> out_;
};

}  // namespace v4l2color::convert
