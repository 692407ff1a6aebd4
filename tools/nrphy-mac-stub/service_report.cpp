#include "tools/nrphy-mac-stub/service_report.hpp"

#include <fmt/core.h>

#include <utility>

#include "tools/common/log.hpp"
#include "tools/common/record.hpp"

namespace nrphy {
namespace {

Record record_of(std::string_view type, nrphy_mac_role role, const ServiceCounts& counts) {
  Record record(type);
  record.add("role", role == NRPHY_MAC_BROADCAST_TX ? "broadcast-tx" : "broadcast-rx");
  record.add("packets", counts.packets).add("bytes", counts.bytes).add("lost", counts.lost);
  return record.add("dropped", counts.dropped);
}

std::string in_words(nrphy_mac_role role, const ServiceCounts& counts) {
  const bool sends = role == NRPHY_MAC_BROADCAST_TX;
  return fmt::format("{} {} packets, {} bytes; {} {}", sends ? "sent" : "received", counts.packets, counts.bytes,
                     sends ? counts.dropped : counts.lost, sends ? "dropped" : "lost");
}

}  // namespace

void ServiceReporter::report_change(nrphy_mac_role role, const std::map<int, ServiceCounts>& counts) {
  for (const auto& [service, now] : counts) {
    const ServiceCounts before = std::exchange(reported_[service], now);
    const ServiceCounts change{now.packets - before.packets, now.bytes - before.bytes, now.lost - before.lost,
                               now.dropped - before.dropped};
    if (change.dropped > 0) {
      log_warning(fmt::format("service {}: dropped {} datagrams, which were above its rate or longer than {} bytes",
                              service, change.dropped, static_cast<int>(NRPHY_MAC_MAX_PACKET_BYTES)));
    }
    if (change.packets + change.dropped == 0 || (!json_ && !prints_running_figures())) continue;
    print_line(json_ ? record_of("traffic", role, change).add("service", service).json()
                     : fmt::format("service {}: {}", service, in_words(role, change)));
  }
}

void ServiceReporter::report_summary(nrphy_mac_role role, const std::map<int, ServiceCounts>& counts,
                                     const StubCounts& link) {
  report_change(role, counts);
  ServiceCounts all;
  for (const auto& [service, each] : counts)
    all = {all.packets + each.packets, all.bytes + each.bytes, all.lost + each.lost, all.dropped + each.dropped};
  if (link.lost_messages > 0)
    log_warning(fmt::format("{} messages of the PHY were lost, because the output was too slow", link.lost_messages));
  print_line(
      json_ ? record_of("summary", role, all).add("errors", link.errors).add("lost_messages", link.lost_messages).json()
            : "In all: " + in_words(role, all));
}

}  // namespace nrphy
