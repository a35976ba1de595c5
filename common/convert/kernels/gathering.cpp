#include "convert/kernels/gathering.h"

#undef HWY_WANT_AVX3_DL  // nothing here gains from VBMI
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "convert/kernels/gathering.cpp"
#include <hwy/foreach_target.h>

#include "convert/kernels/ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {
namespace {

/// Wider vectors would need more windows, and these kernels wait for memory anyway.
using ByteTag = hn::CappedTag<std::uint8_t, Gather::max_bytes>;
using WordTag = hn::Repartition<std::uint16_t, ByteTag>;
constexpr ByteTag gathered_u8;
constexpr WordTag gathered_u16;
using Gathered = hn::Vec<ByteTag>;
using GatheredWords = hn::Vec<WordTag>;

class DepthChanger {
 public:
  HWY_INLINE explicit DepthChanger(const Gather::Depth& depth)
      : lift_(load(depth.lift)),
        field_(load(depth.field)),
        keep_(load(depth.keep)),
        fraction_(load(depth.fraction)),
        half_(load(depth.half)),
        mask_(load(depth.mask)),
        right_(depth.right) {}

  HWY_INLINE Gathered operator()(Gathered bytes) const {
    const GatheredWords top = hn::BitCast(gathered_u16, bytes) * lift_ & field_;
    const GatheredWords rounded = hn::SaturatedAdd((top & keep_) + hn::MulHigh(top, fraction_), half_);
    return hn::BitCast(gathered_u8, hn::ShiftRightSame(rounded, right_) & mask_);
  }

 private:
  static HWY_INLINE GatheredWords load(const Gather::Words& words) {
    return hn::LoadU(gathered_u16, words.data());
  }

  GatheredWords lift_;
  GatheredWords field_;
  GatheredWords keep_;
  GatheredWords fraction_;
  GatheredWords half_;
  GatheredWords mask_;
  int right_;
};

template <bool Paired>
HWY_INLINE Gathered load_window(const std::uint8_t* window, std::ptrdiff_t half_advance) {
  if constexpr (!Paired) return hn::LoadDup128(gathered_u8, window);
  const hn::Half<ByteTag> half;
  return hn::Combine(gathered_u8, hn::LoadU(half, window + half_advance), hn::LoadU(half, window));
}

template <Gather::Mode Mode, int Windows, bool Paired>
void gather(const Gather& step, const GatherSources& sources, std::uint8_t* out, int steps) {
  // Windows that follow each other share one pointer, since there would be too few registers.
  constexpr int pointers = Windows > Gather::max_loose_windows ? 1 : Windows;
  std::array<const std::uint8_t*, pointers> in;
  std::array<std::ptrdiff_t, pointers> advances;
  std::array<Gathered, Windows> picks;
  V4L2COLOR_UNROLL
  for (int i = 0; i < Windows; ++i) picks[i] = hn::LoadU(gathered_u8, step.windows[i].picks.data());
  V4L2COLOR_UNROLL
  for (int i = 0; i < pointers; ++i) {
    in[i] = sources.windows[i];
    advances[i] = step.windows[i].advance / (Paired ? 2 : 1);
  }
  const DepthChanger change_depth(step.depth);
  const Gathered fill = hn::LoadU(gathered_u8, step.fill.data());
  const Gathered byte_order =
      hn::LoadDup128(gathered_u8, constants<std::uint8_t, 16>([](int i) { return i; })) ^
      hn::Set(gathered_u8, step.depth.big_endian ? 1 : 0);

  const std::uint8_t* ahead = sources.ahead;
  const std::ptrdiff_t ahead_advance = sources.ahead_advance;

  for (const std::ptrdiff_t advance = step.advance; steps > 0; --steps, out += advance) {
    Gathered bytes = hn::Zero(gathered_u8);
    V4L2COLOR_UNROLL
    for (int i = 0; i < Windows; ++i) {
      const std::uint8_t* window = in[i % pointers] + std::ptrdiff_t{i / pointers} * Gather::window_bytes;
      bytes |= hn::TableLookupBytesOr0(load_window<Paired>(window, advances[i % pointers]), picks[i]);
    }
    V4L2COLOR_UNROLL
    for (int i = 0; i < pointers; ++i) in[i] += advances[i] * (Paired ? 2 : 1);
    prefetch<1>(ahead);
    ahead += ahead_advance;
    prefetch_output<sizeof(Gathered)>(out);
    if constexpr (Mode == Gather::Mode::bytes) {
      hn::StoreU(bytes | fill, gathered_u8, out);
    } else if constexpr (Mode == Gather::Mode::words) {
      hn::StoreU(hn::TableLookupBytes(change_depth(bytes) | fill, byte_order), gathered_u8, out);
    } else {
      const hn::Half<ByteTag> half;
      hn::StoreU(hn::DemoteTo(half, hn::BitCast(hn::RebindToSigned<WordTag>(), change_depth(bytes) | fill)),
                 half, out);
    }
  }
}

template <Gather::Mode Mode, bool Paired>
GatherKernel select_windows(int windows) {
  constexpr std::array kernels = {&gather<Mode, 1, Paired>, &gather<Mode, 2, Paired>,
                                  &gather<Mode, 3, Paired>, &gather<Mode, 4, Paired>};
  return windows == Gather::max_windows ? &gather<Mode, Gather::max_windows, Paired>
                                        : kernels.at(windows - 1);
}

template <Gather::Mode Mode>
GatherKernel select_pairing(const Gather& step) {
  constexpr bool can_pair = sizeof(Gathered) > Gather::window_bytes;
  return step.paired ? select_windows<Mode, can_pair>(step.window_count)
                     : select_windows<Mode, false>(step.window_count);
}

GatherKernel select_gather(const Gather& step) {
  if (step.mode == Gather::Mode::bytes) return select_pairing<Gather::Mode::bytes>(step);
  return step.mode == Gather::Mode::words ? select_pairing<Gather::Mode::words>(step)
                                          : select_pairing<Gather::Mode::words_to_bytes>(step);
}

const GatheringKernels* table() {
  static constexpr GatheringKernels kernels = {select_gather, sizeof(Gathered)};
  return &kernels;
}

}  // namespace
}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "convert/kernels/dispatch.h"

namespace v4l2color::convert {

HWY_EXPORT(table);
const GatheringKernels& gathering_kernels() { return *V4L2COLOR_DISPATCH(table); }

}  // namespace v4l2color::convert
#endif
