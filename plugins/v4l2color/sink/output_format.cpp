// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sink/output_format.h"

#include <unistd.h>

#include <algorithm>
#include <numeric>
#include <optional>
#include <string>

#include "color/v4l2_notation.h"
#include "device/format_caps.h"
#include "gst/color_caps.h"
#include "gst/color_notation.h"
#include "v4l2/selection.h"

namespace v4l2color::device_plugin {
namespace {

/// Compressed and Bayer caps seldom have a label, and GStreamer's default for raw video is not theirs.
color::Colorimetry label_in(const GstStructure* structure, const pixel::Layout& layout) {
  return layout.convertible() ? gst::read_colorimetry(structure, layout)
                              : gst::color_requests(structure, layout.model).front().colorimetry;
}

/// Whether pictures as the caps describe them keep their order in time when they are sent as `field`.
bool scan_suits(const GstCaps* caps, const gst::FrameFormat& frame, v4l2_field field, v4l2_std_id standard) {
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

/// A sentence on how to have the converter give the sink another value of the caps field `field`. With a
/// `value`, it has the caps to type.
std::string conversion_remedy(const Neighbours& upstream, const std::string& field,
                              const std::string& value = "") {
  const std::string caps = value.empty() ? "" : "video/x-raw," + field + "=" + value;
  if (upstream.converter == ConverterPlace::behind_caps) {
    return value.empty() ? "Take " + field + " out of the caps after v4l2colorconvert."
                         : "Write " + field + "=" + value + " in the caps after v4l2colorconvert.";
  }
  if (upstream.converter == ConverterPlace::adjacent)
    return value.empty() ? "Name another " + field + " in caps after v4l2colorconvert."
                         : "Put '" + caps + "' after v4l2colorconvert.";
  return "Put " + (value.empty() ? "v4l2colorconvert" : "'v4l2colorconvert ! " + caps + "'") +
         (upstream.converter == ConverterPlace::further ? " straight" : "") + " before the sink.";
}

/// The same where the frames may be compressed, or Bayer data, which the converter does not make.
std::string layout_remedy(const pixel::Layout& layout, const Neighbours& upstream, const std::string& field,
                          const std::string& value = "") {
  if (layout.convertible()) return conversion_remedy(upstream, field, value);
  if (layout.model == pixel::Model::bayer) return "Put 'bayer2rgb ! v4l2colorconvert' before the sink.";
  if (!upstream.codec.empty()) return "Take out " + upstream.codec + ".";
  return "Put a decoder and v4l2colorconvert before the sink.";
}

std::string scan_remedy(const gst::FrameFormat& frame, v4l2_field field) {
  if (frame.interlace == GST_VIDEO_INTERLACE_MODE_PROGRESSIVE) return "Add interlace.";
  return field == V4L2_FIELD_NONE ? "Add deinterlace." : "Add deinterlace and then interlace.";
}

void check_picture(const v4l2::Device& device, const OutputRequest& requested, const v4l2::Format& held,
                   const GstCaps* caps, v4l2_std_id standard, const Neighbours& upstream) {
  if (!scan_suits(caps, requested.frame, held.field, standard)) {
    device.fail(v4l2::Fault::negotiation,
                "sends " + describe_scan(held.field, standard) +
                    ", which the caps' interlace-mode and field-order do not give: " + gst::to_string(caps) +
                    ". " + scan_remedy(requested.frame, held.field));
  }
  if (held.fourcc != requested.format.fourcc || held.size != requested.format.size) {
    const bool scales = held.size != requested.format.size;
    const bool converts =
        held.fourcc != requested.format.fourcc && upstream.converter == ConverterPlace::absent;
    device.fail(v4l2::Fault::negotiation, "answered a request for " + to_string(requested.format) + " with " +
                                              to_string(held) + ". Ask for that with caps" +
                                              (scales && converts ? ", after videoscale and v4l2colorconvert."
                                               : scales           ? ", after videoscale."
                                                                  : ", after v4l2colorconvert."));
  }
  if (held.premultiplied != requested.format.premultiplied) {
    device.fail(
        v4l2::Fault::negotiation,
        std::string("keeps premultiplied-alpha=") + (held.premultiplied ? "true" : "false") +
            ", unlike the caps. " +
            conversion_remedy(upstream, gst::premultiplied_field, held.premultiplied ? "true" : "false"));
  }
}

/// `VIDIOC_S_FMT`. Where the driver kept its old colorimetry or field order because the size and the fourcc
/// were the same, another size is set first.
std::optional<v4l2::Format> store_format(const v4l2::Device& device, const v4l2::Format& request) {
  auto held = v4l2::set_format(device, request);
  if (!held || !device.quirks().stores_only_new_size_or_fourcc) return held;
  const auto offered = v4l2::try_format(device, request);
  if (!offered || (offered->colorimetry == held->colorimetry && offered->field == held->field &&
                   offered->premultiplied == held->premultiplied)) {
    return held;
  }
  // The driver clamps a size to its limits, so one of the two may come out the same.
  for (const int rows : {request.size.height + 2, std::max(1, request.size.height - 2)}) {
    v4l2::Format other = request;
    other.size.height = rows;
    if (const auto reply = v4l2::set_format(device, other); reply && reply->size != held->size) break;
  }
  return v4l2::set_format(device, request);
}

/// The least width that is whole groups of pixels in every plane.
int width_step(const pixel::Layout& layout) {
  int step = 1;
  for (const pixel::Plane& plane : layout.planes) step = std::lcm(step, plane.group_pixels);
  return step;
}

/// Whether the driver has rounded a stride down, and so left no room for the chroma of an odd last column.
bool lacks_last_column(const v4l2::Format& format) {
  const pixel::Layout& layout = *format.layout();
  if (format.size.width % width_step(layout) == 0 || format.memory_planes[0].bytesperline == 0) return false;
  for (int plane = 0; plane < static_cast<int>(layout.planes.size()); ++plane) {
    const std::size_t stride = format.memory_plane_count > 1
                                   ? format.memory_planes.at(plane).bytesperline
                                   : layout.derived_stride(plane, format.memory_planes[0].bytesperline);
    if (stride < layout.row_bytes(plane, format.size.width)) return true;
  }
  return false;
}

/// Likewise for `sizeimage` and an odd last row.
bool lacks_last_row(const v4l2::Device& device, const v4l2::Format& format,
                    const v4l2::BufferGeometry& geometry) {
  if (format.size.height % format.layout()->components[1].y_subsampling == 0) return false;
  // A driver that only passes its buffers on does not mind a picture that fills their last page.
  const auto unit = static_cast<std::size_t>(device.quirks().shares_buffers ? sysconf(_SC_PAGESIZE) : 1);
  for (int i = 0; i < format.memory_plane_count; ++i) {
    const std::size_t room = (format.memory_planes.at(i).sizeimage + unit - 1) / unit * unit;
    if (room != 0 && room < geometry.minimum.at(i)) return true;
  }
  return false;
}

[[noreturn]] void refuse_side(const v4l2::Device& device, const v4l2::Format& format, const std::string& side,
                              int step) {
  device.fail(v4l2::Fault::negotiation, "has no room for " + to_string(format) + ": the " + side +
                                            " must be " +
                                            (step == 2 ? "even" : "a multiple of " + std::to_string(step)) +
                                            ". Add videoscale or videocrop, or use an RGB format.");
}

/// Asks for a longer stride where the driver's own is too short for an odd width.
std::optional<v4l2::Format> store_with_whole_rows(const v4l2::Device& device, v4l2::Format request) {
  auto held = store_format(device, request);
  if (!held || held->fourcc != request.fourcc || !lacks_last_column(*held)) return held;
  const pixel::Layout& layout = *request.layout();
  const int step = width_step(layout);
  v4l2::request_stride(request, layout.row_bytes(0, (request.size.width + step - 1) / step * step));
  return store_format(device, request);
}

}  // namespace

color::V4l2Colorimetry output_fields(const color::Colorimetry& label, const pixel::Layout& layout) {
  color::V4l2Colorimetry usual{V4L2_COLORSPACE_SRGB};
  if (label.matrix == color::Matrix::bt709) usual.colorspace = V4L2_COLORSPACE_REC709;
  if (label.matrix == color::Matrix::bt2020) usual.colorspace = V4L2_COLORSPACE_BT2020;
  if (layout.media_type == "image/jpeg") usual.colorspace = V4L2_COLORSPACE_JPEG;
  if (layout.model == pixel::Model::bayer) usual.colorspace = V4L2_COLORSPACE_RAW;
  usual = color::resolve(usual, layout.model);
  const color::Colorimetry whole = color::fill_unknown(label, color::from_v4l2(usual));
  return whole == color::from_v4l2(usual) ? usual : color::to_v4l2(whole);
}

OutputRequest output_request(const v4l2::Device& device, std::span<const v4l2::ListedFormat> formats,
                             const GstCaps* caps, const Neighbours& upstream, bool pinned) {
  const GstStructure* structure = gst_caps_get_structure(caps, 0);
  const gst::FrameFormat frame = gst::read_frame_format(structure);
  const pixel::Layout& layout = *frame.layout;
  const auto listed = std::ranges::find(formats, &layout, &v4l2::ListedFormat::layout);
  if (listed == formats.end()) {
    device.fail(v4l2::Fault::negotiation,
                "does not take " + std::string(layout.name) + " with these settings. " +
                    layout_remedy(layout, upstream, "format") + (pinned ? " Or unset pixelformat." : ""));
  }
  if (frame.interlace == GST_VIDEO_INTERLACE_MODE_FIELDS) {
    device.fail(v4l2::Fault::negotiation, "cannot be sent interlace-mode=fields. Use interleaved.");
  }
  const auto current = v4l2::get_format(device);
  const v4l2_field before = current ? current->field : V4L2_FIELD_NONE;
  const bool unstated = gst_structure_has_field(structure, "interlace-mode") == FALSE;
  gboolean premultiplied = FALSE;
  gst_structure_get_boolean(structure, gst::premultiplied_field, &premultiplied);

  OutputRequest requested{.frame = frame, .label = label_in(structure, layout)};
  requested.format = {.fourcc = listed->fourcc,
                      .size = {frame.width, frame.buffer_height()},
                      .field = unstated ? V4L2_FIELD_NONE
                                        : field_for(caps, 0, before, v4l2::current_connector(device).standard)
                                              .value_or(V4L2_FIELD_NONE),
                      .colorimetry = output_fields(requested.label, layout),
                      .premultiplied = premultiplied != FALSE && layout.has_alpha()};
  v4l2::request_stride(requested.format, 0);
  return requested;
}

OutputFormat set_output_format(const Reporter& reporter, const v4l2::Device& device,
                               const OutputRequest& requested, const GstCaps* caps,
                               const Neighbours& upstream) {
  const auto before = v4l2::get_format(device);
  const bool uncropped =
      before && v4l2::get_selection(device, V4L2_SEL_TGT_CROP) == v4l2::Rectangle{.size = before->size};
  const auto held = store_with_whole_rows(device, requested.format);
  if (!held) {
    device.fail(v4l2::Fault::negotiation, "refused " + to_string(requested.format) +
                                              ". 'v4l2-ctl --get-fmt-video-out' shows what it is set to.");
  }
  const v4l2::Connector connector = v4l2::current_connector(device);
  check_picture(device, requested, *held, caps, connector.standard, upstream);
  // Setting a format leaves the cropping rectangle as it was, so only part of a larger picture would show.
  if (uncropped && before->size != held->size)
    v4l2::set_selection(device, V4L2_SEL_TGT_CROP, {.size = held->size});

  const pixel::Layout& layout = *held->layout();
  if (lacks_last_column(*held)) refuse_side(device, *held, "width", width_step(layout));
  const v4l2::BufferGeometry geometry = v4l2::geometry_of(device, *held);
  if (lacks_last_row(device, *held, geometry))
    refuse_side(device, *held, "height", layout.components[1].y_subsampling);

  const color::V4l2Colorimetry fields = v4l2::resolved_colorimetry(*held, connector);
  reporter.log(GST_LEVEL_INFO, "the caps say " + gst::describe(requested.label) +
                                   ", so the driver was told " + to_string(requested.format.colorimetry) +
                                   "; it keeps " + to_string(held->colorimetry) + ", which resolves to " +
                                   to_string(fields));
  if (const color::Colorimetry kept = color::from_v4l2(fields);
      gst::match(kept, {requested.label}) == gst::Match::none) {
    device.fail(v4l2::Fault::negotiation,
                "was sent " + pixel::fourcc_name(held->fourcc) + " in " +
                    gst::to_gst_string(requested.label) + " but keeps " + gst::to_gst_string(kept) + " (" +
                    to_string(fields) + "): its " + gst::describe_mismatch(kept, requested.label) + ". " +
                    layout_remedy(layout, upstream, gst::colorimetry_field, gst::to_gst_string(kept)));
  }
  reporter.log(GST_LEVEL_INFO, "output '" + connector.name + "' takes " + to_string(*held) + " as " +
                                   describe_scan(held->field, connector.standard));
  return {{requested.frame, *held, geometry}, fields};
}

std::chrono::nanoseconds set_output_rate(const Reporter& reporter, const v4l2::Device& device,
                                         const GstCaps* caps) {
  int frames = 0;
  int seconds = 0;
  gst_structure_get_fraction(gst_caps_get_structure(caps, 0), "framerate", &frames, &seconds);
  const auto wanted = v4l2::checked_ratio(std::max(frames, 0), seconds);
  auto rate = v4l2::set_frame_rate(device, wanted);
  if (const auto raster = v4l2::current_connector(device).raster; !rate && raster) rate = raster->rate;
  if (rate) {
    reporter.log(GST_LEVEL_INFO, "the device shows " + std::to_string(rate->numerator) + "/" +
                                     std::to_string(rate->denominator) + " frames a second");
  }
  // It only sets time limits, so a wild rate is not believed.
  constexpr v4l2::Ratio assumed{25, 1};
  const double per_second = std::clamp(rate.value_or(wanted.value_or(assumed)).value(), 1.0, 1000.0);
  return std::chrono::duration_cast<std::chrono::nanoseconds>(std::chrono::duration<double>(1 / per_second));
}

}  // namespace v4l2color::device_plugin
