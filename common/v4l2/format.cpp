// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/format.h"

#include <cerrno>

namespace v4l2color::v4l2 {
namespace {

/// `Pix` is either API's structure; they name these fields alike.
template <typename Pix>
void write_basics(const Format& format, Pix& pix) {
  pix.pixelformat = format.fourcc;
  pix.width = format.size.width;
  pix.height = format.size.height;
  pix.field = format.field;
  pix.colorspace = format.colorimetry.colorspace;
}

template <typename Pix>
void write_extension(const Format& format, Pix& pix) {
  const color::V4l2Colorimetry fields = color::for_driver(format.colorimetry);
  pix.xfer_func = fields.xfer;
  pix.ycbcr_enc = fields.encoding;
  pix.quantization = fields.quantization;
  pix.flags = (format.premultiplied ? V4L2_PIX_FMT_FLAG_PREMUL_ALPHA : 0) |
              (format.convert ? V4L2_PIX_FMT_FLAG_SET_CSC : 0);
}

v4l2_format to_kernel(const Device& device, const Format& format) {
  auto message = zeroed<v4l2_format>();
  message.type = device.buffer_type();
  if (device.multiplanar()) {
    v4l2_pix_format_mplane& pix = message.fmt.pix_mp;
    write_basics(format, pix);
    write_extension(format, pix);
    pix.num_planes = format.memory_plane_count;
    for (int i = 0; i < format.memory_plane_count; ++i) {
      pix.plane_fmt[i].bytesperline = format.memory_planes.at(i).bytesperline;
      pix.plane_fmt[i].sizeimage = format.memory_planes.at(i).sizeimage;
    }
    return message;
  }
  v4l2_pix_format& pix = message.fmt.pix;
  write_basics(format, pix);
  pix.bytesperline = format.memory_planes[0].bytesperline;
  pix.sizeimage = format.memory_planes[0].sizeimage;
  if (device.can(V4L2_CAP_EXT_PIX_FORMAT)) {
    pix.priv = V4L2_PIX_FMT_PRIV_MAGIC;
    write_extension(format, pix);
  }
  return message;
}

template <typename Pix>
std::optional<Format> read_common(const Pix& pix, bool extended) {
  const auto size = checked_size(pix.width, pix.height);
  if (!size) return std::nullopt;
  // Drivers must not answer ANY, but progressive ones do.
  const bool known_field = pix.field >= V4L2_FIELD_NONE && pix.field <= V4L2_FIELD_INTERLACED_BT;
  Format format{.fourcc = pix.pixelformat,
                .size = *size,
                .field = known_field ? static_cast<v4l2_field>(pix.field) : V4L2_FIELD_NONE,
                .colorimetry = {.colorspace = pix.colorspace}};
  if (extended) {
    format.colorimetry = {pix.colorspace, pix.xfer_func, pix.ycbcr_enc, pix.quantization};
    const pixel::Layout* layout = format.layout();
    format.premultiplied =
        (pix.flags & V4L2_PIX_FMT_FLAG_PREMUL_ALPHA) != 0 && layout != nullptr && layout->has_alpha();
  }
  return format;
}

std::optional<Format> from_kernel(const Device& device, const v4l2_format& message) {
  if (!device.multiplanar()) {
    const v4l2_pix_format& pix = message.fmt.pix;
    auto format =
        read_common(pix, device.can(V4L2_CAP_EXT_PIX_FORMAT) && pix.priv == V4L2_PIX_FMT_PRIV_MAGIC);
    if (format) format->memory_planes[0] = {pix.bytesperline, pix.sizeimage};
    return format;
  }
  const v4l2_pix_format_mplane& pix = message.fmt.pix_mp;
  auto format = read_common(pix, true);
  if (!format || pix.num_planes < 1 || pix.num_planes > pixel::max_planes) return std::nullopt;
  format->memory_plane_count = pix.num_planes;
  for (int i = 0; i < format->memory_plane_count; ++i) {
    format->memory_planes.at(i) = {pix.plane_fmt[i].bytesperline, pix.plane_fmt[i].sizeimage};
  }
  return format;
}

color::Origin origin_of(const pixel::Layout& layout, const Connector& connector) {
  constexpr int hd_lines = 720;
  if (layout.media_type == "image/jpeg") return color::Origin::jpeg;
  if (connector.standard != 0) return color::Origin::tv_standard;
  return connector.raster && connector.raster->size.height >= hd_lines ? color::Origin::hd_timings
                                                                       : color::Origin::other;
}

/// `v4l2_captureparm` and `v4l2_outputparm` name these fields alike.
template <typename Parameters>
std::optional<Ratio> exchange_rate(const Device& device, v4l2_streamparm& message, Parameters& parameters,
                                   std::optional<Ratio> wanted, std::optional<Ratio> standard) {
  const bool readable = device.ioctl_succeeds(VIDIOC_G_PARM, message);
  const auto before =
      readable ? checked_ratio(parameters.timeperframe.denominator, parameters.timeperframe.numerator)
               : std::nullopt;
  // v4l2loopback takes a rate for its readers without saying that it can.
  if (readable && wanted && (!device.captures() || (parameters.capability & V4L2_CAP_TIMEPERFRAME) != 0)) {
    message.type = device.buffer_type();
    parameters.timeperframe = {static_cast<std::uint32_t>(wanted->denominator),
                               static_cast<std::uint32_t>(wanted->numerator)};
    const bool answered = device.ioctl_succeeds(VIDIOC_S_PARM, message);
    const auto reply = checked_ratio(parameters.timeperframe.denominator, parameters.timeperframe.numerator);
    // A TV receiver can skip frames, but cannot add any.
    if (answered && reply && (!standard || reply->value() <= standard->value())) return reply;
  }
  return standard ? standard : before;
}

}  // namespace

std::string to_string(const Format& format) {
  return pixel::fourcc_name(format.fourcc) + " " + to_string(format.size);
}

bool same_but_for_memory(const Format& before, std::optional<Format> after) {
  if (!after || after->layout() != before.layout()) return false;
  after->fourcc = before.fourcc;
  after->memory_plane_count = before.memory_plane_count;
  after->memory_planes = before.memory_planes;
  return after == before;
}

std::optional<Format> get_format(const Device& device) {
  v4l2_format message = to_kernel(device, {});
  return device.ioctl_succeeds(VIDIOC_G_FMT, message) ? from_kernel(device, message) : std::nullopt;
}

std::optional<Format> set_format(const Device& device, const Format& request) {
  v4l2_format message = to_kernel(device, request);
  const int error = device.ioctl_errno(VIDIOC_S_FMT, message);
  if (error == ENOTTY) return get_format(device);
  if (error == EINVAL || error == ERANGE) return std::nullopt;
  if (error != 0) device.fail(Fault::driver, "set the format " + to_string(request), error);

  // A driver echoes the fields that it ignores, so the format is read back with VIDIOC_G_FMT. The plane sizes
  // come from the reply, because G_FMT's `sizeimage` may leave out the padding that was asked for.
  const auto reply = from_kernel(device, message);
  auto held = get_format(device);
  if (!held) return reply;
  if (reply && reply->fourcc == held->fourcc && reply->size == held->size &&
      reply->memory_plane_count == held->memory_plane_count &&
      reply->memory_planes[0].bytesperline == held->memory_planes[0].bytesperline) {
    held->memory_planes = reply->memory_planes;
  }
  return held;
}

std::optional<Format> try_format(const Device& device, const Format& request) {
  v4l2_format message = to_kernel(device, request);
  return device.ioctl_succeeds(VIDIOC_TRY_FMT, message) ? from_kernel(device, message) : std::nullopt;
}

color::V4l2Colorimetry resolved_colorimetry(const Format& format, const Connector& connector) {
  const pixel::Layout& layout = *format.layout();
  color::V4l2Colorimetry fields =
      color::resolve(format.colorimetry, layout.model, origin_of(layout, connector));
  if (is_opaque(layout)) {
    const color::V4l2Colorimetry stated = color::sanitize(format.colorimetry);
    fields.encoding = stated.encoding;
    fields.quantization = stated.quantization;
  }
  return fields;
}

std::optional<color::V4l2Colorimetry> conversion_request(const color::V4l2Colorimetry& given,
                                                         const color::Colorimetry& wanted,
                                                         std::uint32_t format_flags) {
  // Which colorspace names the primaries depends on the curve, even on one that is not asked for.
  const color::V4l2Colorimetry whole =
      color::for_driver(color::to_v4l2(color::fill_unknown(wanted, color::from_v4l2(given))));
  const color::V4l2Colorimetry stated = color::to_v4l2(wanted);
  // Recent kernels clear the other three fields of a request whose colorspace is DEFAULT, before
  // the driver sees it. So one that is to stay is named too.
  color::V4l2Colorimetry request{.colorspace = given.colorspace};
  bool changes = false;
  const auto ask = [&](std::uint32_t color::V4l2Colorimetry::*field, std::uint32_t flag) {
    if ((format_flags & flag) == 0 || stated.*field == 0) return;
    request.*field = whole.*field;
    changes = changes || (request.*field != 0 && request.*field != given.*field);
  };
  ask(&color::V4l2Colorimetry::colorspace, V4L2_FMT_FLAG_CSC_COLORSPACE);
  ask(&color::V4l2Colorimetry::xfer, V4L2_FMT_FLAG_CSC_XFER_FUNC);
  ask(&color::V4l2Colorimetry::encoding, V4L2_FMT_FLAG_CSC_YCBCR_ENC);  // also the flag of the hue encoding
  ask(&color::V4l2Colorimetry::quantization, V4L2_FMT_FLAG_CSC_QUANTIZATION);
  return changes ? std::optional(request) : std::nullopt;
}

std::optional<Ratio> set_frame_rate(const Device& device, std::optional<Ratio> wanted,
                                    std::optional<Ratio> standard) {
  auto message = zeroed<v4l2_streamparm>();
  message.type = device.buffer_type();
  return device.captures() ? exchange_rate(device, message, message.parm.capture, wanted, standard)
                           : exchange_rate(device, message, message.parm.output, wanted, standard);
}

}  // namespace v4l2color::v4l2
