#include "jpeg/frame_converter.h"

#include <algorithm>

namespace v4l2color::jpeg {
namespace {

static_assert(Image::least_slice_rows >= convert::SliceSource::least_rows);

/// More slices than threads, since slices differ in cost and a thread may wake late.
int slices_for(int threads) { return threads > 1 ? 4 * threads : 1; }

}  // namespace

FrameConverter::FrameConverter(const color::Colorimetry& colorimetry, const convert::PictureFormat& output,
                               const convert::Geometry& geometry, const convert::Options& options)
    : colorimetry_(colorimetry),
      output_(output),
      geometry_(geometry),
      options_(options),
      most_threads_(convert::SlicedConverter::useful_threads(geometry, options)),
      frame_(slices_for(most_threads_)) {
  slice_tops_.reserve(slices_for(most_threads_));
  plan(*pixel::planar_layout(2, 1), 1);
}

void FrameConverter::plan(const pixel::Layout& layout, int threads) {
  // JPEG's chroma lies at the centre of its block (ITU-T T.871).
  convert::PictureFormat input = {&layout, colorimetry_, {.h_cosited = false, .v_cosited = false}};
  if (!color::is_ycbcr(colorimetry_.matrix)) input.colorimetry.matrix = color::Matrix::bt601;
  if (layout.model == pixel::Model::rgb) input.colorimetry.matrix = color::Matrix::rgb;
  convert::Options options = options_;
  options.threads = threads;
  layout_ = nullptr;
  decoders_.resize(threads);
  converter_.emplace(input, output_, geometry_, options, slices_for(most_threads_));
  layout_ = &layout;
}

Fault FrameConverter::run(Stream& stream, Bytes bytes, const convert::Destination& output) {
  if (const Fault fault = stream.read(bytes, frame_); fault != Fault::none) return fault;
  if (const Fault fault = frame_.fit(geometry_.width, geometry_.height); fault != Fault::none) return fault;

  const pixel::Layout& layout = frame_.header().layout();
  const int threads = frame_.slices().size() > 1 ? most_threads_ : static_cast<int>(decoders_.size());
  if (&layout != layout_ || threads != std::ssize(decoders_)) plan(layout, threads);
  slice_tops_.clear();
  for (const Slice& slice : frame_.slices()) slice_tops_.push_back(slice.begin);
  tables_ = &stream.tables();
  const bool decoded = converter_->run(*this, output);
  Flaw flaw = Flaw::none;
  for (FrameDecoder& decoder : decoders_) flaw = std::max(flaw, decoder.take_flaw());
  return decoded ? stream.judge(frame_, flaw) : fault_.load();
}

std::string FrameConverter::describe() const {
  return "JPEG > " + (converter_ ? converter_->describe() : "") + ", on up to " +
         std::to_string(most_threads_) + " where frames have restart markers";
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
