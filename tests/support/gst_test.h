// SPDX-License-Identifier: LGPL-2.1-or-later
// What every test of GStreamer code needs.
#pragma once

#include <gst/gst.h>
#include <gtest/gtest.h>

#include <string>

#include "gst/owned.h"
#include "support/libraries.h"

namespace v4l2color::test {

/// A fixture whose tests may use GStreamer.
class GstTest : public testing::Test {
 protected:
  static void SetUpTestSuite() { gst_init(nullptr, nullptr); }
};

inline testing::AssertionResult contains(const std::string& text, const std::string& part) {
  if (text.find(part) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "\"" << text << "\" lacks \"" << part << "\"";
}

/// A field as caps print it, without quotes; `absent` if there is none.
inline std::string field_of(const GstStructure* structure, const char* field) {
  const GValue* value = gst_structure_get_value(structure, field);
  if (value == nullptr) return "absent";
  return G_VALUE_TYPE(value) == G_TYPE_STRING ? g_value_get_string(value)
                                              : take_string(gst_value_serialize(value));
}

}  // namespace v4l2color::test
