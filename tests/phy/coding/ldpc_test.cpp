#include "phy/coding/transport_codec.hpp"
#include "phy/nr/pdsch/mcs.hpp"
#include "tests/support/blocks.hpp"
#include "tests/support/plain_ldpc.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

std::vector<LdpcCode> all_codes() {
  std::vector<LdpcCode> codes;
  for (int z = 2; z <= kMaxLifting; ++z) {
    if (lifting_size_from(z) == z) codes.insert(codes.end(), {{BaseGraph::k1, z}, {BaseGraph::k2, z}});
  }
  return codes;
}

std::string code_word(LdpcCode code, const std::string& message) {
  Bits<LdpcCode::kMaxCodedBits> coded;
  LdpcEncoder().encode(code, packed(message), code.coded_bits(), coded);
  return unpacked(coded, code.coded_bits());
}

TEST(Ldpc, EveryCodeWordSatisfiesEveryParityCheck) {
  ASSERT_EQ(all_codes().size(), 102U);
  std::mt19937 random(1);
  for (const LdpcCode code : all_codes()) {
    const std::string message = random_bits(code.message_bits(), random);
    const std::string word = message.substr(0, 2 * code.lifting) + code_word(code, message);
    ASSERT_TRUE(word.starts_with(message));
    for (const std::vector<int>& check : plain::parity_checks(code))
      ASSERT_EQ(std::ranges::count_if(check, [&](int bit) { return word[bit] == '1'; }) % 2, 0) << code.lifting;
    on_every_simd_target([&] { EXPECT_TRUE(word.ends_with(code_word(code, message))); });
  }
}

TEST(Ldpc, TheDecoderDecidesAsThePlainOneDoesOnEverySimdTarget) {
  std::mt19937 random(2);
  LdpcDecoder decoder;
  for (const LdpcCode code : {LdpcCode{BaseGraph::k1, 2},
                              {BaseGraph::k2, 7},
                              {BaseGraph::k1, 30},
                              {BaseGraph::k2, 32},
                              {BaseGraph::k1, 36},
                              {BaseGraph::k2, 104},
                              {BaseGraph::k1, 384}}) {
    // Too noisy to converge, so that any difference would grow.
    std::vector<Llr> llrs;
    for (const char bit : code_word(code, random_bits(code.message_bits(), random)))
      llrs.push_back(static_cast<Llr>(((bit == '1' ? -30 : 30) + static_cast<int>(random() % 180) - 90) | 1));
    const std::string expected = plain::ldpc_decisions(code, llrs, 3);
    on_every_simd_target([&] {
      decoder.start(code, llrs);
      for (int i = 0; i < 3; ++i) decoder.iterate();
      Bits<LdpcCode::kMaxMessageBits> message;
      decoder.message(message);
      EXPECT_EQ(unpacked(message, code.message_bits()), expected) << code.lifting;
    });
  }
}

TEST(Ldpc, EveryCodeCorrectsErrorsAndSurvivesTheLargestSoftBits) {
  std::mt19937 random(3);
  LdpcDecoder decoder;
  for (const LdpcCode code : all_codes()) {
    const std::string message = random_bits(code.message_bits(), random);
    std::vector<Llr> llrs;
    for (const char bit : code_word(code, message))
      llrs.push_back((bit == '1') != (llrs.size() % 41 == 5) ? -127 : 127);
    decoder.start(code, llrs);
    EXPECT_FALSE(decoder.has_converged());
    for (int i = 0; i < 12; ++i) decoder.iterate();
    Bits<LdpcCode::kMaxMessageBits> decided;
    decoder.message(decided);
    EXPECT_TRUE(decoder.has_converged() && unpacked(decided, message.size()) == message) << code.lifting;
  }
}

TEST(LdpcRateMatching, SelectsAsTheStandardDoesAndAccumulatesInReverse) {
  std::mt19937 random(4);
  const auto below = [&](int limit) { return static_cast<int>(random() % limit); };
  for (int trial = 0; trial < 300; ++trial) {
    LdpcRateMatching matching{.buffer_bits = 20 + below(300), .modulation_bits = 2 + 2 * below(4)};
    matching.start = below(matching.buffer_bits);
    matching.first_filler = 1 + below(330);
    matching.fillers = below(60);
    matching.sent_bits = matching.modulation_bits * (1 + below(150));
    const std::string bits = random_bits(400, random);
    const std::string buffer = std::string(bits)
                                   .replace(matching.first_filler, matching.fillers, matching.fillers, '-')
                                   .substr(0, matching.buffer_bits);
    const std::string expected =
        plain::ldpc_rate_match(buffer, matching.start, matching.sent_bits, matching.modulation_bits);

    Bits<1200> scratch;
    Bits<1200> sent;
    BitWriter writer(sent);
    matching.select(packed(bits.substr(0, matching.reach()) + std::string(400, '0')), scratch, writer);
    ASSERT_EQ(unpacked(sent, writer.size()), expected) << trial;

    std::vector<Llr> llrs;
    for (const char bit : expected) llrs.push_back(bit == '1' ? -1 : 1);
    std::vector<Llr> sum(matching.buffer_bits);
    matching.accumulate(llrs, sum);
    int total = 0;
    for (int i = 0; i < matching.buffer_bits; ++i)
      total += buffer[i] == '-' ? 0 : (buffer[i] == '1' ? -sum[i] : sum[i]);
    if (matching.sent_bits < 127 * std::min(matching.first_filler, matching.buffer_bits)) {
      ASSERT_EQ(total, matching.sent_bits) << trial;
    }
  }
}

TEST(LdpcRateMatching, ALimitedBufferMovesTheRedundancyVersions) {
  // 3 code blocks with Z = 384. N_ref = 24,000 / (3 * 2/3), and k_0 = floor(17, 33 or 56 * 12,000 / 25,344) * 384.
  TransportFormat format{.bytes = 3000, .graph = BaseGraph::k1, .limited_buffer_bytes = 3000};
  for (const int start : {0, 8 * 384, 15 * 384, 26 * 384}) {
    const LdpcRateMatching matching = Segmentation(format).rate_matching(format, 30'000, 0);
    EXPECT_EQ(std::tie(matching.buffer_bits, matching.start), std::tuple(12'000, start));
    ++format.redundancy_version;
  }
}

TEST(Transport, BlocksOfEveryTableAndSizeComeBack) {
  std::mt19937 random(5);
  TransportDecoder decoder(largest_block_bytes(60));
  SoftBuffer soft(largest_block_bytes(60));
  for (int trial = 0; trial < 84; ++trial) {
    const Mcs mcs = mcs_of(static_cast<McsTable>(1 + trial % 3), trial / 3);
    const int rbs = 2 + static_cast<int>(random() % 59);
    const int bytes = transport_block_bytes(132, rbs, mcs);
    const TransportFormat format{bytes, base_graph_for(bytes, mcs.rate), mcs.modulation_bits, 0, trial % 2 * bytes};
    const Bytes block = random_bytes(bytes, random);
    const auto llrs = through_noise(format, block, 132 * rbs * mcs.modulation_bits, 30, trial);
    EXPECT_EQ(copy_of(decoder.decode(format, llrs, soft)), block) << trial;
  }
}

TEST(Transport, RedundancyVersionsThatFailAloneDecodeTogether) {
  std::mt19937 random(6);
  TransportFormat format{.bytes = 3000, .graph = BaseGraph::k1, .modulation_bits = 4};
  const Bytes block = random_bytes(format.bytes, random);
  TransportDecoder decoder(format.bytes);
  SoftBuffer together(format.bytes);
  std::vector<bool> decoded;
  for (const int version : {0, 2, 3, 1}) {
    format.redundancy_version = version;
    const auto llrs = through_noise(format, block, 32'000, 1.6, version);
    SoftBuffer alone(format.bytes);
    EXPECT_TRUE(decoder.decode(format, llrs, alone).empty());
    decoded.push_back(copy_of(decoder.decode(format, llrs, together)) == block);
  }
  EXPECT_THAT(decoded, testing::ElementsAre(false, false, false, true));
}

TEST(Transport, SilenceIsNotABlockOfZeros) {
  const TransportFormat format{.bytes = 84};
  TransportDecoder decoder(format.bytes);
  SoftBuffer soft(format.bytes);
  EXPECT_TRUE(decoder.decode(format, std::vector<Llr>(2000, 0), soft).empty());
  EXPECT_EQ(copy_of(decoder.decode(format, std::vector<Llr>(2000, 20), soft)), Bytes(84, 0));
}

TEST(Qam, SoftBitsHaveTheSignAndNearlyTheSizeOfTheExactOnes) {
  std::mt19937 random(7);
  std::normal_distribution<float> normal(0, 0.6F);
  for (const int bits : {2, 4, 6, 8}) {
    Samples points(1 << bits);
    for (Word i = 0; i < points.size(); ++i) map_qam(std::array{i}, bits, 0, std::span(points).subspan(i, 1));
    Samples received(45);
    Samples channel(45);
    for (Samples* values : {&received, &channel})
      std::ranges::generate(*values, [&] { return Sample(normal(random), normal(random)); });
    on_every_simd_target([&] {
      std::vector<Llr> llrs(bits * received.size());
      demap_qam(received, channel, 0.1F, bits, llrs);
      for (std::size_t n = 0; n < llrs.size(); ++n) {
        std::array<float, 2> nearest = {1e9, 1e9};
        for (std::size_t i = 0; i < points.size(); ++i) {
          float& distance = nearest[(i >> (n % bits)) & 1U];
          distance = std::min(distance, std::norm(received[n / bits] - channel[n / bits] * points[i]));
        }
        const float exact = std::clamp(kLlrUnit * (nearest[1] - nearest[0]) / 0.1F, -127.0F, 127.0F);
        // They differ only far from a threshold, where ours are the smaller.
        const float step = 8 * kLlrUnit * std::norm(channel[n / bits] * qam_level(bits)) / 0.1F;
        ASSERT_NEAR(llrs[n], exact, std::abs(exact) < step || bits == 2 ? 0.6F : 0.6F + std::abs(exact) * 0.9F);
      }
    });
  }
}

TEST(Qam, ValuesThatAreNotNumbersBecomeErasures) {
  std::vector<Llr> llrs(4, 1);
  demap_qam(Samples(1), Samples(1), 0, 4, llrs);
  EXPECT_THAT(llrs, testing::Each(0));
}

}  // namespace
}  // namespace nrphy
