// SPDX-License-Identifier: LGPL-2.1-or-later
#include "frames/jpeg_intake.h"

#include <algorithm>
#include <utility>

#include "frames/mapped_bytes.h"
#include "gst/color_caps.h"
#include "gst/error.h"
#include "gst/pad_walk.h"
#include "negotiation/transform_caps.h"

namespace v4l2color::convert_plugin {
namespace {

std::string text_of(const GstStructure* structure, const char* field) {
  const char* text = gst_structure_get_string(structure, field);
  return text != nullptr ? text : "";
}

jpeg::Stated stated_in(const GstStructure* structure) {
  jpeg::Stated stated = {.bottom_first = text_of(structure, "field-order") == "bottom-field-first"};
  gst_structure_get_int(structure, "width", &stated.width);
  gst_structure_get_int(structure, "height", &stated.height);
  // A source that knows no size, such as multifilesrc, takes the least of a range.
  if (std::min(stated.width, stated.height) < 1 || std::max(stated.width, stated.height) == 1)
    stated.width = stated.height = 0;
  return stated;
}

/// Whether a pad would keep only the later of these two events.
bool replaces(GstEvent* later, GstEvent* earlier) {
  const GstStructure* fields = gst_event_get_structure(later);
  return GST_EVENT_TYPE(later) == GST_EVENT_TYPE(earlier) &&
         (fields == nullptr || gst_event_has_name(earlier, gst_structure_get_name(fields)) != FALSE);
}

}  // namespace

void JpegIntake::expect(GstCaps* caps) {
  const GstStructure* structure = gst_caps_get_structure(caps, 0);
  const bool readable = is_jpeg(structure) && is_system_memory(gst_caps_get_features(caps, 0));
  has_caps_ = true;
  caps_.reset(readable ? gst_caps_ref(caps) : nullptr);
  hints_ = {};
  if (!caps_) return;
  gboolean parsed = FALSE;
  gst_structure_get_boolean(structure, "parsed", &parsed);
  parsed_ = parsed != FALSE;
  const jpeg::Stated stated = stated_in(structure);
  has_size_ = stated.width > 0;
  stream_.expect(stated);
  hints_.shape = {stated.width, stated.height};
  refused_shape_.reset();
}

void JpegIntake::hold(gst::Owned<GstEvent> event) {
  const auto earlier =
      std::ranges::find_if(held_, [&](const auto& held) { return replaces(event.get(), held.get()); });
  if (earlier != held_.end()) {
    *earlier = std::move(event);
  } else {
    held_.push_back(std::move(event));
  }
}

bool JpegIntake::release() {
  if (caps_ && hints_.shape.width == 0) return false;
  // If the caps are refused, the base class tries them again with the next buffer and fails that.
  for (gst::Owned<GstEvent>& event : std::exchange(held_, {})) host_.hand_on(std::move(event));
  return true;
}

bool JpegIntake::take_boundary(gst::Owned<GstEvent> event) {
  const bool released = release();
  if (!released && GST_EVENT_TYPE(event.get()) == GST_EVENT_GAP) return true;
  if (!released && had_buffers_ && !had_frames_) {
    gst::post(GST_ELEMENT_CAST(host_.element), GST_MESSAGE_ERROR,
              {GST_STREAM_ERROR_DECODE,
               "The stream ended without one JPEG frame that could be shown; the warnings say why. If its "
               "buffers are not whole frames, put jpegparse before the converter"});
  }
  return host_.hand_on(std::move(event));
}

bool JpegIntake::take_event(gst::Owned<GstEvent> event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  if (type == GST_EVENT_CAPS) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event.get(), &caps);
    expect(caps);
    if (!caps_ && held_.empty()) return host_.hand_on(std::move(event));
    hold(std::move(event));
    return caps_ || release();
  }
  if (type == GST_EVENT_SEGMENT) {
    const GstSegment* segment = nullptr;
    gst_event_parse_segment(event.get(), &segment);
    in_bytes_ = segment->format != GST_FORMAT_TIME;
    if (caps_ || !in_bytes_) event = times_.in_time(std::move(event));
  }
  if (type == GST_EVENT_FLUSH_STOP) {
    times_.flush();
    std::erase_if(held_, [](const auto& held) { return GST_EVENT_TYPE(held.get()) == GST_EVENT_SEGMENT; });
  }
  if (held_.empty() || type == GST_EVENT_STREAM_START) return host_.hand_on(std::move(event));
  if (type == GST_EVENT_GAP || type == GST_EVENT_SEGMENT_DONE || type == GST_EVENT_EOS ||
      type == GST_EVENT_STREAM_GROUP_DONE) {
    return take_boundary(std::move(event));
  }
  if ((gst_event_type_get_flags(type) & GST_EVENT_TYPE_STICKY) == 0) return host_.hand_on(std::move(event));
  hold(std::move(event));
  return true;
}

void JpegIntake::warn_once(bool& warned, const char* text) {
  if (!std::exchange(warned, true))
    gst::post(GST_ELEMENT_CAST(host_.element), GST_MESSAGE_WARNING, {GST_STREAM_ERROR_DECODE, text});
}

void JpegIntake::check_framing(jpeg::Bytes bytes, bool has_header) {
  const bool several = has_header && frame_.is_followed_by_another();
  // Under caps that give the size, what follows a frame may be a stale one in a camera's buffer.
  if (framing_.continues_a_frame(bytes) || (several && !has_size_)) {
    throw gst::ElementError(
        GST_STREAM_ERROR_FORMAT,
        "The JPEG data does not come as one frame in each buffer. Put jpegparse before the "
        "converter");
  }
  if (several) {
    warn_once(warned_of_extra_frames_,
              "A buffer holds more than one JPEG frame, and only the first is shown. To see them all, put "
              "jpegparse before the converter");
  }
}

jpeg::Fault JpegIntake::follow_shape() {
  JpegHints changed = hints_;
  changed.shape = frame_.shape();
  // The output keeps its format when the subsampling changes, unless that would lose the colour.
  const pixel::Layout* layout = hints_.shape.layout;
  if (layout != nullptr && layout->model != pixel::Model::grey) changed.shape.layout = layout;
  if (changed.shape == hints_.shape) return jpeg::Fault::none;
  if (changed.shape != refused_shape_) {
    if (const jpeg::Fault fault = stream_.confirm(frame_); fault != jpeg::Fault::none) return fault;
  }
  if (host_.downstream_takes(caps_.get(), changed)) {
    hints_ = std::move(changed);
    refused_shape_.reset();
  } else if (hints_.shape.width > 0) {
    refused_shape_ = changed.shape;
  } else {
    throw gst::ElementError(GST_CORE_ERROR_NEGOTIATION,
                            "Downstream does not take the JPEG frames, which are " +
                                std::to_string(changed.shape.width) + "x" +
                                std::to_string(changed.shape.height) +
                                (changed.shape.fields != jpeg::Fields::none
                                     ? " and interlaced. Put deinterlace or videoscale after the converter"
                                     : ". Use v4l2colorconvertscale to change the size"));
  }
  return jpeg::Fault::none;
}

/// jpegparse leaves `v4l2-colorimetry` out of its caps, and in GStreamer 1.22 `colorimetry` too.
void JpegIntake::follow_source_label() {
  gst::walk(host_.element->sinkpad, [&](const gst::WalkStep& step) {
    const gst::Owned<GstCaps> caps(gst_pad_get_current_caps(step.pad.get()));
    const GstStructure* structure = caps ? gst_caps_get_structure(caps.get(), 0) : nullptr;
    if (structure == nullptr || !is_jpeg(structure)) return false;
    if (step.factory != "v4l2colorsrc" &&
        gst_structure_has_field(structure, gst::v4l2_colorimetry_field) == FALSE)
      return step.exits.size() == 1;
    hints_.colorimetry = text_of(structure, gst::colorimetry_field);
    hints_.v4l2_colorimetry = text_of(structure, gst::v4l2_colorimetry_field);
    return false;
  });
}

std::optional<std::string> JpegIntake::take_buffer(gst::Owned<GstBuffer>& buffer) {
  if (!has_caps_ && jpeg::begins_an_image(MappedBytes(buffer.get()).bytes())) {
    throw gst::ElementError(GST_CORE_ERROR_NEGOTIATION,
                            "The input is JPEG data without caps. Put jpegparse before the converter");
  }
  if (!caps_) return {};
  had_buffers_ = true;
  const JpegHints before = hints_;
  jpeg::Fault fault = jpeg::Fault::none;
  {
    const MappedBytes map(buffer.get());
    fault = stream_.read(map.bytes(), frame_);
    if (in_bytes_ && !parsed_) check_framing(map.bytes(), fault == jpeg::Fault::none);
    if (parsed_) follow_source_label();
    if (fault == jpeg::Fault::none) fault = follow_shape();
  }
  if (held_.empty() && hints_ != before) gst_base_transform_reconfigure_src(host_.element);
  // A GAP buffer goes on to become a gap event.
  const bool goes_on =
      (fault == jpeg::Fault::none || GST_BUFFER_FLAG_IS_SET(buffer.get(), GST_BUFFER_FLAG_GAP)) && release();

  // Downstream may have chosen a rate that the input leaves open.
  const gst::Owned<GstCaps> output(held_.empty() ? gst_pad_get_current_caps(host_.element->srcpad) : nullptr);
  times_.set_rate(output ? output.get() : caps_.get());
  times_.stamp(buffer);
  return goes_on ? std::nullopt : std::optional(jpeg::describe(fault));
}

void JpegIntake::note_frame() {
  if (!caps_) return;
  had_frames_ = true;
  if (stream_.shows_incomplete()) {
    warn_once(warned_of_early_ends_,
              "JPEG frames end a few blocks early. They are shown, with those blocks grey, while the camera "
              "sends nothing better");
  }
}

}  // namespace v4l2color::convert_plugin
