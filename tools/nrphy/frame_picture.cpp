#include "tools/nrphy/frame_picture.hpp"

#include <fmt/format.h>

#include <utility>

#include "phy/broadcast/head.hpp"
#include "phy/broadcast/planner.hpp"
#include "tools/common/canvas.hpp"

namespace nrphy {
namespace {

class FramePicture : public Canvas {
 public:
  explicit FramePicture(const broadcast::FrameLayout& layout)
      : Canvas(kPictureWidth, kLegendTop + kRowHeight * static_cast<double>(layout.partitions.size() + 1)),
        layout_(layout) {}

  void draw_axes(double carrier_hz) const {
    const double length_ms = 1e3 * layout_.seconds();
    for (int i = 0; i * tick_step(length_ms) <= length_ms; ++i) {
      const double ms = i * tick_step(length_ms);
      const double x = x_of(ms * broadcast::kTickRate / 1e3);
      grid_line(x, kFrameTop, x, kFrameBottom + 4, true);
      text(x, kFrameBottom + 20, fmt::format("{:g}", ms), 0.5);
    }
    const double step = tick_step(layout_.width_hz());
    for (auto i = -static_cast<int>(layout_.width_hz() / 2 / step); i * step <= layout_.width_hz() / 2; ++i) {
      grid_line(kFrameLeft - 4, y_of(i * step), kFrameRight, y_of(i * step), true);
      text(kFrameLeft - 8, y_of(i * step) + 5, fmt::format("{:g}", i * step / 1e6), 1);
    }
    text(kFrameLeft, kFrameTop - 18, fmt::format("One frame at {:g} MHz", carrier_hz / 1e6), 0);
    text((kFrameLeft + kFrameRight) / 2, kFrameBottom + 42, "Time (ms)", 0.5);
    upright_text(18, (kFrameTop + kFrameBottom) / 2, "From the centre (MHz)");
  }

  void draw_head() const {
    const int ticks = broadcast::Head(layout_.preamble).ticks(control_blocks(layout_));
    colour(0x555555);
    box(x_of(0), y_of(broadcast::Head::kWidthHz / 2), x_of(ticks), y_of(-broadcast::Head::kWidthHz / 2));
    legend(0, "Preamble and control data");
  }

  void draw_partition(std::size_t index, double carrier_hz) const {
    const broadcast::Partition& partition = layout_.partitions[index];
    const broadcast::Waveform& waveform = partition.waveform;
    const unsigned own = kColours[index % (std::size(kColours) - 1)];
    // Symbols are told apart by their shades, where they are wide enough.
    const bool shows_symbols = x_of(waveform.symbol_ticks()) - x_of(0) > 1.5;
    for (int symbol = 0; symbol < partition.symbols;) {
      const int count = shows_symbols ? 1 : partition.segment_of(symbol).count;
      const double tick = partition.tick_of(symbol);
      colour(own, shows_symbols && symbol % 2 == 0 ? 0.5 : 0.7);
      partition.carriers.for_each_run([&](broadcast::Carriers::Run run) {
        const int end =
            run.bin + run.count == 0 && run.logical + run.count < partition.carriers.count ? 1 : run.bin + run.count;
        box(std::round(x_of(tick)), std::round(y_of(end * waveform.spacing())),
            std::round(x_of(tick + count * waveform.symbol_ticks())), std::round(y_of(run.bin * waveform.spacing())));
      });
      symbol += count;
    }

    std::vector<int> services;
    double rate = 0;
    for (const broadcast::Service& service : layout_.services) {
      if (std::cmp_not_equal(service.partition, index)) continue;
      services.push_back(service.id);
      rate += net_bit_rate(service, layout_);
    }
    colour(own, 0.7);
    legend(index + 1,
           fmt::format("{}: FFT {} at {:g} Msps, to {:.0f} km/h and {:.1f} km; {}", broadcast::partition_letter(index),
                       waveform.fft_size, waveform.sample_rate() / 1e6,
                       broadcast::speed_kmh_at(partition.doppler_limit(), carrier_hz), waveform.range() / 1e3,
                       services.empty()
                           ? "empty"
                           : fmt::format("service {} at {:.2f} Mbit/s", fmt::join(services, ", "), rate / 1e6)));
  }

 private:
  static constexpr double kPictureWidth = 880;
  static constexpr double kFrameLeft = 76;
  static constexpr double kFrameRight = kPictureWidth - 24;
  static constexpr double kFrameTop = 48;
  static constexpr double kFrameBottom = 320;
  static constexpr double kLegendTop = kFrameBottom + 64;
  static constexpr double kRowHeight = 20;

  double x_of(double tick) const noexcept { return std::lerp(kFrameLeft, kFrameRight, tick / layout_.ticks()); }
  double y_of(double hz) const noexcept { return std::lerp(kFrameBottom, kFrameTop, 0.5 + hz / layout_.width_hz()); }

  /// In the present colour.
  void legend(std::size_t row, const std::string& words) const {
    const double y = kLegendTop + kRowHeight * static_cast<double>(row);
    box(kFrameLeft, y - 7, kFrameLeft + 34, y + 7);
    text(kFrameLeft + 44, y + 5, words, 0);
  }

  const broadcast::FrameLayout& layout_;
};

}  // namespace

void draw_frame(const std::string& path, const broadcast::FrameLayout& layout, double carrier_hz) {
  const FramePicture picture(layout);
  picture.draw_axes(carrier_hz);
  picture.draw_head();
  for (std::size_t i = 0; i < layout.partitions.size(); ++i) picture.draw_partition(i, carrier_hz);
  picture.save(path);
}

}  // namespace nrphy
