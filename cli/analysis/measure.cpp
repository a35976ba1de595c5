// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analysis/measure.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace v4l2color::cli {
namespace {

/// Twice the black of limited range applied twice, and well under the chart's surround in PQ.
constexpr double lit_level = 60;
/// How far a quarter of a patch may lie from the whole: in codes, and as a share of its own noise.
constexpr double max_unevenness = 6;
constexpr double noise_allowance = 0.4;
constexpr double min_patch_pixels = 3;

/// Up to `most` pixels, spread evenly over a length.
std::vector<int> sample_points(double start, double length, int most, int limit) {
  const int count = std::clamp(static_cast<int>(std::lround(length)), 1, most);
  std::vector<int> points(count);
  for (int i = 0; i < count; ++i)
    points[i] = std::clamp(static_cast<int>(start + (i + 0.5) * length / count), 0, limit - 1);
  return points;
}

/// The middle half of each component's codes.
struct MiddleHalf {
  Codes mean{};  ///< finer than a median, and as little moved by text and specks
  Codes spread{};
};

MiddleHalf middle_half(const Picture& picture, const Area& area) {
  constexpr int most = 20;
  std::array<std::array<int, 256>, 3> histograms{};
  const std::vector<int> xs = sample_points(area.left, area.width, most, picture.width);
  const std::vector<int> ys = sample_points(area.top, area.height, most, picture.height);
  for (const int y : ys) {
    for (const int x : xs) {
      const std::uint8_t* pixel = picture.at(x, y);
      for (int c = 0; c < 3; ++c) ++histograms[c][pixel[c]];
    }
  }
  const int count = static_cast<int>(xs.size() * ys.size());
  const int first = count / 4;
  const int last = count - first;
  MiddleHalf half;
  for (int c = 0; c < 3; ++c) {
    for (int code = 0, below = 0; below < last; below += histograms[c][code++]) {
      const int inside = std::min(below + histograms[c][code], last) - std::max(below, first);
      if (inside > 0) half.mean[c] += 1.0 * code * inside / (last - first);
      if (below > first) ++half.spread[c];
    }
  }
  return half;
}

/// The mean of `parts` by `parts` pieces of an area, if they agree.
std::optional<Codes> even_codes(const Picture& picture, const Area& area, int parts) {
  std::vector<MiddleHalf> pieces;
  Codes mean{};
  Codes noise{255, 255, 255};
  const double side = 1.0 / parts;
  for (int row = 0; row < parts; ++row) {
    for (int column = 0; column < parts; ++column) {
      pieces.push_back(middle_half(picture, area.part({column * side, row * side, side, side})));
      for (int c = 0; c < 3; ++c) {
        mean[c] += pieces.back().mean[c] * side * side;
        // Noise is in every piece, and an edge or text only in some.
        noise[c] = std::min(noise[c], pieces.back().spread[c]);
      }
    }
  }
  for (const MiddleHalf& piece : pieces) {
    for (int c = 0; c < 3; ++c) {
      if (std::abs(piece.mean[c] - mean[c]) > max_unevenness + noise_allowance * noise[c])
        return std::nullopt;
    }
  }
  return mean;
}

/// By the mean of the pixels around, so that noise does not light a border.
bool is_lit_at(const Picture& picture, int x, int y) {
  Codes mean{};
  for (const int row : {std::max(y - 1, 0), std::min(y + 1, picture.height - 1)}) {
    for (const int column : {std::max(x - 2, 0), x, std::min(x + 2, picture.width - 1)}) {
      const std::uint8_t* pixel = picture.at(column, row);
      for (int c = 0; c < 3; ++c) mean[c] += pixel[c] / 6.0;
    }
  }
  return std::ranges::max(rough_rgb(mean, picture.ycbcr)) >= lit_level;
}

/// The start and the length, in pixels, of the lines that have a fifth as many lit points as the fullest.
/// A thin stripe at an edge does not count, since grabbers leave sync and data lines there.
std::optional<std::pair<double, double>> lit_span(const std::vector<int>& counts, int pixels) {
  const int most = std::ranges::max(counts);
  const auto is_lit = [](int count, int fullest) { return count * 5 > fullest; };
  const auto run = static_cast<int>(counts.size() / 32 + 1);
  const auto first = std::search_n(counts.begin(), counts.end(), run, most, is_lit);
  const auto last = std::search_n(counts.rbegin(), counts.rend(), run, most, is_lit).base();
  if (first == counts.end()) return std::nullopt;
  const double step = static_cast<double>(pixels) / static_cast<double>(counts.size());
  return std::pair(static_cast<double>(first - counts.begin()) * step,
                   static_cast<double>(last - first) * step);
}

/// The luma, or for R'G'B' the green, of each block of 8x8 pixels.
std::vector<double> block_means(const Picture& picture) {
  constexpr int side = 8;
  const int component = picture.ycbcr ? 0 : 1;
  std::vector<double> means;
  for (int top = 0; top + side <= picture.height; top += side) {
    for (int left = 0; left + side <= picture.width; left += side) {
      int sum = 0;
      for (int i = 0; i < side * side; ++i) sum += picture.at(left + i % side, top + i / side)[component];
      means.push_back(static_cast<double>(sum) / (side * side));
    }
  }
  return means;
}

}  // namespace

Codes rough_rgb(const Codes& codes, bool ycbcr) {
  if (!ycbcr) return codes;
  const double cb = codes[1] - 128;
  const double cr = codes[2] - 128;
  return {codes[0] + 1.402 * cr, codes[0] - 0.344 * cb - 0.714 * cr, codes[0] + 1.772 * cb};
}

std::optional<Area> lit_area(const Picture& picture) {
  const std::vector<int> xs = sample_points(0, picture.width, 192, picture.width);
  const std::vector<int> ys = sample_points(0, picture.height, 128, picture.height);
  std::vector<int> lit_in_column(xs.size());
  std::vector<int> lit_in_row(ys.size());
  for (std::size_t row = 0; row < ys.size(); ++row) {
    for (std::size_t column = 0; column < xs.size(); ++column) {
      if (!is_lit_at(picture, xs[column], ys[row])) continue;
      ++lit_in_column[column];
      ++lit_in_row[row];
    }
  }
  const auto across = lit_span(lit_in_column, picture.width);
  const auto down = lit_span(lit_in_row, picture.height);
  if (!across || !down) return std::nullopt;
  return Area{across->first, down->first, across->second, down->second};
}

bool is_blank(const Picture& picture, const Area& area) { return even_codes(picture, area, 4).has_value(); }

std::optional<std::vector<Codes>> read_patches(const Picture& picture, std::span<const Area> areas) {
  std::vector<Codes> patches;
  for (const Area& area : areas) {
    if (std::min(area.width, area.height) < min_patch_pixels) return std::nullopt;
    const std::optional<Codes> codes = even_codes(picture, area, 2);
    if (!codes) return std::nullopt;
    patches.push_back(*codes);
  }
  return patches;
}

color::Range likely_range(const Picture& picture) {
  const std::vector<double> means = block_means(picture);
  const auto share = [&](double from, double to) {
    const auto count = std::ranges::count_if(means, [&](double mean) { return mean >= from && mean < to; });
    return static_cast<double>(count) / static_cast<double>(std::max<std::size_t>(means.size(), 1));
  };
  // What a camera clips piles up at the end of its range, and is rare just inside it.
  const bool heap_at_black = share(14.5, 17.5) > 0.005 + 3 * share(19.5, 22.5);
  const bool heap_at_white = share(233.5, 236.5) > 0.005 + 3 * share(228.5, 231.5);
  if (share(0, 12) >= 0.002 && !heap_at_black) return color::Range::full;
  const bool spans = (heap_at_black && share(225, 256) > 0) || (heap_at_white && share(0, 26) > 0);
  return spans && share(0, 13.5) + share(237.5, 256) == 0 ? color::Range::limited : color::Range::unknown;
}

}  // namespace v4l2color::cli
