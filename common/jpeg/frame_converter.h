// SPDX-License-Identifier: LGPL-2.1-or-later
// Decodes JPEG frames of one size, and converts their planes to one output format and size.
#pragma once

#include <atomic>
#include <optional>
#include <string>
#include <vector>

#include "convert/converter.h"
#include "convert/sliced_converter.h"
#include "jpeg/stream.h"

namespace v4l2color::jpeg {

/// Plans again when the frames change their subsampling, and at the first restart markers; otherwise a frame
/// costs no allocation. For a smaller output, frames are decoded at a reduced size. Frames with restart
/// markers are shared among threads. One thread at a time may run it.
class FrameConverter final : private convert::SliceSource {
 public:
  /// The matrix of `colorimetry` counts only for the frames that it suits. Throws
  /// `std::invalid_argument` for what cannot be converted.
  FrameConverter(const color::Colorimetry& colorimetry, const convert::Geometry& geometry,
                 const convert::PictureFormat& output, const convert::Geometry& output_geometry,
                 const convert::Options& options);

  /// After a fault the output is partly written. A frame of another size, padding apart, is not decoded.
  [[nodiscard]] Fault run(Stream& stream, Bytes bytes, const convert::Destination& output);

  /// The plan for the last frame, or at first for 4:2:2.
  [[nodiscard]] std::string describe() const;

 private:
  void plan(const pixel::Layout& layout, int reduction, int threads);

  [[nodiscard]] std::span<const int> slice_tops() const override { return slice_tops_; }
  [[nodiscard]] int rows_per_read() const override { return frame_.rows_per_read(); }
  bool start(int thread, int slice) noexcept override;
  bool read(int thread, const convert::Destination& rows) noexcept override;
  bool passes(Fault fault);

  color::Colorimetry colorimetry_;
  convert::PictureFormat output_;
  convert::Geometry geometry_;
  convert::Geometry output_geometry_;
  convert::Options options_;
  int wanted_reduction_;
  int most_threads_;

  Frame frame_;
  const KeptTables* tables_ = nullptr;  ///< of the stream that is being run
  std::vector<int> slice_tops_;
  std::atomic<Fault> fault_ = Fault::none;
  const pixel::Layout* layout_ = nullptr;  ///< that `converter_` reads
  int reduction_ = 1;
  std::vector<FrameDecoder> decoders_;  ///< one for each of its threads
  std::optional<convert::SlicedConverter> converter_;
  /// Where the size changes, `converter_` only collects the planes in `decoded_`, which this then reads.
  std::optional<convert::Converter> scaler_;
  std::vector<std::uint8_t> decoded_bytes_;
  convert::Destination decoded_;
};

}  // namespace v4l2color::jpeg
