// The source's states, and the limits on how often and how soon it restarts the capture.
#pragma once

#include <chrono>
#include <cstdint>

#include "device/reporter.h"

namespace v4l2color::device_plugin {

enum class SourceState : std::uint8_t {
  stopped,
  negotiating,     ///< there are no buffers; the format is set next
  starting,        ///< buffers are allocated, and no frame has come yet
  streaming,       ///< frames come
  change_pending,  ///< a source-change event changed nothing; restarts unless a frame comes soon
  // In these there are no buffers, and negotiation is tried again after a pause.
  no_signal,     ///< the driver refuses to stream without a signal, or a loopback has no writer
  stalled,       ///< only bad frames came for too long
  queue_failed,  ///< a buffer could not be queued or dequeued
  disconnected,  ///< unplugged, with `reconnect=true`
};

/// Logs each change of state. For the driving thread.
class Recovery {
 public:
  using Clock = std::chrono::steady_clock;

  enum class Verdict : std::uint8_t { restart, warn_and_restart, give_up };

  explicit Recovery(const Reporter& reporter) : reporter_(reporter) {}

  [[nodiscard]] SourceState state() const { return state_; }
  /// `stopped` also forgets all past failures.
  void enter(SourceState state);
  /// How long to wait in this state before negotiating.
  [[nodiscard]] std::chrono::milliseconds retry_delay() const;

  /// Enters `streaming`.
  void on_frame();
  /// Whether to restart whatever the event changed. If not, enters `change_pending`.
  bool on_source_change();
  /// Whether `change_pending` has lasted too long.
  [[nodiscard]] bool change_overdue() const;
  /// Enters `queue_failed`.
  Verdict on_queue_failure();
  /// How long only bad frames may come. It grows with each restart that did not help.
  [[nodiscard]] Clock::duration stall_limit(Clock::duration frame_time) const;
  /// Enters `stalled`. Never gives up: the device is there, and may yet recover.
  Verdict on_stall();
  /// Whether no good frame has come since a stall.
  [[nodiscard]] bool recovers_from_stall() const { return history_.stalls_since_frame > 0; }
  /// Whether to warn that nothing has come for `quiet`. True once in a run.
  bool on_silence(Clock::duration quiet, Clock::duration frame_time);

 private:
  /// What outlasts a restart.
  struct History {
    int queue_failures = 0;  ///< since the queue last ran steadily
    int frames_since_failure = 0;
    int events_since_frame = 0;
    int stalls_since_frame = 0;
    bool warned_of_silence = false;
  };

  Reporter reporter_;
  SourceState state_ = SourceState::stopped;
  Clock::time_point entered_;
  History history_;
};

}  // namespace v4l2color::device_plugin
