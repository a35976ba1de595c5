// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorsink on the kernel's vivid driver, whose output is looped back to its input.

#include <algorithm>
#include <cmath>
#include <fstream>

#include "gst/color_caps.h"
#include "guest/vivid.h"
#include "support/reference/reference.h"
#include "support/reference/vivid_bars.h"
#include "support/sink_pipeline.h"
#include "v4l2/controls.h"

namespace v4l2color::test {
namespace {

constexpr int width = 640;
constexpr int height = 32;
const std::string size = ",width=640,height=32";
const std::string rgb = "video/x-raw,format=RGB,colorimetry=sRGB";

std::vector<std::uint8_t> bars_picture() {
  std::vector<std::uint8_t> bytes(std::size_t{3} * width * height);
  for (std::size_t i = 0; i < bytes.size(); ++i) bytes[i] = srgb_bars[i / 3 % width * 8 / width][i % 3];
  return bytes;
}

/// Both ends are on HDMI at 720p, with the cable between them, and use only a strip of the picture. Neither
/// scales: vivid reads past a 4:2:0 buffer when it loops one that is scaled.
class VividSink : public VividTest {
 protected:
  void SetUp() override {
    VividTest::SetUp();
    if (IsSkipped()) return;
    select(hdmi);
    select_connector(Device(node(), Direction::output), 1);
    set_output_controls("enable_output_scaler=0");
    set_controls("enable_capture_scaler=0");
    change_format([](Format& format) { format.size = {width, height}; });
    const std::string instance = std::to_string(index());
    const auto controls = list_controls(Device(GetParam(), Direction::capture));
    // Before Linux 6.11 one control looped every input.
    set_controls(std::ranges::count(controls, "Loop Video", &Control::name) > 0
                     ? "loop_video=1"
                     : "hdmi_00" + instance + "_0_is_connected_to=Output-HDMI-00" + instance + "-0");
  }

  static int index() { return std::string_view(GetParam()) == single_planar_node ? 0 : 1; }
  static std::string node() { return "/dev/video" + std::to_string(2 * index() + 1); }
  static std::string sink(const std::string& rest = "") { return "device=" + node() + " " + rest; }

  static void set_output_controls(const std::string& controls) {
    set_controls(controls, Device(node(), Direction::output));
  }

  /// vivid keeps the last frame on show, so it can be captured at leisure.
  static void show_bars(SinkPipeline& output) {
    ASSERT_TRUE(output.start(rgb + size));
    for (int i = 0; i < 2; ++i) ASSERT_EQ(output.push(bars_picture()), GST_FLOW_OK);
  }

  static Frame capture(const std::string& fourcc, const std::string& rest = "") {
    const std::string media_type(find_layout(parse_fourcc(fourcc).value())->media_type);
    return Pipeline(source("csc=off num-buffers=1 pixelformat=" + fourcc + " ! " + media_type + size + rest))
        .pull();
  }

  /// The looped picture is the bars in the output's colorimetry, and converts back to the bars in sRGB.
  static void expect_bars(const std::string& fourcc, const std::string& format, const std::string& notation) {
    const PictureFormat sent{&layout_named("RGB"), srgb_colorimetry};
    const PictureFormat carried{&layout_named(format),
                                std::ranges::find(vivid_rows(), notation, &VividRow::notation)->colorimetry};
    const auto codes = bars_of(capture(fourcc));
    const auto colors = bars_of(capture(fourcc, " ! v4l2colorconvert ! " + rgb));
    for (int bar = 0; bar < 8; ++bar) {
      const auto& [r, g, b] = srgb_bars[bar];
      const Codes exact = Reference(sent, carried).convert(Codes{1.0 * r, 1.0 * g, 1.0 * b});
      // What an error of one code on the way out becomes on the way back, which adds one of its own.
      Codes bound = {};
      for (int corner = 0; corner < 8; ++corner) {
        Codes off = exact;
        for (int c = 0; c < 3; ++c) off[c] += (corner >> c & 1) != 0 ? 1 : -1;
        const Codes back = Reference(carried, sent).convert(off);
        for (int c = 0; c < 3; ++c) bound[c] = std::max(bound[c], 1 + std::abs(back[c] - srgb_bars[bar][c]));
      }
      for (int c = 0; c < 3; ++c) {
        EXPECT_NEAR(codes[bar][c], exact[c], 1.0) << "bar " << bar;
        EXPECT_NEAR(colors[bar][c], srgb_bars[bar][c], bound[c]) << "bar " << bar;
        worst = std::max(worst, std::abs(colors[bar][c] - srgb_bars[bar][c]));
      }
    }
    RecordProperty("worst_round_trip", worst);
  }

  static inline int worst = 0;
};
INSTANTIATE_TEST_SUITE_P(, VividSink, testing::Values(single_planar_node, multi_planar_node), api_name);

const std::vector<std::pair<std::string, std::string>> kept_colorimetries = {
    {"2:4:12:8", "oprgb:oprgb:601:lim-range"},
    {"2:4:7:1", "srgb:srgb:601:lim-range"},
    {"bt2020", "bt2020:rec709:bt2020:lim-range"},
    {"bt601", "smpte170m:rec709:601:lim-range"},
    {"bt709", "rec709:rec709:709:lim-range"}};

TEST_P(VividSink, ItsCapsAreWhatEachOutputKeeps) {
  const auto offered = [](const std::string& properties) {
    SinkPipeline output(sink(properties));
    output.set_state(GST_STATE_READY);
    const Owned<GstCaps> caps = output.offers("video/x-raw,format=YUY2");
    std::vector<std::string> names = strings_in(gst_caps_get_structure(caps.get(), 0), "colorimetry");
    std::ranges::sort(names);
    return names;
  };
  EXPECT_EQ(offered("output=0"), std::vector<std::string>{"bt601"});
  EXPECT_EQ(offered("output=1"),
            (std::vector<std::string>{"2:4:12:8", "2:4:7:1", "bt2020", "bt601", "bt709"}));
}

TEST_P(VividSink, BarsComeBackRightInEachColorspaceThatTheOutputKeeps) {
  for (const auto& [spelling, notation] : kept_colorimetries) {
    SCOPED_TRACE(spelling);
    SinkPipeline output(sink(), "v4l2colorconvert name=in ! video/x-raw,format=YUY2,colorimetry=" + spelling);
    show_bars(output);
    EXPECT_EQ(output.get("device-colorimetry"), notation);
    expect_bars("YUYV", "YUY2", notation);
  }
}

TEST_P(VividSink, BarsComeBackRightInEachIoMode) {
  const std::string fourcc = index() == 0 ? "NV12" : "NM12";
  for (const std::string mode : {"mmap", "userptr", "dmabuf"}) {
    SCOPED_TRACE(mode);
    SinkPipeline output(sink("io-mode=" + mode + " pixelformat=" + fourcc), "v4l2colorconvert name=in");
    show_bars(output);
    expect_bars(fourcc, "NV12", "srgb:srgb:601:lim-range");
  }
}

TEST_P(VividSink, AnotherDevicesBuffersAreImported) {
  const std::string camera = index() == 0 ? multi_planar_node : single_planar_node;
  select_connector(Device(camera, Direction::capture), webcam);
  SinkPipeline output(sink("io-mode=dmabuf-import"),
                      "v4l2colorsrc io-mode=dmabuf num-buffers=6 device=" + camera +
                          " extra-controls=c,test_pattern=CSC-Colorbar,osd_text_mode=None ! "
                          "video/x-raw,format=UYVY,colorimetry=bt601,width=640,height=360");
  output.wait_for("eos");
  const auto codes = bars_of(capture("UYVY"));
  const Bars& drawn =
      std::ranges::find(vivid_rows(), "smpte170m:rec709:601:lim-range", &VividRow::notation)->bars;
  for (int bar = 0; bar < 8; ++bar)
    EXPECT_EQ((std::array{codes[bar][0], codes[bar][1], codes[bar][2]}), drawn[bar]);
}

TEST_P(VividSink, ALargerPictureAfterASmallerOneIsNotCropped) {
  SinkPipeline output(sink("pixelformat=YUYV"), "v4l2colorconvert name=in");
  ASSERT_TRUE(output.start(rgb + ",width=320,height=16"));
  ASSERT_EQ(output.push(std::vector<std::uint8_t>(3UL * 320 * 16)), GST_FLOW_OK);
  show_bars(output);
  expect_bars("YUYV", "YUY2", "srgb:srgb:601:lim-range");
}

TEST_P(VividSink, FullRangeAndPqAreConvertedOrElseNamed) {
  for (const auto& [spelling, field] :
       {std::pair{"1:3:5:1", "range is limited, not full"}, {"bt2100-pq", "transfer is"}}) {
    const std::string upstream =
        "videotestsrc num-buffers=2 ! video/x-raw,format=NV12,width=320,height=180,colorimetry=" +
        std::string(spelling);
    EXPECT_EQ(missing(SinkPipeline(sink(), upstream).wait_for("error: Device"), {field}), "");
    SinkPipeline(sink(), upstream + " ! v4l2colorconvert").wait_for("eos");
  }
}

TEST_P(VividSink, EachFieldOrderReachesTheDriver) {
  const std::vector<std::pair<std::string, v4l2_field>> cases = {
      {",interlace-mode=interleaved,field-order=bottom-field-first", V4L2_FIELD_INTERLACED_BT},
      {",interlace-mode=interleaved,field-order=top-field-first", V4L2_FIELD_INTERLACED},
      {"(format:Interlaced),interlace-mode=alternate", V4L2_FIELD_ALTERNATE},
      {",interlace-mode=progressive", V4L2_FIELD_INTERLACED}};
  SinkPipeline output(sink("output=0 norm=PAL"));
  for (const auto& [scan, field] : cases) {
    ASSERT_TRUE(output.start("video/x-raw" + scan + ",format=YUY2,width=720,height=576")) << scan;
    EXPECT_EQ(get_format(Device(node(), Direction::output))->field, field) << scan;
    for (const guint flag : {GST_VIDEO_BUFFER_FLAG_TOP_FIELD, GST_VIDEO_BUFFER_FLAG_BOTTOM_FIELD}) {
      Owned<GstBuffer> buffer = buffer_with(std::vector<std::uint8_t>(2UL * 720 * 576));
      GST_BUFFER_FLAG_SET(buffer.get(), field == V4L2_FIELD_ALTERNATE ? flag : 0);
      EXPECT_EQ(output.push(std::move(buffer)), GST_FLOW_OK) << scan;
    }
  }
}

/// The flags and the window, asked for without any of the element's code.
std::pair<std::uint32_t, v4l2_window> overlay_of(const std::string& node) {
  const Device device(node, Direction::output);
  auto framebuffer = zeroed<v4l2_framebuffer>();
  auto format = zeroed<v4l2_format>();
  format.type = V4L2_BUF_TYPE_VIDEO_OUTPUT_OVERLAY;
  EXPECT_TRUE(device.ioctl_succeeds(VIDIOC_G_FBUF, framebuffer) &&
              device.ioctl_succeeds(VIDIOC_G_FMT, format));
  return {framebuffer.flags & ~V4L2_FBUF_FLAG_OVERLAY, format.fmt.win};
}

TEST_P(VividSink, KeysAndAlphaReadBackFromTheDriver) {
  SinkPipeline output(
      sink("pixelformat=AR15 chroma-key=0x83e0 global-alpha=77 overlay-left=-8 overlay-top=16"),
      "v4l2colorconvert name=in");
  EXPECT_EQ(
      missing(output.framebuffer(),
              {"width=(uint)720", "height=(uint)576", "pixelformat=(string)AR15", "colorspace=(string)srgb",
               "extern-overlay+chroma-key+local-alpha+global-alpha+inverted-alpha+source-chroma-key"}),
      "");
  show_bars(output);
  const auto [flags, window] = overlay_of(node());
  EXPECT_EQ(flags, V4L2_FBUF_FLAG_CHROMAKEY | V4L2_FBUF_FLAG_GLOBAL_ALPHA);
  EXPECT_EQ(window.chromakey, 0x83e0U);
  EXPECT_EQ(window.global_alpha, 77);
  EXPECT_EQ(std::pair(window.w.left, window.w.top), std::pair(-8, 16));
  EXPECT_EQ(missing(output.framebuffer(), {")overlay+chroma-key+global-alpha", "global-alpha=(uint)77"}), "");

  const std::vector<std::tuple<const char*, const char*, std::uint32_t>> steps = {
      {"global-alpha", "-1", V4L2_FBUF_FLAG_CHROMAKEY},
      {"chroma-key", "-1", 0},
      {"local-alpha", "normal", V4L2_FBUF_FLAG_LOCAL_ALPHA},
      {"local-alpha", "inverted", V4L2_FBUF_FLAG_LOCAL_INV_ALPHA},
      {"source-chroma-key", "31", V4L2_FBUF_FLAG_LOCAL_INV_ALPHA | V4L2_FBUF_FLAG_SRC_CHROMAKEY}};
  for (const auto& [property, value, expected] : steps) {
    output.set(property, value);
    EXPECT_EQ(overlay_of(node()).first, expected) << property << "=" << value;
  }
  EXPECT_EQ(overlay_of(node()).second.chromakey, 31U);
  EXPECT_EQ(output.count("warning"), 0);
  output.set("overlay-width", "100");
  output.wait_for("warning: Device '" + node() + "' made the overlay window");
  output.set("chroma-key", "5");
  EXPECT_EQ(missing(output.only_error(), {"chroma-key and source-chroma-key at once"}), "");
  GstStructure* none = nullptr;
  g_object_get(Pipeline(source()).element(), "framebuffer", &none, nullptr);
  EXPECT_EQ(none, nullptr) << "the capture node answers for the output's overlay, but has none";
}

TEST_P(VividSink, AChromaKeyShowsInTheLoopedPicture) {
  // The framebuffer is green behind the first two bars, and blue behind the others.
  constexpr std::uint16_t green = 0x83e0;
  constexpr std::uint16_t blue = 0x801f;
  std::vector<std::uint16_t> screen(720UL * 576);
  for (std::size_t i = 0; i < screen.size(); ++i) screen[i] = i % 720 < 160 ? green : blue;
  ASSERT_TRUE(std::ofstream("/dev/fb" + std::to_string(index()))
                  .write(reinterpret_cast<const char*>(screen.data()), 2L * 720 * 576)
                  .flush());
  const auto pixels = [] {
    const std::vector<std::uint8_t> data = capture("AR15").planes()[0];
    std::array<int, 8> row = {};
    for (int bar = 0; bar < 8; ++bar) {
      const std::size_t at = 2 * (640UL * 10 + 80UL * bar + 40);
      row[bar] = data[at] | data[at + 1] << 8;
    }
    return row;
  };
  // The bars' 191 and 50 are 23 and 6 in five bits.
  std::array<int, 8> video = {};
  std::ranges::transform(srgb_bars, video.begin(), [](const auto& color) {
    const auto five_bits = [&](int c) { return color[c] == 191 ? 23 : 6; };
    return 0x8000 | five_bits(0) << 10 | five_bits(1) << 5 | five_bits(2);
  });

  SinkPipeline output(sink("pixelformat=AR15 overlay-left=0 overlay-top=0"), "v4l2colorconvert name=in");
  show_bars(output);
  EXPECT_EQ(pixels(), video);
  output.set("chroma-key", std::to_string(green));
  EXPECT_EQ(pixels(), (std::array<int, 8>{video[0], video[1], blue, blue, blue, blue, blue, blue}));
  output.set("chroma-key", "-1");
  EXPECT_EQ(pixels(), video);
  output.set("source-chroma-key", std::to_string(video[1]));
  video[1] = green;
  EXPECT_EQ(pixels(), video);
}

TEST_P(VividSink, InjectedErrorsAndUnpluggingEndInOneClearError) {
  const std::string caps = "video/x-raw,format=YUY2,colorimetry=bt709,width=320,height=180";
  const std::vector<std::uint8_t> picture(2UL * 320 * 180);
  struct Case {
    std::string control;
    bool while_running;
    std::string words;
  };
  for (const Case& fault :
       std::vector<Case>{{"inject_vidioc_reqbufs_error=1", false, "refused to set up"},
                         {"inject_vidioc_streamon_error=1", false, "could not"},
                         {"inject_vidioc_qbuf_error=1", true, "could not queue"},
                         {"inject_fatal_streaming_error=1", true, "Input/output error"},
                         {"percentage_of_dropped_buffers=100", true, "stopped taking frames"},
                         {"disconnect=1", true, "was disconnected"}}) {
    SCOPED_TRACE(fault.control);
    SinkPipeline output(sink("extra-controls=c,percentage_of_dropped_buffers=0" +
                             (fault.while_running ? "" : "," + fault.control)));
    bool flows = output.start(caps);
    for (int i = 0; flows && i < 20; ++i) {
      if (i == 5 && fault.while_running) set_output_controls(fault.control);
      flows = output.push(picture) == GST_FLOW_OK;
    }
    ASSERT_FALSE(flows);
    EXPECT_EQ(missing(output.only_error(), {node(), fault.words}), "");
  }

  SinkPipeline output(sink("extra-controls=c,inject_v4l2_buf_flag_error=1"));
  ASSERT_TRUE(output.start(caps));
  for (int i = 0; i < 6; ++i) EXPECT_EQ(output.push(picture), GST_FLOW_OK);
  EXPECT_TRUE(output.finish());
  EXPECT_EQ(output.count("failed to send a frame"), 1);
}

}  // namespace
}  // namespace v4l2color::test
