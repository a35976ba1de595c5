#include "negotiation/fixate.h"

#include <algorithm>
#include <compare>
#include <optional>

#include "gst/color_caps.h"
#include "gst/error.h"

namespace v4l2color::convert_plugin {
namespace {

/// What an output would lose or change. Compared member by member, so the gravest comes first.
struct Loss {
  bool leaves_common_formats = false;  ///< for a `last_resort` one
  bool drops_color = false;
  bool ignores_matrix = false;
  bool unsuitable_sampling = false;  ///< for the consumer
  bool unsuitable_depth = false;
  int alpha_bits_lost = 0;
  int bits_lost = 0;
  int chroma_lost = 0;
  bool changes_primaries = false;
  bool changes_curve = false;
  bool is_new_hsv = false;
  bool changes_model = false;
  bool changes_range = false;
  bool changes_matrix = false;
  bool changes_layout = false;
  bool is_rare = false;
  int excess = 0;  ///< bits and chroma samples added
  bool is_not_raw = false;
  bool changes_site_or_alpha_kind = false;

  auto operator<=>(const Loss&) const = default;  // NOLINT(modernize-use-nullptr): clang-tidy 14 misreads <=>
};

struct Candidate {
  Loss loss;
  VideoInfo output;
  gst::ColorRequest request;
  OutputColorimetry chosen;
  guint index = 0;        ///< of the structure in the allowed caps
  std::string site = {};  ///< downstream's spelling, if it names one
};

int least_bits(const pixel::Layout& layout) {
  if (layout.model == pixel::Model::grey) return layout.depth();
  return std::min({layout.components[0].bits, layout.components[1].bits, layout.components[2].bits});
}

/// Whether the format is one that the consumer has a say in.
bool is_new_for_delivery(const VideoInfo& input, const VideoInfo& output, const Consumer& consumer) {
  return consumer.wants_420 && (input.is_jpeg || output.frame.layout != input.frame.layout);
}

bool is_deliverable(const pixel::Layout& from, const pixel::Layout& to, const Consumer& consumer) {
  const pixel::Component& chroma = to.components[1];
  const bool keeps_422 = consumer.reading == Reading::jpeg && from.components[1].x_subsampling == 2;
  return to.model == pixel::Model::ycbcr && chroma.x_subsampling == 2 &&
         (chroma.y_subsampling == 2 || keeps_422);
}

Loss loss_of(const VideoInfo& input, const VideoInfo& output, const gst::ColorRequest& request,
             const Consumer& consumer) {
  const pixel::Layout& from = *input.frame.layout;
  const pixel::Layout& to = *output.frame.layout;
  const color::Colorimetry& had = input.picture.colorimetry;
  const color::Colorimetry& has = output.picture.colorimetry;
  const int alpha_gain =
      to.components[pixel::alpha_component].bits - from.components[pixel::alpha_component].bits;
  const int bit_gain = least_bits(to) - least_bits(from) + to.depth() - from.depth();
  const int x_gain = from.components[1].x_subsampling - to.components[1].x_subsampling;
  const int y_gain = from.components[1].y_subsampling - to.components[1].y_subsampling;
  // What a rule changes of the curve and the primaries is no reason to prefer another format.
  const color::Colorimetry forced = states_light(request.colorimetry) ? has : gst::nearest_gst(had);
  const bool for_delivery = is_new_for_delivery(input, output, consumer);
  const bool in_color = from.model != pixel::Model::grey;
  return {
      .leaves_common_formats = to.last_resort && !from.last_resort,
      .drops_color = (in_color && to.model == pixel::Model::grey) ||
                     (to.packing == pixel::Packing::palette && &to != &from),
      .ignores_matrix = request.ignores_matrix,
      .unsuitable_sampling = for_delivery
                                 ? !is_deliverable(from, to, consumer)
                                 : consumer.reading == Reading::srgb && to.model == pixel::Model::ycbcr,
      .unsuitable_depth = for_delivery && to.depth() != (color::is_hdr(has.transfer) ? 10 : 8),
      .alpha_bits_lost = std::max(-alpha_gain, 0),
      .bits_lost = std::max(-bit_gain, 0),
      .chroma_lost = in_color ? std::max(-x_gain, 0) + std::max(-y_gain, 0) : 0,
      .changes_primaries = gst::match({.primaries = had.primaries}, {forced}) != gst::Match::exact,
      .changes_curve = gst::match({.transfer = had.transfer}, {forced}) != gst::Match::exact,
      .is_new_hsv = to.model == pixel::Model::hsv && from.model != pixel::Model::hsv,
      .changes_model = to.model != from.model,
      .changes_range = had.range != has.range,
      .changes_matrix = had.matrix != has.matrix,
      .changes_layout = &to != &from,
      .is_rare = to.last_resort,
      .excess = std::max(alpha_gain, 0) + std::max(bit_gain, 0) + std::max(x_gain, 0) + std::max(y_gain, 0),
      .is_not_raw = to.media_type != "video/x-raw",
      .changes_site_or_alpha_kind = input.picture.site != output.picture.site ||
                                    input.picture.premultiplied != output.picture.premultiplied,
  };
}

/// Keeps the input's siting if downstream allows. Returns downstream's spelling, if it has one.
std::string choose_site(const VideoInfo& input, const GstStructure* allowed, VideoInfo& output) {
  const std::vector<std::string> named = gst::strings_in(allowed, gst::chroma_site_field);
  set_chroma_site(output, input.chroma_site);
  if (named.empty()) return "";
  const convert::ChromaSite kept = output.picture.site;
  for (const std::string& site : named) {
    set_chroma_site(output, parse_chroma_site(site));
    if (output.picture.site == kept) return site;
  }
  set_chroma_site(output, parse_chroma_site(named.front()));
  return named.front();
}

bool choose_premultiplied(const VideoInfo& input, const GstStructure* allowed) {
  const GValue* named = gst_structure_get_value(allowed, gst::premultiplied_field);
  if (named == nullptr) return false;
  const auto allows = [&](bool premultiplied) {
    GValue value = G_VALUE_INIT;
    g_value_set_boolean(g_value_init(&value, G_TYPE_BOOLEAN), premultiplied ? TRUE : FALSE);
    return gst_value_intersect(nullptr, named, &value) != FALSE;
  };
  if (allows(input.picture.premultiplied)) return input.picture.premultiplied;
  if (allows(!input.picture.premultiplied)) return !input.picture.premultiplied;
  throw std::invalid_argument("Bad caps: premultiplied-alpha must be (boolean)true or (boolean)false");
}

/// Throws if the request is for something that `layout` cannot hold.
Candidate make_candidate(const VideoInfo& input, const GstStructure* allowed, const pixel::Layout& layout,
                         const gst::ColorRequest& request, const OutputContext& context) {
  VideoInfo output = {.frame = input.frame, .field_order = input.field_order};
  output.frame.layout = &layout;
  check_fields(output.frame);
  const OutputColorimetry chosen = choose_colorimetry(input, layout, request.colorimetry, context);
  output.label = chosen.colorimetry;
  if (const color::Colorimetry possible = color::conform(output.label, layout.model);
      possible != output.label) {
    const std::string why = possible.matrix != output.label.matrix
                                ? "the " + std::string(name(output.label.matrix)) + " matrix"
                                : std::string(name(output.label.range)) + " range";
    throw std::invalid_argument(
        "Downstream asks for " + std::string(layout.name) + " in \"" +
        (request.spelling.empty() ? request.v4l2_spelling : request.spelling) +
        "\", but that format cannot have " + why + "; ask for " +
        gst::to_gst_string(gst::default_colorimetry(layout.model, input.frame.height)) +
        ", say, or for another format");
  }
  output.picture = {.layout = &layout,
                    .colorimetry = output.label,
                    .premultiplied = choose_premultiplied(input, allowed) && layout.has_alpha()};
  const std::string site = choose_site(input, allowed, output);
  Candidate candidate{.loss = loss_of(input, output, request, context.consumer),
                      .output = output,
                      .request = request,
                      .chosen = chosen,
                      .site = site};
  // The encoder compares labels as text, and does not know `bt2020-10`.
  if (context.consumer.reading == Reading::named_label && request.spelling.empty()) {
    candidate.request.spelling = gst::to_gst_string(output.label);
  }
  return candidate;
}

std::string reason_for(const VideoInfo& input, const Candidate& best, const Consumer& consumer) {
  std::string reason = is_new_for_delivery(input, best.output, consumer) && !best.loss.unsuitable_sampling
                           ? "format: the one that most decoders take from " + consumer.name
                           : "format: loses least of what downstream takes";
  if (!best.chosen.rule.empty()) return reason + "; colorimetry: " + best.chosen.rule;
  const bool stated = best.request.colorimetry != color::Colorimetry{};
  return reason + (stated ? "; colorimetry: as downstream's caps state" : "; colorimetry: follows the input");
}

void copy_field(const GstStructure* from, GstStructure* to, const char* field) {
  const GValue* value = gst_structure_get_value(from, field);
  if (value != nullptr && gst_structure_has_field(to, field) == FALSE)
    gst_structure_set_value(to, field, value);
}

void write_color(GstStructure* structure, const VideoInfo& input, const GstStructure* input_caps,
                 const Candidate& best) {
  const color::Colorimetry& had = input.picture.colorimetry;
  const color::Colorimetry& has = best.output.picture.colorimetry;
  gst::ColorRequest request = best.request;
  // An unchanged label keeps its spelling, which may say more: `bt2020-10` rather than `bt2020`.
  const char* spelling = gst_structure_get_string(input_caps, gst::colorimetry_field);
  if (request.spelling.empty() && spelling != nullptr && gst::is_stock_spelling(spelling) &&
      gst::parse_gst_colorimetry(spelling) == has) {
    request.spelling = spelling;
  }
  gst::write_colorimetry(structure, *best.output.frame.layout, has, request);

  if (gst_structure_has_field(structure, gst::premultiplied_field) != FALSE) {
    gst_structure_set(structure, gst::premultiplied_field, G_TYPE_BOOLEAN,
                      choose_premultiplied(input, structure) ? TRUE : FALSE, nullptr);
  }
  // Always stated, because GStreamer's own default depends on the size.
  if (!best.site.empty() || best.output.chroma_site != GST_VIDEO_CHROMA_SITE_UNKNOWN) {
    const std::string site = best.site.empty()
                                 ? gst::take_string(gst_video_chroma_site_to_string(best.output.chroma_site))
                                 : best.site;
    gst_structure_set(structure, gst::chroma_site_field, G_TYPE_STRING, site.c_str(), nullptr);
  }
  if (has.transfer == had.transfer && (color::is_hdr(has.transfer) || has.transfer == input.label.transfer)) {
    copy_field(input_caps, structure, mastering_field);
    // Light levels are those of the largest of R, G and B, which depends on the primaries.
    if (color::same_gamut(has.primaries, had.primaries)) copy_field(input_caps, structure, light_level_field);
  }
}

gst::Owned<GstCaps> make_caps(const VideoInfo& input, const GstStructure* input_caps, const GstCaps* allowed,
                              const Candidate& best) {
  gst::Owned<GstCaps> caps(gst_caps_copy_nth(allowed, best.index));
  GstStructure* structure = gst_caps_get_structure(caps.get(), 0);
  gst_structure_set(structure, "format", G_TYPE_STRING, std::string(best.output.frame.layout->name).c_str(),
                    nullptr);
  write_color(structure, input, input_caps, best);
  // A field that the input lacks takes GStreamer's default, not the first value of downstream's range or
  // list.
  if (gst_structure_has_field(structure, "pixel-aspect-ratio") != FALSE) {
    gst_structure_fixate_field_nearest_fraction(structure, "pixel-aspect-ratio", 1, 1);
  }
  for (const auto& [field, usual] :
       {std::pair{"interlace-mode", "progressive"}, {"multiview-mode", "mono"}}) {
    if (gst_structure_has_field(structure, field) != FALSE) {
      gst_structure_fixate_field_string(structure, field, usual);
    }
  }
  return gst::Owned<GstCaps>(gst_caps_fixate(caps.release()));
}

void check_interlacing(const VideoInfo& input, const GstStructure* allowed) {
  const std::vector<std::string> modes = gst::strings_in(allowed, "interlace-mode");
  const std::string mode = gst_video_interlace_mode_to_string(input.frame.interlace);
  if (!modes.empty() && std::ranges::count(modes, mode) == 0) {
    throw std::invalid_argument("Downstream asks for interlace-mode " + modes.front() +
                                ", but the input is " + mode + " and the converter does not change that");
  }
}

}  // namespace

Fixation fixate_output(const VideoInfo& input, const GstStructure* input_caps, const GstCaps* allowed,
                       const OutputContext& context) {
  std::optional<Candidate> best;
  std::string failure;
  const auto attempt = [&](const auto& step) {
    try {
      step();
    } catch (const std::invalid_argument& error) {
      if (failure.empty()) failure = error.what();
    }
  };
  for (guint i = 0; i < gst_caps_get_size(allowed); ++i) {
    const GstStructure* structure = gst_caps_get_structure(allowed, i);
    const auto consider = [&](const pixel::Layout& layout, const gst::ColorRequest& request) {
      Candidate candidate = make_candidate(input, structure, layout, request, context);
      candidate.index = i;
      if (!best || candidate.loss < best->loss) best = std::move(candidate);
    };
    attempt([&] {
      check_interlacing(input, structure);
      for (const pixel::Layout* layout : gst::layouts_in(structure)) {
        for (const gst::ColorRequest& request : gst::color_requests(structure, layout->model)) {
          attempt([&] { consider(*layout, request); });
        }
      }
    });
  }
  if (!best) {
    throw gst::ElementError(
        GST_CORE_ERROR_NEGOTIATION,
        failure.empty() ? "Downstream takes no format that the converter writes" : failure);
  }
  return {.output = best->output,
          .caps = make_caps(input, input_caps, allowed, *best),
          .light_is_stated = states_light(best->request.colorimetry),
          .mode_kept_light = best->chosen.mode_kept_light,
          .reason = reason_for(input, *best, context.consumer)};
}

}  // namespace v4l2color::convert_plugin
