#include "convert/paths/plane_copy.h"

#include <algorithm>
#include <cstring>
#include <optional>

#include "convert/kernels/bytes.h"
#include "convert/paths/chroma_rows.h"

namespace v4l2color::convert {
namespace {

class FillPlane final : public Writer {
 public:
  FillPlane(const Job& job, int plane, int byte)
      : Writer(job.out.planes[plane].y_subsampling, Order::alone),
        plane_(plane),
        byte_(byte),
        bytes_(job.out.row_bytes(plane, job.geometry.width)) {}

  void write(const Rows& rows, int y) override { std::memset(rows.out(plane_, y), byte_, bytes_); }

 private:
  int plane_;
  int byte_;
  std::size_t bytes_;
};

class CopyPlane final : public Writer {
 public:
  /// Without `order`, bytes stay as they are.
  CopyPlane(const Job& job, int from, int to, const std::optional<Shuffle>& order)
      : Writer(job.out.planes[to].y_subsampling, Order::alone),
        from_(from),
        to_(to),
        source_rows_(job, from, to),
        order_(order) {
    const std::size_t in = job.in.row_bytes(from, job.geometry.width);
    const std::size_t out = job.out.row_bytes(to, job.geometry.width);
    bytes_ = std::min(in, out);
    if (order)
      kernel_ = in == out  ? byte_kernels()->shuffle
                : in < out ? byte_kernels()->deepen
                           : byte_kernels()->make_shallower;
  }

  void write(const Rows& rows, int y) override {
    const std::uint8_t* in = rows.in(from_, source_rows_(rows, y));
    if (order_) {
      kernel_(*order_, in, rows.out(to_, y), static_cast<int>(bytes_));
    } else {
      std::memcpy(rows.out(to_, y), in, bytes_);
    }
  }

 private:
  int from_;
  int to_;
  NearestRows source_rows_;
  std::size_t bytes_ = 0;
  ByteKernels::Reorder kernel_ = nullptr;
  std::optional<Shuffle> order_;
};

bool holds(const pixel::Layout& layout, int plane, int component) {
  return layout.components.at(component).bits > 0 && layout.components.at(component).plane == plane;
}

/// The one input plane, of groups as wide, from which all samples of a row come one for one.
std::optional<int> source_plane(const Job& job, int plane) {
  std::optional<int> source;
  for (int c = 0; c < pixel::max_components; ++c) {
    if (!holds(job.out, plane, c) || (c == pixel::alpha_component && !job.in.has_alpha())) continue;
    const pixel::Component& from = job.in.components.at(c);
    const bool moves = c == pixel::alpha_component || job.color.only_moves || job.keeps_codes(c);
    const Resampling resampling = job.resampling(from, job.out.components.at(c));
    if (!moves || from.bits == 0 || !resampling.horizontal.is_identity() || !resampling.takes_nearest() ||
        source.value_or(from.plane) != from.plane) {
      return std::nullopt;
    }
    source = from.plane;
  }
  return source && job.in.planes[*source].group_pixels == job.out.planes[plane].group_pixels ? source
                                                                                             : std::nullopt;
}

bool same_bits(const Job& job, int from, int to) {
  for (int c = 0; c < pixel::max_components; ++c) {
    if (holds(job.in, from, c) != holds(job.out, to, c)) return false;
    if (holds(job.out, to, c) &&
        (!job.copies_codes(c) || job.in.components.at(c).offsets != job.out.components.at(c).offsets))
      return false;
  }
  return job.in.big_endian_bytes == job.out.big_endian_bytes &&
         job.in.planes[from].group_bytes == job.out.planes[to].group_bytes;
}

/// Works out a `Shuffle` between planes of 8-bit or 16-bit samples. It sees a pixel at the greater of the
/// depths.
class ShuffleMaker {
 public:
  explicit ShuffleMaker(const Job& job) : job_(job), bytes_(std::max(job.in.depth(), job.out.depth()) / 8) {
    order_.source.fill(Shuffle::none);
    order_.fill.fill(0xff);
  }

  std::optional<Shuffle> make(int from, int to) {
    const int in_bits = job_.in.depth();
    const int out_bits = job_.out.depth();
    const int group = job_.out.planes[to].group_bytes * 8 * bytes_ / out_bits;
    const bool dithers = out_bits < in_bits && job_.options.dither != Dither::none;
    if (in_bits % 8 != 0 || out_bits % 8 != 0 || dithers || 16 % group != 0 ||
        job_.in.planes[from].group_bytes * 8 * bytes_ != group * in_bits ||
        !has_byte_kernels(std::min(job_.in.row_bytes(from, job_.geometry.width),
                                   job_.out.row_bytes(to, job_.geometry.width)))) {
      return std::nullopt;
    }
    for (int c = 0; c < pixel::max_components; ++c) {
      if (!holds(job_.out, to, c)) continue;
      for (std::size_t sample = 0; sample < job_.out.components.at(c).offsets.size(); ++sample) {
        for (int start = 0; start < 16; start += group) add(c, sample, start);
      }
    }
    return order_;
  }

 private:
  /// Where a sample's low or high byte lies in a group.
  [[nodiscard]] int locate(const pixel::Layout& layout, int c, std::size_t sample, int byte) const {
    const int first = layout.components.at(c).offsets.at(sample) * bytes_ / layout.depth();
    return (first + byte) ^ std::max(layout.big_endian_bytes - 1, 0);
  }

  void add(int c, std::size_t sample, int start) {
    const Formula formula = job_.formula(c);
    const int out_bits = job_.out.depth();
    for (int byte = 0; byte < bytes_; ++byte) {
      const int at = start + locate(job_.out, c, sample, byte);
      // From 8 to 16 bits, limited range is code * 256, with a low byte of 0. Full range is code * 257, with
      // both bytes alike; on the way back, code * 256 / 257 is that less a 257th.
      const bool zero = formula.copies && job_.in.depth() < out_bits && byte == 0;
      order_.fill.at(at) = 0;
      if (formula.terms() == 0) {
        order_.fill.at(at) =
            static_cast<std::uint8_t>(formula.constant_code(out_bits) << (8 * bytes_ - out_bits) >> 8 * byte);
      } else if (!zero) {
        order_.source.at(at) = static_cast<std::uint8_t>(start + locate(job_.in, c, sample, byte));
        order_.shrink.at(at / 2) = formula.copies ? 0 : 65536 / 257;
      }
    }
  }

  const Job& job_;
  int bytes_;  ///< of a sample
  Shuffle order_;
};

/// Full-range chroma changes depth around its centre, which no shuffle can do.
bool scales_from_zero(const Job& job, int plane) {
  for (int c = 1; c < 3; ++c) {
    if (holds(job.out, plane, c) && job.out.model == pixel::Model::ycbcr && !job.formula(c).copies)
      return false;
  }
  return true;
}

bool add_fill(const Job& job, Graph& graph, int plane) {
  if (job.out.planes[plane].group_bytes != 1 || job.out.depth() != 8) return false;
  for (int c = 0; c < pixel::max_components; ++c) {
    if (holds(job.out, plane, c) && (c == pixel::alpha_component || job.is_affine()) &&
        job.formula(c).terms() == 0) {
      graph.add_writer<FillPlane>(job, plane, job.formula(c).constant_code(8));
      return true;
    }
  }
  return false;
}

bool add_copy(const Job& job, Graph& graph, int plane) {
  const std::optional<int> source = source_plane(job, plane);
  if (!source || !same_bits(job, *source, plane)) return false;
  graph.add_writer<CopyPlane>(job, *source, plane, std::nullopt);
  return true;
}

bool add_shuffle(const Job& job, Graph& graph, int plane) {
  const std::optional<int> source = source_plane(job, plane);
  if (!source || !scales_from_zero(job, plane)) return false;
  const std::optional<Shuffle> order = ShuffleMaker(job).make(*source, plane);
  if (order) graph.add_writer<CopyPlane>(job, *source, plane, order);
  return order.has_value();
}

PlaneSet each_plane(const Job& job, Graph& graph, PlaneSet wanted, bool (*add)(const Job&, Graph&, int)) {
  for (int plane = 0; plane < pixel::max_planes; ++plane)
    wanted[plane] = wanted[plane] && add(job, graph, plane);
  return wanted;
}

}  // namespace

PlaneSet add_fills(const Job& job, Graph& graph, PlaneSet wanted) {
  return each_plane(job, graph, wanted, add_fill);
}

PlaneSet add_copies(const Job& job, Graph& graph, PlaneSet wanted) {
  return each_plane(job, graph, wanted, add_copy);
}

PlaneSet add_shuffles(const Job& job, Graph& graph, PlaneSet wanted) {
  return each_plane(job, graph, wanted, add_shuffle);
}

}  // namespace v4l2color::convert
