// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/negotiation/mismatch.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <tuple>
#include <vector>

#include "device/format_caps.h"
#include "gst/color_caps.h"
#include "source/negotiation/mode_choice.h"

namespace v4l2color::device_plugin {
namespace {

constexpr std::size_t modes_named = 3;
constexpr std::size_t formats_named = 6;

/// Without repeats, and cut off after `most`.
std::string join_some(const std::vector<std::string>& words, std::size_t most, const char* rest = "") {
  std::vector<std::string> named;
  std::string text;
  for (const std::string& word : words) {
    if (std::ranges::count(named, word) > 0) continue;
    if (named.size() == most) return text + rest;
    text += (named.empty() ? "" : ", ") + word;
    named.push_back(word);
  }
  return text;
}

/// As gst-launch prints it, such as `width=(int)640`, with a long list cut short.
std::string field_text(const GstStructure* structure, const char* field) {
  constexpr std::size_t longest = 60;
  const gst::Owned<GstStructure> alone(gst_structure_new_empty("s"));
  gst_structure_set_value(alone.get(), field, gst_structure_get_value(structure, field));
  std::string text = gst::take_string(gst_structure_to_string(alone.get())).substr(std::size("s,"));
  text.pop_back();  // the semicolon
  return text.size() <= longest ? text : text.substr(0, longest) + " ...";
}

/// Those of `fields` that both structures have, with no value in common.
std::vector<const char*> clashing(const GstStructure* a, const GstStructure* b,
                                  std::initializer_list<const char*> fields) {
  std::vector<const char*> found;
  for (const char* field : fields) {
    const GValue* one = gst_structure_get_value(a, field);
    const GValue* other = gst_structure_get_value(b, field);
    if (one != nullptr && other != nullptr && gst_value_intersect(nullptr, one, other) == FALSE)
      found.push_back(field);
  }
  return found;
}

std::string fields_text(const GstStructure* structure, const std::vector<const char*>& fields) {
  std::vector<std::string> texts;
  for (const char* field : fields) {
    if (gst_structure_has_field(structure, field) != FALSE) texts.push_back(field_text(structure, field));
  }
  return join_some(texts, texts.size());
}

/// What would give frames of `layout` another value of a caps field, such as "add videoscale".
std::string field_remedy(std::string_view field, const pixel::Layout& layout, const Neighbours& downstream,
                         bool interlaced = false) {
  if (field == "format" || field == gst::premultiplied_field) return converter_remedy(downstream);
  const std::string element = field == "framerate"        ? "videorate"
                              : field == "field-order"    ? "deinterlace ! interlace"
                              : field != "interlace-mode" ? "videoscale"
                              : interlaced                ? "deinterlace"
                                                          : "interlace";
  if (downstream.converter == ConverterPlace::adjacent) {
    const bool scalable = (field == "width" || field == "height") && converter_reads(layout);
    return scalable ? "scale with v4l2colorconvertscale" : "add " + element + " after v4l2colorconvert";
  }
  const bool needs_decoding = layout.planes.empty() && !(field == "framerate" && converter_reads(layout));
  if (needs_decoding) return "decode the frames and then add " + element;
  return "add " + element + (downstream.converter == ConverterPlace::behind_caps ? " before the caps" : "");
}

/// A listed mode, and how it differs from one of the peer's structures.
struct NearMode {
  const GstStructure* wanted;
  const pixel::Layout* layout;
  std::string name;
  bool format_fits = false;
  bool size_fits = false;
  bool rate_fits = true;
  double distance = 0;  ///< the sum of the logarithms of the factors by which sides and rate are off
};

/// The device's nearest value of one side.
int near_side(NearMode& mode, const char* field, int min, int max, int step, int usual) {
  int wanted = std::clamp(usual, min, max);
  if (gst_structure_has_field(mode.wanted, field) != FALSE) {
    const gst::Owned<GstStructure> fixed(gst_structure_copy(mode.wanted));
    gst_structure_fixate_field_nearest_int(fixed.get(), field, wanted);
    gst_structure_get_int(fixed.get(), field, &wanted);
  }
  const int side = min + (std::clamp(wanted, min, max) - min) / step * step;
  mode.distance += std::abs(std::log(static_cast<double>(side) / std::max(wanted, 1)));
  return side;
}

/// The device's nearest rate; 0 if it lists none.
double near_rate(NearMode& mode, const std::vector<v4l2::RateRange>& rates) {
  if (rates.empty()) return 0;
  mode.rate_fits = choose_rate(rates, mode.wanted, rates.front().max, RateMatch::near).has_value();
  double best = 0;
  double least = HUGE_VAL;
  for (const v4l2::RateRange& range : rates) {
    const double wanted = nearest_rate(mode.wanted, range.max).value_or(range.max).value();
    const double rate = std::clamp(wanted, range.min.value(), range.max.value());
    if (const double distance = std::abs(std::log(rate / wanted)); distance < least)
      std::tie(best, least) = std::pair(rate, distance);
  }
  mode.distance += least;
  return best;
}

/// Every mode whose format `wanted` names, or that the converter could turn into one.
void add_near_modes(std::vector<NearMode>& modes, v4l2::Catalog& catalog, const ProbedDevice& probed,
                    const GstStructure* wanted) {
  const v4l2::Size usual = probed.current ? frame_size(*probed.current) : v4l2::Size{640, 480};
  for (const v4l2::ListedFormat& format : probed.formats) {
    const bool named = names_layout(wanted, *format.layout);
    if (!named &&
        !(gst_structure_has_name(wanted, "video/x-raw") != FALSE && converter_reads(*format.layout)))
      continue;
    for (const v4l2::SizeRange& sizes : offered_sizes(catalog, format.fourcc, probed.current)) {
      NearMode mode{.wanted = wanted, .layout = format.layout, .format_fits = named};
      const v4l2::Size size{
          near_side(mode, "width", sizes.min.width, sizes.max.width, sizes.step.width, usual.width),
          near_side(mode, "height", sizes.min.height, sizes.max.height, sizes.step.height, usual.height)};
      mode.size_fits =
          clashing(wanted, sized_structure(*format.layout, sizes).get(), {"width", "height"}).empty();
      mode.name = mode_name(format.fourcc, size, near_rate(mode, catalog.rates(format.fourcc, size)));
      modes.push_back(std::move(mode));
    }
  }
}

std::string format_remedy(const ProbedDevice& probed, const GstCaps* peer) {
  bool readable = false;
  bool bayer = false;
  bool packed = false;
  bool compressed = false;
  for (const v4l2::ListedFormat& format : probed.formats) {
    packed = packed || format.layout->unpacked != nullptr;
    readable = readable || converter_reads(*format.layout);
    bayer = bayer || format.layout->model == pixel::Model::bayer;
    compressed = compressed || (format.layout->planes.empty() && !v4l2::is_opaque(*format.layout));
  }
  bool wants_pixels = false;
  for (guint i = 0; i < gst_caps_get_size(peer); ++i) {
    wants_pixels =
        wants_pixels || gst_structure_has_name(gst_caps_get_structure(peer, i), "video/x-raw") != FALSE;
  }
  const Neighbours& downstream = probed.downstream;
  const bool has_converter = downstream.converter != ConverterPlace::absent;
  if (!wants_pixels && readable && downstream.converter == ConverterPlace::behind_caps)
    return "Remove the caps before v4l2colorconvert.";
  if (!wants_pixels && !downstream.codec.empty())
    return "Change the caps, and take out " + downstream.codec + ", which does not read that.";
  if (!wants_pixels && readable) {
    return has_converter ? "Change the caps, or add an encoder after v4l2colorconvert."
                         : "Change the caps, or add v4l2colorconvert and an encoder.";
  }
  if (!wants_pixels) return "Change the caps.";
  if (readable) return as_sentence(converter_remedy(downstream)) + ".";
  if (bayer && packed) {
    return std::string("That is packed Bayer data: add ") +
           (has_converter ? "bayer2rgb after v4l2colorconvert" : "v4l2colorconvert ! bayer2rgb") +
           ", or use libcamerasrc.";
  }
  if (bayer)
    return "That is Bayer data: add bayer2rgb, which before GStreamer 1.24 reads only 8 bits, or use "
           "libcamerasrc.";
  if (compressed) return "That is compressed video: add a decoder, such as decodebin, after the source.";
  return "No element reads that; appsink and filesink take it as video/x-v4l2.";
}

std::string pinned_format_hint(const ProbedDevice& probed) {
  return probed.format_pinned ? " Or unset pixelformat, which rules out the device's other formats." : "";
}

std::string explain_format(const ProbedDevice& probed, const GstCaps* peer) {
  std::vector<std::string> ours;
  for (const v4l2::ListedFormat& format : probed.formats) ours.push_back(pixel::fourcc_name(format.fourcc));
  const GstStructure* first = gst_caps_get_structure(peer, 0);
  const char* format = gst_structure_get_string(first, "format");
  return "has no format that downstream accepts (" + std::string(gst_structure_get_name(first)) +
         (format != nullptr ? std::string(", format=") + format : "") + "). It offers " +
         join_some(ours, formats_named, " and more") + ". " + format_remedy(probed, peer) +
         pinned_format_hint(probed);
}

}  // namespace

std::string converter_remedy(const Neighbours& downstream) {
  switch (downstream.converter) {
    case ConverterPlace::absent:
      return "put v4l2colorconvert after the source";
    case ConverterPlace::adjacent:
      return "change the caps after v4l2colorconvert";
    case ConverterPlace::behind_caps:
      return "move the caps after v4l2colorconvert";
    case ConverterPlace::further:
      break;
  }
  return "put v4l2colorconvert straight after the source";
}

std::string as_sentence(std::string words) {
  words.front() = g_ascii_toupper(words.front());
  return words;
}

bool converter_reads(const pixel::Layout& layout) {
  return layout.convertible() || layout.media_type == "image/jpeg";
}

std::string mode_name(std::uint32_t fourcc, v4l2::Size size, double rate) {
  const std::string picture = pixel::fourcc_name(fourcc) + " " + to_string(size);
  if (rate == 0) return picture;
  std::array<char, G_ASCII_DTOSTR_BUF_SIZE> digits{};
  return picture + " at " + g_ascii_formatd(digits.data(), digits.size(), "%.4g", rate) + " fps";
}

std::string explain_no_mode(v4l2::Catalog& catalog, const ProbedDevice& probed, const GstCaps* peer) {
  if (gst_caps_is_empty(peer) != FALSE) {
    return "has nothing to offer, because the elements after it have no caps in common. Check their caps "
           "filters.";
  }
  std::vector<NearMode> modes;
  bool any_usable = false;
  for (guint i = 0; i < gst_caps_get_size(peer); ++i) {
    const auto field = field_for(peer, i, probed.current ? probed.current->field : V4L2_FIELD_NONE,
                                 probed.connector.standard);
    if (!field || (*field == V4L2_FIELD_ALTERNATE && probed.io_mode == IoMode::rw)) continue;
    any_usable = true;
    add_near_modes(modes, catalog, probed, gst_caps_get_structure(peer, i));
  }
  if (!any_usable) {
    return "cannot give the interlace-mode or the kind of memory that downstream wants. Change the caps or "
           "io-mode, or add an element that makes them.";
  }
  std::ranges::stable_sort(modes, {}, &NearMode::distance);

  std::vector<std::string> nearest;
  const NearMode* closest = nullptr;  // of a format that fits; one whose size fits too, if there is one
  const NearMode* convertible = nullptr;
  for (const NearMode& mode : modes) {
    if (!mode.format_fits) {
      if (convertible == nullptr && mode.size_fits && mode.rate_fits) convertible = &mode;
      continue;
    }
    nearest.push_back(mode.name);
    if (closest == nullptr || (mode.size_fits && !closest->size_fits)) closest = &mode;
  }
  if (closest == nullptr) return explain_format(probed, peer);

  nearest.insert(nearest.begin(), closest->name);
  const std::string fault =
      closest->size_fits ? "frame rate that downstream accepts (" +
                               fields_text(closest->wanted, {"framerate"}) + ") in this format and size"
                         : "size that downstream accepts (" +
                               fields_text(closest->wanted, {"width", "height"}) + ") in this format";
  const std::string remedy =
      convertible != nullptr && probed.downstream.converter != ConverterPlace::adjacent
          ? converter_remedy(probed.downstream) + " to use " + convertible->name
          : field_remedy(closest->size_fits ? "framerate" : "width", *closest->layout, probed.downstream);
  return "has no " + fault + ". Nearest: " + join_some(nearest, modes_named) + ". Ask for one of those, or " +
         remedy + "." + pinned_format_hint(probed);
}

std::string explain_reply(const v4l2::Format& request, const GstCaps* held, const GstCaps* peer,
                          const Neighbours& downstream) {
  const GstStructure* ours = gst_caps_get_structure(held, 0);
  const GstStructure* closest = nullptr;
  std::vector<const char*> fewest;
  for (guint i = 0; i < gst_caps_get_size(peer); ++i) {
    const GstStructure* theirs = gst_caps_get_structure(peer, i);
    const std::vector<const char*> fields =
        clashing(ours, theirs,
                 {"format", "width", "height", "framerate", "pixel-aspect-ratio", "interlace-mode",
                  "field-order", gst::premultiplied_field});
    if (gst_structure_has_name(theirs, gst_structure_get_name(ours)) == FALSE || fields.empty()) continue;
    if (closest == nullptr || fields.size() < fewest.size())
      std::tie(closest, fewest) = std::pair(theirs, fields);
  }
  const std::string start = "answered a request for " + to_string(request) + " with ";
  if (closest == nullptr)
    return start + gst::to_string(held) + ", which downstream does not accept. Change the caps.";
  const bool interlaced = g_strcmp0(gst_structure_get_string(ours, "interlace-mode"), "progressive") != 0;
  std::vector<std::string> remedies;
  for (const char* field : fewest)
    remedies.push_back(field_remedy(field, *request.layout(), downstream, interlaced));
  return start + fields_text(ours, fewest) + ", which downstream does not accept: it wants " +
         fields_text(closest, fewest) + ". Change the caps, or " + join_some(remedies, remedies.size()) + ".";
}

}  // namespace v4l2color::device_plugin
