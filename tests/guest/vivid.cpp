// SPDX-License-Identifier: LGPL-2.1-or-later
#include "guest/vivid.h"

#include "color/v4l2_notation.h"
#include "device/extra_controls.h"

namespace v4l2color::test {

void VividTest::SetUp() {
  gst_init(nullptr, nullptr);
  std::string driver = "nothing";
  try {
    driver = Device(GetParam(), Direction::capture).driver();
  } catch (const DeviceError& error) {
    driver = error.what();
  }
  if (driver != "vivid") {
    ASSERT_STRNE(g_getenv("CI"), "true") << driver;
    GTEST_SKIP() << "skipped: run this through tools/guest; " << GetParam() << " is not vivid: " << driver;
  }
  select(webcam);
  set_controls("test_pattern=CSC-Colorbar,osd_text_mode=None");
  change_format([](Format& format) { format.fourcc = V4L2_PIX_FMT_YUYV; });
  set_colorimetry("srgb:srgb:601:lim-range");
}

std::string VividTest::source(const std::string& rest) {
  return "v4l2colorsrc device=" + std::string(GetParam()) + " " + rest;
}

void VividTest::set_controls(const std::string& controls, const Device& device) {
  const Owned<GstStructure> fields(gst_structure_new_from_string(("c," + controls).c_str()));
  ASSERT_TRUE(fields) << controls;
  ControlRecord record;
  for (const ControlKind kind : {ControlKind::modes, ControlKind::values}) {
    for (const std::string& complaint : v4l2color::set_controls(device, fields.get(), kind, record))
      ADD_FAILURE() << complaint;
  }
}

void VividTest::select(VividInput input) { select_connector(Device(GetParam(), Direction::capture), input); }

void VividTest::change_format(const std::function<void(Format&)>& edit) {
  const Device device(GetParam(), Direction::capture);
  Format format = get_format(device).value();
  format.memory_planes = {};
  edit(format);
  ASSERT_TRUE(set_format(device, format));
}

void VividTest::set_colorimetry(const std::string& notation) {
  change_format([&](Format& format) {
    format.colorimetry = parse_v4l2_colorimetry(notation);
    format.convert = true;
  });
}

std::string api_name(const testing::TestParamInfo<const char*>& info) {
  return std::string_view(info.param) == single_planar_node ? "SinglePlanar" : "MultiPlanar";
}

std::array<std::array<int, max_components>, 8> bars_of(const Frame& frame) {
  const FrameFormat format = frame.format();
  const Layout& layout = *format.layout;
  const auto data = frame.planes();
  Source planes;
  for (int plane = 0; plane < static_cast<int>(data.size()); ++plane) {
    planes.data.at(plane) = data[plane].data();
    planes.stride.at(plane) = static_cast<std::ptrdiff_t>(layout.row_bytes(plane, format.width));
  }
  std::array<std::array<int, max_components>, 8> bars = {};
  for (int bar = 0; bar < 8; ++bar) {
    for (int c = 0; c < max_components; ++c) {
      const Component& component = layout.components.at(c);
      if (component.bits == 0) continue;
      bars.at(bar).at(c) =
          read_sample(layout, planes, c, format.width * (2 * bar + 1) / 16 / component.x_subsampling,
                      format.buffer_height() / 2 / component.y_subsampling);
    }
  }
  return bars;
}

}  // namespace v4l2color::test
