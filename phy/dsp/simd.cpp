#include "phy/dsp/simd.hpp"

#include <hwy/targets.h>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"

namespace nrphy {

std::vector<std::string> simd_targets() {
  std::vector<std::string> names;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) names.emplace_back(hwy::TargetName(target));
  return names;
}

SimdTargetOverride::SimdTargetOverride(const std::string& name) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    if (lower_case(name) != lower_case(hwy::TargetName(target))) continue;
    hwy::SetSupportedTargetsForTest(target);
    return;
  }
  throw InputError("this processor has no SIMD target " + in_quotes(name) + "; use " + one_of(simd_targets()));
}

SimdTargetOverride::~SimdTargetOverride() { hwy::SetSupportedTargetsForTest(0); }

}  // namespace nrphy
