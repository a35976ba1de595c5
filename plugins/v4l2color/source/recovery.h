// SPDX-License-Identifier: LGPL-2.1-or-later
// The source's states, and what each event does in each of them. It knows nothing of devices or GStreamer.
#pragma once

#include <chrono>
#include <cstdint>
#include <string_view>

namespace v4l2color::device_plugin {

enum class SourceState : std::uint8_t {
  stopped,
  negotiating,     ///< there are no buffers; the format is set next
  starting,        ///< buffers are allocated, and no frame has come yet
  streaming,       ///< frames come
  change_pending,  ///< a source-change event changed nothing; restarts unless a frame comes soon
  // In these there are no buffers, and negotiation is tried again after a pause.
  no_signal,     ///< the driver refuses to stream without a signal, or a loopback has no writer
  stalled,       ///< good frames have stopped coming
  queue_failed,  ///< a buffer could not be queued or dequeued
  disconnected,  ///< unplugged, with `reconnect=true`
};

enum class SourceEvent : std::uint8_t {
  start,
  stop,
  device_open,  ///< and about to be negotiated with
  buffers_ready,
  frame,
  no_frame,       ///< a wait ended without a good one
  source_change,  ///< the driver's event, whether or not anything changed
  change,         ///< the signal or the format is another, or the buffers must be
  stall,
  // Errors.
  unplugged,
  signal_lost,    ///< an ioctl failed, and there is no signal or no writer
  graph_refused,  ///< a media graph refused the format, and there are others to try
  queue_error,
  driver_error,  ///< a failure that nothing explains
  unavailable,   ///< the device is missing, forbidden or busy, or has no memory
  bad_settings,  ///< it cannot do what the properties or downstream ask
};

enum class SourceAction : std::uint8_t {
  none,
  set_controls,  ///< again, for a camera that forgets them when it starts
  restart,       ///< release the buffers, so that the format is negotiated again
  warn_and_restart,
  fail,
};

/// As the log has it, such as `no-signal`.
std::string_view name(SourceState state);

class Recovery {
 public:
  using Clock = std::chrono::steady_clock;

  [[nodiscard]] SourceState state() const { return state_; }
  /// Goes to the next state, and says what to do. `reconnect` is the property.
  SourceAction handle(SourceEvent event, bool reconnect, Clock::time_point now);

  /// How long to wait in this state before negotiating.
  [[nodiscard]] std::chrono::milliseconds retry_delay() const;
  /// How long good frames may stay away before that is a `stall`. It grows with each restart that did not
  /// help.
  [[nodiscard]] Clock::duration stall_limit(Clock::duration frame_time) const;
  /// Whether to warn that nothing has come for `quiet`. True once in a run.
  bool warns_of_silence(Clock::duration quiet, Clock::duration frame_time);

 private:
  /// What outlasts a restart.
  struct History {
    int queue_failures = 0;  ///< since the queue last ran steadily
    int frames_since_failure = 0;
    int changes_since_frame = 0;  ///< source-change events
    int stalls_since_frame = 0;
    bool warned_of_silence = false;
  };

  [[nodiscard]] unsigned conditions(bool reconnect, Clock::time_point now) const;
  void record(SourceEvent event);

  SourceState state_ = SourceState::stopped;
  Clock::time_point entered_;
  History history_;
};

}  // namespace v4l2color::device_plugin
