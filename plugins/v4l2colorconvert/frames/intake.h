// SPDX-License-Identifier: LGPL-2.1-or-later
// Stands between the sink pad and the base class, for input whose caps and buffers do not say enough.
#pragma once

#include <gst/base/gstbasetransform.h>

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "gst/owned.h"
#include "negotiation/input.h"

namespace v4l2color::jpeg {
class Stream;
}

namespace v4l2color::convert_plugin {

/// This class lets everything through. It runs under the sink pad's stream lock, and so takes only serialized
/// events.
class Intake {
 public:
  struct Host {
    GstBaseTransform* element;
    /// Gives an event to the base class.
    std::function<bool(gst::Owned<GstEvent>)> hand_on;
    std::function<bool(GstCaps* caps, const JpegHints& hints)> downstream_takes;
  };

  /// The one for JPEG, where the plugin is built with that.
  static std::unique_ptr<Intake> make(Host host);

  explicit Intake(Host host) : host_(std::move(host)) {}
  Intake(const Intake&) = delete;
  Intake& operator=(const Intake&) = delete;
  virtual ~Intake() = default;

  /// Hands the event on, now or before a later buffer.
  virtual bool take_event(gst::Owned<GstEvent> event) { return host_.hand_on(std::move(event)); }
  /// May replace the buffer. Says why if it is to be dropped, and throws if the stream cannot go on.
  virtual std::optional<std::string> take_buffer(gst::Owned<GstBuffer>& /*buffer*/) { return {}; }
  /// After a buffer has been converted.
  virtual void note_frame() {}

  /// The base class has yet to see the sink pad's caps.
  [[nodiscard]] virtual bool holds_caps() const { return false; }
  /// For `classify`.
  [[nodiscard]] virtual JpegHints hints() const { return {}; }
  /// For the conversions of JPEG input.
  [[nodiscard]] virtual jpeg::Stream* jpeg_stream() { return nullptr; }

 protected:
  const Host host_;
};

}  // namespace v4l2color::convert_plugin
