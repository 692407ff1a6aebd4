#include "tools/sim/plot.hpp"

#include <cairo.h>
#include <fmt/format.h>

namespace nrphy {
namespace {

constexpr double kWidth = 880;
constexpr double kHeight = 520;
constexpr double kLeft = 76;
constexpr double kRight = kWidth - 24;
constexpr double kTop = 48;
constexpr double kBottom = kHeight - 56;
constexpr double kLegendRow = 20;

/// Okabe and Ito's colours, which all can tell apart. They repeat with dashes.
constexpr unsigned kColours[] = {0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x000000};

class Plot {
 public:
  explicit Plot(std::span<const Curve> curves)
      : surface_(
            cairo_image_surface_create(CAIRO_FORMAT_RGB24, kWidth,
                                       static_cast<int>(kHeight + kLegendRow * static_cast<double>(curves.size()))),
            cairo_surface_destroy),
        context_(cairo_create(surface_.get()), cairo_destroy) {
    for (const Curve& curve : curves) {
      for (const Point& point : curve.points) {
        low_db_ = std::min(low_db_, point.snr_db - 0.25);
        high_db_ = std::max(high_db_, point.snr_db + 0.25);
        if (point.errors > 0) decades_ = std::max(decades_, std::ceil(-std::log10(point.bler())));
      }
    }
    colour(0xffffff);
    cairo_paint(pen());
    cairo_select_font_face(pen(), "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
    cairo_set_font_size(pen(), 14);
  }

  void draw_axes(const std::string& title) {
    cairo_set_line_width(pen(), 1);
    for (int decade = 0; decade <= decades_; ++decade) {
      const double rate = std::pow(10.0, -decade);
      for (int step = 1; step <= (decade > 0 ? 9 : 1); ++step)
        grid_line(kLeft, y_of(step * rate), kRight, y_of(step * rate), step == 1);
      text(kLeft - 8, y_of(rate) + 5, fmt::format("{:g}%", 100 * rate), 1);
    }
    const double step = tick_step();
    for (auto tick = static_cast<int>(std::ceil(low_db_ / step)); tick * step <= high_db_; ++tick) {
      grid_line(x_of(tick * step), kTop, x_of(tick * step), kBottom, true);
      text(x_of(tick * step), kBottom + 20, fmt::format("{:g}", tick * step), 0.5);
    }
    text(kLeft, kTop - 18, title, 0);
    text((kLeft + kRight) / 2, kBottom + 42, "Es/N0 per resource element (dB)", 0.5);
    cairo_save(pen());
    cairo_rotate(pen(), -kTwoPi / 4);
    text(-(kTop + kBottom) / 2, 18, "Block errors", 0.5);
    cairo_restore(pen());
  }

  void draw_curve(const Curve& curve, std::size_t number) {
    const double legend_y = kHeight + kLegendRow * static_cast<double>(number);
    text(kLeft + 44, legend_y + 5, curve.label, 0);
    colour(kColours[number % std::size(kColours)]);
    cairo_set_line_width(pen(), 2);
    const double dash = 6;
    cairo_set_dash(pen(), &dash, number >= std::size(kColours) ? 1 : 0, 0);
    line(kLeft, legend_y, kLeft + 34, legend_y);
    for (const Point& point : curve.points) {
      if (point.errors > 0) cairo_line_to(pen(), x_of(point.snr_db), y_of(point.bler()));
    }
    cairo_stroke(pen());
    cairo_set_dash(pen(), nullptr, 0, 0);
    cairo_set_line_width(pen(), 1);
    for (const Point& point : curve.points) {
      if (point.errors == 0) continue;
      line(x_of(point.snr_db), y_of(point.interval().first), x_of(point.snr_db), y_of(point.interval().second));
      cairo_arc(pen(), x_of(point.snr_db), y_of(point.bler()), 3, 0, kTwoPi);
      cairo_fill(pen());
    }
  }

  void save(const std::string& path) {
    if (const cairo_status_t status = cairo_surface_write_to_png(surface_.get(), path.c_str());
        status != CAIRO_STATUS_SUCCESS)
      throw std::runtime_error(path + ": " + cairo_status_to_string(status));
  }

 private:
  cairo_t* pen() const noexcept { return context_.get(); }
  double x_of(double snr_db) const noexcept {
    return std::lerp(kLeft, kRight, (snr_db - low_db_) / (high_db_ - low_db_));
  }
  double y_of(double rate) const noexcept {
    return std::lerp(kTop, kBottom, std::min(-std::log10(rate) / decades_, 1.0));
  }

  double tick_step() const noexcept {
    for (const double step : {0.2, 0.5, 1.0, 2.0, 5.0, 10.0}) {
      if (high_db_ - low_db_ < 14 * step) return step;
    }
    return 20;
  }

  void colour(unsigned rgb) {
    cairo_set_source_rgb(pen(), (rgb >> 16) / 255.0, (rgb >> 8 & 0xff) / 255.0, (rgb & 0xff) / 255.0);
  }

  void line(double x0, double y0, double x1, double y1) {
    cairo_move_to(pen(), x0, y0);
    cairo_line_to(pen(), x1, y1);
    cairo_stroke(pen());
  }

  void grid_line(double x0, double y0, double x1, double y1, bool is_major) {
    colour(is_major ? 0xc4c4c4 : 0xeeeeee);
    line(std::floor(x0) + 0.5, std::floor(y0) + 0.5, std::floor(x1) + 0.5, std::floor(y1) + 0.5);
  }

  /// `anchor` is 0 for text that starts at x, and 1 for text that ends there.
  void text(double x, double y, const std::string& words, double anchor) {
    cairo_text_extents_t size;
    cairo_text_extents(pen(), words.c_str(), &size);
    colour(0x222222);
    cairo_move_to(pen(), x - anchor * size.x_advance, y);
    cairo_show_text(pen(), words.c_str());
    cairo_new_path(pen());
  }

  std::unique_ptr<cairo_surface_t, void (*)(cairo_surface_t*)> surface_;
  std::unique_ptr<cairo_t, void (*)(cairo_t*)> context_;
  double low_db_ = 1e9;
  double high_db_ = -1e9;
  double decades_ = 2;
};

}  // namespace

void plot_curves(const std::string& path, const std::string& title, std::span<const Curve> curves) {
  Plot plot(curves);
  plot.draw_axes(title);
  for (std::size_t i = 0; i < curves.size(); ++i) plot.draw_curve(curves[i], i);
  plot.save(path);
}

}  // namespace nrphy
