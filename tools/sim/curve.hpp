#pragma once

#include <functional>

#include "tools/common/record.hpp"
#include "tools/sim/experiment.hpp"

namespace nrphy {

struct Point {
  double snr_db = 0;
  std::int64_t trials = 0;
  std::int64_t errors = 0;
  std::int64_t false_alarms = 0;
  double speed_kmh = 0;

  double bler() const noexcept { return static_cast<double>(errors) / static_cast<double>(trials); }
  /// Wilson's interval, at 95%.
  std::pair<double, double> interval() const noexcept;

  /// With the fields that every simulation has.
  Record record() const;
};

struct Curve {
  std::string label;
  std::vector<Point> points;

  /// Where it first falls through this error rate, if it does between two points that both have errors.
  std::optional<double> snr_db_at(double bler) const noexcept;
};

struct StopRule {
  std::int64_t errors = 100;
  std::int64_t max_trials = 100'000;
};

/// Runs trials on one thread for each experiment. The result depends on the seed, and not on how many there are.
/// `on_progress` is called now and then, on any one thread at a time.
Point measure_point(std::span<const std::unique_ptr<Experiment>> experiments, double snr_db, StopRule stop,
                    std::uint64_t seed, const std::function<void(const Point&)>& on_progress);

}  // namespace nrphy
