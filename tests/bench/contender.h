// SPDX-License-Identifier: LGPL-2.1-or-later
// The implementations that are timed, behind one interface.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bench/job.h"
#include "support/reference/picture.h"

namespace v4l2color::bench {

/// One block of memory, aligned to a cache line and laid out as GStreamer lays out a frame.
class Frame {
 public:
  Frame(const Layout& layout, int width, int height);

  [[nodiscard]] const Layout& layout() const { return *layout_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] Source source() const;
  [[nodiscard]] const Destination& destination() const { return planes_; }

  /// Repeats a picture of the same width, depth and subsampling from top to bottom.
  void tile(const test::Picture& picture);
  [[nodiscard]] test::Picture picture() const;

 private:
  struct alignas(64) CacheLine {
    std::array<std::uint8_t, 64> bytes;
  };

  const Layout* layout_;
  int width_;
  int height_;
  std::size_t size_ = 0;
  std::vector<CacheLine> memory_;
  Destination planes_;
};

/// Each has an input and an output of its own, and uses the same two for every run.
class Contender {
 public:
  explicit Contender(Frame input) : input_(std::move(input)) {}
  Contender(const Contender&) = delete;
  Contender& operator=(const Contender&) = delete;
  virtual ~Contender() = default;

  Frame& input() { return input_; }
  virtual void run() = 0;
  /// The output of the last run.
  [[nodiscard]] virtual test::Picture output() const = 0;

 private:
  Frame input_;
};

struct Entry {
  std::unique_ptr<Contender> contender;  ///< null where the implementation has nothing like the job
  /// The options under which it aims at the reference's result; none where it does an easier job.
  std::optional<Options> aim = Options{};
};

struct Setup {
  int threads = 1;      ///< ours; the peers always have one
  bool direct = false;  ///< time `Converter` without the element around it
  bool avx2 = false;
  bool nearest = false;  ///< we and videoconvert repeat and drop chroma samples, and filter none
};

inline constexpr std::string_view ours = "v4l2colorconvert";
inline constexpr std::array<std::string_view, 6> contender_names = {ours,      "videoconvert", "libyuv",
                                                                    "swscale", "zimg",         "memcpy"};

Entry make_entry(std::string_view name, const Job& job, const Setup& setup);

/// `properties` are names and values, as gst-launch takes them.
std::unique_ptr<Contender> make_element(const char* factory, const Job& job,
                                        const std::vector<std::array<std::string, 2>>& properties);

/// Keeps Highway, libyuv and swscale from AVX-512; zimg follows `Setup::avx2`.
void hold_to_avx2();

}  // namespace v4l2color::bench
