#pragma once

#include <vector>

#include "phy/coding/polar_code.hpp"

namespace nrphy {

/// The polar codes that were used last, for sizes that are known only as they come. It builds each in room that it set
/// aside, so only construction allocates.
class PolarCache {
 public:
  explicit PolarCache(std::size_t capacity);

  /// For parameters without a problem(), which do not interleave the input. Valid until the next call.
  const PolarCode& operator[](const PolarParameters& parameters) noexcept;

 private:
  struct Entry {
    PolarParameters parameters;
    std::uint64_t last_use = 0;
    PolarCode code;
  };

  PolarDesign design_;
  std::vector<Entry> entries_;
  std::uint64_t uses_ = 0;
};

}  // namespace nrphy
