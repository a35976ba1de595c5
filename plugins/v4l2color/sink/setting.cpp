#include "sink/setting.h"

#include <algorithm>

#include "color/v4l2_notation.h"
#include "gst/color_caps.h"
#include "gst/color_notation.h"
#include "shared/format_caps.h"
#include "v4l2/selection.h"

namespace v4l2color {
namespace {

/// Compressed and Bayer caps seldom have a label, and GStreamer's default for raw video is not theirs.
Colorimetry label_in(const GstStructure* structure, const Layout& layout) {
  return layout.convertible() ? read_colorimetry(structure, layout)
                              : color_requests(structure, layout.model).front().colorimetry;
}

/// Whether pictures as the caps describe them keep their order in time when they are sent as `field`.
bool scan_suits(const GstCaps* caps, const FrameFormat& frame, v4l2_field field, v4l2_std_id standard) {
  // Both fields of a progressive frame are of one instant, so it suits any order.
  if (frame.interlace == GST_VIDEO_INTERLACE_MODE_PROGRESSIVE)
    return field == V4L2_FIELD_NONE || V4L2_FIELD_HAS_BOTH(field);
  // Each buffer says which field it is.
  if (frame.interlace == GST_VIDEO_INTERLACE_MODE_ALTERNATE) return field == V4L2_FIELD_ALTERNATE;
  if (frame.interlace == GST_VIDEO_INTERLACE_MODE_MIXED)
    return field == V4L2_FIELD_NONE || V4L2_FIELD_HAS_BOTH(field);
  return field_for(caps, 0, field, standard) == field;
}

std::string describe_scan(v4l2_field field, v4l2_std_id standard) {
  if (field == V4L2_FIELD_NONE) return "progressive frames";
  if (field == V4L2_FIELD_ALTERNATE) return "alternate fields";
  if (!V4L2_FIELD_HAS_BOTH(field)) return "one field only";
  return top_field_first(field, standard) ? "interlaced frames, top field first"
                                          : "interlaced frames, bottom field first";
}

void check_picture(const Device& device, const OutputWish& wish, const Format& held, const GstCaps* caps,
                   v4l2_std_id standard) {
  if (!scan_suits(caps, wish.frame, held.field, standard)) {
    device.fail(Fault::negotiation, "sends " + describe_scan(held.field, standard) +
                                        ", which the caps' interlace-mode and field-order do not give: " +
                                        to_string(caps) + ". Add interlace or deinterlace.");
  }
  if (held.fourcc != wish.request.fourcc || held.size != wish.request.size) {
    device.fail(Fault::negotiation, "answered a request for " + to_string(wish.request) + " with " +
                                        to_string(held) +
                                        ". Ask for that with caps, after videoscale and v4l2colorconvert.");
  }
  if (held.premultiplied != wish.request.premultiplied) {
    device.fail(Fault::negotiation, std::string("keeps premultiplied-alpha=") +
                                        (held.premultiplied ? "true" : "false") +
                                        ", unlike the caps. Put v4l2colorconvert before the sink.");
  }
}

}  // namespace

V4l2Colorimetry output_fields(const Colorimetry& label, const Layout& layout) {
  V4l2Colorimetry usual{V4L2_COLORSPACE_SRGB};
  if (label.matrix == Matrix::bt709) usual.colorspace = V4L2_COLORSPACE_REC709;
  if (label.matrix == Matrix::bt2020) usual.colorspace = V4L2_COLORSPACE_BT2020;
  if (layout.media_type == "image/jpeg") usual.colorspace = V4L2_COLORSPACE_JPEG;
  if (layout.model == Model::bayer) usual.colorspace = V4L2_COLORSPACE_RAW;
  usual = resolve(usual, layout.model);
  const Colorimetry whole = fill_unknown(label, from_v4l2(usual));
  return whole == from_v4l2(usual) ? usual : to_v4l2(whole);
}

OutputWish read_wish(const Device& device, std::span<const ListedFormat> formats, const GstCaps* caps) {
  const GstStructure* structure = gst_caps_get_structure(caps, 0);
  const FrameFormat frame = read_frame_format(structure);
  const Layout& layout = *frame.layout;
  const auto listed = std::ranges::find(formats, &layout, &ListedFormat::layout);
  if (listed == formats.end()) {
    device.fail(Fault::negotiation, "does not take " + std::string(layout.name) +
                                        " with these settings. Put v4l2colorconvert before the sink.");
  }
  if (frame.interlace == GST_VIDEO_INTERLACE_MODE_FIELDS) {
    device.fail(Fault::negotiation, "cannot be sent interlace-mode=fields. Use interleaved.");
  }
  const auto current = get_format(device);
  const v4l2_field before = current ? current->field : V4L2_FIELD_NONE;
  const bool unstated = gst_structure_has_field(structure, "interlace-mode") == FALSE;
  gboolean premultiplied = FALSE;
  gst_structure_get_boolean(structure, premultiplied_field, &premultiplied);

  OutputWish wish{.frame = frame, .label = label_in(structure, layout)};
  wish.request = {
      .fourcc = listed->fourcc,
      .size = {frame.width, frame.buffer_height()},
      .field = unstated
                   ? V4L2_FIELD_NONE
                   : field_for(caps, 0, before, current_connector(device).standard).value_or(V4L2_FIELD_NONE),
      .colorimetry = output_fields(wish.label, layout),
      .premultiplied = premultiplied != FALSE && layout.has_alpha()};
  request_stride(wish.request, 0);
  return wish;
}

RowOrder OutputSetting::row_order() const {
  if (format.field == V4L2_FIELD_SEQ_TB) return RowOrder::top_field_first;
  return format.field == V4L2_FIELD_SEQ_BT ? RowOrder::bottom_field_first : RowOrder::frame;
}

OutputSetting apply_wish(const Reporter& reporter, const Device& device, const OutputWish& wish,
                         const GstCaps* caps) {
  const auto before = get_format(device);
  const bool uncropped =
      before && get_selection(device, V4L2_SEL_TGT_CROP) == Rectangle{.size = before->size};
  const auto held = set_format(device, wish.request);
  if (!held) {
    device.fail(Fault::negotiation, "refused " + to_string(wish.request) +
                                        ". 'v4l2-ctl --get-fmt-video-out' shows what it is set to.");
  }
  const Connector connector = current_connector(device);
  check_picture(device, wish, *held, caps, connector.standard);
  // Setting a format leaves the cropping rectangle as it was, so only part of a larger picture would show.
  if (uncropped && before->size != held->size) set_selection(device, V4L2_SEL_TGT_CROP, {.size = held->size});

  const V4l2Colorimetry fields = resolved_colorimetry(*held, connector);
  reporter.log(GST_LEVEL_INFO, "the caps say " + describe(wish.label) + ", so the driver was told " +
                                   to_string(wish.request.colorimetry) + "; it keeps " +
                                   to_string(held->colorimetry) + ", which resolves to " + to_string(fields));
  if (const Colorimetry kept = from_v4l2(fields); match(kept, {wish.label}) == Match::none) {
    device.fail(Fault::negotiation,
                "was sent " + fourcc_name(held->fourcc) + " in " + to_gst_string(wish.label) + " but keeps " +
                    to_gst_string(kept) + " (" + to_string(fields) + "): its " +
                    describe_mismatch(kept, wish.label) +
                    ". Put 'v4l2colorconvert ! video/x-raw,colorimetry=" + to_gst_string(kept) +
                    "' before the sink.");
  }
  reporter.log(GST_LEVEL_INFO, "output '" + connector.name + "' takes " + to_string(*held) + " as " +
                                   describe_scan(held->field, connector.standard));
  return {wish.frame, *held, geometry_of(device, *held), fields};
}

std::chrono::nanoseconds settle_frame_time(const Reporter& reporter, const Device& device,
                                           const GstCaps* caps) {
  int frames = 0;
  int seconds = 0;
  gst_structure_get_fraction(gst_caps_get_structure(caps, 0), "framerate", &frames, &seconds);
  const auto wanted = checked_ratio(std::max(frames, 0), seconds);
  auto rate = settle_frame_rate(device, wanted);
  if (const auto raster = current_connector(device).raster; !rate && raster) rate = raster->rate;
  if (rate) {
    reporter.log(GST_LEVEL_INFO, "the device shows " + std::to_string(rate->numerator) + "/" +
                                     std::to_string(rate->denominator) + " frames a second");
  }
  // It only sets time limits, so a wild rate is not believed.
  constexpr Ratio assumed{25, 1};
  const double per_second = std::clamp(rate.value_or(wanted.value_or(assumed)).value(), 1.0, 1000.0);
  return std::chrono::duration_cast<std::chrono::nanoseconds>(std::chrono::duration<double>(1 / per_second));
}

}  // namespace v4l2color
