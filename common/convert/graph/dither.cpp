// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/graph/stages.h"

#include <algorithm>

namespace v4l2color::convert {
namespace {

class OrderedDither {
 public:
  OrderedDither(StageOutput input, int bits)
      : input_(input), mask_(static_cast<std::int16_t>(-(1 << (16 - bits)))) {
    const int code = 1 << (16 - bits);
    for (int y = 0; y < size; ++y) {
      for (int x = 0; x < size; ++x) {
        // Bayer's rank: the bits of x ^ y and y, interleaved and reversed.
        int rank = 0;
        for (int bit = 1; bit < size; bit *= 2) rank = 4 * rank + ((x ^ y) & bit ? 2 : 0) + (y & bit ? 1 : 0);
        offsets_[y][x] = static_cast<std::int16_t>((2 * rank + 1) * code / (2 * size * size));
      }
    }
  }

  void operator()(const Pass& pass, int y, const Stage::OutputRows& out) const {
    const std::int16_t* in = input_.codes(pass, y);
    const auto& offsets = offsets_[y % size];
    const std::int16_t mask = mask_;
    for (int x = 0, width = input_.stage->width(); x < width; x += size) {
      // A loop of fixed length on a local array, which compilers turn into vector code.
      std::array<std::int16_t, size> block;
      for (int i = 0; i < size; ++i)
        block[i] = static_cast<std::int16_t>(std::clamp(in[x + i] + offsets[i], -32768, 32767) & mask);
      std::ranges::copy(block, static_cast<std::int16_t*>(out[0]) + x);
    }
  }

 private:
  static constexpr int size = 16;

  StageOutput input_;
  std::int16_t mask_;
  std::array<std::array<std::int16_t, size>, size> offsets_ = {};
};

/// How much of a sample's error goes to each neighbour, in sixteenths.
struct ErrorWeights {
  int right, below_left, below, below_right;
};

constexpr ErrorWeights error_weights(Dither dither) {
  if (dither == Dither::floyd_steinberg) return {7, 3, 5, 1};
  return dither == Dither::sierra_lite ? ErrorWeights{8, 4, 4, 0} : ErrorWeights{0, 0, 16, 0};
}

class ErrorDiffusion {
 public:
  ErrorDiffusion(StageOutput input, int bits, Dither dither)
      : input_(input),
        code_(1 << (16 - bits)),
        weights_(error_weights(dither)),
        errors_(input.stage->width() + 2) {}

  void operator()(const Pass& pass, int y, const Stage::OutputRows& out) {
    if (y == 0) std::ranges::fill(errors_, 0);
    const std::int16_t* in = input_.codes(pass, y);
    int above_left = 0;
    for (int x = 0, width = input_.stage->width(); x < width; ++x) {
      const int above = errors_[x + 1];
      const int wanted =
          in[x] * error_scale + (weights_.right * errors_[x] + weights_.below_right * above_left +
                                 weights_.below * above + weights_.below_left * errors_[x + 2]) /
                                    16;
      int chosen = in[x] & -code_;
      if (chosen != in[x] && chosen + code_ <= 32767 && wanted >= (chosen + code_ / 2) * error_scale)
        chosen += code_;
      static_cast<std::int16_t*>(out[0])[x] = static_cast<std::int16_t>(chosen);
      errors_[x + 1] = wanted - chosen * error_scale;
      above_left = above;
    }
  }

 private:
  /// Errors keep four more bits than centred codes.
  static constexpr int error_scale = 16;

  StageOutput input_;
  int code_;
  ErrorWeights weights_;
  /// This row's errors up to the current sample and the row above's from there, with a 0 at each end.
  std::vector<int> errors_;
};

}  // namespace

StageOutput add_dither(Graph& graph, StageOutput input, int bits, Dither dither) {
  if (dither == Dither::none || bits == 16) return input;
  graph.note("dither");
  const int width = input.stage->width();
  if (diffuses_error(dither))
    return graph.add_stage(width, SampleType::int16, 1, ErrorDiffusion(input, bits, dither));
  return graph.add_stage(width, SampleType::int16, 1, OrderedDither(input, bits));
}

}  // namespace v4l2color::convert
