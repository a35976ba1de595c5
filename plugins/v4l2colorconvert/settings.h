// SPDX-License-Identifier: LGPL-2.1-or-later
// The values of the element's properties.
#pragma once

#include <gst/video/video.h>

#include <cstdint>
#include <string>

#include "convert/picture.h"

namespace v4l2color::convert_plugin {

/// The values of `GstVideoPrimariesMode`. `merge_only` and `fast` both convert in full.
enum class PrimariesMode : std::uint8_t { none, merge_only, fast };

enum class IntentMode : std::uint8_t { automatic, exact, viewing };

/// Whether the element is v4l2colorconvertscale.
enum class Scaling : bool { off, on };

struct Settings {
  Scaling scaling = Scaling::off;  ///< no property: it goes with the element
  std::string assume_colorimetry;
  IntentMode intent = IntentMode::automatic;
  double sdr_white = 0;
  double peak_luminance = 0;
  convert::GammaMode gamma_mode = convert::GammaMode::remap;
  PrimariesMode primaries_mode = PrimariesMode::fast;
  convert::ToneMapping tone_mapping = convert::ToneMapping::automatic;
  convert::ChromaResampler chroma_resampler = convert::ChromaResampler::linear;
  convert::Dither dither = convert::Dither::none;
  unsigned dither_quantization = 1;
  convert::AlphaMode alpha_mode = convert::AlphaMode::copy;
  double alpha_value = 1;
  convert::ScaleMethod method = convert::ScaleMethod::bilinear;
  bool add_borders = true;
  double envelope = 2;
  double sharpness = 1;
  double sharpen = 0;
  /// These two are only taken, so that a line written for videoconvert runs.
  GstVideoChromaMode chroma_mode = GST_VIDEO_CHROMA_MODE_FULL;
  GstVideoMatrixMode matrix_mode = GST_VIDEO_MATRIX_MODE_FULL;
  unsigned n_threads = 0;

  bool operator==(const Settings&) const = default;
};

}  // namespace v4l2color::convert_plugin
