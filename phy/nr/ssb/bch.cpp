#include "phy/nr/ssb/bch.hpp"

#include <algorithm>
#include <numeric>

#include "phy/dsp/error.hpp"
#include "phy/dsp/gold.hpp"

namespace nrphy {
namespace {

// The payload of TS 38.212 7.1.1, before interleaving.
constexpr int kMessageBits = 24;
constexpr int kSfnLowBits = 24;
constexpr int kHalfFrameBit = 28;
constexpr int kIndexBits = 29;
constexpr int kStandardBits = 32;
constexpr int kLongestPayload = 48;
/// The third and the second lowest bit of the frame number.
constexpr int kPhaseBits = kSfnLowBits + 1;
constexpr Word kPhaseField = Word{3} << kPhaseBits;

std::vector<int> standard_places() {
  // TS 38.212 Table 7.1.1-1.
  constexpr std::array kPattern = {16, 23, 18, 17, 8,  30, 10, 6,  24, 7,  0,  5,  3,  2,  1,  4,
                                   9,  11, 12, 13, 14, 15, 19, 20, 21, 22, 25, 26, 27, 28, 29, 31};
  std::vector<int> places(kStandardBits);
  int next_sfn = 0;
  int next_other = 14;
  for (int i = 0; i < kStandardBits; ++i) {
    const bool is_sfn = ((bch_field::kSfn >> i) & 1U) != 0;
    places[i] = kPattern[is_sfn ? next_sfn++ : (i >= kHalfFrameBit ? 10 + i - kHalfFrameBit : next_other++)];
  }
  return places;
}

}  // namespace

struct BchCodec::Tables {
  Tables(const BchDesign& design, int coded_bits) : places(design.payload_bits) {
    if (design.payload_bits < kStandardBits || design.payload_bits > kLongestPayload)
      throw ConfigError("the BCH's payload has 32 to 48 bits");
    const bool is_whole = std::has_single_bit(static_cast<unsigned>(coded_bits));
    code = is_whole ? whole_downlink_polar_design(design.payload_bits, coded_bits)
                    : downlink_polar_design(design.payload_bits, coded_bits);
    if (design.matcher != BchDesign::Matcher::kStandard) {
      if (is_whole) throw ConfigError("a layout that holds a power of two of bits has no rate matcher");
      code.transmit_order =
          congruential_order(code.length, coded_bits, design.matcher == BchDesign::Matcher::kReversed);
      code.shortened = false;
    }

    const bool is_ladder = design.mapping == BchDesign::Mapping::kLadder;
    if (!is_ladder && (!design.pins.empty() || design.threshold))
      throw ConfigError("pinned bits and a threshold need a mapping that is a ladder");
    places = apply_ladder(design.ladder(), code);
    if (!is_ladder) std::iota(places.begin(), places.end(), 0);
    if (design.mapping == BchDesign::Mapping::kStandard) std::ranges::copy(standard_places(), places.begin());
    find_early_bits(design);
  }

  void find_early_bits(const BchDesign& design) {
    Word pinned = design.mapping == BchDesign::Mapping::kStandard ? bch_field::kHalfFrame | bch_field::kSsbIndex : 0;
    for (const BchDesign::Pin& pin : design.pins) pinned |= pin.bits;
    int last = *std::min_element(code.positions.begin(), code.positions.begin() + design.payload_bits);
    for (int bit = 0; bit < design.payload_bits; ++bit) {
      if (((pinned >> bit) & 1U) != 0) last = std::max<int>(last, code.positions[places[bit]]);
    }
    early_code = code;
    early_code.crc = nullptr;
    early_code.ends_early = true;
    early_code.positions.clear();
    for (int place = 0; place < std::ssize(code.positions); ++place) {
      if (code.positions[place] > last) continue;
      early_code.positions.push_back(code.positions[place]);
      early_places.push_back(place);
    }
  }

  std::vector<int> places;
  PolarDesign code;
  std::vector<int> early_places;
  PolarDesign early_code;
};

BchCodec::BchCodec(int l_max, const BchDesign& design, int coded_bits) : BchCodec(l_max, Tables(design, coded_bits)) {}

BchCodec::BchCodec(int l_max, const Tables& tables)
    : carries_index_(l_max == 64),
      places_(tables.places),
      scrambled_places_(
          interleaved(~(kPhaseField | bch_field::kHalfFrame | (carries_index_ ? bch_field::kSsbIndex : 0)))),
      code_(tables.code),
      early_places_(tables.early_places),
      early_code_(tables.early_code) {}

Word BchCodec::interleaved(Word payload) const noexcept {
  Word result = 0;
  for (const int place : places_) {
    result |= (payload & 1U) << place;
    payload >>= 1;
  }
  return result;
}

Word BchCodec::deinterleaved(Word bits) const noexcept {
  Word result = 0;
  for (std::size_t i = places_.size(); i-- > 0;) result = (result << 1) | ((bits >> places_[i]) & 1U);
  return result;
}

Word BchCodec::scrambling(Pci pci, Word payload) const noexcept {
  const unsigned length = std::popcount(scrambled_places_);
  Word sequence =
      read_bits(gold_bits<4 * kLongestPayload>(pci.value), reverse_bits(payload >> kPhaseBits, 2) * length, length);
  Word result = 0;
  for (Word rest = scrambled_places_; rest != 0; rest &= rest - 1, sequence >>= 1)
    result |= (sequence & 1U) << std::countr_zero(rest);
  return result;
}

Word BchCodec::payload_of(const BchContent& content) const noexcept {
  const auto& [mib, occasion] = content;
  const Word last_bits = carries_index_ ? reverse_bits(occasion.index >> 3, 3) : (mib.k_ssb >> 4) & 1;
  return reverse_bits(pack_mib(mib, occasion.sfn), kMessageBits) | (reverse_bits(occasion.sfn, 4) << kSfnLowBits) |
         (static_cast<Word>(occasion.half_frame) << kHalfFrameBit) | (last_bits << kIndexBits);
}

PbchBits BchCodec::encode(Pci pci, const BchContent& content) const noexcept {
  const Word payload = payload_of(content);
  PbchBits coded{};
  code_.encode(std::array{interleaved(payload) ^ scrambling(pci, payload)}, coded);
  return coded;
}

std::optional<BchContent> BchCodec::decode(Pci pci, std::span<const Llr> llrs, PolarDecoder& decoder,
                                           KnownBits known) const noexcept {
  Bits<kLongestPayload> bits;
  if (!decoder.decode(code_, llrs, bits, {.known = known})) return std::nullopt;
  const Word payload = deinterleaved(bits[0] ^ scrambling(pci, deinterleaved(bits[0])));
  const auto field = [&](int first, unsigned width) { return static_cast<int>(reverse_bits(payload >> first, width)); };
  const auto message = static_cast<std::uint32_t>(field(0, kMessageBits));
  BchContent content{unpack_mib(message), {sfn_high_bits(message) | field(kSfnLowBits, 4), field(kHalfFrameBit, 1)}};
  if (carries_index_) {
    content.occasion.index = field(kIndexBits, 3) << 3;
  } else {
    content.mib.k_ssb |= field(kIndexBits, 1) << 4;
  }
  return content;
}

std::optional<BchContent> BchCodec::decode(Pci pci, std::span<const Llr> llrs, PolarDecoder& decoder) const noexcept {
  return decode(pci, llrs, decoder, KnownBits{});
}

std::optional<BchContent> BchCodec::decode(Pci pci, std::span<const Llr> llrs, PolarDecoder& decoder,
                                           const BchPrior& prior) const noexcept {
  // The code holds scrambled bits. Unless the prior says which sequence scrambled them, each of the four is tried.
  const Bits<2 * kWordBits> mask = {interleaved(prior.fields | kPhaseField)};
  const Word open_phase_bits = kPhaseField & ~prior.fields;
  for (Word change = 0; prior.fields != 0 && change <= kPhaseField; change += Word{1} << kPhaseBits) {
    if ((change & ~open_phase_bits) != 0) continue;
    const Word payload = payload_of(prior.content) ^ change;
    const Bits<2 * kWordBits> values = {interleaved(payload) ^ scrambling(pci, payload)};
    if (const std::optional<BchContent> content = decode(pci, llrs, decoder, KnownBits{mask, values})) return content;
  }
  return decode(pci, llrs, decoder);
}

UncheckedBits BchCodec::read_early(Pci pci, int sfn, std::span<const Llr> llrs, PolarDecoder& decoder) const noexcept {
  Bits<2 * kWordBits> bits;
  decoder.decode(early_code_, llrs, bits, {.list = PolarList::kOne});
  Word read = 0;
  Word values = scrambling(pci, payload_of({{}, {sfn}}));
  for (std::size_t i = 0; i < early_places_.size() && early_places_[i] < std::ssize(places_); ++i) {
    read |= Word{1} << early_places_[i];
    values ^= Word{bit_at(bits, i)} << early_places_[i];
  }
  return {deinterleaved(read), deinterleaved(values & read)};
}

}  // namespace nrphy
