#include "convert/graph/graph.h"

#include <algorithm>
#include <bit>
#include <cstring>

namespace v4l2color::convert {
namespace {

/// Room after a row for the vectors that overshoot it, and before the next for its repeated edge.
constexpr std::ptrdiff_t slack_bytes = std::ptrdiff_t{5} * cache_line;

template <class T>
void repeat_edges_of(void* row, int width) {
  T* samples = static_cast<T*>(row);
  std::fill_n(samples - max_taps, max_taps, samples[0]);
  std::fill_n(samples + width, max_taps, samples[width - 1]);
}

}  // namespace

void Stage::keep(int rows) { kept_ = std::max(kept_, static_cast<int>(std::bit_ceil(unsigned(rows)))); }

void Stage::refill(const Rows& rows, int y, int slot) {
  OutputRows out = {};
  for (int channel = 0; channel < channels_; ++channel) out[channel] = start(slot, channel);
  produce(rows, y, out);
  held_[slot] = y;
  for (int channel = 0; repeats_edges_ && channel < channels_; ++channel) {
    if (type_ == SampleType::int16) {
      repeat_edges_of<std::int16_t>(out[channel], width_);
    } else {
      repeat_edges_of<float>(out[channel], width_);
    }
  }
}

/// An odd number of cache lines, so that rows do not compete for the same cache sets.
std::ptrdiff_t Stage::pitch() const {
  return (((width_ * sample_bytes() + slack_bytes) / cache_line + 1) | 1) * cache_line;
}

void Graph::note(const std::string& word) {
  if (std::ranges::count(notes_, word) == 0) notes_.push_back(word);
}

std::string Graph::describe() const {
  std::string text;
  for (const std::string& word : notes_) text += (text.empty() ? "" : ", ") + word;
  return text;
}

void Graph::allocate() {
  if (writers_.size() == 1) {
    lone_writers_.push_back(std::move(writers_.back()));
    writers_.clear();
  }
  const auto bytes_of = [](const Stage& stage) { return stage.pitch() * stage.kept_ * stage.channels_; };
  scratch_bytes_ = cache_line;
  for (const auto& stage : stages_) scratch_bytes_ += bytes_of(*stage);
  scratch_ = hwy::AllocateAligned<std::byte>(scratch_bytes_);
  if (!scratch_) throw std::bad_alloc();
  std::memset(scratch_.get(), 0, scratch_bytes_);

  std::byte* next = scratch_.get() + cache_line;
  for (const auto& stage : stages_) {
    stage->memory_ = next;
    stage->pitch_ = stage->pitch();
    next += bytes_of(*stage);
  }
}

void Graph::run(const Rows& rows) noexcept {
  for (const auto& stage : stages_) stage->held_.fill(-1);
  for (const auto& writer : lone_writers_) {
    const int step = writer->y_subsampling();
    const int end = std::min((rows.end + step - 1) / step, rows.count(step));
    writer->write_all(rows, rows.begin / step, end);
  }
  if (writers_.empty()) return;
  for (int y = rows.begin; y < rows.end; ++y) {
    for (const auto& writer : writers_) {
      // A subsampled row follows the last luma row that it covers, while the stages still hold those.
      const int step = writer->y_subsampling();
      const int row = y >> std::countr_zero(unsigned(step));
      if ((((y + 1) & (step - 1)) == 0 || y + 1 == rows.end) && row < rows.count(step))
        writer->write(rows, row);
    }
  }
}

}  // namespace v4l2color::convert
