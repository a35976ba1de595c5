// SPDX-License-Identifier: LGPL-2.1-or-later
#include "jpeg/stream.h"

#include <algorithm>
#include <utility>

namespace v4l2color::jpeg {
namespace {

Fault as_damage(Flaw flaw) { return flaw >= Flaw::ends_early ? Fault::truncated : Fault::corrupt; }

}  // namespace

void Stream::expect(const Stated& stated) {
  if (std::exchange(stated_, stated) == stated) return;
  recent_count_ = 0;
  field_height_ = 0;
}

Fault Stream::read(Bytes bytes, Frame& frame) noexcept {
  const Fault fault = frame.read(bytes, stated_);
  // Even from a bad frame, since the only one with tables may be the first, which is the likeliest to be
  // torn.
  const TableViews& own = frame.images()[0].tables();
  huffman_in_doubt_ |= tables_.keep(own);
  const HuffmanSet needed = huffman_in_doubt_ & own.missing_huffman();
  if (fault == Fault::none && needed.any() && choose_huffman_tables(frame)) huffman_in_doubt_ &= ~needed;
  return fault;
}

bool Stream::choose_huffman_tables(Frame& frame) {
  if (frame.fit(frame.shape().width, frame.shape().height) != Fault::none) return false;
  const auto try_tables = [&](bool kept) {
    tables_.lend_huffman(kept);
    const bool fails = checker_.check(frame, tables_) != Fault::none;
    return std::pair(fails, checker_.take_flaw());
  };
  const auto standard = try_tables(false);
  const auto kept = try_tables(true);
  tables_.lend_huffman(kept <= standard);
  // The wrong tables may decode a damaged frame where the right ones do not, but never without a flaw.
  const auto [fails, flaw] = std::min(kept, standard);
  return !fails && (flaw == Flaw::none || kept == standard);
}

bool Stream::is_habit(Flaw flaw) {
  const bool habit =
      4 * std::count(recent_.begin(), recent_.begin() + recent_count_, flaw) >= 3L * recent_count_;
  std::shift_right(recent_.begin(), recent_.end(), 1);
  recent_[0] = flaw;
  recent_count_ = std::min(recent_count_ + 1, static_cast<int>(recent_.size()));
  return habit;
}

Fault Stream::judge(const Frame& frame, Flaw flaw) noexcept {
  const bool habit = is_habit(flaw);
  field_height_ = frame.shape().fields != Fields::none ? frame.header().height : 0;
  shows_incomplete_ = habit && flaw == Flaw::ends_early;
  if (flaw == Flaw::none || habit) return Fault::none;
  // An exception among this camera's frames is worth a closer look before it is dropped.
  return flaw == Flaw::surplus && checker_.ends_soundly(frame, tables_) ? Fault::none : as_damage(flaw);
}

Fault Stream::confirm(Frame& frame) noexcept {
  Fault fault = frame.fit(frame.shape().width, frame.shape().height);
  if (fault == Fault::none) fault = checker_.check(frame, tables_);
  Flaw flaw = checker_.take_flaw();
  if (fault != Fault::none) return fault;
  if (frame.header().height == field_height_ && frame.shape().fields == Fields::none) flaw = Flaw::lone_field;
  return flaw == Flaw::none || is_habit(flaw) ? Fault::none : as_damage(flaw);
}

}  // namespace v4l2color::jpeg
