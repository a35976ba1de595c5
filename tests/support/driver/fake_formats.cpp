// SPDX-License-Identifier: LGPL-2.1-or-later
#include <algorithm>
#include <cerrno>

#include "pixel/layout.h"
#include "support/driver/fake_parts.h"
#include "v4l2/fourccs.h"

namespace v4l2color::test {
namespace {

constexpr std::uint32_t compressed_bytes = 1000;

template <class From, class To>
void copy_shared_fields(const From& from, To& to) {
  to.width = from.width;
  to.height = from.height;
  to.pixelformat = from.pixelformat;
  to.field = from.field;
  to.colorspace = from.colorspace;
  to.xfer_func = from.xfer_func;
  to.ycbcr_enc = from.ycbcr_enc;
  to.quantization = from.quantization;
  to.flags = from.flags;
}

int timings_of(std::optional<Size> size, v4l2_dv_timings& timings) {
  if (!size) return ENODATA;
  timings = zeroed<v4l2_dv_timings>();
  timings.bt.width = size->width;
  timings.bt.height = size->height;
  timings.bt.pixelclock = 60 * size->area();
  return 0;
}

/// The picture row that is stored as row `stored`.
int picture_row(std::uint32_t field, int stored, int rows) {
  if (field != V4L2_FIELD_SEQ_TB && field != V4L2_FIELD_SEQ_BT) return stored;
  const int first = field == V4L2_FIELD_SEQ_TB ? 0 : 1;
  const int first_rows = (rows + 1 - first) / 2;
  return stored < first_rows ? 2 * stored + first : 2 * (stored - first_rows) + 1 - first;
}

}  // namespace

FakeDriver::Formats::Formats(FakeDevice& device)
    : device_(device), mode_(device.modes.at(0)), rate_(mode_.rates.at(0)), timings_(device.signal) {}

v4l2_buf_type FakeDriver::Formats::type() const {
  if (device_.direction == Direction::output) {
    return device_.multiplanar ? V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE : V4L2_BUF_TYPE_VIDEO_OUTPUT;
  }
  return device_.multiplanar ? V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE : V4L2_BUF_TYPE_VIDEO_CAPTURE;
}

std::optional<int> FakeDriver::Formats::answer(unsigned long request, void* argument, bool busy) {
  switch (request) {
    case VIDIOC_ENUM_FMT:
      return list_format(as<v4l2_fmtdesc>(argument));
    case VIDIOC_ENUM_FRAMESIZES:
      return list_size(as<v4l2_frmsizeenum>(argument));
    case VIDIOC_ENUM_FRAMEINTERVALS:
      return list_interval(as<v4l2_frmivalenum>(argument));
    case VIDIOC_G_FMT:
      return get(as<v4l2_format>(argument));
    case VIDIOC_S_FMT:
      return busy ? EBUSY : set(as<v4l2_format>(argument));
    case VIDIOC_G_PARM:
    case VIDIOC_S_PARM:
      return exchange_rate(as<v4l2_streamparm>(argument), request == VIDIOC_S_PARM);
    case VIDIOC_G_DV_TIMINGS:
      return timings_of(timings_, as<v4l2_dv_timings>(argument));
    case VIDIOC_QUERY_DV_TIMINGS:
      return timings_of(device_.signal, as<v4l2_dv_timings>(argument));
    case VIDIOC_S_DV_TIMINGS:
      if (busy) return EBUSY;
      timings_ =
          checked_size(as<v4l2_dv_timings>(argument).bt.width, as<v4l2_dv_timings>(argument).bt.height);
      return 0;
    default:
      return std::nullopt;
  }
}

int FakeDriver::Formats::list_format(v4l2_fmtdesc& entry) const {
  std::vector<FakeMode> distinct;
  for (const FakeMode& mode : device_.modes) {
    if (std::ranges::count(distinct, mode.fourcc, &FakeMode::fourcc) == 0) distinct.push_back(mode);
  }
  if (entry.type != type() || entry.index >= distinct.size()) return EINVAL;
  entry.pixelformat = distinct[entry.index].fourcc;
  entry.flags = distinct[entry.index].flags;
  return 0;
}

int FakeDriver::Formats::list_size(v4l2_frmsizeenum& entry) const {
  if (timings_) return ENOTTY;
  std::uint32_t index = 0;
  for (const FakeMode& mode : device_.modes) {
    if (mode.fourcc != entry.pixel_format || index++ != entry.index) continue;
    entry.type = V4L2_FRMSIZE_TYPE_DISCRETE;
    entry.discrete = {static_cast<std::uint32_t>(mode.size.width),
                      static_cast<std::uint32_t>(mode.size.height)};
    return 0;
  }
  return EINVAL;
}

int FakeDriver::Formats::list_interval(v4l2_frmivalenum& entry) const {
  if (timings_) return ENOTTY;
  for (const FakeMode& mode : device_.modes) {
    if (mode.fourcc != entry.pixel_format || mode.size != checked_size(entry.width, entry.height)) continue;
    if (entry.index >= mode.rates.size()) break;
    entry.type = V4L2_FRMIVAL_TYPE_DISCRETE;
    entry.discrete = {1, mode.rates[entry.index]};
    return 0;
  }
  return EINVAL;
}

v4l2_pix_format_mplane FakeDriver::Formats::current() const {
  const Size size = timings_.value_or(mode_.size);
  auto pix = zeroed<v4l2_pix_format_mplane>();
  pix.width = size.width;
  pix.height = size.height;
  pix.pixelformat = mode_.fourcc;
  pix.field = device_.field;
  pix.colorspace = device_.colorimetry.colorspace;
  pix.xfer_func = device_.colorimetry.xfer;
  pix.ycbcr_enc = device_.colorimetry.encoding;
  pix.quantization = device_.colorimetry.quantization;
  pix.num_planes = 1;
  const Layout* layout = layout_of(mode_.fourcc);
  if (layout == nullptr || layout->planes.empty()) {
    pix.plane_fmt[0].sizeimage = 2 * compressed_bytes;
    return pix;
  }
  const std::uint32_t asked = request_.plane_fmt[0].bytesperline;
  const std::size_t stride = device_.bytesperline != 0
                                 ? device_.bytesperline
                                 : std::max<std::size_t>(asked, layout->row_bytes(0, size.width));
  const bool split = mode_.fourcc == layout->split_fourcc;
  pix.num_planes = split ? layout->planes.size() : 1;
  for (int plane = 0; plane < static_cast<int>(layout->planes.size()); ++plane) {
    v4l2_plane_pix_format& memory_plane = pix.plane_fmt[split ? plane : 0];
    if (split || plane == 0) {
      memory_plane.bytesperline = layout->derived_stride(plane, stride);
      memory_plane.sizeimage = device_.data_offset + device_.surplus;
    }
    memory_plane.sizeimage += layout->derived_stride(plane, stride) * layout->rows(plane, size.height);
  }
  return pix;
}

int FakeDriver::Formats::get(v4l2_format& format) const {
  if (format.type != type()) return EINVAL;
  const v4l2_pix_format_mplane pix = current();
  if (device_.multiplanar) {
    format.fmt.pix_mp = pix;
    return 0;
  }
  copy_shared_fields(pix, format.fmt.pix);
  format.fmt.pix.bytesperline = pix.plane_fmt[0].bytesperline;
  format.fmt.pix.sizeimage = pix.plane_fmt[0].sizeimage;
  format.fmt.pix.priv = V4L2_PIX_FMT_PRIV_MAGIC;
  return 0;
}

int FakeDriver::Formats::set(v4l2_format& format) {
  if (format.type != type()) return EINVAL;
  if (device_.multiplanar) {
    request_ = format.fmt.pix_mp;
  } else {
    copy_shared_fields(format.fmt.pix, request_);
    request_.plane_fmt[0].bytesperline = format.fmt.pix.bytesperline;
  }
  const auto size = checked_size(request_.width, request_.height);
  mode_ = *std::ranges::min_element(device_.modes, {}, [&](const FakeMode& mode) {
    return std::pair(mode.fourcc != request_.pixelformat, mode.size != size);
  });
  if (device_.any_size && size) mode_.size = *size;
  rate_ = mode_.rates.at(0);

  // Like vimc, a media-controlled node stores whatever colorimetry it is given.
  if ((device_.capabilities & V4L2_CAP_IO_MC) != 0) {
    device_.colorimetry = {request_.colorspace, request_.xfer_func, request_.ycbcr_enc,
                           request_.quantization};
    if (request_.colorspace == 0) device_.colorimetry = {V4L2_COLORSPACE_SRGB};
    return get(format);
  }

  // Like vivid, it keeps a conversion until it is asked for another.
  const auto take = [&](std::uint32_t& field, std::uint32_t asked, std::uint32_t flag) {
    const bool converts = (request_.flags & V4L2_PIX_FMT_FLAG_SET_CSC) != 0 && (mode_.flags & flag) != 0;
    // Like the kernel, it ignores the other fields of a request that names no colorspace.
    if (asked != 0 && request_.colorspace != 0 && (converts || device_.direction == Direction::output))
      field = asked;
  };
  take(device_.colorimetry.colorspace, request_.colorspace, V4L2_FMT_FLAG_CSC_COLORSPACE);
  take(device_.colorimetry.xfer, request_.xfer_func, V4L2_FMT_FLAG_CSC_XFER_FUNC);
  take(device_.colorimetry.encoding, request_.ycbcr_enc, V4L2_FMT_FLAG_CSC_YCBCR_ENC);
  take(device_.colorimetry.quantization, request_.quantization, V4L2_FMT_FLAG_CSC_QUANTIZATION);
  return get(format);
}

int FakeDriver::Formats::exchange_rate(v4l2_streamparm& parameters, bool setting) {
  if (timings_) return ENOTTY;
  // The capture and output structures begin alike.
  v4l2_captureparm& fields = parameters.parm.capture;
  if (setting && fields.timeperframe.numerator == 1 &&
      std::ranges::count(mode_.rates, fields.timeperframe.denominator) > 0) {
    rate_ = fields.timeperframe.denominator;
  }
  fields.capability = V4L2_CAP_TIMEPERFRAME;
  fields.timeperframe = {1, rate_};
  return 0;
}

std::uint32_t FakeDriver::Formats::draw(int memory_plane, std::span<std::uint8_t> memory) const {
  const v4l2_pix_format_mplane pix = current();
  const Layout* layout = layout_of(pix.pixelformat);
  std::ranges::fill(memory, 0xee);
  if (layout == nullptr || layout->planes.empty()) return compressed_bytes;
  std::size_t offset = device_.data_offset;
  for (int plane = 0; plane < static_cast<int>(layout->planes.size()); ++plane) {
    if (pix.num_planes > 1 && plane != memory_plane) continue;
    const std::size_t stride = layout->derived_stride(
        plane, device_.true_stride != 0 ? device_.true_stride : pix.plane_fmt[0].bytesperline);
    const std::size_t bytes = layout->row_bytes(plane, static_cast<int>(pix.width));
    const int rows = layout->rows(plane, static_cast<int>(pix.height));
    for (int row = 0; row < rows && offset + bytes <= memory.size(); ++row, offset += stride) {
      std::iota(&memory[offset], &memory[offset] + bytes,
                fake_byte(pix.colorspace, plane, picture_row(pix.field, row, rows), 0));
    }
  }
  return pix.plane_fmt[memory_plane].sizeimage;
}

}  // namespace v4l2color::test
