// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/paths/byte_layouts.h"

#include <algorithm>

namespace v4l2color::convert {

std::optional<PairSource> pair_source(const pixel::Layout& layout) {
  const pixel::Component& cb = layout.components[1];
  if (layout.model != pixel::Model::ycbcr || layout.depth() != 8 || cb.x_subsampling != 2)
    return std::nullopt;
  if (cb.plane == 0) return PairSource::packed;
  return cb.plane == layout.components[2].plane ? PairSource::semi_planar : PairSource::planar;
}

int sample_stride(const pixel::Layout& layout, int component) {
  const pixel::Component& samples = layout.components.at(component);
  const int group = layout.planes[samples.plane].group_bytes;
  return samples.offsets.size() == 2 ? group / 2 : group;
}

bool is_packed_rgb(const pixel::Layout& layout) {
  return layout.model == pixel::Model::rgb && layout.depth() == 8 && layout.planes.size() == 1 &&
         position(layout, 0) + position(layout, 2) == 2 * position(layout, 1);
}

PairOrder pair_order(const pixel::Layout& out) {
  if (out.model == pixel::Model::grey) return {1, 2};
  const bool cb_first = out.model == pixel::Model::rgb ? position(out, 2) < position(out, 0)
                                                       : position(out, 1) <= position(out, 2);
  return cb_first ? PairOrder{1, 2} : PairOrder{2, 1};
}

std::optional<RgbStorage> rgb_storage(const Plan& plan) {
  const pixel::Layout& out = plan.out();
  const bool whole_bytes =
      out.planes.size() == 1 && out.components[1].bits == 8 && out.components[1].x_subsampling == 1;
  if (!whole_bytes || (plan.in().has_alpha() && out.has_alpha())) return std::nullopt;
  return storage_of(out);
}

RgbStorage storage_of(const pixel::Layout& layout) {
  if (layout.planes[0].group_bytes == 3) return RgbStorage::rgb;
  const int first = std::min({position(layout, 0), position(layout, 1), position(layout, 2)});
  return first == 0 ? RgbStorage::rgbx : RgbStorage::xrgb;
}

std::uint8_t filler_byte(const Plan& plan) {
  return plan.out().has_alpha() ? static_cast<std::uint8_t>(plan.constant_alpha(8) / 256 + 128) : 255;
}

std::array<int, 2> chroma_planes(const pixel::Layout& out) {
  const PairOrder order = pair_order(out);
  return {out.components.at(order[0]).plane, out.components.at(order[1]).plane};
}

std::optional<ChromaFilter> chroma_filter(const Plan& plan, const Sampling& side) {
  if (plan.resample.filter == ChromaResampler::nearest) return ChromaFilter::nearest;
  if (plan.resample.filter != ChromaResampler::linear) return std::nullopt;
  return side.site.h_cosited ? ChromaFilter::cosited : ChromaFilter::centred;
}

}  // namespace v4l2color::convert
