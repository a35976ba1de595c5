// SPDX-License-Identifier: LGPL-2.1-or-later
// A running pipeline whose frames and bus messages a test can wait for.
#pragma once

#include <gst/gst.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "gst/layout_caps.h"
#include "gst/owned.h"
#include "support/libraries.h"

namespace v4l2color::test {

struct Frame {
  Owned<GstBuffer> buffer;
  Owned<GstCaps> caps;

  /// A field of the caps as gst-launch spells it; empty if it is absent.
  [[nodiscard]] std::string field(const char* name) const;
  /// Such as `YUY2 640x480 30/1`, with the media type for a compressed format.
  [[nodiscard]] std::string mode() const;
  [[nodiscard]] FrameFormat format() const;
  /// Each plane's rows end to end without padding, found by the buffer's meta or else the default layout.
  [[nodiscard]] std::vector<std::vector<std::uint8_t>> planes() const;
  [[nodiscard]] bool has(guint flags) const { return (GST_BUFFER_FLAGS(buffer.get()) & flags) == flags; }
};

/// A wait that fails throws, with all that the bus has said. Frames are handed over one at a time: the
/// streaming thread blocks while the last one has not been pulled.
class Pipeline {
 public:
  /// Appends a sink to `description`, whose first element gets the name `src`. Starts GStreamer, and
  /// registers the device elements that are linked into the test, so that they use its `System`.
  explicit Pipeline(const std::string& description);
  ~Pipeline();
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;

  [[nodiscard]] GstElement* element(const char* name = "src") const;
  void set(const char* property, const std::string& value, const char* name = "src") const;
  [[nodiscard]] std::string get(const char* property) const;
  /// A field of the source's `stats`.
  [[nodiscard]] std::uint64_t stat(const char* field) const;
  /// Has the sink answer allocation queries; by default it offers nothing.
  void on_allocation(std::function<void(GstQuery*)> answer);
  void accept_video_meta();

  GstStateChangeReturn set_state(GstState state);
  /// Plays first, unless a state has been set.
  Frame pull();
  /// Empty after `limit` or an error.
  std::optional<Frame> try_pull(std::chrono::milliseconds limit);
  /// Discards frames until one is wanted.
  Frame pull_until(const std::function<bool(const Frame&)>& wanted);
  /// Discards frames until a message contains `text`, and returns it. Messages read `error: TEXT`,
  /// `warning: TEXT`, `info: TEXT`, `qos: N dropped`, `eos`, or are an element's structure. Each is found
  /// only once.
  std::string wait_for(const std::string& text);
  /// Waits for an error and stops. Throws unless there is exactly one.
  std::string only_error();
  [[nodiscard]] int count(const std::string& text) const;

 private:
  static GstPadProbeReturn on_data(GstPad* pad, GstPadProbeInfo* info, gpointer self);
  static GstBusSyncReply on_message(GstBus* bus, GstMessage* message, gpointer self);
  void play_by_default();
  [[noreturn]] void give_up(const std::string& wanted) const;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::optional<Frame> frame_;
  std::vector<std::string> messages_;
  std::vector<bool> found_;
  std::function<void(GstQuery*)> allocation_;
  bool stopping_ = false;
  bool failed_ = false;
  std::atomic<bool> state_set_ = false;
  Owned<GstElement> pipeline_;
};

/// For `EXPECT_EQ(missing(text, {...}), "")`: empty if `text` holds every part, else the part and the text.
std::string missing(const std::string& text, std::initializer_list<std::string> parts);

}  // namespace v4l2color::test
