#include "convert/paths/edge_strip.h"

#include <algorithm>
#include <cstring>
#include <vector>

#include "convert/kernels/bytes.h"

namespace v4l2color::convert {
namespace {

constexpr int strip_width = min_byte_kernel_width;

Job at_width(Job job, int width) {
  job.geometry.width = width;
  return job;
}

/// Some rows of the strip, in one layout.
class StripBuffer {
 public:
  static constexpr int rows = 4 * Graph::band_alignment;

  explicit StripBuffer(const pixel::Layout& layout) {
    // A filter reaches one row further each way, and prefetching one more. A field takes every other row.
    constexpr std::size_t allocated_rows = 2 * (rows + 4);
    for (std::size_t plane = 0; plane < layout.planes.size(); ++plane) {
      const std::size_t pitch = layout.row_bytes(static_cast<int>(plane), strip_width);
      memory_.at(plane).resize(pitch * allocated_rows);
      planes_.data.at(plane) = memory_.at(plane).data();
      planes_.stride.at(plane) = static_cast<std::ptrdiff_t>(pitch);
    }
  }

  [[nodiscard]] const Destination& destination() const { return planes_; }
  [[nodiscard]] Source source() const {
    return {{planes_.data[0], planes_.data[1], planes_.data[2], planes_.data[3]}, planes_.stride};
  }

 private:
  std::array<std::vector<std::uint8_t>, pixel::max_planes> memory_;
  Destination planes_;
};

/// Comes after the writers of the rest of the picture, and overwrites their last columns, which lacked a
/// right neighbour.
class EdgeStrip final : public Writer {
 public:
  EdgeStrip(const Job& job, PlaneSet planes, Graph graph)
      : Writer(1),
        in_(job.in),
        out_(job.out),
        planes_(planes),
        graph_(std::move(graph)),
        width_(job.geometry.width),
        left_(std::max(width_ + 1 - strip_width, 0)),
        first_written_(left_ == 0 ? 0 : width_ - 5),
        reach_(std::max(in_.components[1].y_subsampling, out_.components[1].y_subsampling) > 1 ? 1 : 0) {
    graph_.allocate();
  }

  void write(const Rows& rows, int y) override {
    if ((y + 1) % StripBuffer::rows != 0 && y + 1 != rows.end) return;
    Rows strip = rows;
    strip.begin = std::max(rows.begin, y - y % StripBuffer::rows);
    strip.end = y + 1;
    strip.set_input(input_.source(), in_);
    strip.set_output(output_.destination(), out_);
    for (int plane = 0; plane < std::ssize(in_.planes); ++plane) copy_in(rows, plane, strip);
    for (int plane = 0; plane < std::ssize(out_.planes); ++plane)
      strip.output_top[plane] = top_of(strip, range_of(strip, out_.planes[plane], 0));
    graph_.run(strip);
    for (int plane = 0; plane < std::ssize(out_.planes); ++plane) {
      if (planes_[plane]) copy_out(strip, plane, rows);
    }
  }

 private:
  struct RowRange {
    int begin;
    int end;
  };

  /// The rows of a plane that the strip covers, and `reach` more each way.
  static RowRange range_of(const Rows& strip, const pixel::Plane& plane, int reach) {
    const int step = plane.y_subsampling;
    return {std::max(strip.begin / step - reach, 0),
            std::min((strip.end + step - 1) / step + reach, strip.count(step))};
  }

  static int top_of(const Rows& strip, RowRange range) {
    return strip.every_other ? 2 * range.begin : range.begin & ~1;
  }

  void copy_in(const Rows& rows, int plane, Rows& strip) const {
    const RowRange range = range_of(strip, in_.planes[plane], reach_);
    strip.input_top[plane] = top_of(strip, range);
    const std::size_t skipped = in_.row_bytes(plane, left_);
    const std::size_t bytes = in_.row_bytes(plane, width_) - skipped;
    // The filters reach two pixels past the edge, where the last group repeats.
    const std::size_t group = in_.planes[plane].group_bytes;
    const std::size_t padded = std::min(bytes + 2 * group, in_.row_bytes(plane, strip_width));
    for (int y = range.begin; y < range.end; ++y) {
      auto* row = const_cast<std::uint8_t*>(strip.in(plane, y));
      std::memcpy(row, rows.in(plane, y) + skipped, bytes);
      for (std::size_t i = bytes; i < padded; ++i) row[i] = row[i - group];
    }
  }

  void copy_out(const Rows& strip, int plane, const Rows& rows) const {
    const RowRange range = range_of(strip, out_.planes[plane], 0);
    const std::size_t in_picture = out_.row_bytes(plane, first_written_);
    const std::size_t in_strip = out_.row_bytes(plane, first_written_ - left_);
    const std::size_t bytes = out_.row_bytes(plane, width_) - in_picture;
    for (int y = range.begin; y < range.end; ++y)
      std::memcpy(rows.out(plane, y) + in_picture, strip.out(plane, y) + in_strip, bytes);
  }

  const pixel::Layout& in_;
  const pixel::Layout& out_;
  PlaneSet planes_;
  Graph graph_;
  int width_;
  int left_;           ///< the picture's column at which the strip begins; even
  int first_written_;  ///< likewise even
  int reach_;
  StripBuffer input_{in_};
  StripBuffer output_{out_};
};

/// Whether every group begins on an even column, or on each column.
bool splits_at_even_columns(const pixel::Layout& layout) {
  return std::ranges::all_of(layout.planes,
                             [](const pixel::Plane& plane) { return plane.group_pixels <= 2; });
}

}  // namespace

PlaneSet add_with_edge_strip(const Job& job, Graph& graph, PlaneSet wanted, FastPath* add) {
  if (byte_kernels() == nullptr || !splits_at_even_columns(job.in) || !splits_at_even_columns(job.out))
    return {};
  Graph strip;
  const PlaneSet planes = add(at_width(job, strip_width), strip, wanted);
  if (planes.none()) return {};
  if (job.geometry.width > strip_width) {
    const Job body = at_width(job, job.geometry.width - 1);
    if (Graph trial; add(body, trial, planes) != planes) return {};
    add(body, graph, planes);
  } else {
    graph.note(strip.describe());
  }
  graph.add_writer<EdgeStrip>(job, planes, std::move(strip));
  return planes;
}

}  // namespace v4l2color::convert
