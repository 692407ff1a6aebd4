#include "phy/nr/ssb/pbch_pilots.hpp"

#include "phy/dsp/qam.hpp"
#include "phy/dsp/vector_ops.hpp"

namespace nrphy {

PbchPilots::PbchPilots(const SsbDemodulator& received, Pci pci, const SyncSequence& sss, int dmrs_index) noexcept
    : subcarriers_(received.layout().subcarriers) {
  const SsbLayout& layout = received.layout();
  for (int n = 0; n < kSyncLength; ++n) add(received, kSssSymbol, layout.first_sync_subcarrier() + n, sss[n]);
  const PbchPilotBits dmrs = pbch_dmrs(pci, dmrs_index);
  std::size_t next = 0;
  layout.for_each_element(pci, [&](int symbol, int k, bool is_pilot) {
    if (is_pilot) add(received, symbol, k, qpsk_symbol(dmrs, next++));
  });
}

PbchPilots::PbchPilots(const SsbDemodulator& received, const ResourceGrid& sent) noexcept
    : subcarriers_(sent.subcarriers()) {
  for (int symbol = 0; symbol < kSsbSymbols; ++symbol) {
    for (int k = 0; k < subcarriers_; ++k) {
      if (!is_pss_element(received.layout(), symbol, k)) add(received, symbol, k, sent.read(symbol)[k]);
    }
  }
}

void PbchPilots::add(const SsbDemodulator& received, int symbol, int subcarrier, Sample sent) noexcept {
  matched_[symbol][subcarrier] = received.row(symbol)[subcarrier] * std::conj(sent);
  counts_[subcarrier] += std::norm(sent);
}

PbchPilots::Fit PbchPilots::fit(int coherence) const noexcept {
  // With S_l the sum of symbol l over a piece of the band, and w the step as a phasor, the energy is the total of
  // |sum of S_l / w^l|^2 / count, which is lags[0] plus twice the real part of each lags[d] / w^d.
  const int pieces = std::clamp(subcarriers_ / coherence, 1, subcarriers_ / kSubcarriersPerRb);
  std::array<std::complex<double>, kSsbSymbols> lags{};
  for (int piece = 0; piece < pieces; ++piece) {
    std::array<Sample, kSsbSymbols> sum{};
    float count = 0;
    for (int k = piece * subcarriers_ / pieces; k < (piece + 1) * subcarriers_ / pieces; ++k) {
      for (int l = 0; l < kSsbSymbols; ++l) sum[l] += matched_[l][k];
      count += counts_[k];
    }
    for (int l = 0; l < kSsbSymbols; ++l) {
      for (int d = 0; d <= l; ++d) lags[d] += sum[l] * std::conj(sum[l - d]) / count;
    }
  }

  double angle = std::arg(lags[1]);
  double varying = 0;
  for (int newton_step = 0; newton_step < 3; ++newton_step) {
    const std::complex<double> back = std::polar(1.0, -angle);
    std::complex<double> turn = 1;
    double slope = 0;
    double curvature = 0;
    varying = 0;
    for (int d = 1; d < kSsbSymbols; ++d) {
      const std::complex<double> term = lags[d] * (turn *= back);
      varying += 2 * term.real();
      slope += d * term.imag();
      curvature += d * d * std::sqrt(std::norm(term));
    }
    if (curvature > 0) angle += slope / curvature;
  }
  return {static_cast<float>(lags[0].real() + varying), angle / kTwoPi};
}

SsbRow PbchPilots::sums(double phase_step) const noexcept {
  SsbRow sums{};
  for (int l = 0; l < kSsbSymbols; ++l)
    add_scaled(std::span(matched_[l]).first(subcarriers_), phasor((kSssSymbol - l) * phase_step), sums);
  return sums;
}

}  // namespace nrphy
