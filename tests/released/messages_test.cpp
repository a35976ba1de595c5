// SPDX-License-Identifier: LGPL-2.1-or-later
// The released element messages: their names, fields, types and values. Fields may be added at the end.

#include "support/fake_source.h"

namespace v4l2color::test {
namespace {

TEST(ReleasedMessages, TheSignalMessageNamesEachTrouble) {
  const std::pair<std::uint32_t, std::string> troubles[] = {{V4L2_IN_ST_NO_SIGNAL, "no-signal"},
                                                            {V4L2_IN_ST_NO_SYNC, "no-sync"},
                                                            {V4L2_IN_ST_NO_H_LOCK, "no-lock"},
                                                            {V4L2_IN_ST_NO_POWER, "no-power"}};
  for (const auto& trouble : troubles) {
    FakeSource source({.signal = Size{64, 48}});
    source.pull();
    source->change([&](FakeDevice& device) { device.input_status = trouble.first; }, true);
    source.wait_for("v4l2color-signal, present=(boolean)false, status=(string)" + trouble.second);
    source->change([](FakeDevice& device) { device.input_status = 0; }, true);
    source.wait_for("v4l2color-signal, present=(boolean)true, status=(string)ok");
    EXPECT_EQ(source.count("warning: "), 1);
  }
}

TEST(ReleasedMessages, TheConnectionMessageNamesTheDevice) {
  FakeSource source({}, "reconnect=true");
  source.pull();
  source->unplug();
  source.wait_for("v4l2color-connection, connected=(boolean)false, device=(string)/dev/fake0");
  source->plug();
  source.wait_for("v4l2color-connection, connected=(boolean)true, device=(string)/dev/fake0");
  EXPECT_EQ(source.count("warning: "), 1);
}

TEST(ReleasedMessages, ALostFrameIsAQosMessage) {
  FakeSource source(
      {.spoil = [](FakeFrame& frame) { frame.bytesused = frame.number == 2 ? 1 : frame.bytesused; }});
  EXPECT_EQ(source.wait_for("qos: "), "qos: 1 dropped");
}

}  // namespace
}  // namespace v4l2color::test
