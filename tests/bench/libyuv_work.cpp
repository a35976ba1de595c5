#include "bench/libyuv_work.h"

#include <libyuv.h>

#include <string>

namespace v4l2color::bench {

Work libyuv_work(const Job& job) {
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
