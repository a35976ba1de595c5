// SPDX-License-Identifier: LGPL-2.1-or-later
// The crop-* properties, carried out by the device.
#pragma once

#include <optional>

#include "device/guarded.h"
#include "device/reporter.h"
#include "v4l2/units.h"

namespace v4l2color::device_plugin {

/// Pixels to cut from each side.
struct Margins {
  unsigned left = 0;
  unsigned top = 0;
  unsigned right = 0;
  unsigned bottom = 0;

  bool operator==(const Margins&) const = default;
};

/// For the driving thread, apart from `bounds`.
class Cropping {
 public:
  explicit Cropping(const Reporter& reporter) : reporter_(reporter) {}

  /// The value of `crop-bounds`.
  [[nodiscard]] v4l2::Rectangle bounds() const { return bounds_.get(); }
  /// Reads the bounds, and notifies if they changed.
  void measure(const v4l2::Device& device);

  /// Before the format is set. Returns the size that is left, or nothing if nothing is cut.
  std::optional<v4l2::Size> apply(const v4l2::Device& device, const Margins& margins);
  /// Likewise for a rectangle. An output's is set after its format.
  std::optional<v4l2::Size> apply(const v4l2::Device& device, const v4l2::Rectangle& area);
  /// After the format is set, which may have moved the rectangle: warns if it is not the one asked for.
  void verify(const v4l2::Device& device) const;
  /// A device keeps its rectangle for the next program, so put back the one that was found.
  void undo(const v4l2::Device& device);

 private:
  void warn_unable(const v4l2::Device& device);

  Reporter reporter_;
  Guarded<v4l2::Rectangle> bounds_;
  std::optional<v4l2::Rectangle> wanted_;
  std::optional<v4l2::Rectangle> original_;
  bool warned_ = false;  ///< that the device cannot crop
};

}  // namespace v4l2color::device_plugin
