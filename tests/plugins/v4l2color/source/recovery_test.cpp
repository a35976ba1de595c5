// SPDX-License-Identifier: LGPL-2.1-or-later
// The source's table of states and events, with no device and no waiting.

#include "source/recovery.h"

#include <gtest/gtest.h>

#include <array>
#include <string>

#include "support/libraries.h"

namespace v4l2color::test {
namespace {

class SourceRecovery : public testing::Test {
 protected:
  using Event = SourceEvent;

  SourceRecovery() {
    send(Event::start);
    send(Event::buffers_ready);
    send(Event::frame);
  }

  /// The next state, and then the action.
  std::string send(Event event) {
    constexpr std::array actions{"", " controls", " restart", " warn", " fail"};
    const SourceAction action = recovery.handle(event, reconnect, now);
    return std::string(name(recovery.state())) + actions.at(static_cast<std::size_t>(action));
  }

  /// Restarts first.
  std::string send_after_restart(Event event, int frames = 0) {
    send(Event::device_open);
    send(Event::buffers_ready);
    for (int i = 0; i < frames; ++i) send(Event::frame);
    return send(event);
  }

  Recovery recovery;
  Recovery::Clock::time_point now;
  bool reconnect = false;
};

TEST_F(SourceRecovery, OnlyTheFirstFrameOfAStreamSetsTheControls) {
  EXPECT_EQ(send(Event::frame), "streaming");
  EXPECT_EQ(send(Event::change), "negotiating restart");
  EXPECT_EQ(send_after_restart(Event::frame), "streaming controls");
}

TEST_F(SourceRecovery, AnErrorWithNoRemedyIsFatal) {
  for (const Event error : {Event::unplugged, Event::driver_error, Event::unavailable, Event::bad_settings})
    EXPECT_EQ(send(error), "streaming fail");
}

TEST_F(SourceRecovery, TheThirdEventInARowRestartsOnlyIfNoFrameComesForThreeSeconds) {
  EXPECT_EQ(send(Event::source_change), "negotiating restart");
  EXPECT_EQ(send_after_restart(Event::source_change), "negotiating restart");
  EXPECT_EQ(send_after_restart(Event::source_change), "change-pending");
  now += std::chrono::seconds(2);
  EXPECT_EQ(send(Event::source_change), "change-pending");
  EXPECT_EQ(send(Event::no_frame), "change-pending");
  now += std::chrono::seconds(1);
  EXPECT_EQ(send(Event::no_frame), "negotiating restart");
  EXPECT_EQ(send_after_restart(Event::source_change, 1), "negotiating restart");
}

TEST_F(SourceRecovery, AQueueGetsThreeRestartsUnlessItRunsForThirtyFrames) {
  EXPECT_EQ(send(Event::queue_error), "queue-failed warn");
  EXPECT_EQ(send_after_restart(Event::queue_error), "queue-failed restart");
  EXPECT_EQ(send_after_restart(Event::queue_error, 29), "queue-failed warn");
  EXPECT_EQ(send_after_restart(Event::queue_error, 29), "streaming fail");
  EXPECT_EQ(send_after_restart(Event::queue_error, 1), "queue-failed warn");
}

TEST_F(SourceRecovery, StallsWarnOnceNeverFailAndWaitLongerEachTime) {
  EXPECT_EQ(send(Event::stall), "stalled warn");
  for (const int seconds : {4, 8, 16, 32, 32, 32}) {
    EXPECT_EQ(recovery.stall_limit({}), std::chrono::seconds(seconds));
    EXPECT_EQ(send_after_restart(Event::stall), "stalled restart");
  }
  EXPECT_EQ(send_after_restart(Event::driver_error), "queue-failed warn");
  EXPECT_EQ(send_after_restart(Event::stall, 1), "stalled warn");
}

TEST_F(SourceRecovery, AReturningDeviceMayFailInEveryWayButItsSettings) {
  reconnect = true;
  EXPECT_EQ(send(Event::unplugged), "disconnected warn");
  for (const Event error : {Event::unavailable, Event::unplugged, Event::driver_error, Event::queue_error})
    EXPECT_EQ(send(error), "disconnected restart");
  EXPECT_GT(recovery.retry_delay().count(), 0);
  EXPECT_EQ(send(Event::bad_settings), "disconnected fail");
  reconnect = false;
  EXPECT_EQ(send(Event::unavailable), "disconnected fail");
}

TEST_F(SourceRecovery, StoppingForgetsPastFailures) {
  for (int i = 0; i < 3; ++i) send_after_restart(Event::queue_error);
  EXPECT_EQ(send(Event::stop), "stopped restart");
  send(Event::start);
  EXPECT_EQ(send_after_restart(Event::queue_error), "queue-failed warn");
}

}  // namespace
}  // namespace v4l2color::test
