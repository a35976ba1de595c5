#include "convert/paths/path_table.h"

#include "convert/paths/byte_layouts.h"
#include "convert/paths/general_path.h"
#include "convert/paths/plane_copy.h"
#include "convert/paths/rgb_paths.h"
#include "convert/paths/ycbcr_paths.h"

namespace v4l2color::convert {
namespace {

bool any_job(const Job& /*job*/) { return true; }

bool affine_from_bytes(const Job& job) {
  return suits_byte_kernels(job) && job.is_affine() && job.options.dither == Dither::none;
}

bool affine_on_bytes(const Job& job) { return affine_from_bytes(job) && job.out.depth() == 8; }

struct Rule {
  const char* name;  ///< in the plan's description
  bool (*applies)(const Job&);
  FastPath* add;
};

/// A plane goes to the first rule that can make it, so the faster of two stands higher.
// clang-format off
constexpr auto rules = std::to_array<Rule>({
    {"fill",            any_job,           add_fills},            // GRAY8 to I420's chroma
    {"copy",            any_job,           add_copies},           // NV12 to I420's luma
    {"shuffle",         any_job,           add_shuffles},         // BGRx to RGBA, NV12 to P010
    {"to rgb",          affine_on_bytes,   add_to_rgb},           // YUY2 to BGRx
    {"to rgb words",    affine_from_bytes, add_to_rgb_words},     // BGRx to RGB16
    {"from rgb",        affine_on_bytes,   add_from_rgb},         // BGRx to NV12
    {"split 4:2:2",     affine_on_bytes,   add_split_packed},     // YUY2 to I420
    {"to packed 4:2:2", affine_on_bytes,   add_to_packed},        // I420 to YUY2
    {"component",       affine_on_bytes,   add_component_planes}, // a planar component in another range or matrix
    {"chroma pairs",    affine_on_bytes,   add_chroma_planes},    // I420 to NV12's chroma
});
// clang-format on

}  // namespace

void add_writers(const Job& job, Graph& graph, std::shared_ptr<const ColorProgram>& program) {
  PlaneSet wanted((1U << job.out.planes.size()) - 1);
  for (const Rule& rule : rules) {
    const PlaneSet written = wanted.any() && rule.applies(job) ? rule.add(job, graph, wanted) : PlaneSet();
    if (written.any()) graph.note(rule.name);
    wanted &= ~written;
  }
  GeneralPath general(job, graph, program);
  for (int plane = 0; plane < pixel::max_planes; ++plane) {
    if (wanted[plane]) general.add_plane(plane);
  }
}

}  // namespace v4l2color::convert
