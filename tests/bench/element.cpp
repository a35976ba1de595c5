// SPDX-License-Identifier: LGPL-2.1-or-later
// The parts of the benchmark that need GStreamer: frame layout, and elements in a harness.

#include <gst/check/gstharness.h>
#include <gst/video/video.h>

#include <algorithm>
#include <cstring>
#include <stdexcept>
#include <string>

#include "bench/contender.h"

namespace v4l2color::bench {
namespace {

GstVideoInfo info_of(const Layout& layout, int width, int height) {
  GstVideoInfo info;
  gst_video_info_set_format(&info, gst_video_format_from_string(std::string(layout.name).c_str()), width,
                            height);
  return info;
}

class Element final : public Contender {
 public:
  Element(const char* factory, const Job& job, const std::vector<std::array<std::string, 2>>& properties)
      : Contender(Frame(test::layout_named(job.input.format), job.width, job.height)),
        job_(job),
        harness_(gst_harness_new(factory), gst_harness_teardown),
        buffer_(gst_buffer_new_wrapped_full(GST_MEMORY_FLAG_READONLY, input().destination().data[0],
                                            input().size(), 0, input().size(), nullptr, nullptr),
                gst_buffer_unref),
        result_(nullptr, gst_buffer_unref) {
    for (const auto& [name, value] : properties) {
      gst_util_set_object_arg(G_OBJECT(harness_->element), name.c_str(), value.c_str());
    }
    gst_harness_set_caps_str(harness_.get(), job.caps(job.input).c_str(), job.caps(job.output).c_str());
  }

  void run() override {
    result_.reset();  // back to the element's pool, which hands it out again
    if (gst_harness_push(harness_.get(), gst_buffer_ref(buffer_.get())) == GST_FLOW_OK) {
      result_.reset(gst_harness_try_pull(harness_.get()));
    }
    if (!result_) throw std::runtime_error(GST_ELEMENT_NAME(harness_->element) + (" refused " + job_.name()));
  }

  [[nodiscard]] test::Picture output() const override {
    test::Picture picture(test::layout_named(job_.output.format), job_.output_size().width,
                          job_.output_size().height);
    GstVideoInfo info = info_of(picture.layout(), picture.width(), picture.height());
    GstVideoFrame frame;
    if (gst_video_frame_map(&frame, &info, result_.get(), GST_MAP_READ) == FALSE) {
      throw std::runtime_error("cannot map the output of " + job_.name());
    }
    Source planes;
    for (std::size_t i = 0; i < picture.layout().planes.size(); ++i) {
      planes.data.at(i) = static_cast<const std::uint8_t*>(frame.data[i]);
      planes.stride.at(i) = frame.info.stride[i];
    }
    picture.copy_from(planes);
    gst_video_frame_unmap(&frame);
    return picture;
  }

 private:
  using Buffer = std::unique_ptr<GstBuffer, void (*)(GstBuffer*)>;

  Job job_;
  std::unique_ptr<GstHarness, void (*)(GstHarness*)> harness_;
  Buffer buffer_;
  Buffer result_;
};

}  // namespace

Frame::Frame(const Layout& layout, int width, int height) : layout_(&layout), width_(width), height_(height) {
  const GstVideoInfo info = info_of(layout, width, height);
  size_ = info.size;
  memory_.resize(size_ / sizeof(CacheLine) + 1);
  for (std::size_t i = 0; i < layout.planes.size(); ++i) {
    planes_.data.at(i) = memory_.front().bytes.data() + info.offset[i];
    planes_.stride.at(i) = layout.tiled()
                               ? GST_VIDEO_TILE_X_TILES(info.stride[i]) * layout.planes[i].tile_bytes
                               : info.stride[i];
  }
}

Source Frame::source() const {
  Source source{.stride = planes_.stride};
  std::ranges::copy(planes_.data, source.data.begin());
  return source;
}

void Frame::tile(const test::Picture& picture) {
  std::optional<test::Picture> twin;
  if (&picture.layout() != layout_) twin = test::repacked(picture, *layout_);
  const Source from = twin ? twin->source() : picture.source();
  for (int plane = 0; plane < std::ssize(layout_->planes); ++plane) {
    for (int y = 0; y < layout_->rows(plane, height_); ++y) {
      std::memcpy(planes_.data.at(plane) + y * planes_.stride.at(plane),
                  from.data.at(plane) + y % layout_->rows(plane, picture.height()) * from.stride.at(plane),
                  layout_->row_bytes(plane, width_));
    }
  }
}

test::Picture Frame::picture() const {
  test::Picture picture(*layout_, width_, height_);
  picture.copy_from(source());
  return picture;
}

std::unique_ptr<Contender> make_element(const char* factory, const Job& job,
                                        const std::vector<std::array<std::string, 2>>& properties) {
  GstElementFactory* found = gst_element_factory_find(factory);
  if (found == nullptr) throw std::runtime_error(std::string("there is no element ") + factory);
  gst_object_unref(found);
  return std::make_unique<Element>(factory, job, properties);
}

}  // namespace v4l2color::bench
