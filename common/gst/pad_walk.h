// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds a pipeline's elements by following its links. Unlike a query, a walk runs none of their negotiation,
// so it is safe while a query from one of them is being answered.
#pragma once

#include <gst/gst.h>

#include <functional>
#include <string_view>
#include <vector>

#include "gst/owned.h"

namespace v4l2color::gst {

/// An element as a walk meets it. A bin is met on the way in, with no class, and then its children are.
struct WalkStep {
  /// `entry` is a sink pad on a walk downstream, and a source pad on a walk upstream.
  WalkStep(Owned<GstPad> entry, const WalkStep* before);

  /// Whether the factory's class has this word, such as `Encoder`.
  [[nodiscard]] bool is(std::string_view kind) const { return klass.find(kind) != std::string_view::npos; }

  Owned<GstPad> pad;
  const WalkStep* previous;   ///< on the way here; null for the first step
  Owned<GstElement> element;  ///< null on the way out of a bin
  /// The pads on the element's other side to which data may flow from `pad`, or from which it may come.
  std::vector<Owned<GstPad>> exits;
  std::string_view factory;
  std::string_view klass;
};

/// Calls `visit` once for each pad that can be reached from `start`, which is not itself visited: downstream
/// from a source pad, and upstream from a sink pad. The walk goes past an element if `visit` returns true.
void walk(GstPad* start, const std::function<bool(const WalkStep&)>& visit);

}  // namespace v4l2color::gst
