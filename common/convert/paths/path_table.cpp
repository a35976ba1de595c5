// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/paths/path_table.h"

#include "convert/paths/byte_layouts.h"
#include "convert/paths/fast_paths.h"

namespace v4l2color::convert {
namespace {

bool may_move(const Plan& plan) { return !plan.scales() && !plan.quantizes(1) && !plan.quantizes(0); }

bool affine_from_bytes(const Plan& plan) {
  return has_byte_kernels(plan) && plan.color.is_affine() && plan.dither.method == Dither::none &&
         plan.in().depth() == 8;
}

bool affine_on_bytes(const Plan& plan) { return affine_from_bytes(plan) && plan.out().depth() == 8; }

/// A path for any one plane is tried on each that is wanted.
template <bool Add(const Plan&, Graph&, int plane)>
PlaneSet each_plane(const Plan& plan, Graph& graph, PlaneSet wanted) {
  for (int plane = 0; plane < pixel::max_planes; ++plane)
    wanted[plane] = wanted[plane] && Add(plan, graph, plane);
  return wanted;
}

/// A path for the components from `First` to `Last` is tried only if all their planes are wanted.
template <int First, int Last, bool Add(const Plan&, Graph&)>
PlaneSet together(const Plan& plan, Graph& graph, PlaneSet wanted) {
  const PlaneSet planes = planes_of(plan.out(), First, Last);
  return (planes & ~wanted).none() && Add(plan, graph) ? planes : PlaneSet();
}

struct Rule {
  const char* name;  ///< in the plan's description
  bool (*applies)(const Plan&);
  /// Adds writers for some of the wanted planes, and returns those.
  PlaneSet (*add)(const Plan&, Graph&, PlaneSet wanted);
};

/// A plane goes to the first rule that can make it, so the faster of two stands higher.
// clang-format off
constexpr auto rules = std::to_array<Rule>({
    {"copy",            may_move,          each_plane<add_copy>},               // NV12 to I420's luma
    {"to rgb",          affine_on_bytes,   together<0, 2, add_to_rgb>},         // YUY2 to BGRx
    {"to rgb16",        affine_from_bytes, together<0, 2, add_to_rgb16>},       // BGRx to RGB16
    {"from rgb",        affine_on_bytes,   together<0, 2, add_from_rgb>},       // BGRx to NV12
    {"split 4:2:2",     affine_on_bytes,   together<0, 2, add_split_packed>},   // YUY2 to I420
    {"to packed 4:2:2", affine_on_bytes,   together<0, 2, add_to_packed>},      // I420 to YUY2
    {"component",       affine_on_bytes,   each_plane<add_component_plane>},    // luma in another matrix
    {"chroma pairs",    affine_on_bytes,   together<1, 2, add_chroma_planes>},  // I420 to NV12's chroma
    {"shuffle",         may_move,          each_plane<add_shuffle>},            // BGR to RGBA, NV12 to P010
});
// clang-format on

}  // namespace

void add_writers(const Plan& plan, Graph& graph, std::shared_ptr<const ColorProgram>& program) {
  PlaneSet wanted((1U << plan.out().planes.size()) - 1);
  for (const Rule& rule : rules) {
    const PlaneSet written = rule.applies(plan) ? rule.add(plan, graph, wanted) : PlaneSet();
    if (written.any()) graph.note(rule.name);
    wanted &= ~written;
  }
  add_general_path(plan, graph, program, wanted);
}

}  // namespace v4l2color::convert
