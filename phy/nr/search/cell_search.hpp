#pragma once

#include <vector>

#include "phy/dsp/block_collector.hpp"
#include "phy/nr/search/block_search.hpp"

namespace nrphy {

struct CellSearchConfig {
  double sample_rate = 0;  ///< any rate that is as wide as an SSB
  std::vector<SearchTarget> targets;
  /// How many targets to search at once; 0 is all. With fewer, they take turns that outlast the longest SSB period.
  std::size_t parallel = 0;
  SsbDesign ssb{};
};

/// Finds every SSB of every cell in a stream that arrives in pieces of any size. Only construction allocates.
class CellSearch {
 public:
  /// Throws ConfigError if there is no target that the rate can hold.
  CellSearch(const CellSearchConfig& config, SsbHandler handler);

  /// Time may jump between calls.
  void push(TimedSamples input) noexcept;

  /// Searches what is left at the end of a stream.
  void flush() noexcept;

  SearchProgress& progress() noexcept { return progress_; }
  const SearchProgress& progress() const noexcept { return progress_; }

 private:
  /// The search of one spacing.
  struct Lane {
    BlockSearch search;
    BlockCollector collector;
    std::vector<SsbReport> previous;  ///< the last block's reports
  };

  void search_block(Lane& lane) noexcept;
  void take_turns(std::size_t samples) noexcept;

  double sample_rate_;
  std::size_t parallel_;
  SsbHandler handler_;
  std::vector<Lane> lanes_;
  std::vector<bool> active_;
  std::size_t next_target_ = 0;
  SampleTime turn_left_ = 0;
  std::optional<SampleTime> stream_end_;
  SearchProgress progress_;
};

}  // namespace nrphy
