#include "convert/paths/path_table.h"

#include "convert/paths/byte_layouts.h"
#include "convert/paths/edge_strip.h"
#include "convert/paths/general_path.h"
#include "convert/paths/plane_copy.h"
#include "convert/paths/rgb_paths.h"
#include "convert/paths/sample_moves.h"
#include "convert/paths/ycbcr_paths.h"

namespace v4l2color::convert {
namespace {

bool any_job(const Job& /*job*/) { return true; }

bool plain_affine(const Job& job) { return job.is_affine() && job.options.dither == Dither::none; }

bool suits_fixed_point(const Job& job) { return job.in.depth() == 8 && plain_affine(job); }

bool wide_affine(const Job& job) { return plain_affine(job) && has_byte_kernel_width(job); }

bool affine_from_bytes(const Job& job) { return suits_fixed_point(job) && has_byte_kernel_width(job); }

bool affine_on_bytes(const Job& job) { return affine_from_bytes(job) && job.out.depth() == 8; }

bool odd_or_narrow(const Job& job) { return suits_fixed_point(job) && !has_byte_kernel_width(job); }

FastPath add_fast_paths;

PlaneSet add_at_any_width(const Job& job, Graph& graph, PlaneSet wanted) {
  return add_with_edge_strip(job, graph, wanted, add_fast_paths);
}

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
    {"from rgb words",  plain_affine,      add_from_rgb_words},   // RGB16 to BGRx
    {"from rgb",        affine_on_bytes,   add_from_rgb},         // BGRx to NV12
    {"split 4:2:2",     affine_on_bytes,   add_split_packed},     // YUY2 to I420
    {"component",       affine_on_bytes,   add_component_planes}, // a planar component in another range or matrix
    {"chroma pairs",    affine_on_bytes,   add_chroma_planes},    // I420 to NV12's chroma
    {"move samples",    wide_affine,       add_sample_moves},     // AYUV64 to Y444_10LE, or with `nearest` to any grid
    {"to packed 4:2:2", affine_on_bytes,   add_to_packed},        // I420 to YUY2, filtered or in another matrix
    {"edge strip",      odd_or_narrow,     add_at_any_width},     // all of the above, on a padded copy of the edge
});
// clang-format on

PlaneSet add_fast_paths(const Job& job, Graph& graph, PlaneSet wanted) {
  PlaneSet all;
  for (const Rule& rule : rules) {
    const PlaneSet left = wanted & ~all;
    const PlaneSet written = left.any() && rule.applies(job) ? rule.add(job, graph, left) : PlaneSet();
    if (written.any()) graph.note(rule.name);
    all |= written;
  }
  return all;
}

}  // namespace

void add_writers(const Job& job, Graph& graph, std::shared_ptr<const ColorProgram>& program) {
  const PlaneSet all((1U << job.out.planes.size()) - 1);
  GeneralPath(job, graph, program).add_planes(all & ~add_fast_paths(job, graph, all));
}

}  // namespace v4l2color::convert
