#include "phy/nr/cell/bands.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"
#include "phy/nr/cell/band_tables.hpp"

namespace nrphy {
namespace {

constexpr Hertz kUpperRasterStart = 3000_MHz;
constexpr int kFirstUpperArfcn = 600000;
constexpr int kFirstUpperGscn = 7499;

bool has_ssb_raster(const Band& band) noexcept {
  return std::ranges::count(band_tables::kGscnRanges, band.number, &band_tables::GscnRange::band) != 0;
}

/// The notes under Table 5.4.3.3-1.
bool applies(const band_tables::GscnRange& range, Hertz bandwidth) {
  if (range.band == 79) return (range.step == 16) == (bandwidth >= 40_MHz);
  if (range.band == 90 && range.burst_case == BurstCase::kA) return (range.first == 6246) == (bandwidth >= 10_MHz);
  return true;
}

/// The first GSCN at or above `frequency`; kMaxGscn + 1 if there is none.
int gscn_from(Hertz frequency) noexcept {
  int low = kMinGscn;
  for (int high = kMaxGscn + 1; low < high;) {
    const int middle = (low + high) / 2;
    if (frequency_of_gscn(middle) < frequency) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

}  // namespace

std::span<const Band> all_bands() noexcept { return band_tables::kBands; }

const Band& parse_band(std::string_view text) {
  const std::string name = lower_case(trimmed(text));
  std::string problem = in_quotes(text) + " is not an FR1 band";
  std::vector<int> usable;
  for (const Band& band : all_bands()) {
    if (has_ssb_raster(band)) usable.push_back(band.number);
    if (name != band.name() && "n" + name != band.name()) continue;
    if (has_ssb_raster(band)) return band;
    problem =
        band.name() + (band.duplex == Duplex::kUplinkOnly ? " has no downlink" : " has no room for a 5MHz carrier");
  }
  throw InputError(fmt::format("{}. Use a name such as n78, with the number {}", problem, one_of(usable)));
}

const Band* band_holding(Hertz low, Hertz high) noexcept {
  const Band* best = nullptr;
  for (const Band& band : all_bands()) {
    if (!has_ssb_raster(band) || low < band.downlink_low || high > band.downlink_high) continue;
    if (best == nullptr || band.downlink_high - band.downlink_low < best->downlink_high - best->downlink_low)
      best = &band;
  }
  return best;
}

Hertz channel_raster(const Band& band, Scs scs) noexcept {
  return band.downlink_low >= kUpperRasterStart || band.number == 41 || band.number == 90 ? spacing(scs) : 100_kHz;
}

std::span<const ChannelBandwidth> channel_bandwidths(Scs scs) noexcept {
  if (scs == Scs::k15kHz) return band_tables::kBandwidthsAt15kHz;
  return band_tables::kBandwidthsAt30kHz;
}

Hertz frequency_of_arfcn(int arfcn) noexcept {
  return arfcn < kFirstUpperArfcn ? arfcn * 5_kHz : kUpperRasterStart + (arfcn - kFirstUpperArfcn) * 15_kHz;
}

std::optional<int> arfcn_of(Hertz frequency) noexcept {
  const std::int64_t arfcn =
      frequency < kUpperRasterStart ? frequency / 5_kHz : kFirstUpperArfcn + (frequency - kUpperRasterStart) / 15_kHz;
  if (arfcn < 0 || arfcn > kMaxArfcn || frequency_of_arfcn(static_cast<int>(arfcn)) != frequency) return std::nullopt;
  return static_cast<int>(arfcn);
}

Hertz frequency_of_gscn(int gscn) noexcept {
  if (gscn >= kFirstUpperGscn) return kUpperRasterStart + (gscn - kFirstUpperGscn) * 1440_kHz;
  const int n = (gscn + 1) / 3;
  const int m = 3 + 2 * (gscn - 3 * n);
  return n * 1200_kHz + m * 50_kHz;
}

std::optional<int> gscn_of(Hertz frequency) noexcept {
  const int gscn = gscn_from(frequency);
  if (gscn > kMaxGscn || frequency_of_gscn(gscn) != frequency) return std::nullopt;
  return gscn;
}

std::vector<int> gscns_between(Hertz low, Hertz high) {
  std::vector<int> gscns;
  for (int gscn = gscn_from(low); gscn <= kMaxGscn && frequency_of_gscn(gscn) <= high; ++gscn) gscns.push_back(gscn);
  return gscns;
}

std::vector<BurstCase> burst_cases(const Band& band) {
  std::vector<BurstCase> cases;
  for (const band_tables::GscnRange& range : band_tables::kGscnRanges) {
    if (range.band == band.number && (cases.empty() || cases.back() != range.burst_case))
      cases.push_back(range.burst_case);
  }
  return cases;
}

std::vector<int> band_gscns(const Band& band, BurstCase burst_case, std::optional<Hertz> bandwidth) {
  std::vector<int> gscns;
  for (const band_tables::GscnRange& range : band_tables::kGscnRanges) {
    if (range.band != band.number || range.burst_case != burst_case) continue;
    if (bandwidth && !applies(range, *bandwidth)) continue;
    for (int gscn = range.first; gscn <= range.last; gscn += range.step) gscns.push_back(gscn);
  }
  std::ranges::sort(gscns);
  gscns.erase(std::unique(gscns.begin(), gscns.end()), gscns.end());
  return gscns;
}

int max_ssbs(const Band& band, BurstCase burst_case, Hertz frequency) noexcept {
  if (burst_case == BurstCase::kC && band.duplex == Duplex::kTdd) return frequency < 1880_MHz ? 4 : 8;
  return frequency <= 3000_MHz ? 4 : 8;
}

}  // namespace nrphy
