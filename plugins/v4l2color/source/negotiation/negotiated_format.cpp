// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/negotiation/negotiated_format.h"

#include <utility>
#include <vector>

#include "color/v4l2_notation.h"
#include "device/format_caps.h"
#include "device/hdr_caps.h"
#include "gst/color_caps.h"
#include "source/negotiation/device_colorimetry.h"
#include "source/negotiation/mismatch.h"

namespace v4l2color::device_plugin {
namespace {

void set_fraction(GstCaps* caps, const char* field, v4l2::Ratio value) {
  gst_caps_set_simple(caps, field, GST_TYPE_FRACTION, value.numerator, value.denominator, nullptr);
}

/// All but the colorimetry.
gst::Owned<GstCaps> picture_caps(const ProbedDevice& probed, const AppliedFormat& applied) {
  gst::Owned<GstCaps> caps = format_caps(applied.format, probed.connector.standard);
  if (applied.rate) {
    set_fraction(caps.get(), "framerate", *applied.rate);
  } else {
    gst_caps_set_simple(caps.get(), "framerate", GST_TYPE_FRACTION_RANGE, 0, 1, G_MAXINT, 1, nullptr);
  }
  if (probed.settings.force_aspect_ratio)
    set_fraction(caps.get(), "pixel-aspect-ratio", applied.pixel_aspect);
  // Nothing else tells a reader where the lines of an opaque format begin.
  const unsigned forced = probed.stride_for(applied.format.fourcc);
  const std::uint32_t stride = forced != 0 ? forced : applied.format.memory_planes[0].bytesperline;
  if (v4l2::is_opaque(*applied.format.layout()) && stride > 0 && stride <= G_MAXINT) {
    gst_caps_set_simple(caps.get(), "bytesperline", G_TYPE_INT, static_cast<int>(stride), nullptr);
  }
  return caps;
}

bool is_jpeg(const v4l2::Format& format) { return format.layout()->media_type == "image/jpeg"; }

void write_label(GstStructure* structure, const ProbedDevice& probed, const v4l2::Format& format,
                 gst::ColorRequest request) {
  const color::Colorimetry label = colorimetry_of(format, probed);
  const color::V4l2Colorimetry fields = v4l2::resolved_colorimetry(format, probed.connector);
  // The converter takes JPEG data as full-range BT.601, unless `v4l2-colorimetry` says otherwise.
  const bool jfif = label.range == color::Range::full && label.matrix == color::Matrix::bt601;
  // A range that the user has stated must also overrule a comment in the frames.
  const bool range_stated = probed.assumption_for(format.fourcc).fields().range != color::Range::unknown;
  if (is_jpeg(format) && (!jfif || range_stated) && request.v4l2_spelling.empty()) {
    request.v4l2_spelling = to_string(color::from_v4l2(fields) == label ? fields : color::to_v4l2(label));
  }
  gst::write_colorimetry(structure, *format.layout(), label, request, fields);
}

/// For a driver that states no rate: 0/1 if the peer takes that, else the nearest to a usual one.
void fixate_unknown_rate(GstStructure* structure) {
  constexpr int usual_fps = 30;
  const gst::Owned<GstStructure> variable(
      gst_structure_new(gst_structure_get_name(structure), "framerate", GST_TYPE_FRACTION, 0, 1, nullptr));
  const bool takes_variable = gst_structure_can_intersect(structure, variable.get()) != FALSE;
  gst_structure_fixate_field_nearest_fraction(structure, "framerate", takes_variable ? 0 : usual_fps, 1);
}

gst::FrameFormat frame_format_of(const GstStructure* structure, const v4l2::Format& format) {
  if (!v4l2::is_opaque(*format.layout())) return gst::read_frame_format(structure);
  const v4l2::Size size = frame_size(format);
  return {format.layout(), size.width, size.height,
          gst_video_interlace_mode_from_string(gst_structure_get_string(structure, "interlace-mode"))};
}

/// What one of the peer's structures has in common with `ours`, as one structure; null if nothing.
gst::Owned<GstCaps> intersect_nth(const GstCaps* ours, const GstCaps* peer, guint index, bool premultiplied) {
  const gst::Owned<GstCaps> theirs(gst_caps_copy_nth(peer, index));
  const gst::Owned<GstCaps> offer(gst_caps_copy(ours));
  // Straight alpha is stated only to a peer that asks.
  if (gst_structure_has_field(gst_caps_get_structure(peer, index), gst::premultiplied_field) != FALSE) {
    gst_caps_set_simple(offer.get(), gst::premultiplied_field, G_TYPE_BOOLEAN, premultiplied ? TRUE : FALSE,
                        nullptr);
  }
  gst::Owned<GstCaps> common(gst_caps_intersect_full(offer.get(), theirs.get(), GST_CAPS_INTERSECT_FIRST));
  if (gst_caps_is_empty(common.get()) != FALSE) return nullptr;
  return gst::Owned<GstCaps>(gst_caps_make_writable(gst_caps_truncate(common.release())));
}

NegotiatedFormat fixate(const v4l2::Device& device, const ProbedDevice& probed, const AppliedFormat& applied,
                        gst::Owned<GstCaps> caps, const gst::ColorRequest& request) {
  const v4l2::Format& format = applied.format;
  GstStructure* structure = gst_caps_get_structure(caps.get(), 0);
  write_label(structure, probed, format, request);
  if (applied.hdr) add_hdr_fields(structure, *applied.hdr);
  if (!applied.rate) fixate_unknown_rate(structure);
  if (gst_structure_has_field(structure, "pixel-aspect-ratio") != FALSE) {
    gst_structure_fixate_field_nearest_fraction(structure, "pixel-aspect-ratio", 1, 1);
  }
  // V4L2 says nothing of siting; given a choice, the caps state what caps without the field mean.
  if (gst_structure_has_field(structure, gst::chroma_site_field) != FALSE) {
    const std::string site = gst::take_string(gst_video_chroma_site_to_string(
        gst::default_chroma_site(*format.layout(), colorimetry_of(format, probed))));
    gst_structure_fixate_field_string(structure, gst::chroma_site_field, site.c_str());
  }
  gst_structure_fixate(structure);

  NegotiatedFormat negotiated{.applied = applied,
                              .frame = frame_format_of(structure, format),
                              .geometry = v4l2::geometry_of(device, format, probed.stride_for(format.fourcc)),
                              .top_field_first = top_field_first(format.field, probed.connector.standard)};
  int frames = 0;
  int seconds = 0;
  if (gst_structure_get_fraction(structure, "framerate", &frames, &seconds) != FALSE && frames > 0) {
    negotiated.duration = gst_util_uint64_scale_int(GST_SECOND, seconds, frames) /
                          (format.field == V4L2_FIELD_ALTERNATE ? 2 : 1);
  }
  negotiated.caps = std::move(caps);
  return negotiated;
}

/// One way in which the frames may suit a colorimetry in the peer's caps.
struct MatchRule {
  color::Colorimetry label;
  gst::Match needed;
  bool implied_bt709 = false;  ///< it is for those entries of a device's list, which the other rules skip
};

Mismatch color_mismatch(const ProbedDevice& probed, const v4l2::Format& format,
                        const gst::ColorRequest& request) {
  const color::Colorimetry label = colorimetry_of(format, probed);
  const std::string& wanted = request.v4l2_spelling.empty() ? request.spelling : request.v4l2_spelling;
  const bool assumed = !probed.assumption_for(format.fourcc).empty();
  const bool asked = probed.settings.csc == Csc::automatic && !assumed;
  return {"gives " + pixel::fourcc_name(format.fourcc) + " with colorimetry " + gst::to_gst_string(label) +
              ", but downstream wants " + wanted + ": the " +
              gst::describe_mismatch(label, request.colorimetry) +
              (asked ? ". The driver cannot convert that"
                     : ". The driver is not asked to convert, because of " +
                           std::string(!assumed ? "csc=off" : "assume-colorimetry")) +
              ". " + as_sentence(converter_remedy(probed.downstream)) +
              (!assumed ? ", or set assume-colorimetry if the device's label is wrong."
                        : ", or change assume-colorimetry."),
          true};
}

}  // namespace

color::Colorimetry colorimetry_of(const v4l2::Format& format, const ProbedDevice& probed) {
  return probed.assumption_for(format.fourcc)
      .apply(color::from_v4l2(v4l2::resolved_colorimetry(format, probed.connector)), format.layout()->model);
}

std::variant<NegotiatedFormat, Mismatch> fixate_caps(const v4l2::Device& device, const ProbedDevice& probed,
                                                     const AppliedFormat& applied, const GstCaps* peer) {
  const v4l2::Format& format = applied.format;
  const gst::Owned<GstCaps> ours = picture_caps(probed, applied);
  const color::Colorimetry label = colorimetry_of(format, probed);
  const bool device_list = is_device_list(peer, probed.downstream);
  std::vector<MatchRule> rules = {{label, gst::Match::exact}, {label, gst::Match::nearest}};
  // Caps that were copied from v4l2src call a webcam's JPEG limited. Decoders ignore that, so they still
  // work.
  if (is_jpeg(format) && probed.assumption_for(format.fourcc).empty()) {
    rules.push_back(
        {color::from_v4l2(color::resolve(format.colorimetry, format.layout()->model)), gst::Match::exact});
  }
  if (device_list) rules.push_back({label, gst::Match::exact, true});

  std::optional<Mismatch> mismatch;
  for (const MatchRule& rule : rules) {
    for (guint index = 0; index < gst_caps_get_size(peer); ++index) {
      gst::Owned<GstCaps> common = intersect_nth(ours.get(), peer, index, format.premultiplied);
      if (!common) continue;
      for (const gst::ColorRequest& request :
           gst::color_requests(gst_caps_get_structure(peer, index), format.layout()->model)) {
        if (rule.implied_bt709 != (device_list && implies_bt709(request, *format.layout()))) continue;
        if (gst::match(rule.label, request) == rule.needed &&
            (rule.label == label || request.v4l2_spelling.empty())) {
          NegotiatedFormat negotiated = fixate(device, probed, applied, std::move(common), request);
          if (rule.implied_bt709) negotiated.warning = matrix_warning(format, label, request);
          return negotiated;
        }
        if (!mismatch) mismatch = color_mismatch(probed, format, request);
      }
    }
  }
  if (mismatch) return *mismatch;
  gst_caps_set_simple(ours.get(), gst::premultiplied_field, G_TYPE_BOOLEAN,
                      format.premultiplied ? TRUE : FALSE, nullptr);
  return Mismatch{explain_reply(applied.request, ours.get(), peer, probed.downstream)};
}

}  // namespace v4l2color::device_plugin
