#include "phy/coding/segmented_codec.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/nr/ssb/ssb_transmitter.hpp"
#include "tests/conformance/shared_data.hpp"

namespace nrphy {
namespace {

constexpr int kPbchBits = 864;

using Vectors = Conformance;

/// The golden files' one character for a resource element.
std::string characters(const auto& elements) {
  std::string text;
  for (const Sample x : elements) {
    const bool is_unit = std::abs(std::abs(x) - 1) < 1e-6F;
    if (!is_unit) text += x == Sample{} ? '.' : '?';
    if (is_unit && x.imag() == 0) text += x.real() > 0 ? '+' : '-';
    if (is_unit && x.imag() != 0) text += "0123"[2 * static_cast<int>(x.real() < 0) + static_cast<int>(x.imag() < 0)];
  }
  return text;
}

std::string text(const Json& value) { return value.get<std::string>(); }
std::uint32_t number(const Json& bits) { return std::stoul(text(bits), nullptr, 2); }

/// Also checks that our decoder reads the expected code word.
void expect_code_word(const PolarDesign& design, const std::string& payload, const std::string& expected,
                      std::uint32_t crc_mask = 0) {
  const PolarCode code(design);
  std::vector<Word> bits(words_for(code.coded_bits()));
  code.encode(packed(payload), bits, crc_mask);
  EXPECT_EQ(unpacked(bits, code.coded_bits()), expected);

  std::vector<Llr> llrs(expected.size(), 16);
  descramble(llrs, packed(expected));
  EXPECT_TRUE(PolarDecoder().decode(code, llrs, bits, {.crc_mask = crc_mask}));
  EXPECT_EQ(unpacked(bits, payload.size()), payload);
}

TEST_F(Vectors, Crc) {
  const std::map<std::string, const Crc*> crcs = {{"6", &kCrc6},     {"11", &kCrc11},   {"16", &kCrc16},
                                                  {"24A", &kCrc24A}, {"24B", &kCrc24B}, {"24C", &kCrc24C}};
  for (const Json& c : cases("vectors/crc.json")) {
    const Crc& crc = *crcs.at(c["poly"]);
    EXPECT_EQ(unpacked(Bits<32>{crc.of(packed(text(c["input"])), text(c["input"]).size())}, crc.length()), c["parity"]);
  }
}

TEST_F(Vectors, Qpsk) {
  int checked = 0;
  for (const Json& c : cases("vectors/modulation.json")) {
    for (std::size_t i = 0; c["Qm"] == 2 && i < c["iq"].size(); ++i, ++checked) {
      EXPECT_LT(std::abs(qpsk_symbol(packed(text(c["bits"])), i) - Sample(c["iq"][i][0], c["iq"][i][1])), 1e-5);
    }
  }
  EXPECT_GT(checked, 0);
}

TEST_F(Vectors, PolarEncoding) {
  for (const Json& c : cases("vectors/polar_encode.json")) {
    PolarDesign design = polar_design({.message_bits = c["K"],
                                       .coded_bits = c["E"],
                                       .max_length = 1 << c["n_max"].get<int>(),
                                       .interleave_input = c["i_IL"] == 1});
    design.transmit_order = full_length_polar_design(1, nullptr, design.length).transmit_order;
    expect_code_word(design, c["input"], c["output"]);
  }
}

TEST_F(Vectors, PolarRateMatching) {
  for (const Json& c : cases("vectors/polar_rate_match.json")) {
    std::string selected;
    for (const int n : polar_design({.message_bits = c["K"], .coded_bits = c["E"]}).transmit_order)
      selected += text(c["input"]).at(n);
    EXPECT_EQ(selected, c["output"]);
  }
}

TEST_F(Vectors, DciCodeWords) {
  for (const auto& [file, field] :
       {std::pair("golden/dci.jsonl", "coded"), std::pair("vectors/dci_encode.json", "output")}) {
    for (const Json& c : cases(file)) {
      // The CRC is linear, so the 24 leading ones of TS 38.212 7.3.2 are part of the mask.
      const std::string payload = c["payload"];
      const std::uint32_t ones =
          kCrc24C.of(packed(std::string(24, '1') + std::string(payload.size(), '0')), 24 + payload.size());
      expect_code_word(downlink_polar_design(static_cast<int>(payload.size()), c["E"]), payload, c[field],
                       ones ^ reverse_bits(c["rnti"], 24));
    }
  }
}

TEST_F(Vectors, Uci) {
  SegmentedCodec codec;
  for (const Json& c : cases("golden/uci.jsonl")) {
    const SegmentPlan plan({}, {c["A"], c["E"]});
    ASSERT_EQ(plan.leaves.size(), c["segments"]);
    std::vector<Word> bits(words_for(plan.size.coded_bits));
    codec.encode(plan, packed(text(c["payload"])), bits);
    EXPECT_EQ(unpacked(bits, plan.size.coded_bits), text(c["coded"]));
    std::vector<Llr> llrs;
    for (const char bit : text(c["coded"])) llrs.push_back(bit == '0' ? 16 : -16);
    ASSERT_TRUE(codec.decode(plan, llrs, bits));
    EXPECT_EQ(unpacked(bits, plan.size.bits), text(c["payload"]));
  }
}

TEST_F(Vectors, PssAndSss) {
  for (const Json& c : cases("golden/pss_sss.jsonl")) {
    EXPECT_EQ(characters(SyncFamily().pss(c["nid2"])), c["pss"]);
    EXPECT_EQ(characters(SyncFamily().sss({c["pci"].get<int>()})), c["sss"]);
  }
}

TEST_F(Vectors, PbchBitsAndSsbGrids) {
  for (const Json& c : cases("golden/pbch.jsonl")) {
    const Pci pci{c["pci"].get<int>()};
    BchContent content{unpack_mib(number(c["mib"])), {c["sfn"], c["half_frame"], c["ssb_index"]}};
    content.mib.k_ssb = c["k_ssb"];
    EXPECT_EQ(unpacked(BchCodec(c["lmax"].get<int>()).encode(pci, content), kPbchBits), c["coded"]);
    ResourceGrid grid(kSsbSymbols, kSsbSubcarriers);
    SsbTransmitter(pci, c["lmax"]).write(content.mib, content.occasion, grid);
    for (int symbol = 0; symbol < kSsbSymbols; ++symbol) EXPECT_EQ(characters(grid.read(symbol)), c["grid"][symbol]);
  }
}

TEST_F(Vectors, BchEncoding) {
  for (const Json& c : cases("vectors/bch_encode.json")) {
    BchContent content{unpack_mib(number(c["mib"])),
                       {sfn_high_bits(number(c["mib"])) + c["sfn_4lsb"].get<int>(), c["half_frame"]}};
    content.mib.k_ssb += 16 * c["k_ssb_msb"].get<int>();
    EXPECT_EQ(unpacked(BchCodec(c["l_max"].get<int>()).encode({c["pci"].get<int>()}, content), kPbchBits), c["output"]);
  }
}

TEST_F(Vectors, PbchScrambling) {
  for (const Json& c : cases("vectors/pbch_scramble.json")) {
    PbchBits bits = pbch_scrambling({c["pci"].get<int>()}, c["v"]);
    for (std::size_t i = 0; i < words_for(kPbchBits); ++i) bits[i] ^= packed(text(c["input"]))[i];
    EXPECT_EQ(unpacked(bits, kPbchBits), c["scrambled"]);
  }
}

TEST_F(Vectors, BchDecodingOfRecordedSoftBits) {
  for (const Json& c : cases("vectors/bch_decode_real_llr.json")) {
    std::vector<Sample> symbols;
    for (std::size_t i = 0; i < kPbchBits; i += 2) symbols.emplace_back(c["llr"][i], c["llr"][i + 1]);
    std::vector<Llr> llrs(kPbchBits);
    demap_qpsk(symbols, llrs);
    PolarDecoder decoder;
    const BchContent content = BchCodec().decode({c["pci"].get<int>()}, llrs, decoder).value();
    EXPECT_EQ(pack_mib(content.mib, content.occasion.sfn), number(c["mib"]));
    EXPECT_EQ(content.occasion.sfn % 16, c["sfn_4lsb"]);
    const Json& fields = c["our_decode"];
    EXPECT_EQ(content.mib,
              (Mib{fields["scs_common_khz"] == 15 ? Scs::k15kHz : Scs::k30kHz, fields["k_ssb"],
                   fields["dmrs_typeA_pos"], fields["coreset0"], fields["searchspace0"], fields["cell_barred"],
                   fields["intra_freq_reselection_allowed"], text(c["mib"]).back() == '1'}));
  }
}

TEST_F(Vectors, MibsOfAnotherGnbCarryTheirFrameNumber) {
  for (const Json& c : cases("vectors/mib_sib1_messages.json")) {
    if (c["type"] != "MIB") continue;
    const std::uint32_t message = std::stoul(text(c["hex"]), nullptr, 16);
    EXPECT_EQ(pack_mib(unpack_mib(message), c["sfn"]), message);
  }
}

}  // namespace
}  // namespace nrphy
