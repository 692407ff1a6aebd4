#pragma once

#include <memory>

#include "tools/nrphyd/vitals.hpp"

namespace prometheus {
class Exposer;
}

namespace nrphy {

/// Serves /metrics for Prometheus, on threads of its own.
class MetricsServer {
 public:
  /// `address` is HOST:PORT. Throws std::runtime_error if it cannot listen there.
  MetricsServer(const std::string& address, const Vitals& vitals);
  ~MetricsServer();

  void update(const Vitals& vitals);

 private:
  class Collector;

  std::shared_ptr<Collector> collector_;
  std::unique_ptr<prometheus::Exposer> exposer_;
};

}  // namespace nrphy
