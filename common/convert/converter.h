// SPDX-License-Identifier: LGPL-2.1-or-later
// Converts pictures from one format and colorimetry to another.
#pragma once

#include <array>
#include <memory>
#include <string>

#include "convert/picture.h"

namespace v4l2color::convert {

/// Planned once; running it allocates nothing and cannot fail. One thread at a time may run it.
class Converter {
 public:
  /// Throws `std::invalid_argument`, with a message for the user, for what it cannot convert. The kernels
  /// are those of the best Highway target at this moment.
  Converter(const PictureFormat& input, const PictureFormat& output, const Geometry& geometry,
            const Options& options = {});
  /// Also changes the size, by `Options::method`. `output_geometry` includes `Options::borders`. The scans
  /// must be equal.
  Converter(const PictureFormat& input, const Geometry& input_geometry, const PictureFormat& output,
            const Geometry& output_geometry, const Options& options = {});
  Converter(Converter&&) noexcept;
  Converter& operator=(Converter&&) noexcept;
  ~Converter();

  /// The two pictures must not overlap.
  void run(const Source& input, const Destination& output) noexcept;
  /// For `Scan::interlaced` with the fields stored apart, top first. Of a plane's `Layout::rows`, the top
  /// field has the larger half.
  /// Both layouts must have plain rows.
  void run_fields(const std::array<Source, 2>& input, const std::array<Destination, 2>& output) noexcept;
  /// Writes the rows from `begin` to `end`, on the caller's thread. `input` is a strip that begins at
  /// `input_top` and reaches `context_rows` beyond those on either side, or to the picture's edge. Each of
  /// the three is a multiple of 8 give or take the context, or else the height. The two sizes must be equal.
  void run_rows(const Source& input, int input_top, const Destination& output, int begin, int end) noexcept;
  [[nodiscard]] int context_rows() const;

  /// Whether the output's bytes would be the input's, so that a buffer may pass untouched.
  [[nodiscard]] bool is_identity() const;
  /// The plan, the kernels and the CPU target, as one line.
  [[nodiscard]] std::string describe() const;
  /// Counting the caller's. Fewer than `Options::threads` if the system would not start more.
  [[nodiscard]] int threads() const;
  /// Working memory of each thread.
  [[nodiscard]] std::size_t scratch_bytes() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace v4l2color::convert
