// The stages and writers that one thread runs. Writers pull rows through stages, each of which keeps its
// last few, so nothing is computed twice and nothing is as large as a frame.
#pragma once

#include <hwy/aligned_allocator.h>

#include <memory>
#include <string>
#include <vector>

#include "convert/graph/rows.h"
#include "convert/kernels/mixing.h"

namespace v4l2color::convert {

inline constexpr int cache_line = 64;

/// Computes rows of samples on demand, for up to three channels at once.
class Stage {
 public:
  using OutputRows = std::array<void*, 3>;

  Stage(int width, SampleType type, int channels = 1) : width_(width), type_(type), channels_(channels) {}
  Stage(const Stage&) = delete;
  Stage& operator=(const Stage&) = delete;
  virtual ~Stage() = default;

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] SampleType type() const { return type_; }
  [[nodiscard]] std::ptrdiff_t sample_bytes() const { return type_ == SampleType::int16 ? 2 : 4; }

  /// Asks that this many consecutive rows be valid at once.
  void keep(int rows);
  /// Asks that the edge samples be repeated for `max_taps` samples on either side.
  void repeat_edges() { repeats_edges_ = true; }

  const std::byte* row(const Rows& rows, int y, int channel = 0) {
    const int slot = y & (kept_ - 1);
    if (held_[slot] != y) refill(rows, y, slot);
    return start(slot, channel);
  }

 protected:
  /// May write up to two vectors past the width.
  virtual void produce(const Rows& rows, int y, const OutputRows& out) = 0;

 private:
  friend class Graph;

  void refill(const Rows& rows, int y, int slot);
  [[nodiscard]] std::ptrdiff_t pitch() const;
  [[nodiscard]] std::byte* start(int slot, int channel) const {
    return memory_ + (slot * channels_ + channel) * pitch_;
  }

  int width_;
  SampleType type_;
  int channels_;
  int kept_ = 1;  ///< a power of two
  bool repeats_edges_ = false;
  std::array<int, max_taps> held_ = {};
  std::byte* memory_ = nullptr;
  std::ptrdiff_t pitch_ = 0;
};

/// One channel of a stage.
struct StageOutput {
  Stage* stage = nullptr;
  int channel = 0;

  [[nodiscard]] const std::byte* row(const Rows& rows, int y) const { return stage->row(rows, y, channel); }
  [[nodiscard]] const std::uint8_t* bytes(const Rows& rows, int y) const {
    return reinterpret_cast<const std::uint8_t*>(row(rows, y));
  }
  [[nodiscard]] const std::int16_t* samples(const Rows& rows, int y) const {
    return reinterpret_cast<const std::int16_t*>(row(rows, y));
  }
};

/// Fills one or more output planes that have the same number of rows.
class Writer {
 public:
  /// A writer that shares no input with others is faster if it does all its rows of a band in one go.
  enum class Order : std::uint8_t { in_turn, alone };

  explicit Writer(int y_subsampling, Order order = Order::in_turn)
      : y_subsampling_(y_subsampling), order_(order) {}
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;
  virtual ~Writer() = default;

  [[nodiscard]] int y_subsampling() const { return y_subsampling_; }
  [[nodiscard]] Order order() const { return order_; }
  /// `y` counts the plane's rows.
  virtual void write(const Rows& rows, int y) = 0;
  /// What a writer that runs alone is asked for.
  virtual void write_all(const Rows& rows, int begin, int end) {
    for (int y = begin; y < end; ++y) write(rows, y);
  }

 private:
  int y_subsampling_;
  Order order_;
};

class Graph {
 public:
  /// Bands begin on a multiple of this, so that they split no chroma row.
  static constexpr int band_alignment = 4;

  template <class T, class... Arguments>
  StageOutput add_stage(Arguments&&... arguments) {
    return {stages_.emplace_back(std::make_unique<T>(std::forward<Arguments>(arguments)...)).get()};
  }

  template <class T, class... Arguments>
  void add_writer(Arguments&&... arguments) {
    auto writer = std::make_unique<T>(std::forward<Arguments>(arguments)...);
    (writer->order() == Writer::Order::alone ? lone_writers_ : writers_).push_back(std::move(writer));
  }

  /// Adds a word to the description, unless it is there.
  void note(const std::string& word);
  [[nodiscard]] std::string describe() const;

  /// Gives the stages their memory, once all are added.
  void allocate();
  [[nodiscard]] std::size_t scratch_bytes() const { return scratch_bytes_; }

  void run(const Rows& rows) noexcept;

 private:
  std::vector<std::unique_ptr<Stage>> stages_;
  std::vector<std::unique_ptr<Writer>> writers_;
  std::vector<std::unique_ptr<Writer>> lone_writers_;
  std::vector<std::string> notes_;
  hwy::AlignedFreeUniquePtr<std::byte[]> scratch_;
  std::size_t scratch_bytes_ = 0;
};

}  // namespace v4l2color::convert
