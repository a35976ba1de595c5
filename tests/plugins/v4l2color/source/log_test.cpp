// What v4l2colorsrc writes to the debug log.

#include <cerrno>
#include <sstream>
#include <string>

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

/// What the source logs during that capture, up to a level. It is read from the standard error stream,
/// because GStreamer leaks memory whenever a log function is added or removed.
class SourceLog {
 public:
  explicit SourceLog(GstDebugLevel level) {
    gst_init(nullptr, nullptr);
    gst_debug_set_colored(FALSE);
    gst_debug_set_threshold_for_name("v4l2colorsrc", level);
    testing::internal::CaptureStderr();
    EXPECT_NO_THROW(capture_with_one_failure());
    text_ = testing::internal::GetCapturedStderr();
    gst_debug_unset_threshold_for_name("v4l2colorsrc");
  }

  /// The messages that start with `prefix`, a line each.
  [[nodiscard]] std::string lines(const std::string& prefix = "") const {
    const std::string object = ":<src> ";
    std::istringstream stream(text_);
    std::string found;
    for (std::string line; std::getline(stream, line);) {
      const std::size_t at = line.find(object + prefix);
      if (at != std::string::npos) found += line.substr(at + object.size()) + "\n";
    }
    return found;
  }

 private:
  std::string text_;
};

TEST(SourceLog, LevelLogHasFailedIoctlsBuffersAndStates) {
  const SourceLog log(GST_LEVEL_LOG);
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
  const SourceLog log(GST_LEVEL_DEBUG);
  EXPECT_NE(log.lines("negotiated "), "");
  EXPECT_EQ(log.lines("VIDIOC_") + log.lines("queued ") + log.lines("dequeued ") + log.lines("state "), "");
}

}  // namespace
}  // namespace v4l2color::test
