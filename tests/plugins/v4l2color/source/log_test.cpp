// SPDX-License-Identifier: LGPL-2.1-or-later
// What v4l2colorsrc writes to the debug log.

#include <cerrno>
#include <string>

#include "support/debug_log.h"
#include "support/fake_source.h"

namespace v4l2color::test {
namespace {

/// Two frames, with a failure of the queue between them.
void capture_with_one_failure() {
  const auto fail_second = [calls = 0](unsigned long request, void*) mutable {
    return request == VIDIOC_DQBUF && ++calls == 2 ? std::optional(EIO) : std::nullopt;
  };
  FakeSource source({.frames = 2, .before = fail_second});
  source.pull();
  source.pull();
}

TEST(SourceLog, LevelLogHasFailedIoctlsBuffersAndStates) {
  const DebugLog log("v4l2colorsrc", GST_LEVEL_LOG);
  capture_with_one_failure();
  EXPECT_EQ(missing(log.lines(), {"VIDIOC_DQBUF failed: Input/output error (errno 5)\n",
                                  "VIDIOC_G_SELECTION failed: ", "\nqueued buffer 4; the driver has 5\n",
                                  "dequeued buffer 0, bytesused 6144, sequence 0, "}),
            "");
  EXPECT_EQ(log.lines("ioctl "), "") << "an ioctl has no name";
  EXPECT_EQ(log.lines("state "),
            "state stopped -> negotiating\n"
            "state negotiating -> starting\n"
            "state starting -> streaming\n"
            "state streaming -> queue-failed\n"
            "state queue-failed -> negotiating\n"
            "state negotiating -> starting\n"
            "state starting -> streaming\n"
            "state streaming -> stopped\n");
}

TEST(SourceLog, LowerLevelsHaveNoneOfThem) {
  const DebugLog log("v4l2colorsrc", GST_LEVEL_DEBUG);
  capture_with_one_failure();
  EXPECT_NE(log.lines("negotiated "), "");
  EXPECT_EQ(log.lines("VIDIOC_") + log.lines("queued ") + log.lines("dequeued ") + log.lines("state "), "");
}

}  // namespace
}  // namespace v4l2color::test
