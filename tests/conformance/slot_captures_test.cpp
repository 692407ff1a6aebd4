#include "phy/nr/downlink/slot_receiver.hpp"
#include "phy/nr/pdcch/pdcch_transmitter.hpp"
#include "phy/nr/pdsch/grant.hpp"
#include "phy/nr/pdsch/pdsch_transmitter.hpp"
#include "phy/nr/sib1/sib1.hpp"
#include "radio/files/iq_reader.hpp"
#include "tests/conformance/shared_data.hpp"
#include "tests/support/blocks.hpp"

namespace nrphy {
namespace {

/// One recorded slot, and what its entry in expected.json says that a receiver is told.
class RecordedSlot {
 public:
  RecordedSlot(const Json& entry, const std::string& file)
      : slot{Scs::k15kHz, entry["slot"]},
        rbs(entry["carrier_rb"]),
        pci{entry["pci"].get<int>()},
        rnti(std::stoi(entry["dci"]["rnti"].get<std::string>(), nullptr, 16)),
        kind(rnti == kSiRnti ? RntiKind::kSystemInformation
                             : (rnti < 0x100 ? RntiKind::kRandomAccess : RntiKind::kCell)),
        coreset(
            make_coreset0(pci, entry["coreset"]["first_crb"], entry["coreset"]["n_rb"], entry["coreset"]["n_symb"])),
        context(sib1_context(coreset, pci, {})),
        receiver(entry["sample_rate"]),
        history_(entry["samples"]) {
    if (!entry["coreset"]["interleaved"]) coreset.interleaver_size = 0;
    // These two have no CORESET#0, so their DCI allocates from the whole carrier.
    if (entry["file"].get<std::string>().starts_with("srs_pci1_")) context.bandwidth_part = {0, rbs};
    if (rnti != kSiRnti) context.dmrs_origin = 0;
    context.time_allocations[0].symbols = {entry["pdsch"]["start_symbol"], entry["pdsch"]["n_symbols"]};
    IqReader reader(file, {});
    for (TimedSamples block; !(block = reader.read()).samples.empty();) history_.push(block);
    const double centre = entry.value("equivalent_centre_hz", entry["centre_hz"]);
    const double offset = -rbs * 90e3;
    receiver.start(history_, {.slot = slot, .offset_hz = offset, .frequency_hz = centre + offset}, rbs);
  }

  std::span<const FoundDci> search() {
    std::vector<PdcchCandidate> candidates;
    for (const int level : kAggregationLevels) {
      for (int cce = 0; cce + level <= coreset.cces(); cce += level) candidates.push_back({level, cce});
    }
    receiver.search(coreset, 0,
                    {candidates, {pci.value}, std::array{dci10_size(coreset.resource_blocks())}, std::array{rnti}});
    return receiver.found();
  }

  Pdsch granted_by(const FoundDci& found) const {
    return granted_pdsch(unpack_dci10(found.payload, kind, coreset.resource_blocks()).value(), rnti, kind, context)
        .value();
  }

  Slot slot;
  int rbs;
  Pci pci;
  Rnti rnti;
  RntiKind kind;
  Coreset coreset;
  GrantContext context;
  SlotReceiver receiver;

 private:
  SampleHistory history_;
};

class SlotCaptures : public Conformance {
 protected:
  static std::string file_of(const Json& entry) { return path("captures/") + entry["file"].get<std::string>(); }

  static Json entry_of(const std::string& name) {
    for (const Json& entry : cases("captures/expected.json")) {
      if (entry["file"] == name + ".sigmf-meta") return entry;
    }
    throw std::runtime_error(name + " is not listed");
  }
};

TEST_F(SlotCaptures, TheLibraryDecodesEverySlot) {
  int count = 0;
  for (const Json& entry : cases("captures/expected.json")) {
    if (!entry.contains("coreset")) continue;
    SCOPED_TRACE(file_of(entry));
    RecordedSlot recorded(entry, file_of(entry));
    const std::span<const FoundDci> found = recorded.search();
    ASSERT_EQ(found.size(), 1U);
    EXPECT_EQ(to_string(found[0].payload), entry["dci"]["dci_bits"]);
    EXPECT_EQ(found[0].candidate, (PdcchCandidate{entry["dci"]["aggregation_level"], entry["dci"]["cce"]}));
    SoftBuffer soft(1000);
    const PdschResult result = recorded.receiver.receive(recorded.granted_by(found[0]), soft);
    EXPECT_EQ(copy_of(result.block), entry["pdsch"]["crc_ok"] ? bytes_of_hex(entry["pdsch"]["tb_hex"]) : Bytes());
    ++count;
  }
  EXPECT_EQ(count, 8);
}

TEST_F(SlotCaptures, ARecordedRetransmissionRescuesAFirstTransmissionThatIsDrowned) {
  SoftBuffer soft(1000);
  PdschReceiver receiver(52);
  Bytes block;
  for (const char* name : {"n3_sib1_rv0", "n3_sib1_rv2"}) {
    EXPECT_THAT(block, testing::IsEmpty());
    RecordedSlot recorded(entry_of(name), file_of(entry_of(name)));
    const Pdsch pdsch = recorded.granted_by(recorded.search().front());
    ResourceGrid grid = recorded.receiver.grid({0, kSymbolsPerSlot});
    add_noise(grid, -1 - power_to_db(std::norm(grid.read(3)[12])), pdsch.format.redundancy_version);
    block = copy_of(receiver.receive(pdsch, grid, recorded.slot, soft).block);
  }
  EXPECT_EQ(block, bytes_of_hex(entry_of("n3_sib1_rv2")["pdsch"]["tb_hex"]));
}

TEST_F(SlotCaptures, TheTransmitterReproducesTheRecordedElements) {
  for (const char* name : {"n3_sib1_rv0", "n3_sib1_rv2", "n3_crnti_16qam"}) {
    const Json entry = entry_of(name);
    RecordedSlot recorded(entry, file_of(entry));
    const FoundDci found = recorded.search().front();
    const Pdsch pdsch = recorded.granted_by(found);
    ResourceGrid ours(kSymbolsPerSlot, recorded.rbs * kSubcarriersPerRb);
    PdcchTransmitter().write({recorded.coreset, 0, found.candidate, {recorded.pci.value}, recorded.rnti, found.payload},
                             recorded.slot, ours);
    PdschTransmitter(recorded.rbs).write(pdsch, bytes_of_hex(entry["pdsch"]["tb_hex"]), recorded.slot, ours);

    // One gain for the whole slot, and the empty elements inside the allocations count too.
    const ResourceGrid& theirs = recorded.receiver.grid({0, kSymbolsPerSlot});
    const Sample gain = theirs.read(3)[12] / ours.read(3)[12];
    for (const Area& area : {Area{1, found.footprint.taken_in(1)}, Area{mask_of(pdsch.symbols), pdsch.rbs(false)}}) {
      for (int i = 0; i < kSymbolsPerSlot * ours.subcarriers(); ++i) {
        const auto [l, k] = std::div(i, ours.subcarriers());
        if (!has_symbol(area.symbols, l) || !area.rbs.has(k / kSubcarriersPerRb)) continue;
        ASSERT_LT(std::abs(theirs.read(l)[k] / gain - ours.read(l)[k]), 3e-3)
            << name << ", symbol " << l << ", subcarrier " << k;
      }
    }
  }
}

// The expected values are those that Wireshark shows.
TEST_F(SlotCaptures, OtherPeoplesSib1sAreRead) {
  EXPECT_EQ(decode_sib1(bytes_of_hex(entry_of("n77_pci57")["pdsch"]["tb_hex"])),
            (Sib1{{{{{"999", "50"}}, 100, 0x1234565}},
                  ServingCell{77, 28, Scs::k30kHz, {0, 51}, 1, 20},
                  {TddPattern{"DDSUU", 7, 6}}}));
  EXPECT_EQ(
      decode_sib1(bytes_of_hex(entry_of("n3_sib1_rv0")["pdsch"]["tb_hex"])),
      (Sib1{{{{{"001", "01"}}, 100, 0x1234501}}, ServingCell{3, 13, Scs::k15kHz, {0, 52}, 1, 20}, {{}, 348'564}}));
  for (const Json& c : cases("vectors/mib_sib1_messages.json")) {
    if (c["type"] != "SIB1") continue;
    EXPECT_EQ(decode_sib1(bytes_of_hex(c["hex"])).identities,
              (std::vector<CellIdentity>{{{{"001", "01"}}, 7, 0x19b0}}));
  }
}

}  // namespace
}  // namespace nrphy
