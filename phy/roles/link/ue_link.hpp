#pragma once

#include "phy/roles/link/role_link.hpp"
#include "phy/roles/link/uplink_schedule.hpp"
#include "phy/roles/ue.hpp"

namespace nrphy {

/// A UE with its end of the link: requests configure it, and its events become indications. Only construction
/// allocates.
class UeLink final : public RoleLink {
 public:
  /// `carrier` is what the stream is tuned to. `handler` sees every event too.
  UeLink(const UeConfig& config, const Carrier& carrier, Ue::Handler handler, const UeUplinkConfig* uplink = nullptr);

  static MacLayout layout(const Carrier& carrier) noexcept;

  /// Takes requests, and then the samples. See take_requests() for `channel`.
  void receive(TimedSamples input, MacChannel* channel) noexcept;

  const Ue& ue() const noexcept { return ue_; }

 private:
  nrphy_mac_param_response parameters() const noexcept override;
  Verdict handle(const nrphy_mac_message& request, std::span<const std::uint8_t> payload) noexcept override;
  void on_start() noexcept override;
  void on_stop() noexcept override;
  void on_mac_gone() noexcept override;

  Verdict search(const nrphy_mac_search_request& request) noexcept;
  Verdict configure(const nrphy_mac_search_space_request& request) noexcept;
  Verdict configure(const nrphy_mac_rnti_request& request) noexcept;
  Verdict configure(const nrphy_mac_uplink_request& request) noexcept;
  Verdict add(const nrphy_mac_uci_request& request) noexcept;
  Verdict monitor(const MonitorConfig& config) noexcept;

  void indicate(const UeEvent& event) noexcept;
  void indicate_cell(const SsbReport& ssb, bool found) noexcept;
  void indicate_measurement(const SsbReport& ssb) noexcept;
  void indicate_slot(Slot slot) noexcept;
  void indicate_dci(const DciReport& dci) noexcept;
  void indicate_data(const DataReport& data) noexcept;
  bool is_followed(const Origin& origin) const noexcept;

  Carrier carrier_;
  Methods methods_;
  CellChoice own_choice_;
  std::vector<SearchTarget> targets_;
  Ue::Handler handler_;
  Ue ue_;
  MonitorConfig monitored_;
  std::optional<UplinkSchedule> uplink_;
};

}  // namespace nrphy
