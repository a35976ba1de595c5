// SPDX-License-Identifier: LGPL-2.1-or-later
#include "jpeg/scan_ending.h"

#include <algorithm>

namespace v4l2color::jpeg {
namespace {

/// Steps through one restart interval. Beyond its end it reads zeros, as libjpeg does.
class CodeWalker {
 public:
  explicit CodeWalker(Bytes data) : data_(data) { fill(); }

  /// False at a code that the tables lack.
  bool skip_mcu(std::span<const BlockCodes> mcu) {
    return std::ranges::all_of(mcu, [this](const BlockCodes& codes) { return skip_block(codes); });
  }

  /// A run of zeros went beyond its block. No encoder writes that, but libjpeg lets it pass.
  [[nodiscard]] bool met_bad_run() const { return met_bad_run_; }
  [[nodiscard]] bool overran() const { return zeros_ > count_; }
  [[nodiscard]] bool in_last_byte() const { return at_ == data_.size() && count_ - zeros_ < 8; }
  /// An encoder fills the byte in which its last block ends with ones.
  [[nodiscard]] bool at_filling() const {
    const unsigned ones = (1U << count_ % 8) - 1;
    return !overran() && peek(count_ % 8) == ones;
  }

 private:
  bool skip_block(const BlockCodes& codes) {
    constexpr int sixteen_zeros = 0xf0;
    if (skip_coefficient(codes.dc) < 0) return false;
    for (int index = 1; index < 64; ++index) {
      const int value = skip_coefficient(codes.ac);
      if (value < 0) return false;
      if ((value & 15) == 0 && value != sixteen_zeros) break;
      index += value >> 4;
      if (index >= 64) met_bad_run_ = true;
    }
    return true;
  }

  /// Returns the code's value, which is a run of zeros and the number of bits that follow, or -1.
  int skip_coefficient(const HuffmanCode& code) {
    const unsigned next = peek(16);
    unsigned first = 0;  // code of this length
    unsigned shorter = 0;
    for (int length = 1; length <= 16; ++length) {
      const unsigned count = code.counts[length - 1];
      if (const unsigned index = (next >> (16 - length)) - first; index < count) {
        const int value = code.values[shorter + index];
        count_ -= length + (value & 15);
        fill();
        return value;
      }
      shorter += count;
      first = (first + count) * 2;
    }
    return -1;
  }

  [[nodiscard]] unsigned peek(int bits) const { return bits_ >> (count_ - bits) & ((1U << bits) - 1); }

  void fill() {
    for (; count_ < 32; count_ += 8) {
      bits_ <<= 8;
      if (at_ == data_.size()) {
        zeros_ += 8;
        continue;
      }
      bits_ |= data_[at_];
      if (data_[at_++] == 0xff) take_marker(data_, at_);  // the 0 that follows a data byte of 0xff
    }
  }

  Bytes data_;
  std::size_t at_ = 0;
  std::uint64_t bits_ = 0;
  int count_ = 0;  ///< of the low bits of `bits_` that are still to be read
  int zeros_ = 0;  ///< bits that were made up
  bool met_bad_run_ = false;
};

bool interval_ends_soundly(Bytes data, int mcus, std::span<const BlockCodes> mcu) {
  CodeWalker walker(data);
  for (int i = 0; i < mcus; ++i) {
    if (!walker.skip_mcu(mcu) || walker.overran() || walker.met_bad_run()) return false;
  }
  if (walker.at_filling()) return true;
  // Some encoders fill with other bits. Stray bytes seldom make whole MCUs that end where the data does.
  while (!walker.in_last_byte() && walker.skip_mcu(mcu)) {
    if (walker.in_last_byte() && walker.at_filling()) return false;
  }
  return true;
}

}  // namespace

bool ends_soundly(const Image& image, std::span<const BlockCodes> mcu) noexcept {
  const int interval = image.header().mcus_in_interval();
  std::size_t at = 0;
  for (int left = image.header().mcus(); left > 0; left -= interval) {
    const std::size_t end = find_marker(image.data(), at);
    if (!interval_ends_soundly(image.data().subspan(at, end - at), std::min(left, interval), mcu))
      return false;
    at = end;
    take_marker(image.data(), at);
  }
  return true;
}

}  // namespace v4l2color::jpeg
