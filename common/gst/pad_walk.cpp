#include "gst/pad_walk.h"

#include <map>
#include <utility>

namespace v4l2color::gst {
namespace {

std::vector<Owned<GstPad>> internal_links(GstPad* pad) {
  std::vector<Owned<GstPad>> pads;
  GstIterator* links = gst_pad_iterate_internal_links(pad);
  if (links == nullptr) return pads;
  const auto add = [](const GValue* item, gpointer list) {
    static_cast<decltype(pads)*>(list)->emplace_back(static_cast<GstPad*>(g_value_dup_object(item)));
  };
  for (; gst_iterator_foreach(links, add, &pads) == GST_ITERATOR_RESYNC; gst_iterator_resync(links))
    pads.clear();
  gst_iterator_free(links);
  return pads;
}

}  // namespace

WalkStep::WalkStep(Owned<GstPad> entry) : pad(std::move(entry)), exits(internal_links(pad.get())) {
  if (GST_IS_PROXY_PAD(pad.get())) return;
  element.reset(gst_pad_get_parent_element(pad.get()));
  GstElementFactory* made_by = element ? gst_element_get_factory(element.get()) : nullptr;
  if (made_by == nullptr) return;
  factory = GST_OBJECT_NAME(made_by);
  if (const char* text = gst_element_factory_get_metadata(made_by, GST_ELEMENT_METADATA_KLASS)) klass = text;
}

void walk(GstPad* start, const std::function<bool(const WalkStep&)>& visit) {
  // Holding each pad keeps another from getting its address.
  std::map<GstPad*, Owned<GstPad>> visited;
  std::vector<Owned<GstPad>> pending;
  pending.emplace_back(gst_pad_get_peer(start));
  while (!pending.empty()) {
    Owned<GstPad> pad = std::move(pending.back());
    pending.pop_back();
    if (!pad || visited.contains(pad.get())) continue;
    visited[pad.get()].reset(GST_PAD(gst_object_ref(pad.get())));
    const WalkStep step(std::move(pad));
    if (!visit(step)) continue;
    for (auto exit = step.exits.rbegin(); exit != step.exits.rend(); ++exit)
      pending.emplace_back(gst_pad_get_peer(exit->get()));
  }
}

}  // namespace v4l2color::gst
