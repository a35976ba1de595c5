#include "source/agreement.h"

#include "gst/color_caps.h"
#include "shared/format_caps.h"

namespace v4l2color {
namespace {

void set_fraction(GstCaps* caps, const char* field, Ratio value) {
  gst_caps_set_simple(caps, field, GST_TYPE_FRACTION, value.numerator, value.denominator, nullptr);
}

/// All but the colorimetry.
Owned<GstCaps> picture_caps(const Survey& survey, const Setting& setting) {
  Owned<GstCaps> caps = format_caps(setting.format, survey.connector.standard);
  if (setting.rate) {
    set_fraction(caps.get(), "framerate", *setting.rate);
  } else {
    gst_caps_set_simple(caps.get(), "framerate", GST_TYPE_FRACTION_RANGE, 0, 1, G_MAXINT, 1, nullptr);
  }
  if (survey.settings.force_aspect_ratio)
    set_fraction(caps.get(), "pixel-aspect-ratio", setting.pixel_aspect);
  return caps;
}

/// What one of the peer's structures has in common with `ours`, as one structure; null if nothing.
Owned<GstCaps> meet(const GstCaps* ours, const GstCaps* peer, guint index, bool premultiplied) {
  const Owned<GstCaps> theirs(gst_caps_copy_nth(peer, index));
  const Owned<GstCaps> offer(gst_caps_copy(ours));
  // Straight alpha is stated only to a peer that asks.
  if (gst_structure_has_field(gst_caps_get_structure(peer, index), premultiplied_field) != FALSE) {
    gst_caps_set_simple(offer.get(), premultiplied_field, G_TYPE_BOOLEAN, premultiplied ? TRUE : FALSE,
                        nullptr);
  }
  Owned<GstCaps> common(gst_caps_intersect_full(offer.get(), theirs.get(), GST_CAPS_INTERSECT_FIRST));
  if (gst_caps_is_empty(common.get()) != FALSE) return nullptr;
  return Owned<GstCaps>(gst_caps_make_writable(gst_caps_truncate(common.release())));
}

Agreement conclude(const Device& device, const Survey& survey, const Setting& setting, Owned<GstCaps> caps,
                   const ColorRequest& request) {
  const Format& format = setting.format;
  GstStructure* structure = gst_caps_get_structure(caps.get(), 0);
  write_colorimetry(structure, *format.layout(), label_of(format, survey), request,
                    resolved_colorimetry(format, survey.connector));
  if (gst_structure_has_field(structure, "pixel-aspect-ratio") != FALSE) {
    gst_structure_fixate_field_nearest_fraction(structure, "pixel-aspect-ratio", 1, 1);
  }
  // V4L2 says nothing of siting; given a choice, the caps state what caps without the field mean.
  if (gst_structure_has_field(structure, chroma_site_field) != FALSE) {
    const std::string site = take_string(
        gst_video_chroma_site_to_string(default_chroma_site(*format.layout(), label_of(format, survey))));
    gst_structure_fixate_field_string(structure, chroma_site_field, site.c_str());
  }
  gst_structure_fixate(structure);

  Agreement agreement{.setting = setting,
                      .frame = read_frame_format(structure),
                      .geometry = geometry_of(device, format, survey.settings.stride),
                      .top_field_first = top_field_first(format.field, survey.connector.standard)};
  int frames = 0;
  int seconds = 0;
  if (gst_structure_get_fraction(structure, "framerate", &frames, &seconds) != FALSE && frames > 0) {
    agreement.duration = gst_util_uint64_scale_int(GST_SECOND, seconds, frames) /
                         (format.field == V4L2_FIELD_ALTERNATE ? 2 : 1);
  }
  agreement.caps = std::move(caps);
  return agreement;
}

Refusal refuse_color(const Survey& survey, const Format& format, const ColorRequest& request) {
  const Colorimetry label = label_of(format, survey);
  const std::string& wanted = request.v4l2_spelling.empty() ? request.spelling : request.v4l2_spelling;
  const bool asked = survey.settings.csc == Csc::automatic && survey.assumption.empty();
  return {"gives " + fourcc_name(format.fourcc) + " with colorimetry " + to_gst_string(label) +
              ", but downstream wants " + wanted + ": the " + describe_mismatch(label, request.colorimetry) +
              (asked ? ". The driver cannot convert that"
                     : ". The driver is not asked to convert, because of " +
                           std::string(survey.assumption.empty() ? "csc=off" : "assume-colorimetry")) +
              ". Put v4l2colorconvert after the source, or set assume-colorimetry if the device's label is "
              "wrong.",
          true};
}

}  // namespace

Colorimetry label_of(const Format& format, const Survey& survey) {
  return survey.assumption.apply(from_v4l2(resolved_colorimetry(format, survey.connector)),
                                 format.layout()->model);
}

std::variant<Agreement, Refusal> agree(const Device& device, const Survey& survey, const Setting& setting,
                                       const GstCaps* peer) {
  const Format& format = setting.format;
  const Owned<GstCaps> ours = picture_caps(survey, setting);
  const Colorimetry label = label_of(format, survey);
  std::optional<Refusal> refusal;
  for (const Match needed : {Match::exact, Match::nearest}) {
    for (guint index = 0; index < gst_caps_get_size(peer); ++index) {
      Owned<GstCaps> common = meet(ours.get(), peer, index, format.premultiplied);
      if (!common) continue;
      for (const ColorRequest& request :
           color_requests(gst_caps_get_structure(peer, index), format.layout()->model)) {
        if (match(label, request) == needed)
          return conclude(device, survey, setting, std::move(common), request);
        if (!refusal) refusal = refuse_color(survey, format, request);
      }
    }
  }
  return refusal.value_or(Refusal{"answered a request for " + to_string(setting.request) + " with " +
                                  to_string(ours.get()) +
                                  ", which downstream does not accept. Relax the caps, "
                                  "or add videoscale, videorate or deinterlace."});
}

}  // namespace v4l2color
