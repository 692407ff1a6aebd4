#include "phy/nr/cell/carrier.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "phy/dsp/resampler.hpp"
#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

constexpr int kMaxOffsetToCarrier = 2199;
constexpr std::size_t kSuggestions = 2;

bool fits_band(const Carrier& carrier) {
  return carrier.centre - carrier.bandwidth / 2 >= carrier.band.downlink_low &&
         carrier.centre + carrier.bandwidth / 2 <= carrier.band.downlink_high;
}

bool supports_both(Scs a, Scs b, Hertz rate) {
  return SymbolTiming::supports(a, rate) && SymbolTiming::supports(b, rate);
}

std::optional<Band> choose_band(const CellSettings& settings, Findings& findings) {
  if (settings.band) return settings.band;
  if (!settings.frequency) {
    findings.conflicts.push_back({"cell.band", "a cell needs a band such as n78, a frequency, or both"});
    return std::nullopt;
  }
  const Hertz half = settings.bandwidth / 2;
  if (const Band* band = band_holding(*settings.frequency - half, *settings.frequency + half)) return *band;
  findings.conflicts.push_back(
      {"cell.frequency",
       fmt::format("no downlink band holds {} around {}. Name a band such as n78, and remove this key",
                   to_string(settings.bandwidth), to_string(*settings.frequency))});
  return std::nullopt;
}

std::optional<int> count_resource_blocks(const CellSettings& settings, const std::optional<Band>& band,
                                         Findings& findings) {
  const Hertz room = band ? band->downlink_high - band->downlink_low : 100_MHz;
  std::vector<std::string> choices;
  for (const ChannelBandwidth& channel : channel_bandwidths(settings.scs)) {
    if (channel.width > room) break;
    if (channel.width == settings.bandwidth) return channel.resource_blocks;
    choices.push_back(to_string(channel.width));
  }
  const std::string cause = band && settings.bandwidth > room
                                ? fmt::format("wider than {}, which has {}", band->name(), to_string(room))
                                : "not a channel bandwidth at " + to_string(settings.scs);
  findings.conflicts.push_back(
      {"cell.bandwidth", fmt::format("{} is {}. Use {}", to_string(settings.bandwidth), cause, one_of(choices))});
  return std::nullopt;
}

bool check_centre(const Carrier& carrier, const CarrierTest& usable, Findings& findings) {
  std::string cause;
  if (!fits_band(carrier)) {
    cause = fmt::format("{} around {} leaves {}, whose downlink is {} to {}", to_string(carrier.bandwidth),
                        to_string(carrier.centre), carrier.band.name(), to_string(carrier.band.downlink_low),
                        to_string(carrier.band.downlink_high));
  } else if (!arfcn_of(carrier.centre)) {
    cause = to_string(carrier.centre) + " is not on the ARFCN raster";
  } else {
    return true;
  }
  const std::vector<Hertz> centres = usable_centres(carrier, usable, kSuggestions);
  const std::string examples = centres.empty() ? "" : describe_centres(centres) + ", or ";
  findings.conflicts.push_back({"cell.frequency", fmt::format("{}. Use {}auto", cause, examples)});
  return false;
}

void place_point_a(Hertz point_a, Carrier& carrier, Findings& findings) {
  const Hertz below = carrier.lowest_subcarrier() - point_a;
  const std::int64_t blocks = below / rb_width(carrier.scs);
  if (below % rb_width(carrier.scs) == 0_Hz && blocks >= 0 && blocks <= kMaxOffsetToCarrier) {
    carrier.offset_to_carrier = static_cast<int>(blocks);
    return;
  }
  findings.conflicts.push_back(
      {"cell.point_a",
       fmt::format(
           "{} is not a whole number of resource blocks below the carrier. Use {} less up to {} steps of {}, or "
           "remove the key",
           to_string(point_a), to_string(carrier.lowest_subcarrier()), kMaxOffsetToCarrier,
           to_string(rb_width(carrier.scs)))});
}

}  // namespace

std::optional<Hertz> Carrier::uplink_point_a() const noexcept {
  if (band.duplex != Duplex::kFdd || bandwidth > band.uplink_high - band.uplink_low) return std::nullopt;
  const Hertz uplink_centre = std::min(centre - band.downlink_low + band.uplink_low, band.uplink_high - bandwidth / 2);
  return point_a() - centre + uplink_centre;
}

std::string Carrier::description() const {
  return fmt::format("a {} carrier at {}", to_string(bandwidth), to_string(scs));
}

std::optional<Carrier> plan_carrier(const CellSettings& settings, const CarrierTest& usable, Findings& findings) {
  const std::optional<Band> band = choose_band(settings, findings);
  const std::optional<int> blocks = count_resource_blocks(settings, band, findings);
  if (!band || !blocks) return std::nullopt;

  const Hertz middle = (band->downlink_low + band->downlink_high) / 2;
  Carrier carrier{*band, settings.frequency.value_or(middle), settings.bandwidth, settings.scs, *blocks};
  if (!settings.frequency) {
    // With no usable centre, any will do to find out what is wrong.
    const std::vector<Hertz> centres = usable_centres(carrier, usable, 1);
    carrier.centre = centres.empty() ? middle - middle % channel_raster(*band, carrier.scs) : centres.front();
  } else if (!check_centre(carrier, usable, findings)) {
    return std::nullopt;
  }
  if (settings.point_a) place_point_a(*settings.point_a, carrier, findings);
  return carrier;
}

std::vector<Hertz> usable_centres(Carrier carrier, const CarrierTest& usable, std::size_t count) {
  const Band& band = carrier.band;
  const Hertz step = channel_raster(band, carrier.scs);
  const Hertz wanted = std::clamp(carrier.centre, band.downlink_low, band.downlink_high);
  const Hertz start = wanted - wanted % step;
  // The synchronisation raster repeats well within this distance of any centre that fits the band.
  const std::int64_t steps = (carrier.bandwidth + 25_MHz) / step;
  std::vector<Hertz> centres;
  for (std::int64_t i = 0; i <= 2 * steps && centres.size() < count; ++i) {
    carrier.centre = start + (i % 2 == 0 ? -i / 2 : (i + 1) / 2) * step;
    if (fits_band(carrier) && usable(carrier)) centres.push_back(carrier.centre);
  }
  return centres;
}

std::string describe_centres(const std::vector<Hertz>& centres) {
  std::vector<std::string> names;
  names.reserve(centres.size());
  for (const Hertz centre : centres) {
    names.push_back(fmt::format("{} (ARFCN {})", to_string(centre), arfcn_of(centre).value_or(0)));
  }
  return one_of(names);
}

std::vector<Hertz> usual_sample_rates(const Carrier& carrier, Scs ssb_scs) {
  // Subcarriers fill at most 85% of the rate, which leaves a device's filters room to roll off.
  std::vector<Hertz> rates;
  for (const int multiple : {3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128}) {
    const Hertz rate = multiple * 1920_kHz;
    if (100 * carrier.occupied() <= 85 * rate && supports_both(carrier.scs, ssb_scs, rate)) rates.push_back(rate);
  }
  return rates;
}

Hertz phy_sample_rate(const Carrier& carrier, Scs ssb_scs, Hertz device_rate) {
  if (supports_both(carrier.scs, ssb_scs, device_rate) && device_rate > carrier.occupied()) return device_rate;
  return usual_sample_rates(carrier, ssb_scs).front();
}

void check_sample_rate(const CellSettings& settings, const Carrier& carrier, Scs ssb_scs, Findings& findings) {
  if (!settings.sample_rate) return;
  const Hertz rate = *settings.sample_rate;
  const Hertz phy_rate = phy_sample_rate(carrier, ssb_scs, rate);
  const std::vector<Hertz> usual = usual_sample_rates(carrier, ssb_scs);
  const std::string problem = rate > usual.back()
                                  ? to_string(rate) + " is above the highest supported rate"
                                  : Resampler::problem(phy_rate.value(), rate.value(), carrier.occupied().value());
  if (problem.empty()) return;
  std::vector<std::string> choices(usual.size());
  std::ranges::transform(usual, choices.begin(), [](Hertz choice) { return to_string(choice); });
  findings.conflicts.push_back(
      {"radio.sample_rate", fmt::format("{}. Use {}, or remove the key", problem, one_of(choices))});
}

}  // namespace nrphy
