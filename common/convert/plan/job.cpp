#include "convert/plan/job.h"

#include <algorithm>
#include <stdexcept>

#include "color/encoding.h"

namespace v4l2color::convert {
namespace {

/// Smaller than this, a difference is left over from multiplying matrices in double.
constexpr double negligible = 1e-9;

bool suits(color::Matrix matrix, pixel::Model model) {
  if (model == pixel::Model::rgb) return matrix == color::Matrix::rgb;
  return model == pixel::Model::hsv ? color::is_hsv(matrix) : color::is_ycbcr(matrix);
}

const pixel::Layout& checked_layout(const PictureFormat& format, const char* which) {
  const std::string side = which;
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
  return *format.layout;
}

Geometry checked_geometry(Geometry geometry, const pixel::Layout& in, const pixel::Layout& out) {
  if (std::min(geometry.width, geometry.height) < 1 || std::max(geometry.width, geometry.height) > max_side) {
    throw std::invalid_argument("cannot convert a picture of " + std::to_string(geometry.width) + "x" +
                                std::to_string(geometry.height) + ": each side must be from 1 to " +
                                std::to_string(max_side));
  }
  // Fields matter only to vertical chroma filters, and only if each field has a chroma row of its own.
  const int subsampling = std::max(in.components[1].y_subsampling, out.components[1].y_subsampling);
  if (subsampling == 1 || (geometry.scan == Scan::interlaced && geometry.height <= subsampling)) {
    geometry.scan = Scan::progressive;
  }
  return geometry;
}

int parity_in(Scan scan, int wanted) {
  if (scan == Scan::interlaced) return std::max(wanted, 0);
  return scan == Scan::progressive ? -1 : static_cast<int>(scan == Scan::bottom_field);
}

}  // namespace

bool Resampling::is_vertical_identity() const { return std::ranges::all_of(vertical, &Filter::is_identity); }

bool Resampling::takes_nearest() const {
  const auto takes_first = [](const Taps& taps) { return taps.count == 1 && taps.first == 0; };
  return vertical_taps() == 1 && std::ranges::all_of(horizontal.phases, takes_first);
}

int Resampling::vertical_taps() const { return std::ranges::max(vertical, {}, &Filter::widest).widest(); }

int Resampling::fraction_bits() const {
  return horizontal.fraction_bits() + std::ranges::max(vertical, {}, &Filter::fraction_bits).fraction_bits();
}

Job::Job(const PictureFormat& input, const PictureFormat& output, const Geometry& picture,
         const Options& choices)
    : in(checked_layout(input, "input")),
      out(checked_layout(output, "output")),
      in_site(input.site),
      out_site(output.site),
      geometry(checked_geometry(picture, in, out)),
      options(choices),
      color(plan_color(input, output, choices)) {
  if (!(options.alpha >= 0 && options.alpha <= 1)) throw std::invalid_argument("alpha must be from 0 to 1");
}

Resampling Job::resampling(const pixel::Component& from, const pixel::Component& to) const {
  Resampling result;
  result.horizontal =
      make_filter(horizontal_grid(from, in_site), horizontal_grid(to, out_site), options.chroma_resampler);
  for (int wanted = -1; wanted <= 1; ++wanted) {
    const int parity = parity_in(geometry.scan, wanted);
    result.vertical.at(wanted + 1) = make_filter(
        vertical_grid(from, in_site, parity), vertical_grid(to, out_site, parity), options.chroma_resampler);
  }
  return result;
}

double Job::constant_alpha(int bits) const {
  return centred_code(std::round(options.alpha * color::luma_levels(color::Range::full, bits).scale), bits);
}

std::uint8_t Job::fourth_byte() const {
  return out.has_alpha() ? static_cast<std::uint8_t>(constant_alpha(8) / 256 + 128) : 255;
}

Formula Job::formula(int component) const {
  const int bits = out.components.at(component).bits;
  const double top = centred_code((1 << bits) - 1, bits);
  Formula result{.low = centred_code(0, bits), .high = top};
  if (component != pixel::alpha_component) {
    const op::Affine& map = color.last_map();
    std::ranges::transform(map.matrix.rows.at(component), result.weights.begin(),
                           [](double weight) { return std::abs(weight) < negligible ? 0 : weight; });
    result.bias = map.offset.at(component);
    result.reach = largest_gain(map);
    result.low = color.last_clamp().low.at(component);
    result.high = color.last_clamp().high.at(component);
  } else if (in.has_alpha()) {
    const int in_bits = alpha_bits(in);
    const double scale = (top + 32768) / (centred_code((1 << in_bits) - 1, in_bits) + 32768);
    result.weights[pixel::alpha_component] = result.reach = scale;
    result.bias = 32768 * (scale - 1);
  } else {
    result.bias = constant_alpha(bits);
  }

  const bool clamps = result.low > -32768 || result.high < top;
  const bool alone = result.terms() == 1;
  result.copies = alone && !clamps && std::abs(result.weights.at(component) - 1) < negligible &&
                  std::abs(result.bias) < 1e-3;
  return result;
}

bool Job::copies_codes(int component) const {
  if (component != pixel::alpha_component && !is_affine()) return false;
  return in.components.at(component).bits == out.components.at(component).bits && formula(component).copies;
}

bool Job::keeps_codes(int component) const {
  return copies_codes(component) &&
         resampling(in.components.at(component), out.components.at(component)).is_identity();
}

}  // namespace v4l2color::convert
