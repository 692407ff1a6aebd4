#include "tools/nrphy/scan_picture.hpp"

#include <fmt/core.h>

#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

constexpr double kScanLeft = 90;
constexpr double kScanTop = 48;
constexpr double kScanWidth = 1024;
constexpr double kScanHeight = Spectrogram::kBins;
constexpr double kScanBottom = kScanTop + kScanHeight;
constexpr double kScatterTop = kScanBottom + 104;
constexpr double kScatterSize = 232;
constexpr std::size_t kMostScatters = 4;

/// From dark blue through green to yellow, brighter all the way.
unsigned heat_colour(double share) {
  constexpr std::array<std::array<double, 3>, 4> kStops = {
      {{16, 8, 48}, {48, 88, 140}, {48, 176, 120}, {252, 232, 56}}};
  const double place = std::clamp(share, 0.0, 0.999) * (kStops.size() - 1);
  const auto stop = static_cast<std::size_t>(place);
  unsigned rgb = 0;
  for (int part = 0; part < 3; ++part)
    rgb = rgb << 8 |
          static_cast<unsigned>(std::lerp(kStops[stop][part], kStops[stop + 1][part], place - std::floor(place)));
  return rgb;
}

}  // namespace

ScanPicture::ScanPicture(double sample_rate, std::optional<Hertz> centre, const SsbDesign& design, Searcher& searcher)
    : sample_rate_(sample_rate),
      centre_(centre),
      design_(design),
      history_(samples_in(Sib1Reader::kHistory, sample_rate)) {
  searcher.on_data = [this](const DataReport& data, const SlotReceiver& receiver) {
    if (sib1_ && sib1_->snr_db >= data.snr_db) return;
    sib1_ = {fmt::format("SIB1 of PCI {}{}", data.origin.pci.value, data.block.empty() ? " (failed)" : ""), data.snr_db,
             receiver.constellation()};
  };
}

void ScanPicture::add(TimedSamples samples) {
  history_.push(samples);
  spectrogram_.add(samples.samples);
}

ScanPicture::Constellation ScanPicture::pbch_of(const SsbReport& ssb) const {
  BlockSpectrum spectrum(ssb.scs, sample_rate_, 8, design_.layout);
  const SampleTime start = std::llround(ssb.position - 2 * spectrum.samples_per_period());
  Samples scratch(spectrum.size());
  spectrum.load({start, history_.read(start, scratch)});

  SsbReceiver receiver(design_);
  const double bin = ssb.offset_hz / spectrum.bin_hz();
  const SsbHint hint{
      .position = (ssb.position - static_cast<double>(start)) / spectrum.samples_per_period() * receiver.size(),
      .reach = 2,
      .frequency = (bin - std::round(bin)) / spectrum.periods(),
      .pss = receiver.family().pss_index(ssb.pci),
      .pci = ssb.pci,
      .prior = BchPrior{{ssb.mib, ssb.occasion}}};
  const bool is_read = receiver.receive(spectrum.narrowband(std::lround(bin)), hint).reading.has_value();
  return {fmt::format("PBCH of PCI {}", ssb.pci.value), ssb.snr_db,
          is_read ? receiver.constellation(ssb.pci) : Samples{}};
}

void ScanPicture::add(const SsbReport& ssb) {
  const auto is_beside = [&](const SsbReport& mark) {
    return is_same_cell(mark, ssb) && ssb.position - mark.position < ssb.position / kScanWidth;
  };
  if (std::none_of(marks_.rbegin(), marks_.rend(), is_beside)) marks_.push_back(ssb);

  const auto cell = std::ranges::find_if(cells_, [&](const Cell& known) { return is_same_cell(known.best, ssb); });
  if (cell == cells_.end()) {
    cells_.push_back({ssb, pbch_of(ssb)});
  } else if (ssb.snr_db > cell->best.snr_db + 1) {
    *cell = {ssb, pbch_of(ssb)};
  }
}

void ScanPicture::draw_spectrogram(const Canvas& canvas) const {
  const std::span<const Spectrogram::Column> columns = spectrogram_.columns();
  std::vector<double> levels;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    for (const double sum : columns[i]) {
      const double power = sum / static_cast<double>(spectrogram_.transforms_in(i));
      levels.push_back(power_to_db(std::isfinite(power) ? power + 1e-300 : 1e-300));
    }
  }
  std::vector<double> sorted = levels;
  std::ranges::sort(sorted);
  const double high = sorted[sorted.size() * 999 / 1000];
  const double low = std::clamp(sorted[sorted.size() / 5], high - 60, high - 10);

  cairo_set_antialias(canvas.pen(), CAIRO_ANTIALIAS_NONE);
  const double width = kScanWidth / static_cast<double>(columns.size());
  for (std::size_t i = 0; i < levels.size(); ++i) {
    const auto [column, bin] = std::div(static_cast<int>(i), Spectrogram::kBins);
    canvas.colour(heat_colour((levels[i] - low) / (high - low)));
    canvas.box(kScanLeft + column * width, kScanBottom - bin - 1, kScanLeft + (column + 1) * width, kScanBottom - bin);
  }
  constexpr double kScaleLeft = kScanLeft + kScanWidth + 14;
  for (int y = 0; y < kScanHeight; ++y) {
    canvas.colour(heat_colour(y / kScanHeight));
    canvas.box(kScaleLeft, kScanBottom - y - 1, kScaleLeft + 14, kScanBottom - y);
  }
  cairo_set_antialias(canvas.pen(), CAIRO_ANTIALIAS_DEFAULT);
  canvas.text(kScaleLeft + 20, kScanTop + 12, fmt::format("{:.0f}", high), 0);
  canvas.text(kScaleLeft + 20, kScanBottom, fmt::format("{:.0f}", low), 0);
  canvas.upright_text(kScaleLeft + 34, kScanTop + kScanHeight / 2, "dBFS in a bin");
}

void ScanPicture::draw_axes_and_ssbs(const Canvas& canvas) const {
  const double span_ms =
      1e3 * static_cast<double>(spectrogram_.columns().size() * spectrogram_.samples_per_column()) / sample_rate_;
  const double centre_mhz = centre_.value_or(0_Hz).value() / 1e6;
  const double span_mhz = sample_rate_ / 1e6;
  const auto x_of = [&](double ms) { return kScanLeft + kScanWidth * std::clamp(ms / span_ms, 0.0, 1.0); };
  const auto y_of = [&](double mhz) {
    return kScanBottom - kScanHeight * std::clamp((mhz - centre_mhz) / span_mhz + 0.5, 0.0, 1.0);
  };

  for (int tick = 0; tick * tick_step(span_ms) <= span_ms; ++tick) {
    const double ms = tick * tick_step(span_ms);
    canvas.text(x_of(ms), kScanBottom + 20, fmt::format("{:g}", ms), 0.5);
    canvas.line(x_of(ms), kScanBottom, x_of(ms), kScanBottom + 5);
  }
  const double step = tick_step(span_mhz);
  for (auto tick = std::llround(std::ceil((centre_mhz - span_mhz / 2) / step));
       static_cast<double>(tick) * step <= centre_mhz + span_mhz / 2; ++tick) {
    const double mhz = static_cast<double>(tick) * step;
    canvas.text(kScanLeft - 8, y_of(mhz) + 5, fmt::format("{:g}", mhz), 1);
    canvas.line(kScanLeft - 5, y_of(mhz), kScanLeft, y_of(mhz));
  }
  canvas.text(kScanLeft + kScanWidth / 2, kScanBottom + 42, "Time (ms); SSBs have red frames", 0.5);
  canvas.upright_text(20, kScanTop + kScanHeight / 2, centre_ ? "Frequency (MHz)" : "From the centre (MHz)");

  std::vector<SsbReport> named;
  for (const SsbReport& ssb : marks_) {
    const double ms = 1e3 * ssb.position / sample_rate_;
    const double mhz = centre_mhz + ssb.offset_hz / 1e6;
    const double half_width = design_.layout.subcarriers * spacing(ssb.scs).value() / 2e6;
    const double right = x_of(ms + 1e3 * kSsbSymbols * kSsbSymbolPeriods / spacing(ssb.scs).value());
    const double top = y_of(mhz + half_width);
    canvas.colour(0xff3020);
    cairo_set_line_width(canvas.pen(), 2);
    cairo_rectangle(canvas.pen(), x_of(ms) - 2, top, right - x_of(ms) + 4, y_of(mhz - half_width) - top);
    cairo_stroke(canvas.pen());
    if (std::ranges::any_of(named, [&](const SsbReport& other) { return is_same_cell(other, ssb); })) continue;
    const double left = std::min(right + 6, kScanLeft + kScanWidth - 72);
    const double y = top + 20 * static_cast<double>(named.size() % 8);
    named.push_back(ssb);
    canvas.colour(0xffffff, 0.9);
    canvas.box(left, y, left + 72, y + 18);
    canvas.text(left + 36, y + 14, fmt::format("PCI {}", ssb.pci.value), 0.5);
  }
  cairo_set_line_width(canvas.pen(), 1);
}

void ScanPicture::draw_constellation(const Canvas& canvas, double left, const Constellation& constellation) {
  constexpr double kHalf = kScatterSize / 2;
  constexpr double kReach = 2;
  for (const double step : {0.0, 0.5, 1.0, 1.5, 2.0}) {
    const bool is_major = step == std::floor(step);
    canvas.grid_line(left + step * kHalf, kScatterTop, left + step * kHalf, kScatterTop + kScatterSize, is_major);
    canvas.grid_line(left, kScatterTop + step * kHalf, left + kScatterSize, kScatterTop + step * kHalf, is_major);
  }
  canvas.text(left + kHalf, kScatterTop - 10, fmt::format("{}, {:.1f} dB", constellation.title, constellation.snr_db),
              0.5);
  canvas.colour(Canvas::kColours[0], 0.6);
  for (const Sample point : constellation.points) {
    if (!(std::abs(point.real()) < kReach && std::abs(point.imag()) < kReach)) continue;
    cairo_arc(canvas.pen(), left + kHalf * (1 + point.real() / kReach),
              kScatterTop + kHalf * (1 - point.imag() / kReach), 1.6, 0, kTwoPi);
    cairo_fill(canvas.pen());
  }
}

void ScanPicture::save(const std::string& path, const std::string& title) const {
  std::vector<Constellation> scatters;
  scatters.reserve(cells_.size() + 1);
  for (const Cell& cell : cells_) scatters.push_back(cell.pbch);
  std::ranges::sort(scatters, std::greater(), &Constellation::snr_db);
  scatters.resize(std::min(scatters.size(), kMostScatters - (sib1_ ? 1 : 0)));
  if (sib1_) scatters.push_back(*sib1_);

  const Canvas canvas(kScanLeft + kScanWidth + 80,
                      scatters.empty() ? kScanBottom + 60 : kScatterTop + kScatterSize + 24);
  if (!spectrogram_.columns().empty()) {
    draw_spectrogram(canvas);
    draw_axes_and_ssbs(canvas);
  }
  for (std::size_t i = 0; i < scatters.size(); ++i)
    draw_constellation(canvas, kScanLeft + static_cast<double>(i) * (kScanWidth - kScatterSize) / (kMostScatters - 1),
                       scatters[i]);
  // Cairo gives up at text that is not UTF-8.
  std::string name = printable(std::filesystem::path(title).filename().string());
  std::ranges::replace_if(
      name, [](char c) { return (c & 0x80) != 0; }, '?');
  canvas.text(kScanLeft, kScanTop - 18,
              fmt::format("{}: {} cell{}", name, cells_.size(), cells_.size() == 1 ? "" : "s"), 0);
  canvas.save(path);
}

}  // namespace nrphy
