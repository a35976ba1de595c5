// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/pad_walk.h"

#include <algorithm>
#include <deque>
#include <set>
#include <utility>

namespace v4l2color::gst {
namespace {

/// Frees `iterator`, which may be null.
std::vector<Owned<GstPad>> pads_of(GstIterator* iterator) {
  std::vector<Owned<GstPad>> pads;
  if (iterator == nullptr) return pads;
  const auto add = [](const GValue* item, gpointer list) {
    static_cast<decltype(pads)*>(list)->emplace_back(static_cast<GstPad*>(g_value_dup_object(item)));
  };
  for (; gst_iterator_foreach(iterator, add, &pads) == GST_ITERATOR_RESYNC; gst_iterator_resync(iterator))
    pads.clear();
  gst_iterator_free(iterator);
  return pads;
}

/// Some bins, such as switchbin, link their inside only when the caps arrive. For a walk downstream that has
/// come to a dead end in a bin which it entered: that bin's source pads.
std::vector<Owned<GstPad>> ways_out_of_bin(const WalkStep& step) {
  const auto is_linked = [](const Owned<GstPad>& pad) { return gst_pad_is_linked(pad.get()) != FALSE; };
  if (!step.element || !GST_PAD_IS_SINK(step.pad.get()) || step.exits.empty() ||
      std::ranges::any_of(step.exits, is_linked)) {
    return {};
  }
  for (const WalkStep* before = step.previous; before != nullptr; before = before->previous) {
    if (before->element &&
        gst_object_has_as_parent(GST_OBJECT(step.element.get()), GST_OBJECT(before->element.get())) != FALSE)
      return pads_of(gst_element_iterate_src_pads(before->element.get()));
  }
  return {};
}

}  // namespace

WalkStep::WalkStep(Owned<GstPad> entry, const WalkStep* before)
    : pad(std::move(entry)),
      previous(before),
      element(gst_pad_get_parent_element(pad.get())),
      exits(pads_of(gst_pad_iterate_internal_links(pad.get()))) {
  if (!element) return;
  GstElementFactory* made_by = gst_element_get_factory(element.get());
  if (made_by == nullptr) return;
  factory = GST_OBJECT_NAME(made_by);
  const char* text = gst_element_factory_get_metadata(made_by, GST_ELEMENT_METADATA_KLASS);
  if (text != nullptr && !GST_IS_BIN(element.get())) klass = text;
  // It lists only the link that it is using at the moment.
  if (factory == "input-selector") {
    exits = pads_of(GST_PAD_IS_SINK(pad.get()) ? gst_element_iterate_src_pads(element.get())
                                               : gst_element_iterate_sink_pads(element.get()));
  }
}

void walk(GstPad* start, const std::function<bool(const WalkStep&)>& visit) {
  std::deque<WalkStep> steps;
  std::set<GstPad*> visited;
  std::vector<std::pair<Owned<GstPad>, const WalkStep*>> pending;
  pending.emplace_back(gst_pad_get_peer(start), nullptr);
  while (!pending.empty()) {
    auto [pad, previous] = std::move(pending.back());
    pending.pop_back();
    if (!pad || !visited.insert(pad.get()).second) continue;
    const WalkStep& step = steps.emplace_back(std::move(pad), previous);
    if (!visit(step)) continue;
    for (auto exit = step.exits.rbegin(); exit != step.exits.rend(); ++exit)
      pending.emplace_back(gst_pad_get_peer(exit->get()), &step);
    for (const Owned<GstPad>& exit : ways_out_of_bin(step))
      pending.emplace_back(gst_pad_get_peer(exit.get()), &step);
  }
}

}  // namespace v4l2color::gst
