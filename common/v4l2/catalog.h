// SPDX-License-Identifier: LGPL-2.1-or-later
// The formats, sizes and frame rates that a device lists.
#pragma once

#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "pixel/layout.h"
#include "v4l2/device.h"
#include "v4l2/units.h"

namespace v4l2color::v4l2 {

struct ListedFormat {
  std::uint32_t fourcc = 0;
  std::uint32_t flags = 0;                ///< `V4L2_FMT_FLAG_*`
  const pixel::Layout* layout = nullptr;  ///< null for an output format that the layout table lacks
};

ListedFormat listed_format(const Device& device, std::uint32_t fourcc, std::uint32_t flags = 0);

/// One size where `min == max`.
struct SizeRange {
  Size min;
  Size max;
  Size step{1, 1};

  [[nodiscard]] bool discrete() const { return min == max; }
};

/// Frames a second; one rate where `min == max`.
struct RateRange {
  Ratio min;
  Ratio max;
};

/// Asks for each list when it is first needed, and once: a device with a hundred formats has thousands of
/// entries. Nonsense entries are left out, and an empty list means that the driver does not say.
/// Not thread-safe.
class Catalog {
 public:
  explicit Catalog(const Device& device) : device_(device) {}

  /// In the driver's order.
  const std::vector<ListedFormat>& formats();
  const std::vector<SizeRange>& sizes(std::uint32_t fourcc);
  const std::vector<RateRange>& rates(std::uint32_t fourcc, Size size);

  /// Forgets everything, as is needed once the input, standard or timings change.
  void clear();

 private:
  const Device& device_;
  std::optional<std::vector<ListedFormat>> formats_;
  std::map<std::uint32_t, std::vector<SizeRange>> sizes_;
  std::map<std::pair<std::uint32_t, Size>, std::vector<RateRange>> rates_;
};

}  // namespace v4l2color::v4l2
