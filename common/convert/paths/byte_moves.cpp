#include "convert/paths/byte_moves.h"

#include <algorithm>
#include <cstring>
#include <map>
#include <vector>

#include "convert/paths/byte_layouts.h"
#include "convert/paths/byte_rows.h"

namespace v4l2color::convert {
namespace {

/// Whether every sample is a byte, at equal distances of 1, 2 or 4, and rows hold whole groups.
bool has_regular_bytes(const pixel::Layout& layout, int width) {
  return std::ranges::all_of(layout.components, [&](const pixel::Component& component) {
    if (component.bits == 0) return true;
    const pixel::Plane& plane = layout.planes[component.plane];
    const std::vector<int>& offsets = component.offsets;
    const bool regular =
        offsets.size() == 1 || (offsets.size() == 2 && offsets[1] - offsets[0] == 4 * plane.group_bytes);
    return component.bits == 8 && offsets[0] % 8 == 0 && regular && 4 % plane.group_bytes == 0 &&
           width % plane.group_pixels == 0 && has_byte_kernels(width / plane.group_pixels);
  });
}

/// Whether each of an output component's samples is one of the input's, or a constant.
bool moves_whole_samples(const Job& job, int c) {
  if (job.formula(c).terms() == 0) return true;
  const Resampling resampling = job.resampling(job.in.components.at(c), job.out.components.at(c));
  const auto takes_first = [](const Taps& taps) { return taps.count == 1 && taps.first == 0; };
  return job.formula(c).copies && resampling.vertical_taps() == 1 &&
         std::ranges::all_of(resampling.horizontal.phases, takes_first);
}

/// Every `stride`th byte of a plane's rows, from byte `offset` on.
struct ByteColumn {
  int plane = 0;
  int offset = 0;
  int stride = 1;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 mistakes the 0 that the compiler compares with.
  auto operator<=>(const ByteColumn&) const = default;
};

class ByteMover {
 public:
  ByteMover(const Job& job, Graph& graph) : job_(job), graph_(graph) {}

  RowMaker make_plane(int plane) {
    const Bytes bytes = output({plane});
    if (bytes.make) return bytes.make;
    return [bytes](const Rows& rows, int y, ByteRows out) {
      std::memcpy(out[0], bytes.find(rows, y), bytes.count);
    };
  }

 private:
  using Finder = std::function<const std::uint8_t*(const Rows& rows, int y)>;

  /// A row that is in memory already, or else can be made anywhere.
  struct Bytes {
    int count = 0;
    Finder find = {};
    RowMaker make = {};
  };

  Bytes in_memory(const Bytes& bytes) {
    if (bytes.find) return bytes;
    return {bytes.count, [stage = add_row_stage(job_, graph_, bytes.make)](const Rows& rows, int y) {
              return stage.bytes(rows, y);
            }};
  }

  Bytes interleaved(const Bytes& even, const Bytes& odd) {
    return {.count = 2 * even.count,
            .make = [kernel = byte_kernels()->interleave, a = in_memory(even), b = in_memory(odd)](
                        const Rows& rows, int y, ByteRows out) {
              kernel(a.find(rows, y), b.find(rows, y), out[0], a.count);
            }};
  }

  Bytes input(ByteColumn column) {
    if (column.stride == 1) {
      return {static_cast<int>(job_.in.row_bytes(column.plane, job_.geometry.width)),
              [plane = column.plane](const Rows& rows, int y) { return rows.in(plane, y); }};
    }
    const int half = column.stride / 2;
    const ByteColumn wider = {column.plane, column.offset % half, half};
    if (!kept_.contains(wider)) kept_.emplace(wider, in_memory(input(wider)));
    const Bytes& both = kept_.at(wider);
    return {
        .count = both.count / 2,
        .make = [kernel = byte_kernels()->pick_luma, both, wider,
                 map = LumaMap{.position = column.offset / half}](const Rows& rows, int y, ByteRows out) {
          const std::uint8_t* row = both.find(rows, y);
          kernel(map, {row, wider.stride == 1 ? rows.next_in(wider.plane, y) : row, out[0], both.count / 2});
        }};
  }

  static Bytes constant(int count, int byte) {
    return {count, [row = std::vector<std::uint8_t>(count, static_cast<std::uint8_t>(byte))](
                       const Rows&, int) { return row.data(); }};
  }

  /// An input component on the output's grid.
  Bytes component(int c) {
    const pixel::Component& from = job_.in.components.at(c);
    const pixel::Component& to = job_.out.components.at(c);
    if (job_.formula(c).terms() == 0)
      return constant(job_.width_of(to), static_cast<int>(std::lround(job_.formula(c).bias / 256)) + 128);

    const Resampling resampling = job_.resampling(from, to);
    Bytes bytes =
        input({from.plane, position(job_.in, c), sample_stride(job_.in, c) * resampling.horizontal.step});
    while (bytes.count < job_.width_of(to)) {
      const Bytes once = in_memory(bytes);
      bytes = interleaved(once, once);
    }
    if (resampling.is_vertical_identity()) return bytes;
    return {bytes.count,
            [find = in_memory(bytes).find, resampling, step = from.y_subsampling](const Rows& rows, int y) {
              return find(rows, resampling.vertical_for(rows.parity).window(y, rows.count(step)).index(0));
            }};
  }

  Bytes output(ByteColumn column) {
    for (int c = 0; c < pixel::max_components; ++c) {
      const pixel::Component& to = job_.out.components.at(c);
      if (to.bits > 0 && ByteColumn{to.plane, position(job_.out, c), sample_stride(job_.out, c)} == column)
        return component(c);
    }
    const pixel::Plane& plane = job_.out.planes[column.plane];
    if (column.stride == plane.group_bytes)
      return constant(job_.geometry.width / plane.group_pixels,
                      static_cast<int>(plane.fill >> 8 * column.offset & 0xff));
    const Bytes even = output({column.plane, column.offset, 2 * column.stride});
    return interleaved(even, output({column.plane, column.offset + column.stride, 2 * column.stride}));
  }

  const Job& job_;
  Graph& graph_;
  std::map<ByteColumn, Bytes> kept_;  ///< the halves of input rows, which components share
};

}  // namespace

PlaneSet add_byte_moves(const Job& job, Graph& graph, PlaneSet wanted) {
  if (!has_regular_bytes(job.in, job.geometry.width) || !has_regular_bytes(job.out, job.geometry.width))
    return {};
  for (int c = 0; c < pixel::max_components; ++c) {
    const pixel::Component& to = job.out.components.at(c);
    if (to.bits > 0 && !moves_whole_samples(job, c)) wanted.reset(to.plane);
  }
  ByteMover mover(job, graph);
  for (int plane = 0; plane < pixel::max_planes; ++plane) {
    if (wanted[plane]) add_row_writer(job, graph, {plane, plane}, mover.make_plane(plane));
  }
  return wanted;
}

}  // namespace v4l2color::convert
