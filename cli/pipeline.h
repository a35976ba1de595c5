// SPDX-License-Identifier: LGPL-2.1-or-later
// GStreamer pipelines that end in an appsink.
#pragma once

#include <chrono>
#include <string>

#include "gst/owned.h"

namespace v4l2color::cli {

using Sample = gst::Owned<GstSample>;

/// Starts GStreamer, and throws unless it has our elements.
void start_gstreamer();

/// An error on the bus is thrown as a `Failure`.
class Pipeline {
 public:
  /// Appends the appsink, with the name `out`.
  explicit Pipeline(const std::string& description);
  ~Pipeline();
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;

  [[nodiscard]] GstBin* bin() const { return GST_BIN_CAST(bin_.get()); }
  /// It lives as long as the pipeline.
  [[nodiscard]] GstElement* element(const char* name) const;

  void play();
  /// Null if none came in that time, or at the end of the stream.
  Sample pull(std::chrono::milliseconds patience);
  [[nodiscard]] bool ended() const;
  /// Known once a frame has come.
  [[nodiscard]] bool is_live() const;

  /// False while v4l2colorsrc reports that its input has no signal.
  [[nodiscard]] bool has_signal() const { return has_signal_; }
  /// The text of the latest warning on the bus.
  [[nodiscard]] const std::string& last_warning() const { return last_warning_; }
  /// Has warnings written to standard error.
  void show_warnings() { shows_warnings_ = true; }

 private:
  void read_bus();

  gst::Owned<GstElement> bin_;
  bool has_signal_ = true;
  bool shows_warnings_ = false;
  std::string last_warning_;
};

/// v4l2colorconvert, on the caller's thread.
class Converter {
 public:
  /// `rest` is the element's properties, and what follows it.
  explicit Converter(const std::string& rest = "");

  /// Null if the element drops the frame.
  Sample convert(GstSample* sample);
  [[nodiscard]] const std::string& last_warning() const { return pipeline_.last_warning(); }

 private:
  Pipeline pipeline_;
  gst::Owned<GstPad> input_;
};

}  // namespace v4l2color::cli
