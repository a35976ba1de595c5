#include "convert/graph/filter_stages.h"

#include <algorithm>
#include <cstring>

namespace v4l2color::convert {
namespace {

std::int16_t to_int16(double value) {
  return static_cast<std::int16_t>(std::clamp(std::lround(value), -32768L, 32767L));
}

/// The fewest bits by which a sum must be scaled down for its weights and partial sums to fit 16 bits.
int headroom_of(const Formula& formula) {
  return std::max(0, std::ilogb(std::max(formula.reach, std::abs(formula.bias) / 32768) * 1.0001) + 1);
}

/// A sum, and the kernel for it.
struct Mixer {
  Mix mix;
  MixKernel kernel = nullptr;  ///< null to copy the only row

  Mixer() = default;

  Mixer(const Taps& taps, SampleType in, SampleType out) {
    mix.exact.low = -HUGE_VALF;
    mix.exact.high = HUGE_VALF;
    for (int i = 0; i < taps.count; ++i) add(taps.weights.at(i));
    if (in != out || (out == SampleType::float32 && taps.count > 1)) {
      kernel = mixing_kernels().in_float(in, out);
    } else if (taps.count > 1) {
      kernel = mixing_kernels().filter(taps.count);
    }
  }

  Mixer(const Formula& formula, SampleType in, bool in_float) {
    mix.headroom = headroom_of(formula);
    for (const double weight : formula.weights) {
      if (weight != 0) add(weight);
    }
    mix.exact.bias = static_cast<float>(formula.bias);
    mix.exact.low = static_cast<float>(formula.low);
    mix.exact.high = static_cast<float>(formula.high);
    mix.fixed.bias = to_int16(std::ldexp(formula.bias, -mix.headroom));
    mix.fixed.low = to_int16(std::ldexp(formula.low, -mix.headroom));
    mix.fixed.high = to_int16(std::floor(std::ldexp(formula.high, -mix.headroom)));
    kernel = in_float ? mixing_kernels().in_float(in, SampleType::int16)
                      : mixing_kernels().affine(mix.fixed.count);
  }

  void add(double weight) {
    mix.exact.weights.at(mix.exact.count++) = static_cast<float>(weight);
    mix.fixed.weights.at(mix.fixed.count++) = to_int16(std::ldexp(weight, 15 - mix.headroom));
  }

  void run(const Stage& stage, const void* const* rows, void* out) const {
    if (kernel != nullptr) {
      kernel(mix, rows, out, stage.width());
    } else {
      std::memcpy(out, rows[0], stage.width() * stage.sample_bytes());
    }
  }
};

class Constant final : public Stage {
 public:
  Constant(double sample, int width, SampleType type) : Stage(width, type), sample_(sample) {}

 private:
  void produce(const Rows& /*rows*/, int /*y*/, const OutputRows& out) override {
    if (std::ranges::count(filled_, out[0]) > 0) return;
    filled_.at(filled_count_++) = out[0];
    if (type() == SampleType::int16) {
      std::fill_n(static_cast<std::int16_t*>(out[0]), width(), to_int16(sample_));
    } else {
      std::fill_n(static_cast<float*>(out[0]), width(), static_cast<float>(sample_));
    }
  }

  double sample_;
  std::array<void*, max_taps> filled_ = {};
  int filled_count_ = 0;
};

/// A sum of stage outputs in the same row, each moved sideways by some samples.
class RowSum final : public Stage {
 public:
  struct Term {
    StageOutput samples;
    int shift = 0;
  };

  RowSum(std::vector<Term> terms, const Mixer& mixer, SampleType type, int width)
      : Stage(width, type), terms_(std::move(terms)), mixer_(mixer) {}

 private:
  void produce(const Rows& rows, int y, const OutputRows& out) override {
    std::array<const void*, max_taps> in = {};
    std::ranges::transform(terms_, in.begin(), [&](const Term& term) {
      return term.samples.row(rows, y) + term.shift * term.samples.stage->sample_bytes();
    });
    mixer_.run(*this, in.data(), out[0]);
  }

  std::vector<Term> terms_;
  Mixer mixer_;
};

class VerticalFilter final : public Stage {
 public:
  VerticalFilter(StageOutput input, int y_subsampling, const Resampling& resampling, SampleType type)
      : Stage(input.stage->width(), type),
        input_(input),
        y_subsampling_(y_subsampling),
        resampling_(resampling) {
    input.stage->keep(resampling.vertical_taps());
    for (std::size_t i = 0; i < mixers_.size(); ++i) {
      for (const Taps& taps : resampling.vertical.at(i).phases)
        mixers_.at(i).emplace_back(taps, input.stage->type(), type);
    }
  }

 private:
  void produce(const Rows& rows, int y, const OutputRows& out) override {
    const Window window = resampling_.vertical_for(rows.parity).window(y, rows.count(y_subsampling_));
    std::array<const void*, max_taps> in = {};
    for (int i = 0; i < window.taps.count; ++i) in[i] = input_.row(rows, window.index(i));
    mixers_[rows.parity + 1][window.phase].run(*this, in.data(), out[0]);
  }

  StageOutput input_;
  int y_subsampling_;
  Resampling resampling_;
  std::array<std::vector<Mixer>, 3> mixers_;  ///< like `Resampling::vertical`, then by phase
};

class Interleave final : public Stage {
 public:
  Interleave(StageOutput even, StageOutput odd, int width)
      : Stage(width, even.stage->type()), even_(even), odd_(odd) {}

 private:
  void produce(const Rows& rows, int y, const OutputRows& out) override {
    const int pairs = (width() + 1) / 2;
    kernels_.interleave[static_cast<int>(type())](even_.row(rows, y), odd_.row(rows, y), out[0], 2 * pairs);
  }

  const MixingKernels& kernels_ = mixing_kernels();
  StageOutput even_;
  StageOutput odd_;
};

class KeepEven final : public Stage {
 public:
  explicit KeepEven(StageOutput input)
      : Stage((input.stage->width() + 1) / 2, input.stage->type()), input_(input) {}

 private:
  void produce(const Rows& rows, int y, const OutputRows& out) override {
    kernels_.keep_even[static_cast<int>(type())](input_.row(rows, y), out[0], width());
  }

  const MixingKernels& kernels_ = mixing_kernels();
  StageOutput input_;
};

/// Applies `taps` at every sample of `input`.
StageOutput add_taps(Graph& graph, StageOutput input, const Taps& taps, SampleType type) {
  if (taps.count == 1 && taps.first == 0 && input.stage->type() == type) return input;
  input.stage->repeat_edges();
  std::vector<RowSum::Term> terms(taps.count, {input});
  for (int i = 0; i < taps.count; ++i) terms[i].shift = taps.first + i;
  return graph.add_stage<RowSum>(terms, Mixer(taps, input.stage->type(), type), type, input.stage->width());
}

/// Linear filters between full and half width are common enough to have kernels of their own.
StageOutput add_by_two(Graph& graph, StageOutput input, const Filter& filter, int width) {
  input.stage->repeat_edges();
  std::vector<RowSum::Term> terms;
  Mixer mixer;
  for (const Taps& taps : filter.phases) {
    for (int i = 0; i < taps.count; ++i) {
      terms.push_back({input, taps.first + i});
      mixer.add(taps.weights.at(i));
    }
  }
  mixer.kernel =
      (filter.step == 2 ? mixing_kernels().halve : mixing_kernels().upsample)(mixer.mix.fixed.count);
  return graph.add_stage<RowSum>(terms, mixer, SampleType::int16, width);
}

StageOutput add_horizontal(Graph& graph, StageOutput input, const Filter& filter, int width,
                           SampleType type) {
  if (type == SampleType::int16 && filter.step * filter.phases.size() == 2 &&
      filter.phases.back().count > 1 && filter.widest() <= 4) {
    return add_by_two(graph, input, filter, width);
  }
  std::vector<StageOutput> phases;
  phases.reserve(filter.phases.size());
  for (const Taps& taps : filter.phases) phases.push_back(add_taps(graph, input, taps, type));
  // Four phases interleave as (0, 2) and (1, 3), and then those two.
  for (std::size_t half = phases.size() / 2; half > 0; half /= 2) {
    const int samples = (width + static_cast<int>(half) - 1) / static_cast<int>(half);
    for (std::size_t i = 0; i < half; ++i)
      phases[i] = add_interleave(graph, phases[i], phases[i + half], samples);
  }
  StageOutput result = phases[0];
  for (int step = filter.step; step > 1; step /= 2) result = graph.add_stage<KeepEven>(result);
  return result;
}

}  // namespace

StageOutput add_constant(Graph& graph, double sample, int width, SampleType type) {
  return graph.add_stage<Constant>(sample, width, type);
}

StageOutput add_interleave(Graph& graph, StageOutput even, StageOutput odd, int width) {
  return graph.add_stage<Interleave>(even, odd, width);
}

StageOutput add_resampling(Graph& graph, StageOutput input, int y_subsampling, const Resampling& resampling,
                           int width, SampleType type) {
  // The vertical filter runs where rows are shortest.
  const bool narrows = resampling.horizontal.step > 1;
  if (narrows) input = add_horizontal(graph, input, resampling.horizontal, width, type);
  if (!resampling.is_vertical_identity())
    input = graph.add_stage<VerticalFilter>(input, y_subsampling, resampling, type);
  return narrows ? input : add_horizontal(graph, input, resampling.horizontal, width, type);
}

double fixed_point_error(const Formula& formula) {
  // Half a unit for each of three products, as much for each weight's own rounding, and one for the bias or a
  // bound.
  return std::ldexp(4, headroom_of(formula));
}

StageOutput add_affine(Graph& graph, const Formula& formula,
                       const std::array<StageOutput, pixel::max_components>& inputs, bool in_float) {
  std::vector<RowSum::Term> terms;
  for (int c = 0; c < pixel::max_components; ++c) {
    if (formula.weights.at(c) != 0) terms.push_back({inputs.at(c)});
  }
  const Mixer mixer(formula, terms.at(0).samples.stage->type(), in_float);
  return graph.add_stage<RowSum>(terms, mixer, SampleType::int16, terms[0].samples.stage->width());
}

}  // namespace v4l2color::convert
