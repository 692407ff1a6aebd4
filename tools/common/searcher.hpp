#pragma once

#include <utility>

#include "phy/roles/ue.hpp"

namespace nrphy {

/// A UE that only searches, and keeps what it finds for a caller who may throw.
class Searcher {
 public:
  Searcher(double sample_rate, std::vector<SearchTarget> targets, const Methods& methods)
      : ue_(
            {.search = {sample_rate, std::move(targets)}, .track = false, .methods = methods},
            [this](const UeEvent& event) { found_.push_back(event); },
            [this](const DataReport& data) {
              if (on_data) on_data(data, ue_.slot_receiver());
            }) {}

  /// No samples mean the end of the stream.
  std::vector<UeEvent> search(TimedSamples input) {
    input.samples.empty() ? ue_.finish() : ue_.receive(input);
    return std::exchange(found_, {});
  }

  const SearchProgress& progress() const noexcept { return ue_.progress(); }

  /// Sees each PDSCH while the receiver still has it. It must not throw.
  std::function<void(const DataReport&, const SlotReceiver&)> on_data;

 private:
  std::vector<UeEvent> found_;
  Ue ue_;
};

}  // namespace nrphy
