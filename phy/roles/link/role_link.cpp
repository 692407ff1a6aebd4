#include "phy/roles/link/role_link.hpp"

#include <algorithm>
#include <string_view>

namespace nrphy {
namespace {

/// For each slot: about twice what the fullest slot's requests cost, so that a MAC can catch up.
constexpr int kBudget = 100;

int cost_of(const nrphy_mac_message& request) noexcept {
  switch (request.header.type) {
    case NRPHY_MAC_DL_TTI_REQUEST:
      return 1 + std::min(request.dl_tti.pdcch_count + request.dl_tti.pdsch_count, kBudget / 3);
    case NRPHY_MAC_TX_DATA_REQUEST:
      return 1 + std::min<int>(request.tx_data.block_count, NRPHY_MAC_MAX_PDSCHS);
    case NRPHY_MAC_UL_TTI_REQUEST:
      return 1 + std::min<int>(request.ul_tti.pucch_count, NRPHY_MAC_MAX_PUCCHS);
    case NRPHY_MAC_UCI_REQUEST:
      return 2;
    case NRPHY_MAC_PARAM_REQUEST:
    case NRPHY_MAC_START_REQUEST:
      return 1;
    default:
      return kBudget / 10;
  }
}

bool is_for_a_slot(const nrphy_mac_message& request) noexcept {
  const int type = request.header.type;
  return type == NRPHY_MAC_DL_TTI_REQUEST || type == NRPHY_MAC_TX_DATA_REQUEST || type == NRPHY_MAC_UL_TTI_REQUEST ||
         type == NRPHY_MAC_UCI_REQUEST;
}

void count(std::atomic<std::int64_t>& counter) noexcept { counter.fetch_add(1, std::memory_order_relaxed); }

}  // namespace

void RoleLink::take_requests(MacChannel* channel) noexcept {
  channel_ = channel != nullptr && !channel->is_broken() ? channel : nullptr;
  const std::optional<std::uint64_t> id = channel_ != nullptr ? std::optional(channel_->id()) : std::nullopt;
  if (mac_id_ && id != mac_id_) {
    is_running_ = false;
    on_stop();
    on_mac_gone();
  }
  mac_id_ = id;

  nrphy_mac_message request;
  for (int spent = 0; channel_ != nullptr && spent < kBudget && channel_->receive(request); spent += cost_of(request)) {
    count(counts_.requests);
    // The slot lies at the same place in all requests that have one.
    if (const Verdict verdict = dispatch(request))
      refuse(request.header.type, is_for_a_slot(request) ? request.dl_tti.slot : 0, *verdict);
  }
}

Verdict RoleLink::dispatch(const nrphy_mac_message& request) noexcept {
  const std::uint16_t size = nrphy_mac_request_size(request.header.type);
  if (size == 0) return Refusal{NRPHY_MAC_ERROR_MALFORMED, "there is no request of this type"};
  if (request.header.size != size) return Refusal{NRPHY_MAC_ERROR_MALFORMED, "the size is not that of this type"};
  switch (request.header.type) {
    case NRPHY_MAC_PARAM_REQUEST: {
      nrphy_mac_param_response response = parameters();
      response.running = is_running_ ? 1 : 0;
      send(NRPHY_MAC_PARAM_RESPONSE, response);
      return std::nullopt;
    }
    case NRPHY_MAC_START_REQUEST:
      if (is_running_) return Refusal{NRPHY_MAC_ERROR_STATE, "the link is started already"};
      is_running_ = true;
      on_start();
      return std::nullopt;
    case NRPHY_MAC_STOP_REQUEST:
      if (!is_running_) return Refusal{NRPHY_MAC_ERROR_STATE, "the link is not started"};
      is_running_ = false;
      on_stop();
      send(NRPHY_MAC_STOP_INDICATION, nrphy_mac_header{});
      return std::nullopt;
    default:
      const Verdict verdict = handle(request, channel_->payload());
      if (!verdict && !is_for_a_slot(request) && request.header.type != NRPHY_MAC_PACKETS_REQUEST)
        send(NRPHY_MAC_CONFIG_RESPONSE, nrphy_mac_config_response{{}, request.header.type, {}});
      return verdict;
  }
}

void RoleLink::refuse(std::uint16_t request_type, std::uint64_t slot, const Refusal& refusal) noexcept {
  count(refusal.code == NRPHY_MAC_ERROR_LATE || refusal.code == NRPHY_MAC_ERROR_NO_DATA ? counts_.late
                                                                                        : counts_.invalid);
  nrphy_mac_error_indication error{};
  error.slot = slot;
  error.request_type = request_type;
  error.code = refusal.code;
  error.index = static_cast<std::int8_t>(refusal.index);
  std::string_view(refusal.cause).copy(error.cause, sizeof error.cause - 1);
  send(NRPHY_MAC_ERROR_INDICATION, error);
}

}  // namespace nrphy
