#include "phy/coding/polar_code.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <bitset>

#include "phy/dsp/error.hpp"

namespace nrphy {
namespace {

void add_to_runs(std::uint16_t index, std::vector<PolarCode::Run>& runs) {
  if (runs.empty() || runs.back().first + runs.back().count != index) runs.push_back({index, 0});
  ++runs.back().count;
}

void grow_tree(std::span<const PolarCode::Leaf> leaves, std::size_t length, bool ends_early,
               std::vector<PolarCode::Node>& tree) {
  using enum PolarCode::Node;
  tree.assign(2 * length, kFrozen);
  for (const PolarCode::Leaf& leaf : leaves) tree[length + leaf.position] = kRepetition;
  if (ends_early) std::fill(tree.end() - static_cast<int>(length - 1 - leaves.back().position), tree.end(), kUnread);
  for (std::size_t node = length - 1; node > 0; --node) {
    tree[node] = tree[2 * node] == kFrozen || tree[2 * node] == kUnread ? tree[2 * node + 1] : kMixed;
  }
}

void validate(const PolarDesign& design) {
  const auto length = static_cast<unsigned>(design.length);
  if (length < kMinPolarLength || length > kMaxPolarLength || !std::has_single_bit(length)) {
    throw ConfigError(fmt::format("{} is not the length of a polar code", design.length));
  }
  if (design.positions.size() <= (design.crc != nullptr ? design.crc->length() : 0) || design.transmit_order.empty()) {
    throw ConfigError("a polar code needs a payload and some bits to send");
  }
  std::vector<bool> taken(length, false);
  for (const PolarIndices* list : {&design.positions, &design.parity_positions}) {
    for (const unsigned position : *list) {
      if (position >= length || taken[position]) {
        throw ConfigError(fmt::format("sub-channel {} is used twice, or lies outside a code of {}", position, length));
      }
      taken[position] = true;
    }
  }
  if (std::ranges::max(design.transmit_order) >= length) {
    throw ConfigError(fmt::format("a sent bit lies outside a code of {}", length));
  }
}

void copy_aligned_runs(ConstBitSpan from, std::span<const PolarCode::Run> runs, BitSpan to) noexcept {
  to.back() = 0;
  auto* next = reinterpret_cast<std::byte*>(to.data());
  for (const PolarCode::Run run : runs) {
    const auto* const first = reinterpret_cast<const std::byte*>(from.data()) + run.first / 8;
    for (unsigned done = 0; done < run.count / 8U; done += 2, next += 2) std::memcpy(next, first + done, 2);
  }
}

/// x = u G_N (TS 38.212 5.3.1.2), in place.
void transform(BitSpan words) noexcept {
  for (Word& word : words) {
    word ^= (word >> 1) & 0x5555555555555555;
    word ^= (word >> 2) & 0x3333333333333333;
    word ^= (word >> 4) & 0x0f0f0f0f0f0f0f0f;
    word ^= (word >> 8) & 0x00ff00ff00ff00ff;
    word ^= (word >> 16) & 0x0000ffff0000ffff;
    word ^= word >> 32;
  }
  for (std::size_t half = 1; half < words.size(); half *= 2) {
    for (std::size_t i = 0; i < words.size(); i = (i + 1 + half) & ~half) words[i] ^= words[i + half];
  }
}

}  // namespace

PolarCode::PolarCode(const PolarDesign& design) {
  validate(design);
  assign(design);
}

PolarCode PolarCode::with_room_for_any() {
  PolarCode code;
  code.leaves_.resize(kMaxPolarLength);
  code.decoding_rank_.resize(kMaxPolarLength);
  code.tree_.resize(2 * kMaxPolarLength);
  code.sent_runs_.resize(kMaxPolarCodedBits);
  code.shortened_runs_.resize(kMaxPolarLength / 2);
  return code;
}

void PolarCode::assign(const PolarDesign& design) {
  length_ = design.length;
  payload_bits_ = static_cast<int>(design.positions.size() - (design.crc != nullptr ? design.crc->length() : 0));
  coded_bits_ = static_cast<int>(design.transmit_order.size());
  crc_ = design.crc;
  decoding_rank_.resize(design.positions.size());
  leaves_.clear();
  for (const std::uint16_t position : design.positions) {
    leaves_.push_back({position, static_cast<std::uint16_t>(leaves_.size())});
  }
  for (const std::uint16_t position : design.parity_positions) leaves_.push_back({position, Leaf::kParityCheck});
  std::ranges::sort(leaves_, {}, &Leaf::position);

  std::uint16_t rank = 0;
  for (const Leaf& leaf : leaves_) {
    if (leaf.message_bit != Leaf::kParityCheck) decoding_rank_[leaf.message_bit] = rank++;
  }
  grow_tree(leaves_, length_, design.ends_early, tree_);

  sent_runs_.clear();
  shortened_runs_.clear();
  std::bitset<kMaxPolarLength> sent;
  for (const std::uint16_t index : design.transmit_order) {
    add_to_runs(index, sent_runs_);
    sent[index] = true;
  }
  has_aligned_runs_ = std::ranges::all_of(sent_runs_, [](Run run) { return (run.first | run.count) % 16 == 0; });
  for (int index = 0; design.shortened && index < length_; ++index) {
    if (!sent[index]) add_to_runs(index, shortened_runs_);
  }
}

void PolarCode::encode(ConstBitSpan payload, BitSpan coded, std::uint32_t crc_mask) const noexcept {
  Bits<kMaxPolarLength> message;
  BitWriter message_writer(message);
  message_writer.append(payload, 0, payload_bits_);
  if (crc_ != nullptr) message_writer.append(crc_->of(payload, payload_bits_) ^ crc_mask, crc_->length());

  Bits<kMaxPolarLength> storage;
  const BitSpan word = (is_rate_matched() ? BitSpan(storage) : coded).first(words_for(length_));
  std::ranges::fill(word, 0);
  const bool has_parity_checks = leaves_.size() > decoding_rank_.size();
  unsigned parities = 0;
  for (auto leaf = leaves_.begin(); leaf != leaves_.end();) {
    const std::size_t index = leaf->position / kWordBits;
    Word gathered = 0;
    for (; leaf != leaves_.end() && leaf->position / kWordBits == index; ++leaf) {
      const bool is_check = leaf->message_bit == Leaf::kParityCheck;
      const unsigned bit = is_check ? (parities >> leaf->parity_class()) & 1U : bit_at(message, leaf->message_bit);
      if (has_parity_checks && !is_check) parities ^= bit << leaf->parity_class();
      gathered |= Word{bit} << (leaf->position % kWordBits);
    }
    word[index] = gathered;
  }
  transform(word);

  if (!is_rate_matched()) return;
  if (has_aligned_runs_) return copy_aligned_runs(word, sent_runs_, coded.first(words_for(coded_bits_)));
  BitWriter writer(coded);
  for (const Run& run : sent_runs_) writer.append(word, run.first, run.count);
}

bool PolarCode::crc_passes(ConstBitSpan message, std::uint32_t crc_mask) const noexcept {
  return crc_ == nullptr ||
         (crc_->of(message, payload_bits_) ^ crc_mask) == read_bits(message, payload_bits_, crc_->length());
}

}  // namespace nrphy
