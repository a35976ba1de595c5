// SPDX-License-Identifier: LGPL-2.1-or-later
// Converts a picture while a decoder makes it, a few rows at a time, so that those rows never leave the
// cache.
#pragma once

#include <memory>
#include <span>
#include <string>

#include "convert/picture.h"

namespace v4l2color::convert {

/// Makes the slices of one picture: runs of rows, each of which one thread takes from top to bottom.
class SliceSource {
 public:
  virtual ~SliceSource() = default;

  static constexpr int least_rows = 64;

  /// The first row of each slice, a multiple of 8. Where there are several, none has under `least_rows`.
  [[nodiscard]] virtual std::span<const int> slice_tops() const = 0;
  /// A multiple of 8, up to 32.
  [[nodiscard]] virtual int rows_per_read() const = 0;
  /// These two return false to give the picture up.
  virtual bool start(int thread, int slice) noexcept = 0;
  /// May write rows below the picture, and up to 64 bytes beyond each row.
  virtual bool read(int thread, const Destination& rows) noexcept = 0;
};

/// Converts as `Converter` does. Running it allocates nothing. One thread at a time may run it.
class SlicedConverter {
 public:
  /// Throws as `Converter` does. The input must have plain rows. It takes `Options::threads` threads, and at
  /// least one.
  SlicedConverter(const PictureFormat& input, const PictureFormat& output, const Geometry& geometry,
                  const Options& options, int most_slices);
  SlicedConverter(const SlicedConverter&) = delete;
  SlicedConverter& operator=(const SlicedConverter&) = delete;
  ~SlicedConverter();

  /// `Options::threads` as far as slices can use them, or for 0 as many as pay off beside decoding.
  [[nodiscard]] static int useful_threads(const Geometry& geometry, const Options& options);

  /// False if the source gave up, which leaves the output partly written.
  [[nodiscard]] bool run(SliceSource& source, const Destination& output) noexcept;

  [[nodiscard]] std::string describe() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace v4l2color::convert
