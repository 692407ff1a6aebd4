#pragma once

#include <memory>

#include "tools/sim/sim_channel.hpp"

namespace nrphy {

struct TrialResult {
  bool is_error = false;
  /// Something was reported that had not been sent.
  bool is_false_alarm = false;
};

/// A transmitter, a channel and a receiver, for one thread.
class Experiment {
 public:
  virtual ~Experiment() = default;

  /// The result depends only on the arguments.
  virtual TrialResult trial(double snr_db, Random& random) = 0;

  /// Message bits, CRC included, for each element that carries data; nothing if it sends no message.
  virtual std::optional<double> bits_per_element() const = 0;

  /// What a user should know of how it was set up.
  virtual std::string remark() const { return {}; }
};

// These throw InputError for a scenario that cannot be.
std::unique_ptr<Experiment> make_search_experiment(const Scenario& scenario);
std::unique_ptr<Experiment> make_pbch_experiment(const Scenario& scenario);
std::unique_ptr<Experiment> make_pdcch_experiment(const Scenario& scenario);
std::unique_ptr<Experiment> make_pdsch_experiment(const Scenario& scenario);
std::unique_ptr<Experiment> make_uci_experiment(const Scenario& scenario);
std::unique_ptr<Experiment> make_polar_experiment(const Scenario& scenario);

}  // namespace nrphy
