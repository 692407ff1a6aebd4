#include "phy/nr/search/search_target.hpp"

#include "phy/nr/cell/bands.hpp"

namespace nrphy {

double ssb_offset_limit(Scs scs, double sample_rate) noexcept {
  // The PBCH survives the loss of a resource block at its edge, but the stream must be as wide as the block.
  const double subcarrier = spacing(scs).value();
  if (sample_rate < kSsbSubcarriers * subcarrier) return -1;
  return (sample_rate - kSsbSubcarriers * subcarrier) / 2 + kSubcarriersPerRb * subcarrier;
}

SearchTarget target_at(Hertz nominal, Scs scs, Hertz centre, double cfo_ppm) noexcept {
  return {scs, (nominal - centre).value(), nominal.value() * cfo_ppm * 1e-6, nominal};
}

std::vector<SearchTarget> raster_targets(Hertz centre, double sample_rate, std::span<const Scs> spacings,
                                         double cfo_ppm) {
  std::vector<SearchTarget> targets;
  for (const Scs scs : spacings) {
    const Hertz limit(std::llround(ssb_offset_limit(scs, sample_rate)));
    for (const int gscn : gscns_between(centre - limit, centre + limit)) {
      targets.push_back(target_at(frequency_of_gscn(gscn), scs, centre, cfo_ppm));
    }
  }
  return targets;
}

std::vector<SearchTarget> whole_band_targets(double sample_rate, std::span<const Scs> spacings) {
  std::vector<SearchTarget> targets;
  for (const Scs scs : spacings) {
    if (const double limit = ssb_offset_limit(scs, sample_rate); limit >= 0) targets.push_back({scs, 0, limit});
  }
  return targets;
}

}  // namespace nrphy
