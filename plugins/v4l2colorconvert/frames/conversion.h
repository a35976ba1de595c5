// SPDX-License-Identifier: LGPL-2.1-or-later
// One negotiated conversion, run on buffers in any interlace mode.
#pragma once

#include <gst/video/video.h>

#include <memory>
#include <string>

#include "frames/intake.h"
#include "gst/frame_map.h"
#include "gst/spare_rows.h"
#include "negotiation/choice.h"
#include "negotiation/input.h"

namespace v4l2color::convert_plugin {

class Conversion {
 public:
  /// Null for input that only passes through. Throws `std::invalid_argument` for what cannot be converted.
  /// `intake` must outlive the result.
  static std::unique_ptr<Conversion> make(const Input& input, const Choice& choice, Intake& intake);

  Conversion(const Conversion&) = delete;
  Conversion& operator=(const Conversion&) = delete;
  virtual ~Conversion() = default;

  /// Throws `ElementError` for a bad buffer, and then the output may be partly written.
  virtual void run(GstBuffer* input, GstBuffer* output) = 0;
  /// The steps and the kernels, for the log.
  [[nodiscard]] virtual std::string describe() const = 0;

  /// Whether buffers may pass untouched.
  [[nodiscard]] virtual bool is_identity() const { return false; }
  /// Whether an input buffer can be read without its `GstVideoMeta`. Does not map it. Throws
  /// `ElementError` if it does not hold a picture.
  [[nodiscard]] virtual bool has_default_layout(GstBuffer* /*buffer*/) const { return false; }
  /// Whether the output is cropped by this meta, which then must not be passed on.
  [[nodiscard]] virtual bool applies(const GstVideoCropMeta& /*crop*/) const { return false; }
  /// Whether good buffers may follow any run of bad ones, so that none is an error.
  [[nodiscard]] virtual bool outlasts_bad_buffers() const { return false; }

  /// Bytes of an output buffer without `GstVideoMeta`.
  [[nodiscard]] std::size_t output_size() const { return output_planes_.size; }

 protected:
  Conversion(const Input& input, const Choice& choice);

  /// The scan of a buffer with no flags.
  [[nodiscard]] convert::Scan usual_scan() const;
  [[nodiscard]] convert::Scan scan_of(GstBuffer* buffer) const;

  /// Maps an output buffer that holds one frame or one field, and calls `write(planes, placement)`.
  template <class Write>
  void write_frame(GstBuffer* output, convert::Scan scan, const Write& write) const {
    const gst::Placement to = gst::locate(output, output_.frame, output_planes_);
    const gst::Placement padded = scan == convert::Scan::interlaced
                                      ? gst::with_spare_rows(to, output_.frame, gst_buffer_get_size(output))
                                      : to;
    const gst::FrameMap destination(output, GST_MAP_WRITE, padded);
    write(destination.planes(), to);
    gst::fill_spare_rows(destination.planes(), to, padded);
  }

  const VideoInfo input_;
  const VideoInfo output_;
  const convert::Options options_;
  const gst::PlaneLayout output_planes_;
};

}  // namespace v4l2color::convert_plugin
