// SPDX-License-Identifier: LGPL-2.1-or-later
// The guest's vivid devices, seen from outside the element.
#pragma once

#include <gtest/gtest.h>

#include <array>
#include <string>

#include "support/pipeline.h"
#include "support/reference/picture.h"
#include "v4l2/format.h"

namespace v4l2color::test {

inline constexpr const char* single_planar_node = "/dev/video0";
inline constexpr const char* multi_planar_node = "/dev/video2";

/// Whether the longest tests run in full, which takes minutes.
inline bool full_endurance() { return g_getenv("V4L2COLOR_ENDURANCE") != nullptr; }

enum VividInput : std::uint8_t { webcam, tv, s_video, hdmi };

/// A capture node that starts each test in one known state: the webcam input, showing the "CSC Colorbar"
/// pattern in sRGB with no text. Outside the guest the test is skipped.
class VividTest : public testing::TestWithParam<const char*> {
 protected:
  void SetUp() override;

  /// The start of a pipeline.
  static std::string source(const std::string& rest = "");
  /// In the notation of `extra-controls`, without the structure's name.
  static void set_controls(const std::string& controls,
                           const Device& device = {GetParam(), Direction::capture});
  static void select(VividInput input);
  /// Changes what the device holds; vivid keeps it for the next user.
  static void change_format(const std::function<void(Format&)>& edit);
  /// Makes vivid draw in this colorimetry, given in V4L2 notation.
  static void set_colorimetry(const std::string& notation);
};

/// Names a test by its planar API.
std::string api_name(const testing::TestParamInfo<const char*>& info);

/// The codes in the middle of each of the eight bars.
std::array<std::array<int, max_components>, 8> bars_of(const Frame& frame);

}  // namespace v4l2color::test
