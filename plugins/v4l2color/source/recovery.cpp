// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/recovery.h"

#include <algorithm>
#include <array>
#include <initializer_list>
#include <utility>

namespace v4l2color::device_plugin {
namespace {

using namespace std::chrono_literals;

constexpr auto retry_interval = 200ms;
constexpr int max_queue_failures = 3;
/// A queue that fails again within this many frames was not mended by its restart.
constexpr int frames_to_recover = 30;
/// Some receivers raise an event whenever they start, so only this many in a row cause a restart unchecked.
constexpr int max_unchecked_changes = 2;
/// Other receivers stop after any event until they are restarted, so `change_pending` lasts only this long.
constexpr auto change_timeout = 3s;
/// Longer than cameras send empty frames at their start.
constexpr auto stall_timeout = 2s;
constexpr int max_stall_doublings = 4;
constexpr auto silence_timeout = 10s;
/// A slow device gets at least this many frames' time for either.
constexpr int timeout_frames = 5;

/// What a transition may depend on, beside the state and the event.
enum Condition : unsigned {
  always = 0,
  reconnects = 1U << 0,
  few_changes = 1U << 1,  ///< under `max_unchecked_changes` since the last frame
  overdue = 1U << 2,      ///< the state has lasted for `change_timeout`
  after_stall = 1U << 3,  ///< and no good frame has come since
  retries_left = 1U << 4,
  new_failure = 1U << 5,  ///< the queue has not failed, or has given a frame since it did
};

/// A set of states or of events.
template <class Enum>
class SetOf {
 public:
  constexpr SetOf(std::initializer_list<Enum> members) {
    for (const Enum member : members) bits_ |= 1U << static_cast<unsigned>(member);
  }
  [[nodiscard]] constexpr bool has(Enum member) const {
    return (bits_ >> static_cast<unsigned>(member) & 1U) != 0;
  }

 private:
  unsigned bits_ = 0;
};

struct Transition {
  SetOf<SourceState> from;
  SetOf<SourceEvent> on;
  unsigned when;  ///< conditions that must all hold
  SourceState to;
  SourceAction action;
};

/// The first row that matches counts. With none, an error is fatal and any other event changes nothing.
constexpr auto transitions = [] {
  using enum SourceState;
  using enum SourceEvent;
  using enum SourceAction;
  const SetOf<SourceState> capturing{starting, streaming, change_pending};
  const SetOf<SourceState> any{stopped,   negotiating, starting,     streaming,   change_pending,
                               no_signal, stalled,     queue_failed, disconnected};
  const SetOf<SourceEvent> not_ready{unplugged, unavailable, signal_lost, queue_error, driver_error};
  // clang-format off
  return std::to_array<Transition>({
      {any,              {stop},               always,      stopped,        restart},
      {any,              {start, device_open}, always,      negotiating,    none},
      {any,              {buffers_ready},      always,      starting,       none},
      {{starting},       {frame},              always,      streaming,      set_controls},
      {capturing,        {frame},              always,      streaming,      none},

      {capturing,        {change},             always,      negotiating,    restart},
      {capturing,        {source_change},      few_changes, negotiating,    restart},
      {capturing,        {source_change},      always,      change_pending, none},
      {{change_pending}, {no_frame},           overdue,     negotiating,    restart},

      // A stall is never fatal: the device is there, and may yet recover.
      {capturing,        {stall},              after_stall, stalled,        restart},
      {capturing,        {stall},              always,      stalled,        warn_and_restart},

      // A node comes back in stages: first it exists, then it may be opened, then it answers.
      {{disconnected},   not_ready,            reconnects,  disconnected,   restart},
      {any,              {unplugged},          reconnects,  disconnected,   warn_and_restart},
      {any,              {signal_lost},        always,      no_signal,      restart},
      {any,              {graph_refused},      always,      negotiating,    restart},

      {any, {queue_error},  retries_left | new_failure,               queue_failed, warn_and_restart},
      {any, {queue_error},  retries_left,                             queue_failed, restart},
      // What stalled the stream may also fail the first attempts to restart it.
      {any, {driver_error}, after_stall | retries_left | new_failure, queue_failed, warn_and_restart},
      {any, {driver_error}, after_stall | retries_left,               queue_failed, restart},
  });
  // clang-format on
}();

}  // namespace

std::string_view name(SourceState state) {
  constexpr auto names =
      std::to_array<std::string_view>({"stopped", "negotiating", "starting", "streaming", "change-pending",
                                       "no-signal", "stalled", "queue-failed", "disconnected"});
  return names.at(static_cast<std::size_t>(state));
}

unsigned Recovery::conditions(bool reconnect, Clock::time_point now) const {
  unsigned holding = always;
  if (reconnect) holding |= reconnects;
  if (history_.changes_since_frame < max_unchecked_changes) holding |= few_changes;
  if (now - entered_ >= change_timeout) holding |= overdue;
  if (history_.stalls_since_frame > 0) holding |= after_stall;
  if (history_.queue_failures < max_queue_failures) holding |= retries_left;
  if (history_.queue_failures == 0 || history_.frames_since_failure > 0) holding |= new_failure;
  return holding;
}

SourceAction Recovery::handle(SourceEvent event, bool reconnect, Clock::time_point now) {
  const unsigned holding = conditions(reconnect, now);
  const auto* row = std::ranges::find_if(transitions, [&](const Transition& candidate) {
    return candidate.from.has(state_) && candidate.on.has(event) && (candidate.when & ~holding) == 0;
  });
  if (row == transitions.end())
    return event >= SourceEvent::unplugged ? SourceAction::fail : SourceAction::none;
  if (std::exchange(state_, row->to) != row->to) entered_ = now;
  record(event);
  return row->action;
}

/// After `event` has led to the present state.
void Recovery::record(SourceEvent event) {
  if (state_ == SourceState::stopped) {
    history_ = {};
  } else if (state_ == SourceState::queue_failed) {
    ++history_.queue_failures;
    history_.frames_since_failure = 0;
  } else if (state_ == SourceState::stalled) {
    history_.stalls_since_frame = std::min(history_.stalls_since_frame + 1, max_stall_doublings);
  } else if (event == SourceEvent::source_change && state_ == SourceState::negotiating) {
    ++history_.changes_since_frame;
  } else if (event == SourceEvent::frame) {
    history_.changes_since_frame = 0;
    history_.stalls_since_frame = 0;
    if (history_.queue_failures > 0 && ++history_.frames_since_failure == frames_to_recover)
      history_.queue_failures = 0;
  }
}

std::chrono::milliseconds Recovery::retry_delay() const {
  return state_ >= SourceState::no_signal ? retry_interval : 0ms;
}

Recovery::Clock::duration Recovery::stall_limit(Clock::duration frame_time) const {
  return std::max<Clock::duration>(stall_timeout * (1 << history_.stalls_since_frame),
                                   timeout_frames * frame_time);
}

bool Recovery::warns_of_silence(Clock::duration quiet, Clock::duration frame_time) {
  return quiet >= std::max<Clock::duration>(silence_timeout, timeout_frames * frame_time) &&
         !std::exchange(history_.warned_of_silence, true);
}

}  // namespace v4l2color::device_plugin
