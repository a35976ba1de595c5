// SPDX-License-Identifier: LGPL-2.1-or-later
// A picture to draw on and to write as a PNG, with Cairo.
#pragma once

#include <cairo.h>

#include <memory>
#include <string>

#include "analysis/chart.h"
#include "analysis/picture.h"

namespace v4l2color::cli {

class Canvas {
 public:
  Canvas(int width, int height, const chart::Color& background);

  [[nodiscard]] const Area& area() const { return area_; }

  /// To whole pixels, so that no edge is blended.
  void fill(const Area& area, const chart::Color& color);
  /// One line, centred, as high as the area or else as small as it must be to fit.
  void write(const Area& area, const chart::Color& color, const std::string& text, bool bold = false);
  /// Scales a picture in Cairo's `RGB24` to the area.
  void draw(const Area& area, const Picture& picture);

  void save_png(const std::string& path) const;

 private:
  void set_color(const chart::Color& color);

  Area area_;
  std::unique_ptr<cairo_surface_t, void (*)(cairo_surface_t*)> surface_;
  std::unique_ptr<cairo_t, void (*)(cairo_t*)> cairo_;
};

}  // namespace v4l2color::cli
