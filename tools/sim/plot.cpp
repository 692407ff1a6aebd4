#include "tools/sim/plot.hpp"

#include <fmt/format.h>

#include "tools/common/canvas.hpp"

namespace nrphy {
namespace {

constexpr double kWidth = 880;
constexpr double kHeight = 520;
constexpr double kLeft = 76;
constexpr double kRight = kWidth - 24;
constexpr double kTop = 48;
constexpr double kBottom = kHeight - 56;
constexpr double kLegendRow = 20;

class Plot : public Canvas {
 public:
  Plot(std::span<const Curve> curves, const PlotAxis& axis)
      : Canvas(kWidth, kHeight + kLegendRow * static_cast<double>(curves.size())), axis_(axis) {
    const double margin = axis.is_logarithmic ? 0.05 : 0.25;
    for (const Curve& curve : curves) {
      for (const Point& point : curve.points) {
        low_ = std::min(low_, place_of(point.*axis.value) - margin);
        high_ = std::max(high_, place_of(point.*axis.value) + margin);
        // Speeds are few and far apart, so one with no errors is drawn too, on the floor.
        const double rate = axis.is_logarithmic ? 0.5 / static_cast<double>(point.trials) : point.bler();
        if (rate > 0) decades_ = std::max(decades_, std::ceil(-std::log10(rate)));
      }
    }
  }

  void draw_axes(const std::string& title) {
    for (int decade = 0; decade <= decades_; ++decade) {
      const double rate = std::pow(10.0, -decade);
      for (int step = 1; step <= (decade > 0 ? 9 : 1); ++step)
        grid_line(kLeft, y_of(step * rate), kRight, y_of(step * rate), step == 1);
      text(kLeft - 8, y_of(rate) + 5,
           axis_.is_logarithmic && decade == decades_ ? "none" : fmt::format("{:g}%", 100 * rate), 1);
    }
    for (const double tick : ticks()) {
      grid_line(x_of(tick), kTop, x_of(tick), kBottom, true);
      text(x_of(tick), kBottom + 20, fmt::format("{:g}", tick), 0.5);
    }
    text(kLeft, kTop - 18, title, 0);
    text((kLeft + kRight) / 2, kBottom + 42, axis_.label, 0.5);
    upright_text(18, (kTop + kBottom) / 2, "Block errors");
  }

  /// The colours repeat with dashes.
  void draw_curve(const Curve& curve, std::size_t number) {
    const double legend_y = kHeight + kLegendRow * static_cast<double>(number);
    text(kLeft + 44, legend_y + 5, curve.label, 0);
    colour(kColours[number % std::size(kColours)]);
    cairo_set_line_width(pen(), 2);
    const double dash = 6;
    cairo_set_dash(pen(), &dash, number >= std::size(kColours) ? 1 : 0, 0);
    line(kLeft, legend_y, kLeft + 34, legend_y);
    const auto is_shown = [&](const Point& point) { return point.errors > 0 || axis_.is_logarithmic; };
    for (const Point& point : curve.points) {
      if (is_shown(point)) cairo_line_to(pen(), x_of(point.*axis_.value), y_of(point.bler()));
    }
    cairo_stroke(pen());
    cairo_set_dash(pen(), nullptr, 0, 0);
    cairo_set_line_width(pen(), 1);
    for (const Point& point : curve.points) {
      if (!is_shown(point)) continue;
      const double x = x_of(point.*axis_.value);
      if (point.errors > 0) line(x, y_of(point.interval().first), x, y_of(point.interval().second));
      cairo_arc(pen(), x, y_of(point.bler()), 3, 0, kTwoPi);
      cairo_fill(pen());
    }
  }

 private:
  double place_of(double value) const noexcept {
    return axis_.is_logarithmic ? std::log10(std::max(value, 1.0)) : value;
  }
  double x_of(double value) const noexcept {
    return std::lerp(kLeft, kRight, (place_of(value) - low_) / (high_ - low_));
  }
  double y_of(double rate) const noexcept {
    return std::lerp(kTop, kBottom, std::min(-std::log10(rate) / decades_, 1.0));
  }

  std::vector<double> ticks() const {
    std::vector<double> values;
    if (axis_.is_logarithmic) {
      for (int decade = 0; decade <= high_; ++decade) {
        for (const double step : {1, 2, 5}) values.push_back(step * std::pow(10.0, decade));
      }
    } else {
      const double step = tick_step(high_ - low_);
      for (auto tick = static_cast<int>(std::ceil(low_ / step)); tick * step <= high_; ++tick)
        values.push_back(tick * step);
    }
    std::erase_if(values, [&](double value) { return place_of(value) < low_ || place_of(value) > high_; });
    return values;
  }

  const PlotAxis& axis_;
  double low_ = 1e9;
  double high_ = -1e9;
  double decades_ = 2;
};

}  // namespace

void plot_curves(const std::string& path, const std::string& title, std::span<const Curve> curves,
                 const PlotAxis& axis) {
  Plot plot(curves, axis);
  plot.draw_axes(title);
  for (std::size_t i = 0; i < curves.size(); ++i) plot.draw_curve(curves[i], i);
  plot.save(path);
}

}  // namespace nrphy
