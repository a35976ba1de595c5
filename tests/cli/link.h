// SPDX-License-Identifier: LGPL-2.1-or-later
// A simulated sender, cable and capture card. It codes pictures by the tests' own reference formulas.
#pragma once

#include <cstdint>
#include <functional>
#include <random>
#include <string>
#include <vector>

#include "analysis/picture.h"
#include "support/reference/reference_math.h"

namespace v4l2color::test {

/// R'G'B' from 0 to 1 at a point of the picture, whose sides are 1 long.
using Scene = std::function<Triple(double x, double y)>;

Scene chart_scene();
/// Bars of equal width.
Scene bars_scene(const std::vector<Triple>& colors);
/// White, yellow, cyan, green, magenta, red and blue.
std::vector<Triple> seven_bars(double white, double colors);
/// The six patterns that `identify` knows: our chart, and five kinds of bars.
std::vector<std::pair<std::string, Scene>> known_scenes();
/// Overlapping shapes and gradients of random colours.
Scene random_scene(std::mt19937& random);
/// A scene with each colour changed.
Scene changed(Scene scene, std::function<Triple(Triple)> change);

struct Link {
  Range range = Range::limited;
  Matrix matrix = Matrix::bt709;
  int width = 200;
  int height = 120;
  cli::Area picture{0, 0, 1, 1};   ///< inside the frame with black borders, or beyond it with overscan
  bool borders_at_code_0 = false;  ///< as where the card draws them itself
  int blur = 0;                    ///< passes of a 1-2-1 filter
  double noise = 0;                ///< its standard deviation, in codes
  double gain = 1;
  double offset = 0;  ///< in codes
  double saturation = 1;
  double hue = 0;        ///< in degrees
  int chroma_rows = 1;   ///< 1 for 4:2:2, and 2 for 4:2:0
  int jpeg_quality = 0;  ///< 0 for none
  std::uint32_t seed = 0;
};

std::string describe(const Link& link);

struct Captured {
  std::vector<std::uint8_t> bytes;
  Link link;

  [[nodiscard]] cli::Picture picture() const {
    return {bytes.data(), std::size_t{4} * link.width, link.width, link.height, link.matrix != Matrix::rgb};
  }
};

Captured send(const Scene& scene, const Link& link);

}  // namespace v4l2color::test
