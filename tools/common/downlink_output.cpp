#include "tools/common/downlink_output.hpp"

#include <fmt/format.h>

#include "phy/dsp/error.hpp"

namespace nrphy {
namespace {

constexpr std::pair<std::string_view, std::string_view> kStages[] = {
    {"no_coreset0", "the cell has no CORESET#0"},
    {"reserved_coreset0", "the MIB's index of CORESET#0 is a reserved one"},
    {"no_occasion", "the samples end before its control channel is due"},
    {"no_dci", "no DCI for it was found in CORESET#0"},
    {"outside_band", "it lies outside the recorded band"},
    {"crc_failed", "its CRC failed"},
    {"decoded", "it was decoded"}};

std::vector<std::string> names_of(const std::vector<Plmn>& plmns) {
  std::vector<std::string> names;
  names.reserve(plmns.size());
  for (const Plmn& plmn : plmns) names.push_back(to_string(plmn));
  return names;
}

}  // namespace

Record dci_record(const DciReport& dci) {
  Record record("dci");
  record.add("pci", dci.origin.pci.value).add("sfn", dci.origin.slot.sfn()).add("slot", dci.origin.slot.in_frame());
  record.add("rnti", dci.rnti).add("aggregation_level", dci.candidate.level).add("cce", dci.candidate.cce);
  record.add("bits", to_string(dci.payload)).add("symbol", dci.first_symbol).add("snr_db", dci.snr_db, 1);
  return record;
}

std::string describe_dci(const DciReport& dci) {
  return fmt::format("DCI: SFN {}, slot {}, RNTI {:#06x}, level {} at CCE {}, bits {}", dci.origin.slot.sfn(),
                     dci.origin.slot.in_frame(), dci.rnti, dci.candidate.level, dci.candidate.cce,
                     to_string(dci.payload));
}

Record sib1_record(Pci pci, int sfn, int slot, std::span<const std::uint8_t> block) {
  Record record("sib1");
  record.add("pci", pci.value)
      .add("sfn", sfn)
      .add("slot", slot)
      .add("hex", fmt::format("{:02x}", fmt::join(block, "")));
  try {
    const Sib1 sib1 = decode_sib1(block);
    std::vector<Plmn> plmns;
    for (const CellIdentity& each : sib1.identities) plmns.insert(plmns.end(), each.plmns.begin(), each.plmns.end());
    const CellIdentity& first = sib1.identities.front();
    record.add("plmn", names_of(plmns));
    first.tac ? record.add("tac", *first.tac) : record.add("tac", nullptr);
    record.add("cell_identity", first.cell_identity);
    if (sib1.serving_cell) {
      record.add("band", fmt::format("n{}", sib1.serving_cell->band));
      record.add("resource_blocks", sib1.serving_cell->carrier.count);
    }
  } catch (const InputError& error) {
    record.add("plmn", names_of({})).add("tac", nullptr).add("cell_identity", nullptr).add("error", error.what());
  }
  return record;
}

std::string describe_sib1(std::span<const std::uint8_t> block) {
  try {
    const Sib1 sib1 = decode_sib1(block);
    std::vector<std::string> parts;
    for (const CellIdentity& each : sib1.identities) {
      parts.push_back(fmt::format("PLMN {}, TAC {}, cell identity {} ({:#011x})", fmt::join(names_of(each.plmns), " "),
                                  each.tac ? std::to_string(*each.tac) : "none", each.cell_identity,
                                  each.cell_identity));
    }
    if (const std::optional<ServingCell>& cell = sib1.serving_cell)
      parts.push_back(fmt::format("n{}, {} RB at {}", cell->band, cell->carrier.count, to_string(cell->scs)));
    return fmt::format("SIB1: {}", fmt::join(parts, "; "));
  } catch (const InputError& error) {
    return fmt::format("SIB1: its CRC passed, but {}", error.what());
  }
}

std::string_view name_of(Sib1Stage stage) { return kStages[static_cast<int>(stage)].first; }
std::string_view describe(Sib1Stage stage) { return kStages[static_cast<int>(stage)].second; }

Record no_sib1_record(Pci pci, Sib1Stage stage) {
  return Record("no_sib1").add("pci", pci.value).add("reason", name_of(stage));
}

}  // namespace nrphy
