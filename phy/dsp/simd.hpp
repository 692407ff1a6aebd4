#pragma once

#include <string>
#include <vector>

namespace nrphy {

/// The instruction sets that this build holds and this processor runs, best first.
std::vector<std::string> simd_targets();

/// Makes every kernel run on one of simd_targets() for as long as it exists. Not for use while other threads run.
class SimdTargetOverride {
 public:
  /// Throws InputError if `name` is not among simd_targets().
  explicit SimdTargetOverride(const std::string& name);
  ~SimdTargetOverride();
  SimdTargetOverride(const SimdTargetOverride&) = delete;
  SimdTargetOverride& operator=(const SimdTargetOverride&) = delete;
};

}  // namespace nrphy
