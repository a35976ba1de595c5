// SPDX-License-Identifier: LGPL-2.1-or-later
// What the converter is told about the pictures on each side, and the choices it offers.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "color/colorimetry.h"
#include "pixel/layout.h"

namespace v4l2color::convert {

/// The longest side that the converter takes, in pixels.
inline constexpr int max_side = 16384;
/// The most by which the converter enlarges or shrinks either side.
inline constexpr int max_scale_ratio = 1024;

/// A cosited chroma sample lies on the first luma sample of its block; any other, at the block's centre.
struct ChromaSite {
  bool h_cosited = true;
  bool v_cosited = false;

  bool operator==(const ChromaSite&) const = default;
};

/// One side of a conversion. The range must be known, and the matrix must suit the layout's model; grey
/// takes a Y'CbCr matrix. The curve and the primaries may be unknown.
struct PictureFormat {
  const pixel::Layout* layout = nullptr;
  color::Colorimetry colorimetry = {};
  ChromaSite site = {};
  bool premultiplied = false;
  /// For PQ input: MaxCLL, or else the mastering display's peak, in cd/m².
  std::optional<double> peak_luminance = std::nullopt;

  bool operator==(const PictureFormat&) const = default;
};

enum class Scan : std::uint8_t {
  progressive,
  interlaced,    ///< a frame whose even and odd rows, in every plane, are the top and bottom fields
  top_field,     ///< one field alone
  bottom_field,  ///< one field alone
};

struct Geometry {
  int width = 0;
  int height = 0;  ///< of a field, where the picture is one field alone
  Scan scan = Scan::progressive;

  /// The fields that the picture holds; a progressive frame counts as one.
  [[nodiscard]] int fields() const { return scan == Scan::interlaced ? 2 : 1; }
  bool operator==(const Geometry&) const = default;
};

/// `exact` follows the kernel's formulas. `viewing` treats signals as players do; see docs/math.md.
enum class Intent : std::uint8_t { exact, viewing };
enum class GammaMode : std::uint8_t { none, remap, display };
enum class ToneMapping : std::uint8_t { automatic, clip, bt2390, soft };
/// The filters are in docs/math.md.
enum class ChromaResampler : std::uint8_t { nearest, linear, cubic, sinc, lanczos };
/// The filter that changes the size. The order is that of `videoconvertscale`'s `method`.
enum class ScaleMethod : std::uint8_t {
  nearest,
  bilinear,
  four_tap,
  lanczos,
  bilinear2,
  sinc,
  hermite,
  spline,
  catrom,
  mitchell,
};
/// What becomes of the input's alpha: it is kept, replaced by `Options::alpha`, or multiplied by that.
enum class AlphaMode : std::uint8_t { copy, set, mult };
enum class Dither : std::uint8_t { none, verterr, floyd_steinberg, sierra_lite, bayer };

/// Whether a row's result depends on the rows above, which must then run in order on one thread.
constexpr bool diffuses_error(Dither dither) { return dither != Dither::none && dither != Dither::bayer; }

/// Opaque black bars within the output, in pixels of its `Geometry`. The picture fills what they leave.
struct Borders {
  int left = 0;
  int right = 0;
  int top = 0;
  int bottom = 0;

  bool operator==(const Borders&) const = default;
};

struct Options {
  GammaMode gamma_mode = GammaMode::remap;
  bool convert_primaries = true;
  ToneMapping tone_mapping = ToneMapping::automatic;
  ChromaResampler chroma_resampler = ChromaResampler::linear;
  Dither dither = Dither::none;
  double alpha = 1;  ///< 0..1, written where the input has no alpha; see also `alpha_mode`
  int threads = 0;   ///< 0: as many as pay off
  Intent intent = Intent::exact;
  /// Converts even between primaries that `Intent::viewing` counts as one.
  bool convert_similar_primaries = false;
  double sdr_white = 0;       ///< in HDR, in cd/m²; 0: by the intent
  double peak_luminance = 0;  ///< of HDR input, in cd/m²; 0: by the input's format
  ScaleMethod method = ScaleMethod::bilinear;
  double envelope = 2;   ///< 1..5: the lobes on each side of `sinc` and `lanczos`
  double sharpness = 1;  ///< 0.5..1.5: above 1, the filter is narrower
  double sharpen = 0;    ///< 0..1: deepens the negative lobes of `lanczos`
  Borders borders = {};
  AlphaMode alpha_mode = AlphaMode::copy;
  /// The step between the colour codes that are used, rounded down to a power of two. It counts 8-bit codes,
  /// or 16-bit ones for deeper output.
  unsigned dither_quantization = 1;

  bool operator==(const Options&) const = default;
};

/// A picture in memory. Of each row, only `Layout::row_bytes` are touched. Strides may be negative.
template <class Byte>
struct Planes {
  std::array<Byte*, pixel::max_planes> data = {};
  std::array<std::ptrdiff_t, pixel::max_planes> stride = {};
};
using Source = Planes<const std::uint8_t>;
using Destination = Planes<std::uint8_t>;

}  // namespace v4l2color::convert
