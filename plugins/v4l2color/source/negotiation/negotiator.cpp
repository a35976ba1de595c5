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

gst::Owned<GstCaps> spelt_out(const GstCaps* peer) {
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

std::string shortened(const std::string& text) {
  constexpr std::size_t longest = 400;
  return text.size() <= longest ? text : text.substr(0, longest) + " ...";
}

}  // namespace

Negotiator::Negotiator(const Reporter& reporter, VideoNode& node, Survey survey,
                       std::function<void(GstCaps*)> prepare)
    : reporter_(reporter), node_(node), survey_(std::move(survey)), prepare_(std::move(prepare)) {}

const v4l2::ListedFormat* Negotiator::listed(std::uint32_t fourcc) const {
  const auto found = std::ranges::find(survey_.formats, fourcc, &v4l2::ListedFormat::fourcc);
  return found != survey_.formats.end() ? &*found : nullptr;
}

std::vector<Negotiator::Candidate> Negotiator::candidates(const GstCaps* peer, guint index) {
  const gst::Owned<GstCaps> caps = spelt_out(peer);
  std::vector<Mode> modes;
  node_.with_device([&](const v4l2::Device&, v4l2::Catalog& catalog) {
    if (!takes_anything(peer)) {
      modes = rank_modes(catalog, survey_, peer, index);
      return;
    }
    for (guint i = 0; i < gst_caps_get_size(caps.get()); ++i) {
      for (const Mode& mode : rank_modes(catalog, survey_, caps.get(), i)) modes.push_back(mode);
    }
    sort_modes(modes, survey_);
    // Keep the device's own way of sending fields.
    const bool alternate = survey_.current && survey_.current->field == V4L2_FIELD_ALTERNATE;
    std::stable_partition(modes.begin(), modes.end(), [&](const Mode& mode) {
      return (mode.field == V4L2_FIELD_ALTERNATE) == alternate;
    });
  });

  const GstStructure* structure = gst_caps_get_structure(caps.get(), index);
  gboolean premultiplied = FALSE;
  gst_structure_get_boolean(structure, gst::premultiplied_field, &premultiplied);
  // A driver that is wrong about its own colours would convert them wrongly.
  const bool may_ask = survey_.settings.csc == Csc::automatic && survey_.assumption.empty();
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

Agreement Negotiator::negotiate(const GstCaps* peer) {
  const gst::Owned<GstCaps> caps = spelt_out(peer);
  first_choice_ = first_choice(peer);
  std::vector<Candidate> tried;
  std::optional<Refusal> refusal;
  for (guint index = 0; index < (takes_anything(peer) ? 1 : gst_caps_get_size(peer)); ++index) {
    for (const Candidate& candidate : candidates(peer, index)) {
      if (tried.size() == max_attempts || std::ranges::count(tried, candidate) > 0) continue;
      tried.push_back(candidate);
      auto outcome = attempt(candidate, caps.get());
      if (auto* agreement = std::get_if<Agreement>(&outcome)) return std::move(*agreement);
      const Refusal& latest = std::get<Refusal>(outcome);
      reporter_.log(GST_LEVEL_INFO, "the device " + latest.reason);
      if (!refusal || (latest.only_color && !refusal->only_color)) refusal = latest;
    }
  }
  node_.device().fail(v4l2::Fault::negotiation, (refusal ? *refusal : nothing_in_common(peer)).reason);
}

std::optional<Agreement> Negotiator::renew(const Agreement& agreement, const GstCaps* peer) {
  const auto choice = first_choice(peer);
  if (!choice || !first_choice_) return std::nullopt;
  const color::Colorimetry label = label_of(agreement.setting.format, survey_);
  const bool has_color =
      choice->colors.empty() || gst::match(label, {choice->colors.front()}) == gst::Match::exact;
  if (choice->mode != first_choice_->mode || choice->premultiplied != first_choice_->premultiplied ||
      (!has_color && choice->colors != first_choice_->colors)) {
    return std::nullopt;
  }
  auto outcome = agree(node_.device(), survey_, agreement.setting, spelt_out(peer).get());
  auto* renewed = std::get_if<Agreement>(&outcome);
  return renewed != nullptr ? std::optional(std::move(*renewed)) : std::nullopt;
}

std::variant<Agreement, Refusal> Negotiator::attempt(const Candidate& candidate, const GstCaps* peer) {
  const Mode& mode = candidate.mode;
  v4l2::Format request{.fourcc = mode.fourcc,
                       .size = buffer_size(mode.size, mode.field),
                       .field = mode.field,
                       .premultiplied = candidate.premultiplied};
  v4l2::request_stride(request, survey_.settings.stride);

  const gst::Owned<GstCaps> wanted(
      gst_caps_truncate(format_caps(request, survey_.connector.standard).release()));
  gst_caps_set_simple(wanted.get(), "framerate", GST_TYPE_FRACTION, mode.rate.numerator,
                      mode.rate.denominator, nullptr);
  reporter_.log(GST_LEVEL_INFO, "best mode that downstream allows: " + pixel::fourcc_name(mode.fourcc) +
                                    " as " + gst::to_string(wanted.get()));
  prepare_(wanted.get());

  std::optional<Setting> setting = apply(request, mode.rate);
  // A driver that insists on its own way with fields has taken a frame's height for a field's, or the
  // reverse.
  if (setting && frame_size(setting->format) != mode.size &&
      buffer_size(mode.size, setting->format.field) != request.size) {
    request.field = setting->format.field;
    request.size = buffer_size(mode.size, request.field);
    setting = apply(request, mode.rate);
  }
  if (!setting) {
    return Refusal{"refused " + to_string(request) + ". 'v4l2-ctl --get-fmt-video' shows what it is set to."};
  }
  const v4l2::Device& device = node_.device();
  auto outcome = agree(device, survey_, *setting, peer);
  if (const auto* refusal = std::get_if<Refusal>(&outcome); refusal != nullptr && !refusal->only_color)
    return outcome;

  for (const color::Colorimetry& color : candidate.colors) {
    const v4l2::Format given = setting->format;
    const auto conversion = conversion_towards(color, given, survey_.connector, listed(given.fourcc)->flags);
    if (conversion) {
      reporter_.log(GST_LEVEL_INFO, "the driver gives " + to_string(given.colorimetry) +
                                        " and downstream prefers " + gst::describe(color) +
                                        ", so asking it to convert to " + to_string(*conversion));
      request.colorimetry = *conversion;
      request.convert = true;
      // After a refusal, what the driver holds is anybody's guess.
      auto converted = apply(request, mode.rate);
      setting = converted ? converted : apply(setting->request, mode.rate);
      if (!setting) return Refusal{"refused " + to_string(request) + " after accepting it. Try csc=off."};
      outcome = agree(device, survey_, *setting, peer);
    }
    if (std::holds_alternative<Agreement>(outcome)) break;
  }
  return outcome;
}

std::optional<Setting> Negotiator::apply(const v4l2::Format& request, std::optional<v4l2::Ratio> rate) const {
  const v4l2::Device& device = node_.device();
  const auto format = v4l2::set_format(device, request);
  if (!format || listed(format->fourcc) == nullptr) return std::nullopt;
  if (format->field == V4L2_FIELD_ALTERNATE && survey_.io_mode == IoMode::rw) return std::nullopt;
  if (survey_.fills_picture) fill_picture(device, format->size);

  Setting setting{.request = request, .format = *format, .rate = v4l2::settle_frame_rate(device, rate)};
  if (!setting.rate && survey_.connector.raster) setting.rate = survey_.connector.raster->rate;
  if (!setting.rate) {
    node_.with_device([&](const v4l2::Device&, v4l2::Catalog& catalog) {
      const std::vector<v4l2::RateRange>& rates = catalog.rates(format->fourcc, frame_size(*format));
      if (rates.size() == 1 && rates[0].min == rates[0].max) setting.rate = rates[0].min;
    });
  }
  if (setting.rate && rate && same_rate(*setting.rate, *rate)) setting.rate = rate;

  const v4l2::Ratio aspect = v4l2::pixel_aspect_ratio(device);
  // One field alone has lines twice as tall.
  const bool one_field = format->field == V4L2_FIELD_TOP || format->field == V4L2_FIELD_BOTTOM;
  setting.pixel_aspect = survey_.forced_aspect.value_or(
      v4l2::checked_ratio(aspect.numerator, std::uint64_t(aspect.denominator) * (one_field ? 2 : 1))
          .value_or(aspect));
  return setting;
}

void Negotiator::request_alignment(Agreement& agreement, std::size_t stride) {
  const Setting before = agreement.setting;
  const auto same_but_for_padding = [&](std::optional<Setting> after) {
    if (after) after->format.memory_planes = before.format.memory_planes;
    return after && after->format == before.format && after->rate == before.rate;
  };
  v4l2::Format request = before.request;
  v4l2::request_stride(request, stride);
  auto after = apply(request, before.rate);
  if (!same_but_for_padding(after)) after = apply(before.request, before.rate);
  if (!same_but_for_padding(after)) {
    node_.device().fail(v4l2::Fault::driver, "changed its format when it was asked for longer lines.");
  }
  agreement.setting = *after;
  agreement.geometry = v4l2::geometry_of(node_.device(), after->format);
}

Refusal Negotiator::nothing_in_common(const GstCaps* peer) const {
  std::string offered;
  for (const v4l2::ListedFormat& format : survey_.formats) offered += " " + pixel::fourcc_name(format.fourcc);
  return {"has no format, size and frame rate that downstream accepts. Downstream wants " +
          shortened(gst::to_string(peer)) + "; the device has" + shortened(offered) +
          ", at the sizes and rates that 'v4l2-ctl --list-formats-ext' shows. Change the caps, or add "
          "v4l2colorconvert, jpegdec, videoscale or videorate."};
}

}  // namespace v4l2color::device_plugin
