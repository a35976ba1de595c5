// SPDX-License-Identifier: LGPL-2.1-or-later
#include "cli/link.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <sstream>

#include "analysis/chart.h"
#if V4L2COLOR_JPEG
#include "support/reference/jpeg_frames.h"
#endif

namespace v4l2color::test {
namespace {

/// Three components for each pixel, in unrounded codes.
using Signal = std::vector<double>;

Triple coded(const Triple& rgb, const Link& link) {
  const bool limited = link.range == Range::limited;
  const double black = (limited ? 16 : 0) + link.offset;
  const double scale = (limited ? 219 : 255) * link.gain;
  if (link.matrix == Matrix::rgb)
    return {black + scale * rgb[0], black + scale * rgb[1], black + scale * rgb[2]};
  const auto [y, cb, cr] = reference_from_rgb(link.matrix, rgb);
  const double chroma = (limited ? 224 : 255) * link.gain * link.saturation;
  const double turn = link.hue * std::numbers::pi / 180;
  return {black + scale * y, 128 + chroma * (cb * std::cos(turn) - cr * std::sin(turn)),
          128 + chroma * (cb * std::sin(turn) + cr * std::cos(turn))};
}

Signal draw(const Scene& scene, const Link& link) {
  Triple border = coded({0, 0, 0}, link);
  if (link.borders_at_code_0) std::fill_n(border.begin(), link.matrix == Matrix::rgb ? 3 : 1, 0);
  Signal signal;
  Triple last{-1, -1, -1};
  Triple codes{};
  for (int row = 0; row < link.height; ++row) {
    const double y = ((row + 0.5) / link.height - link.picture.top) / link.picture.height;
    for (int column = 0; column < link.width; ++column) {
      const double x = ((column + 0.5) / link.width - link.picture.left) / link.picture.width;
      const bool inside = x >= 0 && x < 1 && y >= 0 && y < 1;
      if (const Triple rgb = inside ? scene(x, y) : last; rgb != last) codes = coded(last = rgb, link);
      for (const double code : inside ? codes : border) signal.push_back(code);
    }
  }
  return signal;
}

/// `step` is the distance between neighbours: a pixel, or a row. Each edge bleeds into the opposite one, and
/// so has a stripe, as from an analogue grabber.
void blur(Signal& signal, std::size_t step) {
  const Signal before = signal;
  const double* in = before.data();
  double* out = signal.data();
  for (std::size_t i = step, end = signal.size() - step; i < end; ++i)
    out[i] = (in[i - step] + 2 * in[i] + in[i + step]) / 4;
}

void subsample_chroma(Signal& signal, const Link& link) {
  const std::size_t below = std::size_t{3} * link.width * (link.chroma_rows - 1);
  for (int y = 0; y + link.chroma_rows <= link.height; y += link.chroma_rows) {
    for (int x = 0; x + 2 <= link.width; x += 2) {
      double* at = &signal[3 * (std::size_t{1} * y * link.width + x)];
      for (double* c : {at + 1, at + 2})
        c[0] = c[3] = c[below] = c[below + 3] = (c[0] + c[3] + c[below] + c[below + 3]) / 4;
    }
  }
}

#if V4L2COLOR_JPEG
void compress(Captured& captured) {
  const Link& link = captured.link;
  const JpegRecipe recipe{.width = link.width,
                          .height = link.height,
                          .luma_blocks = {2, link.chroma_rows},
                          .quality = link.jpeg_quality};
  const cli::Picture view = captured.picture();
  const JpegBytes jpeg = encode_jpeg(recipe, [&](int x, int y) {
    const std::uint8_t* pixel = view.at(x, y);
    return std::array<int, 3>{pixel[0], pixel[1], pixel[2]};
  });
  const Picture decoded = decode_jpeg(jpeg, recipe);
  const auto planes = decoded.source();
  std::uint8_t* out = captured.bytes.data();
  for (int y = 0; y < link.height; ++y) {
    for (int x = 0; x < link.width; ++x, out += 4) {
      out[1] = planes.data[0][y * planes.stride[0] + x];
      for (int c = 1; c < 3; ++c)
        out[c + 1] = planes.data[c][y / link.chroma_rows * planes.stride[c] + x / 2];
    }
  }
}
#endif

/// The bars, with other patches in the place of all below `height`.
Scene above(const Scene& bars, double height, const Scene& rest) {
  return [=](double x, double y) { return y < height ? bars(x, y) : rest(x, y); };
}

}  // namespace

Scene chart_scene() {
  return [](double x, double y) {
    const int column = static_cast<int>(x * 10) - 1;
    const int row = static_cast<int>(y * 6) - 1;
    const bool patch = column >= 0 && column < 8 && row >= 0 && row < 4;
    const cli::chart::Color& color = patch ? cli::chart::patches[row * 8 + column] : cli::chart::surround;
    return Triple{color[0] / 255.0, color[1] / 255.0, color[2] / 255.0};
  };
}

Scene bars_scene(const std::vector<Triple>& colors) {
  return [colors](double x, double) {
    return colors[static_cast<std::size_t>(x * static_cast<double>(colors.size()))];
  };
}

std::vector<Triple> seven_bars(double white, double colors) {
  std::vector<Triple> bars = {{white, white, white}};
  // The bars count down in binary, with green as the highest bit and blue as the lowest.
  for (int n = 6; n > 0; --n) bars.push_back({colors * (n >> 1 & 1), colors * (n >> 2), colors * (n & 1)});
  return bars;
}

std::vector<std::pair<std::string, Scene>> known_scenes() {
  const auto eight = [](std::vector<Triple> bars) {
    bars.emplace_back();
    return bars_scene(bars);
  };
  const Scene seven = bars_scene(seven_bars(0.75, 0.75));
  const Scene pluge = bars_scene({{0, 0.13, 0.3}, {1, 1, 1}, {0.2, 0, 0.42}, {}, {0.04, 0.04, 0.04}, {}});
  const auto between_panels = [](const Scene& middle, double grey) -> Scene {
    return [=](double x, double y) {
      return std::abs(x - 0.5) < 0.375 ? middle((x - 0.125) / 0.75, y) : Triple{grey, grey, grey};
    };
  };
  return {{"chart", chart_scene()},
          {"100% bars", eight(seven_bars(1, 1))},
          {"75% bars", eight(seven_bars(0.75, 0.75))},
          {"EBU bars", eight(seven_bars(1, 0.75))},
          {"SMPTE bars", above(seven, 2.0 / 3, pluge)},
          {"RP 219 bars", above(between_panels(seven, 0.4), 7.0 / 12, between_panels(pluge, 0.15))}};
}

Scene random_scene(std::mt19937& random) {
  struct Shape {
    double x, y, radius, shading;
    Triple color;
  };
  const auto unit = [&] { return std::uniform_real_distribution<double>()(random); };
  std::vector<Shape> shapes(2 + random() % 10);
  for (Shape& shape : shapes) shape = {unit(), unit(), 0.1 + 0.4 * unit(), unit(), {unit(), unit(), unit()}};
  shapes.back().radius = 2;
  return [shapes](double x, double y) {
    for (const Shape& shape : shapes) {
      const double distance = std::hypot(x - shape.x, y - shape.y) / shape.radius;
      const double light = 1 - shape.shading * distance;
      if (distance < 1) return Triple{shape.color[0] * light, shape.color[1] * light, shape.color[2] * light};
    }
    return Triple{};
  };
}

Scene changed(Scene scene, std::function<Triple(Triple)> change) {
  // Patterns have long runs of one colour, and some changes are slow.
  return [scene = std::move(scene), change = std::move(change), last = Triple{-1, -1, -1}, result = Triple{}](
             double x, double y) mutable {
    if (const Triple rgb = scene(x, y); rgb != last) result = change(last = rgb);
    return result;
  };
}

std::string describe(const Link& link) {
  std::ostringstream text;
  text << name(link.range) << ' ' << name(link.matrix) << ' ' << link.width << 'x' << link.height
       << ", picture " << link.picture.width << 'x' << link.picture.height << ", blur " << link.blur
       << ", noise " << link.noise << ", gain " << link.gain << ", offset " << link.offset << ", saturation "
       << link.saturation << ", hue " << link.hue << ", chroma rows " << link.chroma_rows << ", JPEG "
       << link.jpeg_quality << ", seed " << link.seed;
  return text.str();
}

Captured send(const Scene& scene, const Link& link) {
  Signal signal = draw(scene, link);
  for (int pass = 0; pass < link.blur; ++pass) {
    blur(signal, 3);
    blur(signal, std::size_t{3} * link.width);
  }
  if (link.matrix != Matrix::rgb) subsample_chroma(signal, link);

  std::minstd_rand random(link.seed + 1);
  std::normal_distribution<double> normal;
  std::vector<double> noise(4093);
  for (double& value : noise) value = link.noise * normal(random);
  Captured captured{std::vector<std::uint8_t>(signal.size() / 3 * 4), link};
  for (std::size_t i = 0; i < signal.size(); ++i) {
    const double code = signal[i] + (link.noise > 0 ? noise[random() % noise.size()] : 0);
    captured.bytes[i / 3 * 4 + 1 + i % 3] =
        static_cast<std::uint8_t>(std::clamp(std::lround(code), 0L, 255L));
  }
#if V4L2COLOR_JPEG
  if (link.jpeg_quality > 0) compress(captured);
#endif
  return captured;
}

}  // namespace v4l2color::test
