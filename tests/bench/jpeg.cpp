// SPDX-License-Identifier: LGPL-2.1-or-later
// A camera's JPEG frame through the element, beside libjpeg-turbo alone and beside jpegdec ! videoconvert.

#include <gst/check/gstharness.h>

#include <iostream>
#include <stdexcept>

#include "bench/measure.h"
#include "bench/modes.h"
#include "bench/report.h"
#include "support/reference/jpeg_frames.h"

namespace v4l2color::bench {

#if V4L2COLOR_JPEG
namespace {

/// Decodes to whole planes, and no more.
class BareDecode final : public Contender {
 public:
  BareDecode(const test::JpegBytes& frame, const test::JpegRecipe& recipe, int reduction = 1)
      : Contender(Frame(test::layout_named("Y42B"), recipe.width / reduction, recipe.height / reduction)),
        frame_(frame),
        reduction_(reduction) {}

  void run() override { test::decode_jpeg(frame_, input().destination(), reduction_); }
  [[nodiscard]] test::Picture output() const override { throw std::logic_error("only the time is measured"); }

 private:
  const test::JpegBytes& frame_;
  int reduction_;
};

class JpegPipeline final : public Contender {
 public:
  JpegPipeline(const std::string& description, test::JpegBytes& frame, const std::string& format)
      : Contender(Frame(test::layout_named("GRAY8"), 1, 1)),
        harness_(gst_harness_new_parse(description.c_str()), gst_harness_teardown),
        frame_(frame) {
    gst_harness_set_caps_str(harness_.get(), "image/jpeg,width=1920,height=1080,framerate=30/1,parsed=true",
                             ("video/x-raw,format=" + format).c_str());
  }

  void run() override {
    GstBuffer* input = gst_buffer_new_wrapped_full(GST_MEMORY_FLAG_READONLY, frame_.data(), frame_.size(), 0,
                                                   frame_.size(), nullptr, nullptr);
    GST_BUFFER_PTS(input) = frames_++ * GST_SECOND / 30;
    gst_harness_push(harness_.get(), input);
    GstBuffer* result = gst_harness_try_pull(harness_.get());
    if (result == nullptr) throw std::runtime_error("a JPEG frame gave no picture");
    gst_buffer_unref(result);
  }
  [[nodiscard]] test::Picture output() const override { throw std::logic_error("only the time is measured"); }

 private:
  std::unique_ptr<GstHarness, void (*)(GstHarness*)> harness_;
  test::JpegBytes& frame_;
  guint64 frames_ = 0;
};

void compare_scaled_jpeg(const Request& request) {
  std::cout << "\nThe frame without restart markers to BGR 640x360, on one thread:\n";
  print_header({"Bare half-size decode", "jpegdec ! videoconvertscale", "Ours", "Ours over bare"});
  const test::JpegRecipe recipe = {.width = 1920, .height = 1080, .quality = 80};
  test::JpegBytes frame = test::encode_jpeg(recipe, test::textured_scene(4));
  std::vector<Entry> entries;
  entries.push_back({std::make_unique<BareDecode>(frame, recipe, 2)});
  for (const char* description : {"jpegdec ! videoconvertscale", "v4l2colorconvertscale n-threads=1"})
    entries.push_back({std::make_unique<JpegPipeline>(description, frame, "BGR,width=640,height=360")});
  const std::vector<double> times = time_in_turns(entries, request.quick ? 1 : 2.5);
  print_row(
      {milliseconds(times[0]), milliseconds(times[1]), milliseconds(times[2]), fixed(times[2] / times[0])});
}

}  // namespace

void compare_jpeg(const Request& request) {
  std::cout << "\nA 1080p 4:2:2 JPEG frame, in milliseconds:\n";
  print_header({"Frame", "Output", "Bare decode", "jpegdec ! videoconvert", "Ours", "Ours over bare",
                "Two threads", "Gain"});
  // Without restart markers, and with one after each row of MCUs.
  for (const int interval : {0, 1920 / 16}) {
    const test::JpegRecipe recipe = {
        .width = 1920, .height = 1080, .restart_interval = interval, .quality = 80};
    test::JpegBytes frame = test::encode_jpeg(recipe, test::textured_scene(4));
    for (const std::string format : {"NV12", "BGRx"}) {
      std::vector<Entry> entries;
      entries.push_back({std::make_unique<BareDecode>(frame, recipe)});
      for (const char* description :
           {"jpegdec ! videoconvert", "v4l2colorconvert n-threads=1", "v4l2colorconvert n-threads=2"}) {
        entries.push_back({std::make_unique<JpegPipeline>(description, frame, format)});
      }
      const std::vector<double> times = time_in_turns(entries, request.quick ? 1 : 2.5);
      print_row({std::to_string(frame.size() / 1000) + (interval > 0 ? " KB, restart markers" : " KB"),
                 format, milliseconds(times[0]), milliseconds(times[1]), milliseconds(times[2]),
                 fixed(times[2] / times[0]), milliseconds(times[3]), fixed(times[2] / times[3])});
    }
  }
  compare_scaled_jpeg(request);
}

#else

void compare_jpeg(const Request& /*request*/) { throw std::runtime_error("this build has no libjpeg-turbo"); }

#endif

}  // namespace v4l2color::bench
