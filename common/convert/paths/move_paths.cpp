// SPDX-License-Identifier: LGPL-2.1-or-later
#include <cstring>
#include <optional>

#include "convert/kernels/packing.h"
#include "convert/paths/byte_layouts.h"
#include "convert/paths/fast_paths.h"

namespace v4l2color::convert {
namespace {

/// For a filter that only moves samples: the input row of an output row.
int source_row(const Resampling& resampling, const Pass& pass, int y) {
  const Filter& filter = resampling.vertical[pass.field];
  return filter.clamp(filter.start(y));
}

/// Turns the number of a byte as `Component::offsets` count it into its place in memory, and back.
int in_memory(const pixel::Layout& layout, int byte) {
  return byte ^ std::max(layout.big_endian_bytes - 1, 0);
}

/// Works out where each byte of an output plane comes from, and from that the steps along a row.
class ShufflePlanner {
 public:
  ShufflePlanner(const Plan& plan, int plane)
      : plan_(plan), plane_(plan.out().planes[plane]), group_(plane_.group_bytes) {
    row_bytes_ = static_cast<int>(plan.out().row_bytes(plane, byte_width(plan)));
    for (int byte = 0; byte < plane_.group_bytes; ++byte)
      group_[byte].fill = static_cast<std::uint8_t>(plane_.fill >> 8 * byte);
  }

  /// False if the component needs more than moving bytes.
  bool add(int c) {
    if (!plan_.is_affine(c)) return false;
    const ComponentMap map = plan_.component_map(c);
    const int from_bits = plan_.in().components.at(c).bits;
    const pixel::Component& to = plan_.out().components.at(c);
    // From 8 to 16 bits, limited range is code * 256, and full range is code * 257.
    const bool repeats = from_bits == 8 && to.bits == 16 && map.terms() == 1 &&
                         std::abs(map.weights.at(c) * 256 - 257) < 1e-6 && std::abs(map.bias - 128) < 1e-3;
    const bool moves = (map.copies || repeats) && from_bits % 8 == 0 && from_bits <= to.bits &&
                       plan_.resampling(c, c).only_moves();
    for (int sample = 0; const int offset : to.offsets) {
      const int top = (offset + to.bits - 1) / 8;
      if (map.terms() == 0) {
        const long code = std::lround((map.bias + 32768) / code_step(to.bits)) << offset % 8;
        for (int byte = offset / 8; byte <= top; ++byte)
          group_[byte].fill |= static_cast<std::uint8_t>(code >> 8 * (byte - offset / 8));
      } else if (moves && (offset + to.bits) % (to.bits == 8 ? 8 : 16) == 0) {
        group_[top] = {c, sample, from_bits / 8 - 1};
        if (repeats || from_bits == 16) group_[top - 1] = {c, sample, 0};
      } else {
        return false;
      }
      ++sample;
    }
    return true;
  }

  /// Equal steps as far as they stay within all rows, and then single ones, of which the last overlaps the
  /// one before it. Empty if a step would need too many windows.
  [[nodiscard]] std::vector<Shuffle> steps() const {
    const int groups = static_cast<int>(std::bit_floor(unsigned(Shuffle::bytes / plane_.group_bytes)));
    const int pixels = groups * plane_.group_pixels;
    Shuffle body = step_at(0, groups * plane_.group_bytes);
    body.steps = steps_within(row_bytes_, body.output);
    for (Shuffle::Window& window : body.windows) {
      const pixel::Plane& in = plan_.in().planes[window.plane];
      if (pixels % in.group_pixels != 0) return {};
      window.walk.advance = pixels / in.group_pixels * in.group_bytes;
      body.steps = std::min(body.steps, steps_within(input_bytes(window.plane), window.walk));
    }
    std::vector<Shuffle> all = {body};
    for (int done = body.steps * body.output.advance; done < row_bytes_; done += Shuffle::bytes)
      all.push_back(step_at(std::min(done, row_bytes_ - Shuffle::bytes), Shuffle::bytes));
    const auto fits = [](const Shuffle& step) { return step.windows.size() <= Shuffle::max_windows; };
    return std::ranges::all_of(all, fits) ? all : std::vector<Shuffle>();
  }

 private:
  /// A byte of a group: a byte of one of its samples, or else just `fill`.
  struct Origin {
    int component = -1;
    int sample = 0;
    int byte = 0;  ///< of the input's sample, from its lowest
    std::uint8_t fill = 0;
  };

  static int steps_within(int bytes, Shuffle::Walk walk) {
    return (bytes - Shuffle::bytes - walk.offset) / walk.advance + 1;
  }

  [[nodiscard]] int input_bytes(int plane) const {
    return static_cast<int>(plan_.in().row_bytes(plane, byte_width(plan_)));
  }

  /// Where in its row the input has a byte of the output's `group`.
  [[nodiscard]] int source_of(const Origin& origin, int group) const {
    const pixel::Component& from = plan_.in().components.at(origin.component);
    const int pixel = group * plane_.group_pixels +
                      origin.sample * plan_.out().components.at(origin.component).x_subsampling;
    const pixel::Plane& in = plan_.in().planes[from.plane];
    const int offset = from.offsets.at(pixel % in.group_pixels / from.x_subsampling);
    return in_memory(plan_.in(), pixel / in.group_pixels * in.group_bytes + offset / 8 + origin.byte);
  }

  /// One step that writes `bytes` of the output's row from `offset` on.
  [[nodiscard]] Shuffle step_at(int offset, int bytes) const {
    Shuffle step = {.steps = 1, .output = {offset, bytes}};
    std::vector<std::array<int, 3>> moves;  // the input's plane and byte, and the step's byte
    for (int i = 0; i < bytes; ++i) {
      const int byte = in_memory(plan_.out(), offset + i);
      const Origin& origin = group_[byte % plane_.group_bytes];
      step.fill.at(i) = origin.fill;
      if (origin.component < 0) continue;
      moves.push_back({plan_.in().components.at(origin.component).plane,
                       source_of(origin, byte / plane_.group_bytes), i});
    }
    std::ranges::sort(moves);
    for (const auto& [plane, from, to] : moves) {
      const Shuffle::Window* last = step.windows.empty() ? nullptr : &step.windows.back();
      if (last == nullptr || last->plane != plane || from >= last->walk.offset + Shuffle::bytes) {
        step.windows.push_back({plane, {std::min(from, input_bytes(plane) - Shuffle::bytes)}});
        step.windows.back().picks.fill(no_byte);
      }
      step.windows.back().picks.at(to) = static_cast<std::uint8_t>(from - step.windows.back().walk.offset);
    }
    return step;
  }

  const Plan& plan_;
  const pixel::Plane& plane_;
  std::vector<Origin> group_;
  int row_bytes_;
};

}  // namespace

bool add_copy(const Plan& plan, Graph& graph, int plane) {
  const pixel::Layout& in = plan.in();
  const pixel::Layout& out = plan.out();
  int first = 0;
  while (!holds(out, plane, first)) ++first;
  const int source = in.components.at(first).plane;
  if (in.big_endian_bytes != out.big_endian_bytes ||
      in.planes[source].group_bytes != out.planes[plane].group_bytes)
    return false;
  for (int c = 0; c < pixel::max_components; ++c) {
    if (holds(in, source, c) != holds(out, plane, c)) return false;
    if (!holds(out, plane, c)) continue;
    const Resampling resampling = plan.resampling(c, c);
    if (!plan.copies_codes(c) || in.components.at(c).offsets != out.components.at(c).offsets ||
        !resampling.horizontal.is_identity() || !resampling.only_moves()) {
      return false;
    }
  }
  const Resampling resampling = plan.resampling(first, first);
  const auto copy = [=, bytes = out.row_bytes(plane, plan.out_geometry().width)](const Pass& pass, int y) {
    std::memcpy(pass.out(plane, y), pass.in(source, source_row(resampling, pass, y)), bytes);
  };
  graph.add_writer(out.planes[plane].y_subsampling, copy, Graph::Order::in_one_go);
  return true;
}

bool add_shuffle(const Plan& plan, Graph& graph, int plane) {
  ShufflePlanner planner(plan, plane);
  std::vector<std::pair<int, Resampling>> inputs;  // by the plane that they are for
  for (int c = 0; c < pixel::max_components; ++c) {
    if (!holds(plan.out(), plane, c)) continue;
    if (!planner.add(c)) return false;
    if (plan.component_map(c).terms() > 0)
      inputs.emplace_back(plan.in().components.at(c).plane, plan.resampling(c, c));
  }
  std::vector<std::pair<ShuffleKernel, Shuffle>> runs;
  for (const Shuffle& run : planner.steps())
    runs.emplace_back(packing_kernels().shuffle(static_cast<int>(run.windows.size())), run);
  if (runs.empty()) return false;
  graph.add_writer(plan.out().planes[plane].y_subsampling, [=](const Pass& pass, int y) {
    std::array<const std::uint8_t*, pixel::max_planes> rows = {};
    for (const auto& [source, resampling] : inputs)
      rows[source] = pass.in(source, source_row(resampling, pass, y));
    for (const auto& [kernel, run] : runs) kernel(run, rows.data(), pass.out(plane, y));
  });
  return true;
}

}  // namespace v4l2color::convert
