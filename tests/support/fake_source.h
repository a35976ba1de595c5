// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorsrc on the fake driver.
#pragma once

#include <gtest/gtest.h>

#include "support/driver/fake_driver.h"
#include "support/pipeline.h"

namespace v4l2color::test {

/// `rest` is the source's properties and what follows it.
class FakeSource : public ScopedDriver, public Pipeline {
 public:
  explicit FakeSource(FakeDevice device = {}, const std::string& rest = "")
      : ScopedDriver(std::move(device)),
        Pipeline("v4l2colorsrc device=" + std::string(fake_path) + " " + rest) {}
};

inline std::string colorimetry_from(FakeDevice device, const std::string& rest = "") {
  return FakeSource(std::move(device), rest).pull().field("colorimetry");
}

inline std::string mode_of(FakeDevice device, const std::string& rest = "") {
  return FakeSource(std::move(device), rest).pull().mode();
}

inline std::string error_of(FakeDevice device, const std::string& rest = "") {
  return FakeSource(std::move(device), rest).only_error();
}

/// The answer to a caps query in READY.
inline Owned<GstCaps> offered_caps(FakeSource& source) {
  source.set_state(GST_STATE_READY);
  return Owned<GstCaps>(
      gst_pad_query_caps(Owned<GstPad>(gst_element_get_static_pad(source.element(), "src")).get(), nullptr));
}

/// Whether every byte of the picture is the one that the driver drew.
inline testing::AssertionResult shows_picture(const Frame& frame,
                                              std::uint32_t colorspace = V4L2_COLORSPACE_SRGB) {
  const FrameFormat format = frame.format();
  const auto planes = frame.planes();
  for (int plane = 0; plane < static_cast<int>(planes.size()); ++plane) {
    const std::size_t bytes = format.layout->row_bytes(plane, format.width);
    for (std::size_t i = 0; i < planes[plane].size(); ++i) {
      if (planes[plane][i] != fake_byte(colorspace, plane, static_cast<int>(i / bytes), i % bytes)) {
        return testing::AssertionFailure()
               << "plane " << plane << ", row " << i / bytes << ", byte " << i % bytes;
      }
    }
  }
  return testing::AssertionSuccess();
}

}  // namespace v4l2color::test
