// SPDX-License-Identifier: LGPL-2.1-or-later
#include "negotiation/output_format.h"

#include <algorithm>
#include <compare>
#include <functional>
#include <tuple>
#include <vector>

#include "color/viewing.h"
#include "gst/error.h"

namespace v4l2color::convert_plugin {
namespace {

/// What an output would lose or change. Compared member by member, so the gravest comes first.
struct Loss {
  bool leaves_common_formats = false;  ///< for a `last_resort` one
  bool drops_color = false;
  bool fails_at_this_size = false;  ///< in a consumer
  bool ignores_matrix = false;
  int alpha_bits_lost = 0;
  bool unsuitable_sampling = false;  ///< for the consumers
  bool unsuitable_depth = false;
  int bits_lost = 0;
  int chroma_lost = 0;
  bool is_partial = false;  ///< its label leaves the reader to guess
  bool changes_primaries = false;
  bool changes_curve = false;
  bool is_new_hsv = false;
  bool changes_model = false;
  bool changes_range = false;
  bool changes_matrix = false;
  bool changes_layout = false;
  bool is_relabelled = false;
  bool may_not_suit_later_branches = false;
  bool is_rare = false;
  int excess = 0;  ///< bits and chroma samples added
  bool is_not_raw = false;
  bool changes_site_or_alpha_kind = false;

  auto operator<=>(const Loss&) const = default;  // NOLINT(modernize-use-nullptr): clang-tidy 14 misreads <=>
};

/// What the consumers agree on about the format.
struct FormatWishes {
  bool delivery = false;     ///< 4:2:0 at 8 bits, or at 10 for HDR
  bool keeps_422 = false;    ///< 4:2:2 input may stay so
  bool keeps_depth = false;  ///< for a branch that converts by itself
  bool whole_chroma = false;
  bool rgb = false;
  bool at_fork = false;
};

FormatWishes format_wishes(const std::vector<Consumer>& consumers) {
  if (std::ranges::all_of(consumers, is_indifferent, &Consumer::expects)) return {};
  FormatWishes wishes{.delivery = true, .keeps_422 = true, .rgb = true};
  for (const Consumer& consumer : consumers) {
    if (consumer.behind_mixer) return {};
    wishes.at_fork |= consumer.behind_fork;
    wishes.whole_chroma |= consumer.needs_whole_chroma;
    wishes.keeps_depth |= consumer.expects == Expects::no_loss;
    if (is_indifferent(consumer.expects)) continue;
    wishes.delivery &= consumer.wants_420;
    wishes.keeps_422 &= consumer.expects == Expects::jpeg;
    wishes.rgb &= consumer.expects == Expects::srgb;
  }
  return wishes;
}

int least_bits(const pixel::Layout& layout) {
  if (layout.model == pixel::Model::grey) return layout.depth();
  return std::min({layout.components[0].bits, layout.components[1].bits, layout.components[2].bits});
}

/// An encoder has a say only in a format that has to change anyway.
bool is_new_for_delivery(const Input& input, const pixel::Layout& to, const FormatWishes& wishes) {
  return wishes.delivery && (!input.has_own_format || &to != input.video.frame.layout);
}

bool is_deliverable(const pixel::Layout& from, const pixel::Layout& to, const FormatWishes& wishes) {
  const pixel::Component& chroma = to.components[1];
  const bool keeps_422 = wishes.keeps_422 && from.components[1].x_subsampling == 2;
  return to.model == pixel::Model::ycbcr && chroma.x_subsampling == 2 &&
         (chroma.y_subsampling == 2 || keeps_422);
}

/// Whether the picture, and each of its fields, is a whole number of chroma samples wide and high.
bool has_whole_chroma(const gst::FrameFormat& frame) {
  const pixel::Component& chroma = frame.layout->components[1];
  const int fields = frame.interlace == GST_VIDEO_INTERLACE_MODE_PROGRESSIVE ? 1 : 2;
  return frame.width % chroma.x_subsampling == 0 && frame.height % (chroma.y_subsampling * fields) == 0;
}

/// Whether an entry such as `2:0:0:0` leaves its reader to guess.
bool is_partial(const gst::ColorRequest& request, bool from_device_list) {
  if (request.spelling.empty()) return false;
  const color::Colorimetry stated = gst::parse_gst_colorimetry(request.spelling);
  const bool has_both =
      stated.transfer != color::Transfer::unknown && stated.primaries != color::Primaries::unknown;
  return stated.matrix == color::Matrix::unknown || (from_device_list && !has_both);
}

Loss loss_of(const Input& source, const VideoInfo& output, const gst::ColorRequest& request,
             const FormatWishes& wishes, bool from_device_list) {
  const VideoInfo& input = source.video;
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
  const color::Colorimetry forced =
      states_transfer_or_primaries(request.colorimetry) ? has : gst::nearest_gst(had);
  const bool new_primaries = gst::match({.primaries = had.primaries}, {forced}) != gst::Match::exact;
  const bool new_curve = gst::match({.transfer = had.transfer}, {forced}) != gst::Match::exact;
  const bool for_delivery = is_new_for_delivery(source, to, wishes);
  const bool in_color = from.model != pixel::Model::grey;
  return {
      .leaves_common_formats = to.last_resort && !from.last_resort,
      .drops_color = (in_color && to.model == pixel::Model::grey) ||
                     (to.packing == pixel::Packing::palette && &to != &from),
      .fails_at_this_size = wishes.whole_chroma && !has_whole_chroma(output.frame),
      .ignores_matrix = request.ignores_matrix,
      .alpha_bits_lost = std::max(-alpha_gain, 0),
      .unsuitable_sampling =
          for_delivery ? !is_deliverable(from, to, wishes) : wishes.rgb && to.model == pixel::Model::ycbcr,
      .unsuitable_depth =
          for_delivery && !wishes.keeps_depth && to.depth() != (color::is_hdr(has.transfer) ? 10 : 8),
      .bits_lost = std::max(-bit_gain, 0),
      .chroma_lost = in_color ? std::max(-x_gain, 0) + std::max(-y_gain, 0) : 0,
      .is_partial = is_partial(request, from_device_list),
      // A device's list leaves the intent at viewing, where some curves and primaries count as one.
      .changes_primaries =
          new_primaries && !(from_device_list && color::looks_the_same(had.primaries, has.primaries)),
      .changes_curve = new_curve && !(from_device_list && color::looks_the_same(had.transfer, has.transfer)),
      .is_new_hsv = to.model == pixel::Model::hsv && from.model != pixel::Model::hsv,
      .changes_model = to.model != from.model,
      .changes_range = had.range != has.range,
      .changes_matrix = had.matrix != has.matrix,
      .changes_layout = &to != &from,
      .is_relabelled = new_primaries || new_curve,
      .may_not_suit_later_branches = for_delivery && wishes.at_fork && to.name != "I420",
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

void check_interlacing(const VideoInfo& input, const GstStructure* allowed) {
  const std::vector<std::string> modes = gst::strings_in(allowed, "interlace-mode");
  const std::string mode = gst_video_interlace_mode_to_string(input.frame.interlace);
  if (!modes.empty() && std::ranges::count(modes, mode) == 0) {
    throw std::invalid_argument("Downstream asks for interlace-mode " + modes.front() +
                                ", but the input is " + mode + " and the converter does not change that");
  }
}

/// Throws if `layout` cannot hold `colorimetry`.
void check_possible(const pixel::Layout& layout, int height, const color::Colorimetry& colorimetry,
                    const gst::ColorRequest& request) {
  const color::Colorimetry possible = color::conform(colorimetry, layout.model);
  if (possible == colorimetry) return;
  const std::string why = possible.matrix != colorimetry.matrix
                              ? "the " + std::string(name(colorimetry.matrix)) + " matrix"
                              : std::string(name(colorimetry.range)) + " range";
  throw std::invalid_argument("Downstream asks for " + std::string(layout.name) + " in \"" +
                              (request.spelling.empty() ? request.v4l2_spelling : request.spelling) +
                              "\", but that format cannot have " + why + "; ask for " +
                              gst::to_gst_string(gst::default_colorimetry(layout.model, height)) +
                              ", say, or for another format");
}

bool lists_a_devices_colorimetries(const std::vector<Consumer>& linked) {
  return std::ranges::any_of(linked, &Consumer::is_device) &&
         std::ranges::none_of(linked, &Consumer::has_stated_colorimetry);
}

/// The stock V4L2 elements set any limited range with BT.709's primaries as V4L2_COLORSPACE_REC709. A driver
/// that keeps only the colorspace then replies `bt709`, and they fail, even for an entry of their own list.
bool may_be_refused(const gst::ColorRequest& request, const std::vector<Consumer>& linked) {
  const color::Colorimetry& stated = request.colorimetry;
  const auto is_stock_device = [](const Consumer& consumer) {
    return consumer.is_device && consumer.factory != "v4l2colorsink";
  };
  return stated.range == color::Range::limited && stated.primaries == color::Primaries::bt709 &&
         (stated.matrix != color::Matrix::bt709 || stated.transfer != color::Transfer::bt709) &&
         std::ranges::any_of(linked, is_stock_device);
}

/// Tries each format and colorimetry of downstream's caps.
class OutputSearch {
 public:
  OutputSearch(const Input& input, const Consumers& consumers, const Settings& settings)
      : input_(input), consumers_(consumers), settings_(settings) {}

  void add(const GstStructure* structure, guint index) {
    try {
      check_interlacing(input_.video, structure);
      for (const pixel::Layout* layout : gst::layouts_in(structure)) add(structure, index, *layout);
    } catch (const std::invalid_argument& error) {
      note_failure(error);
    }
  }

  [[nodiscard]] Output result() const {
    if (candidates_.empty()) {
      throw gst::ElementError(
          GST_CORE_ERROR_NEGOTIATION,
          failure_.empty() ? "Downstream takes no format that the converter writes" : failure_);
    }
    const Candidate& best = *std::ranges::min_element(candidates_, std::less<>(), &Candidate::loss);
    Output output = best.output;
    output.reason = format_reason(best) + "; colorimetry: " + colorimetry_reason(output);
    return output;
  }

 private:
  struct Candidate {
    Output output;
    Loss loss;
    bool risks_refusal = false;
    std::ptrdiff_t misreading_consumers = 0;

    /// The order of one format's colorimetries. What a consumer may refuse or misread is no reason to take
    /// another format.
    [[nodiscard]] auto rank_in_layout() const {
      return std::tie(loss.ignores_matrix, risks_refusal, loss.is_partial, misreading_consumers, loss);
    }
  };

  void add(const GstStructure* structure, guint index, const pixel::Layout& layout) {
    for (const gst::ColorRequest& request : gst::color_requests(structure, layout.model)) {
      try {
        Candidate candidate = make_candidate(structure, layout, request);
        candidate.output.structure_index = index;
        const auto rival = std::ranges::find(
            candidates_, &layout, [](const Candidate& other) { return other.output.video.frame.layout; });
        if (rival != candidates_.end()) {
          if (!(candidate.rank_in_layout() < rival->rank_in_layout())) continue;
          candidates_.erase(rival);
        }
        candidates_.push_back(std::move(candidate));
      } catch (const std::invalid_argument& error) {
        note_failure(error);
      }
    }
  }

  /// Throws if the request is for something that `layout` cannot hold.
  Candidate make_candidate(const GstStructure* allowed, const pixel::Layout& layout,
                           const gst::ColorRequest& request) const {
    const VideoInfo& input = input_.video;
    VideoInfo video = {.frame = input.frame, .field_order = input.field_order};
    video.frame.layout = &layout;
    gst_structure_get_int(allowed, "width", &video.frame.width);
    gst_structure_get_int(allowed, "height", &video.frame.height);
    check_fields(video.frame);

    // A device takes what its list leaves unknown for Rec. 709.
    color::Colorimetry requested = request.colorimetry;
    if (from_device_list_ && is_partial(request, true)) {
      const color::Colorimetry rec709 = gst::parse_gst_colorimetry("bt709");
      requested =
          color::fill_unknown(requested, {.transfer = rec709.transfer, .primaries = rec709.primaries});
      if (layout.model == pixel::Model::ycbcr) requested = color::fill_unknown(requested, rec709);
    }
    const OutputColorimetry chosen =
        choose_colorimetry(input_, video.frame, requested, consumers_.served, settings_);
    check_possible(layout, video.frame.height, chosen.colorimetry, request);
    video.label = chosen.colorimetry;
    video.picture = {.layout = &layout,
                     .colorimetry = video.label,
                     .premultiplied = choose_premultiplied(input, allowed) && layout.has_alpha()};
    const std::string site = choose_site(input, allowed, video);
    const auto misreads = [&](const Consumer& consumer) {
      return !consumer.has_stated_colorimetry && !reads_rightly(consumer, chosen.plain, video.label);
    };
    return {.output = {.video = video,
                       .colorimetry = chosen,
                       .request = request,
                       .site_spelling = site,
                       .from_device_list = from_device_list_},
            .loss = loss_of(input_, video, request, wishes_, from_device_list_),
            .risks_refusal = may_be_refused(request, consumers_.linked),
            .misreading_consumers = std::ranges::count_if(consumers_.served, misreads)};
  }

  void note_failure(const std::exception& error) {
    if (failure_.empty()) failure_ = error.what();
  }

  [[nodiscard]] std::string format_reason(const Candidate& best) const {
    if (!is_new_for_delivery(input_, *best.output.video.frame.layout, wishes_) ||
        best.loss.unsuitable_sampling) {
      return "format: loses least of what downstream takes";
    }
    return "format: the one that most decoders take from " +
           std::ranges::find(consumers_.served, true, &Consumer::wants_420)->factory;
  }

  [[nodiscard]] std::string colorimetry_reason(const Output& output) const {
    if (!output.colorimetry.rule.empty()) return output.colorimetry.rule;
    if (output.request.colorimetry == color::Colorimetry{}) return "follows the input";
    return from_device_list_ ? "of those that the device lists" : "as downstream's caps state";
  }

  const Input& input_;
  const Consumers& consumers_;
  const Settings& settings_;
  FormatWishes wishes_ = format_wishes(consumers_.served);
  bool from_device_list_ = lists_a_devices_colorimetries(consumers_.linked);
  /// The best for each format, in downstream's order.
  std::vector<Candidate> candidates_;
  std::string failure_;
};

}  // namespace

Output best_output(const Input& input, const Consumers& consumers, const GstCaps* peer_caps,
                   const Settings& settings) {
  OutputSearch search(input, consumers, settings);
  for (guint i = 0; i < gst_caps_get_size(peer_caps); ++i)
    search.add(gst_caps_get_structure(peer_caps, i), i);
  return search.result();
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

}  // namespace v4l2color::convert_plugin
