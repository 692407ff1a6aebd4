#include "phy/coding/segmented_codec.hpp"

#include <utility>

#include "phy/coding/reed_muller.hpp"

namespace nrphy {
namespace {

constexpr std::size_t kCachedCodes = 24;
constexpr std::size_t kPathsPerLeaf = static_cast<std::size_t>(PolarList::kEight);
constexpr std::size_t kPathWords = words_for(kMaxPolarLength);

int payload_bits_of(const PolarParameters& leaf) noexcept {
  return leaf.message_bits - (leaf.crc != nullptr ? static_cast<int>(leaf.crc->length()) : 0);
}

}  // namespace

SegmentedCodec::SegmentedCodec() : codes_(kCachedCodes), paths_(kMaxSegments * kPathsPerLeaf * kPathWords) {}

void SegmentedCodec::encode(const SegmentPlan& plan, ConstBitSpan payload, BitSpan coded) noexcept {
  if (plan.leaves.empty())
    return reed_muller_encode(read_bits(payload, 0, plan.size.bits), plan.size.coded_bits, coded);
  Message message;
  BitWriter message_writer(message);
  if (plan.filler_bits > 0) message_writer.append(0, plan.filler_bits);
  message_writer.append(payload, 0, plan.size.bits);
  if (plan.crc != nullptr) message_writer.append(plan.crc->of(payload, plan.size.bits), plan.crc->length());

  BitWriter writer(coded);
  std::size_t first = 0;
  for (const PolarParameters& leaf : plan.leaves) {
    Bits<kMaxPolarLength> piece;
    BitWriter(piece).append(message, first, payload_bits_of(leaf));
    first += payload_bits_of(leaf);
    Bits<kMaxPolarCodedBits> code_word;
    codes_[leaf].encode(piece, code_word);
    writer.append(code_word, 0, leaf.coded_bits);
  }
  if (std::cmp_less(writer.size(), plan.size.coded_bits)) writer.append(0, plan.size.coded_bits - writer.size());
}

BitSpan SegmentedCodec::path(std::size_t leaf, Word index) noexcept {
  return BitSpan(paths_).subspan((leaf * kPathsPerLeaf + index) * kPathWords, kPathWords);
}

void SegmentedCodec::extend(const SegmentPlan& plan, std::size_t leaf, std::span<const Llr> llrs) noexcept {
  const PolarCode& code = codes_[plan.leaves[leaf]];
  decoder_.list(code, llrs, {.list = plan.list});
  const std::size_t earlier = candidates_.size();
  // A code of one or two bits has fewer paths than the list has places.
  const int paths = std::min(static_cast<int>(plan.list), 1 << std::min(code.message_bits(), 3));
  for (int index = 0, taken = 0; index < paths && taken < plan.candidates; ++index) {
    decoder_.message(code, index, path(leaf, index));
    if (!code.crc_passes(path(leaf, index), 0)) continue;
    ++taken;
    // A pair of the i-th and the j-th best has i j pairs that are no worse.
    for (std::size_t i = 0; i < earlier && (i + 1) * taken <= static_cast<std::size_t>(plan.candidates); ++i) {
      candidates_.push_back({candidates_[i].metric + decoder_.metric(index),
                             candidates_[i].paths | static_cast<Word>(index) << (4 * leaf)});
    }
  }
  const Candidate* const end = std::shift_left(candidates_.begin(), candidates_.end(), static_cast<int>(earlier));
  candidates_.resize(end - candidates_.begin());
  std::ranges::sort(candidates_, {}, [](const Candidate& each) { return std::pair(each.metric, each.paths); });
  candidates_.resize(std::min<std::size_t>(candidates_.size(), plan.candidates));
}

bool SegmentedCodec::join(const SegmentPlan& plan, Candidate candidate, Message& message) noexcept {
  BitWriter writer(message);
  for (std::size_t leaf = 0; leaf < plan.leaves.size(); ++leaf)
    writer.append(path(leaf, candidate.paths >> (4 * leaf) & 15), 0, payload_bits_of(plan.leaves[leaf]));
  if (plan.filler_bits > 0 && read_bits(message, 0, plan.filler_bits) != 0) return false;
  return plan.crc == nullptr || plan.crc->of(message, writer.size()) == 0;
}

bool SegmentedCodec::decode(const SegmentPlan& plan, std::span<const Llr> llrs, BitSpan payload) noexcept {
  if (plan.leaves.empty()) {
    payload[0] = reed_muller_decode(llrs, plan.size.bits);
    return true;
  }
  candidates_.resize(1);
  candidates_[0] = {};
  for (std::size_t leaf = 0; leaf < plan.leaves.size() && !candidates_.empty(); ++leaf) {
    extend(plan, leaf, llrs.first(plan.leaves[leaf].coded_bits));
    llrs = llrs.subspan(plan.leaves[leaf].coded_bits);
  }
  bool is_found = false;
  for (const Candidate& candidate : candidates_) {
    Message message;
    if (!join(plan, candidate, message) || std::exchange(is_found, true)) continue;
    BitWriter(payload).append(message, plan.filler_bits, plan.size.bits);
    if (!plan.tests_all) break;
  }
  return is_found;
}

}  // namespace nrphy
