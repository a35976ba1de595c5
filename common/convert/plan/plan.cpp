// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/plan/plan.h"

#include <algorithm>
#include <bit>
#include <stdexcept>

#include "color/encoding.h"

namespace v4l2color::convert {
namespace {

/// Smaller than this, a difference is left over from multiplying matrices in double.
constexpr double rounding_noise = 1e-9;

bool suits(color::Matrix matrix, pixel::Model model) {
  if (model == pixel::Model::rgb) return matrix == color::Matrix::rgb;
  return model == pixel::Model::hsv ? color::is_hsv(matrix) : color::is_ycbcr(matrix);
}

void check_side(const PictureFormat& format, const Geometry& geometry, const std::string& side) {
  if (format.layout == nullptr) throw std::invalid_argument("the " + side + " has no pixel format");
  const std::string subject = "the " + side + " format " + std::string(format.layout->name);
  if (!format.layout->convertible()) {
    throw std::invalid_argument(subject + " is Bayer or compressed data; demosaic or decode it first");
  }
  if (format.colorimetry.range == color::Range::unknown)
    throw std::invalid_argument(subject + " has no known range");
  if (!suits(format.colorimetry.matrix, format.layout->model)) {
    throw std::invalid_argument(subject + " cannot have the matrix " +
                                std::string(name(format.colorimetry.matrix)));
  }
  if (std::min(geometry.width, geometry.height) < 1 || std::max(geometry.width, geometry.height) > max_side) {
    throw std::invalid_argument("cannot convert a picture of " + std::to_string(geometry.width) + "x" +
                                std::to_string(geometry.height) + ": each side must be from 1 to " +
                                std::to_string(max_side));
  }
}

void check_scaling(const Sampling& from, const Sampling& to, const Options& options) {
  const auto [left, right, top, bottom] = to.borders;
  if (std::min({left, right, top, bottom}) < 0 || left >= to.geometry.width - right ||
      top >= to.geometry.height - bottom)
    throw std::invalid_argument("the borders must not be negative, and must leave room for the picture");
  const auto too_far = [](int a, int b) { return std::max(a, b) > max_scale_ratio * std::min(a, b); };
  if (too_far(from.picture_width(), to.picture_width()) ||
      too_far(from.picture_height(), to.picture_height())) {
    const auto size = [](const Sampling& side) {
      return std::to_string(side.picture_width()) + "x" + std::to_string(side.picture_height());
    };
    throw std::invalid_argument("cannot scale from " + size(from) + " to " + size(to) +
                                ": a side may grow or shrink by a factor of at most " +
                                std::to_string(max_scale_ratio));
  }
  const auto within = [](double value, double low, double high) { return value >= low && value <= high; };
  if (!within(options.envelope, 1, 5)) throw std::invalid_argument("envelope must be from 1 to 5");
  if (!within(options.sharpness, 0.5, 1.5)) throw std::invalid_argument("sharpness must be from 0.5 to 1.5");
  if (!within(options.sharpen, 0, 1)) throw std::invalid_argument("sharpen must be from 0 to 1");
}

/// Leaving out codes takes a dither. Where none is chosen it is `videoconvert`'s default.
op::Dither dither_of(const Options& options, const pixel::Layout& out) {
  const int dropped = std::countr_zero(std::bit_floor(std::max(options.dither_quantization, 1U)));
  const int bits = std::max((out.depth() <= 8 ? 8 : 16) - dropped, 1);
  return {options.dither == Dither::none && bits < out.depth() ? Dither::bayer : options.dither, bits};
}

Sampling sampling_of(const PictureFormat& format, const Geometry& geometry, const Borders& borders = {}) {
  const pixel::Component& chroma = format.layout->components[1];
  return {geometry, chroma.x_subsampling, chroma.y_subsampling, format.site, borders};
}

bool filters_rows(const Sampling& from, const Sampling& to) {
  return from.y_subsampling > 1 || to.y_subsampling > 1 || from.geometry.height != to.geometry.height ||
         from.picture_height() != to.picture_height();
}

/// Fields matter only to vertical filters, and only if each field has a chroma row of its own.
bool fields_matter(const Sampling& from, const Sampling& to) {
  const auto too_short = [](const Sampling& side) {
    return side.geometry.scan == Scan::interlaced && side.geometry.height <= side.y_subsampling;
  };
  return filters_rows(from, to) && !too_short(from) && !too_short(to);
}

}  // namespace

Plan plan_conversion(const PictureFormat& input, Geometry in_geometry, const PictureFormat& output,
                     Geometry out_geometry, const Options& options) {
  check_side(input, in_geometry, "input");
  check_side(output, out_geometry, "output");
  if (in_geometry.scan != out_geometry.scan) throw std::invalid_argument("cannot change the interlacing");
  if (!(options.alpha >= 0 && options.alpha <= 1)) throw std::invalid_argument("alpha must be from 0 to 1");

  Sampling from = sampling_of(input, in_geometry);
  Sampling to = sampling_of(output, out_geometry, options.borders);
  check_scaling(from, to, options);
  if (!fields_matter(from, to)) from.geometry.scan = to.geometry.scan = Scan::progressive;
  ColorPlan color = plan_color(input, output, options);

  // Alpha must be filtered along with the colours that it weighs, and hue, being an angle, not at all.
  const bool carries_alpha =
      input.layout->has_alpha() && output.layout->has_alpha() && options.alpha_mode != AlphaMode::set;
  const bool from_hue = input.layout->model == pixel::Model::hsv;
  const bool must_scale_first = carries_alpha || output.layout->model == pixel::Model::hsv;
  const bool shrinks = to.picture_width() * to.picture_height() < in_geometry.width * in_geometry.height;
  const bool scales_first = must_scale_first || (shrinks && !from_hue);
  const Scaler scaler = {from_hue && scales_first ? ScaleMethod::nearest : options.method, options.envelope,
                         options.sharpness, options.sharpen};
  const Sampling between = color.is_affine() ? to
                           : scales_first    ? Sampling{.geometry = to.geometry, .borders = to.borders}
                                             : Sampling{from.geometry};
  const bool blends = scaler.method != ScaleMethod::nearest &&
                      (to.picture_width() != in_geometry.width || to.picture_height() != in_geometry.height);
  return {.unpack = {input.layout, options.alpha, options.alpha_mode},
          .resample = {from, between, options.chroma_resampler, scaler},
          .color = std::move(color),
          .subsample = {between, to, options.chroma_resampler, scaler},
          .dither = dither_of(options, *output.layout),
          .pack = {output.layout},
          .weighs_by_alpha = blends && carries_alpha && !input.premultiplied};
}

int Plan::context_rows() const {
  if (!filters_rows(resample.from, subsample.to)) return 0;
  const int coarsest_step =
      in_geometry().fields() * std::max(resample.from.y_subsampling, subsample.to.y_subsampling);
  const double chroma = FilterShape(resample.filter).reach(1);
  // One filter may follow another.
  if (!scales()) return 2 * static_cast<int>(chroma) * coarsest_step;
  const double ratio =
      std::max(1.0, static_cast<double>(in_geometry().height) / subsample.to.picture_height());
  const double steps = std::max(FilterShape(resample.scaler).reach(ratio), chroma * ratio) +
                       (color.is_affine() ? 1 : chroma * ratio);
  // A multiple of 8 is an even row of every plane.
  return (static_cast<int>((steps + 1) * coarsest_step) / 8 + 1) * 8;
}

double Plan::constant_alpha(int bits) const {
  return centred_code(std::round(unpack.alpha * color::luma_levels(color::Range::full, bits).scale), bits);
}

ComponentMap Plan::component_map(int component) const {
  const int bits = out().components.at(component).bits;
  const double top = centred_code((1 << bits) - 1, bits);
  ComponentMap result{.high = top};
  if (component != pixel::alpha_component) {
    const op::Affine& map = color.last_map();
    std::ranges::transform(map.matrix.rows.at(component), result.weights.begin(),
                           [](double weight) { return std::abs(weight) < rounding_noise ? 0 : weight; });
    result.bias = map.offset.at(component);
    result.largest_gain = largest_gain(map);
    result.low = color.last_clamp().low.at(component);
    result.high = color.last_clamp().high.at(component);
  } else if (in().has_alpha() && unpack.alpha_mode != AlphaMode::set) {
    const int in_bits = alpha_bits(in());
    const double factor = unpack.alpha_mode == AlphaMode::mult ? unpack.alpha : 1;
    const double scale = factor * (top + 32768) / (centred_code((1 << in_bits) - 1, in_bits) + 32768);
    result.weights[pixel::alpha_component] = scale;
    result.largest_gain = scale > 0 ? scale : 1;
    result.bias = 32768 * (scale - 1);
  } else {
    result.bias = constant_alpha(bits);
  }

  const bool clamps = result.low > -32768 || result.high < top;
  result.copies = result.terms() == 1 && !clamps &&
                  std::abs(result.weights.at(component) - 1) < rounding_noise && std::abs(result.bias) < 1e-3;
  return result;
}

bool Plan::copies_codes(int component) const {
  return is_affine(component) && !quantizes(component) &&
         in().components.at(component).bits == out().components.at(component).bits &&
         component_map(component).copies;
}

bool Plan::keeps_codes(int component) const {
  return copies_codes(component) && resampling(component, component).is_identity();
}

}  // namespace v4l2color::convert
