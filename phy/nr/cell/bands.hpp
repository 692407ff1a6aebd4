#pragma once

#include <optional>
#include <span>
#include <vector>

#include "phy/nr/ssb/ssb.hpp"

// FR1 bands, channel bandwidths and rasters (TS 38.104 5.2 to 5.4).
namespace nrphy {

enum class Duplex : std::uint8_t { kFdd, kTdd, kDownlinkOnly, kUplinkOnly };

struct Band {
  int number = 0;
  Duplex duplex = Duplex::kFdd;
  Hertz downlink_low;
  Hertz downlink_high;
  Hertz uplink_low;
  Hertz uplink_high;

  std::string name() const { return "n" + std::to_string(number); }
  constexpr bool is_shared_spectrum() const noexcept { return number == 46 || number == 96 || number == 102; }
};

std::span<const Band> all_bands() noexcept;

/// "n78" or "78". Throws InputError unless it is an FR1 band with a downlink that holds an SSB raster.
const Band& parse_band(std::string_view text);

/// The narrowest band whose downlink holds `low` to `high`, or null.
const Band* band_holding(Hertz low, Hertz high) noexcept;

/// The step between the carrier centres that UEs expect (TS 38.104 5.4.2.3).
Hertz channel_raster(const Band& band, Scs scs) noexcept;

struct ChannelBandwidth {
  Hertz width;
  int resource_blocks;
};

/// TS 38.104 Table 5.3.2-1, from 5 MHz up.
std::span<const ChannelBandwidth> channel_bandwidths(Scs scs) noexcept;

// The global raster of TS 38.104 5.4.2.1.
inline constexpr int kMaxArfcn = 2016666;
Hertz frequency_of_arfcn(int arfcn) noexcept;
std::optional<int> arfcn_of(Hertz frequency) noexcept;

// The synchronisation raster of TS 38.104 5.4.3.1.
inline constexpr int kMinGscn = 2;
inline constexpr int kMaxGscn = 22255;
Hertz frequency_of_gscn(int gscn) noexcept;
std::optional<int> gscn_of(Hertz frequency) noexcept;

/// The GSCNs from `low` to `high`, in any band or none.
std::vector<int> gscns_between(Hertz low, Hertz high);

/// The burst cases that a band uses, 15 kHz first.
std::vector<BurstCase> burst_cases(const Band& band);

/// A band's GSCNs for one case, rising. A channel bandwidth narrows them where the standard says so.
std::vector<int> band_gscns(const Band& band, BurstCase burst_case, std::optional<Hertz> bandwidth = std::nullopt);

/// Lmax (TS 38.213 4.1).
int max_ssbs(const Band& band, BurstCase burst_case, Hertz frequency) noexcept;

}  // namespace nrphy
