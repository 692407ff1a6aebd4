#include "phy/dsp/error.hpp"
#include "phy/nr/ofdm_demodulator.hpp"
#include "phy/nr/ofdm_modulator.hpp"
#include "phy/nr/pdcch/pdcch_receiver.hpp"
#include "phy/nr/pdcch/pdcch_transmitter.hpp"
#include "phy/nr/pdsch/polar_pdsch.hpp"
#include "phy/nr/ssb/ssb_transmitter.hpp"
#include "tests/support/blocks.hpp"
#include "tests/support/plain_nr.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

using enum PdcchLayout::Kind;

std::vector<PdcchLayout> pdcch_layouts() {
  std::vector<PdcchLayout> layouts;
  for (const int bits : {2, 4, 8}) {
    for (const int regs : {1, 2, 4, 8}) layouts.push_back({kD64, regs, bits});
    layouts.push_back({kD128, 6, bits});
  }
  return layouts;
}

ResourceGrid through_ofdm(const ResourceGrid& sent, Prefix prefix = Prefix::kNormal) {
  constexpr Hertz kRate = 2048 * 15_kHz;
  constexpr Hertz kCentre = 1842500_kHz;
  OfdmModulator modulator(
      {.sample_rate = kRate, .subcarriers = sent.subcarriers(), .frequency = kCentre, .prefix = prefix});
  Samples samples(modulator.timing().start(sent.symbols()));
  modulator.modulate(sent, 0, samples);
  SampleHistory history(samples.size());
  history.push({0, samples});
  OfdmDemodulator demodulator(Scs::k15kHz, kRate.value());
  const double lowest = -7500.0 * sent.subcarriers();
  ResourceGrid received = sent;
  for (int l = 0; l < sent.symbols(); ++l)
    demodulator.demodulate(
        history, {.slot = {}, .offset_hz = lowest, .frequency_hz = kCentre.value() + lowest, .prefix = prefix}, l,
        received.write(l));
  return received;
}

std::string sign_bits(Sample x) { return std::string(x.real() < 0 ? "1" : "0") + (x.imag() < 0 ? "1" : "0"); }

TEST(PbchLayouts, AreAsTabulatedAndNothingOverlapsInAnyCell) {
  // Width in resource blocks, data elements, pilots, and the first subcarrier of PSS and SSS.
  constexpr std::array<int, 4> kRows[] = {
      {20, 432, 144, 56}, {14, 256, 128, 20}, {22, 512, 256, 68}, {20, 512, 64, 56}, {38, 1024, 512, 164}};
  for (std::size_t i = 0; i < std::size(kRows); ++i) {
    const SsbLayout& layout = kSsbLayouts[i];
    for (Pci pci; pci.value < Pci::kCount; ++pci.value) {
      std::array<int, 2> counts{};
      int last = -1;
      int faults = 0;
      layout.for_each_element(pci, [&](int symbol, int k, bool is_pilot) {
        ++counts[is_pilot ? 1 : 0];
        faults += std::exchange(last, 1000 * symbol + k) >= 1000 * symbol + k;
        faults += symbol % 2 == 0 && k >= kRows[i][3] - 8 && k < kRows[i][3] + 136;
        faults += layout.pilot_period != 9 && is_pilot != (k % layout.pilot_period == pci.value % layout.pilot_period);
      });
      ASSERT_EQ((std::array{layout.subcarriers / 12, counts[0], counts[1], layout.first_sync_subcarrier()}), kRows[i]);
      ASSERT_EQ(std::pair(faults, layout.coded_bits()), std::pair(0, 2 * counts[0]));
    }
  }
}

std::pair<std::string, std::vector<Llr>> descrambled(const std::string& bits, const std::string& scrambling) {
  std::string word;
  std::vector<Llr> llrs;
  for (std::size_t i = 0; i < bits.size(); ++i) {
    word += bits[i] == scrambling[i] ? '0' : '1';
    llrs.push_back(word.back() == '0' ? 16 : -16);
  }
  return {word, llrs};
}

TEST(PbchLayouts, CarryTheEncodersOwnOutputUnderBothPrefixes) {
  std::mt19937 random(1);
  for (const SsbLayout& layout : std::span(kSsbLayouts).subspan(1)) {
    for (const auto& [payload_bits, prefix] :
         {std::pair(32, Prefix::kNormal), {32, Prefix::kExtended}, {24, Prefix::kNormal}, {24, Prefix::kExtended}}) {
      const int n = layout.coded_bits();
      const PolarDesign design =
          payload_bits == 32 ? whole_downlink_polar_design(32, n) : full_length_polar_design(24, &kCrc16, n);
      const PolarCode code(design);
      const std::string payload = random_bits(payload_bits, random);
      PbchBits coded{};
      code.encode(packed(payload), coded);
      ResourceGrid grid(kSsbSymbols, layout.subcarriers);
      SsbTransmitter({500}, 8, {.layout = layout}).write(coded, {0, 0, 3}, grid);

      const ResourceGrid received = through_ofdm(grid, prefix);
      std::array<std::string, 2> bits;
      layout.for_each_element(
          {500}, [&](int l, int k, bool is_pilot) { bits[is_pilot ? 1 : 0] += sign_bits(received.read(l)[k]); });
      EXPECT_EQ(bits[1], plain::gold(2048 * 4 * 126 + 64 * 4, 2 * layout.pilots()));
      const auto [word, llrs] = descrambled(bits[0], plain::gold(500, 4 * n).substr(3 * n));
      const std::string message =
          payload + plain::crc(payload, payload_bits == 32 ? std::vector{24, 23, 21, 20, 17, 15, 13, 12, 8, 4, 2, 1, 0}
                                                           : std::vector{16, 12, 5, 0});
      std::string u(n, '0');
      for (std::size_t i = 0; i < message.size(); ++i) u[design.positions[i]] = message[i];
      EXPECT_TRUE(word == plain::polar_transform(u) && !code.is_rate_matched()) << layout.name;
      Bits<32> decoded{};
      EXPECT_TRUE(PolarDecoder().decode(code, llrs, decoded) && unpacked(decoded, payload_bits) == payload);
    }
    EXPECT_FALSE(BchCodec(8, {}, layout.coded_bits()).code().is_rate_matched());
  }
  EXPECT_TRUE(BchCodec().code().is_rate_matched());
}

TEST(PdcchLayouts, HoldTheTabulatedSizes) {
  for (const int level : kAggregationLevels) {
    EXPECT_EQ((std::array{PdcchLayout{kD64, 4, 2}.coded_bits(level), PdcchLayout{kD64, 4, 4}.coded_bits(level),
                          PdcchLayout{kD64, 4, 8}.coded_bits(level), PdcchLayout{kD128}.coded_bits(level)}),
              (std::array{64 * level, 128 * level, 256 * level, 128 * level}));
  }
  EXPECT_THAT((PdcchLayout{kD64, 4, 6}.problem()), HasSubstr("power of two"));
  EXPECT_THAT((PdcchLayout{kD64, 3}.problem()), HasSubstr("1, 2, 4 or 8"));
  const Pdcch too_long{make_coreset0({1}, 0, 48, 1, {kD64, 4}), 0, {1, 0}, {}, 1, {41}};
  EXPECT_THAT(too_long.problem(48), HasSubstr("must hold 24 more"));
  EXPECT_THAT(message_of<ConfigError>([] { whole_downlink_polar_design(32, 864); }), HasSubstr("power of two"));
}

TEST(PdcchLayouts, HaveTheirPilotsWhereTheyAreDefined) {
  for (int symbols = 1; symbols <= 3; ++symbols) {
    for (const PdcchLayout layout : {PdcchLayout{kD64, 4}, PdcchLayout{kD128}}) {
      const Coreset coreset{.groups = 0b110, .symbols = symbols, .dmrs_id = 9, .layout = layout};
      ResourceGrid grid(3, 12 * 18);
      PdcchTransmitter(layout).write({coreset, 0, {1, 1}, {}, 1, {12}}, {}, grid);
      int pilots = 0;
      for (int reg = layout.cce_regs; reg < 2 * layout.cce_regs; ++reg) {
        const int l = reg % symbols;
        const int n = 6 + reg / symbols;
        const std::string sequence = plain::gold((1 << 17) * (l + 1) * 19 + 18, 200);
        for (int k = 0; k < 12; ++k) {
          const int j = l * 72 / symbols + 12 * (n - 6 - 6 / symbols) + k;
          if (layout.kind == kD64 ? k % 3 != 1 : j % 9 != 4) continue;
          EXPECT_EQ(sign_bits(grid.read(l)[12 * n + k]),
                    sequence.substr(2 * (layout.kind == kD64 ? 4 * n + k / 3 : 3 * n + k / 4), 2));
          ++pilots;
        }
      }
      EXPECT_EQ(pilots, layout.kind == kD64 ? 16 : 8);
    }
  }
}

TEST(PdcchLayouts, ABlindSearchFindsTheDciAtEachLevelAndNothingElse) {
  std::mt19937 random(1);
  for (const PdcchLayout& layout : pdcch_layouts()) {
    PdcchTransmitter transmitter(layout);
    PdcchReceiver receiver(layout);
    for (const int level : kAggregationLevels) {
      const Coreset coreset = make_coreset0({5}, 0, 96, 2 + static_cast<int>(random() % 2), layout);
      const Pdcch pdcch{coreset, 0, {level, 0}, {5}, 0x4601, {24, {random() % (1 << 24)}}};
      const int n = layout.coded_bits(level);
      int elements = 0;
      for (const Reg& reg : coreset.regs_of(pdcch.candidate)) elements += 12 - std::popcount(reg.pilots);
      ASSERT_TRUE(elements * layout.modulation_bits == n && std::has_single_bit(static_cast<unsigned>(n)));
      if (pdcch.problem(96) != nullptr) {
        EXPECT_TRUE(n < 48 || n > 4096);
        continue;
      }
      EXPECT_FALSE(DciCodes::of(layout).code(24, level).is_rate_matched());
      std::vector<PdcchCandidate> candidates;
      for (const int each : kAggregationLevels) candidates.insert(candidates.end(), {{each, 0}, {each, 16 - each}});
      ResourceGrid grid(3, 12 * 96);
      const auto found = [&](Rnti rnti) {
        ResourceGrid received = through_ofdm(grid);
        add_noise(received, 10 + 3 * layout.modulation_bits, random());
        receiver.start_slot();
        receiver.load(received, coreset, 0, {});
        receiver.search({candidates, {5}, std::array{24}, std::array{rnti}});
        return receiver.found().size();
      };
      EXPECT_EQ(found(0x4601), 0U);
      transmitter.write(pdcch, {}, grid);
      EXPECT_EQ(found(0x4602), 0U);
      ASSERT_EQ(found(0x4601), 1U) << layout.cce_regs << " REGs, level " << level << ", " << n << " bits";
      EXPECT_EQ(std::tie(receiver.found()[0].candidate, receiver.found()[0].payload),
                std::tie(pdcch.candidate, pdcch.payload));
    }
  }
}

TEST(PolarPdsch, EverySizeComesBackThroughOfdmAndSilenceDoesNot) {
  std::mt19937 random(1);
  PolarPdsch channel(128);
  for (int rbs = 1; rbs <= 128; rbs *= 2) {
    for (const int mcs : {4, 9}) {
      const Pdsch pdsch{.rnti = 7,
                        .symbols = {3, 8},
                        .bandwidth_part = {0, 130},
                        .virtual_rbs = {1, rbs},
                        .format = {polar_block_bytes(rbs, mcs)},
                        .is_polar = true};
      ASSERT_TRUE(pdsch.problem(130) == nullptr && pdsch.sent_bits() == 128 * rbs);
      const Bytes block = random_bytes(pdsch.format.bytes, random);
      ResourceGrid grid(kSymbolsPerSlot, 12 * 130);
      EXPECT_TRUE(channel.receive(pdsch, grid, {}).block.empty());
      channel.write(pdsch, block, {}, grid);
      grid = through_ofdm(grid);
      add_noise(grid, 8, random());
      EXPECT_EQ(copy_of(channel.receive(pdsch, grid, {}).block), block) << rbs;
    }
  }
  const Pdsch odd{.symbols = {3, 8}, .bandwidth_part = {0, 9}, .virtual_rbs = {0, 3}, .format = {10}, .is_polar = true};
  EXPECT_THAT(odd.problem(9), HasSubstr("power of two"));
}

}  // namespace
}  // namespace nrphy
