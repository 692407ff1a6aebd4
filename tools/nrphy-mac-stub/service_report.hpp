#pragma once

#include "mac_stub/broadcast_stub.hpp"
#include "mac_stub/stub.hpp"

namespace nrphy {

/// Prints what a stub has moved for a broadcast role.
class ServiceReporter {
 public:
  explicit ServiceReporter(bool json) : json_(json) {}

  /// What has changed since the last time, and a warning for input that was dropped.
  void report_change(nrphy_mac_role role, const std::map<int, ServiceCounts>& counts);
  void report_summary(nrphy_mac_role role, const std::map<int, ServiceCounts>& counts, const StubCounts& link);

 private:
  bool json_;
  std::map<int, ServiceCounts> reported_;
};

}  // namespace nrphy
