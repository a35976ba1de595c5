// SPDX-License-Identifier: LGPL-2.1-or-later
// The second step of a negotiation: who is at the other ends of the pipeline. This is the one file of the
// converter that walks pads.
#pragma once

#include <gst/gst.h>

#include <vector>

#include "gst/owned.h"
#include "negotiation/consumers.h"

namespace v4l2color::convert_plugin {

/// Follows `src_pad` through bins and through elements that pass raw video on, to the end of each branch. A
/// branch that is not linked to its end has no consumer.
std::vector<Consumer> survey(GstPad* src_pad);

/// An element upstream whose caps reach the converter unchanged.
struct Producer {
  gst::Owned<GstPad> pad;
  /// It is no bin and has no sink pads, so asking it is safe while answering it: the query goes no further.
  bool is_source = false;
  bool ranks_its_modes = false;  ///< it is v4l2colorsrc
  /// What the caps filters on the way let through.
  gst::Owned<GstCaps> filter;

  /// A source's own answer, or for any other element its pad's template, within `filter`.
  [[nodiscard]] gst::Owned<GstCaps> caps() const;
};

/// Follows `sink_pad` upstream through bins and through elements that pass caps queries on. Sends no query.
std::vector<Producer> find_producers(GstPad* sink_pad);

}  // namespace v4l2color::convert_plugin
