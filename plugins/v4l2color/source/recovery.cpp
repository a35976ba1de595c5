#include "source/recovery.h"

#include <algorithm>
#include <string>
#include <utility>

namespace v4l2color::device_plugin {
namespace {

using namespace std::chrono_literals;

constexpr auto retry_interval = 200ms;
constexpr int max_queue_failures = 3;
/// A queue that fails again within this many frames was not mended by its restart.
constexpr int frames_to_recover = 30;
/// Some receivers raise an event whenever they start, so only this many in a row cause a restart unchecked.
constexpr int max_unchecked_events = 2;
/// Other receivers stop after any event until they are restarted, so `change_pending` lasts only this long.
constexpr auto change_timeout = 3s;
/// Longer than cameras send empty frames at their start.
constexpr auto stall_timeout = 2s;
constexpr int max_stall_doublings = 4;
constexpr auto silence_timeout = 10s;
/// A slow device gets at least this many frames' time for either.
constexpr int timeout_frames = 5;

std::string state_name(SourceState state) {
  switch (state) {
    case SourceState::stopped:
      return "stopped";
    case SourceState::negotiating:
      return "negotiating";
    case SourceState::starting:
      return "starting";
    case SourceState::streaming:
      return "streaming";
    case SourceState::change_pending:
      return "change-pending";
    case SourceState::no_signal:
      return "no-signal";
    case SourceState::stalled:
      return "stalled";
    case SourceState::queue_failed:
      return "queue-failed";
    case SourceState::disconnected:
      break;
  }
  return "disconnected";
}

}  // namespace

void Recovery::enter(SourceState state) {
  if (state == state_) return;
  if (reporter_.enabled())
    reporter_.log(GST_LEVEL_LOG, "state " + state_name(state_) + " -> " + state_name(state));
  state_ = state;
  entered_ = Clock::now();
  if (state == SourceState::stopped) history_ = {};
}

std::chrono::milliseconds Recovery::retry_delay() const {
  return state_ >= SourceState::no_signal ? retry_interval : 0ms;
}

void Recovery::on_frame() {
  enter(SourceState::streaming);
  history_.events_since_frame = 0;
  history_.stalls_since_frame = 0;
  if (history_.queue_failures > 0 && ++history_.frames_since_failure == frames_to_recover) {
    history_.queue_failures = 0;
  }
}

bool Recovery::on_source_change() {
  if (history_.events_since_frame < max_unchecked_events) {
    ++history_.events_since_frame;
    return true;
  }
  enter(SourceState::change_pending);
  return false;
}

bool Recovery::change_overdue() const {
  return state_ == SourceState::change_pending && Clock::now() - entered_ >= change_timeout;
}

Recovery::Verdict Recovery::on_queue_failure() {
  enter(SourceState::queue_failed);
  if (++history_.queue_failures > max_queue_failures) return Verdict::give_up;
  const bool had_frames = std::exchange(history_.frames_since_failure, 0) > 0;
  return history_.queue_failures == 1 || had_frames ? Verdict::warn_and_restart : Verdict::restart;
}

Recovery::Clock::duration Recovery::stall_limit(Clock::duration frame_time) const {
  return std::max<Clock::duration>(stall_timeout * (1 << history_.stalls_since_frame),
                                   timeout_frames * frame_time);
}

Recovery::Verdict Recovery::on_stall() {
  enter(SourceState::stalled);
  const int earlier = history_.stalls_since_frame;
  history_.stalls_since_frame = std::min(earlier + 1, max_stall_doublings);
  return earlier == 0 ? Verdict::warn_and_restart : Verdict::restart;
}

bool Recovery::on_silence(Clock::duration quiet, Clock::duration frame_time) {
  return quiet >= std::max<Clock::duration>(silence_timeout, timeout_frames * frame_time) &&
         !std::exchange(history_.warned_of_silence, true);
}

}  // namespace v4l2color::device_plugin
