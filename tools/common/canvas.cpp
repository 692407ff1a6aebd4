#include "tools/common/canvas.hpp"

#include <cmath>
#include <cstring>
#include <fstream>
#include <numbers>

#include "phy/dsp/error.hpp"

namespace nrphy {

Canvas::Canvas(double width, double height)
    : surface_(cairo_image_surface_create(CAIRO_FORMAT_RGB24, static_cast<int>(width), static_cast<int>(height)),
               cairo_surface_destroy),
      context_(cairo_create(surface_.get()), cairo_destroy) {
  colour(0xffffff);
  cairo_paint(pen());
  cairo_select_font_face(pen(), "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_font_size(pen(), 14);
  cairo_set_line_width(pen(), 1);
}

void Canvas::colour(unsigned rgb, double opacity) const {
  cairo_set_source_rgba(pen(), (rgb >> 16) / 255.0, (rgb >> 8 & 0xff) / 255.0, (rgb & 0xff) / 255.0, opacity);
}

void Canvas::line(double x0, double y0, double x1, double y1) const {
  cairo_move_to(pen(), x0, y0);
  cairo_line_to(pen(), x1, y1);
  cairo_stroke(pen());
}

void Canvas::grid_line(double x0, double y0, double x1, double y1, bool is_major) const {
  colour(is_major ? 0xc4c4c4 : 0xeeeeee);
  line(std::floor(x0) + 0.5, std::floor(y0) + 0.5, std::floor(x1) + 0.5, std::floor(y1) + 0.5);
}

void Canvas::box(double x0, double y0, double x1, double y1) const {
  cairo_rectangle(pen(), x0, y0, x1 - x0, y1 - y0);
  cairo_fill(pen());
}

void Canvas::text(double x, double y, const std::string& words, double anchor) const {
  cairo_text_extents_t size;
  cairo_text_extents(pen(), words.c_str(), &size);
  colour(0x222222);
  cairo_move_to(pen(), x - anchor * size.x_advance, y);
  cairo_show_text(pen(), words.c_str());
  cairo_new_path(pen());
}

void Canvas::upright_text(double x, double y, const std::string& words) const {
  cairo_save(pen());
  cairo_rotate(pen(), -std::numbers::pi / 2);
  text(-y, x, words, 0.5);
  cairo_restore(pen());
}

void Canvas::save(const std::string& path) const {
  if (const cairo_status_t status = cairo_surface_write_to_png(surface_.get(), path.c_str());
      status != CAIRO_STATUS_SUCCESS)
    throw std::runtime_error(path + ": " + cairo_status_to_string(status));
}

double tick_step(double span) noexcept {
  const double decade = std::pow(10.0, std::floor(std::log10(span / 14)));
  for (const double step : {1, 2, 5}) {
    if (span < 14 * step * decade) return step * decade;
  }
  return 10 * decade;
}

void check_plot_path(const std::string& path) {
  if (!path.empty() && !std::ofstream(path, std::ios::app))
    throw InputError("--plot: " + path + ": " + std::strerror(errno));
}

}  // namespace nrphy
