// SPDX-License-Identifier: LGPL-2.1-or-later
#include "device/reporter.h"

namespace v4l2color::device_plugin {

void Reporter::log([[maybe_unused]] GstDebugLevel level, [[maybe_unused]] const std::string& text,
                   [[maybe_unused]] gst::Where where) const {
#ifndef GST_DISABLE_GST_DEBUG
  gst_debug_log(category_, level, where.file, where.function, where.line, G_OBJECT(element_), "%s",
                text.c_str());
#endif
}

bool Reporter::enabled() const noexcept {
#ifdef GST_DISABLE_GST_DEBUG
  return false;
#else
  return gst_debug_category_get_threshold(category_) >= GST_LEVEL_LOG;
#endif
}

void Reporter::warn(const std::string& text, gst::Where where) const {
  log(GST_LEVEL_WARNING, text, where);
  gst::post(element_, GST_MESSAGE_WARNING, {GST_RESOURCE_ERROR_SETTINGS, text}, where);
}

void Reporter::inform(const std::string& text, gst::Where where) const {
  log(GST_LEVEL_INFO, text, where);
  gst::post(element_, GST_MESSAGE_INFO, {GST_RESOURCE_ERROR_SETTINGS, text}, where);
}

void Reporter::post(GstStructure* structure) const {
  log(GST_LEVEL_INFO, gst::take_string(gst_structure_to_string(structure)));
  gst_element_post_message(element_, gst_message_new_element(GST_OBJECT(element_), structure));
}

gst::ElementError Reporter::translate(const v4l2::DeviceError& error) const {
  switch (error.fault()) {
    case v4l2::Fault::missing:
    case v4l2::Fault::disconnected:
      return {GST_RESOURCE_ERROR_NOT_FOUND, error.what()};
    case v4l2::Fault::forbidden:
      return {GST_RESOURCE_ERROR_NOT_AUTHORIZED, error.what()};
    case v4l2::Fault::busy:
      return {GST_RESOURCE_ERROR_BUSY, error.what()};
    case v4l2::Fault::unsuitable:
    case v4l2::Fault::no_writer:
      return {GST_RESOURCE_ERROR_OPEN_READ_WRITE, error.what()};
    case v4l2::Fault::settings:
    case v4l2::Fault::media_graph:
      return {GST_RESOURCE_ERROR_SETTINGS, error.what()};
    case v4l2::Fault::negotiation:
      return {GST_CORE_ERROR_NEGOTIATION, error.what()};
    case v4l2::Fault::streaming:
    case v4l2::Fault::repeated_buffer:
      return {direction_ == v4l2::Direction::capture ? GST_RESOURCE_ERROR_READ : GST_RESOURCE_ERROR_WRITE,
              error.what()};
    case v4l2::Fault::memory:
    case v4l2::Fault::driver:
      break;
  }
  return {GST_RESOURCE_ERROR_FAILED, error.what()};
}

}  // namespace v4l2color::device_plugin
