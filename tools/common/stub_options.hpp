#pragma once

#include "mac_stub/scheduler.hpp"
#include "phy/dsp/text.hpp"
#include "tools/common/command_line.hpp"

namespace nrphy {

/// The options of `nrphy-mac-stub` that `nrphy generate` has too.
inline void add_stub_options(CLI::App& app, StubOptions& options) {
  const auto up_to = [](std::int64_t low, std::int64_t high) {
    return [=](const std::string& text) {
      const std::int64_t value = parse_integer(text);
      if (value < low || value > high) throw InputError("use " + std::to_string(low) + " to " + std::to_string(high));
      return value;
    };
  };
  const auto parse_plmns = [](const std::string& text) {
    std::vector<Plmn> plmns;
    for (const std::string& each : split(text, ",")) plmns.push_back(parse_plmn(each));
    if (plmns.empty() || plmns.size() > CellIdentity::kMaxPlmns) throw InputError("list 1 to 12, with commas");
    return plmns;
  };
  const auto parse_table = [=](const std::string& text) { return static_cast<McsTable>(up_to(1, 3)(text)); };

  CellIdentity& identity = options.identity;
  add_parsed(app, "--plmn", "MCC-MNC", identity.plmns, parse_plmns, "SIB1's networks, with commas (001-01)");
  add_parsed(app, "--tac", "N", identity.tac, up_to(0, low_bits(CellIdentity::kTacBits)), "SIB1's tracking area (1)");
  add_parsed(app, "--cell-identity", "N", identity.cell_identity, up_to(0, low_bits(CellIdentity::kIdentityBits)),
             "SIB1's cell identity (1)");
  add_parsed(app, "--load", "FRACTION", options.load, parse_fraction, "The share of the downlink to fill (0)");
  add_parsed(app, "--mcs", "N", options.mcs, up_to(0, kMcsCount - 1),
             "The traffic's modulation and coding (by the UE's reports, or 9)");
  add_parsed(app, "--snr", "DB", options.snr_db, parse_decibels,
             "The UE's SNR until it reports, for the aggregation level (0dB)");
  add_parsed(app, "--blocks", "N", options.blocks, up_to(1, low_bits(32)), "End the traffic after so many blocks");
  add_parsed(app, "--mcs-table", "N", options.mcs_table, parse_table, "1, 2 (256QAM) or 3; the same at both ends (1)");
}

}  // namespace nrphy
