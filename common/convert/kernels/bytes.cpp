// Chooses among the instances of the byte kernels.

#include "convert/kernels/bytes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "convert/kernels/bytes.cpp"
#include <hwy/foreach_target.h>

#include "convert/kernels/ops-inl.h"
#if HWY_TARGET != HWY_EMU128
#include "convert/kernels/reorder_kernels-inl.h"
#include "convert/kernels/rgb_kernels-inl.h"
#include "convert/kernels/ycbcr_kernels-inl.h"
#endif

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {
namespace {

#if HWY_TARGET == HWY_EMU128
const ByteKernels* table() { return nullptr; }
#else

/// Calls `select` with the reader of at most two taps for a source, as a template argument.
template <class Select>
auto with_reader(PairSource source, Select select) {
  if (source == PairSource::packed) return select.template operator()<PairReader<PairSource::packed, 1> >();
  if (source == PairSource::planar) return select.template operator()<PairReader<PairSource::planar, 2> >();
  return select.template operator()<PairReader<PairSource::semi_planar, 2> >();
}

template <class Reader>
ByteKernels::WritePairs pair_writer(bool planar) {
  return planar ? &write_pairs<Reader, true> : &write_pairs<Reader, false>;
}

ByteKernels::WritePairs select_write_pairs(PairSource source, int taps, bool planar) {
  if (source == PairSource::differences) return planar ? &write_differences<true> : &write_differences<false>;
  if (taps <= (source == PairSource::packed ? 1 : 2))
    return with_reader(source, [=]<class Reader>() { return pair_writer<Reader>(planar); });
  if (source == PairSource::packed) return pair_writer<PairReader<PairSource::packed, 4> >(planar);
  if (source == PairSource::planar) return pair_writer<PairReader<PairSource::planar, 4> >(planar);
  return pair_writer<PairReader<PairSource::semi_planar, 4> >(planar);
}

ByteKernels::SplitPacked select_split_packed(bool planar) {
  return planar ? &split_packed<true> : &split_packed<false>;
}

ByteKernels::SplitRgb select_split_rgb(int pixel_bytes, bool cosited) {
  if (pixel_bytes == 3) return cosited ? &split_rgb<3, true> : &split_rgb<3, false>;
  return cosited ? &split_rgb<4, true> : &split_rgb<4, false>;
}

ByteKernels::Luma select_luma(int stride) { return stride == 1 ? &luma<1> : &luma<2>; }

ByteKernels::LumaWithChroma select_luma_with_chroma(PairSource source, bool cosited) {
  return with_reader(source, [=]<class Reader>() {
    return cosited ? &luma_with_chroma<Reader, true> : &luma_with_chroma<Reader, false>;
  });
}

template <class Reader, bool Cosited>
constexpr std::array to_rgb_by_storage = {&to_rgb<Reader, Cosited, RgbStorage::three>,
                                          &to_rgb<Reader, Cosited, RgbStorage::fourth_last>,
                                          &to_rgb<Reader, Cosited, RgbStorage::fourth_first>};

ByteKernels::ToRgb select_to_rgb(PairSource source, bool cosited, RgbStorage storage) {
  return with_reader(source, [=]<class Reader>() {
    return (cosited ? to_rgb_by_storage<Reader, true> : to_rgb_by_storage<Reader, false>)
        .at(static_cast<std::size_t>(storage));
  });
}

ByteKernels::FromRgb select_from_rgb(int pixel_bytes) {
  return pixel_bytes == 3 ? &from_rgb<3> : &from_rgb<4>;
}

ByteKernels::ToSamples select_to_samples(PairSource source, bool cosited) {
  return with_reader(source, [=]<class Reader>() {
    return cosited ? &to_samples<Reader, true> : &to_samples<Reader, false>;
  });
}

ByteKernels::FromSamples select_from_samples(RgbStorage storage) {
  constexpr std::array kernels = {&from_samples<RgbStorage::three>, &from_samples<RgbStorage::fourth_last>,
                                  &from_samples<RgbStorage::fourth_first>};
  return kernels.at(static_cast<std::size_t>(storage));
}

ByteKernels::Halve select_halve(int taps) { return taps == 1 ? &halve<1> : &halve<4>; }

const ByteKernels* table() {
  static const ByteKernels kernels = {
      .write_pairs = select_write_pairs,
      .split_rgb = select_split_rgb,
      .split_packed = select_split_packed,
      .luma = select_luma,
      .pick_luma = pick_luma,
      .luma_with_chroma = select_luma_with_chroma,
      .to_rgb = select_to_rgb,
      .from_rgb = select_from_rgb,
      .to_samples = select_to_samples,
      .to_words = to_words,
      .from_samples = select_from_samples,
      .interleave = interleave,
      .shuffle = shuffle_row,
      .deepen = deepen,
      .make_shallower = make_shallower,
      .halve = select_halve,
      .target = hwy::TargetName(HWY_TARGET),
  };
  return &kernels;
}

#endif

}  // namespace
}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace v4l2color::convert {

HWY_EXPORT(table);
const ByteKernels* byte_kernels() { return HWY_DYNAMIC_DISPATCH(table)(); }

}  // namespace v4l2color::convert
#endif
