#include "shared/reporter.h"

namespace v4l2color {

void Reporter::log([[maybe_unused]] GstDebugLevel level, [[maybe_unused]] const std::string& text,
                   [[maybe_unused]] Where where) const {
#ifndef GST_DISABLE_GST_DEBUG
  gst_debug_log(category_, level, where.file, where.function, where.line, G_OBJECT(element_), "%s",
                text.c_str());
#endif
}

void Reporter::warn(const std::string& text, Where where) const {
  log(GST_LEVEL_WARNING, text, where);
  post(element_, GST_MESSAGE_WARNING, {GST_RESOURCE_ERROR_SETTINGS, text}, where);
}

void Reporter::announce(GstStructure* structure) const {
  log(GST_LEVEL_INFO, take_string(gst_structure_to_string(structure)));
  gst_element_post_message(element_, gst_message_new_element(GST_OBJECT(element_), structure));
}

ElementError Reporter::translate(const DeviceError& error) const {
  switch (error.fault()) {
    case Fault::missing:
    case Fault::disconnected:
      return {GST_RESOURCE_ERROR_NOT_FOUND, error.what()};
    case Fault::forbidden:
      return {GST_RESOURCE_ERROR_NOT_AUTHORIZED, error.what()};
    case Fault::busy:
      return {GST_RESOURCE_ERROR_BUSY, error.what()};
    case Fault::unsuitable:
      return {GST_RESOURCE_ERROR_OPEN_READ_WRITE, error.what()};
    case Fault::settings:
      return {GST_RESOURCE_ERROR_SETTINGS, error.what()};
    case Fault::negotiation:
      return {GST_CORE_ERROR_NEGOTIATION, error.what()};
    case Fault::streaming:
      return {direction_ == Direction::capture ? GST_RESOURCE_ERROR_READ : GST_RESOURCE_ERROR_WRITE,
              error.what()};
    case Fault::memory:
    case Fault::driver:
      break;
  }
  return {GST_RESOURCE_ERROR_FAILED, error.what()};
}

}  // namespace v4l2color
