// SPDX-License-Identifier: LGPL-2.1-or-later
#include "bench/libyuv_work.h"

#include <libyuv.h>

#include <memory>
#include <string>
#include <vector>

namespace v4l2color::bench {
namespace {

/// It converts and scales in separate passes, with a frame between them, and filters with a box.
Work scaling_work(const Job& job) {
  const int w = job.width;
  const int h = job.height;
  const int to_w = job.output_size().width;
  const int to_h = job.output_size().height;
  const auto memory = std::make_shared<std::vector<std::uint8_t>>(std::size_t{4} * w * h);
  if (job.through_light()) return {};
  if (job.output.format == "BGRx") {
    return [=](const Source& in, const Destination& out) {
      libyuv::YUY2ToARGB(in.data[0], strides(in)[0], memory->data(), 4 * w, w, h);
      libyuv::ARGBScale(memory->data(), 4 * w, w, h, out.data[0], strides(out)[0], to_w, to_h,
                        libyuv::kFilterBox);
    };
  }
  const bool packed = job.input.format == "YUY2";
  const bool to_rgb = job.output.format == "BGR";
  const auto* matrix = job.input.label.meaning.matrix == Matrix::bt601 ? &libyuv::kYuvI601Constants
                                                                       : &libyuv::kYuvH709Constants;
  return [=](const Source& in, const Destination& out) {
    const auto nv12 = [&](std::ptrdiff_t offset, std::ptrdiff_t width, int height) {
      return Destination{{memory->data() + offset, memory->data() + offset + width * height}, {width, width}};
    };
    const Destination large = nv12(0, w, h);
    if (packed) libyuv::YUY2ToNV12(in.data[0], strides(in)[0], large.data[0], w, large.data[1], w, w, h);
    const Source from = packed ? Source{{large.data[0], large.data[1]}, large.stride} : in;
    const Destination to = to_rgb ? nv12(std::ptrdiff_t{2} * w * h, to_w, to_h) : out;
    libyuv::NV12Scale(from.data[0], strides(from)[0], from.data[1], strides(from)[1], w, h, to.data[0],
                      strides(to)[0], to.data[1], strides(to)[1], to_w, to_h, libyuv::kFilterBox);
    if (to_rgb)
      libyuv::NV12ToRGB24Matrix(to.data[0], to_w, to.data[1], to_w, out.data[0], strides(out)[0], matrix,
                                to_w, to_h);
  };
}

}  // namespace

Work libyuv_work(const Job& job) {
  if (job.scaled) return scaling_work(job);
  const std::string pair = std::string(job.input.format) + ">" + std::string(job.output.format);
  const int w = job.width;
  const int h = job.height;
  if (pair == "YUY2>BGRx") {
    return [=](const Source& in, const Destination& out) {
      libyuv::YUY2ToARGB(in.data[0], strides(in)[0], out.data[0], strides(out)[0], w, h);
    };
  }
  if (pair == "NV12>BGRx") {
    return [=](const Source& in, const Destination& out) {
      libyuv::NV12ToARGBMatrix(in.data[0], strides(in)[0], in.data[1], strides(in)[1], out.data[0],
                               strides(out)[0], &libyuv::kYuvH709Constants, w, h);
    };
  }
  if (pair == "YUY2>I420") {
    return [=](const Source& in, const Destination& out) {
      libyuv::YUY2ToI420(in.data[0], strides(in)[0], out.data[0], strides(out)[0], out.data[1],
                         strides(out)[1], out.data[2], strides(out)[2], w, h);
    };
  }
  if (pair != "BGRx>NV12") return {};
  return [=](const Source& in, const Destination& out) {
    libyuv::ARGBToNV12(in.data[0], strides(in)[0], out.data[0], strides(out)[0], out.data[1], strides(out)[1],
                       w, h);
  };
}

}  // namespace v4l2color::bench
