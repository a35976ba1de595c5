#include "bench/job.h"

#include <array>

#include "support/reference/picture.h"

namespace v4l2color::bench {

PictureFormat Side::picture_format() const { return {&test::layout_named(format), label.meaning}; }

std::string Job::name() const {
  const auto text = [](const Side& side) {
    return std::string(side.format) + " " + std::string(side.label.text);
  };
  return (height == 2160 ? "4K " : "") + text(input) + " to " + text(output);
}

std::string Job::caps(const Side& side) const {
  const bool subsampled = side.picture_format().layout->components[1].x_subsampling > 1;
  return "video/x-raw,framerate=30/1,interlace-mode=progressive,format=" + std::string(side.format) +
         ",width=" + std::to_string(width) + ",height=" + std::to_string(height) + ",colorimetry=(string)" +
         std::string(side.label.text) + (subsampled ? ",chroma-site=mpeg2" : "");
}

bool Job::through_light() const {
  return input.label.meaning.transfer != output.label.meaning.transfer ||
         input.label.meaning.primaries != output.label.meaning.primaries;
}

std::span<const Row> rows() {
  static constexpr auto all = std::to_array<Row>({
      {{{"YUY2", labels::webcam}, {"BGRx", labels::srgb}}, "libyuv", 1},
      {{{"NV12", labels::bt709}, {"BGRx", labels::bt709_rgb}}, "libyuv", 1},
      {{{"BGRx", labels::bt709_rgb}, {"NV12", labels::bt709}}, "libyuv", 1},
      {{{"YUY2", labels::bt709}, {"I420", labels::bt709}}, "libyuv", 0.9},
      {{{"YUY2", labels::bt709_as_601}, {"NV12", labels::bt709}}, "zimg", 5},
      {{{"I420", labels::bt709_full}, {"I420", labels::bt709}}, "zimg", 1},
      {{{"YUY2", labels::webcam}, {"NV12", labels::bt709}}, "zimg", 4},
      {{{"UYVY", labels::bt601}, {"BGRx", labels::srgb}}, "zimg", 2},
      {{{"P010_10LE", labels::pq}, {"NV12", labels::bt709}, 3840, 2160}, "zimg", 2},
  });
  return all;
}

}  // namespace v4l2color::bench
