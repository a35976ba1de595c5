#include "convert/plan/plan.h"

#include <algorithm>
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

Sampling sampling_of(const PictureFormat& format, const Geometry& geometry) {
  const pixel::Component& chroma = format.layout->components[1];
  return {geometry, chroma.x_subsampling, chroma.y_subsampling, format.site};
}

bool filters_rows(const Sampling& from, const Sampling& to) {
  return from.y_subsampling > 1 || to.y_subsampling > 1 || from.geometry.height != to.geometry.height;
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
  Sampling to = sampling_of(output, out_geometry);
  if (!fields_matter(from, to)) from.geometry.scan = to.geometry.scan = Scan::progressive;
  ColorPlan color = plan_color(input, output, options);
  const bool shrinks = out_geometry.width * out_geometry.height < in_geometry.width * in_geometry.height;
  const Sampling between = color.is_affine() ? to : Sampling{shrinks ? to.geometry : from.geometry};
  return {.unpack = {input.layout, options.alpha},
          .resample = {from, between, options.chroma_resampler},
          .color = std::move(color),
          .subsample = {between, to, options.chroma_resampler},
          .dither = {options.dither},
          .pack = {output.layout}};
}

int Plan::context_rows() const {
  if (!filters_rows(resample.from, subsample.to)) return 0;
  const int ratio = (in_geometry().height + out_geometry().height - 1) / out_geometry().height;
  const int coarsest_step =
      in_geometry().fields() * std::max(resample.from.y_subsampling, subsample.to.y_subsampling) * ratio;
  // One filter may follow another.
  return 2 * filter_radius(resample.filter) * coarsest_step;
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
  } else if (in().has_alpha()) {
    const int in_bits = alpha_bits(in());
    const double scale = (top + 32768) / (centred_code((1 << in_bits) - 1, in_bits) + 32768);
    result.weights[pixel::alpha_component] = result.largest_gain = scale;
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
  return is_affine(component) && in().components.at(component).bits == out().components.at(component).bits &&
         component_map(component).copies;
}

bool Plan::keeps_codes(int component) const {
  return copies_codes(component) && resampling(component, component).is_identity();
}

}  // namespace v4l2color::convert
