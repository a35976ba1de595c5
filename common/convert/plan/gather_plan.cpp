#include "convert/plan/gather_plan.h"

#include <algorithm>

namespace v4l2color::convert {
namespace {

/// Whether each of an output component's samples is a constant, or one of the input's times a factor.
bool takes_whole_samples(const Job& job, int c) {
  const Formula formula = job.formula(c);
  if (formula.terms() == 0) return true;
  // Full-range chroma changes its depth around the centre, not from code 0.
  const bool scales = (job.color.only_moves || c == pixel::alpha_component) &&
                      std::abs(formula.bias + 32768 * (1 - formula.weights.at(c))) < 1e-3;
  return (formula.copies || scales) &&
         job.resampling(job.in.components.at(c), job.out.components.at(c)).takes_nearest();
}

/// Whether the samples are whole bytes, or whole words.
bool fills_units(const pixel::Component& component, int unit_bits) {
  return component.bits == unit_bits &&
         std::ranges::all_of(component.offsets, [&](int offset) { return offset % unit_bits == 0; });
}

/// The lowest bit of a component's sample, from the start of the row.
int first_bit(const pixel::Layout& layout, const pixel::Component& component, int sample) {
  const int in_group = static_cast<int>(component.offsets.size());
  return sample / in_group * layout.planes[component.plane].group_bytes * 8 +
         component.offsets[sample % in_group];
}

int byte_order_mask(const pixel::Layout& layout) { return std::max(layout.big_endian_bytes - 1, 0); }

/// Plans a step of a given number of the output plane's groups.
class GatherPlanner {
 public:
  GatherPlanner(const Job& job, int plane, Gather::Mode mode, int groups) : job_(job) {
    const pixel::Plane& out = job.out.planes[plane];
    plan_.step.mode = mode;
    plan_.pixels = groups * out.group_pixels;
    step().advance = groups * out.group_bytes;
    step().depth.big_endian = job.out.big_endian_bytes > 0;
    for (Gather::Window& window : step().windows) window.picks.fill(Gather::no_byte);
    for (int byte = 0; byte < step().advance; ++byte) {
      const std::size_t in_group = byte % out.group_bytes;
      if (in_group < sizeof(out.fill)) fill(byte, static_cast<int>(out.fill >> 8 * in_group & 0xff));
    }
  }

  /// False if the component does not fit.
  bool add(int c) {
    const pixel::Component& from = job_.in.components.at(c);
    const pixel::Component& to = job_.out.components.at(c);
    const Formula formula = job_.formula(c);
    if (formula.terms() > 0 && plan_.pixels % job_.in.planes[from.plane].group_pixels != 0) return false;
    for (int x = 0; x < plan_.pixels; x += to.x_subsampling) {
      const int out_bit = first_bit(job_.out, to, x / to.x_subsampling);
      if (formula.terms() == 0) {
        add_constant(formula.constant_code(to.bits), to.bits, out_bit);
        continue;
      }
      const int in_bit = first_bit(job_.in, from, x / from.x_subsampling);
      const bool added = plan_.step.mode == Gather::Mode::bytes ? add_bytes(c, in_bit / 8, out_bit / 8)
                                                                : add_word(c, in_bit, out_bit);
      if (!added) return false;
    }
    return true;
  }

  /// Empty if no kernel takes its windows.
  std::optional<GatherPlan> plan() && {
    const std::vector<GatherPlan::Place>& places = plan_.places;
    step().window_count = static_cast<int>(places.size());
    bool in_a_run = step().window_count == Gather::max_windows;
    for (int i = 0; i < step().window_count; ++i)
      in_a_run =
          in_a_run && places[i].plane == places[0].plane && places[i].offset == i * Gather::window_bytes;
    if (places.empty() || (step().window_count > Gather::max_loose_windows && !in_a_run)) return std::nullopt;
    return std::move(plan_);
  }

 private:
  Gather& step() { return plan_.step; }

  /// The vector's byte for one of the output, counted as `offsets` count.
  [[nodiscard]] int vector_byte(int byte) const {
    if (plan_.step.mode == Gather::Mode::bytes) return byte ^ byte_order_mask(job_.out);
    return plan_.step.mode == Gather::Mode::words ? byte : 2 * byte;
  }

  void fill(int byte, int bits) { step().fill.at(vector_byte(byte)) |= static_cast<std::uint8_t>(bits); }

  void add_constant(int code, int bits, int out_bit) {
    for (int byte = 0; 8 * byte < out_bit % 8 + bits; ++byte)
      fill(out_bit / 8 + byte, code << out_bit % 8 >> 8 * byte);
  }

  /// Sends a byte of a plane's row, counted as `offsets` count, to one of the vector.
  bool pick(int plane, int byte, int place) {
    byte ^= byte_order_mask(job_.in);
    const int offset = byte - byte % Gather::window_bytes;
    const auto holds = [&](const GatherPlan::Place& window) {
      return window.plane == plane && window.offset == offset;
    };
    const auto window = std::ranges::find_if(plan_.places, holds) - plan_.places.begin();
    if (window == Gather::max_windows) return false;
    if (window == std::ssize(plan_.places)) plan_.places.push_back({plane, offset});
    const pixel::Plane& in = job_.in.planes[plane];
    step().windows.at(window).advance = plan_.pixels / in.group_pixels * in.group_bytes;
    step().windows.at(window).picks.at(place) = static_cast<std::uint8_t>(byte - offset);
    return true;
  }

  bool add_bytes(int c, int in_byte, int out_byte) {
    const pixel::Component& from = job_.in.components.at(c);
    const auto move = [&](int in, int out) {
      return pick(from.plane, in_byte + in, vector_byte(out_byte + out));
    };
    if (job_.out.components.at(c).bits == 8) return move(0, 0);
    if (from.bits == 16) return move(0, 0) && move(1, 1);
    // From 8 to 16 bits, limited range is code * 256, and full range is code * 257.
    return move(0, 1) && (job_.formula(c).copies || move(0, 0));
  }

  bool add_word(int c, int in_bit, int out_bit) {
    const pixel::Component& from = job_.in.components.at(c);
    const int bits = job_.out.components.at(c).bits;
    const int top = in_bit % 8 + from.bits;
    const int word = vector_byte(out_bit / 8) / 2;
    const int lowest = plan_.step.mode == Gather::Mode::words ? out_bit % 16 : 0;
    if (top > 16 || !pick(from.plane, in_bit / 8, 2 * word)) return false;
    if (top > 8 && !pick(from.plane, in_bit / 8 + 1, 2 * word + 1)) return false;

    Gather::Depth& depth = step().depth;
    const double gain = job_.formula(c).copies ? 1 : job_.formula(c).weights.at(c);
    const auto set = [&](Gather::Words& words, int value) {
      words.at(word) = static_cast<std::uint16_t>(value);
    };
    set(depth.lift, 1 << (16 - top));
    set(depth.field, 0xffff << (16 - from.bits));
    set(depth.keep, gain >= 1 ? 0xffff : 0);
    // The kernel rounds this product down, so rounding its factor up keeps the top code.
    set(depth.fraction, static_cast<int>(std::ceil((gain - std::floor(gain)) * 65536 - 1e-6)));
    set(depth.half, 1 << (16 - bits) >> 1);
    set(depth.mask, ((1 << bits) - 1) << lowest);
    const int right = 16 - bits - lowest;
    depth.right = right_.value_or(right);
    right_ = depth.right;
    return gain < 2 && right == depth.right;
  }

  const Job& job_;
  GatherPlan plan_;
  std::optional<int> right_;  ///< all words shift alike
};

/// Empty unless each sample of the plane has a byte to itself, or each a word.
std::optional<Gather::Mode> mode_for(const Job& job, const std::vector<int>& components) {
  const auto all = [&](auto holds) { return std::ranges::all_of(components, holds); };
  const auto to_bytes = [&](int c) { return fills_units(job.out.components.at(c), 8); };
  const auto to_words = [&](int c) {
    const pixel::Component& to = job.out.components.at(c);
    return to.bits > 8 && job.out.planes[to.plane].group_bytes % 2 == 0 && job.out.big_endian_bytes <= 2 &&
           std::ranges::all_of(to.offsets, [&](int offset) { return offset % 16 + to.bits <= 16; });
  };
  const auto only_moves_bytes = [&](int c) {
    const pixel::Component& from = job.in.components.at(c);
    const bool to_16 = fills_units(job.out.components.at(c), 16);
    return job.formula(c).terms() == 0 || (fills_units(from, 8) && (to_bytes(c) || to_16)) ||
           (fills_units(from, 16) && to_16);
  };
  if (!all(to_bytes) && !all(to_words)) return std::nullopt;
  if (all(only_moves_bytes)) return Gather::Mode::bytes;
  return all(to_words) ? Gather::Mode::words : Gather::Mode::words_to_bytes;
}

/// Two steps of half a vector as one.
GatherPlan paired(GatherPlan plan) {
  const auto repeat = [](auto& lanes) {
    std::copy_n(lanes.begin(), lanes.size() / 2, lanes.begin() + lanes.size() / 2);
  };
  Gather& step = plan.step;
  for (Gather::Window& window : step.windows) {
    repeat(window.picks);
    window.advance *= 2;
  }
  Gather::Depth& depth = step.depth;
  for (Gather::Words* words :
       {&depth.lift, &depth.field, &depth.keep, &depth.fraction, &depth.half, &depth.mask})
    repeat(*words);
  repeat(step.fill);
  step.advance *= 2;
  step.paired = true;
  plan.pixels *= 2;
  return plan;
}

}  // namespace

std::optional<GatherPlan> plan_gather(const Job& job, int plane, int vector_bytes) {
  std::vector<int> components;
  for (int c = 0; c < pixel::max_components; ++c) {
    if (job.out.components.at(c).bits == 0 || job.out.components.at(c).plane != plane) continue;
    if (!takes_whole_samples(job, c)) return std::nullopt;
    components.push_back(c);
  }
  const std::optional<Gather::Mode> mode = mode_for(job, components);
  if (!mode) return std::nullopt;
  const int group_bytes = job.out.planes[plane].group_bytes * (mode == Gather::Mode::words_to_bytes ? 2 : 1);
  const auto plan_for = [&](int groups) -> std::optional<GatherPlan> {
    GatherPlanner planner(job, plane, *mode, groups);
    if (!std::ranges::all_of(components, [&](int c) { return planner.add(c); })) return std::nullopt;
    return std::move(planner).plan();
  };
  // A step would be slower than the general path if it filled under half a vector, and covered few pixels.
  const int fewest = std::min((vector_bytes / 2 + group_bytes - 1) / group_bytes,
                              std::max(32 / job.out.planes[plane].group_pixels, 1));
  std::optional<GatherPlan> plan;
  for (int groups = vector_bytes / group_bytes; !plan && groups >= fewest; --groups) plan = plan_for(groups);
  if (vector_bytes == Gather::window_bytes || Gather::window_bytes % group_bytes != 0) return plan;

  // Where a window feeds only one half of the vector, loading one for each half saves shuffles.
  const std::optional<GatherPlan> half = plan_for(Gather::window_bytes / group_bytes);
  const bool pairing_pays =
      half && (!plan || plan->pixels < 2 * half->pixels || plan->places.size() > half->places.size());
  return pairing_pays ? paired(*half) : plan;
}

}  // namespace v4l2color::convert
