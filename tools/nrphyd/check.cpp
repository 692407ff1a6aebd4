#include "tools/nrphyd/check.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/common/broadcast_output.hpp"
#include "tools/common/record.hpp"
#include "tools/common/runtime_directory.hpp"

namespace nrphy {
namespace {

/// The same facts in both forms.
struct Listing {
  Record record{"config"};
  std::vector<std::string> rows;

  void row(std::string_view label, const std::string& text) { rows.push_back(fmt::format("{:<17} {}", label, text)); }
};

std::string with_arfcn(Hertz frequency) {
  const std::optional<int> arfcn = arfcn_of(frequency);
  return to_string(frequency) + (arfcn ? fmt::format(" (ARFCN {})", *arfcn) : "");
}

void list_carrier(const Carrier& carrier, Listing& out) {
  const char* const duplex =
      carrier.band.duplex == Duplex::kTdd ? "TDD" : (carrier.band.duplex == Duplex::kFdd ? "FDD" : "SDL");
  out.row("band", fmt::format("{} ({})", carrier.band.name(), duplex));
  out.row("centre", with_arfcn(carrier.centre));
  out.row("bandwidth", fmt::format("{}: {} RB at {}", to_string(carrier.bandwidth), carrier.resource_blocks,
                                   to_string(carrier.scs)));
  out.record.add("band", carrier.band.name()).add("duplex", duplex).add("frequency_hz", carrier.centre.count());
  out.record.add("arfcn", arfcn_of(carrier.centre).value_or(0)).add("bandwidth_hz", carrier.bandwidth.count());
  out.record.add("scs_khz", spacing(carrier.scs) / 1_kHz).add("resource_blocks", carrier.resource_blocks);
}

void list_ssb(const CellPlan& cell, Listing& out) {
  const auto& [frequency, burst_case] = cell.ssb.location;
  const std::optional<int> gscn = gscn_of(frequency);
  const Hertz offset = frequency - cell.carrier.centre;
  std::string bitmap;
  for (int index = 0; index < cell.l_max; ++index) bitmap += cell.sends_ssb(index) ? '1' : '0';

  out.row("GSCN", gscn ? std::to_string(*gscn) : "none");
  out.row("SSB frequency", fmt::format("{}, {} from the centre", with_arfcn(frequency), to_string(offset)));
  out.row("offsetToPointA", fmt::format("{} RB of 15kHz", cell.offset_to_point_a()));
  out.row("k_SSB",
          fmt::format("{}{}", cell.ssb.k_ssb, cell.ssb.coreset0 ? "" : fmt::format(", sent as {}", cell.mib.k_ssb)));
  out.row("burst", fmt::format("case {} at {}, Lmax {}, bitmap {}, every {}ms", letter_of(burst_case),
                               to_string(cell.ssb_scs()), cell.l_max, bitmap, cell.ssb_period_ms));
  if (gscn) out.record.add("gscn", *gscn);
  out.record.add("ssb_frequency_hz", frequency.count()).add("ssb_offset_hz", offset.count());
  out.record.add("ssb_scs_khz", spacing(cell.ssb_scs()) / 1_kHz).add("offset_to_point_a", cell.offset_to_point_a());
  out.record.add("k_ssb", cell.mib.k_ssb)
      .add("ssb_case", std::string(1, letter_of(burst_case)))
      .add("l_max", cell.l_max);
  out.record.add("ssb_bitmap", bitmap).add("ssb_period_ms", cell.ssb_period_ms);
}

void list_role(const GnbRole& gnb, Listing& out) {
  const CellPlan& cell = gnb.cell;
  out.row("role", "gnb");
  out.row("PCI", std::to_string(cell.pci.value));
  out.record.add("role", "gnb").add("pci", cell.pci.value);
  list_carrier(cell.carrier, out);
  out.row("point A", fmt::format("{}, {} RB below the carrier", with_arfcn(cell.carrier.point_a()),
                                 cell.carrier.offset_to_carrier));
  out.record.add("point_a_hz", cell.carrier.point_a().count()).add("offset_to_carrier", cell.carrier.offset_to_carrier);
  list_ssb(cell, out);

  if (const std::optional<Coreset0>& coreset0 = cell.ssb.coreset0) {
    out.row("CORESET#0", fmt::format("index {}: {} RB from RB {}, {} symbol{}; search space index {}", coreset0->index,
                                     coreset0->resource_blocks, coreset0->first_rb, coreset0->symbols,
                                     coreset0->symbols > 1 ? "s" : "", cell.mib.search_space0));
    out.record.add("coreset0", coreset0->index).add("coreset0_first_rb", coreset0->first_rb);
    out.record.add("coreset0_resource_blocks", coreset0->resource_blocks).add("coreset0_symbols", coreset0->symbols);
    out.record.add("search_space0", cell.mib.search_space0);
  } else {
    out.row("CORESET#0", "none");
  }
  if (const std::optional<TddPattern>& tdd = cell.tdd) {
    out.row("TDD", fmt::format("{}; an S slot has {} downlink and {} uplink symbols", tdd->slots, tdd->downlink_symbols,
                               tdd->uplink_symbols));
    out.record.add("tdd_pattern", tdd->slots)
        .add("tdd_dl_symbols", tdd->downlink_symbols)
        .add("tdd_ul_symbols", tdd->uplink_symbols);
  }
  const std::string mib = fmt::format("{:06x}", pack_mib(cell.mib, 0));
  out.row("MIB", fmt::format("{} at SFN 0; DM-RS in symbol {}", mib, cell.mib.dmrs_type_a_position));
  out.row("MAC", fmt::format("{} slots ahead; without one the cell {}", gnb.mac_lead_slots(),
                             gnb.mutes_without_mac ? "is silent" : "sends SSBs"));
  out.record.add("mac_lead_slots", gnb.mac_lead_slots());
  out.row("back-off", fmt::format("{}dB", gnb.backoff_db));
  out.record.add("mib_hex", mib)
      .add("dmrs_type_a_position", cell.mib.dmrs_type_a_position)
      .add("backoff_db", gnb.backoff_db, 1);
}

void list_role(const UeRole& ue, Listing& out) {
  out.row("role", "ue");
  out.row("PCI", ue.pci ? std::to_string(ue.pci->value) : "any");
  out.record.add("role", "ue");
  if (ue.pci) out.record.add("pci", ue.pci->value);
  list_carrier(ue.plan.carrier, out);

  std::vector<std::int64_t> frequencies;
  for (const auto& [frequency, burst_case] : ue.plan.locations) {
    const std::optional<int> gscn = gscn_of(frequency);
    out.row(frequencies.empty() ? "searches" : "",
            fmt::format("{}{}, case {}", gscn ? fmt::format("GSCN {}, ", *gscn) : "", to_string(frequency),
                        letter_of(burst_case)));
    frequencies.push_back(frequency.count());
  }
  out.row("", fmt::format("{} at once, each within {}ppm", std::min(ue.parallel, frequencies.size()), ue.max_cfo_ppm));
  out.record.add("search_frequencies_hz", frequencies).add("max_cfo_ppm", ue.max_cfo_ppm, 1);
}

template <typename BroadcastRole>
void list_role(const BroadcastRole& role, Listing& out) {
  const char* const name = std::is_same_v<BroadcastRole, BroadcastTxRole> ? "broadcast-tx" : "broadcast-rx";
  out.row("role", name);
  out.row("centre", to_string(role.channel.frequency));
  out.row("bandwidth", to_string(role.channel.bandwidth));
  out.record.add("role", name).add("frequency_hz", role.channel.frequency.count());
  out.record.add("bandwidth_hz", role.channel.bandwidth.count());
}

void list_radio(const Config& config, Listing& out) {
  const Hertz rate = config.device_rate();
  const Hertz phy_rate = config.phy_rate(rate);
  const bool is_nr = config.broadcast_channel() == nullptr;
  const int fft_size = is_nr ? SymbolTiming(config.carrier().scs, phy_rate).fft_size() : 0;
  std::vector<std::string> usual;
  for (const Hertz other : config.usual_rates()) usual.push_back(fmt::format("{}", other.value() / 1e6));

  out.row("sample rate",
          fmt::format("{} Msps{}{}", rate.value() / 1e6,
                      rate == phy_rate ? "" : fmt::format(", resampled from {} Msps", phy_rate.value() / 1e6),
                      is_nr ? fmt::format(", FFT size {}", fft_size) : ""));
  out.row("rates that fit", fmt::format("{} Msps; others are resampled", fmt::join(usual, ", ")));
  out.row("radio", config.radio.device);
  out.row("lead", to_string(config.realtime.lead));
  const std::filesystem::path directory =
      config.runtime_dir.empty() ? default_runtime_directory(config.role_name()) : config.runtime_dir;
  out.row("runtime_dir", directory);
  out.record.add("runtime_dir", directory.string());
  out.record.add("sample_rate", rate.count()).add("phy_sample_rate", phy_rate.count());
  if (is_nr) out.record.add("fft_size", fft_size);
  out.record.add("device", config.radio.device).add("lead_ms", 1e3 * seconds_of(config.realtime.lead), 3);
}

}  // namespace

void print_check(const Config& config, bool json) {
  Listing listing;
  std::visit([&](const auto& role) { list_role(role, listing); }, config.role);
  list_radio(config, listing);
  print_line(json ? listing.record.json() : fmt::format("{}", fmt::join(listing.rows, "\n")));
  if (const auto* const tx = std::get_if<BroadcastTxRole>(&config.role)) {
    for (const auto& [first_frame, layout] : tx->gateway.periods)
      print_layout(layout, config.centre().value(), first_frame, json);
  }
}

}  // namespace nrphy
