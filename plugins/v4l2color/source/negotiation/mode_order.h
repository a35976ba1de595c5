// SPDX-License-Identifier: LGPL-2.1-or-later
// The order in which the source tries its modes, over all the structures of downstream's caps.
#pragma once

#include <gst/gst.h>

#include <optional>
#include <span>
#include <vector>

#include "source/negotiation/mode_choice.h"

namespace v4l2color::device_plugin {

/// A mode, and the part of downstream's caps that allows it.
struct AllowedMode {
  Mode mode;
  const GstStructure* structure = nullptr;  ///< lasts as long as the `ModeOrder`
};

/// Each pass goes through all of downstream's caps, and allows more than the one before. `current_first` adds
/// two at the start that keep the device's present format.
std::span<const Pass> negotiation_passes(bool current_first);

/// Whether `prefer=auto` must keep to uncompressed frames, because the pipeline was written for them.
bool is_written_for_raw(const ProbedDevice& probed);

/// Sets nothing on the device. The modes come in groups, so that the driver is asked to list only as much as
/// is needed: first those that `prefer` puts ahead of downstream's order, and then one for each structure.
class ModeOrder {
 public:
  /// `probed` must outlive it.
  ModeOrder(const ProbedDevice& probed, const GstCaps* peer, Prefer prefer);

  /// The peer's caps, with the template's in place of ANY.
  [[nodiscard]] const GstCaps* caps() const { return caps_.get(); }
  [[nodiscard]] guint groups() const { return takes_anything_ ? 1 : 1 + gst_caps_get_size(caps()); }
  /// Best first. A mode may be in several groups.
  [[nodiscard]] std::vector<AllowedMode> group(v4l2::Catalog& catalog, guint number, const Pass& pass) const;
  /// The first mode that this pass tries.
  [[nodiscard]] std::optional<AllowedMode> first(v4l2::Catalog& catalog, const Pass& pass) const;

 private:
  [[nodiscard]] std::vector<AllowedMode> of_structure(v4l2::Catalog& catalog, guint index,
                                                      const Pass& pass) const;
  [[nodiscard]] std::vector<AllowedMode> of_all_structures(v4l2::Catalog& catalog, const Pass& pass) const;
  [[nodiscard]] std::vector<AllowedMode> faster_jpeg(v4l2::Catalog& catalog, const Pass& pass) const;

  const ProbedDevice& probed_;
  Prefer prefer_;
  bool takes_anything_;
  gst::Owned<GstCaps> caps_;
};

}  // namespace v4l2color::device_plugin
