// SPDX-License-Identifier: LGPL-2.1-or-later
// The colours that v4l2colorsrc gets from the kernel's vivid driver.

#include <algorithm>
#include <bit>
#include <cmath>

#include "guest/vivid.h"
#include "support/reference/reference.h"
#include "support/reference/vivid_bars.h"
#include "v4l2/catalog.h"

namespace v4l2color::test {
namespace {

const std::string to_srgb = " ! v4l2colorconvert ! video/x-raw,format=RGB,colorimetry=sRGB";

class VividColor : public VividTest {
 protected:
  /// The scaler gives a picture that is quick even on an emulated CPU; without cropping it shows every bar.
  static std::string small_picture() {
    select(hdmi);
    set_controls("enable_capture_cropping=0");
    return "width=128,height=16";
  }

  void TearDown() override {
    if (!IsSkipped()) set_controls("enable_capture_cropping=1");
  }
};
INSTANTIATE_TEST_SUITE_P(, VividColor, testing::Values(single_planar_node, multi_planar_node), api_name);

/// Keeps the latest frame that the source sent. Read it only after that frame has been pulled.
void tap_source(const Pipeline& pipeline, Frame& latest) {
  const Owned<GstPad> pad(gst_element_get_static_pad(pipeline.element(), "src"));
  const auto keep = [](GstPad* from, GstPadProbeInfo* info, gpointer frame) {
    *static_cast<Frame*>(frame) = {Owned<GstBuffer>(gst_buffer_copy_deep(GST_PAD_PROBE_INFO_BUFFER(info))),
                                   Owned<GstCaps>(gst_pad_get_current_caps(from))};
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, keep, &latest, nullptr);
}

Bars colors_of(const Frame& frame) {
  Bars colors;
  std::ranges::transform(bars_of(frame), colors.begin(), [](const auto& codes) {
    return std::array{codes[0], codes[1], codes[2]};
  });
  return colors;
}

TEST_P(VividColor, EveryColorimetryConvertsToWithin0Point61CodesOfTheReference) {
  const std::string size = small_picture();
  Frame captured;
  Pipeline pipeline(source("csc=off num-buffers=1 ! capsfilter name=filter" + to_srgb));
  tap_source(pipeline, captured);
  double worst = 0;
  ASSERT_EQ(vivid_rows().size(), 650U);
  for (unsigned index = 0; const VividRow& row : vivid_rows()) {
    // Each planar API takes half of the rows, in an order that does not follow any one field.
    const std::string node = std::popcount(index++) % 2 == 0 ? single_planar_node : multi_planar_node;
    if (!full_endurance() && node != GetParam()) continue;
    SCOPED_TRACE(row.notation());
    const std::string format = row.encoding == "rgb" ? "RGB" : "YUY2";
    change_format([](Format& held) { held.fourcc = V4L2_PIX_FMT_YUYV; });
    set_colorimetry(row.notation());
    pipeline.set("caps", "video/x-raw,format=" + format + "," + size, "filter");
    pipeline.set_state(GST_STATE_PLAYING);
    const Bars converted = colors_of(pipeline.pull());
    ASSERT_EQ(pipeline.get("device-colorimetry"), row.notation());
    pipeline.set_state(GST_STATE_READY);

    const Bars codes = colors_of(captured);
    EXPECT_EQ(codes, row.bars);
    const Reference reference({&layout_named(format), row.colorimetry},
                              {&layout_named("RGB"), srgb_colorimetry});
    for (std::size_t bar = 0; bar < codes.size(); ++bar) {
      const Codes expected =
          reference.convert(Codes{1.0 * codes[bar][0], 1.0 * codes[bar][1], 1.0 * codes[bar][2]});
      for (int c = 0; c < 3; ++c) {
        EXPECT_NEAR(converted[bar][c], expected[c], 0.61) << "bar " << bar;
        worst = std::max(worst, std::abs(converted[bar][c] - expected[c]));
      }
    }
  }
  RecordProperty("worst_error", std::to_string(worst));
}

TEST_P(VividColor, TheDriverConvertsToWhatTheCapsAsk) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"bt709", "rec709:rec709:709:lim-range"},        {"bt601", "smpte170m:rec709:601:lim-range"},
      {"bt2020-10", "bt2020:rec709:bt2020:lim-range"}, {"bt2100-pq", "bt2020:smpte2084:bt2020:lim-range"},
      {"1:4:7:1", "srgb:srgb:601:full-range"},         {"2:4:12:8", "oprgb:oprgb:601:lim-range"},
      {"1:3:0:0", "oprgb:oprgb:709:full-range"}};
  for (const auto& [spelling, notation] : cases) {
    Pipeline pipeline(source("! video/x-raw,format=YUY2,width=320,colorimetry=" + spelling));
    const Frame frame = pipeline.pull();
    EXPECT_EQ(frame.field("colorimetry"), spelling);
    EXPECT_EQ(pipeline.get("device-colorimetry"), notation);
    EXPECT_EQ(colors_of(frame), std::ranges::find(vivid_rows(), notation, &VividRow::notation)->bars)
        << spelling;
  }
}

TEST_P(VividColor, WithTheConverterTheDriverStillDoesTheWork) {
  Frame captured;
  Pipeline pipeline(
      source("num-buffers=1 ! v4l2colorconvert ! video/x-raw,format=NV12,width=320,colorimetry=bt709"));
  tap_source(pipeline, captured);
  const Frame frame = pipeline.pull();
  EXPECT_EQ(captured.field("format") + " " + captured.field("colorimetry"), "NV12 bt709");
  EXPECT_TRUE(captured.planes() == frame.planes());
  EXPECT_EQ(pipeline.get("device-colorimetry"), "rec709:rec709:709:lim-range");
}

/// vivid truncates at each step: under 2 codes in 8 bits, plus a step of a shallower format. Decoding Y'CbCr
/// adds a luma error of 255/219 times that to a chroma error of up to 1.772 * 255/224 times that.
double tolerance(const Layout& layout) {
  int bits = 8;
  for (int c = 0; c < 3; ++c) {
    if (layout.components.at(c).bits > 0) bits = std::min(bits, layout.components.at(c).bits);
  }
  const double step = 255.0 / ((1 << bits) - 1);
  // A step of hue, of which there are 30 from one primary to the next secondary, moves a component this far.
  if (layout.model == Model::hsv) return 2 + (191 - 50) / 30.0;
  return layout.model == Model::ycbcr ? 3.2 * step : 1 + step;
}

void expect_mosaic(const Frame& frame) {
  const FrameFormat format = frame.format();
  const int bits = format.layout->depth();
  const std::vector<std::uint8_t> data = frame.planes()[0];
  for (int bar = 0; bar < 8; ++bar) {
    for (int cell = 0; cell < 4; ++cell) {
      const std::size_t at = (8 + cell / 2) * format.width + format.width * (2 * bar + 1) / 16 + cell % 2;
      const int code = bits == 8 ? data[at] : (data[2 * at] | data[2 * at + 1] << 8) >> (bits - 8);
      EXPECT_NEAR(code, srgb_bars[bar][std::string_view("rgb").find(format.layout->name[cell])], 1);
    }
  }
}

TEST_P(VividColor, EveryFormatIsCapturedAndShowsTheBars) {
  const std::string size = small_picture();
  std::vector<ListedFormat> formats;
  {
    const Device device(GetParam(), Direction::capture);
    formats = Catalog(device).formats();
  }
  EXPECT_GE(formats.size(), std::string_view(GetParam()) == multi_planar_node ? 93U : 83U);
  double worst = 0;
  for (const ListedFormat& format : formats) {
    SCOPED_TRACE(fourcc_name(format.fourcc));
    ASSERT_NE(format.layout, nullptr);
    const Layout& layout = *format.layout;
    // vivid keeps the range from one format to the next, and draws grey in full range whatever it reports.
    change_format([](Format& held) { held.fourcc = V4L2_PIX_FMT_YUYV; });
    set_colorimetry(layout.model == Model::ycbcr ? "srgb:srgb:601:lim-range" : "srgb:srgb:601:full-range");
    const std::string caps = " ! " + std::string(layout.media_type) + "," + size;
    Pipeline pipeline(source("num-buffers=1 pixelformat=" + fourcc_name(format.fourcc) + caps +
                             (layout.convertible() ? to_srgb : "")));
    const Frame frame = pipeline.pull();
    EXPECT_EQ(get_format(Device(GetParam(), Direction::capture))->fourcc, format.fourcc);
    if (!layout.convertible()) {
      expect_mosaic(frame);
      continue;
    }
    const Bars colors = colors_of(frame);
    for (std::size_t bar = 0; bar < colors.size(); ++bar) {
      // Its grey has the Rec. 709 weights, and is 8 bits followed by zeros.
      const double scale = 255.0 * std::exp2(layout.depth() - 8) / (std::exp2(layout.depth()) - 1);
      const auto& [r, g, b] = srgb_bars[bar];
      for (int c = 0; c < 3; ++c) {
        const double expected =
            layout.model == Model::grey ? scale * (0.2126 * r + 0.7152 * g + 0.0722 * b) : srgb_bars[bar][c];
        EXPECT_NEAR(colors[bar][c], expected, tolerance(layout)) << "bar " << bar;
        if (layout.depth() >= 8 && layout.model != Model::hsv)
          worst = std::max(worst, std::abs(colors[bar][c] - expected));
      }
    }
  }
  RecordProperty("formats", static_cast<int>(formats.size()));
  RecordProperty("worst_error_at_8_bits", std::to_string(worst));
}

TEST_P(VividColor, AChangeOfColorimetryRenegotiatesAndNoFrameIsMislabelled) {
  select(hdmi);
  set_controls("colorspace=sRGB,quantization=Limited-Range");
  Pipeline pipeline(source("csc=off ! video/x-raw,format=YUY2," + small_picture()));
  const auto table_has = [&](const Frame& frame) {
    const std::string notation =
        frame.field("colorimetry") == "2:4:7:1" ? "srgb:srgb:601:lim-range" : "srgb:srgb:601:full-range";
    return colors_of(frame) == std::ranges::find(vivid_rows(), notation, &VividRow::notation)->bars;
  };
  pipeline.pull();
  for (int i = 0; i < 6; ++i) {
    set_controls(i % 2 == 0 ? "quantization=Full-Range" : "quantization=Limited-Range");
    pipeline.pull_until([&](const Frame& frame) {
      EXPECT_TRUE(table_has(frame)) << frame.field("colorimetry");
      return frame.field("colorimetry") == (i % 2 == 0 ? "1:4:7:1" : "2:4:7:1");
    });
  }
}

}  // namespace
}  // namespace v4l2color::test
