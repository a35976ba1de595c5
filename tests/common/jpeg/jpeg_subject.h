// SPDX-License-Identifier: LGPL-2.1-or-later
// What the decoder's tests run frames through.
#pragma once

#include "convert/converter.h"
#include "convert/kernels/dispatch.h"
#include "jpeg/frame_converter.h"
#include "support/reference/jpeg_frames.h"

namespace v4l2color::test {

using jpeg::Fault;

inline constexpr Colorimetry jfif = {Range::full, Matrix::bt601, Transfer::srgb, Primaries::bt709};
inline constexpr ChromaSite centred = {false, false};

inline PictureFormat jfif_format(const Layout& layout) {
  PictureFormat format = {&layout, jfif, centred};
  if (layout.model == Model::rgb) format.colorimetry.matrix = Matrix::rgb;
  return format;
}

/// A stream whose caps have the recipe's size, its converter and its output.
struct Subject {
  explicit Subject(const JpegRecipe& recipe, std::string_view name = "BGRx",
                   const Options& choices = {.threads = 1}, Scan scan = Scan::progressive)
      : format(jfif_format(layout_named(name))),
        geometry{recipe.width, recipe.height, scan},
        options(choices),
        converter(jfif, geometry, format, geometry, options),
        output(*format.layout, recipe.width, recipe.height) {
    stream.expect({recipe.width, recipe.height});
  }

  Fault run(const JpegBytes& frame) {
    // A copy of exactly this size, so that a sanitizer sees a read beyond it.
    const JpegBytes exact(frame.begin(), frame.end());
    return converter.run(stream, exact, output.destination());
  }

  /// Makes this frame's ways the camera's.
  void get_used_to(const JpegBytes& frame) {
    for (int i = 0; i < 8; ++i) static_cast<void>(converter.run(stream, frame, output.destination()));
  }

  /// Empty after a fault.
  std::vector<std::uint8_t> pixels(const JpegBytes& frame) {
    for (int p = 0; p < std::ssize(format.layout->planes); ++p) output.destination().data.at(p)[0] ^= 0x55;
    return run(frame) == Fault::none ? output.bytes() : std::vector<std::uint8_t>();
  }

  /// What the whole planes give in one go.
  [[nodiscard]] std::vector<std::uint8_t> expected(const Picture& planes) const {
    Picture result(*format.layout, geometry.width, geometry.height);
    const AvoidThrottling with_the_same_kernels;
    Converter(jfif_format(planes.layout()), format, geometry, options)
        .run(planes.source(), result.destination());
    return result.bytes();
  }

  PictureFormat format;
  Geometry geometry;
  Options options;
  jpeg::Stream stream;
  jpeg::FrameConverter converter;
  Picture output;
};

}  // namespace v4l2color::test
