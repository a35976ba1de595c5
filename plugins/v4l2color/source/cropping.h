// The crop-* properties, carried out by the device.
#pragma once

#include <optional>

#include "shared/guarded.h"
#include "shared/reporter.h"
#include "source/settings.h"

namespace v4l2color {

/// For the driving thread, apart from `bounds`.
class Cropping {
 public:
  explicit Cropping(const Reporter& reporter) : reporter_(reporter) {}

  /// The value of `crop-bounds`.
  [[nodiscard]] Rectangle bounds() const { return bounds_.get(); }
  /// Reads the bounds, and notifies if they changed.
  void measure(const Device& device);

  /// Before the format is set. Returns the size that is left, or nothing if nothing is cut.
  std::optional<Size> apply(const Device& device, const Margins& margins);
  /// After the format is set, which may have moved the rectangle: warns if it is not the one asked for.
  void verify(const Device& device) const;
  /// A device keeps its rectangle for the next program, so put back the one that was found.
  void undo(const Device& device);

 private:
  Reporter reporter_;
  Guarded<Rectangle> bounds_;
  std::optional<Rectangle> wanted_;
  std::optional<Rectangle> found_;
  std::optional<Margins> impossible_;  ///< the user has been told of these
};

}  // namespace v4l2color
