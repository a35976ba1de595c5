// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/negotiation/media_graph.h"

#include <algorithm>
#include <utility>

namespace v4l2color::device_plugin {

void MediaGraph::begin(const v4l2::Device& device, ProbedDevice& probed) {
  std::erase_if(probed.formats, [this](const v4l2::ListedFormat& format) {
    return std::ranges::count(refused_fourccs_, format.fourcc) > 0;
  });
  original_ = device.can(V4L2_CAP_IO_MC) ? probed.current : std::nullopt;
  last_set_.reset();
  formats_ = probed.formats;
  stride_forced_ = original_ && probed.stride_for(original_->fourcc) != 0;
}

/// The node stores the colorimetry that it is given, so `DEFAULT` would erase the user's.
void MediaGraph::keep_colorimetry(v4l2::Format& request) const {
  constexpr std::uint32_t conversion_flags = V4L2_FMT_FLAG_CSC_COLORSPACE | V4L2_FMT_FLAG_CSC_XFER_FUNC |
                                             V4L2_FMT_FLAG_CSC_YCBCR_ENC | V4L2_FMT_FLAG_CSC_QUANTIZATION;
  request.colorimetry = original_->colorimetry;
  if (original_->layout() == nullptr || original_->layout()->model != request.layout()->model) {
    request.colorimetry.encoding = V4L2_YCBCR_ENC_DEFAULT;
    request.colorimetry.quantization = V4L2_QUANTIZATION_DEFAULT;
  }
  const auto listed = std::ranges::find(formats_, request.fourcc, &v4l2::ListedFormat::fourcc);
  request.convert = listed != formats_.end() && (listed->flags & conversion_flags) != 0;
}

void MediaGraph::complete(v4l2::Format& request) const {
  if (!original_) return;
  keep_colorimetry(request);
  if (request.fourcc == original_->fourcc && request.size == original_->size && !stride_forced_) {
    request.memory_plane_count = original_->memory_plane_count;
    request.memory_planes = original_->memory_planes;
  }
}

color::V4l2Colorimetry MediaGraph::complete(color::V4l2Colorimetry conversion,
                                            const color::V4l2Colorimetry& held) const {
  if (!original_) return conversion;
  if (conversion.xfer == 0) conversion.xfer = held.xfer;
  if (conversion.encoding == 0) conversion.encoding = held.encoding;
  if (conversion.quantization == 0) conversion.quantization = held.quantization;
  return conversion;
}

void MediaGraph::restore(const v4l2::Device& device) {
  const auto last_set = std::exchange(last_set_, std::nullopt);
  if (!original_ || !last_set || last_set == original_) return;
  // If the driver or the user has changed the format since, theirs stands.
  if (!v4l2::same_but_for_memory(*last_set, v4l2::get_format(device))) return;
  v4l2::Format request = *original_;
  if (request.layout() != nullptr) keep_colorimetry(request);
  v4l2::set_format(device, request);
}

bool MediaGraph::on_refusal(const v4l2::DeviceError& error) {
  if (!original_ || !last_set_) return false;
  if (!first_refusal_) first_refusal_.emplace(error.fault(), error.what() + describe_change());
  // The node's own fourcc may yet work at another size.
  if (!own_format_taken_) refused_fourccs_.push_back(last_set_->fourcc);
  return true;
}

void MediaGraph::forget_refusals() {
  first_refusal_.reset();
  refused_fourccs_.clear();
}

/// A sentence if the node has been given another fourcc or size.
std::string MediaGraph::describe_change() const {
  if (original_->fourcc == last_set_->fourcc && original_->size == last_set_->size) return {};
  const bool bayer = original_->layout() != nullptr && original_->layout()->model == pixel::Model::bayer;
  return " The node was set to " + to_string(*original_) + (bayer ? " (Bayer)" : "") +
         ", but downstream's caps need " + to_string(*last_set_) + ".";
}

}  // namespace v4l2color::device_plugin
