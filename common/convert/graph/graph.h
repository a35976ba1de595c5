// SPDX-License-Identifier: LGPL-2.1-or-later
// The stages and writers that one thread runs. Writers pull rows through stages, each of which keeps its
// last few, so nothing is computed twice and nothing is as large as a frame.
#pragma once

#include <hwy/aligned_allocator.h>

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "convert/graph/pass.h"
#include "convert/kernels/mixing.h"

namespace v4l2color::convert {

inline constexpr int cache_line = 64;

/// The width that kernels take for a picture's, in a conversion whose coarsest chroma has `x_subsampling`.
/// They need whole pairs of pixels, and rows of some length. `Staging` pads the rows that are shorter.
constexpr int padded_width(int width, int x_subsampling) {
  return std::max(x_subsampling > 1 ? width + width % 2 : width, 64 * std::max(x_subsampling, 2));
}

/// Computes rows of samples on demand, for up to three channels at once.
class Stage {
 public:
  using OutputRows = std::array<void*, 3>;
  /// May write up to two vectors past the width, or as far as the `padded_width`.
  using Produce = std::function<void(const Pass& pass, int y, const OutputRows& out)>;

  /// How far `repeat_edges` reaches, in samples.
  static constexpr int edge = 8;

  Stage(int width, SampleType type, int channels, Produce produce)
      : width_(width), type_(type), channels_(channels), produce_(std::move(produce)) {}

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] SampleType type() const { return type_; }
  [[nodiscard]] std::ptrdiff_t sample_bytes() const { return type_ == SampleType::int16 ? 2 : 4; }

  /// Asks that this many consecutive rows be valid at once.
  void keep(int rows);
  /// Asks that the first and the last sample be repeated beyond the row.
  void repeat_edges() { repeats_edges_ = true; }

  const std::uint8_t* row(const Pass& pass, int y, int channel = 0) {
    const int slot = y & (static_cast<int>(held_.size()) - 1);
    if (held_[slot] != y) refill(pass, y, slot);
    return start(slot, channel);
  }

 private:
  friend class Graph;

  void refill(const Pass& pass, int y, int slot);
  [[nodiscard]] std::uint8_t* start(int slot, int channel) const {
    return memory_ + (slot * channels_ + channel) * pitch_;
  }

  int width_;
  SampleType type_;
  int channels_;
  Produce produce_;
  bool repeats_edges_ = false;
  std::vector<int> held_ = {-1};  ///< the row in each slot; their number is a power of two
  std::uint8_t* memory_ = nullptr;
  std::ptrdiff_t pitch_ = 0;
};

/// One channel of a stage.
struct StageOutput {
  Stage* stage = nullptr;
  int channel = 0;

  [[nodiscard]] const std::uint8_t* bytes(const Pass& pass, int y) const {
    return stage->row(pass, y, channel);
  }
  [[nodiscard]] const std::int16_t* codes(const Pass& pass, int y) const {
    return reinterpret_cast<const std::int16_t*>(bytes(pass, y));
  }
};

using Components = std::array<StageOutput, pixel::max_components>;

class Graph {
 public:
  /// Bands begin on a multiple of this, so that they split no chroma row.
  static constexpr int band_alignment = 4;

  /// Output planes that read the same input are written row by row, so that it is still in the cache. Any
  /// other plane is faster in one go.
  enum class Order : std::uint8_t { row_by_row, in_one_go };

  /// Fills the rows from `begin` to `end` of some output planes that have this subsampling.
  struct Writer {
    int y_subsampling;
    std::function<void(const Pass& pass, int begin, int end)> write;
  };

  StageOutput add_stage(int width, SampleType type, int channels, Stage::Produce produce) {
    return {stages_.emplace_back(std::make_unique<Stage>(width, type, channels, std::move(produce))).get()};
  }

  void add_writer(Writer writer, Order order) {
    (order == Order::in_one_go ? lone_writers_ : writers_).push_back(std::move(writer));
  }

  /// `write_row(pass, y)` writes one row.
  template <class WriteRow>
  void add_writer(int y_subsampling, WriteRow write_row, Order order = Order::row_by_row) {
    const auto write = [write_row](const Pass& pass, int begin, int end) {
      for (int y = begin; y < end; ++y) write_row(pass, y);
    };
    add_writer({y_subsampling, write}, order);
  }

  /// Adds a word to the description, unless it is there.
  void note(const std::string& word);
  [[nodiscard]] std::string describe() const;

  /// Gives the stages their memory, once all are added.
  void allocate();
  [[nodiscard]] std::size_t scratch_bytes() const { return scratch_bytes_; }

  /// Writes the picture's rows from `begin` to `end`, in a pass for each field.
  void run(Pass pass, int begin, int end) noexcept;

 private:
  void run_pass(const Pass& pass);

  std::vector<std::unique_ptr<Stage>> stages_;
  std::vector<Writer> writers_;
  std::vector<Writer> lone_writers_;
  std::vector<std::string> notes_;
  hwy::AlignedFreeUniquePtr<std::uint8_t[]> scratch_;
  std::size_t scratch_bytes_ = 0;
};

}  // namespace v4l2color::convert
