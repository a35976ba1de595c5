#include "convert/plane_copy.h"

#include <algorithm>
#include <cstring>
#include <optional>

#include "convert/kernels/bytes.h"

namespace v4l2color {
namespace {

class CopyPlane final : public Writer {
 public:
  CopyPlane(const Job& job, int from, int to, const std::optional<Shuffle>& order)
      : Writer(job.out.planes[to].y_subsampling),
        from_(from),
        to_(to),
        bytes_(job.out.row_bytes(to, job.geometry.width)),
        order_(order) {}

  void write(const Rows& rows, int y) override {
    if (order_) {
      kernels_->shuffle(*order_, rows.in(from_, y), rows.out(to_, y), static_cast<int>(bytes_));
    } else {
      std::memcpy(rows.out(to_, y), rows.in(from_, y), bytes_);
    }
  }

 private:
  const ByteKernels* kernels_ = bytes_kernels();
  int from_;
  int to_;
  std::size_t bytes_;
  std::optional<Shuffle> order_;
};

bool holds(const Layout& layout, int plane, int component) {
  return layout.components.at(component).bits > 0 && layout.components.at(component).plane == plane;
}

bool is_constant(const Job& job, int component) {
  return component == alpha_component && !job.in.has_alpha();
}

/// The one input plane, of like groups, that has all the plane's codes.
std::optional<int> source_plane(const Job& job, int plane) {
  std::optional<int> source;
  for (int c = 0; c < max_components; ++c) {
    if (!holds(job.out, plane, c) || is_constant(job, c)) continue;
    const int from = job.in.components.at(c).plane;
    if (!job.keeps_codes(c) || source.value_or(from) != from) return std::nullopt;
    source = from;
  }
  if (!source) return std::nullopt;
  const Plane& in = job.in.planes[*source];
  const Plane& out = job.out.planes[plane];
  return in.group_bytes == out.group_bytes && in.group_pixels == out.group_pixels ? source : std::nullopt;
}

bool same_bits(const Job& job, int from, int to) {
  for (int c = 0; c < max_components; ++c) {
    if (holds(job.in, from, c) != holds(job.out, to, c)) return false;
    if (holds(job.out, to, c) && job.in.components.at(c).offsets != job.out.components.at(c).offsets)
      return false;
  }
  return job.in.big_endian_bytes == job.out.big_endian_bytes;
}

/// Where the byte that holds `bit` of a group lies in memory.
int byte_of(const Layout& layout, int bit) { return (bit / 8) ^ std::max(layout.big_endian_bytes - 1, 0); }

std::optional<Shuffle> byte_order(const Job& job, int plane) {
  const int group = job.out.planes[plane].group_bytes;
  if (16 % group != 0 || !has_byte_kernels(job.out.row_bytes(plane, job.geometry.width))) return std::nullopt;
  Shuffle order;
  order.source.fill(Shuffle::none);
  order.fill.fill(0xff);
  for (int c = 0; c < max_components; ++c) {
    if (!holds(job.out, plane, c)) continue;
    const Component& to = job.out.components.at(c);
    if (to.bits % 8 != 0) return std::nullopt;
    const auto constant = static_cast<int>((job.constant_alpha(to.bits) + 32768) / samples_per_code(to.bits));
    for (int bit = 0; bit < to.bits * static_cast<int>(to.offsets.size()); bit += 8) {
      const auto locate = [&](const Layout& layout) {
        return byte_of(layout, layout.components.at(c).offsets.at(bit / to.bits) + bit % to.bits);
      };
      for (int start = 0; start < 16; start += group) {
        order.fill.at(start + locate(job.out)) =
            is_constant(job, c) ? static_cast<std::uint8_t>(constant >> bit) : 0;
        if (!is_constant(job, c))
          order.source.at(start + locate(job.out)) = static_cast<std::uint8_t>(start + locate(job.in));
      }
    }
  }
  return order;
}

}  // namespace

bool add_plane_copy(const Job& job, Graph& graph, int plane) {
  const std::optional<int> source = source_plane(job, plane);
  if (!source) return false;
  const bool same = same_bits(job, *source, plane);
  const std::optional<Shuffle> order = same ? std::nullopt : byte_order(job, plane);
  if (!same && !order) return false;
  graph.note(same ? "copy" : "shuffle");
  graph.add_writer<CopyPlane>(job, *source, plane, order);
  return true;
}

}  // namespace v4l2color
