#include "phy/nr/ssb/ssb_receiver.hpp"

#include <algorithm>
#include <numeric>

#include "phy/dsp/qam.hpp"

namespace nrphy {
namespace {

/// The scores below which reception stops.
struct Gates {
  float pss;
  float sss;
  float both;
};

// Noise passes all three gates about once in 1000 blind attempts, and then the CRC about once in 500,000. A block at
// -7 dB, which is about the limit of the PBCH, scores 21 and 21.
constexpr Gates kBlindGates = {9, 8, 28};
constexpr Gates kKnownCellGates = {5, 5, 16};

/// How many of the DM-RS hypotheses are decoded, best first.
constexpr int kDmrsAttempts = 2;

constexpr double kHighestSnr = 1e7;

using SyncValues = std::array<Sample, kSyncLength>;

SsbRow as_row(const SyncSequence& sequence) noexcept {
  SsbRow row{};
  std::ranges::copy(sequence, row.begin() + kSyncFirstSubcarrier);
  return row;
}

/// The received values of a synchronisation signal with the sent ones taken off, and zeros around them.
SsbRow matched_to(const SyncSequence& sequence, const SsbRow& received) noexcept {
  SsbRow row{};
  for (int n = 0; n < kSyncLength; ++n)
    row[kSyncFirstSubcarrier + n] = received[kSyncFirstSubcarrier + n] * sequence[n];
  return row;
}

float score_of(Sample correlation, std::span<const Sample> values) noexcept {
  double energy = 0;
  for (const Sample value : values) energy += std::norm(value);
  return energy > 0 ? static_cast<float>(std::norm(correlation) / energy) : 0;
}

}  // namespace

SsbReceiver::SsbReceiver() : smoother_(kSsbSubcarriers), transmitter_(Pci{}, 8), sent_(kSsbSymbols, kSsbSubcarriers) {}

SsbAttempt SsbReceiver::receive(std::span<const Sample> samples, const SsbHint& hint) noexcept {
  const Gates& gates = hint.pci ? kKnownCellGates : kBlindGates;
  SsbAttempt attempt;
  demodulator_.start(samples, hint.position, hint.frequency);
  attempt.pss_score = lock_to_pss(hint);
  if (attempt.pss_score < gates.pss) return attempt;

  identify_cell(hint, attempt);
  if (attempt.sss_score < gates.sss || attempt.pss_score + attempt.sss_score < gates.both) return attempt;

  attempt.tried_pbch = true;
  if (const std::optional<BchContent> content = decode_pbch(attempt.pci))
    attempt.reading = measure(attempt.pci, *content);
  return attempt;
}

float SsbReceiver::lock_to_pss(const SsbHint& hint) noexcept {
  const SyncSequence& pss = pss_sequence(hint.sector);
  demodulator_.demodulate(kPssSymbol);
  SsbRow pilots = matched_to(pss, demodulator_.row(kPssSymbol));
  demodulator_.align(pilots, hint.reach);

  demodulator_.demodulate(kPssSymbol);
  SsbDemodulator::Drift drift;
  demodulator_.measure_drift(kPssSymbol, as_row(pss), drift);
  demodulator_.correct(drift);

  demodulator_.demodulate(kPssSymbol);
  pilots = matched_to(pss, demodulator_.row(kPssSymbol));
  return score_of(std::accumulate(pilots.begin(), pilots.end(), Sample{}), pilots);
}

void SsbReceiver::identify_cell(const SsbHint& hint, SsbAttempt& attempt) noexcept {
  const SyncSequence& pss = pss_sequence(hint.sector);
  SyncSequence ones;
  ones.fill(1);
  const SsbRow pilots = matched_to(pss, demodulator_.row(kPssSymbol));
  smoother_.estimate(std::span(pilots).subspan(kSyncFirstSubcarrier, kSyncLength), ones);

  demodulator_.demodulate(kSssSymbol);
  SyncValues equalised;
  for (int n = 0; n < kSyncLength; ++n) {
    equalised[n] = demodulator_.row(kSssSymbol)[kSyncFirstSubcarrier + n] * std::conj(smoother_.channel(n));
  }
  SssCorrelations correlations;
  correlate_sss(equalised, hint.sector, correlations);
  const auto strongest =
      std::ranges::max_element(correlations, {}, [](Sample x) { return std::norm(x); }) - correlations.begin();
  attempt.pci = hint.pci.value_or(Pci{static_cast<int>(strongest) * Pci::kSectors + hint.sector});
  attempt.sss_score = score_of(correlations[attempt.pci.group()], equalised);
}

std::optional<BchContent> SsbReceiver::decode_pbch(Pci pci) noexcept {
  const SyncSequence sss = sss_sequence(pci);
  SsbDemodulator::Drift drift;
  for (const auto& [symbol, sequence] :
       {std::pair(kPssSymbol, &pss_sequence(pci.sector())), std::pair(kSssSymbol, &sss)}) {
    SsbRow expected = as_row(*sequence);
    for (int n = 0; n < kSyncLength; ++n) expected[kSyncFirstSubcarrier + n] *= smoother_.channel(n);
    demodulator_.measure_drift(symbol, expected, drift);
  }
  demodulator_.correct(drift);
  for (int symbol = 1; symbol < kSsbSymbols; ++symbol) demodulator_.demodulate(symbol);

  // The PSS spans half the block, so even a channel that it finds flat may turn by the block's edges.
  const int coherence = std::min(smoother_.width(), kSsbSubcarriers / 3);
  std::array<std::pair<float, int>, kPbchDmrsIndices> ranking;
  for (int index = 0; index < kPbchDmrsIndices; ++index) {
    ranking[index] = {PbchPilots(demodulator_, pci, sss, index).fit(coherence).energy, index};
  }
  std::ranges::sort(ranking, std::greater());
  for (int i = 0; i < kDmrsAttempts; ++i) {
    estimate_channel(PbchPilots(demodulator_, pci, sss, ranking[i].second), coherence);
    if (std::optional<BchContent> content = decode_with_dmrs(pci, ranking[i].second)) return content;
  }
  return std::nullopt;
}

void SsbReceiver::estimate_channel(const PbchPilots& pilots, int coherence) noexcept {
  phase_step_ = pilots.fit(coherence).phase_step;
  SsbRow sums = pilots.sums(phase_step_);
  demodulator_.align(sums, SsbDemodulator::kPrefix / 3);
  smoother_.estimate(sums, pilots.counts());
}

std::optional<BchContent> SsbReceiver::decode_with_dmrs(Pci pci, int dmrs_index) noexcept {
  std::array<Sample, kPbchBits / 2> matched;
  std::size_t next = 0;
  for (const PbchPart& part : kPbchParts) {
    const Sample turn_back = phasor((kSssSymbol - part.symbol) * phase_step_);
    for (int k = part.first_subcarrier; k < part.first_subcarrier + part.subcarriers; ++k) {
      if (k % 4 != pci.value % 4)
        matched[next++] = demodulator_.row(part.symbol)[k] * turn_back * std::conj(smoother_.channel(k));
    }
  }
  std::array<Llr, kPbchBits> scrambled;
  demap_qpsk(matched, scrambled);
  // Erasures alone decode to all zeros, which passes the CRC.
  if (std::ranges::count(scrambled, 0) > kPbchBits * 3 / 4) return std::nullopt;

  // DM-RS 4 to 7 is either a late block of eight, or a block of four in the second half frame. Below 4, Lmax changes
  // nothing.
  for (const int l_max : {8, 4}) {
    if (l_max == 4 && dmrs_index < 4) break;
    std::array<Llr, kPbchBits> llrs = scrambled;
    descramble(llrs, pbch_scrambling(pci, dmrs_index % l_max));
    std::optional<BchContent> content = bch_.decode(pci, llrs, decoder_);
    if (!content) continue;
    content->occasion.index = dmrs_index % l_max;
    l_max_ = l_max;
    if (pbch_dmrs_index(content->occasion, l_max) == dmrs_index) return content;
  }
  return std::nullopt;
}

SsbRow SsbReceiver::expected_row(int symbol) const noexcept {
  const Sample turn = phasor((symbol - kSssSymbol) * phase_step_);
  SsbRow row;
  for (int k = 0; k < kSsbSubcarriers; ++k) row[k] = sent_.read(symbol)[k] * smoother_.channel(k) * turn;
  return row;
}

SsbReading SsbReceiver::measure(Pci pci, const BchContent& content) noexcept {
  transmitter_.change_cell(pci, l_max_);
  transmitter_.write(content.mib, content.occasion, sent_);

  constexpr int kRefinements = 2;
  for (int pass = 0;; ++pass) {
    for (int symbol = 0; symbol < kSsbSymbols; ++symbol) demodulator_.demodulate(symbol);
    estimate_channel(PbchPilots(demodulator_, sent_), smoother_.width());
    if (pass == kRefinements) break;
    SsbDemodulator::Drift drift;
    for (int symbol = 0; symbol < kSsbSymbols; ++symbol)
      demodulator_.measure_drift(symbol, expected_row(symbol), drift);
    demodulator_.correct(drift);
  }

  double received = 0;
  double noise = 0;
  double elements = 0;
  for (int symbol = 1; symbol < kSsbSymbols; ++symbol) {
    const Sample turn = phasor((symbol - kSssSymbol) * phase_step_);
    for (int k = 0; k < kSsbSubcarriers; ++k) {
      const Sample sent = sent_.read(symbol)[k];
      if (sent == Sample{}) continue;
      received += std::norm(demodulator_.row(symbol)[k]);
      noise += std::norm(demodulator_.row(symbol)[k] - sent * smoother_.predicted(k) * turn);
      ++elements;
    }
  }
  const double signal = std::max(received - noise, received / 100);
  const double snr = signal / std::max(noise, signal / kHighestSnr);
  constexpr double kFftGain = SsbDemodulator::kFftSize * SsbDemodulator::kFftSize;
  return {.content = content,
          .position = demodulator_.position(),
          .frequency = demodulator_.frequency(),
          .frequency_deviation = std::sqrt(6 / (snr * (elements + kSyncLength))) / kTwoPi,  // the Cramer-Rao bound
          .phase_step = phase_step_,
          .snr = snr,
          .power = signal / elements / kFftGain};
}

void SsbReceiver::rebuild(std::span<Sample> samples) noexcept {
  std::ranges::fill(samples, Sample{});
  for (int symbol = 0; symbol < kSsbSymbols; ++symbol) demodulator_.modulate(symbol, expected_row(symbol), samples);
}

}  // namespace nrphy
