#include "convert/paths/sample_moves.h"

#include <algorithm>
#include <cstring>

#include "convert/paths/chroma_rows.h"
#include "convert/plan/gather_plan.h"

namespace v4l2color::convert {
namespace {

/// Whether a row is whole groups, and nothing else.
bool has_whole_groups(const pixel::Layout& layout, int plane, int width) {
  const pixel::Plane& groups = layout.planes[plane];
  return width % groups.group_pixels == 0 &&
         layout.row_bytes(plane, width) ==
             static_cast<std::size_t>(width / groups.group_pixels) * groups.group_bytes;
}

/// Where the input is packed, the writers of all planes read that one, so they should take turns.
bool reads_first_plane(const GatherPlan& plan) {
  return std::ranges::count(plan.places, 0, &GatherPlan::Place::plane) > 0;
}

/// The steps that would touch bytes past the end of a row run on copies.
class GatherRows final : public Writer {
 public:
  GatherRows(const Job& job, int plane, GatherPlan plan)
      : Writer(job.out.planes[plane].y_subsampling, reads_first_plane(plan) ? Order::in_turn : Order::alone),
        plane_(plane),
        plan_(std::move(plan)),
        kernel_(gathering_kernels().gather(plan_.step)),
        bytes_(static_cast<int>(job.out.row_bytes(plane, job.geometry.width))),
        share_(static_cast<std::ptrdiff_t>(job.in.row_bytes(0, job.geometry.width) / job.out.planes.size())),
        steps_((job.geometry.width + plan_.pixels - 1) / plan_.pixels),
        steps_in_place_(steps_within(bytes_, gathering_kernels().vector_bytes, plan_.step.advance)) {
    for (std::size_t window = 0; window < plan_.places.size(); ++window) add_input(job, window);
    const int last_steps = steps_ - steps_in_place_;
    tail_.resize(last_steps * plan_.step.advance + Gather::max_bytes);
    sources_ = {.ahead = tail_.data(), .ahead_advance = reads_first_plane(plan_) ? share_ / steps_ : 0};
    for (Input& input : inputs_) input.tail.resize((last_steps + 1) * input.advance + Gather::window_bytes);
  }

  void write(const Rows& rows, int y) override {
    std::array<const std::uint8_t*, pixel::max_planes> starts = {};
    for (const Input& input : inputs_) {
      const int row = input.rows(rows, y);
      starts[input.plane] = rows.in(input.plane, row);
      // The writers of all planes share the next row among them, so that none has to wait for all of it.
      if (input.plane == 0) sources_.ahead = rows.next_in(0, row) + plane_ * share_;
    }
    std::uint8_t* out = rows.out(plane_, y);
    kernel_(plan_.step, sources(starts), out, steps_in_place_);
    if (steps_in_place_ == steps_) return;

    for (Input& input : inputs_) {
      const int done = steps_in_place_ * input.advance;
      std::memcpy(input.tail.data(), starts[input.plane] + done, input.bytes - done);
      starts[input.plane] = input.tail.data();
    }
    kernel_(plan_.step, sources(starts), tail_.data(), steps_ - steps_in_place_);
    const int done = steps_in_place_ * plan_.step.advance;
    std::memcpy(out + done, tail_.data(), bytes_ - done);
  }

 private:
  struct Input {
    int plane;
    NearestRows rows;
    int bytes;    ///< of a row
    int advance;  ///< in a step
    std::vector<std::uint8_t> tail = {};
  };

  /// The number of whole steps in a row, if each touches `reach` bytes from its start.
  static int steps_within(int bytes, int reach, int advance) {
    reach = std::max(reach, advance);
    return bytes < reach ? 0 : (bytes - reach) / advance + 1;
  }

  void add_input(const Job& job, std::size_t window) {
    const auto [plane, offset] = plan_.places[window];
    const int bytes = static_cast<int>(job.in.row_bytes(plane, job.geometry.width));
    const int advance = plan_.step.windows.at(window).advance;
    steps_in_place_ = std::min(
        steps_in_place_,
        steps_within(bytes, offset + (plan_.step.paired ? advance / 2 : 0) + Gather::window_bytes, advance));
    if (std::ranges::count(inputs_, plane, &Input::plane) > 0) return;
    inputs_.push_back({plane, NearestRows(job, plane, plane_), bytes, advance});
  }

  const GatherSources& sources(const std::array<const std::uint8_t*, pixel::max_planes>& starts) {
    std::ranges::transform(plan_.places, sources_.windows.begin(), [&](const GatherPlan::Place& place) {
      return starts[place.plane] + place.offset;
    });
    return sources_;
  }

  int plane_;
  GatherPlan plan_;
  GatherKernel kernel_;
  int bytes_;
  std::ptrdiff_t share_;  ///< the bytes of the first input plane that this writer prefetches
  int steps_;
  int steps_in_place_;
  GatherSources sources_ = {};
  std::vector<Input> inputs_;
  std::vector<std::uint8_t> tail_;
};

}  // namespace

PlaneSet add_sample_moves(const Job& job, Graph& graph, PlaneSet wanted) {
  PlaneSet written;
  const int width = job.geometry.width;
  for (int plane = 0; plane < std::ssize(job.out.planes); ++plane) {
    if (!wanted[plane] || !has_whole_groups(job.out, plane, width)) continue;
    std::optional<GatherPlan> plan = plan_gather(job, plane, gathering_kernels().vector_bytes);
    const auto is_whole = [&](const GatherPlan::Place& place) {
      return has_whole_groups(job.in, place.plane, width);
    };
    if (!plan || !std::ranges::all_of(plan->places, is_whole)) continue;
    graph.add_writer<GatherRows>(job, plane, std::move(*plan));
    written.set(plane);
  }
  return written;
}

}  // namespace v4l2color::convert
