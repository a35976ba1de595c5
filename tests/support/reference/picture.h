// SPDX-License-Identifier: LGPL-2.1-or-later
// Pictures for tests: any layout and stride, read and written one sample at a time.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <random>
#include <string_view>
#include <vector>

#include "convert/picture.h"
#include "support/libraries.h"

namespace v4l2color::test {

/// The convertible layout of this name, GStreamer's before V4L2's. Throws if there is none.
const Layout& layout_named(std::string_view name);

/// For layouts without `unpacked`. `x` and `y` count the component's own samples, so they are halved for
/// 4:2:0 chroma.
int read_sample(const Layout& layout, const Source& planes, int component, int x, int y);
void write_sample(const Layout& layout, const Destination& planes, int component, int x, int y, int code);

/// How a picture's rows lie in memory. Tiles are always top down, with no padding.
struct Storage {
  int row_padding = 0;     ///< bytes between rows
  bool bottom_up = false;  ///< negative strides
  bool fence_last = true;  ///< whether each plane's last byte, or else its first, touches the fence
};

/// Each plane lies between two unreadable pages, so a stray read or write faults in any build. All bytes
/// start as a guard value.
class Picture {
 public:
  Picture(const Layout& layout, int width, int height, const Storage& storage = {});

  [[nodiscard]] const Layout& layout() const { return *layout_; }
  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] int height() const { return height_; }
  /// A component's size in samples; 0 where the layout lacks it.
  [[nodiscard]] int columns(int component) const;
  [[nodiscard]] int rows(int component) const;

  [[nodiscard]] Source source() const;
  [[nodiscard]] Destination destination() { return planes_; }

  [[nodiscard]] int get(int component, int x, int y) const;
  void set(int component, int x, int y, int code);
  /// The codes of the samples that cover a pixel; 0 for components that the layout lacks.
  [[nodiscard]] std::array<int, max_components> pixel(int x, int y) const;
  void set_pixel(int x, int y, const std::array<int, max_components>& codes);
  void fill(const std::array<int, max_components>& codes);
  /// Random bytes, in the layout's padding bits too.
  void fill_noise(std::mt19937& random);

  /// To and from memory of the same layout and size, such as a mapped video frame.
  void copy_from(const Source& planes);
  void copy_to(const Destination& planes) const;
  /// All rows of all planes, end to end.
  [[nodiscard]] std::vector<std::uint8_t> bytes() const;
  /// Whether every byte outside the rows still holds the guard value.
  [[nodiscard]] bool guards_intact() const;

 private:
  struct Unmap {
    std::size_t size;
    void operator()(std::uint8_t* pages) const;
  };

  const Layout* layout_;
  int width_;
  int height_;
  std::vector<std::unique_ptr<std::uint8_t, Unmap>> mappings_;
  Destination planes_;
};

/// The same samples in a layout of the same depth and subsampling, with its padding bits 0.
Picture repacked(const Picture& picture, const Layout& layout);

}  // namespace v4l2color::test
