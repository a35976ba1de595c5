// SPDX-License-Identifier: LGPL-2.1-or-later
#include "jpeg/frame_converter.h"

#include <algorithm>
#include <array>

namespace v4l2color::jpeg {
namespace {

static_assert(Image::least_slice_rows >= convert::SliceSource::least_rows);

/// More slices than threads, since slices differ in cost and a thread may wake late.
int slices_for(int threads) { return threads > 1 ? 4 * threads : 1; }

/// The most that leaves the picture no smaller than the output. It must divide the size, since a part of a
/// pixel at the edge would shift the picture, and it would mix two fields.
int reduction_for(const convert::Geometry& from, const convert::Geometry& to,
                  const convert::Options& options) {
  // The decoder's averages alias, so a filter that was chosen for its quality is left a factor of two.
  using Method = convert::ScaleMethod;
  const bool quick = options.method == Method::nearest || options.method == Method::bilinear;
  const int margin = quick ? 1 : 2;
  const convert::Borders& borders = options.borders;
  const int width = margin * (to.width - borders.left - borders.right);
  const int height = margin * (to.height - borders.top - borders.bottom);
  for (const int by : {8, 4, 2}) {
    if (from.scan == convert::Scan::progressive && from.width % by == 0 && from.height % by == 0 &&
        from.width / by >= width && from.height / by >= height) {
      return by;
    }
  }
  return 1;
}

convert::Destination allocate_planes(const pixel::Layout& layout, const convert::Geometry& size,
                                     std::vector<std::uint8_t>& bytes) {
  constexpr std::size_t cache_line = 64;
  convert::Destination planes;
  std::array<std::size_t, pixel::max_planes + 1> offsets = {};
  const int count = static_cast<int>(layout.planes.size());
  for (int p = 0; p < count; ++p) {
    const std::size_t stride = (layout.row_bytes(p, size.width) / cache_line + 1) * cache_line;
    planes.stride.at(p) = static_cast<std::ptrdiff_t>(stride);
    offsets.at(p + 1) = offsets.at(p) + stride * layout.rows(p, size.height);
  }
  bytes.resize(offsets.at(count));
  for (int p = 0; p < count; ++p) planes.data.at(p) = &bytes[offsets.at(p)];
  return planes;
}

}  // namespace

FrameConverter::FrameConverter(const color::Colorimetry& colorimetry, const convert::Geometry& geometry,
                               const convert::PictureFormat& output, const convert::Geometry& output_geometry,
                               const convert::Options& options)
    : colorimetry_(colorimetry),
      output_(output),
      geometry_(geometry),
      output_geometry_(output_geometry),
      options_(options),
      wanted_reduction_(reduction_for(geometry, output_geometry, options)),
      most_threads_(convert::SlicedConverter::useful_threads(geometry, options)),
      frame_(slices_for(most_threads_)) {
  slice_tops_.reserve(slices_for(most_threads_));
  plan(*pixel::planar_layout(2, 1), wanted_reduction_, 1);
}

void FrameConverter::plan(const pixel::Layout& layout, int reduction, int threads) {
  // JPEG's chroma lies at the centre of its block (ITU-T T.871).
  convert::PictureFormat input = {&layout, colorimetry_, {.h_cosited = false, .v_cosited = false}};
  if (!color::is_ycbcr(colorimetry_.matrix)) input.colorimetry.matrix = color::Matrix::bt601;
  if (layout.model == pixel::Model::rgb) input.colorimetry.matrix = color::Matrix::rgb;
  convert::Options options = options_;
  options.threads = threads;
  layout_ = nullptr;
  decoders_.resize(threads);
  const convert::Geometry decoded = {geometry_.width / reduction, geometry_.height / reduction,
                                     geometry_.scan};
  scaler_.reset();
  if (decoded == output_geometry_ && options.borders == convert::Borders()) {
    converter_.emplace(input, output_, decoded, options, slices_for(most_threads_));
  } else {
    scaler_.emplace(input, decoded, output_, output_geometry_, options_);
    converter_.emplace(input, input, decoded, convert::Options{.threads = threads},
                       slices_for(most_threads_));
    decoded_ = allocate_planes(layout, decoded, decoded_bytes_);
  }
  reduction_ = reduction;
  layout_ = &layout;
}

Fault FrameConverter::run(Stream& stream, Bytes bytes, const convert::Destination& output) {
  if (const Fault fault = stream.read(bytes, frame_); fault != Fault::none) return fault;
  if (const Fault fault = frame_.fit(geometry_.width, geometry_.height, wanted_reduction_);
      fault != Fault::none)
    return fault;

  const pixel::Layout& layout = frame_.header().layout();
  const int threads = frame_.slices().size() > 1 ? most_threads_ : static_cast<int>(decoders_.size());
  const int reduction = frame_.header().reduction;
  if (&layout != layout_ || reduction != reduction_ || threads != std::ssize(decoders_))
    plan(layout, reduction, threads);
  slice_tops_.clear();
  for (const Slice& slice : frame_.slices()) slice_tops_.push_back(slice.begin / reduction);
  tables_ = &stream.tables();
  const bool decoded = converter_->run(*this, scaler_ ? decoded_ : output);
  Flaw flaw = Flaw::none;
  for (FrameDecoder& decoder : decoders_) flaw = std::max(flaw, decoder.take_flaw());
  const Fault fault = decoded ? stream.judge(frame_, flaw) : fault_.load();
  if (fault == Fault::none && scaler_)
    scaler_->run({{decoded_.data[0], decoded_.data[1], decoded_.data[2]}, decoded_.stride}, output);
  return fault;
}

std::string FrameConverter::describe() const {
  const std::string size = reduction_ > 1 ? " at 1/" + std::to_string(reduction_) : "";
  const std::string steps = scaler_ ? scaler_->describe() : converter_ ? converter_->describe() : "";
  return "JPEG" + size + " > " + steps + ", on up to " + std::to_string(most_threads_) +
         " where frames have restart markers";
}

bool FrameConverter::start(int thread, int slice) noexcept {
  return passes(decoders_[thread].start(frame_, slice, *tables_));
}

bool FrameConverter::read(int thread, const convert::Destination& rows) noexcept {
  return passes(decoders_[thread].read(rows));
}

bool FrameConverter::passes(Fault fault) {
  if (fault != Fault::none) fault_ = fault;
  return fault == Fault::none;
}

}  // namespace v4l2color::jpeg
