// SPDX-License-Identifier: LGPL-2.1-or-later
#include "canvas.h"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <fstream>
#include <system_error>

#include "failure.h"
#include "profile/text.h"

namespace v4l2color::cli {

Canvas::Canvas(int width, int height, const chart::Color& background)
    : area_{0, 0, 1.0 * width, 1.0 * height},
      surface_(cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height), cairo_surface_destroy),
      cairo_(cairo_create(surface_.get()), cairo_destroy) {
  // The desktop's settings may ask for sub-pixel smoothing, which has colour.
  cairo_font_options_t* options = cairo_font_options_create();
  cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
  cairo_set_font_options(cairo_.get(), options);
  cairo_font_options_destroy(options);
  fill(area_, background);
}

void Canvas::set_color(const chart::Color& color) {
  cairo_set_source_rgb(cairo_.get(), color[0] / 255.0, color[1] / 255.0, color[2] / 255.0);
}

void Canvas::fill(const Area& area, const chart::Color& color) {
  const double left = std::round(area.left);
  const double top = std::round(area.top);
  set_color(color);
  cairo_rectangle(cairo_.get(), left, top, std::round(area.left + area.width) - left,
                  std::round(area.top + area.height) - top);
  cairo_fill(cairo_.get());
}

void Canvas::write(const Area& area, const chart::Color& color, const std::string& text, bool bold) {
  cairo_t* cairo = cairo_.get();
  cairo_select_font_face(cairo, "sans-serif", CAIRO_FONT_SLANT_NORMAL,
                         bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
  cairo_text_extents_t extents{};
  for (double size = area.height; size > 1; size *= 0.95) {
    cairo_set_font_size(cairo, size);
    cairo_text_extents(cairo, text.c_str(), &extents);
    if (extents.x_advance <= area.width) break;
  }
  constexpr double baseline = 0.8;
  set_color(color);
  cairo_move_to(cairo, std::round(area.left + (area.width - extents.x_advance) / 2),
                std::round(area.top + baseline * area.height));
  cairo_show_text(cairo, text.c_str());
  cairo_new_path(cairo);
}

void Canvas::draw(const Area& area, const Picture& picture) {
  cairo_t* cairo = cairo_.get();
  // Cairo only reads a source.
  cairo_surface_t* source =
      cairo_image_surface_create_for_data(const_cast<std::uint8_t*>(picture.data), CAIRO_FORMAT_RGB24,
                                          picture.width, picture.height, static_cast<int>(picture.stride));
  cairo_save(cairo);
  cairo_rectangle(cairo, area.left, area.top, area.width, area.height);
  cairo_translate(cairo, area.left, area.top);
  cairo_scale(cairo, area.width / picture.width, area.height / picture.height);
  cairo_set_source_surface(cairo, source, 0, 0);
  cairo_pattern_set_extend(cairo_get_source(cairo), CAIRO_EXTEND_PAD);
  cairo_fill(cairo);
  cairo_restore(cairo);
  cairo_surface_destroy(source);
}

void Canvas::save_png(const std::string& path) const {
  std::string png;
  const auto append = [](void* text, const unsigned char* data, unsigned length) {
    static_cast<std::string*>(text)->append(reinterpret_cast<const char*>(data), length);
    return CAIRO_STATUS_SUCCESS;
  };
  cairo_status_t status = cairo_status(cairo_.get());
  if (status == CAIRO_STATUS_SUCCESS)
    status = cairo_surface_write_to_png_stream(surface_.get(), append, &png);
  if (status != CAIRO_STATUS_SUCCESS)
    throw Failure(Exit::failed,
                  "The picture cannot be drawn: " + std::string(cairo_status_to_string(status)) + ".");
  if (!(std::ofstream(path, std::ios::binary) << png << std::flush)) {
    const std::string reason = std::generic_category().message(errno);
    throw Failure(Exit::failed, profile::printable(path) + " cannot be written: " + reason + ".");
  }
}

}  // namespace v4l2color::cli
