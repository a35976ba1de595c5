// The values of the element's properties.
#pragma once

#include <cstdint>
#include <string>

#include "convert/picture.h"

namespace v4l2color::convert_plugin {

/// The values of `GstVideoPrimariesMode`. `merge_only` and `fast` both convert in full.
enum class PrimariesMode : std::uint8_t { none, merge_only, fast };

enum class IntentMode : std::uint8_t { automatic, exact, viewing };

struct Settings {
  std::string assume_colorimetry;
  IntentMode intent = IntentMode::automatic;
  double sdr_white = 0;
  double peak_luminance = 0;
  convert::GammaMode gamma_mode = convert::GammaMode::remap;
  PrimariesMode primaries_mode = PrimariesMode::fast;
  convert::ToneMapping tone_mapping = convert::ToneMapping::automatic;
  convert::ChromaResampler chroma_resampler = convert::ChromaResampler::linear;
  convert::Dither dither = convert::Dither::none;
  double alpha_value = 1;
  unsigned n_threads = 0;

  bool operator==(const Settings&) const = default;
};

}  // namespace v4l2color::convert_plugin
