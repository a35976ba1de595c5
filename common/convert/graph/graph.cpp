// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/graph/graph.h"

#include <cstring>

namespace v4l2color::convert {
namespace {

template <class T>
void repeat_edges_of(void* row, int width) {
  T* samples = static_cast<T*>(row);
  std::fill_n(samples - Stage::edge, Stage::edge, samples[0]);
  std::fill_n(samples + width, Stage::edge, samples[width - 1]);
}

std::ptrdiff_t pitch_of(const Stage& stage) {
  // Room after a row for the vectors that overshoot it, and before the next for its repeated edge.
  constexpr std::ptrdiff_t slack = std::ptrdiff_t{5} * cache_line;
  const std::ptrdiff_t bytes = padded_width(stage.width(), 4) * stage.sample_bytes() + slack;
  // An odd number of cache lines, so that rows do not compete for the same cache sets.
  return ((bytes / cache_line + 1) | 1) * cache_line;
}

}  // namespace

void Stage::keep(int rows) { held_.resize(std::max(held_.size(), std::bit_ceil(std::size_t(rows)))); }

void Stage::refill(const Pass& pass, int y, int slot) {
  OutputRows out = {};
  for (int channel = 0; channel < channels_; ++channel) out[channel] = start(slot, channel);
  produce_(pass, y, out);
  held_[slot] = y;
  for (int channel = 0; repeats_edges_ && channel < channels_; ++channel) {
    if (type_ == SampleType::int16) {
      repeat_edges_of<std::int16_t>(out[channel], width_);
    } else {
      repeat_edges_of<float>(out[channel], width_);
    }
  }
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
  const auto bytes_of = [](const Stage& stage) {
    return pitch_of(stage) * std::ssize(stage.held_) * stage.channels_;
  };
  scratch_bytes_ = cache_line;
  for (const auto& stage : stages_) scratch_bytes_ += bytes_of(*stage);
  scratch_ = hwy::AllocateAligned<std::uint8_t>(scratch_bytes_);
  if (!scratch_) throw std::bad_alloc();
  std::memset(scratch_.get(), 0, scratch_bytes_);

  std::uint8_t* next = scratch_.get() + cache_line;
  for (const auto& stage : stages_) {
    stage->memory_ = next;
    stage->pitch_ = pitch_of(*stage);
    next += bytes_of(*stage);
  }
}

void Graph::run(Pass pass, int begin, int end) noexcept {
  for (pass.field = 0; pass.field < pass.fields; ++pass.field) {
    pass.begin = begin / pass.fields;
    pass.end = end == pass.output.height ? pass.output_rows(1) : end / pass.fields;
    run_pass(pass);
  }
}

void Graph::run_pass(const Pass& pass) {
  for (const auto& stage : stages_) std::ranges::fill(stage->held_, -1);
  for (const auto& [step, write] : lone_writers_)
    write(pass, pass.begin / step, std::min((pass.end + step - 1) / step, pass.output_rows(step)));
  if (writers_.empty()) return;
  for (int y = pass.begin; y < pass.end; ++y) {
    for (const auto& [step, write] : writers_) {
      // A subsampled row follows the last luma row that it covers, while the stages still hold those.
      const int row = y >> std::countr_zero(unsigned(step));
      if ((((y + 1) & (step - 1)) == 0 || y + 1 == pass.end) && row < pass.output_rows(step))
        write(pass, row, row + 1);
    }
  }
}

}  // namespace v4l2color::convert
