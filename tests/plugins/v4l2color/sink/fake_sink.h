// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorsink on the fake driver.
#pragma once

#include <gtest/gtest.h>

#include "support/driver/fake_driver.h"
#include "support/sink_pipeline.h"

namespace v4l2color::test {

/// The fake driver's default mode.
inline const std::string yuy2 = "video/x-raw,format=YUY2,width=64,height=48";
inline constexpr std::size_t yuy2_bytes = std::size_t{128} * 48;

class FakeSink : public ScopedDriver, public SinkPipeline {
 public:
  explicit FakeSink(FakeDevice device = {}, const std::string& properties = "",
                    const std::string& upstream = "")
      : ScopedDriver((device.direction = Direction::output, std::move(device))),
        SinkPipeline("device=" + std::string(fake_path) + " " + properties, upstream) {}

  void push_frames(int first, int count) {
    for (int i = first; i < first + count; ++i)
      ASSERT_EQ(push(numbered_bytes(yuy2_bytes, i)), GST_FLOW_OK) << i;
  }

  /// The numbers of the frames that the driver has finished with; -1 for a spoilt one.
  [[nodiscard]] std::vector<int> shown() const {
    std::vector<int> numbers;
    for (const FakeOutput& frame : (*this)->output()) {
      const int number = frame.planes.at(0).at(0);
      numbers.push_back(frame.planes[0] == numbered_bytes(yuy2_bytes, number) ? number : -1);
    }
    return numbers;
  }
};

}  // namespace v4l2color::test
