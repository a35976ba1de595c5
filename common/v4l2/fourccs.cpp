// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/fourccs.h"

#include <linux/videodev2.h>

#include <array>
#include <map>
#include <mutex>
#include <string>

namespace v4l2color::v4l2 {
namespace {

struct Alias {
  std::uint32_t fourcc;
  std::uint32_t same_as;
};

constexpr auto aliases = std::to_array<Alias>({
    {V4L2_PIX_FMT_Z16, V4L2_PIX_FMT_Y16},                 // depth
    {v4l2_fourcc('Y', '0', '1', '2'), V4L2_PIX_FMT_Y16},  // 12 bits at the top of 16
    {V4L2_PIX_FMT_PJPG, V4L2_PIX_FMT_JPEG},               // Pixart's cameras
});

const pixel::Layout& opaque_layout(std::uint32_t fourcc) {
  struct Entry {
    std::string name;
    pixel::Layout layout;
  };
  static std::mutex mutex;
  static std::map<std::uint32_t, Entry> entries;
  const std::lock_guard lock(mutex);
  Entry& entry = entries[fourcc];
  if (entry.layout.fourccs.empty()) {
    entry.name = pixel::fourcc_name(fourcc);
    entry.layout.name = entry.name;
    entry.layout.media_type = opaque_media_type;
    entry.layout.fourccs.push_back(fourcc);
  }
  return entry.layout;
}

}  // namespace

const pixel::Layout* layout_of(std::uint32_t fourcc) {
  if (fourcc == 0) return nullptr;
  if (const pixel::Layout* layout = pixel::find_layout(fourcc)) return layout;
  for (const Alias& alias : aliases) {
    if (alias.fourcc == fourcc) return pixel::find_layout(alias.same_as);
  }
  return &opaque_layout(fourcc);
}

bool is_opaque(const pixel::Layout& layout) {
  return layout.planes.empty() && layout.media_type == opaque_media_type;
}

bool is_last_resort(std::uint32_t fourcc) {
  const pixel::Layout* layout = pixel::find_layout(fourcc);
  return layout == nullptr || layout->last_resort;
}

}  // namespace v4l2color::v4l2
