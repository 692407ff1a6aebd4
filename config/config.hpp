#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "config/broadcast_config.hpp"
#include "config/reader.hpp"
#include "phy/realtime/host.hpp"
#include "phy/roles/gnb.hpp"
#include "phy/roles/ue.hpp"
#include "radio/radio.hpp"

namespace nrphy {

struct GnbRole {
  CellPlan cell;
  double backoff_db = GnbConfig::kDefaultBackoffDb;
  /// The time that the MAC has for each slot.
  Duration mac_lead{};
  bool mutes_without_mac = false;

  int mac_lead_slots() const { return slots_in(mac_lead, cell.carrier.scs); }
};

struct UeRole {
  SearchPlan plan;
  std::optional<Pci> pci;
  double max_cfo_ppm = kDefaultCfoPpm;
  std::size_t parallel = 4;
  bool keep_searching = false;
  bool foresees = true;
  // For its uplink.
  double backoff_db = GnbConfig::kDefaultBackoffDb;
  Duration mac_lead{};
  Duration timing_advance{};

  UeConfig at_rate(double sample_rate) const;
};

struct UplinkSettings {
  bool is_enabled = true;
  std::string antenna;
};

/// A validated configuration, with everything derived that does not depend on the device.
struct Config {
  std::variant<GnbRole, UeRole, BroadcastTxRole, BroadcastRxRole> role;
  RadioConfig radio;
  RealtimeConfig realtime;
  UplinkSettings uplink;
  std::filesystem::path runtime_dir;
  std::string log_level = "info";
  /// HOST:PORT, or empty for none.
  std::string metrics_address;
  /// For each step of starting up. Loading a radio's FPGA can take a minute.
  Duration start_timeout = std::chrono::minutes(2);
  /// What works but is unusual, each with its place in the file.
  std::vector<std::string> notes;

  static constexpr std::array<std::string_view, 4> kRoleNames = {"gnb", "ue", "broadcast-tx", "broadcast-rx"};
  std::string_view role_name() const { return kRoleNames[role.index()]; }

  bool transmits() const {
    return std::holds_alternative<GnbRole>(role) || std::holds_alternative<BroadcastTxRole>(role);
  }

  /// Of a gNB or a UE.
  const Carrier& carrier() const;
  /// Of the other roles, or null.
  const BroadcastChannel* broadcast_channel() const;

  Hertz centre() const;
  Hertz occupied() const;

  /// The usual rates that fit the carrier, rising.
  std::vector<Hertz> usual_rates() const;
  /// The configured rate, or the lowest usual one. A device that cannot do the latter may choose another.
  Hertz device_rate() const { return radio.sample_rate.value_or(usual_rates().front()); }
  Hertz phy_rate(Hertz device_rate) const;
  /// The broadcast roles work a millisecond at a time.
  int slot_length(Hertz phy_rate) const;
};

/// Throws one ConfigError that lists every problem.
Config read_config(Document document);

/// The keys that all roles have, and no others. The role is left as it is.
Config read_common_config(Document document);

/// The keys that say how a signal is to be decoded. It checks the others, but a role and a cell may be absent.
Methods read_receiver_config(Document document);

/// The same, for a caller who has read further keys of its own.
Methods read_receiver_config(Reader& reader);

/// The keys of a broadcast receiver. It checks the others, but the role and the frequency may be absent.
BroadcastRxRole read_broadcast_receiver(Document document);

/// A file, if there is one, with "dotted.key=value" overrides on top.
Document document_of(const std::filesystem::path& path, const std::vector<std::string>& overrides);

}  // namespace nrphy
