// What v4l2colorsrc writes to the debug log.

#include <cerrno>
#include <mutex>
#include <string>

#include "support/fake_source.h"

namespace v4l2color::test {
namespace {

/// Collects the lines of the source's category, up to a level.
class SourceLog {
 public:
  explicit SourceLog(GstDebugLevel level) {
    gst_init(nullptr, nullptr);
    // The parentheses avoid macros of the same names, which clang warns of.
    (gst_debug_remove_log_function)(gst_debug_log_default);
    (gst_debug_add_log_function)(collect, this, nullptr);
    gst_debug_set_threshold_for_name("v4l2colorsrc", level);
  }
  ~SourceLog() {
    gst_debug_unset_threshold_for_name("v4l2colorsrc");
    gst_debug_remove_log_function_by_data(this);
    (gst_debug_add_log_function)(gst_debug_log_default, nullptr, nullptr);
  }
  SourceLog(const SourceLog&) = delete;
  SourceLog& operator=(const SourceLog&) = delete;

  /// Those that start with `prefix`.
  [[nodiscard]] std::string lines(const std::string& prefix = "") const {
    const std::lock_guard lock(mutex_);
    std::string text;
    for (const std::string& line : lines_) text += line.starts_with(prefix) ? line + "\n" : "";
    return text;
  }

 private:
  static void collect(GstDebugCategory* category, GstDebugLevel level, const gchar*, const gchar*, gint,
                      GObject*, GstDebugMessage* message, gpointer self) {
    if (level > gst_debug_category_get_threshold(category)) return;
    SourceLog& log = *static_cast<SourceLog*>(self);
    const std::lock_guard lock(log.mutex_);
    log.lines_.emplace_back(gst_debug_message_get(message));
  }

  mutable std::mutex mutex_;
  std::vector<std::string> lines_;
};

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
  const SourceLog log(GST_LEVEL_LOG);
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
  const SourceLog log(GST_LEVEL_DEBUG);
  capture_with_one_failure();
  EXPECT_NE(log.lines("negotiated "), "");
  EXPECT_EQ(log.lines("VIDIOC_") + log.lines("queued ") + log.lines("dequeued ") + log.lines("state "), "");
}

}  // namespace
}  // namespace v4l2color::test
