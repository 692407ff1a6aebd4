#include "phy/broadcast/block_code.hpp"

#include <numeric>
#include <utility>

#include "phy/coding/ldpc_rate_matching.hpp"
#include "phy/dsp/qam.hpp"

namespace nrphy::broadcast {
namespace {

constexpr int kLongestPolarCode = 1024;
constexpr int kMaxIterations = 25;

constexpr int polar_length(int coded_bits) noexcept {
  return static_cast<int>(std::bit_floor<unsigned>(std::min(coded_bits, kLongestPolarCode)));
}

constexpr int message_bits(int bytes) noexcept { return 8 * bytes + kBlockCrcBits; }

SegmentPlan segments_of(const Coding& coding, std::size_t coded_bits) noexcept {
  return {kDataSegmentRules, {8 * coding.block_bytes, static_cast<int>(coded_bits)}};
}

LdpcCode ldpc_code_of(const Coding& coding) noexcept {
  LdpcCode code{coding.fec == Fec::kLdpc1 ? BaseGraph::k1 : BaseGraph::k2};
  code.lifting = lifting_size_from((message_bits(coding.block_bytes) - 1) / code.message_columns() + 1);
  return code;
}

LdpcRateMatching matching_of(const Coding& coding, int coded_bits) noexcept {
  const LdpcCode code = ldpc_code_of(coding);
  return {.buffer_bits = code.coded_bits(),
          .first_filler = message_bits(coding.block_bytes) - LdpcCode::kUnsentColumns * code.lifting,
          .fillers = code.message_bits() - message_bits(coding.block_bytes),
          .modulation_bits = coding.modulation_bits,
          .sent_bits = coded_bits};
}

/// Whether soft bits are so weak that they cannot hold half of the message. A soft bit of size x holds less than x / 2.
bool is_hopeless(std::span<const Llr> llrs, int bytes) noexcept {
  constexpr auto kSure = static_cast<std::uint8_t>(2 * kLlrUnit);
  int sum = 0;
  for (const Llr llr : llrs) sum += std::min(static_cast<std::uint8_t>(std::abs(llr)), kSure);
  return 2 * sum < kSure * message_bits(bytes);
}

}  // namespace

Coding::Coding(const Service& service) noexcept
    : fec(service.fec),
      modulation_bits(service.modulation_bits),
      cells(static_cast<int>(service.allocation.cells())),
      blocks(std::max(service.bytes - 1, 0) / max_block_bytes(fec) + 1),
      block_bytes(service.bytes / blocks),
      depth(service.depth == 0 ? blocks : std::min(service.depth, blocks)) {}

const char* coding_problem(const Service& service) noexcept {
  if (static_cast<std::size_t>(service.fec) >= kFecNames.size()) return "its FEC is not known";
  const Coding coding(service);
  if (coding.block_bytes < kMinBlockBytes) return "its transport block has fewer than 4 bytes";
  if (coding.blocks * coding.block_bytes != service.bytes) return "its bytes do not cut into equal code blocks";
  if (coding.cells / coding.blocks >= kMaxBlockCodedBits / coding.modulation_bits)
    return "a code block would be sent as more than 131072 bits";
  const int fewest = coding.coded_bits_of(coding.blocks - 1);
  const int useful = service.fec == Fec::kPolar ? polar_length(fewest) : fewest;
  if (message_bits(coding.block_bytes) > kHighestCodeRate * useful) return "its code rate is above 0.93";
  if (service.fec != Fec::kSegmentedPolar) return nullptr;
  const char* const cause = segments_of(coding, fewest).problem;
  return cause != nullptr ? cause : segments_of(coding, coding.coded_bits_of(0)).problem;
}

int bytes_at_rate(const Service& service, double code_rate) noexcept {
  const double bytes = code_rate * static_cast<double>(service.allocation.cells() * service.modulation_bits) / 8;
  const int largest = max_block_bytes(service.fec);
  const int blocks = std::max(1, static_cast<int>(std::ceil(bytes / (largest + kBlockCrcBits / 8.0))));
  const int each = static_cast<int>(bytes / blocks) - kBlockCrcBits / 8;
  // The count of blocks is not sent, so the size must be one that cuts into just so many.
  return std::max(blocks * each, (blocks - 1) * largest);
}

CellOrder::CellOrder(int cells) noexcept : cells_(cells), left_(cells) {
  std::int64_t factor = (std::int64_t{618} * cells + 999) / 1000;
  while (std::gcd(factor, cells) != 1) ++factor;
  // The step is the factor's inverse, by Euclid's algorithm.
  std::int64_t inverse = 0;
  for (std::int64_t rest = cells, next = 1; factor != 0;) {
    inverse = std::exchange(next, inverse - rest / factor * next);
    rest = std::exchange(factor, rest % factor);
  }
  step_ = (inverse + cells) % cells;
}

BlockCodec::BlockCodec() : selected_(words_for(kMaxBlockCodedBits)), code_word_(LdpcCode::kMaxCodedBits) {
  for (int bytes = kMinBlockBytes; bytes <= max_block_bytes(Fec::kPolar); ++bytes) {
    for (int length = kLongestPolarCode; length > message_bits(bytes); length /= 2)
      polar_codes_.emplace(std::pair(bytes, length), whole_downlink_polar_design(8 * bytes, length));
  }
}

const PolarCode& BlockCodec::polar_code(int bytes, int coded_bits) const noexcept {
  return polar_codes_.find({bytes, polar_length(coded_bits)})->second;
}

void BlockCodec::encode(const Coding& coding, std::span<const std::uint8_t> block, int coded_bits,
                        BitSpan out) noexcept {
  Bits<LdpcCode::kMaxMessageBits> message{};
  pack_bytes(block, message);
  if (coding.fec == Fec::kSegmentedPolar) return segmented_.encode(segments_of(coding, coded_bits), message, out);
  Bits<LdpcCode::kMaxCodedBits> code_word;
  BitWriter writer(out);
  if (coding.fec == Fec::kPolar) {
    const PolarCode& code = polar_code(coding.block_bytes, coded_bits);
    code.encode(message, code_word);
    for (int done = 0; done < coded_bits; done += code.length())
      writer.append(code_word, 0, std::min(code.length(), coded_bits - done));
    return;
  }
  const std::uint32_t parity = kCrc24B.of(message, 8 * block.size());
  for (int i = 0; i < kBlockCrcBits; ++i) xor_bit(message, 8 * block.size() + i, (parity >> i) & 1);
  const LdpcRateMatching matching = matching_of(coding, coded_bits);
  ldpc_encoder_.encode(ldpc_code_of(coding), message, matching.reach(), code_word);
  matching.select(code_word, selected_, writer);
}

bool BlockCodec::decode_ldpc(const Coding& coding, std::span<const Llr> llrs, BitSpan message) noexcept {
  const LdpcRateMatching matching = matching_of(coding, static_cast<int>(llrs.size()));
  const std::span<Llr> code_word = std::span(code_word_).first(matching.buffer_bits);
  std::ranges::fill(code_word, 0);
  matching.accumulate(llrs, code_word);
  ldpc_decoder_.start(ldpc_code_of(coding), code_word, matching.fillers);
  for (int iteration = 0; iteration < kMaxIterations; ++iteration) {
    ldpc_decoder_.iterate();
    if (!ldpc_decoder_.has_converged()) continue;
    ldpc_decoder_.message(message);
    if (kCrc24B.of(message, message_bits(coding.block_bytes)) == 0) return true;
  }
  return false;
}

bool BlockCodec::decode(const Coding& coding, std::span<const Llr> llrs, std::span<std::uint8_t> block) noexcept {
  if (is_hopeless(llrs, coding.block_bytes)) return false;
  Bits<LdpcCode::kMaxMessageBits> message;
  if (coding.fec == Fec::kPolar) {
    const PolarCode& code = polar_code(coding.block_bytes, static_cast<int>(llrs.size()));
    const std::span<Llr> code_word = std::span(code_word_).first(code.length());
    std::ranges::fill(code_word, 0);
    for (std::size_t i = 0; i < llrs.size(); ++i) {
      Llr& sum = code_word[i % code_word.size()];
      sum = static_cast<Llr>(std::clamp(sum + llrs[i], -127, 127));
    }
    if (!polar_decoder_.decode(code, code_word, message)) return false;
  } else if (coding.fec == Fec::kSegmentedPolar) {
    if (!segmented_.decode(segments_of(coding, llrs.size()), llrs, message)) return false;
  } else if (!decode_ldpc(coding, llrs, message)) {
    return false;
  }
  unpack_bytes(message, block);
  return true;
}

}  // namespace nrphy::broadcast
