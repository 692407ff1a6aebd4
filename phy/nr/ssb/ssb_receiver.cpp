#include "phy/nr/ssb/ssb_receiver.hpp"

#include <algorithm>
#include <numeric>

#include "phy/dsp/fixed_vector.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/dsp/vector_ops.hpp"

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
constexpr Gates kBlindGates = {kBlindPssGate, 8, 28};
/// With a prior, or a wide layout, the PBCH decodes from blocks whose SSS alone is lost in the noise.
constexpr Gates kKnownCellGates = {3, 1, 10};

/// How many of the DM-RS hypotheses are decoded, best first.
constexpr int kDmrsAttempts = 2;

constexpr double kHighestSnr = 1e7;

using SyncValues = std::array<Sample, kSyncLength>;

float score_of(Sample correlation, std::span<const Sample> values) noexcept {
  double energy = 0;
  for (const Sample value : values) energy += std::norm(value);
  return energy > 0 ? static_cast<float>(std::norm(correlation) / energy) : 0;
}

}  // namespace

SsbReceiver::SsbReceiver(const SsbDesign& design)
    : layout_(design.layout),
      first_sync_(layout_.first_sync_subcarrier()),
      demodulator_(layout_),
      smoother_(layout_.subcarriers),
      transmitter_(Pci{}, 8, design),
      sent_(kSsbSymbols, layout_.subcarriers) {}

SsbRow SsbReceiver::as_row(const SyncSequence& sequence) const noexcept {
  SsbRow row{};
  std::ranges::copy(sequence, row.begin() + first_sync_);
  return row;
}

/// The received values of a synchronisation signal with the sent ones taken off, and zeros around them.
SsbRow SsbReceiver::matched_to(const SyncSequence& sequence, int symbol) const noexcept {
  SsbRow row{};
  for (int n = 0; n < kSyncLength; ++n) row[first_sync_ + n] = demodulator_.row(symbol)[first_sync_ + n] * sequence[n];
  return row;
}

SsbAttempt SsbReceiver::receive(std::span<const Sample> samples, const SsbHint& hint) noexcept {
  const Gates& gates = hint.pci ? kKnownCellGates : kBlindGates;
  SsbAttempt attempt;
  attempt.pss_score = score_pss(samples, hint);
  if (attempt.pss_score < gates.pss) return attempt;

  identify_cell(hint, attempt);
  if (attempt.sss_score < gates.sss || attempt.pss_score + attempt.sss_score < gates.both) return attempt;

  attempt.tried_pbch = true;
  if (!hint.pci) refine_frequency(attempt.pci);
  attempt.position = demodulator_.position();
  attempt.frequency = demodulator_.frequency();
  if (const std::optional<BchContent> content = decode_pbch(attempt.pci, hint))
    attempt.reading = measure(attempt.pci, *content);
  return attempt;
}

float SsbReceiver::score_pss(std::span<const Sample> samples, const SsbHint& hint) noexcept {
  demodulator_.start(samples, hint.position, hint.frequency);
  const SyncSequence& pss = family().pss(hint.pss);
  demodulator_.demodulate(kPssSymbol);
  SsbRow pilots = matched_to(pss, kPssSymbol);
  demodulator_.align(pilots, hint.reach);

  if (!hint.pci) {
    demodulator_.demodulate(kPssSymbol);
    SsbDemodulator::Drift drift;
    demodulator_.measure_drift(kPssSymbol, as_row(pss), drift);
    demodulator_.correct(drift);
  }

  demodulator_.demodulate(kPssSymbol);
  pilots = matched_to(pss, kPssSymbol);
  return score_of(std::accumulate(pilots.begin(), pilots.end(), Sample{}), pilots);
}

void SsbReceiver::identify_cell(const SsbHint& hint, SsbAttempt& attempt) noexcept {
  const SyncSequence& pss = family().pss(hint.pss);
  SyncSequence ones;
  ones.fill(1);
  const SsbRow pilots = matched_to(pss, kPssSymbol);
  smoother_.estimate(std::span(pilots).subspan(first_sync_, kSyncLength), ones);

  demodulator_.demodulate(kSssSymbol);
  SyncValues equalised;
  for (int n = 0; n < kSyncLength; ++n) {
    equalised[n] = demodulator_.row(kSssSymbol)[first_sync_ + n] * std::conj(smoother_.channel(n));
  }
  std::array<Sample, Pci::kCount> correlations{};
  family().correlate_sss(equalised, hint.pss, correlations);
  std::array<float, Pci::kCount> strengths;
  powers(correlations, strengths);
  attempt.pci = hint.pci.value_or(Pci{static_cast<int>(std::ranges::max_element(strengths) - strengths.begin())});
  attempt.sss_score = score_of(correlations[attempt.pci.value], equalised);
}

void SsbReceiver::refine_frequency(Pci pci) noexcept {
  const SyncSequence sss = family().sss(pci);
  SsbDemodulator::Drift drift;
  for (const auto& [symbol, sequence] :
       {std::pair(kPssSymbol, &family().pss(family().pss_index(pci))), std::pair(kSssSymbol, &sss)}) {
    SsbRow expected = as_row(*sequence);
    for (int n = 0; n < kSyncLength; ++n) expected[first_sync_ + n] *= smoother_.channel(n);
    demodulator_.measure_drift(symbol, expected, drift);
  }
  demodulator_.correct(drift);
}

std::optional<BchContent> SsbReceiver::decode_pbch(Pci pci, const SsbHint& hint) noexcept {
  const SyncSequence sss = family().sss(pci);
  for (int symbol = layout_.flanks_pss ? 0 : 1; symbol < kSsbSymbols; ++symbol) demodulator_.demodulate(symbol);

  // The PSS spans half the block, so even a channel that it finds flat may turn by the block's edges.
  const int coherence = std::min(smoother_.width(), kSsbSubcarriers / 3);
  std::array<std::pair<float, int>, kPbchDmrsIndices> ranking;
  for (int index = 0; index < kPbchDmrsIndices; ++index) {
    ranking[index] = {PbchPilots(demodulator_, pci, sss, index).fit(coherence).energy, index};
  }
  std::ranges::sort(ranking, std::greater());
  for (int i = 0; i < kDmrsAttempts; ++i) {
    estimate_channel(PbchPilots(demodulator_, pci, sss, ranking[i].second), coherence);
    const PbchCombiner::Block block{pci, ranking[i].second, hint.frames.value_or(0), demap(pci)};
    std::optional<BchContent> content = decode_with_dmrs(pci, block.dmrs_index, block.llrs, hint.prior);
    if (!content && hint.frames) content = decode_combined(block);
    if (content) return content;
  }
  return std::nullopt;
}

std::optional<BchContent> SsbReceiver::decode_combined(const PbchCombiner::Block& block) noexcept {
  for (int guess = 0; guess < PbchCombiner::kGuesses; ++guess) {
    const std::optional<PbchCombiner::SoftBits> sum = combiner_.combined(block, guess, transmitter_.bch());
    if (!sum) continue;
    const std::optional<BchContent> content = decode_with_dmrs(block.pci, block.dmrs_index, *sum, std::nullopt);
    // Under a wrong guess, the earlier blocks alone could pass for a later one. This block must bear it out.
    if (content && content->occasion.sfn % PbchCombiner::kGuesses == guess && is_borne_out(block, *content))
      return content;
  }
  combiner_.keep(block);
  return std::nullopt;
}

bool SsbReceiver::is_borne_out(const PbchCombiner::Block& block, const BchContent& content) const noexcept {
  constexpr double kDeviations = 5;
  PbchCombiner::SoftBits agreement = block.llrs;
  descramble(agreement, pbch_scrambling(block.pci, content.occasion.index, layout_));
  descramble(agreement, transmitter_.bch().encode(block.pci, content));
  return std::reduce(agreement.begin(), agreement.end(), 0) >
         kDeviations * std::sqrt(std::inner_product(agreement.begin(), agreement.end(), agreement.begin(), 0));
}

void SsbReceiver::estimate_channel(const PbchPilots& pilots, int coherence) noexcept {
  phase_step_ = pilots.fit(coherence).phase_step;
  SsbRow sums = pilots.sums(phase_step_);
  demodulator_.align(sums, demodulator_.prefix() / 3);
  smoother_.estimate(std::span(sums).first(layout_.subcarriers), pilots.counts());
}

PbchCombiner::SoftBits SsbReceiver::demap(Pci pci) const noexcept {
  std::array<Sample, kSsbSymbols> turns_back;
  for (int symbol = 0; symbol < kSsbSymbols; ++symbol) turns_back[symbol] = phasor((kSssSymbol - symbol) * phase_step_);
  FixedVector<Sample, SsbLayout::kMaxBits / 2> matched;
  layout_.for_each_element(pci, [&](int symbol, int k, bool is_pilot) {
    if (!is_pilot)
      matched.push_back(demodulator_.row(symbol)[k] * turns_back[symbol] * std::conj(smoother_.channel(k)));
  });
  PbchCombiner::SoftBits scrambled;
  scrambled.resize(layout_.coded_bits());
  demap_qpsk(matched, scrambled);
  return scrambled;
}

std::optional<BchContent> SsbReceiver::decode_with_dmrs(Pci pci, int dmrs_index,
                                                        const PbchCombiner::SoftBits& scrambled,
                                                        const std::optional<BchPrior>& prior) noexcept {
  // Erasures alone decode to all zeros, which passes the CRC.
  if (std::ranges::count(scrambled, 0) > layout_.coded_bits() * 3 / 4) return std::nullopt;

  // DM-RS 4 to 7 is either a late block of eight, or a block of four in the second half frame. Below 4, Lmax changes
  // nothing.
  for (const int l_max : {8, 4}) {
    if (l_max == 4 && dmrs_index < 4) break;
    auto llrs = scrambled;
    descramble(llrs, pbch_scrambling(pci, dmrs_index % l_max, layout_));
    const BchCodec& bch = transmitter_.bch();
    const bool is_foreseen = prior && pbch_dmrs_index(prior->content.occasion, l_max) == dmrs_index;
    std::optional<BchContent> content =
        is_foreseen ? bch.decode(pci, llrs, decoder_, *prior) : bch.decode(pci, llrs, decoder_);
    if (!content) continue;
    content->occasion.index = dmrs_index % l_max;
    l_max_ = l_max;
    if (pbch_dmrs_index(content->occasion, l_max) == dmrs_index) return content;
  }
  return std::nullopt;
}

SsbRow SsbReceiver::expected_row(int symbol) const noexcept {
  const Sample turn = phasor((symbol - kSssSymbol) * phase_step_);
  SsbRow row{};
  for (int k = 0; k < layout_.subcarriers; ++k) row[k] = sent_.read(symbol)[k] * smoother_.channel(k) * turn;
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
  for (int symbol = 0; symbol < kSsbSymbols; ++symbol) {
    const Sample turn = phasor((symbol - kSssSymbol) * phase_step_);
    for (int k = 0; k < layout_.subcarriers; ++k) {
      const Sample sent = sent_.read(symbol)[k];
      if (sent == Sample{} || is_pss_element(layout_, symbol, k)) continue;
      received += std::norm(demodulator_.row(symbol)[k]);
      noise += std::norm(demodulator_.row(symbol)[k] - sent * smoother_.predicted(k) * turn);
      ++elements;
    }
  }
  const double signal = std::max(received - noise, received / 100);
  const double snr = signal / std::max(noise, signal / kHighestSnr);

  return {.content = content,
          .position = demodulator_.position(),
          .frequency = demodulator_.frequency(),
          .frequency_deviation = std::sqrt(6 / (snr * (elements + kSyncLength))) / kTwoPi,  // the Cramer-Rao bound
          .phase_step = phase_step_,
          .snr = snr,
          .power = signal / elements / (size() * size())};
}

Samples SsbReceiver::constellation(Pci pci) const {
  Samples points;
  layout_.for_each_element(pci, [&](int symbol, int k, bool is_pilot) {
    if (!is_pilot)
      points.push_back(demodulator_.row(symbol)[k] * phasor((kSssSymbol - symbol) * phase_step_) /
                       smoother_.predicted(k));
  });
  return points;
}

void SsbReceiver::rebuild(std::span<Sample> samples) noexcept {
  std::ranges::fill(samples, Sample{});
  for (int symbol = 0; symbol < kSsbSymbols; ++symbol) demodulator_.modulate(symbol, expected_row(symbol), samples);
}

}  // namespace nrphy
