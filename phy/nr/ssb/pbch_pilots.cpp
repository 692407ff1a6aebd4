#include "phy/nr/ssb/pbch_pilots.hpp"

#include "phy/dsp/qam.hpp"
#include "phy/dsp/vector_ops.hpp"

namespace nrphy {

PbchPilots::PbchPilots(const SsbDemodulator& received, Pci pci, const SyncSequence& sss, int dmrs_index) noexcept {
  for (int n = 0; n < kSyncLength; ++n) add(received, kSssSymbol, kSyncFirstSubcarrier + n, sss[n]);
  const auto dmrs = pbch_dmrs(pci, dmrs_index);
  std::size_t next = 0;
  for (const PbchPart& part : kPbchParts) {
    for (int k = pci.value % 4; k < part.subcarriers; k += 4) {
      add(received, part.symbol, part.first_subcarrier + k, qpsk_symbol(dmrs, next++));
    }
  }
}

PbchPilots::PbchPilots(const SsbDemodulator& received, const ResourceGrid& sent) noexcept {
  for (int symbol = 1; symbol < kSsbSymbols; ++symbol) {
    for (int k = 0; k < kSsbSubcarriers; ++k) add(received, symbol, k, sent.read(symbol)[k]);
  }
}

void PbchPilots::add(const SsbDemodulator& received, int symbol, int subcarrier, Sample sent) noexcept {
  matched_[symbol - 1][subcarrier] = received.row(symbol)[subcarrier] * std::conj(sent);
  counts_[subcarrier] += std::norm(sent);
}

PbchPilots::Fit PbchPilots::fit(int coherence) const noexcept {
  // With A, B and C the sums of the three symbols over a piece of the band, and w the step as a phasor, the energy is
  // the total of |A w + B + C / w|^2 / count, which is steady + 2 Re(adjacent / w) + 2 Re(outer / w^2).
  const int pieces = std::clamp(kSsbSubcarriers / coherence, 1, 20);
  double steady = 0;
  std::complex<double> adjacent;
  std::complex<double> outer;
  for (int piece = 0; piece < pieces; ++piece) {
    std::array<Sample, 3> sum{};
    float count = 0;
    for (int k = piece * kSsbSubcarriers / pieces; k < (piece + 1) * kSsbSubcarriers / pieces; ++k) {
      for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += matched_[i][k];
      count += counts_[k];
    }
    const auto [a, b, c] = sum;
    steady += (std::norm(a) + std::norm(b) + std::norm(c)) / count;
    adjacent += (b * std::conj(a) + c * std::conj(b)) / count;
    outer += c * std::conj(a) / count;
  }

  double angle = std::arg(adjacent);
  double varying = 0;
  for (int newton_step = 0; newton_step < 3; ++newton_step) {
    const std::complex<double> back = std::polar(1.0, -angle);
    const std::complex<double> first = adjacent * back;
    const std::complex<double> second = outer * back * back;
    varying = 2 * (first.real() + second.real());
    const double curvature = std::abs(adjacent) + 4 * std::abs(outer);
    if (curvature > 0) angle += (first.imag() + 2 * second.imag()) / curvature;
  }
  return {static_cast<float>(steady + varying), angle / kTwoPi};
}

SsbRow PbchPilots::sums(double phase_step) const noexcept {
  SsbRow sums = matched_[1];
  add_scaled(matched_[0], phasor(phase_step), sums);
  add_scaled(matched_[2], phasor(-phase_step), sums);
  return sums;
}

}  // namespace nrphy
