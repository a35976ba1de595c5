#include "source/negotiation/negotiator.h"

#include <algorithm>
#include <cmath>

#include "color/v4l2_notation.h"
#include "device/format_caps.h"
#include "v4l2/selection.h"

namespace v4l2color::device_plugin {
namespace {

/// Setting a format can take a USB camera a tenth of a second.
constexpr std::size_t max_attempts = 12;
constexpr std::size_t max_colors = 4;

/// A peer that takes anything has no order of its own, so all media types compete at once.
bool takes_anything(const GstCaps* peer) { return gst_caps_is_any(peer) != FALSE; }

gst::Owned<GstCaps> explicit_caps(const GstCaps* peer) {
  return takes_anything(peer) ? device_template_caps() : gst::Owned<GstCaps>(gst_caps_copy(peer));
}

/// Drivers round intervals to their own units. 30 and 29.97 are twice this far apart.
bool same_rate(v4l2::Ratio a, v4l2::Ratio b) { return std::abs(a.value() / b.value() - 1) < 0.0005; }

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

v4l2::Size buffer_size(v4l2::Size frame, v4l2_field field) {
  return {frame.width, field == V4L2_FIELD_ALTERNATE ? (frame.height + 1) / 2 : frame.height};
}

bool same_but_for_padding(const AppliedFormat& before, std::optional<AppliedFormat> after) {
  if (after) after->format.memory_planes = before.format.memory_planes;
  return after && after->format == before.format && after->rate == before.rate;
}

std::string shortened(const std::string& text) {
  constexpr std::size_t longest = 400;
  return text.size() <= longest ? text : text.substr(0, longest) + " ...";
}

}  // namespace

Negotiator::Negotiator(const Reporter& reporter, VideoNode& node, ProbedDevice probed,
                       std::function<void(GstCaps*)> prepare)
    : reporter_(reporter), node_(node), probed_(std::move(probed)), prepare_(std::move(prepare)) {}

const v4l2::ListedFormat* Negotiator::listed(std::uint32_t fourcc) const {
  const auto found = std::ranges::find(probed_.formats, fourcc, &v4l2::ListedFormat::fourcc);
  return found != probed_.formats.end() ? &*found : nullptr;
}

std::vector<Negotiator::Candidate> Negotiator::candidates(const GstCaps* peer, guint index) {
  const gst::Owned<GstCaps> caps = explicit_caps(peer);
  std::vector<Mode> modes;
  node_.with_device([&](const v4l2::Device&, v4l2::Catalog& catalog) {
    if (!takes_anything(peer)) {
      modes = rank_modes(catalog, probed_, peer, index);
      return;
    }
    for (guint i = 0; i < gst_caps_get_size(caps.get()); ++i) {
      for (const Mode& mode : rank_modes(catalog, probed_, caps.get(), i)) modes.push_back(mode);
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
    Candidate candidate{.mode = mode, .premultiplied = premultiplied != FALSE};
    const pixel::Model model = pixel::find_layout(mode.fourcc)->model;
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
  for (guint index = 0; index < (takes_anything(peer) ? 1 : gst_caps_get_size(peer)); ++index) {
    if (const auto ranked = candidates(peer, index); !ranked.empty()) return ranked.front();
  }
  return std::nullopt;
}

NegotiatedFormat Negotiator::negotiate(const GstCaps* peer) {
  const gst::Owned<GstCaps> caps = explicit_caps(peer);
  first_choice_ = first_choice(peer);
  std::vector<Candidate> tried;
  std::optional<Mismatch> mismatch;
  for (guint index = 0; index < (takes_anything(peer) ? 1 : gst_caps_get_size(peer)); ++index) {
    for (const Candidate& candidate : candidates(peer, index)) {
      if (tried.size() == max_attempts || std::ranges::count(tried, candidate) > 0) continue;
      tried.push_back(candidate);
      auto outcome = attempt(candidate, caps.get());
      if (auto* negotiated = std::get_if<NegotiatedFormat>(&outcome)) return std::move(*negotiated);
      const Mismatch& latest = std::get<Mismatch>(outcome);
      reporter_.log(GST_LEVEL_INFO, "the device " + latest.reason);
      if (!mismatch || (latest.only_color && !mismatch->only_color)) mismatch = latest;
    }
  }
  node_.device().fail(v4l2::Fault::negotiation, (mismatch ? *mismatch : nothing_in_common(peer)).reason);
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

std::variant<NegotiatedFormat, Mismatch> Negotiator::attempt(const Candidate& candidate,
                                                             const GstCaps* peer) {
  const Mode& mode = candidate.mode;
  v4l2::Format request{.fourcc = mode.fourcc,
                       .size = buffer_size(mode.size, mode.field),
                       .field = mode.field,
                       .premultiplied = candidate.premultiplied};
  v4l2::request_stride(request, probed_.settings.stride);

  const gst::Owned<GstCaps> wanted(
      gst_caps_truncate(format_caps(request, probed_.connector.standard).release()));
  gst_caps_set_simple(wanted.get(), "framerate", GST_TYPE_FRACTION, mode.rate.numerator,
                      mode.rate.denominator, nullptr);
  reporter_.log(GST_LEVEL_INFO, "best mode that downstream allows: " + pixel::fourcc_name(mode.fourcc) +
                                    " as " + gst::to_string(wanted.get()));
  prepare_(wanted.get());

  std::optional<AppliedFormat> applied = apply(request, mode.rate);
  // If the driver chose another field order, the height that was asked for may be a frame's where it wants a
  // field's, or the reverse.
  if (applied && frame_size(applied->format) != mode.size &&
      buffer_size(mode.size, applied->format.field) != request.size) {
    request.field = applied->format.field;
    request.size = buffer_size(mode.size, request.field);
    applied = apply(request, mode.rate);
  }
  if (!applied) {
    return Mismatch{"refused " + to_string(request) +
                    ". 'v4l2-ctl --get-fmt-video' shows what it is set to."};
  }
  const v4l2::Device& device = node_.device();
  auto outcome = fixate_caps(device, probed_, *applied, peer);
  if (const auto* mismatch = std::get_if<Mismatch>(&outcome); mismatch != nullptr && !mismatch->only_color)
    return outcome;

  for (const color::Colorimetry& color : candidate.colors) {
    const v4l2::Format given = applied->format;
    const auto conversion = conversion_towards(color, given, probed_.connector, listed(given.fourcc)->flags);
    if (conversion) {
      reporter_.log(GST_LEVEL_INFO, "the driver gives " + to_string(given.colorimetry) +
                                        " and downstream prefers " + gst::describe(color) +
                                        ", so asking it to convert to " + to_string(*conversion));
      request.colorimetry = *conversion;
      request.convert = true;
      // A refused request may have changed the format, so the last good one is set again.
      auto converted = apply(request, mode.rate);
      applied = converted ? converted : apply(applied->request, mode.rate);
      if (!applied) return Mismatch{"refused " + to_string(request) + " after accepting it. Try csc=off."};
      outcome = fixate_caps(device, probed_, *applied, peer);
    }
    if (std::holds_alternative<NegotiatedFormat>(outcome)) break;
  }
  return outcome;
}

std::optional<AppliedFormat> Negotiator::apply(const v4l2::Format& request,
                                               std::optional<v4l2::Ratio> rate) const {
  const v4l2::Device& device = node_.device();
  const auto format = v4l2::set_format(device, request);
  if (!format || listed(format->fourcc) == nullptr) return std::nullopt;
  if (format->field == V4L2_FIELD_ALTERNATE && probed_.io_mode == IoMode::rw) return std::nullopt;
  if (probed_.fills_picture) fill_picture(device, format->size);

  AppliedFormat applied{.request = request, .format = *format, .rate = v4l2::set_frame_rate(device, rate)};
  if (!applied.rate && probed_.connector.raster) applied.rate = probed_.connector.raster->rate;
  if (!applied.rate) {
    node_.with_device([&](const v4l2::Device&, v4l2::Catalog& catalog) {
      const std::vector<v4l2::RateRange>& rates = catalog.rates(format->fourcc, frame_size(*format));
      if (rates.size() == 1 && rates[0].min == rates[0].max) applied.rate = rates[0].min;
    });
  }
  if (applied.rate && rate && same_rate(*applied.rate, *rate)) applied.rate = rate;

  const v4l2::Ratio aspect = v4l2::pixel_aspect_ratio(device);
  // One field alone has lines twice as tall.
  const bool one_field = format->field == V4L2_FIELD_TOP || format->field == V4L2_FIELD_BOTTOM;
  applied.pixel_aspect = probed_.forced_aspect.value_or(
      v4l2::checked_ratio(aspect.numerator, std::uint64_t(aspect.denominator) * (one_field ? 2 : 1))
          .value_or(aspect));
  return applied;
}

void Negotiator::request_alignment(NegotiatedFormat& negotiated, std::size_t stride) {
  const AppliedFormat before = negotiated.applied;

  v4l2::Format request = before.request;
  v4l2::request_stride(request, stride);
  auto after = apply(request, before.rate);
  if (!same_but_for_padding(before, after)) after = apply(before.request, before.rate);
  if (!same_but_for_padding(before, after)) {
    node_.device().fail(v4l2::Fault::driver, "changed its format when it was asked for longer lines.");
  }
  negotiated.applied = *after;
  negotiated.geometry = v4l2::geometry_of(node_.device(), after->format);
}

Mismatch Negotiator::nothing_in_common(const GstCaps* peer) const {
  std::string offered;
  for (const v4l2::ListedFormat& format : probed_.formats) offered += " " + pixel::fourcc_name(format.fourcc);
  return {"has no format, size and frame rate that downstream accepts. Downstream wants " +
          shortened(gst::to_string(peer)) + "; the device has" + shortened(offered) +
          ", at the sizes and rates that 'v4l2-ctl --list-formats-ext' shows. Change the caps, or add "
          "v4l2colorconvert, jpegdec, videoscale or videorate."};
}

}  // namespace v4l2color::device_plugin
