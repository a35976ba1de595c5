// Follows JPEG frames that are smaller than their caps say, as from a camera that changes its mode
// unannounced.
#pragma once

#include <gst/gst.h>

#include <optional>

#include "formats/jpeg_conversion.h"
#include "gst/owned.h"

namespace v4l2color::convert_plugin {

/// For the streaming thread.
class JpegResizing {
 public:
  /// For new caps.
  void reset() { size_.reset(); }
  [[nodiscard]] bool active() const { return size_.has_value(); }

  /// Whether to negotiate again for this frame: it has a new size within that of `caps`, which the peer of
  /// `src_pad` takes, and it is undamaged.
  bool follow(GstBuffer* frame, GstCaps* caps, GstPad* src_pad);

  /// `caps` at the size of the frames.
  [[nodiscard]] gst::Owned<GstCaps> resized(GstCaps* caps) const;
  /// What the peer of `src_pad` takes of the outputs for those.
  [[nodiscard]] gst::Owned<GstCaps> allowed_output(GstCaps* caps, GstPad* src_pad) const;

 private:
  std::optional<JpegSize> size_;
};

}  // namespace v4l2color::convert_plugin
