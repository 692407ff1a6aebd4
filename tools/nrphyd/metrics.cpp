#include "tools/nrphyd/metrics.hpp"

#include <fmt/core.h>
#include <prometheus/exposer.h>
#include <prometheus/metric_family.h>

#include <mutex>

#include "phy/dsp/text.hpp"
#include "tools/common/log.hpp"

namespace nrphy {
namespace {

using Labels = std::vector<prometheus::ClientMetric::Label>;

/// Members of one family are added one after another.
class Families {
 public:
  void count(const std::string& name, const char* help, std::int64_t value, const Labels& labels = {}) {
    add(name + "_total", help, prometheus::MetricType::Counter, labels).counter.value = static_cast<double>(value);
  }

  void gauge(const std::string& name, const char* help, double value, const Labels& labels = {}) {
    add(name, help, prometheus::MetricType::Gauge, labels).gauge.value = value;
  }

  void histogram(const std::string& name, const char* help, const DurationHistogram& values,
                 const Labels& labels = {}) {
    auto& out = add(name + "_seconds", help, prometheus::MetricType::Histogram, labels).histogram;
    for (std::int64_t decade_ns = 10'000; decade_ns <= 100'000'000; decade_ns *= 10) {
      for (const int step : {1, 2, 5}) {
        const Duration bound(step * decade_ns);
        out.bucket.push_back({static_cast<std::uint64_t>(values.count(bound)), seconds_of(bound)});
      }
    }
    out.sample_count = values.count();
    out.sample_sum = seconds_of(values.total());
  }

  std::vector<prometheus::MetricFamily> all;

 private:
  prometheus::ClientMetric& add(const std::string& name, const char* help, prometheus::MetricType type,
                                const Labels& labels) {
    if (all.empty() || all.back().name != "nrphy_" + name) all.push_back({"nrphy_" + name, help, type, {}});
    prometheus::ClientMetric& metric = all.back().metric.emplace_back();
    metric.label = labels;
    return metric;
  }
};

std::vector<prometheus::MetricFamily> families_of(const Vitals& vitals) {
  const PipelineStatistics& statistics = vitals.pipeline->statistics();
  Families out;
  out.gauge("info", "What is running", 1,
            {{"role", std::string(vitals.role)}, {"version", NRPHY_VERSION}, {"radio", printable(vitals.radio)}});
  out.gauge("on_time", "1 if samples flow, and none of the last second was late or lost", vitals.is_on_time());
  out.gauge("realtime", "1 if the threads run under SCHED_FIFO", vitals.runtime->is_realtime());
  out.count("slots", "Slots that have passed, late ones included", statistics.slots.value());
  for (std::size_t cause = 0; cause < kLateCauseNames.size(); ++cause)
    out.count("late_slots", "Slots that were lost", statistics.late_by_cause[cause].value(),
              {{"cause", kLateCauseNames[cause]}});
  out.count("underflows", "That the radio reported", statistics.underflows.value());
  out.count("overflows", "Gaps in what was received", statistics.overflows.value());
  out.count("wild_timestamps", "That were ignored", statistics.wild_timestamps.value());
  out.count("clipped_values", "I and Q values at full scale", statistics.clipped.value());
  out.gauge("ring_depth_slots", "Between the PHY and the radio thread", static_cast<double>(statistics.ring_depth()));
  out.histogram("deadline_margin", "How long a slot could still have waited", statistics.margin);
  for (std::size_t stage = 0; stage < kStageNames.size(); ++stage)
    out.histogram("stage", "The time for one slot", statistics.stage_times[stage], {{"stage", kStageNames[stage]}});

  out.gauge("mac_attached", "1 if a MAC is", vitals.has_mac);
  out.count("mac_requests", "All that were taken", vitals.link->requests);
  out.count("mac_refusals", "Requests that were refused", vitals.link->late, {{"cause", "late"}});
  out.count("mac_refusals", "", vitals.link->invalid, {{"cause", "invalid"}});
  out.count("uplink_losses", "Late bursts of a UE, or overflows of a gNB", vitals.uplink_losses());

  if (vitals.state == Vitals::State::kSearching || vitals.reception)
    out.gauge("locked", "1 if a receiver follows a signal", vitals.reception.has_value());
  if (const std::optional<Reception>& reception = vitals.reception) {
    if (reception->pci) out.gauge("pci", "Of the cell that is followed", *reception->pci);
    out.gauge("snr_db", "For each resource element", reception->snr_db);
    out.gauge("cfo_hertz", "The frequency error", reception->cfo_hz);
  }
  return std::move(out.all);
}

}  // namespace

class MetricsServer::Collector final : public prometheus::Collectable {
 public:
  explicit Collector(Vitals vitals) : vitals_(std::move(vitals)) {}

  void update(const Vitals& vitals) {
    const std::lock_guard lock(mutex_);
    vitals_ = vitals;
  }

  std::vector<prometheus::MetricFamily> Collect() const override {
    const std::lock_guard lock(mutex_);
    return families_of(vitals_);
  }

 private:
  mutable std::mutex mutex_;
  Vitals vitals_;
};

MetricsServer::MetricsServer(const std::string& address, const Vitals& vitals)
    : collector_(std::make_shared<Collector>(vitals)) {
  try {
    exposer_ = std::make_unique<prometheus::Exposer>(
        std::vector<std::string>{"listening_ports", address, "num_threads", "4", "request_timeout_ms", "2000"});
  } catch (const std::exception&) {
    throw std::runtime_error(fmt::format(
        "metrics.listen: cannot listen at {}. Is the port in use, or the address not this host's?", address));
  }
  exposer_->RegisterCollectable(collector_);
  log_info(fmt::format("metrics are at http://{}:{}/metrics", address.substr(0, address.rfind(':')),
                       exposer_->GetListeningPorts().at(0)));
}

MetricsServer::~MetricsServer() = default;

void MetricsServer::update(const Vitals& vitals) { collector_->update(vitals); }

}  // namespace nrphy
