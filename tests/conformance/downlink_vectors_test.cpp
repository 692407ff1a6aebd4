#include "phy/dsp/gold.hpp"
#include "phy/nr/pdcch/pdcch_transmitter.hpp"
#include "phy/nr/pdcch/search_space.hpp"
#include "phy/nr/pdsch/mcs.hpp"
#include "phy/nr/sib1/sib1.hpp"
#include "tests/conformance/shared_data.hpp"
#include "tests/support/blocks.hpp"

namespace nrphy {
namespace {

class DownlinkVectors : public Conformance {
 protected:
  static std::string bits_of_hex(const Json& hex, std::size_t count) {
    std::vector<Word> bits(words_for(count) + 1);
    pack_bytes(bytes_of_hex(hex), bits);
    return unpacked(bits, count);
  }

  static Pdcch pdcch_of(const Coreset& coreset, const std::string& payload) {
    Pdcch pdcch{coreset, 0, {}, {}, 0, {static_cast<int>(payload.size())}};
    std::ranges::copy(packed(payload), pdcch.payload.bits.begin());
    return pdcch;
  }

  /// A digit for each QPSK symbol, and a dot for each empty element.
  static std::vector<std::string> picture_of(const Pdcch& pdcch, Slot slot, int rbs) {
    EXPECT_EQ(pdcch.problem(rbs), nullptr);
    ResourceGrid grid(kSymbolsPerSlot, rbs * kSubcarriersPerRb);
    PdcchTransmitter().write(pdcch, slot, grid);
    std::vector<std::string> rows(kSymbolsPerSlot);
    for (int l = 0; l < kSymbolsPerSlot; ++l) {
      for (const Sample x : grid.read(l)) {
        const char digit = static_cast<char>('0' + (x.real() < 0 ? 2 : 0) + (x.imag() < 0 ? 1 : 0));
        rows[l] += x == Sample{} ? '.' : (std::abs(std::norm(x) - 1) < 1e-6 ? digit : '?');
      }
    }
    return rows;
  }

  static std::vector<std::string> empty_picture(int rbs) {
    return {kSymbolsPerSlot, std::string(rbs * kSubcarriersPerRb, '.')};
  }
};

TEST_F(DownlinkVectors, DciCodeWordsOfTheTransmitter) {
  for (const Json& c : cases("golden/dci.jsonl")) {
    const std::string payload = c["payload"];
    const auto size = static_cast<int>(payload.size());
    Bits<kMaxPdcchBits> coded;
    DciCodes::of({}).code(size, c["E"].get<int>() / 108).encode(packed(payload), coded, dci_crc_mask(size, c["rnti"]));
    EXPECT_EQ(unpacked(coded, c["E"]), c["coded"]);
  }
}

TEST_F(DownlinkVectors, PdcchGridsOfSrsran) {
  for (const Json& c : cases("golden/pdcch.jsonl")) {
    Coreset coreset{c["rb_offset"],        packed(c["freq_bitmap"].get<std::string>())[0],
                    c["duration"],         c["bundle_size"],
                    c["interleaver_size"], c["shift"],
                    c["n_id_dmrs"]};
    if (c["coreset0"]) coreset = make_coreset0({c["pci"].get<int>()}, c["rb_offset"], c["coreset_rbs"], c["duration"]);
    Pdcch pdcch = pdcch_of(coreset, c["payload"]);
    pdcch.first_symbol = c["start_symbol"];
    pdcch.candidate = {c["al"], c["cce"]};
    pdcch.scrambling = {c["n_id_data"], c["n_rnti"]};
    pdcch.rnti = c["rnti"];
    std::vector<std::string> expected = empty_picture(c["n_prb"]);
    for (const char* part : {"data", "dmrs"}) {
      for (const Json& element : c[part])
        expected[element[0]][element[1]] = static_cast<char>('0' + element[2].get<int>());
    }
    EXPECT_EQ(picture_of(pdcch, {kAllScs[c["mu"].get<int>()], c["slot"]}, c["n_prb"]), expected);
  }
}

TEST_F(DownlinkVectors, PdcchGridsAndCandidatesOfMatlab) {
  for (const Json& c : cases("vectors/pdcch.json")) {
    const bool is_interleaved = c["CCEREGMapping"] == "interleaved";
    SearchSpace space{.coreset = {.groups = packed(c["FrequencyResources"].get<std::string>())[0],
                                  .symbols = c["coresetDuration"],
                                  .bundle_size = is_interleaved ? c["REGBundleSize"].get<int>() : 6,
                                  .interleaver_size = is_interleaved ? c["InterleaverSize"].get<int>() : 0,
                                  .shift = c["ShiftIndex"],
                                  .dmrs_id = c["DMRSScramblingID"],
                                  .wideband = c["PrecoderGranularity"] == "allContiguousRBs"},
                      .coreset_id = 1,
                      .ue_specific = true};
    const int level = std::countr_zero(c["AggregationLevel"].get<unsigned>());
    space.candidate_counts[level] = c["NumCandidates"][level];
    const Slot slot{c["scs"] == 15 ? Scs::k15kHz : Scs::k30kHz, c["slot"]};
    Pdcch pdcch = pdcch_of(space.coreset, c["payload"]);
    pdcch.first_symbol = c["StartSymbolWithinSlot"];
    pdcch.rnti = c["RNTI"];
    pdcch.candidate = space.candidates(slot, pdcch.rnti)[c["AllocatedCandidate"].get<int>() - 1];
    pdcch.scrambling = {c["DMRSScramblingID"], pdcch.rnti};
    std::vector<std::string> expected = empty_picture(c["carrier_rb"]);
    for (const Json& row : c["grid"]) {
      const std::string elements = row["re"];
      expected[row["symbol"]].replace(row["first_subcarrier"].get<std::size_t>(), elements.size(), elements);
    }
    EXPECT_EQ(picture_of(pdcch, slot, c["carrier_rb"]), expected) << c["case"];
  }
}

TEST_F(DownlinkVectors, LdpcCodeWords) {
  for (const Json& c : cases("vectors/ldpc_encode.json")) {
    Bits<LdpcCode::kMaxCodedBits> coded;
    LdpcEncoder().encode({c["base_graph"], c["Zc"]}, packed(bits_of_hex(c["input_hex"], c["K"])), c["N"], coded);
    EXPECT_EQ(unpacked(coded, c["N"]), bits_of_hex(c["output_hex"], c["N"]));
  }
}

TEST_F(DownlinkVectors, LdpcRateMatching) {
  for (const Json& c : cases("vectors/ldpc_rate_match.json")) {
    const std::string input = c["input"];
    const LdpcRateMatching matching{c["Ncb"],
                                    c["k0"],
                                    static_cast<int>(std::min(input.find('-'), input.size())),
                                    static_cast<int>(std::ranges::count(input, '-')),
                                    c["Qm"],
                                    c["E"]};
    Bits<256> scratch;
    Bits<256> sent;
    BitWriter writer(sent);
    matching.select(packed(input), scratch, writer);
    EXPECT_EQ(unpacked(sent, writer.size()), c["output"]);
  }
}

TEST_F(DownlinkVectors, DlschOfSrsran) {
  for (const Json& c : cases("golden/dlsch.jsonl")) {
    Bytes block(c["tbs"].get<int>() / 8);
    unpack_bytes(packed(c["tb"].get<std::string>()), block);
    const auto bytes = static_cast<int>(block.size());
    const CodeRate rate{static_cast<int>(10 * c["rate_x1024"].get<double>())};
    const TransportFormat format{bytes, base_graph_for(bytes, rate), c["qm"], c["rv"], 0, c["layers"]};
    EXPECT_EQ(unpacked(encoded(format, block, c["G"]), c["G"]), c["coded"]);
  }
}

TEST_F(DownlinkVectors, DlschOfMatlab) {
  for (const Json& c : cases("vectors/dlsch_encode.json")) {
    const Bytes block = bytes_of_hex(c["tb_hex"]);
    const auto bytes = static_cast<int>(block.size());
    for (int version = 0; version < 4; ++version) {
      const std::string field = "rv" + std::to_string(version) + "_hex";
      if (!c.contains(field)) continue;
      const TransportFormat format{bytes, base_graph_for(bytes, {10 * c["R_x1024"].get<int>()}), c["Qm"], version};
      EXPECT_EQ(unpacked(encoded(format, block, c["G"]), c["G"]), bits_of_hex(c[field], c["G"]));
    }
  }
  for (const Json& c : cases("vectors/sch_encode_scrambled.json")) {
    const Bytes block = bytes_of_hex(c["tb_hex"]);
    const auto bytes = static_cast<int>(block.size());
    const CodeRate rate{static_cast<int>(CodeRate::kOne * c["R"].get<double>())};
    std::vector<Word> bits = encoded({bytes, base_graph_for(bytes, rate), c["Qm"], 0, 0, c["layers"]}, block, c["G"]);
    GoldSequence(Pdsch{.rnti = c["rnti"], .scrambling_id = c["n_id"]}.scrambling_seed()).scramble(bits);
    EXPECT_EQ(unpacked(bits, c["G"]), bits_of_hex(c["scrambled_rv0_hex"], c["G"]));
  }
}

TEST_F(DownlinkVectors, Constellations) {
  for (const Json& c : cases("vectors/modulation.json")) {
    Samples symbols(c["iq"].size());
    map_qam(packed(c["bits"].get<std::string>()), c["Qm"], 0, symbols);
    for (std::size_t i = 0; i < symbols.size(); ++i)
      ASSERT_LT(std::abs(symbols[i] - Sample(c["iq"][i][0], c["iq"][i][1])), 1e-5);
  }
}

TEST_F(DownlinkVectors, Sib1OfRecordedSoftBits) {
  for (const Json& c : cases("vectors/sib1_decode_llr.json")) {
    std::vector<Llr> llrs;
    for (const double llr : c["llr"]) llrs.push_back(static_cast<Llr>(std::clamp(kLlrUnit * llr, -127.0, 127.0)));
    SoftBuffer soft(kMaxSib1Bytes);
    const Bytes block = copy_of(TransportDecoder(kMaxSib1Bytes).decode({c["tbs"].get<int>() / 8}, llrs, soft));
    EXPECT_EQ(block, bytes_of_hex(c["tb_hex"]));
  }
}

// Within 0.3 dB of belief propagation, at each point of its waterfalls that the reference resolves.
TEST_F(DownlinkVectors, LdpcIsAsSensitiveAsSionnasDecoder) {
  std::mt19937 random(1);
  int points = 0;
  for (const std::string& line : lines("vectors/bler/ldpc_pdsch_mcs_table1_sionna.csv")) {
    const std::vector<std::string> row = split(line, ",");
    if (row[1] != "2000" || std::stod(row[3]) < 0.02 || std::stod(row[3]) > 0.6) continue;
    const Mcs mcs = mcs_of(McsTable::k64Qam, std::stoi(row[0]));
    const TransportFormat format{248, base_graph_for(248, mcs.rate), mcs.modulation_bits};
    const int sent_bits = 2000 * CodeRate::kOne / mcs.rate.value / mcs.modulation_bits * mcs.modulation_bits;
    TransportDecoder decoder(format.bytes);
    int errors = 0;
    for (int trial = 0; trial < 300; ++trial) {
      const Bytes block = random_bytes(format.bytes, random);
      SoftBuffer soft(format.bytes);
      const auto llrs = through_noise(format, block, sent_bits, std::stod(row[2]) + 0.3, random());
      errors += copy_of(decoder.decode(format, llrs, soft)) != block ? 1 : 0;
    }
    EXPECT_LT(errors / 300.0, std::stod(row[3])) << line;
    ++points;
  }
  EXPECT_GE(points, 8);
}

}  // namespace
}  // namespace nrphy
