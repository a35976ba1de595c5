// SPDX-License-Identifier: LGPL-2.1-or-later
// What the source and the sink need to know of the pipeline around them. It is found by following links and
// reading properties, never by a query.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <string>

namespace v4l2color::device_plugin {

/// Where v4l2colorconvert stands, as seen from the element.
enum class ConverterPlace : std::uint8_t {
  absent,
  adjacent,     ///< on every branch, and nothing on the way narrows the formats
  behind_caps,  ///< likewise, but for a caps filter
  further,      ///< behind an element that handles pixels, or on only some branches
};

/// The elements as far as the first converter, encoder or decoder of each branch.
struct Neighbours {
  ConverterPlace converter = ConverterPlace::absent;
  std::string codec;  ///< the factory of an encoder or a decoder, if there is one
  /// Whether the pipeline counts on uncompressed frames where its caps list those first: the order is that
  /// of a caps filter or of another consumer than the converter, or the converter's properties are meant
  /// for them.
  bool expects_raw = false;
  /// Those of the converter's properties that bear on what it asks of the device, and that are not at their
  /// defaults, as text to compare.
  std::string converter_settings;
  /// Whether the colorimetries in the caps are those that a stock V4L2 element has probed, with no caps
  /// filter on the way naming one.
  bool device_names_colorimetry = false;
};

/// Downstream of a source pad, or upstream of a sink pad. Takes other elements' locks, so hold none.
Neighbours find_neighbours(GstPad* pad);

}  // namespace v4l2color::device_plugin
