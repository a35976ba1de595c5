// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/negotiation/negotiator.h"

#include <algorithm>

#include "color/v4l2_notation.h"
#include "device/format_caps.h"
#include "source/negotiation/device_colorimetry.h"
#include "source/negotiation/mismatch.h"
#include "source/negotiation/mode_advice.h"
#include "v4l2/connector/events.h"
#include "v4l2/selection.h"

namespace v4l2color::device_plugin {
namespace {

/// For each pass. Setting a format can take a USB camera a tenth of a second.
constexpr std::size_t max_attempts = 12;
constexpr std::size_t max_colors = 4;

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

}  // namespace

Negotiator::Negotiator(const Reporter& reporter, VideoNode& node, MediaGraph& graph, ProbedDevice probed,
                       std::function<void(GstCaps*)> prepare)
    : reporter_(reporter),
      node_(node),
      graph_(graph),
      probed_(std::move(probed)),
      prepare_(std::move(prepare)) {}

const v4l2::ListedFormat* Negotiator::listed(std::uint32_t fourcc) const {
  const auto found = std::ranges::find(probed_.formats, fourcc, &v4l2::ListedFormat::fourcc);
  return found != probed_.formats.end() ? &*found : nullptr;
}

Negotiator::Candidate Negotiator::candidate_for(const AllowedMode& allowed, const Pass& pass,
                                                bool device_list) const {
  const pixel::Layout& layout = *v4l2::layout_of(allowed.mode.fourcc);
  gboolean premultiplied = FALSE;
  gst_structure_get_boolean(allowed.structure, gst::premultiplied_field, &premultiplied);
  // Only skipping frames makes a mode worth setting a second time.
  Candidate candidate{.mode = allowed.mode,
                      .rates = std::max(rate_match(pass, layout, allowed.mode.field), RateMatch::near),
                      .premultiplied = premultiplied != FALSE,
                      .for_device = device_list};
  // With assume-colorimetry the driver's label is wrong, and it would convert from that label.
  if (probed_.settings.csc == Csc::off || !probed_.assumption_for(allowed.mode.fourcc).empty())
    return candidate;
  const std::vector<gst::ColorRequest> requests = gst::color_requests(allowed.structure, layout.model);
  if (device_list && layout.model == pixel::Model::ycbcr) {
    candidate.colors = colors_for_device(requests, layout, max_colors);
    return candidate;
  }
  for (const gst::ColorRequest& request : requests) {
    const color::Matrix matrix = request.colorimetry.matrix;
    if (candidate.colors.size() < max_colors &&
        (matrix == color::Matrix::unknown || color::suits(matrix, layout.model))) {
      candidate.colors.push_back(request.colorimetry);
    }
  }
  return candidate;
}

std::vector<Negotiator::Candidate> Negotiator::candidates(const ModeOrder& order, guint group,
                                                          const Pass& pass) {
  std::vector<AllowedMode> modes;
  node_.with_device(
      [&](const v4l2::Device&, v4l2::Catalog& catalog) { modes = order.group(catalog, group, pass); });
  const bool device_list = !modes.empty() && is_device_list(order.caps(), probed_.downstream);
  std::vector<Candidate> result;
  for (const AllowedMode& allowed : modes) result.push_back(candidate_for(allowed, pass, device_list));
  return result;
}

std::optional<Negotiator::Candidate> Negotiator::first_choice(const ModeOrder& order) {
  for (const Pass& pass : passes_) {
    for (guint group = 0; group < order.groups(); ++group) {
      if (const auto ranked = candidates(order, group, pass); !ranked.empty()) return ranked.front();
    }
  }
  return std::nullopt;
}

NegotiatedFormat Negotiator::negotiate(const GstCaps* peer) {
  passes_ = negotiation_passes(graph_.own_format_first());
  const ModeOrder order(probed_, peer, probed_.prefer());
  first_choice_ = first_choice(order);
  std::vector<Candidate> tried;
  std::optional<Mismatch> mismatch;
  for (const Pass& pass : passes_) {
    const std::size_t limit = tried.size() + max_attempts;
    for (guint group = 0; group < order.groups(); ++group) {
      for (const Candidate& candidate : candidates(order, group, pass)) {
        if (tried.size() == limit || std::ranges::count(tried, candidate) > 0) continue;
        tried.push_back(candidate);
        Outcome outcome = attempt(candidate, order.caps());
        if (auto* negotiated = std::get_if<NegotiatedFormat>(&outcome)) {
          pass_ = pass;
          graph_.on_negotiated(pass.formats == FormatSet::current);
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
      mismatch = {explain_no_mode(catalog, probed_, order.caps())};
    });
  }
  node_.device().fail(v4l2::Fault::negotiation, mismatch->reason);
}

Negotiator::Advice Negotiator::advise(const NegotiatedFormat& negotiated, const GstCaps* peer) {
  Advice advice;
  if (!negotiated.warning.empty())
    advice.color_warning = negotiated.warning + " " + as_sentence(converter_remedy(probed_.downstream)) + ".";
  const AppliedFormat& applied = negotiated.applied;
  if (!applied.rate || pass_.formats == FormatSet::current) return advice;
  const Mode mode{applied.format.fourcc,
                  frame_size(applied.format),
                  {*applied.rate, *applied.rate},
                  applied.format.field};
  node_.with_device([&](const v4l2::Device&, v4l2::Catalog& catalog) {
    advice.rate_warning = slow_mode_warning(catalog, probed_, peer, mode);
    advice.size_hint = larger_mode_hint(catalog, probed_, peer, mode, pass_);
  });
  return advice;
}

std::optional<NegotiatedFormat> Negotiator::renew(const NegotiatedFormat& negotiated, const GstCaps* peer,
                                                  const Neighbours& downstream) {
  // A branch that joins or leaves changes no mode, but a property that the user sets does.
  if (downstream.converter_settings != probed_.downstream.converter_settings) {
    if (negotiated.applied.undo_conversion) return std::nullopt;
    probed_.downstream = downstream;
  }
  const ModeOrder order(probed_, peer, probed_.prefer());
  const auto choice = first_choice(order);
  if (!choice || !first_choice_) return std::nullopt;
  const color::Colorimetry label = colorimetry_of(negotiated.applied.format, probed_);
  const bool has_color =
      choice->colors.empty() || gst::match(label, {choice->colors.front()}) == gst::Match::exact;
  if (choice->mode != first_choice_->mode || choice->premultiplied != first_choice_->premultiplied ||
      (!has_color && choice->colors != first_choice_->colors)) {
    return std::nullopt;
  }
  auto outcome = fixate_caps(node_.device(), probed_, negotiated.applied, order.caps());
  auto* renewed = std::get_if<NegotiatedFormat>(&outcome);
  return renewed != nullptr ? std::optional(std::move(*renewed)) : std::nullopt;
}

v4l2::Format Negotiator::request_for(const Candidate& candidate) const {
  const Mode& mode = candidate.mode;
  v4l2::Format request{.fourcc = mode.fourcc,
                       .size = buffer_size(mode.size, mode.field),
                       .field = mode.field,
                       .premultiplied = candidate.premultiplied};
  v4l2::request_stride(request, probed_.stride_for(mode.fourcc));
  graph_.complete(request);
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
  const auto fraction = fraction_to_keep(*applied.rate, wanted, allowed);
  if (!fraction) return outcome;
  applied.rate = wanted;
  applied.kept_fraction = *fraction;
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
  const auto is_read_rightly = [&] {
    const auto* negotiated = std::get_if<NegotiatedFormat>(&outcome);
    return negotiated != nullptr && negotiated->warning.empty();
  };
  if (candidate.for_device && is_read_rightly()) return outcome;

  v4l2::Format undo = request;
  undo.colorimetry = v4l2::resolved_colorimetry(applied->format, probed_.connector);
  undo.convert = true;
  for (const color::Colorimetry& color : candidate.colors) {
    const v4l2::Format given = applied->format;
    const auto conversion = conversion_towards(color, given, probed_.connector, listed(given.fourcc)->flags);
    if (conversion) {
      reporter_.log(GST_LEVEL_INFO, "the driver gives " + to_string(given.colorimetry) +
                                        " and downstream prefers " + gst::describe(color) +
                                        ", so asking it to convert to " + to_string(*conversion));
      request.colorimetry = graph_.complete(*conversion, given.colorimetry);
      request.convert = true;
      // A refused request may have changed the format, so the last good one is set again.
      auto converted = apply(request, mode.rate.device);
      applied = converted ? converted : apply(applied->request, mode.rate.device);
      if (!applied) return Mismatch{"refused " + to_string(request) + " after accepting it. Try csc=off."};
      applied->undo_conversion = undo;
      outcome = match(*applied, candidate, peer);
    }
    if (is_read_rightly()) break;
  }
  return outcome;
}

std::optional<AppliedFormat> Negotiator::apply(const v4l2::Format& request, v4l2::Ratio rate) {
  const v4l2::Device& device = node_.device();
  const auto format = v4l2::set_format(device, request);
  if (format) graph_.on_format_set(*format);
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
  if (color::is_hdr(colorimetry_of(*format, probed_).transfer)) {
    v4l2::subscribe_to_hdr_changes(device);
    applied.hdr = v4l2::get_hdr_metadata(device);
  }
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
    if (!after || !v4l2::same_but_for_memory(applied.format, after->format)) continue;
    // Longer lines may lower a driver's rate.
    if (after->rate && applied.rate &&
        fraction_to_keep(*after->rate, *applied.rate, RateMatch::lower) != applied.kept_fraction)
      continue;
    applied.request = after->request;
    applied.format = after->format;
    negotiated.geometry = v4l2::geometry_of(node_.device(), after->format);
    return;
  }
  node_.device().fail(v4l2::Fault::driver, "changed its format when it was asked for longer lines.");
}

}  // namespace v4l2color::device_plugin
