// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorconvert in a GstHarness, with a bus.
#pragma once

#include <gst/check/gstharness.h>

#include <array>
#include <string>
#include <vector>

#include "gst/layout_caps.h"
#include "support/gst_test.h"
#include "support/reference/picture.h"

namespace v4l2color::test {

using Pixel = std::array<int, max_components>;

/// Caps from a short form. A leading word without a slash is a `video/x-raw` format, and the empty string is
/// ANY.
Owned<GstCaps> short_caps(const std::string& text);

inline bool has_element(const char* name) {
  return Owned<GstElementFactory>(gst_element_factory_find(name)) != nullptr;
}

/// A buffer of zeros.
Owned<GstBuffer> blank(std::size_t size);
/// A buffer in the default layout.
Owned<GstBuffer> to_buffer(const Picture& picture, const FrameFormat& format);
/// Reads the default layout.
Picture from_buffer(GstBuffer* buffer, const FrameFormat& format);

class ConvertHarness {
 public:
  /// Both caps are in the short form; `input` is 8x8 at 25 frames a second unless it says otherwise.
  /// `properties` are as for gst-launch.
  ConvertHarness(const std::string& input, const std::string& output, const std::string& properties = "",
                 const std::string& factory = "v4l2colorconvert");
  ConvertHarness(const ConvertHarness&) = delete;
  ConvertHarness& operator=(const ConvertHarness&) = delete;
  ~ConvertHarness();

  [[nodiscard]] GstHarness* get() const { return harness_; }
  void set_input(const std::string& input);
  void set_output(const std::string& output);
  void set(const char* property, const char* value);

  [[nodiscard]] FrameFormat input_format() const;
  [[nodiscard]] FrameFormat output_format() const;
  /// A field of the negotiated output caps, or `absent`; `unnegotiated` if there are none.
  [[nodiscard]] std::string output(const char* field) const;
  [[nodiscard]] bool passes_through() const;
  /// The texts of the messages of this type posted since the last call, one a line.
  std::string messages(GstMessageType type = GST_MESSAGE_ERROR);

  /// Null if nothing comes out.
  Owned<GstBuffer> push(Owned<GstBuffer> buffer);
  /// Throws if nothing comes out.
  Picture convert(const Picture& picture, guint flags = 0);
  /// A flat colour.
  Pixel convert(const Pixel& color);
  /// Seeded noise that fits the input caps.
  [[nodiscard]] Picture noise() const;
  /// Moves the pointer over the output, and returns where upstream is told that it is.
  std::array<double, 2> pointer_upstream(double x, double y);

 private:
  Owned<GstBus> bus_;
  Owned<GstCaps> input_;
  GstHarness* harness_ = nullptr;
};

}  // namespace v4l2color::test
