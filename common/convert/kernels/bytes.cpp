// SPDX-License-Identifier: LGPL-2.1-or-later
// Chooses among the instances of the byte kernels.

#include "convert/kernels/bytes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "convert/kernels/bytes.cpp"
#include <hwy/foreach_target.h>

#include "convert/kernels/ops-inl.h"
#if HWY_TARGET != HWY_EMU128
#include "convert/kernels/rgb_kernels-inl.h"
#include "convert/kernels/ycbcr_kernels-inl.h"
#endif

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {
namespace {

#if HWY_TARGET == HWY_EMU128
const ByteKernels* table() { return nullptr; }
#else

/// Calls `select` with `value`, one of an enumeration's first three, as its template argument.
template <class Enum, class Select>
auto with_constant(Enum value, Select select) {
  if (value == Enum{0}) return select.template operator()<Enum{0}>();
  if (value == Enum{1}) return select.template operator()<Enum{1}>();
  return select.template operator()<Enum{2}>();
}

ByteKernels::WritePairs select_write_pairs(PairSource source, int taps) {
  return with_constant(source, [=]<PairSource Source>() {
    return taps <= upsampling_taps(Source) ? &write_pairs<Source, upsampling_taps(Source)>
                                           : &write_pairs<Source, 4>;
  });
}

ByteKernels::SplitPacked select_split_packed(int taps, bool luma_first) {
  using Even = AlternatePicker<false>;
  using Odd = AlternatePicker<true>;
  if (luma_first) return taps == 1 ? &split_packed<1, Even, Odd> : &split_packed<4, Even, Odd>;
  return taps == 1 ? &split_packed<1, Odd, Even> : &split_packed<4, Odd, Even>;
}

ByteKernels::SplitRgb select_split_rgb(RgbStorage storage, ChromaFilter filter) {
  return with_constant(storage, [=]<RgbStorage Storage>() {
    return filter == ChromaFilter::cosited ? &split_rgb<RgbReaderFor<Storage>, ChromaFilter::cosited>
                                           : &split_rgb<RgbReaderFor<Storage>, ChromaFilter::centred>;
  });
}

ByteKernels::SplitCentred select_split_centred(ChromaFilter filter) {
  return filter == ChromaFilter::cosited ? &split_centred<ChromaFilter::cosited>
                                         : &split_centred<ChromaFilter::centred>;
}

ByteKernels::FromRgbNearest select_from_rgb_nearest(RgbStorage storage) {
  return with_constant(storage,
                       []<RgbStorage Storage>() { return &from_rgb_nearest<RgbReaderFor<Storage> >; });
}

ByteKernels::FromRgb select_from_rgb(RgbStorage storage, bool negative_weights) {
  return with_constant(storage, [=]<RgbStorage Storage>() {
    return negative_weights ? &from_rgb<RgbReaderFor<Storage, true> > : &from_rgb<RgbReaderFor<Storage> >;
  });
}

ByteKernels::Luma select_luma(int stride) { return stride == 1 ? &luma<1> : &luma<2>; }

ByteKernels::LumaWithChroma select_luma_with_chroma(PairSource source, ChromaFilter filter) {
  return with_constant(source, [=]<PairSource Source>() {
    return with_constant(filter, []<ChromaFilter Filter>() { return &luma_with_chroma<Source, Filter>; });
  });
}

template <PairSource Source, ChromaFilter Filter, RgbStorage Storage>
ByteKernels::ToRgb best_to_rgb() {
#if V4L2COLOR_AVX2
  if constexpr (Filter == ChromaFilter::nearest && Storage != RgbStorage::rgb)
    return &to_rgb_in_store_order<Source, Storage>;
#endif
  return &to_rgb<Source, Filter, Storage>;
}

ByteKernels::ToRgb select_to_rgb(PairSource source, ChromaFilter filter, RgbStorage storage) {
  return with_constant(source, [=]<PairSource Source>() {
    return with_constant(filter, [=]<ChromaFilter Filter>() {
      return with_constant(storage,
                           []<RgbStorage Storage>() { return best_to_rgb<Source, Filter, Storage>(); });
    });
  });
}

ByteKernels::UnpackYcbcr select_unpack_ycbcr(PairSource source, ChromaFilter filter) {
  return with_constant(source, [=]<PairSource Source>() {
    return with_constant(filter, []<ChromaFilter Filter>() { return &unpack_ycbcr<Source, Filter>; });
  });
}

ByteKernels::PackRgb select_pack_rgb(RgbStorage storage, bool matrix) {
  return with_constant(storage, [=]<RgbStorage Storage>() {
    return matrix ? &pack_rgb<Storage, true> : &pack_rgb<Storage, false>;
  });
}

const ByteKernels* table() {
  static const ByteKernels kernels = {
      .write_pairs = select_write_pairs,
      .write_differences = write_differences,
      .split_rgb = select_split_rgb,
      .split_centred = select_split_centred,
      .from_rgb_nearest = select_from_rgb_nearest,
      .split_packed = select_split_packed,
      .luma = select_luma,
      .luma_with_chroma = select_luma_with_chroma,
      .to_rgb = select_to_rgb,
      .from_rgb = select_from_rgb,
      .unpack_ycbcr = select_unpack_ycbcr,
      .to_rgb16 = to_rgb16,
      .pack_rgb = select_pack_rgb,
      .interleave = interleave,
      .target = hwy::TargetName(HWY_TARGET),
  };
  return &kernels;
}

#endif

}  // namespace
}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "convert/kernels/dispatch.h"

namespace v4l2color::convert {

HWY_EXPORT(table);
const ByteKernels* byte_kernels() { return V4L2COLOR_DISPATCH(table); }

}  // namespace v4l2color::convert
#endif
