#include "tools/sim/curve.hpp"

#include <future>
#include <map>
#include <mutex>

namespace nrphy {
namespace {

constexpr std::int64_t kBatch = 100;

Point run_batch(Experiment& experiment, double snr_db, std::int64_t trials, std::uint64_t seed, std::int64_t batch) {
  Random random(seed * 0x9e3779b97f4a7c15 + (batch << 24) + std::llround(snr_db * 1000));
  Point point{snr_db, trials};
  for (std::int64_t i = 0; i < trials; ++i) {
    const TrialResult result = experiment.trial(snr_db, random);
    point.errors += result.is_error ? 1 : 0;
    point.false_alarms += result.is_false_alarm ? 1 : 0;
  }
  return point;
}

}  // namespace

std::pair<double, double> Point::interval() const noexcept {
  constexpr double kZ = 1.96;
  const auto n = static_cast<double>(trials);
  const double middle = static_cast<double>(errors) + kZ * kZ / 2;
  const double reach = kZ * std::sqrt(n * bler() * (1 - bler()) + kZ * kZ / 4);
  return {std::max(0.0, (middle - reach) / (n + kZ * kZ)), std::min(1.0, (middle + reach) / (n + kZ * kZ))};
}

Record Point::record() const {
  constexpr int kDecimals = 12;
  Record result("point");
  result.add("snr_db", snr_db, 3).add("trials", trials).add("errors", errors).add("bler", bler(), kDecimals);
  return result.add("bler_low", interval().first, kDecimals).add("bler_high", interval().second, kDecimals);
}

std::optional<double> Curve::snr_db_at(double bler) const noexcept {
  for (std::size_t i = 1; i < points.size(); ++i) {
    const Point& above = points[i - 1];
    const Point& below = points[i];
    if (above.bler() <= bler || below.bler() > bler || below.errors == 0) continue;
    return std::lerp(above.snr_db, below.snr_db, std::log(above.bler() / bler) / std::log(above.bler() / below.bler()));
  }
  return std::nullopt;
}

Point measure_point(std::span<const std::unique_ptr<Experiment>> experiments, double snr_db, StopRule stop,
                    std::uint64_t seed, const std::function<void(const Point&)>& on_progress) {
  std::mutex mutex;
  Point total{snr_db};
  std::int64_t next_batch = 0;
  std::map<std::int64_t, Point> finished;
  const auto work = [&](Experiment* experiment) {
    std::unique_lock lock(mutex);
    while (total.errors < stop.errors && next_batch * kBatch < stop.max_trials) {
      const std::int64_t batch = next_batch++;
      lock.unlock();
      const Point point =
          run_batch(*experiment, snr_db, std::min(kBatch, stop.max_trials - batch * kBatch), seed, batch);
      lock.lock();
      // Batches count in their order, and none counts after the one that reaches the goal.
      finished.emplace(batch * kBatch, point);
      while (total.errors < stop.errors && finished.contains(total.trials)) {
        const Point next = finished.extract(total.trials).mapped();
        total = {snr_db, total.trials + next.trials, total.errors + next.errors,
                 total.false_alarms + next.false_alarms};
      }
      on_progress(total);
    }
  };
  std::vector<std::future<void>> threads;
  for (const std::unique_ptr<Experiment>& experiment : experiments)
    threads.push_back(std::async(std::launch::async, work, experiment.get()));
  for (std::future<void>& thread : threads) thread.get();
  return total;
}

}  // namespace nrphy
