#include "phy/nr/pdsch/pdsch_receiver.hpp"

#include "phy/dsp/gold.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/nr/pdsch/mcs.hpp"

namespace nrphy {

PdschReceiver::PdschReceiver(int grid_rbs)
    : estimator_(grid_rbs),
      channel_(kSubcarriersPerRb * grid_rbs),
      between_pilots_(PdschDmrs::kPilotsPerRb * grid_rbs),
      llrs_(max_pdsch_bits(grid_rbs)),
      scrambling_(words_for(llrs_.size())),
      decoder_(largest_block_bytes(grid_rbs)) {}

std::span<Llr> PdschReceiver::demap(const Pdsch& pdsch, const ResourceGrid& grid, const KnownChannel* known) noexcept {
  const float noise = known != nullptr ? known->noise_power : estimator_.noise_power();
  const std::array runs = {pdsch.runs(false), pdsch.runs(true)};
  std::size_t count = 0;
  for (int symbol = pdsch.symbols.first; symbol < pdsch.symbols.end(); ++symbol) {
    if (pdsch.elements_per_rb(symbol) == 0) continue;
    for (const Extent run : runs[has_symbol(pdsch.reserved.symbols, symbol) ? 1 : 0]) {
      std::span<const Sample> data =
          grid.read(symbol).subspan(kSubcarriersPerRb * run.first, kSubcarriersPerRb * run.count);
      estimator_.read(symbol, run, channel_);
      if (known != nullptr)
        std::copy_n(&known->response.read(symbol)[kSubcarriersPerRb * run.first], data.size(), channel_.begin());
      if (has_symbol(pdsch.dmrs.symbols, symbol)) {
        for (std::size_t i = 0; i < data.size() / 2; ++i) {
          between_pilots_[i] = data[2 * i + 1];
          channel_[i] = channel_[2 * i + 1];
        }
        data = std::span(between_pilots_).first(data.size() / 2);
      }
      demap_qam(data, channel_, noise, pdsch.format.modulation_bits, std::span(llrs_).subspan(count));
      count += data.size() * pdsch.format.modulation_bits;
    }
  }
  return std::span(llrs_).first(count);
}

Samples PdschReceiver::constellation(const Pdsch& pdsch, const ResourceGrid& grid) const {
  Samples points;
  Samples channel(channel_.size());
  for (int symbol = pdsch.symbols.first; symbol < pdsch.symbols.end(); ++symbol) {
    if (has_symbol(pdsch.dmrs.symbols, symbol)) continue;
    for (const Extent run : pdsch.runs(has_symbol(pdsch.reserved.symbols, symbol))) {
      estimator_.read(symbol, run, channel);
      // What lies in a filter's stop band would be only noise, magnified.
      for (int k = 0; k < kSubcarriersPerRb * run.count; ++k) {
        if (std::norm(channel[k]) > estimator_.signal_power() / 30)
          points.push_back(grid.read(symbol)[kSubcarriersPerRb * run.first + k] / channel[k]);
      }
    }
  }
  return points;
}

PdschResult PdschReceiver::receive(const Pdsch& pdsch, const ResourceGrid& grid, Slot slot, SoftBuffer& soft,
                                   bool phase_jumps, const KnownChannel* known) noexcept {
  estimator_.estimate(pdsch, grid, slot, phase_jumps);
  const std::span<Llr> llrs = demap(pdsch, grid, known);
  GoldSequence(pdsch.scrambling_seed()).fill(BitSpan(scrambling_).first(words_for(llrs.size())));
  descramble(llrs, scrambling_);
  return {decoder_.decode(pdsch.format, llrs, soft), estimator_.signal_power(), estimator_.noise_power()};
}

}  // namespace nrphy
