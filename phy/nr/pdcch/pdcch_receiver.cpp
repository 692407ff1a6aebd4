#include "phy/nr/pdcch/pdcch_receiver.hpp"

#include "phy/dsp/gold.hpp"
#include "phy/dsp/qam.hpp"

namespace nrphy {
namespace {

/// Chance lets one of the 2^A payloads reach an evidence of A + x bits less than once in 2^x. The CRC is a second,
/// independent test of the list.
constexpr float kEvidenceMargin = 12;

/// Soft bits from few pilots may be well off their true scale, so each of these is tried.
constexpr std::array<float, 4> kScales = {0.25F, 0.5F, 1, 2};

/// log2 of how much likelier a soft bit is if its bit is 0 than if it is random, indexed from -128. The penalty is
/// bounded, because noise is not always Gaussian.
const auto kEvidence = [] {
  std::array<std::array<float, kScales.size()>, 256> table{};
  for (int llr = -128; llr < 128; ++llr) {
    for (std::size_t i = 0; i < kScales.size(); ++i)
      table[llr + 128][i] =
          std::max(-6.0F, 1 - std::log2(1 + std::exp(kScales[i] * static_cast<float>(-llr) / kLlrUnit)));
  }
  return table;
}();

float evidence_for(ConstBitSpan code_word, std::span<const Llr> llrs) noexcept {
  std::array<Llr, kMaxPdcchBits> agreement;
  std::ranges::copy(llrs, agreement.begin());
  descramble(std::span(agreement).first(llrs.size()), code_word);
  std::array<float, kScales.size()> sums{};
  for (const Llr llr : std::span(agreement).first(llrs.size())) {
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += kEvidence[llr + 128][i];
  }
  // Each scale is one more try for chance.
  return std::ranges::max(sums) - std::log2(static_cast<float>(kScales.size()));
}

}  // namespace

void PdcchReceiver::load(const ResourceGrid& grid, const Coreset& coreset, int first_symbol, Slot slot,
                         const KnownChannel* known) noexcept {
  coreset_ = coreset;
  first_symbol_ = first_symbol;
  channel_->measure(grid, coreset, first_symbol, slot, known);
}

void PdcchReceiver::search(const BlindSearch& search) noexcept {
  const auto scrambling = gold_bits<kMaxPdcchBits>(search.scrambling.seed());
  // The likeliest come first, because what overlaps a DCI need seldom be decoded.
  FixedVector<std::pair<float, PdcchCandidate>, 64> ranking;
  for (const PdcchCandidate& candidate : search.candidates) {
    if (const std::optional<float> strength = channel_->strength(coreset_.regs_of(candidate)); strength >= 0)
      ranking.push_back({*strength, candidate});
    if (!ranking.full() && &candidate != &search.candidates.back()) continue;
    std::ranges::sort(ranking, std::greater(), &decltype(ranking)::value_type::first);
    for (const auto& entry : ranking) examine(search, entry.second, scrambling);
    ranking.clear();
  }
}

void PdcchReceiver::examine(const BlindSearch& search, PdcchCandidate candidate, ConstBitSpan scrambling) noexcept {
  const int coded_bits = coreset_.layout.coded_bits(candidate.level);
  const auto fits = [&](int size) { return DciCodes::exists(size, coded_bits); };
  if (std::ranges::none_of(search.sizes, fits)) return;
  const Regs regs = coreset_.regs_of(candidate);
  for (const FoundDci& other : found_) {
    // One DCI can pass at two levels only from the same CCE on. A coded bit adds at most one bit of evidence.
    const bool may_replace = other.candidate.cce == candidate.cce && other.evidence < static_cast<float>(coded_bits);
    const auto is_taken = [&](const Reg& reg) { return other.footprint.has(first_symbol_ + reg.symbol, reg.rb); };
    if (!may_replace && std::ranges::any_of(regs, is_taken)) return;
  }

  std::array<Llr, kMaxPdcchBits> storage;
  const std::span<Llr> llrs = std::span(storage).first(coded_bits);
  const float snr = channel_->demap(regs, llrs);
  descramble(llrs, scrambling);
  for (const int size : search.sizes) {
    if (fits(size)) decode(search, candidate, size, llrs, snr);
  }
}

void PdcchReceiver::decode(const BlindSearch& search, PdcchCandidate candidate, int size, std::span<const Llr> llrs,
                           float snr) noexcept {
  const PolarCode& code = codes_->code(size, candidate.level);
  decoder_.list(code, llrs);
  for (int entry = 0; entry < static_cast<int>(PolarList::kEight); ++entry) {
    Bits<DciPayload::kMaxBits + kDciCrcBits> message;
    decoder_.message(code, entry, message);
    for (const Rnti rnti : search.rntis) {
      const std::uint32_t mask = dci_crc_mask(size, rnti);
      if (!code.crc_passes(message, mask)) continue;
      Bits<kMaxPdcchBits> code_word;
      code.encode(message, code_word, mask);
      FoundDci dci{rnti,
                   {size},
                   candidate,
                   first_symbol_,
                   footprint_of(coreset_.regs_of(candidate), first_symbol_),
                   snr,
                   evidence_for(code_word, llrs),
                   search.label};
      BitWriter(dci.payload.bits).append(message, 0, size);
      if (dci.evidence >= static_cast<float>(size) + kEvidenceMargin) keep(dci);
      return;
    }
  }
}

void PdcchReceiver::keep(const FoundDci& dci) noexcept {
  const auto overlaps = [&](const FoundDci& other) { return other.footprint.overlaps(dci.footprint); };
  for (const FoundDci& other : found_) {
    if (overlaps(other) && other.evidence >= dci.evidence) return;
  }
  found_.resize(std::remove_if(found_.begin(), found_.end(), overlaps) - found_.begin());
  if (!found_.full()) found_.push_back(dci);
}

}  // namespace nrphy
