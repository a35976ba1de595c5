#include "convert/graph/dither.h"

#include <algorithm>

namespace v4l2color::convert {
namespace {

class OrderedDither final : public Stage {
 public:
  OrderedDither(StageOutput input, int bits) : Stage(input.stage->width(), SampleType::int16), input_(input) {
    const int code = 1 << (16 - bits);
    for (int y = 0; y < size; ++y) {
      for (int x = 0; x < size; ++x) {
        // Bayer's rank: the bits of x ^ y and y, interleaved and reversed.
        int rank = 0;
        for (int bit = 1; bit < size; bit *= 2) rank = 4 * rank + ((x ^ y) & bit ? 2 : 0) + (y & bit ? 1 : 0);
        offsets_[y][x] = static_cast<std::int16_t>((2 * rank + 1) * code / (2 * size * size) - code / 2);
      }
    }
  }

 private:
  static constexpr int size = 16;

  void produce(const Rows& rows, int y, const OutputRows& out) override {
    const std::int16_t* in = input_.samples(rows, y);
    const auto& offsets = offsets_[y % size];
    for (int x = 0; x < width(); x += size) {
      // A loop of fixed length on a local array, which compilers turn into vector code.
      std::array<std::int16_t, size> block;
      for (int i = 0; i < size; ++i)
        block[i] = static_cast<std::int16_t>(std::clamp(in[x + i] + offsets[i], -32768, 32767));
      std::ranges::copy(block, static_cast<std::int16_t*>(out[0]) + x);
    }
  }

  StageOutput input_;
  std::array<std::array<std::int16_t, size>, size> offsets_ = {};
};

/// The shares of a sample's error that go to its neighbours, in sixteenths.
struct Shares {
  int right, below_left, below, below_right;
};

constexpr Shares shares_of(Dither dither) {
  if (dither == Dither::floyd_steinberg) return {7, 3, 5, 1};
  return dither == Dither::sierra_lite ? Shares{8, 4, 4, 0} : Shares{0, 0, 16, 0};
}

class ErrorDiffusion final : public Stage {
 public:
  ErrorDiffusion(StageOutput input, int bits, Dither dither)
      : Stage(input.stage->width(), SampleType::int16),
        input_(input),
        code_(1 << (16 - bits)),
        shares_(shares_of(dither)),
        errors_(width() + 2) {}

 private:
  void produce(const Rows& rows, int y, const OutputRows& out) override {
    if (y == 0) std::ranges::fill(errors_, 0);
    const std::int16_t* in = input_.samples(rows, y);
    int above_left = 0;
    for (int x = 0; x < width(); ++x) {
      const int above = errors_[x + 1];
      const int wanted =
          in[x] * error_scale + (shares_.right * errors_[x] + shares_.below_right * above_left +
                                 shares_.below * above + shares_.below_left * errors_[x + 2]) /
                                    16;
      int chosen = in[x] & -code_;
      if (chosen != in[x] && chosen + code_ <= 32767 && wanted >= (chosen + code_ / 2) * error_scale)
        chosen += code_;
      static_cast<std::int16_t*>(out[0])[x] = static_cast<std::int16_t>(chosen);
      errors_[x + 1] = wanted - chosen * error_scale;
      above_left = above;
    }
  }

  /// Errors keep four more bits than samples.
  static constexpr int error_scale = 16;

  StageOutput input_;
  int code_;
  Shares shares_;
  /// This row's errors up to the current sample and the row above's from there, with a 0 at each end.
  std::vector<int> errors_;
};

}  // namespace

StageOutput add_dither(Graph& graph, StageOutput input, int bits, Dither dither) {
  if (dither == Dither::none || bits == 16) return input;
  graph.note("dither");
  if (diffuses_error(dither)) return graph.add_stage<ErrorDiffusion>(input, bits, dither);
  return graph.add_stage<OrderedDither>(input, bits);
}

}  // namespace v4l2color::convert
