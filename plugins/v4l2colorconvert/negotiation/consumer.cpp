#include "negotiation/consumer.h"

#include <algorithm>
#include <array>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "gst/color_caps.h"
#include "gst/owned.h"

namespace v4l2color::convert_plugin {
namespace {

struct KnownConsumer {
  std::string_view key;  ///< a factory's name, or an encoder's media type
  Reading reading;
  bool wants_420 = false;
  /// The coded data has no label, but decoders use the container's.
  bool container_may_label = false;
};

/// The first row that matches counts, so factories come before media types. Any other encoder is taken to
/// write no label, which ffmpeg reads as `Reading::bt601`. tests/plugins/v4l2colorconvert/consumers_test.py
/// checks the encoders' rows.
constexpr auto known_consumers = std::to_array<KnownConsumer>({
    {"appsink", Reading::application},
    {"fdsink", Reading::application},
    {"filesink", Reading::application},
    {"multifilesink", Reading::application},
    {"shmsink", Reading::application},

    {"fbdevsink", Reading::display},
    {"glimagesink", Reading::display},
    {"gtkglsink", Reading::display},
    {"gtksink", Reading::display},
    {"waylandsink", Reading::display},
    {"ximagesink", Reading::display},
    {"xvimagesink", Reading::display},

    // Encoders that leave out a label which their format could hold.
    {"av1enc", Reading::bt601, true},
    {"openh264enc", Reading::bt601, true, true},
    {"vp9enc", Reading::named_label, true},

    {"video/x-av1", Reading::by_label, true},
    {"video/x-h264", Reading::by_label, true},
    {"video/x-h265", Reading::by_label, true},
    {"video/x-h266", Reading::by_label},
    {"video/x-vp9", Reading::by_label, true},

    // Formats with one colorimetry.
    {"image/jpeg", Reading::jpeg, true},
    {"video/x-amv", Reading::jpeg},
    {"video/x-gst-av-roqvideo", Reading::jpeg},
    {"image/png", Reading::srgb},
    {"image/jp2", Reading::srgb},
    {"image/x-j2c", Reading::srgb},
    {"image/x-jpc", Reading::srgb},
    {"video/x-vp8", Reading::bt601, true},
    {"video/x-dnxhd", Reading::bt709},

    // Lossless and intermediate formats, whose pixels should change only if they must.
    {"video/x-cineform", Reading::bt601, false, true},
    {"video/x-ffv", Reading::bt601, false, true},
    {"video/x-gst-av-ffvhuff", Reading::bt601, false, true},
    {"video/x-huffyuv", Reading::bt601, false, true},
});

/// Pads that a walk may pass, since a pipeline can have a loop.
constexpr int most_pads = 256;

std::vector<gst::Owned<GstPad>> internal_links(GstPad* pad) {
  std::vector<gst::Owned<GstPad>> pads;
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

bool template_has(GstPad* pad, std::string_view media_type) {
  const gst::Owned<GstCaps> caps(gst_pad_get_pad_template_caps(pad));
  for (guint i = 0; i < gst_caps_get_size(caps.get()); ++i) {
    if (media_type == gst_structure_get_name(gst_caps_get_structure(caps.get(), i))) return true;
  }
  return false;
}

/// A sink pad on the way downstream.
struct Hop {
  explicit Hop(gst::Owned<GstPad> sink_pad)
      : pad(std::move(sink_pad)),
        element(gst_pad_get_parent_element(pad.get())),
        src_pads(internal_links(pad.get())) {
    // The inner side of a bin's ghost pad has no element.
    GstElementFactory* made_by = element ? gst_element_get_factory(element.get()) : nullptr;
    if (made_by == nullptr) return;
    factory = GST_OBJECT_NAME(made_by);
    const char* text = gst_element_factory_get_metadata(made_by, GST_ELEMENT_METADATA_KLASS);
    if (text != nullptr && !GST_IS_BIN(element.get())) klass = text;
  }

  [[nodiscard]] bool is(std::string_view kind) const { return klass.find(kind) != std::string_view::npos; }
  [[nodiscard]] bool gives(std::string_view media_type) const {
    return std::ranges::any_of(src_pads,
                               [&](const auto& src) { return template_has(src.get(), media_type); });
  }

  gst::Owned<GstPad> pad;
  gst::Owned<GstElement> element;
  std::vector<gst::Owned<GstPad>> src_pads;
  std::string_view factory;
  std::string_view klass;  ///< empty for a bin, whose children tell
};

bool filter_states_colorimetry(GstElement* capsfilter) {
  GstCaps* raw = nullptr;
  g_object_get(capsfilter, "caps", &raw, nullptr);
  const gst::Owned<GstCaps> caps(raw);
  return caps && gst_caps_get_size(raw) > 0 &&
         gst_structure_has_field(gst_caps_get_structure(raw, 0), gst::colorimetry_field) != FALSE;
}

/// encodebin's fork, which no factory makes, has a second branch for input that is encoded already.
bool takes_raw_video(GstPad* src_pad) {
  const gst::Owned<GstCaps> raw(gst_caps_new_empty_simple("video/x-raw"));
  return gst_caps_is_empty(gst::Owned<GstCaps>(gst_pad_peer_query_caps(src_pad, raw.get())).get()) == FALSE;
}

/// The element that ends each linked branch from `src_pad`: the first that `is_end`, or else the last.
/// `is_end` is also told whether the branch has passed videoconvert. Empty if the walk does not end.
template <class IsEnd>
std::vector<Hop> branch_ends(GstPad* src_pad, const IsEnd& is_end) {
  std::vector<Hop> ends;
  std::vector<std::pair<gst::Owned<GstPad>, bool>> pending;
  pending.emplace_back(gst_pad_get_peer(src_pad), false);
  for (int steps = 0; !pending.empty(); ++steps) {
    if (steps == most_pads) return {};
    auto [pad, converted] = std::move(pending.back());
    pending.pop_back();
    if (!pad) continue;
    Hop hop(std::move(pad));
    if (hop.src_pads.empty() || hop.is("Mux") || hop.is("Payloader") || is_end(hop, converted)) {
      ends.push_back(std::move(hop));
      continue;
    }
    for (const gst::Owned<GstPad>& next : hop.src_pads) {
      if (hop.factory.empty() && hop.src_pads.size() > 1 && !takes_raw_video(next.get())) continue;
      pending.emplace_back(gst_pad_get_peer(next.get()),
                           converted || hop.factory.starts_with("videoconvert"));
    }
  }
  return ends;
}

const KnownConsumer* find_known(const Hop& hop) {
  const auto* row = std::ranges::find_if(known_consumers, [&](const KnownConsumer& known) {
    return known.key == hop.factory || (hop.is("Encoder") && hop.gives(known.key));
  });
  return row != known_consumers.end() ? row : nullptr;
}

/// Matroska holds a whole label, and QuickTime all but the range.
Reading reading_by_container(const Hop& encoder, Reading unlabelled) {
  if (encoder.src_pads.empty()) return unlabelled;
  const std::vector<Hop> ends =
      branch_ends(encoder.src_pads.front().get(), [](const Hop&, bool) { return false; });
  Reading reading = ends.empty() ? unlabelled : Reading::by_label;
  for (const Hop& end : ends) {
    if (end.gives("video/x-matroska")) continue;
    if (!end.gives("video/quicktime")) return unlabelled;
    reading = Reading::by_label_limited;
  }
  return reading;
}

Consumer consumer_of(const Hop& hop) {
  const std::string name(hop.factory);
  const KnownConsumer* known = find_known(hop);
  if (known == nullptr) return {hop.is("Encoder") ? Reading::bt601 : Reading::by_label, false, name};
  return {known->container_may_label ? reading_by_container(hop, known->reading) : known->reading,
          known->wants_420, name};
}

bool ends_search(const Hop& hop, bool converted) {
  // A later converter of ours decides for itself, and so has a user who gives videoconvert a colorimetry.
  return find_known(hop) != nullptr || hop.is("Encoder") || hop.factory == "v4l2colorconvert" ||
         (converted && hop.factory == "capsfilter" && filter_states_colorimetry(hop.element.get()));
}

}  // namespace

Consumer find_consumer(GstPad* src_pad) {
  const std::vector<Hop> ends = branch_ends(src_pad, ends_search);
  if (ends.empty()) return {};
  Consumer all = consumer_of(ends.front());
  for (const Hop& end : std::span(ends).subspan(1)) {
    const Consumer other = consumer_of(end);
    if (other.reading != all.reading) all.reading = Reading::by_label;
    all.wants_420 = all.wants_420 && other.wants_420;
    all.name += " and " + other.name;
  }
  return all;
}

}  // namespace v4l2color::convert_plugin
