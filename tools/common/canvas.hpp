#pragma once

#include <cairo.h>

#include <memory>
#include <string>

namespace nrphy {

/// A white picture to draw on, in pixels from its top left corner.
class Canvas {
 public:
  /// Okabe and Ito's, which all can tell apart.
  static constexpr unsigned kColours[] = {0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x000000};

  Canvas(double width, double height);

  cairo_t* pen() const noexcept { return context_.get(); }

  void colour(unsigned rgb, double opacity = 1) const;
  void line(double x0, double y0, double x1, double y1) const;
  void grid_line(double x0, double y0, double x1, double y1, bool is_major) const;
  void box(double x0, double y0, double x1, double y1) const;

  /// `anchor` is 0 for text that starts at x, and 1 for text that ends there.
  void text(double x, double y, const std::string& words, double anchor) const;
  /// Reading upwards, and centred on y.
  void upright_text(double x, double y, const std::string& words) const;

  /// As a PNG. Throws std::runtime_error if it cannot be written.
  void save(const std::string& path) const;

 private:
  std::unique_ptr<cairo_surface_t, void (*)(cairo_surface_t*)> surface_;
  std::unique_ptr<cairo_t, void (*)(cairo_t*)> context_;
};

/// 1, 2 or 5 times a power of ten, such that a span has at most about a dozen ticks.
double tick_step(double span) noexcept;

/// Throws InputError unless the picture can be written, so that this is known before any long work.
void check_plot_path(const std::string& path);

}  // namespace nrphy
