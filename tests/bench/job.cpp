// SPDX-License-Identifier: LGPL-2.1-or-later
#include "bench/job.h"

#include <array>
#include <cmath>

#include "support/reference/picture.h"

namespace v4l2color::bench {

PictureFormat Side::picture_format() const { return {&test::layout_named(format), label.meaning}; }

std::string Job::name() const {
  const auto text = [](const Side& side) {
    return std::string(side.format) + " " + std::string(side.label.text);
  };
  if (scaled) {
    const auto size = [](int across, int down) {
      return " " + std::to_string(across) + "x" + std::to_string(down);
    };
    return text(input) + size(width, height) + " to " + text(output) + size(scaled->width, scaled->height);
  }
  return (height == 2160 ? "4K " : "") + text(input) + " to " + text(output) +
         (options.intent == Intent::viewing ? ", viewing"
          : tone_maps()                     ? ", tone-mapped"
                                            : "");
}

Job Job::strip(int parts) const {
  Job part = *this;
  part.height /= parts;
  if (part.scaled) part.scaled->height /= parts;
  return part;
}

std::string Job::caps(const Side& side) const {
  const Geometry size = &side == &input ? Geometry{width, height} : output_size();
  const bool subsampled = side.picture_format().layout->components[1].x_subsampling > 1;
  const bool has_peak = &side == &input && options.peak_luminance > 0;
  const std::string peak =
      ",content-light-level=(string)" + std::to_string(std::lround(options.peak_luminance)) + ":400";
  return "video/x-raw,framerate=30/1,interlace-mode=progressive,format=" + std::string(side.format) +
         ",width=" + std::to_string(size.width) + ",height=" + std::to_string(size.height) +
         ",colorimetry=(string)" + std::string(side.label.text) + (subsampled ? ",chroma-site=mpeg2" : "") +
         (has_peak ? peak : "");
}

bool Job::through_light() const {
  return input.label.meaning.transfer != output.label.meaning.transfer ||
         input.label.meaning.primaries != output.label.meaning.primaries;
}

bool Job::tone_maps() const {
  return options.intent == Intent::viewing || options.peak_luminance > 0 ||
         input.label.meaning.transfer == Transfer::hlg;
}

std::span<const Row> rows() {
  static constexpr auto all = std::to_array<Row>({
      {{{"YUY2", labels::webcam}, {"BGRx", labels::srgb}}, "libyuv"},
      {{{"NV12", labels::bt709}, {"BGRx", labels::bt709_rgb}}, "libyuv"},
      {{{"BGRx", labels::bt709_rgb}, {"NV12", labels::bt709}}, "libyuv"},
      {{{"YUY2", labels::bt709}, {"I420", labels::bt709}}, "libyuv"},
      {{{"YUY2", labels::bt709_as_601}, {"NV12", labels::bt709}}, "zimg"},
      {{{"I420", labels::bt709_full}, {"I420", labels::bt709}}, "zimg"},
      {{{"YUY2", labels::webcam}, {"NV12", labels::bt709}}, "zimg"},
      {{{"UYVY", labels::bt601}, {"BGRx", labels::srgb}}, "zimg"},
      {{{"P010_10LE", labels::pq}, {"NV12", labels::bt709}, 3840, 2160}, "zimg"},
      {{{"P010_10LE", labels::pq}, {"NV12", labels::bt709}, 3840, 2160, {.peak_luminance = 1000}}, "zimg"},
      {{{"P010_10LE", labels::pq}, {"NV12", labels::bt709}, 3840, 2160, {.intent = Intent::viewing}}, "zimg"},
      {{{"P010_10LE", labels::hlg}, {"NV12", labels::bt709}, 3840, 2160}},
      {{{"P010_10LE", labels::hlg}, {"NV12", labels::bt709}, 3840, 2160, {.intent = Intent::viewing}}},
  });
  return all;
}

std::span<const Row> scaling_rows() {
  static constexpr auto all = std::to_array<Row>({
      {{{"YUY2", labels::webcam}, {"BGR", labels::srgb}, 1920, 1080, {}, Geometry{640, 360}}, "zimg"},
      {{{"NV12", labels::bt709}, {"BGR", labels::bt709_rgb}, 1920, 1080, {}, Geometry{224, 224}}, "zimg"},
      {{{"YUY2", labels::bt709}, {"NV12", labels::bt709}, 1920, 1080, {}, Geometry{1280, 720}}, "zimg"},
      {{{"NV12", labels::bt709}, {"NV12", labels::bt709}, 3840, 2160, {}, Geometry{1920, 1080}}, "zimg"},
      {{{"YUY2", labels::webcam}, {"BGRx", labels::srgb}, 1280, 720, {}, Geometry{1920, 1080}}, "zimg"},
      {{{"P010_10LE", labels::pq}, {"NV12", labels::bt709}, 3840, 2160, {}, Geometry{1920, 1080}}, "zimg"},
  });
  return all;
}

}  // namespace v4l2color::bench
