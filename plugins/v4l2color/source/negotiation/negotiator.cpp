#include "source/negotiation/negotiator.h"

#include <algorithm>
#include <array>

#include "color/v4l2_notation.h"
#include "device/format_caps.h"
#include "source/negotiation/mismatch.h"
#include "v4l2/selection.h"

namespace v4l2color::device_plugin {
namespace {

/// For each pass. Setting a format can take a USB camera a tenth of a second.
constexpr std::size_t max_attempts = 12;
constexpr std::size_t max_colors = 4;

/// Each pass goes through all of downstream's caps before the next begins.
constexpr auto all_passes = std::to_array<Pass>({
    {FormatSet::current, RateMatch::exact},
    {FormatSet::current, RateMatch::lower},
    {FormatSet::usual, RateMatch::exact},
    {FormatSet::all, RateMatch::near},
    {FormatSet::all, RateMatch::lower},
});
/// The first ones are only for media-controlled nodes.
constexpr std::size_t current_format_passes = 2;

constexpr std::uint32_t conversion_flags = V4L2_FMT_FLAG_CSC_COLORSPACE | V4L2_FMT_FLAG_CSC_XFER_FUNC |
                                           V4L2_FMT_FLAG_CSC_YCBCR_ENC | V4L2_FMT_FLAG_CSC_QUANTIZATION;

/// A peer that takes anything has no order of its own, so all media types compete at once.
bool takes_anything(const GstCaps* peer) { return gst_caps_is_any(peer) != FALSE; }

gst::Owned<GstCaps> explicit_caps(const GstCaps* peer) {
  return takes_anything(peer) ? capture_template_caps() : gst::Owned<GstCaps>(gst_caps_copy(peer));
}

guint structures_to_rank(const GstCaps* peer) { return takes_anything(peer) ? 1 : gst_caps_get_size(peer); }

/// Setting a format leaves the composing rectangle as it was, so a larger picture would be partly empty.
void fill_picture(const v4l2::Device& device, v4l2::Size size) {
  const auto compose = v4l2::get_selection(device, V4L2_SEL_TGT_COMPOSE);
  if (compose && compose->size != size) v4l2::set_selection(device, V4L2_SEL_TGT_COMPOSE, {.size = size});
}

std::optional<color::V4l2Colorimetry> conversion_towards(color::Colorimetry wanted, const v4l2::Format& given,
                                                         const v4l2::Connector& connector,
                                                         std::uint32_t format_flags) {
  color::V4l2Colorimetry fields = v4l2::resolved_colorimetry(given, connector);
  // The hue encoding has no default, so where a driver names none, asking for one is better than guessing.
  if (given.layout()->model == pixel::Model::hsv &&
      !color::is_hsv(color::from_v4l2(given.colorimetry).matrix)) {
    wanted = color::fill_unknown(wanted, {.matrix = color::from_v4l2(fields).matrix});
    fields.encoding = 0;
  } else if (gst::match(color::from_v4l2(fields), {wanted}) == gst::Match::exact) {
    return std::nullopt;
  }
  return v4l2::conversion_request(fields, wanted, format_flags);
}

color::V4l2Colorimetry with_defaults_from(color::V4l2Colorimetry fields,
                                          const color::V4l2Colorimetry& other) {
  if (fields.xfer == 0) fields.xfer = other.xfer;
  if (fields.encoding == 0) fields.encoding = other.encoding;
  if (fields.quantization == 0) fields.quantization = other.quantization;
  return fields;
}

v4l2::Size buffer_size(v4l2::Size frame, v4l2_field field) {
  return {frame.width, field == V4L2_FIELD_ALTERNATE ? (frame.height + 1) / 2 : frame.height};
}

bool same_but_for_memory(const v4l2::Format& before, std::optional<v4l2::Format> after) {
  if (!after || after->layout() != before.layout()) return false;
  after->fourcc = before.fourcc;
  after->memory_plane_count = before.memory_plane_count;
  after->memory_planes = before.memory_planes;
  return after == before;
}

}  // namespace

Negotiator::Negotiator(const Reporter& reporter, VideoNode& node, ProbedDevice probed,
                       std::function<void(GstCaps*)> prepare)
    : reporter_(reporter), node_(node), probed_(std::move(probed)), prepare_(std::move(prepare)) {}

const v4l2::ListedFormat* Negotiator::listed(std::uint32_t fourcc) const {
  const auto found = std::ranges::find(probed_.formats, fourcc, &v4l2::ListedFormat::fourcc);
  return found != probed_.formats.end() ? &*found : nullptr;
}

std::vector<Negotiator::Candidate> Negotiator::candidates(const GstCaps* peer, guint index,
                                                          const Pass& pass) {
  const gst::Owned<GstCaps> caps = explicit_caps(peer);
  std::vector<Mode> modes;
  node_.with_device([&](const v4l2::Device&, v4l2::Catalog& catalog) {
    if (!takes_anything(peer)) {
      modes = rank_modes(catalog, probed_, peer, index, pass);
      return;
    }
    for (guint i = 0; i < gst_caps_get_size(caps.get()); ++i) {
      for (const Mode& mode : rank_modes(catalog, probed_, caps.get(), i, pass)) modes.push_back(mode);
    }
    sort_modes(modes, probed_);
    // Modes that keep the device's choice of alternate fields or frames come first.
    const bool alternate = probed_.current && probed_.current->field == V4L2_FIELD_ALTERNATE;
    std::stable_partition(modes.begin(), modes.end(), [&](const Mode& mode) {
      return (mode.field == V4L2_FIELD_ALTERNATE) == alternate;
    });
  });

  const GstStructure* structure = gst_caps_get_structure(caps.get(), index);
  gboolean premultiplied = FALSE;
  gst_structure_get_boolean(structure, gst::premultiplied_field, &premultiplied);
  // With assume-colorimetry the driver's label is wrong, and it would convert from that label.
  const bool may_ask = probed_.settings.csc == Csc::automatic && probed_.assumption.empty();
  std::vector<Candidate> result;
  for (const Mode& mode : modes) {
    const pixel::Layout& layout = *v4l2::layout_of(mode.fourcc);
    // Only skipping frames makes a mode worth setting a second time.
    Candidate candidate{.mode = mode,
                        .rates = std::max(rate_match(pass, layout, mode.field), RateMatch::near),
                        .premultiplied = premultiplied != FALSE};
    const pixel::Model model = layout.model;
    for (const gst::ColorRequest& request : gst::color_requests(structure, model)) {
      const color::Matrix matrix = request.colorimetry.matrix;
      if (may_ask && candidate.colors.size() < max_colors &&
          (matrix == color::Matrix::unknown || color::suits(matrix, model))) {
        candidate.colors.push_back(request.colorimetry);
      }
    }
    result.push_back(std::move(candidate));
  }
  return result;
}

std::optional<Negotiator::Candidate> Negotiator::first_choice(const GstCaps* peer) {
  for (const Pass& pass : passes_) {
    for (guint index = 0; index < structures_to_rank(peer); ++index) {
      if (const auto ranked = candidates(peer, index, pass); !ranked.empty()) return ranked.front();
    }
  }
  return std::nullopt;
}

NegotiatedFormat Negotiator::negotiate(const GstCaps* peer, bool current_first) {
  passes_ =
      std::span(all_passes).subspan(probed_.media_controlled && current_first ? 0 : current_format_passes);
  const gst::Owned<GstCaps> caps = explicit_caps(peer);
  first_choice_ = first_choice(peer);
  std::vector<Candidate> tried;
  std::optional<Mismatch> mismatch;
  for (const Pass& pass : passes_) {
    const std::size_t limit = tried.size() + max_attempts;
    for (guint index = 0; index < structures_to_rank(peer); ++index) {
      for (const Candidate& candidate : candidates(peer, index, pass)) {
        if (tried.size() == limit || std::ranges::count(tried, candidate) > 0) continue;
        tried.push_back(candidate);
        Outcome outcome = attempt(candidate, caps.get());
        if (auto* negotiated = std::get_if<NegotiatedFormat>(&outcome)) {
          kept_current_ = pass.formats == FormatSet::current;
          return std::move(*negotiated);
        }
        const Mismatch& latest = std::get<Mismatch>(outcome);
        reporter_.log(GST_LEVEL_INFO, "the device " + latest.reason);
        if (!mismatch || (latest.only_color && !mismatch->only_color)) mismatch = latest;
      }
    }
  }
  if (!mismatch) {
    node_.with_device([&](const v4l2::Device&, v4l2::Catalog& catalog) {
      mismatch = {explain_no_mode(catalog, probed_, caps.get())};
    });
  }
  node_.device().fail(v4l2::Fault::negotiation, mismatch->reason);
}

std::optional<NegotiatedFormat> Negotiator::renew(const NegotiatedFormat& negotiated, const GstCaps* peer) {
  const auto choice = first_choice(peer);
  if (!choice || !first_choice_) return std::nullopt;
  const color::Colorimetry label = colorimetry_of(negotiated.applied.format, probed_);
  const bool has_color =
      choice->colors.empty() || gst::match(label, {choice->colors.front()}) == gst::Match::exact;
  if (choice->mode != first_choice_->mode || choice->premultiplied != first_choice_->premultiplied ||
      (!has_color && choice->colors != first_choice_->colors)) {
    return std::nullopt;
  }
  auto outcome = fixate_caps(node_.device(), probed_, negotiated.applied, explicit_caps(peer).get());
  auto* renewed = std::get_if<NegotiatedFormat>(&outcome);
  return renewed != nullptr ? std::optional(std::move(*renewed)) : std::nullopt;
}

/// A media-controlled node stores the colorimetry that it is given, so `DEFAULT` would erase the user's.
void Negotiator::keep_colorimetry(v4l2::Format& request) const {
  const v4l2::Format& current = *probed_.current;
  request.colorimetry = current.colorimetry;
  if (current.layout() == nullptr || current.layout()->model != request.layout()->model) {
    request.colorimetry.encoding = V4L2_YCBCR_ENC_DEFAULT;
    request.colorimetry.quantization = V4L2_QUANTIZATION_DEFAULT;
  }
  const v4l2::ListedFormat* format = listed(request.fourcc);
  request.convert = format != nullptr && (format->flags & conversion_flags) != 0;
}

v4l2::Format Negotiator::request_for(const Candidate& candidate) const {
  const Mode& mode = candidate.mode;
  v4l2::Format request{.fourcc = mode.fourcc,
                       .size = buffer_size(mode.size, mode.field),
                       .field = mode.field,
                       .premultiplied = candidate.premultiplied};
  v4l2::request_stride(request, probed_.settings.stride);
  if (!probed_.media_controlled) return request;
  keep_colorimetry(request);
  const v4l2::Format& current = *probed_.current;
  if (request.fourcc == current.fourcc && request.size == current.size && probed_.settings.stride == 0) {
    request.memory_plane_count = current.memory_plane_count;
    request.memory_planes = current.memory_planes;
  }
  return request;
}

/// Tries the driver's own rate first, and then the candidate's.
Negotiator::Outcome Negotiator::match(AppliedFormat applied, const Candidate& candidate,
                                      const GstCaps* peer) const {
  Outcome outcome = fixate_caps(node_.device(), probed_, applied, peer);
  const auto* mismatch = std::get_if<Mismatch>(&outcome);
  const v4l2::Ratio wanted = candidate.mode.rate.caps;
  if (mismatch == nullptr || mismatch->only_color || !applied.rate || *applied.rate == wanted) return outcome;
  // The driver may hold another format than the candidate's.
  const RateMatch allowed =
      rate_match({FormatSet::all, candidate.rates}, *applied.format.layout(), applied.format.field);
  const auto share = share_to_send(*applied.rate, wanted, allowed);
  if (!share) return outcome;
  applied.rate = wanted;
  applied.share = *share;
  return fixate_caps(node_.device(), probed_, applied, peer);
}

Negotiator::Outcome Negotiator::attempt(const Candidate& candidate, const GstCaps* peer) {
  const Mode& mode = candidate.mode;
  v4l2::Format request = request_for(candidate);
  const gst::Owned<GstCaps> wanted(
      gst_caps_truncate(format_caps(request, probed_.connector.standard).release()));
  gst_caps_set_simple(wanted.get(), "framerate", GST_TYPE_FRACTION, mode.rate.device.numerator,
                      mode.rate.device.denominator, nullptr);
  reporter_.log(GST_LEVEL_INFO, "best mode that downstream allows: " + pixel::fourcc_name(mode.fourcc) +
                                    " as " + gst::to_string(wanted.get()));
  prepare_(wanted.get());

  std::optional<AppliedFormat> applied = apply(request, mode.rate.device);
  // If the driver chose another field order, the height that was asked for may be a frame's where it wants a
  // field's, or the reverse.
  if (applied && frame_size(applied->format) != mode.size &&
      buffer_size(mode.size, applied->format.field) != request.size) {
    request.field = applied->format.field;
    request.size = buffer_size(mode.size, request.field);
    applied = apply(request, mode.rate.device);
  }
  if (!applied) {
    return Mismatch{"refused " + to_string(request) +
                    ". 'v4l2-ctl --get-fmt-video' shows what it is set to."};
  }
  Outcome outcome = match(*applied, candidate, peer);
  if (const auto* mismatch = std::get_if<Mismatch>(&outcome); mismatch != nullptr && !mismatch->only_color)
    return outcome;

  for (const color::Colorimetry& color : candidate.colors) {
    const v4l2::Format given = applied->format;
    const auto conversion = conversion_towards(color, given, probed_.connector, listed(given.fourcc)->flags);
    if (conversion) {
      reporter_.log(GST_LEVEL_INFO, "the driver gives " + to_string(given.colorimetry) +
                                        " and downstream prefers " + gst::describe(color) +
                                        ", so asking it to convert to " + to_string(*conversion));
      // A field that is not asked for must not go back to its default on a media-controlled node.
      const color::V4l2Colorimetry kept =
          probed_.media_controlled ? given.colorimetry : color::V4l2Colorimetry{};
      request.colorimetry = with_defaults_from(*conversion, kept);
      request.convert = true;
      // A refused request may have changed the format, so the last good one is set again.
      auto converted = apply(request, mode.rate.device);
      applied = converted ? converted : apply(applied->request, mode.rate.device);
      if (!applied) return Mismatch{"refused " + to_string(request) + " after accepting it. Try csc=off."};
      outcome = match(*applied, candidate, peer);
    }
    if (std::holds_alternative<NegotiatedFormat>(outcome)) break;
  }
  return outcome;
}

std::optional<AppliedFormat> Negotiator::apply(const v4l2::Format& request, v4l2::Ratio rate) {
  const v4l2::Device& device = node_.device();
  const auto format = v4l2::set_format(device, request);
  if (format) last_set_ = format;
  if (!format || listed(format->fourcc) == nullptr) return std::nullopt;
  if (format->field == V4L2_FIELD_ALTERNATE && probed_.io_mode == IoMode::rw) return std::nullopt;
  if (probed_.fills_picture) fill_picture(device, format->size);

  const std::optional<v4l2::Ratio> signal_rate =
      probed_.connector.raster ? probed_.connector.raster->rate : std::nullopt;
  AppliedFormat applied{.request = request,
                        .format = *format,
                        .requested_rate = rate,
                        .rate = v4l2::set_frame_rate(
                            device, rate, probed_.connector.standard != 0 ? signal_rate : std::nullopt)};
  if (!applied.rate) applied.rate = signal_rate;
  if (!applied.rate) {
    node_.with_device([&](const v4l2::Device&, v4l2::Catalog& catalog) {
      const std::vector<v4l2::RateRange>& rates = catalog.rates(format->fourcc, frame_size(*format));
      if (rates.size() == 1 && rates[0].min == rates[0].max) applied.rate = rates[0].min;
    });
  }
  if (applied.rate && v4l2::same_rate(*applied.rate, rate)) applied.rate = rate;

  const v4l2::Ratio aspect = v4l2::pixel_aspect_ratio(device);
  // One field alone has lines twice as tall.
  const bool one_field = format->field == V4L2_FIELD_TOP || format->field == V4L2_FIELD_BOTTOM;
  applied.pixel_aspect = probed_.forced_aspect.value_or(
      v4l2::checked_ratio(aspect.numerator, std::uint64_t(aspect.denominator) * (one_field ? 2 : 1))
          .value_or(aspect));
  return applied;
}

void Negotiator::request_alignment(NegotiatedFormat& negotiated, std::size_t stride) {
  v4l2::Format padded = negotiated.applied.request;
  v4l2::request_stride(padded, stride);
  request_layout(negotiated, padded);
}

void Negotiator::request_layout(NegotiatedFormat& negotiated, const v4l2::Format& wanted) {
  AppliedFormat& applied = negotiated.applied;
  for (const v4l2::Format& request : {wanted, applied.request}) {
    const auto after = apply(request, applied.requested_rate);
    if (!after || !same_but_for_memory(applied.format, after->format)) continue;
    // Longer lines may lower a driver's rate.
    if (after->rate && applied.rate &&
        share_to_send(*after->rate, *applied.rate, RateMatch::lower) != applied.share)
      continue;
    applied.request = after->request;
    applied.format = after->format;
    negotiated.geometry = v4l2::geometry_of(node_.device(), after->format);
    return;
  }
  node_.device().fail(v4l2::Fault::driver, "changed its format when it was asked for longer lines.");
}

std::string Negotiator::describe_change() const {
  if (!probed_.media_controlled || !last_set_) return {};
  const v4l2::Format& original = *probed_.current;
  if (original.fourcc == last_set_->fourcc && original.size == last_set_->size) return {};
  const bool bayer = original.layout() != nullptr && original.layout()->model == pixel::Model::bayer;
  return " The node was set to " + to_string(original) + (bayer ? " (Bayer)" : "") +
         ", but downstream's caps need " + to_string(*last_set_) + ".";
}

void Negotiator::restore() const {
  if (!probed_.media_controlled || !last_set_ || last_set_ == probed_.current || !node_.is_open()) return;
  // If the driver or the user has changed the format since, theirs stands.
  if (!same_but_for_memory(*last_set_, v4l2::get_format(node_.device()))) return;
  v4l2::Format original = *probed_.current;
  if (original.layout() != nullptr) keep_colorimetry(original);
  v4l2::set_format(node_.device(), original);
}

}  // namespace v4l2color::device_plugin
