// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/error.h"

namespace v4l2color::gst {
namespace {

void post_text(GstElement* element, GstMessageType type, GQuark domain, int code, const char* text,
               Where where) {
  // The text may quote bytes from a user or a driver, and a GError must hold UTF-8.
  gst_element_message_full(element, type, domain, code, g_utf8_make_valid(text, -1), nullptr, where.file,
                           where.function, where.line);
}

}  // namespace

void post(GstElement* element, GstMessageType type, const ElementError& error, Where where) noexcept {
  post_text(element, type, error.domain(), error.code(), error.what(), where);
}

void post_current_exception(GstElement* element, Where where) noexcept {
  try {
    throw;
  } catch (const ElementError& error) {
    post(element, GST_MESSAGE_ERROR, error, where);
  } catch (const std::invalid_argument& error) {
    post_text(element, GST_MESSAGE_ERROR, GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT, error.what(), where);
  } catch (const std::exception& error) {
    post_text(element, GST_MESSAGE_ERROR, GST_CORE_ERROR, GST_CORE_ERROR_FAILED, error.what(), where);
  } catch (...) {
    post_text(element, GST_MESSAGE_ERROR, GST_CORE_ERROR, GST_CORE_ERROR_FAILED, "Unknown exception", where);
  }
}

}  // namespace v4l2color::gst
